//! Observers that compare a run's iterates with the clean image, for the papers' histograms and singular-value plots.

use crate::model::{Curve, Figure, Findings, ProbeKind};
use crate::spec::Probe;
use nlbench_core::inspect::{GroupPair, visit_groups};
use nlbench_core::{Geometry, Image, Iterate};

const BINS: usize = 61;
/// RRC's bandwidth, for its reference matrix.
const BANDWIDTH: f32 = 40.0;
const STEP: usize = 4;
/// Taking the groups at this distance gives a million samples at 256×256.
const SAMPLING_STEP: usize = 16;
/// So many singular values after the first show whether an estimate keeps the clean group's structure.
const LEADING_VALUES: usize = 5;

struct Look<'a> {
    geometry: Geometry,
    patch: usize,
    clean: &'a Image,
    iteration: usize,
    findings: &'a mut Findings,
}

pub(super) fn observe(probe: &Probe, iterate: &Iterate, clean: &Image, findings: &mut Findings) {
    let (iteration, input) = (iterate.index, iterate.filter_input.unwrap_or(iterate.estimate));
    let Some(geometry) = Geometry::new(probe.patch, STEP, probe.radius, probe.group)
        .ok()
        .filter(|_| probe.iterations.contains(&iteration))
    else {
        return;
    };
    let mut look = Look { geometry, patch: probe.patch, clean, iteration, findings };
    let rank_residuals = |pair: &GroupPair, samples: &mut Vec<f32>| {
        let [own, truth, _] = pair.singular_values(BANDWIDTH);
        samples.extend(own.iter().zip(truth).map(|(own, truth)| own - truth));
    };
    let curves = match probe.kind {
        ProbeKind::Residual => look.residual(input),
        ProbeKind::Spectrum => look.spectrum(input, iterate.estimate),
        ProbeKind::RankResidual => look.fitted(input, &rank_residuals),
        ProbeKind::EstimateRankResidual => look.fitted(iterate.estimate, &rank_residuals),
        ProbeKind::ComponentResidual => {
            look.fitted(input, &|pair, samples| pair.component_differences(|residual| samples.push(residual)))
        }
    };
    findings.figures.push(Figure { kind: probe.kind, iteration, curves });
}

type Sampler<'a> = &'a (dyn Fn(&GroupPair, &mut Vec<f32>) + Sync);

impl Look<'_> {
    fn note(&mut self, name: &str, value: f64) {
        self.findings.statistics.extend(value.is_finite().then(|| (format!("{name} at {}", self.iteration), value)));
    }

    fn sample(&self, image: &Image, take: Sampler) -> Samples {
        let mut samples = Vec::new();
        visit_groups(image, self.clean, self.geometry, |pair| {
            let (row, column) = pair.position();
            if row % SAMPLING_STEP == 0 && column % SAMPLING_STEP == 0 {
                take(&pair, &mut samples);
            }
        });
        Samples::new(samples)
    }

    fn residual(&mut self, input: &Image) -> Vec<Curve> {
        let pixels = Samples::new((self.clean - input).iter().map(|&residual| residual as f32).collect());
        let in_groups = self.sample(input, &|pair, samples| pair.differences(|residual| samples.push(residual)));
        self.note("variance", pixels.variance());
        self.note("group variance", in_groups.variance());
        vec![pixels.histogram()]
    }

    fn spectrum(&mut self, input: &Image, estimate: &Image) -> Vec<Curve> {
        let middle = |length: usize| length.saturating_sub(self.patch) / (2 * STEP) * STEP;
        let first_channel = |image: &Image| image.slice(ndarray::s![..1, .., ..]).to_owned();
        let of_middle_group = |other: &Image| {
            let (mut found, (_, rows, columns)) = (Default::default(), input.dim());
            visit_groups(&first_channel(input), &first_channel(other), self.geometry, |pair| {
                if pair.position() == (middle(rows), middle(columns)) {
                    found = pair.singular_values(BANDWIDTH);
                }
            });
            found
        };
        let ([noisy, truth, reference], [_, estimate, _]) = (of_middle_group(self.clean), of_middle_group(estimate));
        let error = |values: &[f32]| {
            values.iter().zip(&truth).skip(1).map(|(a, b)| f64::from(a - b).powi(2)).sum::<f64>().sqrt()
        };
        let leading =
            |values: &[f32]| values.iter().skip(1).take(LEADING_VALUES).map(|&value| f64::from(value)).sum::<f64>();
        self.note("reference error over input error", error(&reference) / error(&noisy));
        self.note("estimate over clean", leading(&estimate) / leading(&truth));
        let named =
            [("clean", truth), ("filter input", noisy), ("reference matrix", reference), ("estimate", estimate)];
        named.map(|(name, values)| Curve::new(name, (1u16..).map(f32::from).zip(values))).into()
    }

    /// A histogram, with the three laws that the papers fit to it.
    fn fitted(&mut self, image: &Image, take: Sampler) -> Vec<Curve> {
        let samples = self.sample(image, take);
        let (gauss, laplace, hyper) =
            (samples.fit("Gaussian", 2.0), samples.fit("Laplacian", 1.0), samples.fit("hyper-Laplacian", 0.5));
        self.note("laplacian over gaussian", laplace.log_likelihood - gauss.log_likelihood);
        self.note("laplacian over hyper-laplacian", laplace.log_likelihood - hyper.log_likelihood);
        vec![samples.histogram(), gauss.density, laplace.density, hyper.density]
    }
}

/// Sorted, so that sums do not depend on the order in which threads delivered them.
struct Samples(ndarray::Array1<f64>);

struct Fit {
    /// Of a sample.
    log_likelihood: f64,
    density: Curve,
}

impl Samples {
    fn new(mut values: Vec<f32>) -> Self {
        values.sort_unstable_by(f32::total_cmp);
        Self(if values.is_empty() { vec![0.0] } else { values }.into_iter().map(f64::from).collect())
    }

    fn variance(&self) -> f64 {
        self.0.var(0.0)
    }

    /// A function of each bin's centre and width, over the middle 99.8% of the samples.
    fn over_bins(&self, name: &str, value: impl Fn(f64, f64) -> f64) -> Curve {
        let (low, high) = (self.0[self.0.len() / 1000], self.0[self.0.len() - 1 - self.0.len() / 1000]);
        let width = (high - low) / BINS as f64;
        Curve::new(
            name,
            (0..BINS)
                .map(|bin| low + (bin as f64 + 0.5) * width)
                .map(|centre| (centre as f32, value(centre, width) as f32)),
        )
    }

    fn histogram(&self) -> Curve {
        let sorted = self.0.as_slice().unwrap_or_default();
        let below = |edge: f64| sorted.partition_point(|&value| value < edge) as f64;
        self.over_bins("observed", |centre, width| {
            (below(centre + width / 2.0) - below(centre - width / 2.0)) / width / sorted.len() as f64
        })
    }

    /// The generalised Gaussian with this exponent that fits best.
    fn fit(&self, name: &str, exponent: f64) -> Fit {
        let count = self.0.len() as f64;
        let centre = if exponent == 2.0 { self.0.sum() / count } else { self.0[self.0.len() / 2] };
        let scale = (exponent * self.0.iter().map(|value| (value - centre).abs().powf(exponent)).sum::<f64>() / count)
            .powf(1.0 / exponent);
        let peak = exponent / (2.0 * scale * statrs::function::gamma::gamma(1.0 / exponent));
        let density = self.over_bins(name, |x, _| peak * (-((x - centre).abs() / scale).powf(exponent)).exp());
        Fit { log_likelihood: peak.ln() - 1.0 / exponent, density }
    }
}
