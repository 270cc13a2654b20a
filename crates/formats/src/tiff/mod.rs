//! TIFF and BigTIFF. The libraries that build everywhere refuse or misread half of what instruments write, and none
//! hands tags on unchanged; so the container is read here, and only the decompressors come from libraries.

mod colour;
mod compression;
mod directory;
mod encode;
mod raster;
mod stack;
mod tag;

use crate::error::Fault;
use crate::format::{Capacity, Decoder, Format};
use crate::metadata::{CENTIMETRES_AN_INCH, Metadata, Native, Resolution};
use crate::picture::Picture;
use crate::samples::Units;
use crate::source::Source;
use directory::{Dialect, Directory, Field};
use image::metadata::Orientation;
use raster::Raster;
use stack::Channels;

pub(crate) static FORMAT: Format = Format {
    name: "TIFF",
    extensions: &["tif", "tiff", "btf"],
    holds: Capacity { stacks: true, alpha: true, profile: true, exif: false },
    recognises: |head| matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]),
    open: |source, _| Ok(Box::new(Pages::list(&source)?)),
    units: encode::units,
    create: encode::create,
    arrays: None,
};

const MOST_PAGES: usize = 1_000_000;

/// How a page lay in its file, and the tags that restoring leaves true.
#[derive(Clone, Debug)]
struct Arrangement {
    dialect: Dialect,
    is_planar: bool,
    is_compressed: bool,
    /// The photometric interpretation to write.
    photometric: u64,
    /// Tags that give the samples a meaning, such as a look-up table, are among them only where they still apply.
    fields: Vec<Field>,
}

impl Native for Arrangement {
    fn has_own_metadata(&self) -> bool {
        self.fields.iter().any(|field| matches!(field.tag, tag::DESCRIPTION | tag::EXIF))
    }
}

#[derive(Clone, Copy)]
struct Page {
    directory: u64,
    /// ImageJ writes one directory for a stack beyond 4 GB. This many like pages lie before the page's data.
    repeat: u64,
}

/// Where the pages of a file are.
pub(crate) struct Pages {
    source: Source,
    dialect: Dialect,
    pages: Vec<Page>,
    previews: usize,
    channels: Channels,
    is_imagej: bool,
    pub(crate) palette_indices: bool,
}

impl Pages {
    fn list(source: &Source) -> Result<Self, Fault> {
        let (dialect, mut next) = Dialect::read_header(source)?;
        let (mut full, mut previews, mut seen) = (Vec::new(), Vec::new(), std::collections::HashSet::new());
        let (mut description, mut nested_previews) = (None, 0);
        while next != 0 && seen.insert(next) {
            if seen.len() > MOST_PAGES {
                return Err(Fault::TooLarge { what: "the stack".into(), limit: format!("{MOST_PAGES} pages") });
            }
            let directory = Directory::read(source, dialect, next)?;
            check_is_plain(&directory)?;
            description = description.or_else(|| directory.text(tag::DESCRIPTION));
            nested_previews += usize::from(directory.field(tag::SUB_DIRECTORIES).is_some());
            let is_preview =
                directory.number(tag::SUBFILE_TYPE).is_some_and(|kind| kind & tag::REDUCED_RESOLUTION != 0);
            if is_preview { &mut previews } else { &mut full }.push(Page { directory: next, repeat: 0 });
            next = directory.next;
        }
        if full.is_empty() && nested_previews > 0 {
            return Err(Fault::unsupported(
                "a raw camera file, or any TIFF that nests its image under a preview",
                "export it as an ordinary TIFF",
            ));
        }
        if full.is_empty() {
            std::mem::swap(&mut full, &mut previews);
        }
        let description = description.unwrap_or_default();
        let first = *full.first().ok_or(Fault::damaged("the TIFF has no pages"))?;
        if let Some(count) = stack::imagej_pages(&description).filter(|&count| full.len() == 1 && count > 1) {
            let page_bytes = Raster::new(&Directory::read(source, dialect, first.directory)?)?.contiguous_bytes();
            let length = source.len()?;
            // A page that was cut out of a stack may still carry the stack's description.
            if page_bytes.is_some_and(|bytes| bytes.saturating_mul(count as u64) <= length) && count <= MOST_PAGES {
                full = (0..count as u64).map(|repeat| Page { repeat, ..first }).collect();
            }
        }
        Ok(Self {
            source: source.clone(),
            dialect,
            channels: Channels::of(&description),
            is_imagej: stack::is_imagej(&description),
            pages: full,
            previews: previews.len() + nested_previews,
            palette_indices: false,
        })
    }
}

impl Decoder for Pages {
    fn has_floats_of_unknown_range(&self) -> bool {
        true
    }

    fn pages(&self) -> usize {
        self.pages.len()
    }

    fn channel_of(&self, page: usize) -> usize {
        self.channels.of_page(page)
    }

    fn decode(&self, index: usize) -> Result<Picture, Fault> {
        let source = &self.source;
        let page = self.pages[index];
        let directory = Directory::read(source, self.dialect, page.directory)?;
        let raster = Raster::new(&directory)?;
        // ImageJ's look-up table only tints the display of an intensity.
        let planes = colour::interpret(
            &directory,
            &raster,
            || raster.decode(source, page.repeat),
            self.palette_indices || self.is_imagej,
        )?;
        let orientation = directory.number(tag::ORIENTATION).and_then(|code| Orientation::from_exif(code as u8));
        let orientation = orientation.unwrap_or(Orientation::NoTransforms);
        let still_applies = |field: &Field| {
            let is_of_the_stack = page.repeat > 0 && field.tag == tag::DESCRIPTION;
            tag::survives_restoring(field.tag)
                && !is_of_the_stack
                && (field.tag != tag::COLOUR_MAP || planes.photometric == tag::PALETTE)
        };
        let mut fields: Vec<_> = directory.fields.iter().filter(|field| still_applies(field)).cloned().collect();
        if orientation.to_exif() >= 5 {
            let turned = |tag| match tag {
                tag::RESOLUTION_ACROSS => tag::RESOLUTION_DOWN,
                tag::RESOLUTION_DOWN => tag::RESOLUTION_ACROSS,
                other => other,
            };
            fields.iter_mut().for_each(|field| field.tag = turned(field.tag));
        }
        let arrangement = Arrangement {
            dialect: self.dialect,
            is_planar: raster.is_planar,
            is_compressed: raster.compression != tag::UNCOMPRESSED,
            photometric: planes.photometric,
            fields,
        };
        let form = Metadata {
            profile: directory.field(tag::PROFILE).map(|field| field.bytes.clone()),
            resolution: resolution(&directory),
            ..Metadata::new(Some(FORMAT.name), Units::usual(planes.samples)).with_native(arrangement)
        };
        let mut picture = Picture::from_planes(planes.values, planes.has_alpha, form);
        picture.collapse_grey();
        picture.form.grey_as_colour &= !planes.was_palette;
        picture.turn(orientation);
        picture.notices.extend(planes.notice);
        if index == 0 && self.previews > 0 {
            picture.notices.push("the file's previews at lower resolution are left out".into());
        }
        Ok(picture)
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

fn resolution(directory: &Directory) -> Option<Resolution> {
    let an_inch = match directory.number(tag::RESOLUTION_UNIT).unwrap_or(tag::INCH) {
        tag::INCH => 1.0,
        tag::CENTIMETRE => CENTIMETRES_AN_INCH,
        _ => return None,
    };
    let density =
        |tag| directory.ratios(tag).first().map(|density| density * an_inch).filter(|density| density.is_normal());
    Some(Resolution { across: density(tag::RESOLUTION_ACROSS)?, down: density(tag::RESOLUTION_DOWN)? })
}
