//! Small operations on planes of single precision, whose edges repeat.

use ndarray::{Array2, s};

/// In the standard layout.
pub(super) type Plane = Array2<f32>;

const STANDARD: &str = "planes have the standard layout";

/// Convolves with (¼, ½, ¼) along both axes, which adds ½ to the variance of a blur.
pub(super) fn blurred(plane: &Plane) -> Plane {
    let ((rows, columns), samples) = (plane.dim(), plane.as_slice().expect(STANDARD));
    let (mut smooth, mut line) = (Vec::with_capacity(samples.len()), vec![0.0; columns + 2]);
    for row in 0..rows {
        let [above, own, below] =
            [row.saturating_sub(1), row, (row + 1).min(rows - 1)].map(|row| &samples[row * columns..][..columns]);
        for (((sum, above), own), below) in line[1..].iter_mut().zip(above).zip(own).zip(below) {
            *sum = above + 2.0 * own + below;
        }
        (line[0], line[columns + 1]) = (line[1], line[columns]);
        smooth.extend(line.array_windows().map(|[left, own, right]| (left + 2.0 * own + right) / 16.0));
    }
    Plane::from_shape_vec((rows, columns), smooth).expect("a row was made of each")
}

/// The means of squares of 2×2.
pub(super) fn halved(plane: &Plane) -> Plane {
    let (rows, columns) = plane.dim();
    Plane::from_shape_fn((rows.div_ceil(2), columns.div_ceil(2)), |(row, column)| {
        let (below, right) = ((2 * row + 1).min(rows - 1), (2 * column + 1).min(columns - 1));
        let in_row = |row: usize| plane[(row, 2 * column)] + plane[(row, right)];
        0.25 * (in_row(2 * row) + in_row(below))
    })
}

/// Each sample four times, cut to this shape.
pub(super) fn doubled(plane: &Plane, shape: (usize, usize)) -> Plane {
    Plane::from_shape_fn(shape, |(row, column)| plane[(row / 2, column / 2)])
}

/// The median of each column of three, and then of each row of three of those.
pub(super) fn despeckled(plane: &Plane) -> Plane {
    let along_rows = |plane: &Plane| {
        let mut medians = plane.clone();
        if plane.nrows() > 2 {
            ndarray::Zip::from(medians.slice_mut(s![1..plane.nrows() - 1, ..]))
                .and(plane.slice(s![..-2, ..]))
                .and(plane.slice(s![2.., ..]))
                .for_each(|own, &above, &below| *own = own.max(above.min(below)).min(above.max(below)));
        }
        medians.reversed_axes()
    };
    along_rows(&along_rows(plane))
}

/// The square that begins at this row and column, which may lie outside.
#[inline]
pub(super) fn square<const SIDE: usize>(plane: &Plane, top: isize, left: isize) -> [[f32; SIDE]; SIDE] {
    let ((rows, columns), samples) = (plane.dim(), plane.as_slice().expect(STANDARD));
    std::array::from_fn(|down| {
        let row = &samples[(top + down as isize).clamp(0, rows as isize - 1) as usize * columns..][..columns];
        match usize::try_from(left).ok().and_then(|left| row.get(left..)?.first_chunk()) {
            Some(inside) => *inside,
            None => std::array::from_fn(|across| row[(left + across as isize).clamp(0, columns as isize - 1) as usize]),
        }
    })
}

/// The bilinear interpolant at a point, which is measured from the corner of the first sample.
pub(super) fn sample(plane: &Plane, point: [f32; 2]) -> f32 {
    let [down, across] = point.map(|place| place - 0.5);
    let (top, left) = (down.floor(), across.floor());
    let [upper, lower] = square::<2>(plane, top as isize, left as isize).map(|[a, b]| a + (across - left) * (b - a));
    upper + (down - top) * (lower - upper)
}
