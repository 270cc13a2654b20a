//! What a filter remembers of each group, from one pass to the next.

use super::{Geometry, Position, UNPOISONED};
use crate::Shape;
use std::sync::{Mutex, MutexGuard};

/// A value for each reference of each channel. One thread filters a group, so no lock is ever waited for.
pub(crate) struct GroupMemory<T> {
    /// The places of the references among the rows and the columns of the image.
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<Mutex<T>>,
}

impl<T: Default> GroupMemory<T> {
    pub(crate) fn new(geometry: &Geometry, (channels, height, width): Shape) -> Self {
        let rows = geometry.references(height, geometry.shift.0);
        let columns = geometry.references(width, geometry.shift.1);
        let values = std::iter::repeat_with(Mutex::default).take(channels * rows.len() * columns.len()).collect();
        Self { rows, columns, values }
    }

    pub(crate) fn of(&self, position: Position) -> MutexGuard<'_, T> {
        let rank = |places: &[usize], place: usize| places.partition_point(|&other| other < place);
        let column = position.channel * self.columns.len() + rank(&self.columns, position.column);
        self.values[column * self.rows.len() + rank(&self.rows, position.row)].lock().expect(UNPOISONED)
    }
}
