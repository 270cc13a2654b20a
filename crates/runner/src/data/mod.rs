//! Where images come from: the public sets, the bundled samples, or a user's folders.

mod dataset;
mod fetch;
mod http;
pub(crate) mod manifest;
mod proxy;

pub(crate) use dataset::{Dataset, Member, SAMPLE, Source, images_by_name};

use crate::error::{Error, Result};
use crate::event::Listener;
use itertools::Itertools;
use manifest::ListedFile;
use nlbench_core::{Control, Image, Kernel};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// Where the public sets are kept, and where missing files are fetched from.
#[derive(Clone, Debug)]
pub struct DataFolder {
    pub(crate) root: PathBuf,
    mirror: Option<String>,
}

/// An image of a dataset, on the 0..255 scale.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DatasetImage {
    /// As experiments name it.
    pub name: String,
    /// With all the channels that its file has. The frames of a clip lie one below the other.
    pub clean: Image,
    /// How many frames it has: 1, unless it is a clip or a volume.
    pub frames: usize,
    /// A real capture of the same scene, in a paired set.
    pub degraded: Option<Image>,
    /// The measured blur of that capture.
    pub kernel: Option<Kernel>,
}

impl Default for DataFolder {
    fn default() -> Self {
        Self::new(None, None)
    }
}

impl DataFolder {
    /// Without a `root`, it is `NLBENCH_DATA`, else `datasets/` of the checkout that we are in, else the user's cache. A
    /// mirror, by default `NLBENCH_MIRROR`, is a folder or an address that holds `<set>/<file>`.
    pub fn new(root: Option<PathBuf>, mirror: Option<String>) -> Self {
        let checkout = || {
            let is_ours = |folder: &PathBuf| folder.join("manifest.csv").is_file() && folder.join(SAMPLE).is_dir();
            std::env::current_dir().ok()?.ancestors().map(|folder| folder.join("datasets")).find(is_ours)
        };
        let root = root
            .or_else(|| std::env::var_os("NLBENCH_DATA").map(PathBuf::from))
            .filter(|root| !root.as_os_str().is_empty());
        Self {
            root: root
                .or_else(checkout)
                .unwrap_or_else(|| dirs::cache_dir().unwrap_or_default().join("nlbench/datasets")),
            mirror: mirror.or_else(|| std::env::var("NLBENCH_MIRROR").ok()).filter(|mirror| !mirror.is_empty()),
        }
    }

    /// The names of the sets that [`load`](Self::load) knows.
    pub fn sets() -> Vec<&'static str> {
        std::iter::once(SAMPLE).chain(manifest::sets()).collect()
    }

    /// Reads a known set, fetching what it lacks, or else a folder of images.
    pub fn load(&self, dataset: &str) -> Result<Vec<DatasetImage>> {
        self.load_unless_cancelled(dataset, &Control::default())
    }

    /// The same, but that `control` can end the fetching.
    pub fn load_unless_cancelled(&self, dataset: &str, control: &Control) -> Result<Vec<DatasetImage>> {
        let members = Dataset::open(dataset, Path::new("."))?.members;
        self.supply(members.iter().flat_map(|member| member.listed_files(true)), &Listener::default(), control)?;
        let load = |member: &Member| {
            let image = |source: &Source| source.load_strip(&self.root, None, &mut |_, page| Ok(page.image));
            let degraded = member.degraded.as_ref().map(image).transpose()?.map(|(degraded, _)| degraded);
            let (clean, strip) = image(&member.clean)?;
            Ok(DatasetImage {
                name: member.name.clone(),
                clean,
                frames: strip.frames,
                degraded,
                kernel: member.load_kernel(&self.root)?,
            })
        };
        members.iter().map(load).collect()
    }

    /// What is wrong with any of these files.
    pub(crate) fn verify(&self, files: &[&'static ListedFile]) -> Vec<Error> {
        let fault = |&file: &&'static ListedFile| {
            let (width, height) =
                file.crop.map_or((file.width, file.height), |window| (window.size.width, window.size.height));
            match Source::Listed(file).load_strip(&self.root, None, &mut |_, page| Ok(page.image)) {
                Ok((image, strip)) if image.shape()[1..] == [strip.frames * height, width] => None,
                Ok(_) => Some(Error::file(&file.path(&self.root), "it loads at another size than the manifest's")),
                Err(error) => Some(error),
            }
        };
        files.par_iter().filter_map(fault).collect()
    }

    pub(crate) fn lacks(&self, file: &ListedFile) -> bool {
        !file.path(&self.root).is_file()
    }

    /// Gets whichever of these files are not there yet.
    pub(crate) fn supply(
        &self,
        files: impl IntoIterator<Item = &'static ListedFile>,
        listener: &Listener,
        control: &Control,
    ) -> Result<()> {
        self.fetch(
            &files.into_iter().filter(|file| self.lacks(file)).unique_by(|file| &file.file).collect_vec(),
            listener,
            control,
        )
    }

    pub(crate) fn fetch(&self, files: &[&ListedFile], listener: &Listener, control: &Control) -> Result<()> {
        fetch::fetch(files, &self.root, self.mirror.as_deref(), listener, control)
    }
}
