//! Small tools that know nothing of experiments.

pub(crate) mod bundled;
pub(crate) mod files;
pub(crate) mod hash;
pub(crate) mod ledger;
pub(crate) mod names;
pub(crate) mod sheet;
pub(crate) mod units;

use indexmap::IndexMap;
use std::hash::Hash;

/// The items of each key, in the order in which the keys first appear.
pub(crate) fn groups_by<T: Copy, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(T) -> K,
) -> Vec<Vec<T>> {
    let mut groups = IndexMap::<K, Vec<T>>::new();
    items.into_iter().for_each(|item| groups.entry(key(item)).or_default().push(item));
    groups.into_values().collect()
}

/// Seconds, in the unit that suits them.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// Locks a mutex whose content a panic elsewhere cannot have left half changed.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// For the last arm of a match over one of the solver crate's open enums, which the compiler asks for although every
/// variant is listed. With `clippy::wildcard_enum_match_arm` on the match, a new variant cannot fall into it unnoticed.
pub fn unlisted_variant(variant: impl std::fmt::Debug) -> ! {
    unreachable!("{variant:?} is newer than this crate")
}
