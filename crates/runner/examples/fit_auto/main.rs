//! Fits the defaults of `auto`, on BSD200, PolyU, SIDD and the quarter of FMD whose names end in `_1`.
//!
//! ```text
//! cargo run --release --example fit_auto -- texture          # the weights in noise/texture_features.rs
//! cargo run --release --example fit_auto -- search deblur fast  # multiples of the defaults in auto/fitted.rs
//! ```

mod search;
mod texture_classifier;

type Error = Box<dyn std::error::Error + Send + Sync>;

fn main() -> Result<(), Error> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["texture"] => texture_classifier::fit(),
        ["search", case, effort] => search::fit(case, effort),
        _ => Err("give `texture`, or `search CASE EFFORT`".into()),
    }
}
