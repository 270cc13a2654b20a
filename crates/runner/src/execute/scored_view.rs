//! What a protocol does to a result before it is scored. A measured kernel fixes a scene only up to a shift, so such a
//! result is first moved to where it fits best (Levin, Weiss, Durand and Freeman, 2009).

use crate::model::Protocol;
use itertools::Itertools;
use nlbench_core::Image;

/// After the best shift by whole pixels, those by such fractions of one are tried around it.
const SUBDIVISIONS: i32 = 4;

#[derive(Clone, Copy, Default)]
struct Shift {
    down: f64,
    across: f64,
}

pub(crate) fn as_scored(result: &Image, clean: &Image, protocol: &Protocol) -> Image {
    let result = if protocol.round { result.mapv(|sample| sample.round().clamp(0.0, 255.0)) } else { result.clone() };
    let Some(reach) = protocol.align else { return protocol.inside_border(&result) };
    let (reference, moved) =
        (protocol.inside_border(clean), |shift: Shift| protocol.inside_border(&shifted(&result, shift)));
    let best_around = |centre: Shift, steps: i32, spacing: f64| {
        let offsets = (-steps..=steps).map(|step| f64::from(step) * spacing);
        let shifts = offsets
            .clone()
            .cartesian_product(offsets)
            .map(|(down, across)| Shift { down: centre.down + down, across: centre.across + across });
        let errors = shifts.map(|shift| (shift, (moved(shift) - &reference).pow2().sum()));
        errors.min_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(centre, |(shift, _)| shift)
    };
    moved(best_around(
        best_around(Shift::default(), reach as i32, 1.0),
        SUBDIVISIONS - 1,
        1.0 / f64::from(SUBDIVISIONS),
    ))
}

/// By linear interpolation, with the edges repeated.
fn shifted(image: &Image, shift: Shift) -> Image {
    let along = |image: &Image, axis: usize, distance: f64| {
        let (axis, whole) = (ndarray::Axis(axis), distance.floor());
        let taken_from = |offset: f64| {
            let last = image.len_of(axis) - 1;
            image.select(
                axis,
                &(0..=last).map(|index| ((index as f64 + offset).max(0.0) as usize).min(last)).collect_vec(),
            )
        };
        if distance == whole {
            taken_from(whole)
        } else {
            taken_from(whole) * (1.0 + whole - distance) + taken_from(whole + 1.0) * (distance - whole)
        }
    };
    along(&along(image, 1, shift.down), 2, shift.across)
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
            (surface(0.0, 0.0), Protocol { align: Some(3), border: Some(4), ..Protocol::of_plane(crate::Plane::Grey) });
        let error = as_scored(&surface(2.25, -1.5), &clean, &protocol) - protocol.inside_border(&clean);
        assert!(error.dim() == (1, 12, 16) && error.iter().all(|error| error.abs() < 1e-9));
    }
}
