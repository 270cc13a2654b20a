//! The weak components of a group, which one gain can serve in place of their singular vectors.
//!
//! With a gain g, a group A whose singular values δ become h is
//!
//! ```text
//! g A + Σ (h_k − g δ_k) u_k v_kᵀ.
//! ```
//!
//! Where h is nearly proportional to δ, the terms of the sum vanish. The last of them are left out for as long as the
//! length of all that is lost, at the best g, is under twice the floor. The floor itself is the case of g = 0.

/// The relative error of the singular values from which the tail is chosen.
pub(super) const ROUGHNESS: f32 = 0.01;
const LOSS_OVER_FLOOR: f64 = 2.0;

/// A promise about the new singular values: one that lies within `reach` of its target becomes the target.
#[derive(Clone, Default)]
pub(super) struct Targets {
    /// Zero past the end.
    pub(super) values: Vec<f32>,
    pub(super) reach: f32,
}

impl Targets {
    /// How many components come before the tail. The eigenvalues and their floor are squares of singular values.
    pub(super) fn head(&self, eigenvalues: &[f32], floor: f32) -> usize {
        let (mut tail, allowed) = (Fit::default(), LOSS_OVER_FLOOR.powi(2) * f64::from(floor));
        let breaks_tail = |&rank: &usize| {
            let (value, target) = (eigenvalues[rank].sqrt(), self.values.get(rank).copied().unwrap_or_default());
            tail.add(value, target);
            (value - target).abs() + ROUGHNESS * value > self.reach || tail.squared_loss_exceeds(allowed)
        };
        (0..eigenvalues.len()).rev().find(breaks_tail).map_or(0, |last| last + 1)
    }
}

/// The g that takes `values` nearest to `replacements`, or zero if there are none.
pub(super) fn common_gain(values: &[f32], replacements: &[f32]) -> f32 {
    let mut fit = Fit::default();
    values.iter().zip(replacements).for_each(|(&value, &replacement)| fit.add(value, replacement));
    (fit.products / fit.values.max(f64::MIN_POSITIVE)) as f32
}

/// The sums of squares and of products for a line through zero.
#[derive(Default)]
struct Fit {
    values: f64,
    replacements: f64,
    products: f64,
}

impl Fit {
    fn add(&mut self, value: f32, replacement: f32) {
        let (value, replacement) = (f64::from(value), f64::from(replacement));
        self.values += value * value;
        self.replacements += replacement * replacement;
        self.products += value * replacement;
    }

    /// Rough values add to the loss.
    fn squared_loss_exceeds(&self, allowed: f64) -> bool {
        let without_gain = self.replacements * (1.0 + f64::from(ROUGHNESS).powi(2));
        (without_gain - allowed) * self.values > self.products * self.products
    }
}
