//! Runs, checks and audits whole experiments.

mod audit;
mod check;
mod cluster;
mod comparison;
mod export;
mod forecast;
mod images;
mod results;
mod run;
mod selection;
mod tuning;

pub(crate) use cluster::Cluster;
pub use comparison::{Comparison, Finding};
pub use export::{Export, ExportFormat, Exported};
pub use images::ResultImages;
pub use results::{Results, RunOutcome, Score, Tally};
pub use selection::Selection;

use crate::data::DataFolder;
use crate::error::Result;
use crate::event::{Event, Listener};
use crate::execute::Executor;
use crate::grid::{Expansion, Grid};
use crate::spec::Experiment;
use crate::store::Cache;
use crate::support::lock;
use nlbench_core::{Backend, Control};
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Mutex;

/// Solves experiments into a folder of results, on the threads of the current rayon pool.
#[derive(Clone)]
pub struct Runner {
    results: PathBuf,
    data: DataFolder,
    backend: Backend,
    listener: Listener,
    control: Control,
}

impl Runner {
    /// The folder holds the cache too, and may be shared with the command line.
    pub fn new(results: impl Into<PathBuf>) -> Self {
        Self {
            results: results.into(),
            data: DataFolder::default(),
            backend: Backend::default(),
            listener: Listener::default(),
            control: Control::default(),
        }
    }

    /// Says where the public sets are.
    pub fn data(self, data: DataFolder) -> Self {
        Self { data, ..self }
    }

    /// Chooses the eigensolver.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Obeys the cancellation of `control`. Cells that have been finished stay in the cache.
    pub fn control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Tells `listen` of notices and progress, from any thread. It hears each notice once.
    pub fn listen(self, listen: impl Fn(Event) + Send + Sync + 'static) -> Self {
        let told = Mutex::new(HashSet::new());
        let listener = Listener::new(move |event| match event {
            Event::Notice(notice) if !lock(&told).insert(notice.to_owned()) => {}
            _ => listen(event),
        });
        Self { listener, ..self }
    }

    fn cache(&self) -> Cache {
        Cache::of_results(&self.results)
    }

    /// One that neither reads nor writes the cache.
    fn fresh_executor(&self) -> Executor {
        let Self { data, backend, listener, control, .. } = self.clone();
        Executor {
            data: data.root,
            cache: None,
            top_up: None,
            refreshes: false,
            backend,
            listener,
            control,
            deadline: None,
            is_shard: false,
        }
    }

    /// Fetches what the first `limit` images of each set lack, and expands their cells.
    fn expand<'a>(&self, experiment: &'a Experiment, limit: usize) -> Result<Grid<'a>> {
        experiment.check_folders()?;
        self.expand_without_folders(experiment, limit)
    }

    /// The same, where a method's `folder` need not exist yet.
    fn expand_without_folders<'a>(&self, experiment: &'a Experiment, limit: usize) -> Result<Grid<'a>> {
        self.data.supply(experiment.listed_files(limit), &self.listener, &self.control)?;
        let grid = Grid::expand(
            experiment,
            &Expansion { data: &self.data.root, backend: self.backend, members: &|part| part.members(limit).collect() },
        )?;
        crate::report::figures::check(&grid, &self.data.root)?;
        grid.notices.iter().for_each(|notice| self.listener.notice(notice));
        Ok(grid)
    }

    fn expand_all<'a>(
        &self,
        experiments: impl IntoIterator<Item = &'a Experiment>,
        limit: usize,
    ) -> Result<Vec<Grid<'a>>> {
        experiments.into_iter().map(|experiment| self.expand(experiment, limit)).collect()
    }
}
