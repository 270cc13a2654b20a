//! NumPy arrays. Floats and wide integers are taken as they are, on the 0..255 scale; `uint16` runs to 65535.

use super::{Depth, Fault, Picture, check_size};
use image::metadata::Orientation;
use ndarray::{ArrayD, ArrayViewD, Axis, IxDyn, ShapeBuilder};
use npyz::{DType, NpyFile, TypeChar, WriterBuilder};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

pub(crate) fn decode(bytes: &[u8]) -> Result<(ArrayD<f64>, Depth), Fault> {
    // From version 2 on, the header may claim to be gigabytes long, and the library would believe it.
    if bytes.get(6).is_some_and(|&version| version >= 2) && bytes.get(10..12).is_none_or(|high| high != [0, 0]) {
        return Err("the .npy header is damaged; save the array again".into());
    }
    let header = || NpyFile::new(bytes);
    let file = std::panic::catch_unwind(header).map_err(|_| "the .npy header is damaged; save the array again")??;
    let unsupported =
        || format!("the type {} is not supported; save booleans, integers or floats", file.dtype().descr());
    let DType::Plain(kind) = file.dtype() else { return Err(unsupported().into()) };
    let count = file.shape().iter().fold(1u64, |count, &side| count.saturating_mul(side));
    if count.saturating_mul(kind.size_field()) > bytes.len() as u64 {
        check_size(file.shape().get(1).copied().unwrap_or(1), file.shape().first().copied().unwrap_or(1))?;
        return Err("the .npy file is truncated; save the array again".into());
    }
    check_size(count.div_ceil(4), 1)?;
    let shape = IxDyn(&file.shape().iter().map(|&side| side as usize).collect::<Vec<_>>())
        .set_f(file.order() == npyz::Order::Fortran);
    macro_rules! read {
        ($type:ty, $convert:expr, $depth:expr) => {
            (header()?.into_vec::<$type>()?.into_iter().map($convert).collect(), $depth)
        };
    }
    let (samples, depth): (Vec<f64>, _) = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Bool, _) => read!(bool, |set| if set { 255.0 } else { 0.0 }, Depth::Eight),
        (TypeChar::Uint, 1) => read!(u8, f64::from, Depth::Eight),
        (TypeChar::Uint, 2) => read!(u16, |sample| f64::from(sample) / 257.0, Depth::Sixteen),
        (TypeChar::Uint, 4) => read!(u32, f64::from, Depth::Double),
        (TypeChar::Uint, 8) => read!(u64, |sample| sample as f64, Depth::Double),
        (TypeChar::Int, 1) => read!(i8, f64::from, Depth::Double),
        (TypeChar::Int, 2) => read!(i16, f64::from, Depth::Double),
        (TypeChar::Int, 4) => read!(i32, f64::from, Depth::Double),
        (TypeChar::Int, 8) => read!(i64, |sample| sample as f64, Depth::Double),
        (TypeChar::Float, 2) => read!(npyz::half::f16, f64::from, Depth::Float(255.0)),
        (TypeChar::Float, 4) => read!(f32, f64::from, Depth::Float(255.0)),
        (TypeChar::Float, 8) => read!(f64, |sample| sample, Depth::Double),
        _ => return Err(unsupported().into()),
    };
    Ok((ArrayD::from_shape_vec(shape, samples)?, depth))
}

pub(super) fn decode_picture(bytes: &[u8]) -> Result<Picture, Fault> {
    let (array, depth) = decode(bytes)?;
    let interleaved = match *array.shape() {
        [_, _] => array.insert_axis(Axis(2)),
        [_, _, 1..=4] => array,
        [1..=4, _, _] => array.permuted_axes(IxDyn(&[1, 2, 0])),
        _ => {
            return Err(format!(
                "an array of shape {:?} is no image; give (rows, columns) or (rows, columns, channels)",
                array.shape()
            )
            .into());
        }
    };
    check_size(interleaved.shape()[1] as u64, interleaved.shape()[0] as u64)?;
    Ok(Picture::from_interleaved(interleaved.into_dimensionality()?, depth, Orientation::NoTransforms))
}

pub(crate) fn encode<T: npyz::AutoSerialize + Copy>(array: ArrayViewD<T>) -> Vec<u8> {
    let (mut bytes, shape) = (Vec::new(), array.shape().iter().map(|&side| side as u64).collect::<Vec<_>>());
    let written =
        npyz::WriteOptions::new().default_dtype().shape(&shape).writer(&mut bytes).begin_nd().and_then(|mut writer| {
            writer.extend(array.iter().copied())?;
            writer.finish()
        });
    written.expect("writing to memory does not fail");
    bytes
}

/// `(rows, columns)` for one channel, and otherwise `(rows, columns, channels)`.
pub(crate) fn encode_image<T: npyz::AutoSerialize + Copy>(image: &ndarray::Array3<T>) -> Vec<u8> {
    match image.len_of(Axis(0)) {
        1 => encode(image.index_axis(Axis(0), 0).into_dyn()),
        _ => encode(image.view().permuted_axes([1, 2, 0]).into_dyn()),
    }
}
