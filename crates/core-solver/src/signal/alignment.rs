//! Moves an image to where it best fits another, since a blur's kernel fixes a scene only up to a shift (Levin, Weiss,
//! Durand and Freeman, 2009).

use crate::Image;

/// After the best shift by whole pixels, those by such fractions of one are tried around it.
const SUBDIVISIONS: i32 = 4;

#[derive(Clone, Copy, Default)]
struct Shift {
    down: f64,
    across: f64,
}

/// The part of `image` that fits `reference` best, which is smaller by the same border on every side. The part is moved
/// by up to `reach` pixels, with linear interpolation. This is not part of the stable interface.
pub fn aligned(image: &Image, reference: &Image, reach: usize) -> Image {
    let mut moved = Image::zeros(reference.dim());
    let mut best_around = |centre: Shift, steps: i32, spacing: f64| {
        let offsets = (-steps..=steps).map(move |step| f64::from(step) * spacing);
        let shifts = offsets.clone().flat_map(|down| {
            offsets.clone().map(move |across| Shift { down: centre.down + down, across: centre.across + across })
        });
        let errors = shifts.map(|shift| {
            cut_out(image, shift, &mut moved);
            (shift, crate::base::image::mean_squared_difference(&moved, reference))
        });
        errors.min_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(centre, |(shift, _)| shift)
    };
    let whole = best_around(Shift::default(), reach as i32, 1.0);
    let best = best_around(whole, SUBDIVISIONS - 1, 1.0 / f64::from(SUBDIVISIONS));
    cut_out(image, best, &mut moved);
    moved
}

/// Beyond the image, its edges are repeated.
fn cut_out(image: &Image, shift: Shift, part: &mut Image) {
    let neighbours = |distance: f64, length: usize, inner: usize| -> Vec<[usize; 2]> {
        let first = ((length - inner) / 2) as f64 + distance.floor();
        let inside = |at: f64| (at.max(0.0) as usize).min(length - 1);
        (0..inner).map(|index| [0.0, 1.0].map(|next| inside(first + index as f64 + next))).collect()
    };
    let rows = neighbours(shift.down, image.dim().1, part.dim().1);
    let columns = neighbours(shift.across, image.dim().2, part.dim().2);
    let [down, across] = [shift.down, shift.across].map(|distance| distance - distance.floor());
    for (plane, mut part) in image.outer_iter().zip(part.outer_iter_mut()) {
        for (&[upper, lower], mut row) in rows.iter().zip(part.outer_iter_mut()) {
            let (upper, lower) = (plane.row(upper), plane.row(lower));
            let between = |column: usize| upper[column] * (1.0 - down) + lower[column] * down;
            for (value, &[left, right]) in row.iter_mut().zip(&columns) {
                *value = between(left) * (1.0 - across) + between(right) * across;
            }
        }
    }
}
