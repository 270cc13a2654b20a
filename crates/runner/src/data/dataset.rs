//! A dataset: named images or clips, each perhaps with a real capture of the same scene.

use super::DataFolder;
use super::manifest::{self, ListedFile, Role, Window};
use crate::error::{Error, InFile, Result, unknown};
use crate::model::{Plane, Strip};
use crate::support::ledger::Ledgers;
use crate::support::{bundled, files};
use indexmap::IndexMap;
use itertools::Itertools;
use ndarray::{Axis, s};
use nlbench_core::{Image, Kernel};
use nlbench_formats::internal::{numbering_of, without_image_extension};
use nlbench_formats::{ImageFile, Picture};
use std::path::{Path, PathBuf};

pub(crate) const SAMPLE: &str = "sample";

#[derive(Clone)]
pub(crate) enum Source {
    Bundled(&'static [u8]),
    Listed(&'static ListedFile),
    Own(PathBuf),
    /// A file for each frame of a clip.
    Frames(Vec<Source>),
}

impl Source {
    /// The files that it is made of.
    pub(crate) fn files(&self) -> &[Self] {
        if let Self::Frames(frames) = self { frames } else { std::slice::from_ref(self) }
    }

    fn open(&self, root: &Path) -> Result<ImageFile> {
        Ok(match self {
            Self::Bundled(bytes) => ImageFile::from_bytes(bytes.to_vec(), SAMPLE)?,
            Self::Listed(listed) => {
                ImageFile::from_bytes(listed.read(root)?, listed.path(root))?.with_palette_indices()
            }
            Self::Own(path) => ImageFile::open(path)?,
            Self::Frames(_) => return Err(Error::Bug("the frames of a clip are opened one by one".into())),
        })
    }

    /// A file of one page, such as a mask.
    pub(crate) fn load(&self, root: &Path) -> Result<Picture> {
        let file = self.open(root)?;
        self.as_listed(file.only_page()?, &file)
    }

    /// Makes a strip of what `prepare` gives for each frame. `peak` names white in a user's own file.
    pub(crate) fn load_strip(
        &self,
        root: &Path,
        peak: Option<f64>,
        prepare: &mut dyn FnMut(&Self, Picture) -> Result<Image>,
    ) -> Result<(Image, Strip)> {
        let mut frames: Vec<Image> = Vec::new();
        for source in self.files() {
            let file = source.open(root)?.with_peak(peak.filter(|_| matches!(source, Self::Own(_))));
            if (0..file.pages()).any(|page| file.channel_of(page) != file.channel_of(0)) {
                let cause =
                    "its pages are of several channels, but an item is one image or clip; save each channel alone";
                return Err(Error::file(file.path(), cause));
            }
            for page in 0..file.pages() {
                let frame = prepare(source, source.as_listed(file.page(page)?, &file)?)?;
                match frames.first() {
                    Some(first) if first.dim() != frame.dim() => {
                        return Err(Error::file(
                            file.path(),
                            "the frames of a clip must have one shape; crop or split them",
                        ));
                    }
                    // Once as frames and once as a strip.
                    None if self.files().len() * file.pages() > 1 => {
                        let bytes =
                            (2 * size_of::<f64>() * frame.len()) as u64 * (self.files().len() * file.pages()) as u64;
                        nlbench_core::check_memory(bytes).in_file(file.path())?;
                    }
                    _ => {}
                }
                frames.push(frame);
            }
        }
        let strip = Strip { frames: frames.len() };
        Ok((Strip::join(frames).ok_or(nlbench_core::Error::Empty("clip"))?, strip))
    }

    /// Checks a page, and does to it what the manifest says.
    fn as_listed(&self, mut picture: Picture, file: &ImageFile) -> Result<Picture> {
        if !crate::support::units::is_within_reach(&picture.image) {
            return Err(Error::file(
                file.path(),
                "it holds NaN, infinity, or values far beyond 255; remove them, or name white with `peak` in the protocol",
            ));
        }
        // The published tables take the luma of whatever is stored as colour, which narrows its range.
        if matches!(self, Self::Listed(ListedFile { plane: Plane::Luma, .. })) && picture.form.is_grey_as_colour() {
            let (_, rows, columns) = picture.image.dim();
            picture.image = Image::zeros((3, rows, columns)) + &picture.image;
        }
        if let Self::Listed(ListedFile { crop: Some(Window { size, left, top }), .. }) = self {
            picture.image = picture.image.slice(s![.., *top..top + size.height, *left..left + size.width]).to_owned();
        }
        Ok(picture)
    }

    fn listed(&self) -> Option<&'static ListedFile> {
        if let Self::Listed(listed) = self { Some(listed) } else { None }
    }
}

#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) clean: Source,
    pub(crate) degraded: Option<Source>,
}

impl Member {
    fn alone(name: String, clean: Source) -> Self {
        Self { name, clean, degraded: None }
    }

    fn kernel_file(&self) -> Option<&'static ListedFile> {
        let capture = self.degraded.as_ref()?.listed()?;
        manifest::find(&capture.set, capture.kernel.as_ref()?)
    }

    pub(crate) fn load_kernel(&self, root: &Path) -> Result<Option<Kernel>> {
        let Some(file) = self.kernel_file() else { return Ok(None) };
        let taps = Source::Listed(file).load(root)?.image.remove_axis(Axis(0));
        let is_turned =
            self.degraded.as_ref().and_then(Source::listed).is_some_and(|capture| capture.turned == Some(true));
        Kernel::new(if is_turned { taps.slice(s![..;-1, ..;-1]).to_owned() } else { taps })
            .map(Some)
            .in_file(&file.path(root))
    }

    pub(crate) fn listed_files(&self, with_capture: bool) -> Vec<&'static ListedFile> {
        let capture =
            [self.degraded.as_ref().and_then(Source::listed), self.kernel_file()].into_iter().filter(|_| with_capture);
        capture.chain(self.clean.files().iter().map(Source::listed)).flatten().collect()
    }
}

#[derive(Clone)]
pub(crate) struct Dataset {
    pub(crate) name: String,
    pub(crate) members: Vec<Member>,
    /// What its colour files are scored on unless a protocol says otherwise.
    pub(crate) plane: Plane,
}

/// The images under a folder, named by their paths without the extension. Files that differ only in it keep it.
pub(crate) fn images_by_name(folder: &Path) -> Result<IndexMap<String, PathBuf>> {
    let paths = files::find_images(folder)?;
    let stems = paths.iter().map(|path| without_image_extension(path)).counts();
    let name = |path: &Path| {
        let stem = without_image_extension(path);
        let named = if stems[&stem] == 1 { &stem } else { path };
        named.strip_prefix(folder).unwrap_or(named).to_string_lossy().replace('\\', "/")
    };
    Ok(paths.iter().map(|path| (name(path), path.clone())).collect())
}

fn folder_in(base: &Path, name: &str) -> Result<PathBuf> {
    let folder = base.join(name.replace('\\', "/"));
    if folder.is_dir() {
        return Ok(folder);
    }
    Err(Error::Usage(format!(
        "there is no folder {}, and an {}",
        folder.display(),
        unknown("dataset", name, &DataFolder::sets())
    )))
}

impl Dataset {
    /// A known set, or else a folder relative to `base`. `./set12` always means the folder.
    pub(crate) fn open(name: &str, base: &Path) -> Result<Self> {
        let lower = name.to_lowercase();
        if lower == SAMPLE {
            let member = |file: &bundled::File| {
                Member::alone(file.name.trim_end_matches(".png").into(), Source::Bundled(file.bytes))
            };
            return Ok(Self {
                name: lower,
                members: bundled::SAMPLES.iter().map(member).collect(),
                plane: Plane::Grey,
            });
        }
        let listed = manifest::files().iter().filter(|file| file.set == lower).collect_vec();
        let Some(first) = listed.first() else {
            let folder = folder_in(base, name)?;
            let mut images = images_by_name(&folder)?;
            // The folder may hold results too, whose plots and pictures are no test images.
            let mut ledgers = Ledgers::default();
            images.retain(|_, path| !ledgers.is_output(path));
            if images.is_empty() {
                return Err(Error::file(
                    &folder,
                    "its only images are nlbench's own plots and pictures; name another folder",
                ));
            }
            let members = images.into_iter().map(|(name, path)| Member::alone(name, Source::Own(path))).collect();
            return Ok(Self { name: name.into(), members, plane: Plane::Grey });
        };
        let pair = |&capture: &&'static ListedFile| {
            let clean = manifest::find(&lower, capture.clean.as_ref().unwrap_or(&capture.name))?;
            Some(Member {
                name: capture.name.clone(),
                clean: Source::Listed(clean),
                degraded: Some(Source::Listed(capture)),
            })
        };
        let mut members = listed.iter().filter(|file| file.role == Role::Degraded).filter_map(pair).collect_vec();
        if members.is_empty() {
            let member = |files: &[&'static ListedFile]| {
                let source = match files {
                    [only] => Source::Listed(only),
                    _ => Source::Frames(files.iter().copied().map(Source::Listed).collect()),
                };
                Member::alone(files[0].name.clone(), source)
            };
            members = listed.chunk_by(|a, b| a.role == Role::Frame && a.name == b.name).map(member).collect();
        }
        Ok(Self { plane: first.plane, name: lower, members })
    }

    /// A folder in which files whose names differ only in a number are the frames of a clip. A clip that has a folder
    /// to itself is named after that.
    pub(crate) fn of_clips(name: String, clips: &str, base: &Path) -> Result<Self> {
        let folder = folder_in(base, clips)?;
        let mut sets = IndexMap::<PathBuf, Vec<(String, PathBuf)>>::new();
        for (name, path) in images_by_name(&folder)? {
            let is_frame = |_: &PathBuf| ImageFile::open(&path).is_ok_and(|file| file.pages() == 1);
            sets.entry(numbering_of(&path).filter(is_frame).unwrap_or_else(|| path.clone()))
                .or_default()
                .push((name, path));
        }
        let in_folder = sets.keys().map(|pattern| pattern.parent()).counts();
        let member = |(pattern, files): (&PathBuf, &Vec<(String, PathBuf)>)| {
            let (first, _) = &files[0];
            let own_folder = first.rsplit_once('/').filter(|_| in_folder[&pattern.parent()] == 1 && files.len() > 1);
            let frames = files.iter().map(|(_, path)| Source::Own(path.clone())).collect();
            Member::alone(own_folder.map_or(first.as_str(), |(folder, _)| folder).into(), Source::Frames(frames))
        };
        Ok(Self { name, members: sets.iter().map(member).collect(), plane: Plane::Grey })
    }

    /// Two folders whose images pair up by name.
    pub(crate) fn paired(name: String, clean: &str, degraded: &str, base: &Path) -> Result<Self> {
        let (clean_folder, degraded_folder) = (folder_in(base, clean)?, folder_in(base, degraded)?);
        let (cleans, mut captures) = (images_by_name(&clean_folder)?, images_by_name(&degraded_folder)?);
        let lonely = |path: &Path, folder: &Path| {
            Error::file(
                path,
                format_args!("{} has no image of this name; give both files of a pair one name", folder.display()),
            )
        };
        let pair = |(name, path): (String, PathBuf)| {
            let capture = captures.swap_remove(&name).ok_or_else(|| lonely(&path, &degraded_folder))?;
            Ok(Member { name, clean: Source::Own(path), degraded: Some(Source::Own(capture)) })
        };
        let members = cleans.into_iter().map(pair).collect::<Result<_>>()?;
        captures
            .values()
            .next()
            .map_or(Ok(Self { name, members, plane: Plane::Rgb }), |path| Err(lonely(path, &clean_folder)))
    }

    pub(crate) fn is_paired(&self) -> bool {
        self.members.iter().all(|member| member.degraded.is_some())
    }

    /// An image by its name; failing that, in another case of letters, with its extension, or as a number.
    pub(crate) fn find(&self, wanted: &str) -> Result<usize, String> {
        let names = self.members.iter().map(|member| member.name.as_str()).collect_vec();
        let rules: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name == wanted,
            &|name| name.to_lowercase() == wanted.to_lowercase(),
            &|name| {
                nlbench_formats::is_image_name(Path::new(wanted))
                    && Path::new(name) == without_image_extension(Path::new(wanted))
            },
            &|name| name.parse::<u64>().is_ok_and(|number| wanted.parse() == Ok(number as f64)),
        ];
        let found = rules.iter().find_map(|rule| names.iter().position(|name| rule(name)));
        found.ok_or_else(|| unknown(&format!("image of `{}`", self.name), wanted, &names))
    }
}
