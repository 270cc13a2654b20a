//! What commonly goes wrong with a point-spread function that was measured, or that another program wrote.

use ndarray::{Array2, s};

/// A floor that holds more than this share of the light is taken for a camera's offset.
const NOTABLE_FLOOR: f64 = 0.1;
/// A floor is flat: the outermost taps are at least this share of those next to them.
const FLATNESS: f64 = 0.9;
/// Noise about a floor reaches so many deviations.
const NOISE_REACH: f64 = 3.0;
/// In pixels. The trail of a shaken camera is lopsided, so its middle may be further out: a share of its size.
const NOTABLE_SHIFT: f64 = 1.5;
const LOPSIDEDNESS: f64 = 0.5;
const SMALLEST_SIDE: usize = 5;

pub(super) fn examine(mut taps: Array2<f64>, mend: bool, notices: &mut Vec<String>) -> Array2<f64> {
    if taps.nrows().min(taps.ncols()) < SMALLEST_SIDE || taps.sum() <= 0.0 {
        return taps;
    }
    let original = taps.clone();
    let mut report = |finding: String, remedy: &str| {
        notices.push(if mend { format!("{finding}; mended") } else { format!("{finding}; --fix-kernel {remedy}") });
    };
    if is_in_fft_order(&taps) {
        report("the kernel's light is in its corners, as in the order of an FFT".into(), "moves it to the middle");
        let (rows, columns) = taps.dim();
        taps = Array2::from_shape_fn(taps.dim(), |(row, column)| {
            taps[((row + rows - rows / 2) % rows, (column + columns - columns / 2) % columns)]
        });
    }
    if let Some(floor) = Floor::of(&taps) {
        report(
            format!("{:.0}% of the kernel is a flat floor, like a camera's offset", 100.0 * floor.share),
            "subtracts it",
        );
        taps.mapv_inplace(
            |tap| if tap > floor.level + NOISE_REACH * floor.deviation { tap - floor.level } else { 0.0 },
        );
    }
    if let Some([down, right]) = displacement(&taps) {
        report(
            format!("the kernel is off centre by {right} pixels across and {down} down, which shifts the result"),
            "centres it",
        );
        taps = centred(&taps, down, right);
    }
    if mend { taps } else { original }
}

fn is_in_fft_order(taps: &Array2<f64>) -> bool {
    let (rows, columns) = taps.dim();
    let is_outer = |at: usize, length: usize| at.min(length - at) < length.div_ceil(4);
    let is_inner = |at: usize, length: usize| at.abs_diff(length / 2) < length.div_ceil(4);
    let least = taps.fold(f64::INFINITY, |least, &tap| least.min(tap));
    let light = |is_in: &dyn Fn(usize, usize) -> bool| -> f64 {
        taps.indexed_iter()
            .filter(|((row, column), _)| is_in(*row, rows) && is_in(*column, columns))
            .map(|(_, tap)| tap - least)
            .sum()
    };
    let wraps_around = taps[(rows - 1, 0)] > least && taps[(0, columns - 1)] > least;
    wraps_around && light(&is_outer) > 4.0 * light(&is_inner)
}

struct Floor {
    level: f64,
    deviation: f64,
    share: f64,
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

impl Floor {
    fn of(taps: &Array2<f64>) -> Option<Self> {
        let (rows, columns) = taps.dim();
        let depth = |(row, column): (usize, usize)| row.min(column).min(rows - 1 - row).min(columns - 1 - column);
        let ring = |wanted: usize| -> Vec<f64> {
            taps.indexed_iter().filter(|(at, _)| depth(*at) == wanted).map(|(_, &tap)| tap).collect()
        };
        let (level, peak) = (median(ring(0)), taps.fold(0.0, |peak: f64, &tap| peak.max(tap)));
        let deviation = median(ring(0).iter().map(|tap| (tap - level).abs()).collect()) / 0.6745;
        let share = level * taps.len() as f64 / taps.sum();
        let stands_out = peak > 1.2 * level + 2.0 * NOISE_REACH * deviation;
        let is_flat = level >= FLATNESS * median(ring(1 + rows.min(columns) / 8));
        (share > NOTABLE_FLOOR && stands_out && is_flat).then_some(Self { level, deviation, share })
    }
}

/// How many rows and columns the centre of the light lies from the kernel's, if that is too many.
fn displacement(taps: &Array2<f64>) -> Option<[isize; 2]> {
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        let offset = |at: usize, length: usize| at as f64 - (length / 2) as f64;
        taps.indexed_iter()
            .map(|((row, column), tap)| tap * value(offset(row, taps.nrows()), offset(column, taps.ncols())))
            .sum::<f64>()
            / taps.sum()
    };
    let (down, right) = (mean(&|down, _| down), mean(&|_, right| right));
    let size = mean(&|row, column| (row - down).powi(2) + (column - right).powi(2)).max(0.0).sqrt();
    let is_inside = down.abs() < taps.nrows() as f64 && right.abs() < taps.ncols() as f64;
    (is_inside && down.hypot(right) > NOTABLE_SHIFT.max(LOPSIDEDNESS * size))
        .then(|| [down, right].map(|shift| shift.round() as isize))
}

/// Pads the taps on one side, so that none is lost.
fn centred(taps: &Array2<f64>, down: isize, right: isize) -> Array2<f64> {
    let (rows, columns) = taps.dim();
    let mut padded = Array2::zeros((rows + 2 * down.unsigned_abs(), columns + 2 * right.unsigned_abs()));
    let (top, left) = ((down.abs() - down) as usize, (right.abs() - right) as usize);
    padded.slice_mut(s![top..top + rows, left..left + columns]).assign(taps);
    padded
}
