//! The product as Rust programs meet it. These share one executable, since each more would be linked anew.

mod first_release;
mod paper_bits;
mod readme;
mod second_release;
mod traces;
