//! What a method is built from, besides its filter: its parameters, one run of it, the outer loops, and its plan.

pub(crate) mod parameters;

pub(crate) mod blur_cases;

pub(crate) mod run;

pub(crate) mod loops;

pub(crate) mod plan;
