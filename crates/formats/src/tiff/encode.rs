//! Writes a TIFF page by page. All the pixels come first and all the directories last, because ImageJ takes the pages
//! of a stack to follow one another with no gap.

use super::directory::{Dialect, Field};
use super::stack::{self, Rewritten};
use super::{Arrangement, FORMAT, tag};
use crate::draft::Draft;
use crate::error::Fault;
use crate::format::{Created, Encoder};
use crate::metadata::Metadata;
use crate::picture::{Picture, interleaved_row};
use crate::samples::{ByteOrder, Number, SampleType, Units};
use std::path::{Path, PathBuf};

/// Beyond this many bytes of pixels, a file cannot be a classic TIFF. It leaves room for the directories.
const CLASSIC_LIMIT: u64 = 3_900_000_000;
const STRIP_BYTES: usize = 1 << 20;
const DEFLATE_LEVEL: u8 = 3;

pub(super) fn units(form: &Metadata) -> Units {
    let Units { samples, white } = form.units;
    if form.format == Some(FORMAT.name) && samples.bits >= 8 {
        form.units
    } else if samples.is_float() {
        Units { samples: SampleType::F32, white }
    } else if form.has_free_scale() {
        form.units
    } else {
        form.deep_units().unwrap_or(Units::usual(SampleType::U8))
    }
}

struct Writer {
    draft: Draft,
    path: PathBuf,
    pages: usize,
    dialect: Dialect,
    /// ImageJ cannot open a BigTIFF. Its own way past 4 GB is one directory at the start, which all the pages follow.
    has_one_directory: bool,
    directories: Vec<Vec<Field>>,
    notices: Vec<String>,
}

/// How a page is cut into strips.
struct Strips {
    rows: usize,
    is_planar: bool,
    is_compressed: bool,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

pub(super) fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    Ok(Box::new(Writer::new(path, first, pages, CLASSIC_LIMIT)?))
}

impl Writer {
    /// The input's byte order is kept, since private tags depend on it.
    fn new(path: &Path, first: &Picture, pages: usize, classic_limit: u64) -> Result<Self, Fault> {
        let is_huge = page_bytes(first, units(&first.form)) * pages as u64 > classic_limit;
        let own = first.form.native::<Arrangement>();
        let mut dialect = own.map_or(Dialect { order: ByteOrder::Little, is_big: false }, |own| own.stack.dialect);
        let is_imagej = own.is_some_and(|own| own.stack.is_imagej && own.stack.pages.len() == pages && !own.is_planar);
        let has_one_directory = is_huge && is_imagej && !dialect.is_big;
        dialect.is_big |= is_huge && !has_one_directory;
        let position = dialect.header(0).len() as u64;
        let mut draft = Draft::new(path)?;
        draft.append(&dialect.header(position))?;
        let path = path.into();
        Ok(Self { draft, path, pages, dialect, has_one_directory, directories: Vec::new(), notices: Vec::new() })
    }

    fn write_strips(&mut self, picture: &Picture, own: Option<&Arrangement>, units: Units) -> Result<Strips, Fault> {
        let (planes, (_, rows, columns)) = (picture.planes(), picture.image.dim());
        let is_planar = own.is_some_and(|own| own.is_planar);
        let bands_in_strip = if is_planar { 1 } else { planes.len() };
        let mut strips = Strips {
            rows: (STRIP_BYTES / units.samples.bytes_of(columns * bands_in_strip)).clamp(1, rows),
            is_planar,
            is_compressed: own.is_some_and(|own| own.is_compressed) && !self.has_one_directory,
            offsets: Vec::new(),
            lengths: Vec::new(),
        };
        let is_inverted = photometric(picture, own, units) == tag::WHITE_IS_ZERO && !picture.form.has_free_scale();
        let (store, greatest) = (units.storer(), units.samples.range().1);
        for (group, together) in planes.chunks(bands_in_strip).enumerate() {
            let stored = |(index, value): (usize, f64)| {
                if is_inverted && group == 0 && index % bands_in_strip == 0 {
                    greatest - store(value)
                } else {
                    store(value)
                }
            };
            for top in (0..rows).step_by(strips.rows) {
                let mut strip = Vec::new();
                for row in top..rows.min(top + strips.rows) {
                    let values = interleaved_row(together, row).enumerate().map(stored);
                    units.samples.write_row(values, self.dialect.order, &mut strip);
                }
                if strips.is_compressed {
                    strip = miniz_oxide::deflate::compress_to_vec_zlib(&strip, DEFLATE_LEVEL);
                }
                strips.offsets.push(self.draft.len());
                strips.lengths.push(strip.len() as u64);
                self.draft.append(&strip)?;
            }
        }
        Ok(strips)
    }

    fn directory(&mut self, picture: &Picture, own: Option<&Arrangement>, units: Units, strips: &Strips) -> Vec<Field> {
        let (dialect, (_, rows, columns)) = (self.dialect, picture.image.dim());
        let (bands, photometric) = (picture.planes().len(), photometric(picture, own, units));
        let format = match units.samples.number {
            Number::Unsigned => 1,
            Number::Signed => 2,
            Number::Float => 3,
        };
        let mut fields = vec![
            dialect.longs(tag::WIDTH, &[columns as u64]),
            dialect.longs(tag::HEIGHT, &[rows as u64]),
            dialect.shorts(tag::BITS, &vec![units.samples.bits as u64; bands]),
            dialect.shorts(tag::COMPRESSION, &[if strips.is_compressed { tag::DEFLATE } else { tag::UNCOMPRESSED }]),
            dialect.shorts(tag::PHOTOMETRIC, &[photometric]),
            dialect.offsets(tag::STRIP_OFFSETS, &strips.offsets),
            dialect.shorts(tag::BANDS, &[bands as u64]),
            dialect.longs(tag::ROWS_IN_STRIP, &[strips.rows as u64]),
            dialect.offsets(tag::STRIP_LENGTHS, &strips.lengths),
            dialect.shorts(tag::PLANAR, &[if strips.is_planar { 2 } else { 1 }]),
            dialect.shorts(tag::SAMPLE_FORMAT, &vec![format; bands]),
        ];
        let mut extra = vec![tag::FURTHER_BAND; picture.stored_bands() - if photometric == tag::RGB { 3 } else { 1 }];
        extra.extend(picture.alpha.is_some().then_some(tag::ALPHA));
        fields.extend((!extra.is_empty()).then(|| dialect.shorts(tag::EXTRA_SAMPLES, &extra)));
        fields.extend(
            picture.form.profile_for(picture.stored_bands()).map(|profile| dialect.blob(tag::PROFILE, profile)),
        );
        match (own, picture.form.resolution) {
            (Some(own), _) => {
                let keeps_table = picture.stored_bands() == 1 && units == picture.form.units;
                let kept = own.fields.iter().filter(|field| field.tag != tag::COLOUR_MAP || keeps_table);
                fields.extend(kept.filter_map(|field| self.brought_up_to_date(field, own, (rows, columns))));
            }
            (None, Some(resolution)) => fields.extend([
                dialect.ratio(tag::RESOLUTION_ACROSS, resolution.across),
                dialect.ratio(tag::RESOLUTION_DOWN, resolution.down),
                dialect.shorts(tag::RESOLUTION_UNIT, &[tag::INCH]),
            ]),
            (None, None) => {}
        }
        fields
    }

    /// One of the input's tags, unless it is false of the output.
    fn brought_up_to_date(&mut self, field: &Field, own: &Arrangement, size: (usize, usize)) -> Option<Field> {
        const STALE: &str = "the output has another shape than the input, so the tags that depend on it are left out";
        let is_resized = own.size != size;
        match field.tag {
            tag::RESOLUTION_DOWN if is_resized => return self.dialect.scaled_ratio(field, size.0, own.size.0),
            tag::RESOLUTION_ACROSS if is_resized => return self.dialect.scaled_ratio(field, size.1, own.size.1),
            _ => {}
        }
        let description = (field.tag == tag::DESCRIPTION).then(|| field.text());
        let rewritten = match description {
            _ if is_resized && tag::places_on_map(field.tag) => Rewritten::Dropped(STALE),
            Some(text) if is_resized && stack::gives_shape(&text) => Rewritten::Dropped(STALE),
            Some(text) if self.pages != own.stack.pages.len() && stack::counts_pages(&text) => {
                Rewritten::Dropped(STALE)
            }
            Some(text) => own.stack.description_for(&text, &self.path),
            None => Rewritten::Same(None),
        };
        let (field, notice) = match rewritten {
            Rewritten::Same(notice) => (Some(field.clone()), notice),
            Rewritten::Text(text, notice) => (Some(self.dialect.text(field.tag, &text)), notice),
            Rewritten::Dropped(notice) => (None, Some(notice)),
        };
        self.notices.extend(notice.map(String::from));
        field
    }

    /// The one directory of a huge ImageJ stack, whose first page is one strip.
    fn write_leading_directory(
        &mut self,
        picture: &Picture,
        own: Option<&Arrangement>,
        units: Units,
    ) -> Result<(), Fault> {
        let lengths = vec![page_bytes(picture, units)];
        let mut strips =
            Strips { rows: picture.image.dim().1, is_planar: false, is_compressed: false, offsets: vec![0], lengths };
        let (dialect, position) = (self.dialect, self.draft.len());
        let length = dialect.encode(self.directory(picture, own, units, &strips), position, true).len();
        strips.offsets[0] = position + length as u64;
        let fields = self.directory(picture, own, units, &strips);
        self.draft.append(&dialect.encode(fields, position, true))
    }
}

fn page_bytes(picture: &Picture, units: Units) -> u64 {
    let (_, rows, columns) = picture.image.dim();
    (rows * units.samples.bytes_of(columns * picture.planes().len())) as u64
}

impl Encoder for Writer {
    fn write(&mut self, picture: &Picture, units: Units) -> Result<(), Fault> {
        let own = picture.form.native::<Arrangement>().filter(|own| own.stack.dialect.order == self.dialect.order);
        if self.has_one_directory && self.draft.len() == self.dialect.header(0).len() as u64 {
            self.write_leading_directory(picture, own, units)?;
        }
        let strips = self.write_strips(picture, own, units)?;
        if !self.has_one_directory {
            let fields = self.directory(picture, own, units, &strips);
            self.directories.push(fields);
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>, Fault> {
        if !self.has_one_directory {
            // A directory begins at an even offset.
            self.draft.append(&[0][..self.draft.len() as usize % 2])?;
            let header = self.dialect.header(self.draft.len());
            for (index, fields) in std::mem::take(&mut self.directories).into_iter().enumerate() {
                self.draft.append(&self.dialect.encode(fields, self.draft.len(), index + 1 == self.pages))?;
            }
            if !self.dialect.is_big && self.draft.len() > u32::MAX.into() {
                return Err(Fault::unsuitable("its pages pass the 4 GB that a classic TIFF holds; write it in parts"));
            }
            self.draft.overwrite(0, &header)?;
        }
        self.draft.commit()?;
        Ok(self.notices)
    }
}

/// The input's, as long as it suits the bands that are written.
fn photometric(picture: &Picture, own: Option<&Arrangement>, units: Units) -> u64 {
    match (own.map(|own| own.photometric), picture.stored_bands()) {
        (Some(tag::RGB), 3..) | (None, 3) => tag::RGB,
        (Some(kept @ (tag::WHITE_IS_ZERO | tag::PALETTE)), 1) if units == picture.form.units => kept,
        _ => tag::BLACK_IS_ZERO,
    }
}

#[cfg(test)]
mod tests {
    use super::super::directory::Directory;
    use super::*;
    use crate::source::Source;
    use nlbench_core::Image;

    #[test]
    fn a_huge_imagej_stack_has_one_directory_before_its_pages_and_any_other_is_a_bigtiff() {
        let folder = tempfile::tempdir().unwrap();
        let (input, output) = (folder.path().join("in.tif"), folder.path().join("out.tif"));
        let open = |path| (FORMAT.open)(Source::open(path).unwrap(), path).unwrap();
        let page = |index| Picture::new(Image::from_elem((1, 4, 6), index as f64), Metadata::eight_bit());
        let units = Units::usual(SampleType::U8);
        for (description, is_imagej) in [("ImageJ=1.54f\nimages=3\n", true), ("other", false)] {
            let mut writer = Box::new(Writer::new(&input, &page(0), 3, CLASSIC_LIMIT).unwrap());
            (0..3).for_each(|index| writer.write(&page(index), units).unwrap());
            let description = writer.dialect.text(tag::DESCRIPTION, description);
            writer.directories[0].push(description);
            writer.finish().unwrap();

            let stack = open(&input);
            let mut writer = Box::new(Writer::new(&output, &stack.decode(0).unwrap(), 3, 50).unwrap());
            (0..3).for_each(|index| writer.write(&stack.decode(index).unwrap(), units).unwrap());
            writer.finish().unwrap();

            let source = Source::open(&output).unwrap();
            let (dialect, offset) = Dialect::read_header(&source).unwrap();
            let first = Directory::read(&source, dialect, offset).unwrap();
            assert_eq!([!dialect.is_big, first.next == 0, offset == 8], [is_imagej; 3]);
            let pixels = source.read(first.number(tag::STRIP_OFFSETS).unwrap(), 72).unwrap();
            assert_eq!(pixels, [[0; 24], [1; 24], [2; 24]].concat());
            assert_eq!(open(&output).decode(2).unwrap().image, page(2).image);
        }
    }
}
