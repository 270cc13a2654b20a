//! The DICOM files of a folder, as series whose slices are in order.

use super::dataset::Dataset;
use super::instance::Instance;
use super::tag;
use crate::error::{Error, Fault, without_panics};
use crate::source::Source;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// A file of a series.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) path: PathBuf,
    pub(super) frames: usize,
    pub(super) shape: [usize; 3],
    /// Along the normal of its slice.
    depth: f64,
    number: f64,
}

/// The files that share a Series Instance UID, by their place along the slices' normal, in the direction in which their
/// Instance Numbers rise.
#[derive(Clone)]
pub struct Series {
    /// The folder that was searched.
    pub(crate) root: PathBuf,
    pub(super) members: Vec<Member>,
}

impl Series {
    /// Sorts DICOM files that lie under `root` into series, and says why any cannot be read.
    pub fn group(root: &Path, paths: &[PathBuf]) -> (Vec<Self>, Vec<Error>) {
        let (mut all, mut failures) = (Vec::<Self>::new(), Vec::new());
        let mut places = HashMap::new();
        for path in paths {
            let Instance { attributes, frame_count, shape, .. } = match open(path) {
                Ok(instance) => instance,
                Err(fault) => {
                    failures.push(fault.in_file(path));
                    continue;
                }
            };
            // A file that names no series is one of its own.
            let uid = Some(attributes.text(tag::SERIES)).filter(|uid| !uid.is_empty());
            let place = uid.map_or(all.len(), |uid| *places.entry(uid).or_insert(all.len()));
            if place == all.len() {
                all.push(Self { root: root.into(), members: Vec::new() });
            }
            let number = attributes.decimal(tag::INSTANCE_NUMBER).unwrap_or(0.0);
            let depth = depth_of(&attributes).unwrap_or(0.0);
            all[place].members.push(Member { path: path.clone(), frames: frame_count, shape, depth, number });
        }
        for series in &mut all {
            let members = &mut series.members;
            members.sort_by(|a, b| a.depth.total_cmp(&b.depth).then(a.number.total_cmp(&b.number)));
            if members[0].number > members[members.len() - 1].number {
                members.sort_by(|a, b| b.depth.total_cmp(&a.depth));
            }
        }
        (all, failures)
    }

    /// Its first file.
    pub fn name(&self) -> &Path {
        &self.members[0].path
    }

    /// How many files it has.
    pub fn files(&self) -> usize {
        self.members.len()
    }
}

pub(super) fn open(path: &Path) -> Result<Instance, Fault> {
    without_panics(|| Instance::open(Source::open(path)?))
}

fn depth_of(attributes: &Dataset) -> Option<f64> {
    let position: [f64; 3] = attributes.decimals(tag::POSITION).try_into().ok()?;
    let cosines: [f64; 6] = attributes.decimals(tag::ORIENTATION).try_into().ok()?;
    let (across, down) = cosines.split_at(3);
    let normal =
        |axis: usize| across[(axis + 1) % 3] * down[(axis + 2) % 3] - across[(axis + 2) % 3] * down[(axis + 1) % 3];
    Some((0..3).map(|axis| position[axis] * normal(axis)).sum())
}
