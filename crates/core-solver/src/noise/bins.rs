//! Bins of brightness, halfway between equal counts and equal widths, so that a small bright object gets its own.

const MOST_SORTED: usize = 4000;
/// So many of the values lie beyond the outer edges, at each end.
const OUTLIERS: f64 = 0.002;

pub(super) struct Bins {
    inner_edges: Vec<f64>,
    /// They ascend strictly.
    pub(super) middles: Vec<f64>,
}

impl Bins {
    /// There must be a value.
    pub(super) fn new(values: Vec<f64>, count: usize) -> Self {
        let mut sorted: Vec<f64> = values.iter().step_by((values.len() / MOST_SORTED) | 1).copied().collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let outliers = (OUTLIERS * sorted.len() as f64) as usize;
        let sorted = &sorted[outliers..sorted.len() - outliers];
        let range = (sorted[sorted.len() - 1] - sorted[0]).max(1e-6);
        let mass = |(rank, value): (usize, &f64)| {
            0.5 * rank as f64 / (sorted.len() - 1).max(1) as f64 + 0.5 * (value - sorted[0]) / range
        };
        let masses: Vec<f64> = sorted.iter().enumerate().map(mass).collect();
        let value_at = |bins: f64| interpolate(&masses, sorted, bins / count as f64);
        Self {
            inner_edges: (1..count).map(|edge| value_at(edge as f64)).collect(),
            middles: (0..count).map(|bin| value_at(bin as f64 + 0.5) + 1e-6 * range * bin as f64).collect(),
        }
    }

    pub(super) fn index(&self, value: f64) -> usize {
        self.inner_edges.partition_point(|&edge| edge < value)
    }
}

/// The value at `at` of the broken line through these points, which is level beyond its ends.
pub(super) fn interpolate(positions: &[f64], values: &[f64], at: f64) -> f64 {
    match positions.partition_point(|&position| position <= at) {
        0 => values[0],
        next if next == positions.len() => values[next - 1],
        next => {
            let share = (at - positions[next - 1]) / (positions[next] - positions[next - 1]);
            values[next - 1] + share * (values[next] - values[next - 1])
        }
    }
}
