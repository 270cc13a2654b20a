//! Observers that compare a run's iterates with the clean image, for the papers' histograms and singular-value plots.

use crate::error::named;
use crate::files::Hasher;
use nlbench_core::inspect::{GroupPair, visit_groups};
use nlbench_core::{Geometry, Image, Iterate};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const BINS: usize = 61;
/// RRC's bandwidth, for its reference matrix.
const BANDWIDTH: f32 = 40.0;

named! {
    Kind, "probe" {
        /// The clean image minus the filter's input.
        Residual = "residual",
        /// The singular values of the group in the middle of the image.
        Spectrum = "spectrum",
        /// Groups' singular values minus those of the same patches of the clean image.
        RankResidual = "rank-residual",
        /// The same for coefficients in the groups' principal components.
        ComponentResidual = "component-residual",
    }
}

#[derive(Clone)]
pub(crate) struct Probe {
    pub(crate) kind: Kind,
    pub(crate) iterations: Vec<usize>,
    pub(crate) patch: usize,
    pub(crate) group: usize,
    pub(crate) radius: usize,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(crate) statistics: BTreeMap<String, f64>,
    pub(crate) figures: Vec<Figure>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Figure {
    pub(crate) kind: Kind,
    pub(crate) iteration: usize,
    pub(crate) curves: Vec<(String, Vec<(f32, f32)>)>,
}

impl Probe {
    pub(crate) fn identify(&self, hasher: Hasher) -> Hasher {
        let Self { kind, iterations, patch, group, radius } = self;
        hasher
            .with(format!("{} {iterations:?} {patch} {group} {radius}", kind.name()))
            .with_source(&[include_str!("probe.rs")])
    }

    pub(super) fn observe(&self, iterate: &Iterate, clean: &Image, findings: &mut Findings) {
        let (index, input) = (iterate.index, iterate.filter_input.unwrap_or(iterate.estimate));
        let Some(geometry) =
            Geometry::new(self.patch, 4, self.radius, self.group).ok().filter(|_| self.iterations.contains(&index))
        else {
            return;
        };
        let mut note = |name: &str, value: f64| {
            findings.statistics.extend(value.is_finite().then(|| (format!("{name} at {index}"), value)))
        };
        // One group in sixteen gives a million samples at 256×256.
        let sample = |take: &(dyn Fn(&GroupPair, &mut Vec<f32>) + Sync)| {
            let mut samples = Vec::new();
            visit_groups(input, clean, geometry, |pair| {
                if pair.position().0 % 16 == 0 && pair.position().1 % 16 == 0 {
                    take(&pair, &mut samples);
                }
            });
            Samples::new(samples)
        };
        let curves = match self.kind {
            Kind::Residual => {
                let pixels = Samples::new((clean - input).iter().map(|&residual| residual as f32).collect());
                note("variance", pixels.variance());
                note(
                    "group variance",
                    sample(&|pair, samples| pair.differences(|residual| samples.push(residual))).variance(),
                );
                vec![("observed".into(), pixels.histogram())]
            }
            Kind::Spectrum => {
                let middle = |length: usize| length.saturating_sub(self.patch) / 8 * 4;
                let of_middle_group = |other: &Image| {
                    let mut found = Default::default();
                    visit_groups(&first_channel(input), &first_channel(other), geometry, |pair| {
                        if pair.position() == (middle(clean.dim().1), middle(clean.dim().2)) {
                            found = pair.singular_values(BANDWIDTH);
                        }
                    });
                    found
                };
                let ([noisy, truth, reference], [_, estimate, _]) =
                    (of_middle_group(clean), of_middle_group(iterate.estimate));
                let error = |values: &[f32]| {
                    values.iter().zip(&truth).skip(1).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>().sqrt()
                };
                let leading =
                    |values: &[f32]| values.iter().skip(1).take(5).map(|&value| f64::from(value)).sum::<f64>();
                note("reference error over input error", error(&reference) / error(&noisy));
                note("estimate over clean", leading(&estimate) / leading(&truth));
                let named = [
                    ("clean", truth),
                    ("filter input", noisy),
                    ("reference matrix", reference),
                    ("estimate", estimate),
                ];
                named.map(|(name, values)| (name.into(), (1u16..).map(f32::from).zip(values).collect())).into()
            }
            Kind::RankResidual | Kind::ComponentResidual => {
                let samples = sample(&|pair, samples| match self.kind {
                    Kind::RankResidual => {
                        let [own, truth, _] = pair.singular_values(BANDWIDTH);
                        samples.extend(own.iter().zip(truth).map(|(own, truth)| own - truth));
                    }
                    _ => pair.component_differences(|residual| samples.push(residual)),
                });
                let [gauss, laplace, hyper] = [2.0, 1.0, 0.5].map(|exponent| samples.fit(exponent));
                note("laplacian over gaussian", laplace.0 - gauss.0);
                note("laplacian over hyper-laplacian", laplace.0 - hyper.0);
                vec![
                    ("observed".into(), samples.histogram()),
                    ("Gaussian".into(), gauss.1),
                    ("Laplacian".into(), laplace.1),
                    ("hyper-Laplacian".into(), hyper.1),
                ]
            }
        };
        let finite = |(name, points): (String, Vec<(f32, f32)>)| {
            (name, points.into_iter().filter(|(x, y)| (x + y).is_finite()).collect())
        };
        findings.figures.push(Figure {
            kind: self.kind,
            iteration: index,
            curves: curves.into_iter().map(finite).collect(),
        });
    }
}

fn first_channel(image: &Image) -> Image {
    image.slice(ndarray::s![..1, .., ..]).to_owned()
}

/// Sorted, so that sums do not depend on the order in which threads delivered them.
struct Samples(ndarray::Array1<f64>);

impl Samples {
    fn new(mut values: Vec<f32>) -> Self {
        values.sort_unstable_by(f32::total_cmp);
        Self(if values.is_empty() { vec![0.0] } else { values }.into_iter().map(f64::from).collect())
    }

    fn variance(&self) -> f64 {
        self.0.var(0.0)
    }

    /// The centres of the bins over the middle 99.8% of the samples, and their width.
    fn bins(&self) -> (impl Iterator<Item = f64>, f64) {
        let (low, high) = (self.0[self.0.len() / 1000], self.0[self.0.len() - 1 - self.0.len() / 1000]);
        let width = (high - low) / BINS as f64;
        ((0..BINS).map(move |bin| low + (bin as f64 + 0.5) * width), width)
    }

    fn histogram(&self) -> Vec<(f32, f32)> {
        let ((centres, width), sorted) = (self.bins(), self.0.as_slice().unwrap_or_default());
        let below = |edge: f64| sorted.partition_point(|&value| value < edge) as f64;
        centres
            .map(|x| {
                (x as f32, ((below(x + width / 2.0) - below(x - width / 2.0)) / width / sorted.len() as f64) as f32)
            })
            .collect()
    }

    /// The mean log-likelihood and the density of the generalised Gaussian with this exponent that fits best.
    fn fit(&self, exponent: f64) -> (f64, Vec<(f32, f32)>) {
        let count = self.0.len() as f64;
        let centre = if exponent == 2.0 { self.0.sum() / count } else { self.0[self.0.len() / 2] };
        let scale = (exponent * self.0.iter().map(|value| (value - centre).abs().powf(exponent)).sum::<f64>() / count)
            .powf(1.0 / exponent);
        let peak = exponent / (2.0 * scale * statrs::function::gamma::gamma(1.0 / exponent));
        let density = |x: f64| (x as f32, (peak * (-((x - centre).abs() / scale).powf(exponent)).exp()) as f32);
        (peak.ln() - 1.0 / exponent, self.bins().0.map(density).collect())
    }
}
