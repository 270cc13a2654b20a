//! Operators against direct sums, adjoints and the normal equations.

use super::*;
use crate::Random;
use crate::base::image::{mirror, mirror_pad};
use crate::signal::cosine::dct_matrix;
use ndarray::{Array2, Axis, s};

fn image(shape: (usize, usize), seed: u16) -> Image {
    Random::new(seed).uniform_field((1, shape.0, shape.1)) * 255.0
}

/// Even-sized and lopsided.
fn kernel() -> Kernel {
    Kernel::new(image((4, 3), 9).remove_axis(Axis(0))).unwrap()
}

fn largest(image: Image) -> f64 {
    image.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

#[test]
fn blur_is_a_convolution_at_odd_sizes() {
    let (x, kernel) = (image((13, 10), 1), kernel());
    for boundary in [Boundary::Periodic, Boundary::Unknown] {
        let index = |at: isize, length: usize| {
            if boundary == Boundary::Periodic { at.rem_euclid(length as isize) as usize } else { mirror(at, length) }
        };
        let direct = Image::from_shape_fn(x.dim(), |(_, row, column)| {
            let term = |((i, j), tap): ((usize, usize), &f64)| {
                tap * x[(0, index(row as isize - i as isize + 2, 13), index(column as isize - j as isize + 1, 10))]
            };
            kernel.taps().indexed_iter().map(term).sum()
        });
        assert!(largest(kernel.blur(&x, boundary).unwrap() - direct) < 1e-9);
    }
}

/// The data term of each operator for the observation of `x`, on a 32×64 plane.
fn terms(x: &Image) -> Vec<(Box<dyn DataTerm>, Image)> {
    let (known, sensing) = (image((32, 64), 2).mapv(|draw| draw > 100.0), Sensing::new(0.25, 0).unwrap());
    let blurred = kernel().blur(x, Boundary::Periodic).unwrap();
    let (cropped, masked) = (blurred.slice(s![.., 3..29, 3..60]).to_owned(), x * &known.mapv(f64::from));
    vec![
        (Box::new(MaskTerm::new(&masked, known)), masked),
        (Box::new(BlurTerm::new(&blurred, &kernel(), (0, 0), (32, 64))), blurred),
        (Box::new(BlurTerm::new(&cropped, &kernel(), (3, 3), (32, 64))), cropped),
        (Box::new(SensingTerm::new(&sensing.measure(x), &sensing)), sensing.measure(x)),
    ]
}

#[test]
fn gradient_steps_apply_the_adjoint() {
    let (x, z) = (image((32, 64), 3), image((32, 64), 4));
    for ((mut term, of_x), (_, of_z)) in terms(&x).into_iter().zip(terms(&z)) {
        let mut back = Image::zeros(x.dim());
        term.gradient_step(&mut back, 1.0);
        assert!(((back * &z).sum() / (of_x * of_z).sum() - 1.0).abs() < 1e-10);
    }
}

#[test]
fn proximal_steps_solve_the_normal_equations() {
    let (x, target, mu) = (image((32, 64), 5), image((32, 64), 6), 0.01);
    for (index, (mut term, _)) in terms(&x).into_iter().enumerate() {
        let mut estimate = Image::zeros(x.dim());
        // An unknown margin improves with each call.
        (0..5).for_each(|_| term.proximal(&target, mu, &mut estimate));
        let mut stepped = estimate.clone();
        term.gradient_step(&mut stepped, 1.0);
        assert!(largest(stepped - &estimate - (&estimate - &target) * mu) < 1e-4, "operator {index}");
    }
}

#[test]
fn the_two_number_recursion_equals_two_hundred_descent_steps() {
    let (sensing, mu) = (Sensing::new(0.2, 0).unwrap(), 0.0025);
    let [x, target, start] = [7, 8, 9].map(|seed| image((32, 32), seed));
    let (mut term, mut blind) =
        (SensingTerm::new(&sensing.measure(&x), &sensing), SensingTerm::new(&sensing.measure(&(&x * 0.0)), &sensing));
    let pull = |term: &mut SensingTerm, at: &Image| {
        let mut stepped = at.clone();
        term.gradient_step(&mut stepped, 1.0);
        stepped - at
    };
    let (mut slow, mut quick) = (start.clone(), start);
    for _ in 0..200 {
        let gradient = (&slow - &target) * mu - pull(&mut term, &slow);
        let curved = &gradient * mu - pull(&mut blind, &gradient);
        slow.scaled_add(-(&gradient * &gradient).sum() / (&gradient * &curved).sum(), &gradient);
    }
    term.proximal_as_published(&target, mu, &mut quick);
    assert!(largest(slow - quick) < 1e-5);
}

#[test]
fn the_impulse_test_agrees_with_sorting_each_window() {
    let draws = Random::new(10).uniform_field((1, 20, 17));
    let noisy = ndarray::Zip::from(&draws).and(&image((20, 17), 11)).map_collect(|&draw, &value| {
        if draw < 0.35 {
            0.0
        } else if draw > 0.65 {
            255.0
        } else {
            value
        }
    });
    let padded = mirror_pad(&noisy, (39, 39), (98, 95));
    for ((_, row, column), &trusted) in trusted_pixels(&noisy).indexed_iter() {
        let verdict = (1..40).find_map(|radius| {
            let mut window: Vec<_> = padded
                .slice(s![0, row + 39 - radius..row + 40 + radius, column + 39 - radius..column + 40 + radius])
                .iter()
                .copied()
                .collect();
            window.sort_by(f64::total_cmp);
            let inside = |value| window[0] < value && value < window[window.len() - 1];
            inside(window[window.len() / 2]).then(|| inside(noisy[(0, row, column)]))
        });
        assert_eq!(trusted, verdict.unwrap_or(false));
    }
}

#[test]
fn projection_lands_in_the_intervals_and_leaves_partial_blocks() {
    let (table, dct) = (QuantisationTable::of_quality(30), dct_matrix(8));
    let levels = Array2::from_shape_fn((16, 16), |(row, column)| (row * column % 5) as i16 - 2);
    let (original, mut projected) = (image((11, 16), 12), image((11, 16), 12));
    Constraint::new(&original, &table, Some(&levels)).project(&mut projected, 0.3);
    assert_eq!(projected.slice(s![.., 8.., ..]), original.slice(s![.., 8.., ..]));
    let block: Array2<f64> = &projected.slice(s![0, ..8, 8..]) - 128.0;
    let coefficients = dct.dot(&block).dot(&dct.t());
    let offsets = coefficients
        .indexed_iter()
        .map(|((i, j), value)| (value / f64::from(table.steps()[8 * i + j]) - f64::from(levels[(i, 8 + j)])).abs());
    assert!((offsets.fold(0.0, f64::max) - 0.3).abs() < 1e-9);
    assert!(
        (1..=100)
            .step_by(7)
            .all(|quality| QuantisationTable::of_quality(QuantisationTable::of_quality(quality).nearest_quality())
                == QuantisationTable::of_quality(quality))
    );
}
