//! Writes a TIFF page by page. All the pixels come first and all the directories last, because ImageJ takes the pages
//! of a stack to follow one another with no gap.

use super::directory::{Dialect, Field};
use super::{Arrangement, FORMAT, tag};
use crate::draft::Draft;
use crate::error::Fault;
use crate::format::{Created, Encoder};
use crate::metadata::Metadata;
use crate::picture::{Picture, interleaved_row};
use crate::samples::{ByteOrder, Number, SampleType, Units};
use std::path::Path;

/// Beyond this many bytes of pixels, a file becomes a BigTIFF. It leaves room for the directories.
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
    dialect: Dialect,
    position: u64,
    directories: Vec<Vec<Field>>,
}

/// The input's byte order is kept, since private tags depend on it.
pub(super) fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let planes = first.planes();
    let bytes = units(&first.form).samples.bytes_of(planes.len() * planes[0].len()) as u64 * pages as u64;
    let own = first.form.native::<Arrangement>();
    let mut dialect = own.map_or(Dialect { order: ByteOrder::Little, is_big: false }, |own| own.dialect);
    dialect.is_big |= bytes > CLASSIC_LIMIT;
    let mut draft = Draft::new(path)?;
    draft.append(&dialect.header(0))?;
    Ok(Box::new(Writer { draft, dialect, position: dialect.header(0).len() as u64, directories: Vec::new() }))
}

impl Encoder for Writer {
    fn write(&mut self, picture: &Picture, units: Units) -> Result<(), Fault> {
        let (dialect, planes, (_, rows, columns)) = (self.dialect, picture.planes(), picture.image.dim());
        let own = picture.form.native::<Arrangement>().filter(|own| own.dialect.order == dialect.order);
        let (is_planar, is_compressed) = own.map_or((false, false), |own| (own.is_planar, own.is_compressed));
        let (photometric, bands_in_strip) =
            (photometric(picture, own, units), if is_planar { 1 } else { planes.len() });
        let strip_rows = (STRIP_BYTES / units.samples.bytes_of(columns * bands_in_strip)).clamp(1, rows);
        let is_inverted = photometric == tag::WHITE_IS_ZERO && !picture.form.has_free_scale();
        let (store, greatest, mut offsets, mut lengths) =
            (units.storer(), units.samples.range().1, Vec::new(), Vec::new());
        for (group, together) in planes.chunks(bands_in_strip).enumerate() {
            let stored = |(index, value): (usize, f64)| {
                if is_inverted && group == 0 && index % bands_in_strip == 0 {
                    greatest - store(value)
                } else {
                    store(value)
                }
            };
            for top in (0..rows).step_by(strip_rows) {
                let mut strip = Vec::new();
                for row in top..rows.min(top + strip_rows) {
                    units.samples.write_row(
                        interleaved_row(together, row).enumerate().map(stored),
                        dialect.order,
                        &mut strip,
                    );
                }
                if is_compressed {
                    strip = miniz_oxide::deflate::compress_to_vec_zlib(&strip, DEFLATE_LEVEL);
                }
                self.draft.append(&strip)?;
                offsets.push(self.position);
                lengths.push(strip.len() as u64);
                self.position += strip.len() as u64;
            }
        }
        let format = match units.samples.number {
            Number::Unsigned => 1,
            Number::Signed => 2,
            Number::Float => 3,
        };
        let mut fields = vec![
            dialect.longs(tag::WIDTH, &[columns as u64]),
            dialect.longs(tag::HEIGHT, &[rows as u64]),
            dialect.shorts(tag::BITS, &vec![units.samples.bits as u64; planes.len()]),
            dialect.shorts(tag::COMPRESSION, &[if is_compressed { tag::DEFLATE } else { tag::UNCOMPRESSED }]),
            dialect.shorts(tag::PHOTOMETRIC, &[photometric]),
            dialect.offsets(tag::STRIP_OFFSETS, &offsets),
            dialect.shorts(tag::BANDS, &[planes.len() as u64]),
            dialect.longs(tag::ROWS_IN_STRIP, &[strip_rows as u64]),
            dialect.offsets(tag::STRIP_LENGTHS, &lengths),
            dialect.shorts(tag::PLANAR, &[if is_planar { 2 } else { 1 }]),
            dialect.shorts(tag::SAMPLE_FORMAT, &vec![format; planes.len()]),
        ];
        let mut extra = vec![tag::FURTHER_BAND; picture.stored_bands() - if photometric == tag::RGB { 3 } else { 1 }];
        extra.extend(picture.alpha.is_some().then_some(tag::ALPHA));
        fields.extend((!extra.is_empty()).then(|| dialect.shorts(tag::EXTRA_SAMPLES, &extra)));
        fields.extend(
            picture.form.profile_for(picture.stored_bands()).map(|profile| dialect.blob(tag::PROFILE, profile)),
        );
        match (own, picture.form.resolution) {
            (Some(own), _) => fields.extend(
                own.fields.iter().filter(|field| field.tag != tag::COLOUR_MAP || photometric == tag::PALETTE).cloned(),
            ),
            (None, Some(resolution)) => fields.extend([
                dialect.ratio(tag::RESOLUTION_ACROSS, resolution.across),
                dialect.ratio(tag::RESOLUTION_DOWN, resolution.down),
                dialect.shorts(tag::RESOLUTION_UNIT, &[tag::INCH]),
            ]),
            (None, None) => {}
        }
        self.directories.push(fields);
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>, Fault> {
        // A directory begins at an even offset.
        self.draft.append(&[0][..self.position as usize % 2])?;
        self.position = self.position.next_multiple_of(2);
        let (header, count) = (self.dialect.header(self.position), self.directories.len());
        for (index, fields) in self.directories.into_iter().enumerate() {
            let bytes = self.dialect.encode(fields, self.position, index + 1 == count);
            self.draft.append(&bytes)?;
            self.position += bytes.len() as u64;
        }
        if !self.dialect.is_big && self.position > u32::MAX.into() {
            return Err(Fault::unsuitable("its pages pass the 4 GB that a classic TIFF holds; write it in parts"));
        }
        self.draft.replace_start(&header)?;
        self.draft.commit().map(|()| Vec::new())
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
