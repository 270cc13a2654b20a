//! JPEG through libjpeg (as built by mozjpeg), whose integer DCT and chroma upsampling the papers' figures rest on, and
//! which alone gives access to a file's coefficients.
//!
//! Safety: each codec lives in a box that its pointers never outlive, and is destroyed on drop. Every buffer is sized
//! from the library's own fields. The library reports an error by a callback that must not return, so the callback
//! unwinds, and [`guarded`] catches it.
#![allow(unsafe_code)]

use super::{Fault, check_size};
use image::metadata::Orientation;
use mozjpeg_sys as ffi;
use ndarray::Array2;
use std::ffi::{CStr, c_int, c_ulong};
use std::{mem, ptr, slice};

const EXIF_MARKER: u8 = 0xe1;
const PROFILE_MARKER: u8 = 0xe2;
const PROFILE_TAG: &[u8] = b"ICC_PROFILE\0";

pub(crate) struct Header {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) channels: usize,
    /// Whether three components are luma and chroma, not RGB.
    pub(crate) is_ycbcr: bool,
    pub(crate) orientation: Orientation,
    pub(crate) profile: Option<Vec<u8>>,
}

/// A component at its own resolution, padded to whole blocks.
pub(crate) struct Component {
    pub(crate) samples: Array2<u8>,
    pub(crate) levels: Array2<i16>,
    pub(crate) steps: [u16; 64],
    /// Image pixels for each sample, down and across.
    pub(crate) spacing: (f64, f64),
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) quality: u8,
    /// Pixels for each chroma sample, across and down.
    pub(crate) chroma: (u8, u8),
    pub(crate) progressive: bool,
}

struct Failure(String);

fn message(codec: &ffi::jpeg_common_struct) -> String {
    let text = unsafe { CStr::from_ptr(*(*codec.err).jpeg_message_table.offset((*codec.err).msg_code as isize)) };
    // What follows a % is a placeholder for numbers that would tell a user nothing.
    text.to_string_lossy()
        .split('%')
        .next()
        .unwrap_or_default()
        .trim_end_matches("0x")
        .trim_end_matches([' ', ':'])
        .into()
}

extern "C-unwind" fn fail(codec: &mut ffi::jpeg_common_struct) {
    std::panic::resume_unwind(Box::new(Failure(message(codec))));
}

/// For a truncated or corrupt stream the library only warns, and invents the missing pixels.
extern "C-unwind" fn warn(codec: &mut ffi::jpeg_common_struct, level: c_int) {
    if level < 0 && ["Premature", "Corrupt JPEG data: "].iter().any(|start| message(codec).starts_with(start)) {
        fail(codec);
    }
}

fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<Failure>() {
            Ok(failure) if failure.0.to_lowercase().contains("premature") => {
                Err("the JPEG is truncated; get a whole copy".into())
            }
            Ok(failure) => {
                Err(format!("the JPEG is damaged or of an unsupported kind ({}); convert it to PNG", failure.0).into())
            }
            Err(other) => std::panic::resume_unwind(other),
        }
    })
}

fn install(errors: &mut ffi::jpeg_error_mgr) -> *mut ffi::jpeg_error_mgr {
    unsafe { ffi::jpeg_std_error(errors) };
    errors.error_exit = Some(fail);
    errors.emit_message = Some(warn);
    errors
}

struct Reader<'a> {
    codec: ffi::jpeg_decompress_struct,
    errors: ffi::jpeg_error_mgr,
    bytes: std::marker::PhantomData<&'a [u8]>,
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        unsafe { ffi::jpeg_destroy_decompress(&mut self.codec) };
    }
}

impl<'a> Reader<'a> {
    fn open(bytes: &'a [u8]) -> Result<(Box<Self>, Header), Fault> {
        let mut reader: Box<Self> = Box::new(unsafe { mem::zeroed() });
        let Self { codec, errors, .. } = &mut *reader;
        codec.common.err = install(errors);
        let mut markers = Vec::new();
        unsafe {
            ffi::jpeg_create_decompress(codec);
            ffi::jpeg_mem_src(codec, bytes.as_ptr(), bytes.len() as c_ulong);
            ffi::jpeg_save_markers(codec, EXIF_MARKER.into(), 0xffff);
            ffi::jpeg_save_markers(codec, PROFILE_MARKER.into(), 0xffff);
            ffi::jpeg_read_header(codec, 1);
            let mut next = codec.marker_list;
            while let Some(marker) = next.as_ref() {
                markers.push((marker.marker, slice::from_raw_parts(marker.data, marker.data_length as usize)));
                next = marker.next;
            }
        }
        check_size(codec.image_width.into(), codec.image_height.into())?;
        if !matches!(codec.num_components, 1 | 3) {
            return Err("CMYK JPEG files are not supported; convert the file to RGB".into());
        }
        let tagged = |kind: u8, tag: &'static [u8]| {
            markers.iter().filter(move |marker| marker.0 == kind).filter_map(move |marker| marker.1.strip_prefix(tag))
        };
        // Each piece of a profile begins with its number and the count of pieces.
        let mut pieces: Vec<_> = tagged(PROFILE_MARKER, PROFILE_TAG).filter(|piece| piece.len() > 2).collect();
        pieces.sort_by_key(|piece| piece[0]);
        let header = Header {
            rows: codec.image_height as usize,
            columns: codec.image_width as usize,
            channels: codec.num_components as usize,
            is_ycbcr: codec.jpeg_color_space == ffi::JCS_YCbCr,
            orientation: tagged(EXIF_MARKER, b"Exif\0\0")
                .find_map(Orientation::from_exif_chunk)
                .unwrap_or(Orientation::NoTransforms),
            profile: (!pieces.is_empty()).then(|| pieces.iter().flat_map(|piece| &piece[2..]).copied().collect()),
        };
        Ok((reader, header))
    }

    fn components(&self) -> &[ffi::jpeg_component_info] {
        unsafe { slice::from_raw_parts(self.codec.comp_info, self.codec.num_components as usize) }
    }
}

/// Interleaved grey or RGB samples, as the file stores them: not yet turned upright.
pub(crate) fn decode(bytes: &[u8]) -> Result<(Header, Vec<u8>), Fault> {
    guarded(|| {
        let (mut reader, header) = Reader::open(bytes)?;
        let mut samples = vec![0; header.rows * header.columns * header.channels];
        unsafe { ffi::jpeg_start_decompress(&mut reader.codec) };
        assert_eq!(
            reader.codec.output_width as usize * reader.codec.output_components as usize,
            header.columns * header.channels
        );
        for row in samples.chunks_exact_mut(header.columns * header.channels) {
            unsafe { ffi::jpeg_read_scanlines(&mut reader.codec, [row.as_mut_ptr()].as_mut_ptr(), 1) };
        }
        Ok((header, samples))
    })
}

pub(crate) fn decode_components(bytes: &[u8]) -> Result<(Header, Vec<Component>), Fault> {
    guarded(|| {
        let ((mut reader, header), mut components) = (Reader::open(bytes)?, Vec::new());
        let arrays = unsafe { ffi::jpeg_read_coefficients(&mut reader.codec) };
        let (most_down, most_across) =
            (f64::from(reader.codec.max_v_samp_factor), f64::from(reader.codec.max_h_samp_factor));
        for (index, padded) in raw_planes(bytes)?.into_iter().enumerate() {
            let info = &reader.components()[index];
            let shape = (info.height_in_blocks as usize * 8, info.width_in_blocks as usize * 8);
            let steps = unsafe { info.quant_table.as_ref() }
                .ok_or("a component of the JPEG has no data; get a whole copy")?
                .quantval;
            let spacing = (most_down / f64::from(info.v_samp_factor), most_across / f64::from(info.h_samp_factor));
            let access =
                unsafe { (*reader.codec.common.mem).access_virt_barray }.ok_or("libjpeg has no memory manager")?;
            let mut levels = Array2::zeros(shape);
            for (row, mut band) in levels.axis_chunks_iter_mut(ndarray::Axis(0), 8).enumerate() {
                let blocks = unsafe {
                    slice::from_raw_parts(
                        *access(&mut reader.codec.common, *arrays.add(index), row as u32, 1, 0),
                        shape.1 / 8,
                    )
                };
                band.indexed_iter_mut()
                    .for_each(|((down, column), level)| *level = blocks[column / 8][down * 8 + column % 8]);
            }
            components.push(Component {
                samples: padded.slice(ndarray::s![..shape.0, ..shape.1]).to_owned(),
                levels,
                steps,
                spacing,
            });
        }
        Ok((header, components))
    })
}

/// Each component's samples, before upsampling and colour conversion, padded to whole coding units.
fn raw_planes(bytes: &[u8]) -> Result<Vec<Array2<u8>>, Fault> {
    let (mut reader, header) = Reader::open(bytes)?;
    reader.codec.raw_data_out = 1;
    unsafe { ffi::jpeg_start_decompress(&mut reader.codec) };
    let band_rows = reader.codec.max_v_samp_factor as usize * 8;
    let bands = header.rows.div_ceil(band_rows);
    let size = |info: &ffi::jpeg_component_info| {
        (
            bands * info.v_samp_factor as usize * 8,
            (info.width_in_blocks as usize).next_multiple_of(info.h_samp_factor as usize) * 8,
        )
    };
    let mut planes: Vec<Array2<u8>> = reader.components().iter().map(|info| Array2::zeros(size(info))).collect();
    let mut rows: Vec<Vec<*mut u8>> =
        planes.iter_mut().map(|plane| plane.outer_iter_mut().map(|mut row| row.as_mut_ptr()).collect()).collect();
    for band in 0..bands {
        let mut starts: Vec<_> = rows
            .iter_mut()
            .map(|rows| {
                let first = band * rows.len() / bands;
                rows[first..].as_mut_ptr()
            })
            .collect();
        unsafe { ffi::jpeg_read_raw_data(&mut reader.codec, starts.as_mut_ptr(), band_rows as u32) };
    }
    Ok(planes)
}

struct Writer {
    codec: ffi::jpeg_compress_struct,
    errors: ffi::jpeg_error_mgr,
    buffer: *mut u8,
    length: c_ulong,
}

impl Drop for Writer {
    fn drop(&mut self) {
        unsafe { ffi::jpeg_destroy_compress(&mut self.codec) };
    }
}

/// Writes what the Independent JPEG Group's encoder does, with none of mozjpeg's optimisations.
pub(crate) fn encode(
    samples: &[u8],
    (channels, rows, columns): (usize, usize, usize),
    settings: Settings,
    profile: Option<&[u8]>,
) -> Result<Vec<u8>, Fault> {
    assert!(matches!(channels, 1 | 3) && samples.len() == channels * rows * columns);
    if rows.max(columns) > 65500 {
        return Err("JPEG holds at most 65500 pixels a side; write PNG".into());
    }
    guarded(|| unsafe {
        let mut writer: Box<Writer> = Box::new(mem::zeroed());
        let Writer { codec, errors, buffer, length } = &mut *writer;
        codec.common.err = install(errors);
        ffi::jpeg_create_compress(codec);
        ffi::jpeg_mem_dest(codec, ptr::from_mut(buffer), ptr::from_mut(length));
        (codec.image_width, codec.image_height, codec.input_components) =
            (columns as u32, rows as u32, channels as c_int);
        codec.in_color_space = if channels == 1 { ffi::JCS_GRAYSCALE } else { ffi::JCS_RGB };
        ffi::jpeg_c_set_int_param(codec, ffi::JINT_COMPRESS_PROFILE, ffi::JCP_FASTEST as c_int);
        ffi::jpeg_set_defaults(codec);
        ffi::jpeg_set_quality(codec, settings.quality.into(), 1);
        if channels == 3 {
            ((*codec.comp_info).h_samp_factor, (*codec.comp_info).v_samp_factor) =
                (settings.chroma.0.into(), settings.chroma.1.into());
        }
        if settings.progressive {
            ffi::jpeg_simple_progression(codec);
        }
        ffi::jpeg_start_compress(codec, 1);
        let pieces = profile.unwrap_or_default().chunks(65519);
        for (index, piece) in pieces.clone().enumerate() {
            let data = [PROFILE_TAG, &[index as u8 + 1, pieces.len() as u8], piece].concat();
            ffi::jpeg_write_marker(codec, PROFILE_MARKER.into(), data.as_ptr(), data.len() as u32);
        }
        for row in samples.chunks_exact(columns * channels) {
            ffi::jpeg_write_scanlines(codec, [row.as_ptr()].as_ptr(), 1);
        }
        ffi::jpeg_finish_compress(codec);
        // Only now is the pointer sure to be the library's latest allocation.
        let bytes = slice::from_raw_parts(*buffer, *length as usize).to_vec();
        libc::free(buffer.cast());
        Ok(bytes)
    })
}
