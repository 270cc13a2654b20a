//! Fits the defaults of `auto` on BSD200.
//!
//! ```text
//! cargo run --release --example fit_auto -- search deblur fast  # multiples of the defaults in auto/fitted.rs
//! ```

mod search;

type Error = Box<dyn std::error::Error + Send + Sync>;

fn main() -> Result<(), Error> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["search", case, effort] => search::fit(case, effort),
        _ => Err("give `search CASE EFFORT`".into()),
    }
}
