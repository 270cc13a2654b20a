//! The two stages of BM3D's deblurring, which `methods/bm3d.rs` describes. IDD-BM3D starts from their result.

use super::coloured::{ColouredFilter, ColouredNoise, ColouredShrinkage};
use super::transform::HaarTransforms;
use crate::base::image::{map_planes, mirror_pad, plane_shape};
use crate::engine::{Edge, Geometry, Matching, Pass, Reference, Work};
use crate::signal::cosine::{dct_matrix, dst_matrix};
use crate::signal::fourier::{Complex64, Fourier, Spectrum};
use crate::solver::parameters::Parameters;
use crate::solver::run::Run;
use crate::{Image, Kernel, Problem};
use ndarray::{Array2, Axis, Zip, s};

const PATCH: usize = 8;
const LARGEST_GROUP: usize = 16;
const RADIUS: usize = 19;
const HARD_STEP: usize = 3;
const WIENER_STEP: usize = 2;
const HARD_DISTANCE_LIMIT: f32 = 6000.0;
const WIENER_DISTANCE_LIMIT: f32 = 800.0;
const THRESHOLD: f64 = 2.9;
const FIRST_REGULARISATION: f64 = 0.0004;
const SECOND_REGULARISATION: f64 = 0.005;
/// The first regularisation grows with the image, and past the largest that the authors ran it would dim even the mean.
const MOST_PIXELS: usize = 512 * 512;
/// The authors ran no weaker noise. With less, the inverses amplify rounding and the errors of a margin without bound.
const LEAST_SIGMA: f64 = 0.4;
/// So many data steps settle the margin of an image whose boundary is unknown.
const MARGIN_ROUNDS: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct DeblurringStages {
    sigma: f64,
    threshold: f64,
    radius: usize,
    first_regularisation: f64,
    second_regularisation: f64,
}

/// A blurred image after an inverse filter, with the noise that each channel then has.
struct Inverted {
    image: Image,
    noise: Vec<ColouredNoise>,
}

impl DeblurringStages {
    pub(crate) fn read(parameters: &mut Parameters, sigma: f64) -> Self {
        Self {
            threshold: parameters.weight("lambda", THRESHOLD, "threshold of the first stage, in deviations"),
            radius: parameters.count("radius", RADIUS, 1..=Geometry::MAX_RADIUS, "reach of the search window"),
            first_regularisation: parameters.positive(
                "alpha",
                FIRST_REGULARISATION,
                "regularisation of the first inverse",
            ),
            second_regularisation: parameters.positive(
                "beta",
                SECOND_REGULARISATION,
                "regularisation of the second inverse",
            ),
            ..Self::as_published(sigma)
        }
    }

    pub(crate) fn as_published(sigma: f64) -> Self {
        Self {
            sigma: sigma.max(LEAST_SIGMA),
            threshold: THRESHOLD,
            radius: RADIUS,
            first_regularisation: FIRST_REGULARISATION,
            second_regularisation: SECOND_REGULARISATION,
        }
    }

    /// The noise that is assumed.
    pub(crate) fn sigma(&self) -> f64 {
        self.sigma
    }

    fn geometry(&self, step: usize) -> Geometry {
        Geometry::of(PATCH, step, self.radius, LARGEST_GROUP)
            .with_reference(Reference::First)
            .with_edge(Edge::LastPosition)
    }

    pub(crate) fn work(&self) -> Work {
        self.geometry(HARD_STEP).pass(20.0) + self.geometry(WIENER_STEP).pass(4.0)
    }

    fn first_weight(&self, run: &Run) -> f64 {
        let (rows, columns) = run.extent();
        self.first_regularisation * (rows * columns).min(MOST_PIXELS) as f64 * (self.sigma / 255.0).powi(2)
    }

    pub(crate) fn pilot(&self, run: &Run) -> Image {
        let weight = self.first_weight(run);
        let blurred = periodic_observation(run, &mirror_pad(&run.observed(), run.corner(), run.extent()), weight);
        let inverse = |_, _: &Fourier, transfer: &Spectrum| transfer.mapv(|k| k.conj() / (k.norm_sqr() + weight));
        let Inverted { image, noise } = self.invert(run, &blurred, &dst_matrix(PATCH), &inverse);
        let filter = filter_of(&noise, HARD_DISTANCE_LIMIT, ColouredShrinkage::Hard(self.threshold as f32));
        let pass = Pass::new(&image, self.geometry(HARD_STEP));
        run.engine.run(&pass, Matching::Mapped(&noise[0].equalising_map(self.sigma)), &filter)
    }

    pub(crate) fn refined(&self, run: &Run, pilot: &Image) -> Image {
        let blurred = periodic_observation(run, pilot, self.first_weight(run));
        let (rows, columns) = plane_shape(pilot);
        let noise_power = self.second_regularisation * (rows * columns) as f64 * self.sigma * self.sigma;
        let inverse = |channel, fourier: &Fourier, transfer: &Spectrum| {
            let spectrum = fourier.forward(pilot.index_axis(Axis(0), channel));
            Zip::from(transfer)
                .and(&spectrum)
                .map_collect(|k, u| k.conj() * u.norm_sqr() / (k.norm_sqr() * u.norm_sqr() + noise_power))
        };
        let Inverted { image, noise } = self.invert(run, &blurred, &dct_matrix(PATCH), &inverse);
        let pass = Pass { geometry: self.geometry(WIENER_STEP), image: &image, guide: pilot, pilot: Some(pilot) };
        run.engine.run(&pass, Matching::Fresh, &filter_of(&noise, WIENER_DISTANCE_LIMIT, ColouredShrinkage::Wiener))
    }

    /// `inverse` gives a channel's filter, from the kernel's spectrum.
    fn invert(
        &self,
        run: &Run,
        blurred: &Image,
        analysis: &Array2<f64>,
        inverse: &dyn Fn(usize, &Fourier, &Spectrum) -> Spectrum,
    ) -> Inverted {
        let fourier = Fourier::new(run.extent());
        let transfer = kernel_of(run).transfer(&fourier, run.extent());
        let mut noise = Vec::new();
        let image = map_planes(blurred, |channel, blurred| {
            let gains = inverse(channel, &fourier, &transfer);
            let mut plane = Array2::zeros(blurred.dim());
            fourier.inverse(
                gains.mapv(|gain| Complex64::from(gain.norm_sqr() * self.sigma * self.sigma)),
                plane.view_mut(),
            );
            noise.push(ColouredNoise::new(analysis, plane.view()));
            fourier.inverse(fourier.forward(blurred) * gains, plane.view_mut());
            plane
        });
        Inverted { image, noise }
    }
}

/// Brightness is √3 times an ordinary channel in the colour space that patches are matched in, and so the limit grows.
fn filter_of(channels: &[ColouredNoise], limit: f32, shrinkage: ColouredShrinkage) -> ColouredFilter<'_> {
    ColouredFilter { channels, across: HaarTransforms::new(), limit: limit * channels.len() as f32, shrinkage }
}

fn kernel_of<'a>(run: &Run<'a>) -> &'a Kernel {
    let Problem::Deblur { kernel, .. } = run.problem else { unreachable!("planned for this task") };
    kernel
}

/// The blurred image on the whole working plane. Where its boundary is unknown, the margin is the blur of the scene that
/// fits the observation and lies nearest to `guess`, so that a division of spectra does not ring.
fn periodic_observation(run: &Run, guess: &Image, weight: f64) -> Image {
    let observed = run.observed();
    if observed.dim() == guess.dim() {
        return Image::clone(&observed);
    }
    let mut data = run.data_term();
    let mut scene = guess.clone();
    (0..MARGIN_ROUNDS).for_each(|_| data.proximal(guess, weight, &mut scene));
    let fourier = Fourier::new(run.extent());
    let transfer = kernel_of(run).transfer(&fourier, run.extent());
    for plane in scene.outer_iter_mut() {
        fourier.inverse(fourier.forward(plane.view()) * &transfer, plane);
    }
    let ((top, left), (rows, columns)) = (run.corner(), plane_shape(&observed));
    scene.slice_mut(s![.., top..top + rows, left..left + columns]).assign(&**observed);
    scene
}
