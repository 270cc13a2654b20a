//! As much of an image or a stack as an estimate needs.

use super::evidence::Window;
use crate::base::image::plane_shape;
use crate::{Error, Image};
use ndarray::{Array2, Axis, s};

/// A rectangle of an image, in pixels from its top left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Region {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Region {
    /// A smaller one holds too few blocks to show any spectrum.
    const LEAST_SIDE: usize = 16;

    /// In a plane of a mosaic.
    pub(crate) fn halved(self) -> Self {
        Self { left: self.left / 2, top: self.top / 2, width: self.width / 2, height: self.height / 2 }
    }

    fn check_fits(self, (rows, columns): (usize, usize)) -> Result<(), Error> {
        let Self { left, top, width, height } = self;
        if width.min(height) >= Self::LEAST_SIDE
            && left.saturating_add(width) <= columns
            && top.saturating_add(height) <= rows
        {
            return Ok(());
        }
        let least = Self::LEAST_SIDE;
        Err(Error::OutOfRange {
            name: "noise-from".into(),
            value: format!("{left},{top},{width},{height}"),
            expected: format!("the X,Y,W,H of at least {least}x{least} pixels within the image's {columns}x{rows}"),
        })
    }
}

/// How many pixels to take, in squares of what side.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pixels: usize,
    side: usize,
}

impl Sampling {
    pub(crate) const WHOLE: Self = Self { pixels: usize::MAX, side: 1 };
    /// A megapixel shows white noise as well as any more would.
    pub(crate) const FOR_A_LEVEL: Self = Self { pixels: 1 << 20, side: 64 };
    /// The lowest bands need squares of the size that the networks were fitted on.
    pub(crate) const FOR_A_SPECTRUM: Self = Self { pixels: 640_000, side: 160 };

    pub(crate) fn shared_among(self, pages: usize) -> Self {
        Self { pixels: self.pixels / pages, ..self }
    }
}

/// Windows of one shape, laid side by side.
pub(crate) struct Excerpt {
    pub(crate) image: Image,
    pub(super) known: Array2<bool>,
    window: (usize, usize),
}

impl Excerpt {
    /// All of a page, or squares from all over it.
    pub(crate) fn of(page: &Image, known: Option<&Array2<bool>>, Sampling { pixels, side }: Sampling) -> Self {
        let (channels, rows, columns) = page.dim();
        let shrinkage = (pixels as f64 / (rows * columns) as f64).sqrt();
        if shrinkage >= 1.0 || rows.min(columns) < side {
            let known = known.cloned().unwrap_or_else(|| Array2::from_elem((rows, columns), true));
            return Self { image: page.clone(), known, window: (rows, columns) };
        }
        let sources = |length: usize| {
            let squares = ((length as f64 * shrinkage) as usize / side).max(1);
            // On the grid of a JPEG's blocks, so that all squares see it alike.
            let start = |square: usize| (2 * square + 1) * (length - side) / (2 * squares) / 16 * 16;
            (0..squares * side).map(|at| start(at / side) + at % side).collect::<Vec<_>>()
        };
        let (rows, columns) = (sources(rows), sources(columns));
        Self {
            image: Image::from_shape_fn((channels, rows.len(), columns.len()), |(channel, row, column)| {
                page[(channel, rows[row], columns[column])]
            }),
            known: Array2::from_shape_fn((rows.len(), columns.len()), |(row, column)| {
                known.is_none_or(|known| known[(rows[row], columns[column])])
            }),
            window: (side, side),
        }
    }

    pub(crate) fn of_region(
        page: &Image,
        known: Option<&Array2<bool>>,
        region: Region,
        sampling: Sampling,
    ) -> Result<Self, Error> {
        region.check_fits(plane_shape(page))?;
        let (rows, columns) = (region.top..region.top + region.height, region.left..region.left + region.width);
        let known = known.map(|known| known.slice(s![rows.clone(), columns.clone()]).to_owned());
        Ok(Self::of(&page.slice(s![.., rows, columns]).to_owned(), known.as_ref(), sampling))
    }

    /// Those that have the first one's shape, one below the other. Nothing, if there is none.
    pub(crate) fn joined(mut excerpts: Vec<Self>) -> Option<Self> {
        if excerpts.len() <= 1 {
            return excerpts.pop();
        }
        let alike = || excerpts.iter().filter(|excerpt| excerpt.image.dim() == excerpts[0].image.dim());
        let images: Vec<_> = alike().map(|excerpt| excerpt.image.view()).collect();
        let masks: Vec<_> = alike().map(|excerpt| excerpt.known.view()).collect();
        Some(Self {
            image: ndarray::concatenate(Axis(1), &images).ok()?,
            known: ndarray::concatenate(Axis(0), &masks).ok()?,
            window: excerpts[0].window,
        })
    }

    pub(super) fn windows(&self, channels: &[usize]) -> Vec<Window> {
        let ((rows, columns), (height, width)) = (self.known.dim(), self.window);
        let window = |top: usize, left: usize| {
            let mut image = Image::zeros((channels.len(), height, width));
            for (mut plane, &channel) in image.outer_iter_mut().zip(channels) {
                plane.assign(&self.image.slice(s![channel, top..top + height, left..left + width]));
            }
            let known = self.known.slice(s![top..top + height, left..left + width]);
            Window { image, ignored: Array2::from_shape_fn(self.window, |at| !known[at]) }
        };
        (0..rows)
            .step_by(height)
            .flat_map(|top| (0..columns).step_by(width).map(move |left| window(top, left)))
            .collect()
    }
}
