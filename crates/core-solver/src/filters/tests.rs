//! A way to put a shrinkage rule to a hand result.

use crate::linalg::{Batch, Matrix};
use crate::{Backend, Group, GroupFilter, Workspace};

/// What a filter that does not centre its groups makes of a diagonal matrix, to two decimals.
pub(crate) fn filtered_singular_values<const N: usize>(filter: &dyn GroupFilter, values: [f32; N]) -> [f32; N] {
    let patches = Matrix::from_fn(N, N, |row, column| if row == column { values[row] } else { 0.0 });
    let mut groups = [Group { patches, ..Group::default() }];
    filter.filter(&mut groups, &mut Workspace::new(Backend::Fast, Batch::Eight));
    std::array::from_fn(|at| (groups[0].patches.row(at)[at] * 100.0).round() / 100.0)
}
