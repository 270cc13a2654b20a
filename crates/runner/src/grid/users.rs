//! What the key of a user's cell covers besides the method's fingerprint.

use super::layout::{Layout, Stem};
use super::{Cell, Grid};
use crate::error::Result;
use crate::spec::{Experiment, Solver, Variant};
use crate::support::hash::Hasher;
use crate::user_method::{Folder, Installed};
use itertools::Itertools;
use rayon::prelude::*;
use std::hash::BuildHasher;
use std::sync::Arc;

/// Begins the code of a cell whose method or operator has no fingerprint. The rest is random, so that the cache holds its
/// image for the pictures of this run, and no later run finds it.
pub(crate) const ONE_OFF: &str = "once";

pub(super) fn bind(grid: &mut Grid) -> Result<()> {
    let layout = Layout::of(grid.experiment);
    let of_folders = grid.cells.iter_mut().filter_map(|cell| Some((Arc::clone(cell.variant.solver.folder()?), cell)));
    let by_folder = of_folders.into_group_map_by(|(folder, _)| (folder.name.clone(), folder.path.clone()));
    by_folder.into_values().try_for_each(|cells| find_files(cells, &layout))?;
    let random = std::hash::RandomState::new();
    for cell in &mut grid.cells {
        if matches!(&cell.variant.solver, Solver::User(method) if method.uses_image_name()) {
            let parameters = &mut cell.key.inputs.parameters;
            *parameters = Hasher::default().with(&parameters).with(&cell.label.image).finish();
        }
        if !cell.is_cacheable() {
            // Only their labels tell two such cells apart for certain.
            cell.key.own_code = format!("{ONE_OFF}{:012x}", random.hash_one(&cell.label) >> 16);
        }
    }
    Ok(())
}

/// Gives each cell the file that mirrors its input. A path may leave out folders, if it then fits no other cell.
fn find_files(cells: Vec<(Arc<Folder>, &mut Cell)>, layout: &Layout) -> Result<()> {
    let listing = cells[0].0.list()?;
    let stems = cells.iter().map(|(_, cell)| layout.stem(&cell.label)).collect_vec();
    let present = |stem: &Stem| stem.spellings().filter(|spelling| listing.has(spelling)).collect_vec();
    let claims = stems.iter().flat_map(present).counts();
    cells.into_par_iter().zip(&stems).for_each(|((folder, cell), stem)| {
        let (own, shared): (Vec<_>, Vec<_>) = present(stem).into_iter().partition(|spelling| claims[spelling] == 1);
        let advice = match shared.first() {
            Some(shared) => format!("`{shared}` fits several cells, so mirror the inputs that `nlbench export` writes"),
            None => "mirror the inputs that `nlbench export` writes".into(),
        };
        let file = listing.file(folder, own.first().unwrap_or(&stem.to_string()), &advice);
        let method = Installed::reading(file);
        cell.key.own_code = method.fingerprint.clone().unwrap_or_default();
        cell.variant = Arc::new(Variant::clone(&cell.variant).with_solver(Solver::User(method)));
    });
    Ok(())
}

impl Experiment {
    /// Refuses a `folder` that does not exist. An export does not, since the folder is made from what it writes.
    pub(crate) fn check_folders(&self) -> Result<()> {
        for variant in self.parts.iter().flat_map(|part| &part.variants) {
            if let Some(folder) = variant.solver.folder().filter(|folder| !folder.path.is_dir()) {
                return Err(variant.place.fault(format_args!(
                    "`folder`: there is no folder {}; save the results there, as a mirror of the inputs that \
                     `nlbench export` writes",
                    folder.path.display()
                )));
            }
        }
        Ok(())
    }
}
