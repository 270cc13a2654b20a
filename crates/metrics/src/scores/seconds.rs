//! The time that a method takes.

use crate::definition::{Better, Definition, Function};

pub(crate) const METRIC: Definition = Definition {
    name: "seconds",
    title: "processor seconds",
    unit: "",
    better: Better::Lower,
    tolerance: None,
    convention: "processor time, or for a user's method, elapsed time",
    function: Function::Time,
    ..Definition::DECIBELS
};
