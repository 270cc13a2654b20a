//! The kernels and masks that settings name. Each is read once, however many settings name it.

use crate::data::manifest::{self, ListedFile, Role};
use crate::data::{DataFolder, Source};
use crate::error::{Error, Result};
use crate::event::Listener;
use ndarray::{Array2, Array3, Axis};
use nlbench_core::{CheckedOperator, Control, Kernel};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Mask {
    pub(super) known: Arc<Array2<bool>>,
    /// An image of another size takes as much of this as it needs, from the top left.
    pub(super) stencil: Option<Arc<Array2<bool>>>,
}

#[derive(Default)]
pub(crate) struct NamedFiles {
    /// What names are relative to.
    folder: PathBuf,
    /// Where the public masks and kernels are.
    data: Option<PathBuf>,
    /// Whether to put a measured kernel right.
    pub(crate) mends_kernels: bool,
    /// The user's own, by name.
    pub(crate) operators: Vec<(String, CheckedOperator)>,
    kernels: HashMap<String, Arc<Kernel>>,
    masks: HashMap<String, Mask>,
    pub(crate) notices: Vec<String>,
}

impl NamedFiles {
    pub(crate) fn new(folder: &Path, data: Option<&Path>) -> Self {
        Self { folder: folder.into(), data: data.map(Path::to_owned), ..Self::default() }
    }

    fn note(&mut self, path: &Path, notices: Vec<String>) {
        self.notices.extend(notices.iter().map(|notice| format!("{}: {notice}", path.display())));
    }

    /// Whether the name is that of a file or of a public kernel.
    pub(super) fn has_kernel(&self, name: &str) -> bool {
        self.folder.join(name).is_file() || manifest::kernel(name).is_some()
    }

    /// Whether the name is that of a file or of a public mask.
    pub(super) fn has_mask(&self, name: &str) -> bool {
        self.folder.join(name).is_file() || (manifest::mask(name).is_some() && self.data.is_some())
    }

    /// A file of that name, or else one of the named kernels.
    pub(crate) fn kernel(&mut self, name: &str) -> Result<Arc<Kernel>> {
        if !self.kernels.contains_key(name) {
            let path = self.folder.join(name);
            let kernel = if path.is_file() {
                let file = nlbench_formats::read_kernel(&path, self.mends_kernels)?;
                self.note(&path, file.notices);
                file.kernel
            } else if let Some(listed) = manifest::kernel(name) {
                self.measured_kernel(listed)?
            } else {
                Kernel::named(name)
                    .map_err(|error| Error::Usage(format!("{error}, or give levin1 to levin8, or a file")))?
            };
            self.kernels.insert(name.into(), Arc::new(kernel));
        }
        Ok(Arc::clone(&self.kernels[name]))
    }

    /// An experiment has fetched its files already. Any other caller gets them from the usual folder.
    fn measured_kernel(&self, listed: &'static ListedFile) -> Result<Kernel> {
        let data = DataFolder::new(self.data.clone(), None);
        if self.data.is_none() {
            data.supply([listed], &Listener::default(), &Control::default())?;
        }
        Ok(Kernel::new(Source::Listed(listed).load(&data.root)?.image.remove_axis(Axis(0)))?)
    }

    /// The planes of a mask's file, if its channels mark different pixels.
    pub(super) fn mask_by_channel(&mut self, name: &str) -> Result<Option<Array3<bool>>> {
        if manifest::mask(name).is_some() && self.data.is_some() {
            return Ok(None);
        }
        let path = self.folder.join(name);
        let file = nlbench_formats::internal::read_channel_masks(&path, false)?;
        if file.known.dim().0 == 1 {
            return Ok(None);
        }
        self.note(&path, file.notices);
        Ok(Some(file.known))
    }

    /// One of the public masks, or else a file.
    pub(super) fn mask(&mut self, name: &str) -> Result<Mask> {
        if !self.masks.contains_key(name) {
            let mask = if let Some((listed, data)) = manifest::mask(name).zip(self.data.as_ref()) {
                let load = |file: &'static ListedFile| -> Result<_> {
                    let plane = Source::Listed(file).load(data)?.image.remove_axis(Axis(0));
                    // A picture's white is 255, and an array's is 1.
                    let middle = if plane.iter().all(|&value| value <= 1.0) { 0.5 } else { 128.0 };
                    Ok(Arc::new(plane.mapv(|value| (value > middle) != (file.role == Role::Stencil))))
                };
                let stencil = if listed.role == Role::Stencil { Some(listed) } else { listed.stencil() };
                Mask { known: load(listed)?, stencil: stencil.map(load).transpose()? }
            } else {
                let path = self.folder.join(name);
                let file = nlbench_formats::read_mask(&path, false)?;
                self.note(&path, file.notices);
                Mask { known: Arc::new(file.known), stencil: None }
            };
            self.masks.insert(name.into(), mask);
        }
        Ok(self.masks[name].clone())
    }
}
