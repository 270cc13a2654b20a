//! TIFF and BigTIFF. The libraries that build everywhere refuse or misread half of what instruments write, and none
//! hands tags on unchanged; so the container is read here, and only the decompressors come from libraries.

mod colour;
mod compression;
mod directory;
mod encode;
mod ome;
mod raster;
mod stack;
mod tag;
mod xml;

use crate::error::Fault;
use crate::format::{Capacity, Decoder, Format, Opened};
use crate::metadata::{CENTIMETRES_AN_INCH, Metadata, Native, Resolution};
use crate::picture::Picture;
use crate::samples::{SampleType, Units};
use crate::source::Source;
pub(crate) use compression::unpack_bits;
use directory::{Directory, Field};
use image::metadata::Orientation;
use raster::Raster;
use stack::Stack;
use std::path::Path;
use std::sync::Arc;

pub(crate) static FORMAT: Format = Format {
    name: "TIFF",
    extensions: &["tif", "tiff", "btf"],
    holds: Capacity { stacks: true, alpha: true, profile: true, exif: false },
    recognises: |head| matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]),
    open,
    units: encode::units,
    create: encode::create,
    arrays: None,
};

/// How a page lay in its file, and the tags that restoring leaves true.
struct Arrangement {
    stack: Arc<Stack>,
    /// Its rows and columns, once it is upright.
    size: (usize, usize),
    is_planar: bool,
    is_compressed: bool,
    /// The photometric interpretation to write.
    photometric: u64,
    /// Tags that give the samples a meaning, such as a look-up table, are among them only where they still apply.
    fields: Vec<Field>,
}

impl Native for Arrangement {
    fn allows_resizing(&self) -> bool {
        true
    }

    fn has_own_metadata(&self) -> bool {
        self.fields.iter().any(|field| matches!(field.tag, tag::DESCRIPTION | tag::EXIF))
    }
}

pub(crate) struct Pages {
    source: Source,
    stack: Arc<Stack>,
    pub(crate) palette_indices: bool,
}

fn open(source: Source, path: &Path) -> Opened {
    Ok(Box::new(Pages { stack: Stack::list(&source, path)?.into(), source, palette_indices: false }))
}

impl Decoder for Pages {
    fn has_floats_of_unknown_range(&self) -> bool {
        true
    }

    fn pages(&self) -> usize {
        self.stack.pages.len()
    }

    fn channel_of(&self, page: usize) -> usize {
        self.stack.pages.get(page).map_or(0, |page| page.channel)
    }

    fn moment_of(&self, page: usize) -> usize {
        self.stack.pages.get(page).map_or(0, |page| page.moment)
    }

    fn decode(&self, index: usize) -> Result<Picture, Fault> {
        let source = &self.source;
        let page = self.stack.pages[index];
        let directory = Directory::read(source, self.stack.dialect, page.directory)?;
        let raster = Raster::new(&directory)?;
        // ImageJ's look-up table only tints the display of an intensity.
        let planes = colour::interpret(
            &directory,
            &raster,
            || raster.decode(source, page.repeat),
            self.stack.is_imagej || (self.palette_indices && raster.samples == SampleType::U8),
        )?;
        let orientation = directory.number(tag::ORIENTATION).and_then(|code| Orientation::from_exif(code as u8));
        let orientation = orientation.unwrap_or(Orientation::NoTransforms);
        let still_applies = |field: &Field| match field.tag {
            tag::COLOUR_MAP if planes.photometric == tag::PALETTE => true,
            tag::RESOLUTION_ACROSS | tag::RESOLUTION_DOWN | tag::RESOLUTION_UNIT => true,
            // The rest of a directory that many pages share is of the whole stack, and is written once.
            _ if page.repeat > 0 => false,
            tag::COLOUR_MAP => !planes.was_palette,
            other => tag::survives_restoring(other),
        };
        let mut fields: Vec<_> = directory.fields.iter().filter(|field| still_applies(field)).cloned().collect();
        if orientation != Orientation::NoTransforms {
            let packets = fields.iter_mut().filter(|field| matches!(field.tag, tag::XMP | tag::PHOTOSHOP));
            packets.for_each(|field| crate::xmp::reset_orientation(&mut field.bytes));
        }
        if orientation.to_exif() >= 5 {
            let turned = |tag| match tag {
                tag::RESOLUTION_ACROSS => tag::RESOLUTION_DOWN,
                tag::RESOLUTION_DOWN => tag::RESOLUTION_ACROSS,
                other => other,
            };
            fields.iter_mut().for_each(|field| field.tag = turned(field.tag));
        }
        let (_, rows, columns) = planes.values.dim();
        let arrangement = Arrangement {
            stack: self.stack.clone(),
            size: if orientation.to_exif() >= 5 { (columns, rows) } else { (rows, columns) },
            is_planar: raster.is_planar,
            is_compressed: raster.compression != tag::UNCOMPRESSED,
            photometric: planes.photometric,
            fields,
        };
        let form = Metadata {
            profile: directory.field(tag::PROFILE).filter(|_| page.repeat == 0).map(|field| field.bytes.clone()),
            resolution: resolution(&directory),
            ..Metadata::new(Some(FORMAT.name), Units::usual(planes.samples)).with_native(arrangement)
        };
        let mut picture = Picture::from_planes(planes.values, planes.has_alpha, form);
        picture.collapse_grey();
        picture.form.grey_as_colour &= !planes.was_palette;
        picture.turn(orientation);
        picture.notices.extend(planes.notice);
        if index == 0 {
            picture.notices.extend(self.stack.notices.iter().cloned());
        }
        Ok(picture)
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
