//! The product as Rust programs meet it. These share one executable, since each more would be linked anew.

mod first_release;
mod readme;
mod traces;
