//! Lets a cell begin only when there is memory for it, since an allocation that fails aborts the process.

use crate::error::Result;
use crate::grid::Cell;
use crate::spec::Solver;
use crate::support::lock;
use nlbench_core::{Task, check_memory};
use std::sync::{Condvar, Mutex, PoisonError};

/// How many arrays of the image's size a cell holds at most: to degrade and score it, and with a solver's own.
const COPIES: usize = 8;
const COPIES_IN_SOLVING: usize = 12;
const COPIES_IN_DEBLURRING: usize = 17;

/// The bytes that the cells now running have been promised, and may not have taken yet.
static PROMISED: Mutex<u64> = Mutex::new(0);
static FREED: Condvar = Condvar::new();

pub(super) struct Reservation(u64);

impl Reservation {
    /// Waits for other cells to end, if it must. It fails only if the cell does not fit even alone.
    pub(super) fn for_cell(cell: &Cell) -> Result<Self> {
        let copies = match cell.variant.solver {
            Solver::BuiltIn(_) if cell.label.task == Task::Deblur => COPIES_IN_DEBLURRING,
            Solver::BuiltIn(_) => COPIES_IN_SOLVING,
            Solver::Degraded | Solver::User(_) => COPIES,
        };
        let bytes = (copies * size_of::<f64>()) as u64 * cell.input.samples as u64;
        let mut promised = lock(&PROMISED);
        while let Err(refusal) = check_memory(*promised + bytes) {
            if *promised == 0 {
                return Err(refusal.into());
            }
            promised = FREED.wait(promised).unwrap_or_else(PoisonError::into_inner);
        }
        *promised += bytes;
        Ok(Self(bytes))
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        *lock(&PROMISED) -= self.0;
        FREED.notify_all();
    }
}
