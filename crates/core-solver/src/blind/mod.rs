//! What a blurred image says of its own kernel: the whole kernel (`search`), whether there is a blur at all (`edges`),
//! and whether a kernel that was given is too wide (`width`). `docs/deblurring.md` says what the constants were fitted on.

mod edges;
mod flaws;
mod level;
mod scene;
mod search;
mod taps;
mod width;

pub(crate) use edges::Edges;
pub(crate) use scene::Scene;
pub(crate) use search::{Candidate, Doubt, Search};
pub(crate) use width::narrowed;
