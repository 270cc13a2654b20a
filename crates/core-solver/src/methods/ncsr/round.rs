//! One round: what it learns from the image at its start, and its passes.

use super::dictionaries::{Class, Dictionaries, Dictionary};
use super::pyramid::detail_of;
use super::settings::Model;
use crate::base::image::map_planes;
use crate::engine::{Geometry, GroupMemory, Matches, Matching, Pass};
use crate::filters::similarity_weights;
use crate::linalg::{Matrix, Weights, product};
use crate::simd::Block;
use crate::{Engine, Group, GroupFilter, Image, Workspace};

/// The bandwidth of the neighbours' weights is at least so many times the noise.
const BANDWIDTH_OVER_NOISE: f64 = 12.0;

/// Where the passes of a round get τ.
#[derive(Clone, Copy)]
pub(super) enum Thresholds {
    Constant(f32),
    /// Equation (2), on the image that the round starts from. The spread of a smooth group is measured from zero.
    FromTheSurvey,
    /// Equation (2), on the image of the pass.
    FromEachPass,
}

/// What a pass computes anew from the neighbours, before it shrinks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Renewal {
    Nothing,
    Anchors,
}

/// What a round knows of one reference.
#[derive(Default)]
struct Known {
    class: Class,
    weights: Vec<f32>,
    /// These two are kept only if later passes use them.
    anchor: Vec<Block>,
    thresholds: Vec<f32>,
}

pub(super) struct Round {
    model: Model,
    thresholds: Thresholds,
    channels: Vec<Dictionaries>,
    matches: Matches,
    known: GroupMemory<Known>,
}

impl Round {
    /// `level` is the noise of the image.
    pub(super) fn survey(engine: &Engine, image: &Image, model: &Model, level: f64, thresholds: Thresholds) -> Self {
        let geometry = model.geometry;
        let detail = map_planes(image, |_, plane| detail_of(plane, geometry.patch, model.low_pass_deviation));
        let planes = image.outer_iter().zip(detail.outer_iter());
        let round = Self {
            model: *model,
            thresholds,
            channels: planes
                .map(|(plane, detail)| Dictionaries::learn(plane, detail, model, level, &engine.control))
                .collect(),
            matches: Matches::default(),
            known: GroupMemory::new(&geometry, image.dim()),
        };
        let mut matches = Matches::default();
        let pass = Pass { pilot: Some(&detail), ..Pass::new(image, geometry) };
        engine.run(&pass, Matching::Record(&mut matches), &Survey { round: &round, level });
        Self { matches, ..round }
    }

    pub(super) fn shrink(&self, engine: &Engine, image: &Image, level: f64, renewal: Renewal) -> Image {
        let filter = Shrinkage { round: self, level, renewal };
        match renewal {
            Renewal::Anchors => {
                engine.run(&Pass::new(image, self.model.geometry), Matching::Reuse(&self.matches), &filter)
            }
            Renewal::Nothing => engine.filter(image, Geometry { radius: 1, group: 1, ..self.model.geometry }, &filter),
        }
    }

    /// Equation (2), from the neighbours less their anchor.
    fn measure_thresholds(
        &self,
        spread: &Matrix,
        dictionary: &Dictionary,
        level: f64,
        spare: &mut Matrix,
        out: &mut Vec<f32>,
    ) {
        product(spread.as_is(), &dictionary.transposed, spare);
        out.clear();
        out.resize(spread.columns(), 0.0);
        for member in 0..spread.rows() {
            out.iter_mut().zip(spare.row(member)).for_each(|(sum, coefficient)| *sum += coefficient * coefficient);
        }
        let variance = (level * level) as f32;
        let strength = std::f32::consts::SQRT_2 * self.model.c as f32 * variance;
        let (members, epsilon) = (spread.rows() as f32, self.model.epsilon as f32);
        out.iter_mut().for_each(|sum| *sum = strength / ((*sum / members - variance).max(0.0).sqrt() + epsilon));
    }
}

/// Takes note of each group. The image that its pass returns is of no use.
struct Survey<'a> {
    round: &'a Round,
    level: f64,
}

impl GroupFilter for Survey<'_> {
    fn filter(&self, groups: &mut [Group], Workspace { matrix: spare, numbers, .. }: &mut Workspace) {
        let Self { round, level } = *self;
        let bandwidth = (BANDWIDTH_OVER_NOISE * level).max(round.model.least_bandwidth);
        // Brightness is √3 times an ordinary channel in the colour space that patches are matched in.
        let bandwidth = if round.channels.len() == 3 { 3.0 * bandwidth } else { bandwidth } as f32;
        for group in groups {
            let dictionaries = &round.channels[group.position.channel];
            let Known { class, weights, anchor, thresholds } = &mut *round.known.of(group.position);
            *class = dictionaries.classify(&group.pilot, numbers);
            similarity_weights(&group.distances, bandwidth, numbers);
            weights.clone_from(numbers);
            if !matches!(round.thresholds, Thresholds::FromEachPass) {
                group.patches.mix_rows(Weights::Each(weights), anchor);
            }
            if matches!(round.thresholds, Thresholds::FromTheSurvey) {
                if *class != Class::Smooth {
                    group.patches.add_to_rows(Weights::All(-1.0), anchor);
                }
                round.measure_thresholds(&group.patches, dictionaries.of(*class), level, spare, thresholds);
            }
            group.truncate(1);
        }
    }
}

/// Equation (3).
struct Shrinkage<'a> {
    round: &'a Round,
    level: f64,
    renewal: Renewal,
}

impl GroupFilter for Shrinkage<'_> {
    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Self { round, level, renewal } = *self;
        let Workspace { matrix: spare, numbers: coefficients, lane_patches, lane_numbers, .. } = workspace;
        let ([passing_anchor, shrunk], passing_thresholds) = (&mut lane_patches[0], &mut lane_numbers[0]);
        for group in groups {
            let Known { class, weights, anchor, thresholds } = &mut *round.known.of(group.position);
            let dictionary = round.channels[group.position.channel].of(*class);
            let is_fresh = matches!(round.thresholds, Thresholds::FromEachPass);
            let anchor = if is_fresh { &mut *passing_anchor } else { anchor };
            if renewal == Renewal::Anchors {
                group.patches.mix_rows(Weights::Each(weights), anchor);
            }
            if !is_fresh {
                group.truncate(1);
            }
            group.patches.add_to_rows(Weights::All(-1.0), anchor);
            let thresholds = match round.thresholds {
                Thresholds::FromTheSurvey => thresholds,
                Thresholds::Constant(threshold) => {
                    passing_thresholds.clear();
                    passing_thresholds.resize(group.pixels(), threshold);
                    &mut *passing_thresholds
                }
                Thresholds::FromEachPass => {
                    round.measure_thresholds(&group.patches, dictionary, level, spare, passing_thresholds);
                    &mut *passing_thresholds
                }
            };
            group.truncate(1);
            dictionary.atoms.times(group.patches.row_blocks(0), coefficients);
            for (coefficient, threshold) in coefficients.iter_mut().zip(&*thresholds) {
                *coefficient = (coefficient.abs() - threshold).max(0.0).copysign(*coefficient);
            }
            dictionary.atoms.mix_rows(Weights::Each(coefficients), shrunk);
            group.patches.blocks_mut().copy_from_slice(shrunk);
            group.patches.add_to_rows(Weights::All(1.0), anchor);
        }
    }
}
