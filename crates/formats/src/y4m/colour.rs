//! Between a stream's planes and RGB, by BT.601, which is the format's own colour space.
//!
//! A colour's sample is repeated over its pixels, and the way back takes their mean, so the round trip loses nothing.

use super::header::{Header, Subsampling};
use crate::error::Fault;
use crate::picture::blank_planes;
use crate::samples::WHITE;
use nlbench_core::Image;

const RED: f64 = 0.299;
const BLUE: f64 = 0.114;
const GREEN: f64 = 1.0 - RED - BLUE;
const STANDARD: &str = "the planes have the standard layout";

/// Where black and grey lie, and how far white and the strongest colours are from them, on the 0..255 scale.
struct Levels {
    black: f64,
    luma_gain: f64,
    neutral: f64,
    chroma_gain: f64,
}

impl Levels {
    fn of(header: &Header) -> Self {
        let step = header.units().nominal(f64::from(1 << (header.bits - 8)));
        let neutral = 128.0 * step;
        match header.is_full_range {
            true => Self { black: 0.0, luma_gain: 1.0, neutral, chroma_gain: 1.0 },
            false => {
                Self { black: 16.0 * step, luma_gain: 219.0 * step / WHITE, neutral, chroma_gain: 224.0 * step / WHITE }
            }
        }
    }
}

/// For each pixel, the place of its colours in their planes. The rows of a field share those of that field.
fn chroma_places(header: &Header, Subsampling { down, across }: Subsampling) -> impl Iterator<Item = usize> {
    let (rows, columns) = (header.rows.div_ceil(down), header.columns.div_ceil(across));
    let (is_interlaced, width) = (header.is_interlaced, header.columns);
    (0..header.rows).flat_map(move |row| {
        let own = if is_interlaced { (row / (2 * down) * 2 + row % 2).min(rows - 1) } else { row / down };
        (0..width).map(move |column| own * columns + column / across)
    })
}

pub(super) fn to_rgb(luma: &Image, chroma: &Image, header: &Header, subsampling: Subsampling) -> Result<Image, Fault> {
    let (levels, mut rgb) = (Levels::of(header), blank_planes(3, header.rows, header.columns)?);
    let (luma, chroma) = (luma.as_standard_layout(), chroma.as_standard_layout());
    let (luma, chroma) = (luma.as_slice().expect(STANDARD), chroma.as_slice().expect(STANDARD));
    let samples = rgb.as_slice_mut().expect(STANDARD);
    for (pixel, place) in chroma_places(header, subsampling).enumerate() {
        let brightness = (luma[pixel] - levels.black) / levels.luma_gain;
        let difference = |place: usize| (chroma[place] - levels.neutral) / levels.chroma_gain;
        let blue = brightness + 2.0 * (1.0 - BLUE) * difference(place);
        let red = brightness + 2.0 * (1.0 - RED) * difference(chroma.len() / 2 + place);
        samples[pixel] = red;
        samples[luma.len() + pixel] = (brightness - RED * red - BLUE * blue) / GREEN;
        samples[2 * luma.len() + pixel] = blue;
    }
    Ok(rgb)
}

/// The luma, and the two colours.
pub(super) fn from_rgb(rgb: &Image, header: &Header, subsampling: Subsampling) -> (Image, Image) {
    let (levels, rgb) = (Levels::of(header), rgb.as_standard_layout());
    let samples = rgb.as_slice().expect(STANDARD);
    let mut luma = Image::zeros((1, header.rows, header.columns));
    let mut chroma = Image::from_elem(
        (2, header.rows.div_ceil(subsampling.down), header.columns.div_ceil(subsampling.across)),
        levels.neutral,
    );
    let (lumas, means) = (luma.as_slice_mut().expect(STANDARD), chroma.as_slice_mut().expect(STANDARD));
    let mut counts = vec![0.0; means.len() / 2];
    for (pixel, place) in chroma_places(header, subsampling).enumerate() {
        let (red, blue) = (samples[pixel], samples[2 * lumas.len() + pixel]);
        let brightness = RED * red + GREEN * samples[lumas.len() + pixel] + BLUE * blue;
        lumas[pixel] = levels.black + levels.luma_gain * brightness;
        counts[place] += 1.0;
        let differences = [(blue - brightness) / (2.0 * (1.0 - BLUE)), (red - brightness) / (2.0 * (1.0 - RED))];
        for (plane, difference) in differences.into_iter().enumerate() {
            let mean = &mut means[plane * counts.len() + place];
            *mean += (levels.neutral + levels.chroma_gain * difference - *mean) / counts[place];
        }
    }
    (luma, chroma)
}
