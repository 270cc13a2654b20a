//! Where images come from: the papers' sets, the bundled samples, or a user's folder.

pub(crate) mod fetch;
pub(crate) mod manifest;

use crate::error::{Error, InFile, Result, unknown};
use crate::files;
use crate::picture::{self, Palette, Picture};
use manifest::Entry;
use nlbench_core::Image;
use std::path::{Path, PathBuf};

pub(crate) const SAMPLE: &str = "sample";

macro_rules! samples {
    ($($name:literal),*) => {
        &[$(($name, include_bytes!(concat!("../../../../datasets/sample/", $name, ".png")))),*]
    };
}
pub(crate) const SAMPLES: &[(&str, &[u8])] = samples!("astronaut", "brick", "camera", "chelsea", "coffee");

/// The folder of the papers' sets: as given, else `datasets/` of the checkout we are in, else the user's cache.
pub(crate) fn root(given: Option<&Path>) -> PathBuf {
    let checkout = || {
        let here = std::env::current_dir().ok()?;
        here.ancestors()
            .map(|folder| folder.join("datasets"))
            .find(|folder| folder.join("manifest.csv").is_file() && folder.join(SAMPLE).is_dir())
    };
    given
        .map(Path::to_owned)
        .or_else(checkout)
        .unwrap_or_else(|| dirs::cache_dir().unwrap_or_default().join("nlbench/datasets"))
}

#[derive(Clone)]
pub(crate) enum Source {
    Bundled(&'static [u8]),
    Published(&'static Entry),
    Own(PathBuf),
}

impl Source {
    pub(crate) fn load(&self, root: &Path) -> Result<Image> {
        let picture = match self {
            Self::Bundled(bytes) => Picture::decode(bytes, Palette::Colours).in_file(Path::new(SAMPLE))?,
            Self::Published(entry) => {
                Picture::decode(&entry.read(root)?, Palette::Indices).in_file(&entry.path(root))?
            }
            Self::Own(path) => {
                let picture = Picture::open(path)?;
                if !picture.image.iter().all(|sample| sample.is_finite()) {
                    return Err(Error::file(path, nlbench_core::Error::NotFinite("image")));
                }
                picture
            }
        };
        Ok(picture.image)
    }
}

#[derive(Clone)]
pub(crate) struct Dataset {
    pub(crate) name: String,
    pub(crate) images: Vec<(String, Source)>,
    /// The papers score this set's colour files on studio-range luma.
    pub(crate) on_luma: bool,
}

impl Dataset {
    /// A known set, or else a folder relative to `base`. `./set12` always means the folder.
    pub(crate) fn open(name: &str, base: &Path) -> Result<Self> {
        let lower = name.to_lowercase();
        if lower == SAMPLE {
            let images = SAMPLES.iter().map(|&(name, bytes)| (name.into(), Source::Bundled(bytes))).collect();
            return Ok(Self { name: lower, images, on_luma: false });
        }
        let entries: Vec<_> = manifest::entries().iter().filter(|entry| entry.set == lower).collect();
        if !entries.is_empty() {
            let images = entries.iter().map(|&entry| (entry.name.clone(), Source::Published(entry))).collect();
            return Ok(Self { name: lower, images, on_luma: entries[0].plane == crate::protocol::Plane::Luma });
        }
        let folder = base.join(name.replace('\\', "/"));
        if !folder.is_dir() {
            let known = [&[SAMPLE][..], &manifest::sets()].concat();
            return Err(Error::Usage(format!(
                "there is no folder {}, and an {}",
                folder.display(),
                unknown("dataset", name, &known)
            )));
        }
        let paths = files::find(&folder, picture::EXTENSIONS)?;
        if paths.is_empty() {
            return Err(Error::file(
                &folder,
                format_args!("the folder has no images ({})", picture::EXTENSIONS.join(", ")),
            ));
        }
        let relative = |path: &Path| path.strip_prefix(&folder).unwrap_or(path).to_string_lossy().replace('\\', "/");
        let mut stems = std::collections::HashMap::<_, usize>::new();
        paths.iter().for_each(|path| *stems.entry(path.with_extension("")).or_default() += 1);
        // Files that differ only in their extension keep it in their names.
        let named = |path: &PathBuf| {
            if stems[&path.with_extension("")] == 1 { relative(&path.with_extension("")) } else { relative(path) }
        };
        Ok(Self {
            name: name.into(),
            images: paths.iter().map(|path| (named(path), Source::Own(path.clone()))).collect(),
            on_luma: false,
        })
    }

    /// An image by its name; failing that, in another case of letters, with its extension, or as a number.
    pub(crate) fn find(&self, wanted: &str) -> Result<usize, String> {
        let names: Vec<&str> = self.images.iter().map(|image| image.0.as_str()).collect();
        let stem = Path::new(wanted).with_extension("");
        let rules: [&dyn Fn(&str) -> bool; 4] = [
            &|name| name == wanted,
            &|name| name.to_lowercase() == wanted.to_lowercase(),
            &|name| {
                picture::EXTENSIONS.contains(&files::extension(Path::new(wanted)).as_str()) && Path::new(name) == stem
            },
            &|name| name.parse::<u64>().is_ok_and(|number| wanted.parse() == Ok(number)),
        ];
        let found = rules.iter().find_map(|rule| names.iter().position(|name| rule(name)));
        found.ok_or_else(|| unknown(&format!("image of `{}`", self.name), wanted, &names))
    }
}
