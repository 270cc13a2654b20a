//! The pages of a TIFF, and what the descriptions of ImageJ, OME and tifffile say about them.

use super::directory::{Dialect, Directory};
use super::raster::Raster;
use super::{ome, tag};
use crate::error::Fault;
use crate::source::Source;
use std::collections::HashSet;
use std::path::Path;

const MOST_PAGES: usize = 1_000_000;

#[derive(Clone, Copy)]
pub(super) struct Page {
    /// The offset of its directory.
    pub(super) directory: u64,
    /// The place of that directory among all of the file's.
    number: usize,
    /// ImageJ and tifffile may write one directory for many like pages. So many of them lie before this one's data.
    pub(super) repeat: u64,
    pub(super) channel: usize,
    pub(super) moment: usize,
}

pub(super) struct Stack {
    pub(super) dialect: Dialect,
    pub(super) pages: Vec<Page>,
    pub(super) is_imagej: bool,
    pub(super) notices: Vec<String>,
    ome: Option<ome::Description>,
    file_name: String,
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn too_many_pages() -> Fault {
    Fault::TooLarge { what: "the stack".into(), limit: format!("{MOST_PAGES} pages") }
}

impl Stack {
    pub(super) fn list(source: &Source, path: &Path) -> Result<Self, Fault> {
        let (dialect, mut next) = Dialect::read_header(source)?;
        let (mut pages, mut previews, mut notices) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen = HashSet::new();
        let mut description = None;
        let mut has_nested_previews = false;
        while next != 0 && seen.insert(next) {
            let page = Page { directory: next, number: seen.len() - 1, repeat: 0, channel: 0, moment: 0 };
            let directory = Directory::read(source, dialect, next)?;
            check_is_plain(&directory)?;
            let own_description = directory.text(tag::DESCRIPTION);
            has_nested_previews |= directory.field(tag::SUB_DIRECTORIES).is_some();
            if directory.number(tag::SUBFILE_TYPE).is_some_and(|kind| kind & tag::REDUCED_RESOLUTION != 0) {
                previews.push(page);
            } else {
                let is_alone = page.number == 0 && directory.next == 0;
                let declared = pages_behind(&directory, own_description.as_deref().unwrap_or_default(), is_alone);
                let count = count_present(source, &directory, page, declared)?;
                notices.extend((count < declared).then(|| absence(declared, count)));
                pages.extend((0..count as u64).map(|repeat| Page { repeat, ..page }));
            }
            if pages.len() + previews.len() > MOST_PAGES {
                return Err(too_many_pages());
            }
            description = description.or(own_description);
            next = directory.next;
        }
        if pages.is_empty() && has_nested_previews {
            return Err(Fault::unsupported(
                "a raw camera file, or any TIFF that nests its image under a preview",
                "export it as an ordinary TIFF",
            ));
        }
        if pages.is_empty() {
            std::mem::swap(&mut pages, &mut previews);
        }
        if pages.is_empty() {
            return Err(Fault::damaged("the TIFF has no pages"));
        }
        if has_nested_previews || !previews.is_empty() {
            notices.push("the file's previews at lower resolution are left out".into());
        }
        let description = description.unwrap_or_default();
        let ome = ome::Description::parse(&description, &file_name(path), seen.len());
        let mut stack =
            Self { dialect, pages, is_imagej: is_imagej(&description), notices, ome, file_name: file_name(path) };
        stack.follow(&description);
        Ok(stack)
    }

    /// Gives each page its channel and its moment, and notes where the description and the pages disagree.
    fn follow(&mut self, description: &str) {
        if let Some(ome) = &self.ome {
            let (channels, moments) = (ome.channels(), ome.moments());
            let undescribed = channels.values().max().map_or(0, |last| last.saturating_add(1));
            for page in &mut self.pages {
                page.channel = channels.get(&page.number).copied().unwrap_or(undescribed);
                page.moment = moments.get(&page.number).copied().unwrap_or(0);
            }
            if ome.lacks_planes {
                self.notices.push("its OME description lists planes that the file lacks; get a whole copy".into());
            }
            return;
        }
        if description.contains("<OME") {
            self.notices.push("its OME description is not sound XML, so all pages are taken for one channel".into());
        }
        let declared = imagej_number(description, "images").filter(|_| self.pages.len() > 1).unwrap_or(0);
        self.notices.extend((declared > self.pages.len()).then(|| absence(declared, self.pages.len())));
        let (channels, moments) = (Cycle::of_channels(description), Cycle::of_moments(description));
        for (index, page) in self.pages.iter_mut().enumerate() {
            page.channel = channels.as_ref().map_or(0, |cycle| cycle.at(index));
            page.moment = moments.as_ref().map_or(0, |cycle| cycle.at(index));
        }
    }

    /// What takes the place of a page's description in a file at `output` with all the pages, and a notice.
    pub(super) fn description_for(&self, description: &str, output: &Path) -> Rewritten {
        if let Some(mut shaped) = shaped(description).filter(|shaped| shaped.contains_key(TRUNCATED)) {
            shaped.remove(TRUNCATED);
            return Rewritten::Text(serde_json::Value::Object(shaped).to_string(), None);
        }
        let Some(ome) = self.ome.as_ref().filter(|_| is_ome(description)) else { return Rewritten::Same(None) };
        let directories: Vec<_> = self.pages.iter().map(|page| page.number).collect();
        if directories.last() == Some(&(directories.len() - 1)) {
            if !ome.names_files() {
                return Rewritten::Same(None);
            }
            // Under its own name it is in another folder, where the other names lead to restored files or to none.
            if ome.is_of_a_set && file_name(output) == self.file_name {
                return Rewritten::Same(Some("it is one of a set of OME files, and needs the others beside it"));
            }
        }
        let notice = "the input is one of a set of OME files, and this describes only its own planes; \
            to keep the set, restore its folder";
        match ome.standing_alone(&directories) {
            Some(text) => Rewritten::Text(text, ome.has_parts_elsewhere().then_some(notice)),
            None => Rewritten::Dropped(notice),
        }
    }
}

/// What becomes of a description, with any notice.
pub(super) enum Rewritten {
    Same(Option<&'static str>),
    Text(String, Option<&'static str>),
    Dropped(&'static str),
}

fn absence(declared: usize, present: usize) -> String {
    format!(
        "its description declares {declared} pages, but it holds {present}; unless they were cut out, get a whole copy"
    )
}

/// How many pages a directory stands for, by its description.
fn pages_behind(directory: &Directory, description: &str, is_alone: bool) -> usize {
    let of_tifffile = || {
        let shaped = shaped(description).filter(|shaped| shaped.get(TRUNCATED).is_some_and(|flag| flag == true))?;
        let samples = lengths(&shaped)?.iter().try_fold(1usize, |count, &length| count.checked_mul(length))?;
        let sides = [tag::WIDTH, tag::HEIGHT, tag::BANDS].map(|tag| directory.number(tag).unwrap_or(1) as usize);
        sides.into_iter().try_fold(samples, usize::checked_div)
    };
    imagej_number(description, "images").filter(|_| is_alone).or_else(of_tifffile).unwrap_or(1).max(1)
}

/// All the pages that are declared, or else one: a page that was cut out of a stack may carry the stack's description.
fn count_present(source: &Source, directory: &Directory, page: Page, declared: usize) -> Result<usize, Fault> {
    if declared == 1 {
        return Ok(1);
    }
    let Some(data) = Raster::new(directory)?.contiguous_data() else { return Ok(1) };
    let end = if page.directory > data.start { page.directory } else { source.len()? };
    match (end.saturating_sub(data.start) / (data.end - data.start).max(1)) as usize {
        room if room >= declared && declared > MOST_PAGES => Err(too_many_pages()),
        room if room >= declared => Ok(declared),
        0 | 1 => Ok(1),
        _ => Err(Fault::Truncated),
    }
}

/// Refuses the extensions that hide further planes behind one directory.
fn check_is_plain(directory: &Directory) -> Result<(), Fault> {
    let way_out = "save it as an ordinary stack, for example from ImageJ";
    if directory.field(tag::METAMORPH_PLANES).is_some_and(|field| field.count > 1) {
        Err(Fault::unsupported("a MetaMorph STK stack", way_out))
    } else if directory.number(tag::DEPTH).is_some_and(|depth| depth > 1) {
        Err(Fault::unsupported("a volume stored with the ImageDepth tag", way_out))
    } else {
        Ok(())
    }
}

fn is_imagej(description: &str) -> bool {
    description.starts_with("ImageJ=")
}

fn is_ome(description: &str) -> bool {
    description.contains("<OME") || description.contains(":OME")
}

/// Whether a description gives the size of its pages.
pub(super) fn gives_shape(description: &str) -> bool {
    is_ome(description) || shaped(description).is_some()
}

/// Whether it says how many they are.
pub(super) fn counts_pages(description: &str) -> bool {
    gives_shape(description) || imagej_number(description, "images").is_some()
}

fn imagej_number(description: &str, key: &str) -> Option<usize> {
    let value = description.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
    value.filter(|_| is_imagej(description))?.trim().parse().ok()
}

/// tifffile's description, such as `{"shape": [5, 2, 64, 64], "axes": "ZCYX"}`, where the last axis varies fastest.
type Shaped = serde_json::Map<String, serde_json::Value>;
/// Its key for a series that has one directory.
const TRUNCATED: &str = "truncated";

fn shaped(description: &str) -> Option<Shaped> {
    match serde_json::from_str(description).ok()? {
        serde_json::Value::Object(shaped) if shaped.contains_key("shape") => Some(shaped),
        _ => None,
    }
}

fn lengths(shaped: &Shaped) -> Option<Vec<usize>> {
    shaped.get("shape")?.as_array()?.iter().map(|length| Some(length.as_u64()? as usize)).collect()
}

/// The place along an axis changes every `stride` pages, and begins again after `count` places.
struct Cycle {
    count: usize,
    stride: usize,
}

impl Cycle {
    fn new(count: usize, stride: usize) -> Option<Self> {
        (count > 0 && stride > 0).then_some(Self { count, stride })
    }

    fn at(&self, page: usize) -> usize {
        page / self.stride % self.count
    }

    fn of_channels(description: &str) -> Option<Self> {
        match imagej_number(description, "channels") {
            Some(count) => Self::new(count, 1),
            None => Self::of_tifffile(&shaped(description)?, 'C'),
        }
    }

    /// ImageJ's channels vary fastest, then its slices, and then its frames.
    fn of_moments(description: &str) -> Option<Self> {
        let length = |key| imagej_number(description, key).unwrap_or(1);
        match imagej_number(description, "frames") {
            Some(count) => Self::new(count, length("channels").checked_mul(length("slices"))?),
            None => Self::of_tifffile(&shaped(description)?, 'T'),
        }
    }

    fn of_tifffile(shaped: &Shaped, axis: char) -> Option<Self> {
        let (shape, axes) = (lengths(shaped)?, shaped.get("axes")?.as_str()?);
        let (axis, rows) = (axes.find(axis)?, axes.find('Y')?);
        let stride = shape.get(axis + 1..rows)?.iter().try_fold(1usize, |stride, &size| stride.checked_mul(size))?;
        Self::new(*shape.get(axis)?, stride)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_programs_description_gives_the_channel_of_a_page() {
        let image = |order: &str, sizes: &str, data: &str| {
            format!("<Image><!-- SizeC=\"9\" --><Pixels DimensionOrder='XY{order}' {sizes}>{data}</Pixels></Image>")
        };
        let ome = |images: &[String]| format!("<?xml version='1.0'?><OME>{}</OME>", images.concat());
        let reversed: String =
            (0..6).map(|at| format!("<TiffData IFD='{at}' FirstC='{}' FirstZ='{}'/>", 1 - at / 3, at % 3)).collect();
        let two_images = [
            image("CZT", "SizeC='2'", "<TiffData PlaneCount='2'/>"),
            image("ZCT", "SizeC='2' SizeZ='2'", "<TiffData IFD='2' PlaneCount='4'/>"),
        ];
        let cases = [
            ("ImageJ=1.54\nimages=6\nchannels=2\nslices=3\n".into(), [0, 1, 0, 1, 0, 1]),
            (ome(&[image("ZCT", "SizeC='2' SizeZ='3'", "")]), [0, 0, 0, 1, 1, 1]),
            (ome(&[image("CZT", "SizeC='2' SizeZ='3'", "<TiffData/>")]), [0, 1, 0, 1, 0, 1]),
            (ome(&[image("CZT", "SizeC='2' SizeZ='3'", &reversed)]), [1, 1, 1, 0, 0, 0]),
            (ome(&two_images), [0, 1, 2, 2, 3, 3]),
            (r#"{"shape": [2, 3, 8, 8], "axes": "TCYX"}"#.into(), [0, 1, 2, 0, 1, 2]),
            ("channels=2".into(), [0; 6]),
        ];
        for (description, expected) in cases {
            let mut stack = Stack {
                dialect: Dialect { order: crate::samples::ByteOrder::Little, is_big: false },
                pages: (0..6).map(|number| Page { directory: 0, number, repeat: 0, channel: 0, moment: 0 }).collect(),
                is_imagej: false,
                notices: Vec::new(),
                ome: ome::Description::parse(&description, "a.tif", 6),
                file_name: "a.tif".into(),
            };
            stack.follow(&description);
            assert_eq!(stack.pages.iter().map(|page| page.channel).collect::<Vec<_>>(), expected, "{description}");
            assert!(stack.notices.is_empty());
        }
    }
}
