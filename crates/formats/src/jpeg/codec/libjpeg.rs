//! JPEG through libjpeg (as built by mozjpeg), whose integer DCT and chroma upsampling the papers' figures rest on, and
//! which alone gives access to a file's coefficients.
//!
//! Safety: each codec is destroyed on drop, before the [`Shared`] that it points to. Every buffer is sized
//! from the library's own fields. The library reports an error by a callback that must not return, so the callback
//! unwinds, and [`guarded`] catches it.
#![allow(unsafe_code)]

use super::{APP1, APP2, APP13, COMMENT, Header, JpegSettings, Segment, Subsampling};
use crate::error::Fault;
use crate::metadata::{CENTIMETRES_AN_INCH, Resolution};
use crate::picture::check_size;
use mozjpeg_sys as ffi;
use ndarray::Array2;
use nlbench_core::{Jpeg, JpegComponent, QuantisationTable};
use std::ffi::{CStr, c_int, c_ulong};
use std::{mem, ptr, slice};

const LONGEST_SIDE: usize = 65500;
/// JFIF's units of density.
const AN_INCH: u8 = 1;
const A_CENTIMETRE: u8 = 2;

/// What the components of a stream are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::jpeg) enum Colours {
    AsTheFileSays,
    Ycbcr,
    /// They are returned as they are.
    AsStored,
}

/// What the library keeps pointers to between calls.
#[repr(C)]
struct Callbacks {
    /// This comes first, so that the library's pointer to it is one to the whole.
    errors: ffi::jpeg_error_mgr,
    /// The file ended where the library wanted more of it.
    has_ended_early: bool,
    has_stray_bytes: bool,
    output: *mut u8,
    output_length: c_ulong,
}

/// Owns the [`Callbacks`]. The library and we both reach them through this one pointer, and never by a reference that
/// would claim them for itself.
struct Shared(*mut Callbacks);

impl Shared {
    fn new() -> Self {
        let shared = Self(Box::into_raw(Box::new(unsafe { mem::zeroed() })));
        unsafe {
            ffi::jpeg_std_error(&mut (*shared.0).errors);
            (*shared.0).errors.error_exit = Some(fail);
            (*shared.0).errors.emit_message = Some(warn);
        }
        shared
    }

    fn has_ended_early(&self) -> bool {
        unsafe { (*self.0).has_ended_early }
    }

    /// Since the last time that this was asked.
    fn had_stray_bytes(&self) -> bool {
        unsafe { ptr::replace(&raw mut (*self.0).has_stray_bytes, false) }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.0) });
    }
}

struct Failure {
    text: String,
    has_ended_early: bool,
}

/// The library's text, with the placeholders that it would fill with numbers.
fn message(codec: &ffi::jpeg_common_struct) -> String {
    let text = unsafe { *(*codec.err).jpeg_message_table.offset((*codec.err).msg_code as isize) };
    // The bindings type the table as `i8`, which `c_char` is not on ARM.
    unsafe { CStr::from_ptr(text.cast()) }.to_string_lossy().into()
}

extern "C-unwind" fn fail(codec: &mut ffi::jpeg_common_struct) {
    let has_ended_early = unsafe { (*codec.err.cast::<Callbacks>()).has_ended_early };
    std::panic::resume_unwind(Box::new(Failure { text: message(codec), has_ended_early }));
}

/// For a truncated or corrupt stream the library only warns, and invents the missing pixels. At the end of the file it
/// first invents the end marker, which does no harm unless a second warning follows.
extern "C-unwind" fn warn(codec: &mut ffi::jpeg_common_struct, level: c_int) {
    let text = if level < 0 { message(codec) } else { return };
    let callbacks = codec.err.cast::<Callbacks>();
    if text.contains("extraneous bytes") {
        unsafe { (*callbacks).has_stray_bytes = true };
    } else if text.starts_with("Premature end of JPEG file") {
        unsafe { (*callbacks).has_ended_early = true };
    } else if text.starts_with("Corrupt JPEG data") {
        fail(codec);
    }
}

fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let Failure { text, has_ended_early } =
            *payload.downcast().unwrap_or_else(|other| std::panic::resume_unwind(other));
        let kinds = [
            ("arithmetic", "with arithmetic coding"),
            ("precision", "of 12 or 16 bits"),
            ("Unsupported JPEG process", "that is lossless or hierarchical"),
        ];
        Err(match kinds.iter().find(|(word, _)| text.contains(word)) {
            Some((_, kind)) => Fault::unsupported(format!("a JPEG {kind}"), "convert it to PNG"),
            None if has_ended_early || text.to_lowercase().contains("premature") => Fault::Truncated,
            None => Fault::damaged(
                text.split('%').next().unwrap_or_default().trim_end_matches("0x").trim_end_matches([' ', ':']),
            ),
        })
    })
}

struct Reader<'a> {
    codec: ffi::jpeg_decompress_struct,
    shared: Shared,
    bytes: std::marker::PhantomData<&'a [u8]>,
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        unsafe { ffi::jpeg_destroy_decompress(&mut self.codec) };
    }
}

impl<'a> Reader<'a> {
    fn open(bytes: &'a [u8]) -> Result<(Box<Self>, Header), Fault> {
        let mut reader =
            Box::new(Self { codec: unsafe { mem::zeroed() }, shared: Shared::new(), bytes: std::marker::PhantomData });
        let codec = &mut reader.codec;
        codec.common.err = reader.shared.0.cast();
        let mut segments = Vec::new();
        unsafe {
            ffi::jpeg_create_decompress(codec);
            ffi::jpeg_mem_src(codec, bytes.as_ptr(), bytes.len() as c_ulong);
            for marker in [APP1, APP2, APP13, COMMENT] {
                ffi::jpeg_save_markers(codec, marker.into(), 0xffff);
            }
            ffi::jpeg_read_header(codec, 1);
            let mut next = codec.marker_list;
            while let Some(saved) = next.as_ref() {
                let data = slice::from_raw_parts(saved.data, saved.data_length as usize).to_vec();
                segments.push(Segment { marker: saved.marker, data });
                next = saved.next;
            }
        }
        let (rows, columns, channels) =
            (codec.image_height as usize, codec.image_width as usize, codec.num_components as usize);
        check_size(columns as u64, rows as u64, channels as u64)?;
        let density = |an_inch: f64| Resolution {
            across: an_inch * f64::from(codec.X_density),
            down: an_inch * f64::from(codec.Y_density),
        };
        let resolution = match codec.density_unit {
            AN_INCH => Some(density(1.0)),
            A_CENTIMETRE => Some(density(CENTIMETRES_AN_INCH)),
            _ => None,
        };
        let is_ycbcr = codec.jpeg_color_space == ffi::JCS_YCbCr;
        // Stray bytes between the segments of the header harm no pixel.
        reader.shared.had_stray_bytes();
        Ok((reader, Header { is_ycbcr, segments, resolution, ..Header::new(channels, rows, columns) }))
    }

    /// A file of several scans that is cut between two of them earns no warning but that for its end marker.
    fn check_has_all_scans(&self) -> Result<(), Fault> {
        // The library takes a component's table at its first scan, and counts the bits that each coefficient lacks.
        let has_each_component = self.components().iter().all(|info| !info.quant_table.is_null());
        let lacking_bits = match self.codec.coef_bits.cast::<c_int>() {
            table if table.is_null() => &[],
            table => unsafe { slice::from_raw_parts(table, self.components().len() * 64) },
        };
        let is_whole = has_each_component && lacking_bits.iter().all(|&bits| bits == 0);
        if self.shared.has_ended_early() && !is_whole { Err(Fault::Truncated) } else { Ok(()) }
    }

    fn components(&self) -> &[ffi::jpeg_component_info] {
        unsafe { slice::from_raw_parts(self.codec.comp_info, self.codec.num_components as usize) }
    }
}

fn check_is_grey_or_colour(header: &Header) -> Result<(), Fault> {
    match header.channels {
        1 | 3 => Ok(()),
        4 => Err(Fault::unsupported("a CMYK JPEG", "convert the file to RGB")),
        other => Err(Fault::unsupported(format!("a JPEG of {other} bands"), "write TIFF")),
    }
}

/// Interleaved samples, as the file stores them: not yet turned upright.
pub(in crate::jpeg) fn decode(bytes: &[u8], colours: Colours) -> Result<(Header, Vec<u8>), Fault> {
    guarded(|| {
        let (mut reader, mut header) = Reader::open(bytes)?;
        let codec = &mut reader.codec;
        match colours {
            Colours::AsTheFileSays => check_is_grey_or_colour(&header)?,
            Colours::Ycbcr => (codec.jpeg_color_space, codec.out_color_space) = (ffi::JCS_YCbCr, ffi::JCS_RGB),
            Colours::AsStored => (codec.jpeg_color_space, codec.out_color_space) = (ffi::JCS_UNKNOWN, ffi::JCS_UNKNOWN),
        }
        let mut samples = vec![0; header.rows * header.columns * header.channels];
        unsafe { ffi::jpeg_start_decompress(&mut reader.codec) };
        assert_eq!(
            reader.codec.output_width as usize * reader.codec.output_components as usize,
            header.columns * header.channels
        );
        for row in samples.chunks_exact_mut(header.columns * header.channels) {
            unsafe { ffi::jpeg_read_scanlines(&mut reader.codec, [row.as_mut_ptr()].as_mut_ptr(), 1) };
        }
        reader.check_has_all_scans()?;
        // Data that is left over shows only now.
        let ending = guarded(|| Ok(unsafe { ffi::jpeg_finish_decompress(&mut reader.codec) }));
        header.has_stray_bytes = reader.shared.had_stray_bytes() || matches!(ending, Err(Fault::Damaged(_)));
        Ok((header, samples))
    })
}

pub(in crate::jpeg) fn decode_components(bytes: &[u8]) -> Result<(Header, Jpeg), Fault> {
    guarded(|| {
        let ((mut reader, mut header), mut components) = (Reader::open(bytes)?, Vec::new());
        check_is_grey_or_colour(&header)?;
        let arrays = unsafe { ffi::jpeg_read_coefficients(&mut reader.codec) };
        reader.check_has_all_scans()?;
        let (most_down, most_across) =
            (f64::from(reader.codec.max_v_samp_factor), f64::from(reader.codec.max_h_samp_factor));
        for (index, padded) in raw_planes(bytes)?.into_iter().enumerate() {
            let info = &reader.components()[index];
            let shape = (info.height_in_blocks as usize * 8, info.width_in_blocks as usize * 8);
            let steps = unsafe { info.quant_table.as_ref() }.ok_or(Fault::Truncated)?.quantval;
            let (spacing_down, spacing_across) =
                (most_down / f64::from(info.v_samp_factor), most_across / f64::from(info.h_samp_factor));
            let access =
                unsafe { (*reader.codec.common.mem).access_virt_barray }.expect("libjpeg has a memory manager");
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
            let samples = padded.slice(ndarray::s![..shape.0, ..shape.1]).to_owned();
            components.push(JpegComponent {
                samples,
                levels,
                table: QuantisationTable::new(steps),
                spacing_down,
                spacing_across,
            });
        }
        header.has_stray_bytes = reader.shared.had_stray_bytes();
        let jpeg = Jpeg { rows: header.rows, columns: header.columns, is_ycbcr: header.is_ycbcr, components };
        Ok((header, jpeg))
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
    shared: Shared,
}

impl Drop for Writer {
    fn drop(&mut self) {
        unsafe { ffi::jpeg_destroy_compress(&mut self.codec) };
    }
}

/// Writes what the Independent JPEG Group's encoder does, with none of mozjpeg's optimisations.
pub(in crate::jpeg) fn encode(samples: &[u8], header: &Header, settings: JpegSettings) -> Result<Vec<u8>, Fault> {
    let &Header { channels, rows, columns, .. } = header;
    check_is_grey_or_colour(header)?;
    assert_eq!(samples.len(), channels * rows * columns);
    if rows.max(columns) > LONGEST_SIDE {
        return Err(Fault::Unsuitable(format!("JPEG holds at most {LONGEST_SIDE} pixels a side; write PNG")));
    }
    guarded(|| unsafe {
        let mut writer = Box::new(Writer { codec: mem::zeroed(), shared: Shared::new() });
        let (codec, shared) = (&mut writer.codec, writer.shared.0);
        codec.common.err = shared.cast();
        ffi::jpeg_create_compress(codec);
        ffi::jpeg_mem_dest(codec, &raw mut (*shared).output, &raw mut (*shared).output_length);
        (codec.image_width, codec.image_height, codec.input_components) =
            (columns as u32, rows as u32, channels as c_int);
        codec.in_color_space = if channels == 1 { ffi::JCS_GRAYSCALE } else { ffi::JCS_RGB };
        ffi::jpeg_c_set_int_param(codec, ffi::JINT_COMPRESS_PROFILE, ffi::JCP_FASTEST as c_int);
        ffi::jpeg_set_defaults(codec);
        ffi::jpeg_set_quality(codec, settings.quality.into(), 1);
        if channels == 3 {
            ((*codec.comp_info).h_samp_factor, (*codec.comp_info).v_samp_factor) = match settings.subsampling {
                Subsampling::Full => (1, 1),
                Subsampling::HalfAcross => (2, 1),
                Subsampling::HalfBothWays => (2, 2),
            };
        }
        if let Some(Resolution { across, down }) = header.resolution {
            (codec.density_unit, codec.X_density, codec.Y_density) =
                (AN_INCH, across.round() as u16, down.round() as u16);
        }
        if settings.progressive {
            ffi::jpeg_simple_progression(codec);
        }
        ffi::jpeg_start_compress(codec, 1);
        for Segment { marker, data } in &header.segments {
            ffi::jpeg_write_marker(codec, (*marker).into(), data.as_ptr(), data.len() as u32);
        }
        for row in samples.chunks_exact(columns * channels) {
            ffi::jpeg_write_scanlines(codec, [row.as_ptr()].as_ptr(), 1);
        }
        ffi::jpeg_finish_compress(codec);
        // Only now is the pointer sure to be the library's latest allocation.
        let bytes = slice::from_raw_parts((*shared).output, (*shared).output_length as usize).to_vec();
        libc::free((*shared).output.cast());
        Ok(bytes)
    })
}
