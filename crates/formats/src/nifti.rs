//! NIfTI 1 and 2, as one file or as a header and an image, by the standard's `nifti1.h` and `nifti2.h`.
//!
//! A page is a slice across the first two axes, with the first along its rows. Voxels are never reoriented, so the
//! header and its extensions stay true, and are written back as they are.

use crate::array::count_of;
use crate::draft::Draft;
use crate::error::Fault;
use crate::extensions::{image_extension, with_image_extension};
use crate::format::{Capacity, Created, Decoder, Encoder, Format, Opened, Succession};
use crate::metadata::Native;
use crate::physical::{self, Calibration, Field, Fields, Quantiser};
use crate::picture::{Picture, check_size};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::source::Source;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) static FORMAT: Format = Format {
    name: "NIfTI",
    extensions: &["nii", "nii.gz", "hdr", "hdr.gz", "img", "img.gz"],
    holds: Capacity::SLICES,
    recognises: |head| version_of(head).is_some(),
    open,
    units: physical::units,
    create,
    arrays: None,
};

/// With its extensions.
const LONGEST_HEADER: u64 = 256 << 20;
/// These follow the fields, and say whether there are extensions.
const EXTENDER_BYTES: usize = 4;
/// The second letter of the magic word.
const ONE_FILE: u8 = b'+';
const TWO_FILES: u8 = b'i';

/// Where a version has its fields.
struct Version {
    length: usize,
    magic: usize,
    digit: u8,
    datatype: Field,
    dim: Field,
    pixdim: Field,
    vox_offset: Field,
    scl_slope: Field,
}

const SIZEOF_HDR: Field = Field(0, SampleType::signed(32));
const SHORT: SampleType = SampleType::signed(16);
const VERSIONS: [Version; 2] = [
    Version {
        length: 348,
        magic: 344,
        digit: b'1',
        datatype: Field(70, SHORT),
        dim: Field(40, SHORT),
        pixdim: Field(76, SampleType::F32),
        vox_offset: Field(108, SampleType::F32),
        scl_slope: Field(112, SampleType::F32),
    },
    Version {
        length: 540,
        magic: 4,
        digit: b'2',
        datatype: Field(12, SHORT),
        dim: Field(16, SampleType::signed(64)),
        pixdim: Field(104, SampleType::F64),
        vox_offset: Field(168, SampleType::signed(64)),
        scl_slope: Field(176, SampleType::F64),
    },
];

const FLOAT32: u16 = 16;
const FLOAT64: u16 = 64;

/// The length of the fields gives the version and the byte order.
fn version_of(head: &[u8]) -> Option<(&'static Version, ByteOrder)> {
    let length = head.get(..4)?;
    let in_order =
        |order: ByteOrder| Some((VERSIONS.iter().find(|version| version.length as u64 == order.read(length))?, order));
    in_order(ByteOrder::Little).or_else(|| in_order(ByteOrder::Big))
}

/// With the samples that a voxel has.
fn sample_type(datatype: u16) -> Result<(SampleType, usize), Fault> {
    let way_out = "save it with integers, or with floats of 32 or 64 bits";
    Ok(match datatype {
        2 => (SampleType::U8, 1),
        4 => (SHORT, 1),
        8 => (SampleType::signed(32), 1),
        FLOAT32 => (SampleType::F32, 1),
        FLOAT64 => (SampleType::F64, 1),
        128 => (SampleType::U8, 3),
        256 => (SampleType::signed(8), 1),
        512 => (SampleType::U16, 1),
        768 => (SampleType::unsigned(32), 1),
        1024 => (SampleType::signed(64), 1),
        1280 => (SampleType::unsigned(64), 1),
        32 | 1792 | 2048 => return Err(Fault::complex_image()),
        2304 => return Err(Fault::unsupported("NIfTI with RGBA voxels", "save it as RGB")),
        other => return Err(Fault::unsupported(format!("NIfTI's data type {other}"), way_out)),
    })
}

/// The header's file and the image's, if this is the name of either.
pub(crate) fn pair_of(path: &Path) -> Option<[PathBuf; 2]> {
    let extension = image_extension(path);
    let ending = extension.strip_prefix("hdr").or_else(|| extension.strip_prefix("img"))?;
    Some(["hdr", "img"].map(|kind| with_image_extension(path, &format!("{kind}{ending}"))))
}

#[derive(Clone)]
struct Header {
    version: &'static Version,
    /// With the extensions.
    fields: Fields,
    calibration: Calibration,
    /// Bands, rows and columns.
    shape: [usize; 3],
    pages: usize,
}

struct Volume {
    header: Header,
    voxels: Source,
    offset: u64,
    slices: usize,
    /// The slices at all times. The fifth axis counts the components of a vector.
    pages_in_channel: usize,
    files: Vec<PathBuf>,
}

impl Native for Arc<Volume> {
    fn has_own_metadata(&self) -> bool {
        true
    }
}

fn open(source: Source, path: &Path) -> Opened {
    let (version, order) = version_of(&source.read(0, 4)?).ok_or(Fault::UnknownFormat)?;
    let fields = Fields { bytes: source.read(0, version.length as u64)?, order };
    let is_one_file = match fields.bytes[version.magic..][..4] {
        [b'n', kind @ (ONE_FILE | TWO_FILES), digit, 0] if digit == version.digit => kind == ONE_FILE,
        _ => {
            return Err(Fault::unsupported(
                "Analyze 7.5, or a header without NIfTI's magic word,",
                "convert it to NIfTI",
            ));
        }
    };
    let axes = fields.get(version.dim) as usize;
    if !(2..=7).contains(&axes) {
        return Err(Fault::Unsuitable(format!("it has {axes} axes, and an image has from 2 to 7")));
    }
    let lengths: Vec<_> =
        (1..=7).map(|axis| if axis <= axes { fields.get(version.dim.at(axis)) as usize } else { 1 }).collect();
    let (samples, bands) = sample_type(fields.get(version.datatype) as u16)?;
    let (shape, pages) = ([bands, lengths[1], lengths[0]], count_of(&lengths[2..]));
    check_size(shape[2] as u64, shape[1] as u64, pages.min(1) * bands as u64)?;
    let calibration = match fields.get(version.scl_slope) {
        slope if slope == 0.0 || !slope.is_finite() || bands > 1 => Calibration::plain(samples, order),
        slope => Calibration::plain(samples, order).scaled(slope, fields.get(version.scl_slope.at(1)))?,
    };
    let stated_offset = fields.get(version.vox_offset) as u64;
    let (voxels, offset, header_length, files) = if is_one_file {
        let offset = stated_offset.max((version.length + EXTENDER_BYTES) as u64);
        (source.clone(), offset, offset, vec![path.into()])
    } else {
        let alone = || Fault::unsuitable("this is only a header; keep it as .hdr, beside the .img of its voxels");
        let files = pair_of(path).filter(|[_, image]| image.is_file()).ok_or_else(alone)?;
        (Source::open(&files[1])?.without_gzip()?, stated_offset, source.len()?, files.into())
    };
    if header_length > LONGEST_HEADER {
        return Err(Fault::TooLarge { what: "its header".into(), limit: format!("{} MiB", LONGEST_HEADER >> 20) });
    }
    voxels.check_has(offset, calibration.bytes_of(count_of(&shape).saturating_mul(pages)))?;
    let fields = Fields { bytes: source.read(0, header_length)?, order };
    let header = Header { version, fields, calibration, shape, pages: pages as usize };
    Ok(Box::new(Arc::new(Volume {
        header,
        voxels,
        offset,
        slices: lengths[2],
        pages_in_channel: lengths[2] * lengths[3],
        files,
    })))
}

impl Decoder for Arc<Volume> {
    fn pages(&self) -> usize {
        self.header.pages
    }

    fn channel_of(&self, page: usize) -> usize {
        page / self.pages_in_channel
    }

    fn moment_of(&self, page: usize) -> usize {
        page % self.pages_in_channel / self.slices
    }

    fn succession(&self) -> Succession {
        Succession::Slices
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let Header { calibration, shape, .. } = &self.header;
        let offset = self.offset + calibration.bytes_of(count_of(shape) * page as u64);
        Ok(calibration.picture(calibration.read_numbers(&self.voxels, offset, *shape)?, FORMAT.name, self.clone()))
    }
}

impl Header {
    /// For floats in voxels of size 1, with no place in the world.
    fn new(first: &Picture, pages: usize) -> Result<Self, Fault> {
        let [rows, columns] = physical::size_of_grey(first)?;
        let version = &VERSIONS[usize::from(rows.max(columns).max(pages) > i16::MAX as usize)];
        let calibration = Calibration::floats_for(&first.form, ByteOrder::Little);
        let mut fields = Fields { bytes: vec![0; version.length], order: calibration.order };
        fields.set(SIZEOF_HDR, version.length as f64);
        fields.set_bytes(version.magic, &[b'n', ONE_FILE, version.digit, 0]);
        if version.digit == b'2' {
            fields.set_bytes(version.magic + 4, b"\r\n\x1a\n");
        }
        fields.set(version.datatype, if calibration.samples == SampleType::F32 { FLOAT32 } else { FLOAT64 }.into());
        fields.set(version.datatype.at(1), calibration.samples.bits as f64);
        for (axis, length) in [if pages > 1 { 3 } else { 2 }, columns, rows, pages, 1, 1, 1, 1].into_iter().enumerate()
        {
            fields.set(version.dim.at(axis), length as f64);
            fields.set(version.pixdim.at(axis), 1.0);
        }
        fields.set(version.scl_slope, 1.0);
        Ok(Self { version, fields, calibration, shape: [1, rows, columns], pages })
    }

    /// Says where the voxels are: after it, or in a file of their own.
    fn place_voxels(&mut self, is_one_file: bool) {
        let Self { version, fields, .. } = self;
        if is_one_file {
            fields.bytes.resize(fields.bytes.len().max(version.length + EXTENDER_BYTES).next_multiple_of(16), 0);
        }
        fields.set_bytes(version.magic + 1, &[if is_one_file { ONE_FILE } else { TWO_FILES }]);
        fields.set(version.vox_offset, if is_one_file { fields.bytes.len() as f64 } else { 0.0 });
    }
}

struct Writer {
    header: Header,
    header_file: Draft,
    image_file: Option<Draft>,
    quantiser: Quantiser,
    lost_header: bool,
}

fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let input = first.form.native::<Arc<Volume>>();
    let (_, rows, columns) = first.image.dim();
    let own = input
        .map(|input| &input.header)
        .filter(|own| (own.shape, own.pages) == ([first.stored_bands(), rows, columns], pages));
    let mut header = own.cloned().map_or_else(|| Header::new(first, pages), Ok)?;
    let pair = pair_of(path);
    let is_input = |path: &PathBuf| {
        let mut inputs = input.iter().flat_map(|input| &input.files).filter_map(|file| file.canonicalize().ok());
        path.canonicalize().is_ok_and(|path| inputs.any(|file| file == path))
    };
    if pair.iter().flatten().any(is_input) {
        return Err(Fault::unsuitable(
            "this is a part of the input, which is never overwritten; choose another output",
        ));
    }
    header.place_voxels(pair.is_none());
    let mut header_file = Draft::gzipped_by_name(pair.as_ref().map_or(path, |[header, _]| header))?;
    header_file.append(&header.fields.bytes)?;
    let image_file = pair.map(|[_, image]| Draft::gzipped_by_name(&image)).transpose()?;
    let lost_header = input.is_some() && own.is_none();
    Ok(Box::new(Writer { header, header_file, image_file, quantiser: Quantiser::default(), lost_header }))
}

impl Encoder for Writer {
    fn write(&mut self, page: &Picture, _: Units) -> Result<(), Fault> {
        let file = self.image_file.as_mut().unwrap_or(&mut self.header_file);
        self.quantiser.rows(page, self.header.shape, &self.header.calibration, &mut |bytes| file.append(bytes))
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault> {
        let notices =
            self.quantiser.notice().into_iter().chain(self.lost_header.then(|| physical::HEADER_IS_STALE.into()));
        self.image_file.into_iter().chain([self.header_file]).try_for_each(Draft::commit)?;
        Ok(notices.collect())
    }
}
