//! Deblurring with a kernel that is estimated from the image.

use super::blur::{Blur, KERNEL_ERROR, assumed_encoding};
use super::light::{Levels, Tone};
use super::{Damage, Job, Restorer};
use crate::base::image::plane_shape;
use crate::blind::{Doubt, Edges, Scene, Search};
use crate::noise::Part;
use crate::signal::single_fourier::Plane;
use crate::{Boundary, Encoding, Error, Image, Kernel, NoiseModel, Notice, NoticeKind, Task};
use ndarray::{Array2, Axis};

/// The shorter side of the smallest image whose edges can tell a kernel.
pub(super) const SMALLEST_IMAGE: usize = 64;
/// A kernel's square must fit so many times into the image.
const SQUARES_IN_IMAGE: usize = 3;

/// A kernel that was estimated from a blurred image.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KernelEstimate {
    /// A single tap, if the image is to be left as it is.
    pub kernel: Kernel,
    /// What the kernel is to be undone with.
    pub encoding: Encoding,
    /// What the user should know.
    pub notices: Vec<Notice>,
}

impl Restorer {
    /// The kernel that [`Damage::UnknownBlur`] would undo in this image.
    pub fn estimate_kernel(&self, mut image: Image) -> Result<KernelEstimate, Error> {
        self.check(Task::Deblur)?;
        if let Some([rows, columns]) = self.inside_bars(&image, &Damage::UnknownBlur) {
            image = image.slice(ndarray::s![.., rows, columns]).to_owned();
        }
        let missing = self.set_aside_missing(&mut image, Task::Deblur);
        super::check_samples(&mut image, &Damage::UnknownBlur)?;
        let job = Job { missing, ..Job::new(self) };
        let estimate = job.estimate_kernel(&image, &self.model_of(&image, job.known_pixels(), Task::Deblur)?)?;
        self.control.finish();
        Ok(estimate)
    }
}

impl Job<'_> {
    pub(super) fn deblur_blindly(&self, image: &mut Image, model: &NoiseModel) -> Result<(), Error> {
        let KernelEstimate { kernel, encoding, notices } = self.estimate_kernel(image, model)?;
        notices.into_iter().for_each(|notice| self.add_notice(notice));
        if kernel.taps().len() > 1 {
            let blur = Blur { kernel: &kernel, boundary: Boundary::Unknown, encoding, kernel_error: KERNEL_ERROR };
            self.undo_blur(image, model, &blur)?;
        }
        self.found_kernel.get_or_init(|| kernel);
        Ok(())
    }

    fn estimate_kernel(&self, image: &Image, model: &NoiseModel) -> Result<KernelEstimate, Error> {
        let options = self.restorer.blur;
        check_size(plane_shape(image), options.kernel_size)?;
        let left_alone = |doubt: Doubt| {
            let text = format!("{}, so it is left as it is; --insist deblurs it all the same", reason(doubt));
            Ok(KernelEstimate {
                kernel: Kernel::new(Array2::ones((1, 1)))?,
                encoding: Encoding::Linear,
                notices: vec![Notice::new(NoticeKind::DoubtfulKernel, text)],
            })
        };
        let Some(part) = model.parts.first() else { return left_alone(Doubt::Sharp) };
        self.check_memory(Task::Denoise, image.len() / image.dim().0 / 4)?;
        let levels = Levels::of(image, &part.channels);
        let stored = self.scene(image, model, part, &levels, Encoding::Linear);
        let edges = match Edges::of(&stored) {
            // Whoever names a size has seen a blur.
            Edges::Sharp if options.kernel_size.is_some() => Edges::Ambiguous,
            edges => edges,
        };
        let is_of_points = levels.has_highlights() && !levels.may_be_srgb();
        let early_doubt =
            (edges == Edges::Sharp).then_some(Doubt::Sharp).or(is_of_points.then_some(Doubt::PointSources));
        if let Some(doubt) = early_doubt.filter(|_| !options.insists) {
            return left_alone(doubt);
        }
        let trial = self.encoding_trial(image, model, part, &levels);
        let light = (trial.is_some() || options.encoding == Some(Encoding::Srgb))
            .then(|| self.scene(image, model, part, &levels, Encoding::Srgb));
        let search_in = |scene| Search { scene, given_side: options.kernel_size, engine: &self.engine };
        let mut search = search_in(light.as_ref().unwrap_or(&stored));
        let mut candidate = search.survey();
        let mut encoding = if light.is_some() { Encoding::Srgb } else { Encoding::Linear };
        // With estimated kernels, the trial is wrong more often than a JPEG is linear.
        if let Some(trial) = trial.filter(|_| !options.is_jpeg) {
            let rival = search_in(&stored).repeat(&candidate);
            if trial.with_estimates(&candidate, &rival)? == Encoding::Linear {
                (search, candidate, encoding) = (search_in(&stored), rival, Encoding::Linear);
            }
        }
        let estimate = search.finish(&candidate, edges)?;
        let doubt = early_doubt.or(estimate.doubt);
        if let Some(doubt) = doubt.filter(|_| !options.insists) {
            return left_alone(doubt);
        }
        let mut notices = vec![description(&estimate.kernel)];
        notices.extend(options.encoding.is_none().then(|| assumed_encoding(encoding)));
        notices.extend(doubt.map(|doubt| {
            Notice::new(NoticeKind::DoubtfulKernel, format!("{}, so look at the result with care", reason(doubt)))
        }));
        Ok(KernelEstimate { kernel: estimate.kernel, encoding, notices })
    }

    /// The mean light of a part's channels, if their values have this encoding.
    pub(super) fn scene(
        &self,
        image: &Image,
        model: &NoiseModel,
        part: &Part,
        levels: &Levels,
        encoding: Encoding,
    ) -> Scene {
        let (scale, shape) = (model.working_scale, plane_shape(image));
        let light = |value: f64| match encoding {
            Encoding::Linear => value,
            Encoding::Srgb => Tone::of_srgb(levels.largest).light(value),
        };
        let [black, white] = [0.0, 255.0].map(|working| light((working - scale.apply(0.0)) / scale.gain));
        let planes = || part.channels.iter().map(|&channel| image.index_axis(Axis(0), channel));
        let (mut brightness, share) = (Plane::zeros(shape), 1.0 / (part.channels.len() as f64 * (white - black)));
        planes().for_each(|plane| {
            brightness.zip_mut_with(&plane, |sum, &value| *sum += (share * (light(value) - black)) as f32)
        });
        let mut flaws = self.known_pixels().map(|known| known.mapv(|known| f32::from(!known)));
        if let Some(saturation) = levels.saturation {
            let flaws = flaws.get_or_insert_with(|| Plane::zeros(shape));
            planes().for_each(|plane| {
                flaws.zip_mut_with(&plane, |flaw, &value| *flaw = flaw.max(f32::from(value >= saturation)))
            });
        }
        let deviation = part.sigma_for_deblurring() / scale.gain;
        let sigma = (light(levels.mean + 0.5 * deviation) - light(levels.mean - 0.5 * deviation)) / (white - black);
        Scene { brightness, flaws, sigma: sigma as f32 }
    }
}

fn check_size((rows, columns): (usize, usize), kernel_size: Option<usize>) -> Result<(), Error> {
    let shorter = rows.min(columns);
    if shorter < SMALLEST_IMAGE {
        return Err(Error::Unfit(format!(
            "the image is {columns}x{rows}, and a kernel can only be estimated from {SMALLEST_IMAGE} pixels a side on; give the kernel"
        )));
    }
    let largest = shorter / SQUARES_IN_IMAGE;
    kernel_size.map_or(Ok(()), |size| Error::unless_within("kernel-size", size as f64, 5.0..=largest as f64))
}

fn reason(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::Sharp => "the image looks sharp, at least in part",
        Doubt::NoSharper => "the kernel that was estimated makes the image no sharper",
        Doubt::PointSources => {
            "the image is of stars or the like, which have no edges to go by (a cut-out of one is its kernel)"
        }
        Doubt::Scattered => "the kernel that was estimated is scattered over all of its square",
        Doubt::Unrepeatable => "two estimates of the image's kernel disagree",
    }
}

fn description(kernel: &Kernel) -> Notice {
    let side = kernel.taps().nrows();
    let text = format!(
        "the kernel was estimated at {side}x{side} pixels; one kernel serves the whole frame, so whatever moved by itself or lies at another depth may ring"
    );
    Notice::new(NoticeKind::Assumption, text)
}
