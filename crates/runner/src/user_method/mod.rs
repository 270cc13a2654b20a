//! Methods that users bring: commands, functions, and folders of results.

mod call;
mod command;
mod folder;
pub(crate) mod given;
mod installed;
mod interpreter;
mod metric;
mod process;
mod watch;

pub use call::{Argument, Call, Literal};
pub(crate) use command::Command;
pub(crate) use folder::Folder;
pub(crate) use installed::{Installed, Workers};
pub(crate) use interpreter::interpreter;
pub use interpreter::{Interpreter, LoadedMethod, LoadedMetric, MethodOptions, Reference, with_interpreter};
pub use metric::UserMetric;
pub(crate) use metric::{CommandMetric, InstalledMetric};
pub(crate) use watch::FileHashes;

use crate::model::Setting;
use nlbench_core::{Control, Image, Problem, Task};
use std::path::PathBuf;

/// A method of your own, which an experiment can name once it is given to [`Experiment::parse`](crate::Experiment::parse).
pub trait UserMethod: Send + Sync {
    /// The name in `methods` and in `cells.csv`. No built-in method may have it.
    fn name(&self) -> &str;

    /// Any text that changes whenever the method's results may. Without one, its cells are solved in every run.
    fn fingerprint(&self) -> Option<String>;

    /// Files and folders whose content counts as part of the fingerprint, such as a model's weights.
    fn files(&self) -> Vec<PathBuf> {
        Vec::new()
    }

    /// How many cells it may work on at once; by default, one for each thread.
    fn workers(&self) -> Option<usize> {
        None
    }

    /// Restores an image on the 0..255 scale, with the `params` that the experiment gives. An error fails this cell alone.
    fn restore(&self, problem: &Problem, params: &Setting, control: &Control) -> Result<Image, String>;

    /// What a runner calls. Implement it to learn the cell's seed or its image's name, or to show iterates.
    fn restore_cell(&self, call: &mut Call) -> Result<Image, String> {
        self.restore(call.problem, call.params, call.control)
    }

    /// Whether to be given a clip or a volume whole, as [`Call::frames`] describes. Otherwise it is called for each frame.
    fn takes_clips(&self) -> bool {
        false
    }

    /// Whether to be given [`Call::image_name`], which is then a part of each cell's key.
    fn uses_image_name(&self) -> bool {
        false
    }

    /// Refuses a task or parameters that the method cannot take, before any cell is solved, or else returns notices
    /// about them. This is not part of the stable interface.
    #[doc(hidden)]
    fn check_call(&self, _task: Task, _arguments: &[Argument]) -> Result<Vec<String>, String> {
        Ok(Vec::new())
    }

    /// Why there is no fingerprint, or why it has turned out not to cover the method's results. This is not part of
    /// the stable interface.
    #[doc(hidden)]
    fn fingerprint_gap(&self) -> Option<String> {
        None
    }
}
