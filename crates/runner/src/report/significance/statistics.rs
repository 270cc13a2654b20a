//! Wilcoxon's signed-rank test (Biometrics Bulletin 1, 1945), and Holm's correction for several tests (Scandinavian
//! Journal of Statistics 6, 1979).
//!
//! The differences that are not zero are ranked by size, and ties share their ranks. If neither method is better, each
//! rank r has either sign with equal chance, so the sum W of the positive ones has the mean Σr/2 and the variance Σr²/4.

use itertools::Itertools;
use statrs::function::erf::erfc;

/// Up to so many pairs the distribution of W is counted out, and beyond them it is taken as normal. The second limit
/// holds where there are ties or zeros. Both are those of SciPy's `wilcoxon`, so that readers can check us by it.
const MOST_EXACT: usize = 50;
const MOST_EXACT_WITH_TIES: usize = 13;

/// The two-sided p-value, without a correction for continuity. It is 1 if nothing differs.
pub(super) fn wilcoxon(differences: &[f64]) -> f64 {
    let by_size =
        differences.iter().filter(|&&difference| difference != 0.0).sorted_by(|a, b| a.abs().total_cmp(&b.abs()));
    let by_size = by_size.collect_vec();
    // Ranks are doubled, so that a shared one is whole too.
    let mut ranks = Vec::new();
    for tied in by_size.chunk_by(|a, b| a.abs() == b.abs()) {
        ranks.extend(std::iter::repeat_n(2 * ranks.len() + tied.len() + 1, tied.len()));
    }
    if ranks.is_empty() {
        return 1.0;
    }
    let total: usize = ranks.iter().sum();
    let positive: usize =
        ranks.iter().zip(by_size).filter(|(_, difference)| **difference > 0.0).map(|(rank, _)| rank).sum();
    let lesser = positive.min(total - positive);
    let has_ties = ranks.len() < differences.len() || !ranks.iter().all_unique();
    let p = if differences.len() <= if has_ties { MOST_EXACT_WITH_TIES } else { MOST_EXACT } {
        2.0 * chance_of_at_most(lesser, &ranks)
    } else {
        let variance = ranks.iter().map(|&rank| (rank as f64).powi(2)).sum::<f64>() / 4.0;
        erfc((total as f64 / 2.0 - lesser as f64) / (2.0 * variance).sqrt())
    };
    p.min(1.0)
}

/// That the ranks which a fair coin picks sum to no more than `bound`.
fn chance_of_at_most(bound: usize, ranks: &[usize]) -> f64 {
    let mut ways = vec![0u64; bound + 1];
    ways[0] = 1;
    for &rank in ranks {
        for sum in (rank..=bound).rev() {
            ways[sum] += ways[sum - rank];
        }
    }
    ways.iter().sum::<u64>() as f64 / 2f64.powi(ranks.len() as i32)
}

/// The k-th smallest of m p-values is multiplied by m − k + 1, and is no less than those before it.
pub(super) fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut corrected = vec![0.0; p_values.len()];
    let mut floor = 0.0;
    for (passed, index) in (0..p_values.len()).sorted_by(|&a, &b| p_values[a].total_cmp(&p_values[b])).enumerate() {
        floor = ((p_values.len() - passed) as f64 * p_values[index]).clamp(floor, 1.0);
        corrected[index] = floor;
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_test_agrees_with_trying_every_sign() {
        let sizes = [1.0, 2.0, 2.0, 0.0, 3.5, f64::INFINITY, 2.0, 1.0];
        let ranks = [1.5, 4.0, 4.0, 0.0, 6.0, 7.0, 4.0, 1.5];
        let signed = |values: [f64; 8], signs: u32| {
            (0..8).map(|at| if signs >> at & 1 == 1 { values[at] } else { -values[at] }).collect_vec()
        };
        let excess = |signs| signed(ranks, signs).iter().sum::<f64>().abs();
        for signs in 0..256 {
            let as_extreme = (0..256).filter(|&other| excess(other) >= excess(signs)).count();
            assert_eq!(wilcoxon(&signed(sizes, signs)), as_extreme as f64 / 256.0);
        }
    }

    #[test]
    fn holms_correction_keeps_the_order_and_stops_at_one() {
        assert_eq!(holm(&[0.25, 0.0625, 0.75, 0.0625, 0.625]), [0.75, 0.3125, 1.0, 0.3125, 1.0]);
    }
}
