//! What a protocol does to a result before it is scored: it is rounded, reduced to a plane, aligned and shaved.

use crate::model::{Plane, Protocol};
use ndarray::{Axis, s};
use nlbench_core::Image;
use std::borrow::Cow;

/// The clean image as a protocol scores it, and the way to make any result alike.
pub(crate) struct ScoredView<'a> {
    protocol: Protocol,
    /// Of the clean image, before the protocol.
    pub(super) shape: (usize, usize, usize),
    pub(crate) reference: Cow<'a, Image>,
}

impl<'a> ScoredView<'a> {
    pub(crate) fn new(clean: &'a Image, protocol: &Protocol) -> Self {
        Self {
            protocol: *protocol,
            shape: clean.dim(),
            reference: shaved(on_scored_plane(Cow::Borrowed(clean), protocol), protocol),
        }
    }

    pub(crate) fn of<'b>(&self, result: &'b Image) -> Cow<'b, Image> {
        let Protocol { round, clip, .. } = self.protocol;
        let stored = |sample: f64| if round { sample.round() } else { sample }.clamp(0.0, 255.0);
        let rounded = (round || clip).then(|| result.mapv(stored));
        let result = on_scored_plane(rounded.map_or(Cow::Borrowed(result), Cow::Owned), &self.protocol);
        match self.protocol.align {
            Some(reach) => Cow::Owned(nlbench_core::aligned(&result, &self.reference, reach)),
            None => shaved(result, &self.protocol),
        }
    }
}

/// A result as it is scored, but in all its colours, for pictures.
pub(crate) fn as_scored(result: &Image, clean: &Image, protocol: &Protocol) -> Image {
    ScoredView::new(clean, &Protocol { score_plane: None, ..*protocol }).of(result).into_owned()
}

impl Protocol {
    /// The part of an image that is scored. A grid refuses an image that the border leaves nothing of.
    pub(crate) fn inside_border(&self, image: &Image) -> Image {
        let border = self.border.unwrap_or(0);
        let (_, rows, columns) = image.dim();
        image.slice(s![.., border..rows - border, border..columns - border]).to_owned()
    }
}

fn shaved<'a>(image: Cow<'a, Image>, protocol: &Protocol) -> Cow<'a, Image> {
    if protocol.border.is_some() { Cow::Owned(protocol.inside_border(&image)) } else { image }
}

/// The plane is in whole levels only if the protocol rounds, and is then that of a saved file.
fn on_scored_plane<'a>(image: Cow<'a, Image>, protocol: &Protocol) -> Cow<'a, Image> {
    let convert = match protocol.score_plane.filter(|_| image.dim().0 == 3) {
        Some(Plane::Grey) if protocol.round => nlbench_metrics::grey,
        Some(Plane::Luma) if protocol.round => nlbench_metrics::luma,
        Some(Plane::Grey) => nlbench_metrics::unrounded_grey,
        Some(Plane::Luma) => nlbench_metrics::unrounded_luma,
        Some(Plane::Rgb) | None => return image,
    };
    Cow::Owned(image.map_axis(Axis(0), |pixel| convert([pixel[0], pixel[1], pixel[2]])).insert_axis(Axis(0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shift_by_quarters_is_undone() {
        // Linear interpolation is exact on this surface.
        let surface = |down: f64, across: f64| {
            Image::from_shape_fn((1, 20, 24), |(_, row, column)| {
                (row as f64 + down - 9.0) * (column as f64 + across - 11.0)
            })
        };
        let (clean, protocol) =
            (surface(0.0, 0.0), Protocol { align: Some(3), border: Some(4), ..Protocol::of_plane(Plane::Grey) });
        let error = as_scored(&surface(2.25, -1.5), &clean, &protocol) - protocol.inside_border(&clean);
        assert!(error.dim() == (1, 12, 16) && error.iter().all(|error| error.abs() < 1e-9));
    }
}
