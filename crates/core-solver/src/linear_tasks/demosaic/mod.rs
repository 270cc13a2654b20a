//! Demosaicing. Each pixel of a Bayer mosaic holds one colour c of the scene, by a pattern that repeats in 2×2 cells:
//!
//! ```text
//! y[i, j] = x[c(i mod 2, j mod 2), i, j]
//! ```
//!
//! The start is the linear filter of H. Malvar, L. He and R. Cutler, "High-Quality Linear Interpolation for Demosaicing
//! of Bayer-Patterned Color Images", ICASSP 2004.

mod directional;

use super::definition::{Definition, MeasurementKind, Model};
use super::keys::{Key, Keys};
use crate::linear::Description;
use crate::{CheckedOperator, Error, Image, KeyValue, Notice, Operator, Shape, Task};
use ndarray::{ArrayView2, Axis};

pub(super) const TASK: Definition = Definition {
    task: Task::Linear("demosaic"),
    measurements: MeasurementKind::Picture,
    examples: &[&[("pattern", "rggb")], &[("pattern", "grbg")], &[("pattern", "gbrg")], &[("pattern", "bggr")]],
    read,
};

const GREEN: usize = 1;

/// The colours of the top left cell, row by row.
#[derive(Clone, Copy, Default)]
struct Pattern(&'static str);

fn read(keys: &mut Keys) -> Box<dyn Model> {
    let key = Key::new("pattern", "NAME", "the colours of the top left 2×2 pixels: rggb, grbg, gbrg or bggr")
        .labelled("{} mosaic");
    let pattern = keys.choice(key, &["rggb", "grbg", "gbrg", "bggr"].map(|name| (name, Pattern(name))));
    Box::new(keys.required(pattern))
}

impl Pattern {
    fn colour_at(self, row: usize, column: usize) -> usize {
        match self.0.as_bytes()[2 * (row % 2) + column % 2] {
            b'r' => 0,
            b'g' => GREEN,
            _ => 2,
        }
    }
}

impl Model for Pattern {
    fn for_image(&self, (channels, rows, columns): Shape) -> Result<CheckedOperator, Error> {
        if channels != 3 {
            return Err(Error::Unfit("a mosaic is made from a colour image; give one, with the plane rgb".into()));
        }
        if rows.min(columns) < 2 {
            return Err(Error::Unfit("a mosaic needs two rows and two columns to hold every colour".into()));
        }
        let description = Description::new(TASK.task, 1.0, 1.0 / 3.0).with_part("pattern", KeyValue::word(self.0));
        Ok(CheckedOperator::trusted(Mosaic { pattern: *self, rows, columns }, description))
    }

    fn for_measurements(&self, mosaic: &mut Image, _: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        let (channels, rows, columns) = mosaic.dim();
        let is_stray =
            |((channel, row, column), &value): (Shape, &f64)| value != 0.0 && channel != self.colour_at(row, column);
        // Some programs save a mosaic in colour, with zeros for the colours that a pixel lacks.
        if channels == 3 && !mosaic.indexed_iter().any(is_stray) {
            *mosaic = mosaic.sum_axis(Axis(0)).insert_axis(Axis(0));
        } else if channels != 1 {
            return Err(Error::Unfit(format!(
                "a mosaic has one value for each pixel, but this has {channels} channels that do not follow the pattern {}; \
                 give the sensor's own values",
                self.0
            )));
        }
        self.for_image((3, rows, columns))
    }
}

struct Mosaic {
    pattern: Pattern,
    rows: usize,
    columns: usize,
}

impl Operator for Mosaic {
    fn image_shape(&self) -> Shape {
        (3, self.rows, self.columns)
    }

    fn measurement_shape(&self) -> Shape {
        (1, self.rows, self.columns)
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        let sample = |(_, row, column)| image[(self.pattern.colour_at(row, column), row, column)];
        Ok(Image::from_shape_fn(self.measurement_shape(), sample))
    }

    fn adjoint(&self, mosaic: &Image) -> Result<Image, Error> {
        self.proximal(mosaic, &Image::zeros(self.image_shape()), 0.0).expect("it has a closed form")
    }

    fn proximal(&self, mosaic: &Image, target: &Image, mu: f64) -> Option<Result<Image, Error>> {
        let mut image = target.clone();
        for ((_, row, column), measured) in mosaic.indexed_iter() {
            let value = &mut image[(self.pattern.colour_at(row, column), row, column)];
            *value += (measured - *value) / (1.0 + mu);
        }
        Some(Ok(image))
    }

    fn start(&self, mosaic: &Image) -> Option<Result<Image, Error>> {
        let plane = mosaic.index_axis(Axis(0), 0);
        Some(Ok(Image::from_shape_fn(self.image_shape(), |(colour, row, column)| {
            malvar(plane, self.pattern, colour, (row, column))
        })))
    }

    fn second_estimate(&self, mosaic: &Image) -> Option<Image> {
        Some(directional::interpolate(mosaic.index_axis(Axis(0), 0), self.pattern))
    }
}

/// Reflects about the outermost pixel, which keeps the pattern.
fn reflect(index: isize, length: usize) -> usize {
    let period = 2 * (length - 1);
    let folded = if (index as usize) < length { index as usize } else { index.rem_euclid(period as isize) as usize };
    folded.min(period - folded)
}

/// Bilinear interpolation of one colour, corrected by the curvature of the colour that the pixel has.
fn malvar(mosaic: ArrayView2<f64>, pattern: Pattern, colour: usize, (row, column): (usize, usize)) -> f64 {
    let at = |down: isize, across: isize| {
        mosaic[(reflect(row as isize + down, mosaic.nrows()), reflect(column as isize + across, mosaic.ncols()))]
    };
    let pair = |down: isize, across: isize| at(down, across) + at(-down, -across);
    let (own, centre) = (pattern.colour_at(row, column), at(0, 0));
    let eighths = if own == colour {
        8.0 * centre
    } else if colour == GREEN {
        4.0 * centre + 2.0 * (pair(0, 1) + pair(1, 0)) - pair(0, 2) - pair(2, 0)
    } else if own == GREEN {
        let (down, across) = if pattern.colour_at(row, column + 1) == colour { (0, 1) } else { (1, 0) };
        5.0 * centre + 4.0 * pair(down, across) - pair(2 * down, 2 * across) + 0.5 * pair(2 * across, 2 * down)
            - pair(1, 1)
            - pair(1, -1)
    } else {
        6.0 * centre + 2.0 * (pair(1, 1) + pair(1, -1)) - 1.5 * (pair(0, 2) + pair(2, 0))
    };
    eighths / 8.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::s;

    #[test]
    fn the_start_is_exact_on_ramps_of_any_colour_away_from_the_edges() {
        let ramps = Image::from_shape_fn((3, 11, 12), |(colour, row, column)| {
            (40 * colour + (colour + 1) * row + 2 * column) as f64
        });
        for name in ["rggb", "grbg", "gbrg", "bggr"] {
            let operator = Pattern(name).for_image(ramps.dim()).unwrap();
            let mosaic = operator.forward(&ramps).unwrap();
            assert_eq!(mosaic[(0, 0, 0)], 40.0 * "rgb".find(&name[..1]).unwrap() as f64);
            let error = operator.start(&mosaic).unwrap() - &ramps;
            assert!(error.slice(s![.., 2..9, 2..10]).iter().all(|error| error.abs() < 1e-12), "{name}");
        }
    }
}
