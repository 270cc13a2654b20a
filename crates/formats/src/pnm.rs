//! Netpbm files, whose header names the value of white.

use crate::picture::interleaved_row;
use crate::samples::{ByteOrder, Number, SampleType, Units, WHITE};
use crate::{Fault, Picture};
use image::codecs::pnm::PnmDecoder;
use nlbench_core::Image;

/// The library stretches the samples to the whole range of their type. This undoes it.
pub(crate) fn restore_counts(file: &[u8], planes: &mut Image, units: &mut Units) -> Result<(), Fault> {
    let white = f64::from(PnmDecoder::new(file).map_err(Fault::damaged)?.header().maximal_sample());
    // A bitmap is restored to shades of grey.
    if white > 1.0 && white != units.white {
        planes.mapv_inplace(|stretched| (stretched * white / units.white).round());
        units.white = white;
    }
    Ok(())
}

/// A grey or colour map.
pub(crate) fn encode(picture: &Picture, units: Units) -> Vec<u8> {
    let (planes, (_, rows, columns)) = (picture.planes(), picture.image.dim());
    let white = units.white.round().clamp(1.0, units.samples.usual_white());
    let samples = if white > WHITE { SampleType::U16 } else { SampleType::U8 };
    let mut bytes = format!("P{}\n{columns} {rows}\n{white}\n", if planes.len() == 1 { 5 } else { 6 }).into_bytes();
    for row in 0..rows {
        let counts = interleaved_row(&planes, row).map(|value| units.stored(value).clamp(0.0, white));
        samples.write_row(counts, ByteOrder::Big, &mut bytes);
    }
    bytes
}

/// One bit a pixel, set where it is nearer to black than to white.
pub(crate) fn encode_bitmap(picture: &Picture) -> Vec<u8> {
    let (_, rows, columns) = picture.image.dim();
    let mut bytes = format!("P4\n{columns} {rows}\n").into_bytes();
    for row in picture.image.axis_iter(ndarray::Axis(1)) {
        let bits =
            row.columns().into_iter().map(|pixel| f64::from(pixel.mean().is_some_and(|grey| grey < WHITE / 2.0)));
        SampleType { number: Number::Unsigned, bits: 1 }.write_row(bits, ByteOrder::Big, &mut bytes);
    }
    bytes
}
