//! Estimates the noise of an image or a stack, and decides whether a page goes with its stack's estimate.

use super::{Damage, Job, Restorer, check_samples};
use crate::base::image::extremes;
use crate::noise::{self, Excerpt, Prior, Sampling, Survey};
use crate::scene::{Missing, Outliers, WorkingScale, channel_groups, is_mosaic, mosaic_planes};
use crate::signal::smoothing::mean;
use crate::{Error, Image, Noise, NoiseModel, NoticeKind, Region, Task};
use ndarray::{Array2, Axis};

/// A page keeps its stack's estimate if its own is within this ratio of that; more, if it has fewer pixels than this.
const SAME_NOISE: f64 = 1.15;
const PIXELS_TO_TELL: f64 = 128.0 * 128.0;
/// On the working scale. Levels far below this are all alike.
const FAINT: f64 = 1.0;

/// One page, or one plane of a mosaic.
pub(super) struct Page {
    pub(super) image: Image,
    /// Nothing, if no pixel is missing.
    pub(super) known: Option<Array2<bool>>,
}

impl Page {
    pub(super) fn planes_of_mosaic(image: &Image, known: Option<&Array2<bool>>) -> [Self; 4] {
        mosaic_planes().map(|plane| Self {
            image: image.index_axis(Axis(0), 0).slice(plane).to_owned().insert_axis(Axis(0)),
            known: known.map(|known| known.slice(plane).to_owned()),
        })
    }
}

/// The excerpts of the pages that have been looked at.
#[derive(Default)]
struct Excerpts {
    all_over: Vec<Excerpt>,
    flat: Vec<Excerpt>,
}

impl Restorer {
    /// Measures the noise in a region that is known to hold nothing else, such as sky, air or a grey card.
    pub fn noise_from(self, region: Region) -> Self {
        Self { flat_region: Some(region), ..self }
    }

    /// One estimate for so many pages of one shape, to be given back as [`Noise::Like`]. Some of them, spread over the
    /// stack, are asked of `page` one at a time, and its first error is passed on. With `auto`, a page whose noise turns
    /// out to differ from this estimate gets its own.
    pub fn estimate_noise<E: From<Error>>(
        &self,
        pages: usize,
        page: impl Fn(usize) -> Result<Image, E>,
        task: Task,
    ) -> Result<NoiseModel, E> {
        const MOST_SAMPLED: usize = 16;
        let sampled = (0..pages).step_by(pages.div_ceil(MOST_SAMPLED).max(1));
        let (mut excerpts, mut has_planes) = (Excerpts::default(), false);
        for index in sampled.clone() {
            let mut image = page(index)?;
            let known = self.set_aside_missing(&mut image, task).map(|missing| missing.known);
            check_samples(&mut image, &Damage::Noise)?;
            if self.looks_for_patterns(task) && is_mosaic(&image) {
                has_planes = true;
                self.add_planes(&mut excerpts, &Page::planes_of_mosaic(&image, known.as_ref()), sampled.len())?;
                continue;
            }
            if self.looks_for_patterns(task) {
                noise::remove_banding(&mut image);
            }
            self.add_page(&mut excerpts, &image, known.as_ref(), self.sampling(task).shared_among(sampled.len()))?;
        }
        let model = self.model_from(excerpts, None, task)?;
        Ok(if pages > 1 || has_planes { self.shared_among_pages(model) } else { model })
    }

    pub(super) fn set_aside_missing(&self, image: &mut Image, task: Task) -> Option<Missing> {
        // Salt and pepper look like marks.
        let outliers = if !self.method.adapts().to_range || task == Task::MixedNoise {
            Outliers::None
        } else if task == Task::Denoise && self.asked().is_estimated() {
            Outliers::Points
        } else {
            Outliers::Marks
        };
        Missing::set_aside(image, outliers)
    }

    /// What the user asked to have estimated, also if that has since been done on a stack.
    fn asked(&self) -> &Noise {
        match &self.noise {
            Noise::Like(NoiseModel { asked_of_pages: Some(asked), .. }) => asked,
            noise => noise,
        }
    }

    /// Whether banding and mosaics are recognised.
    pub(super) fn looks_for_patterns(&self, task: Task) -> bool {
        task == Task::Denoise
            && self.method.adapts().to_noise
            && matches!(self.asked(), Noise::Auto | Noise::Photon | Noise::Camera)
    }

    fn prior(&self, task: Task) -> Prior<'_> {
        Prior { noise: &self.noise, task, may_be_any_kind: self.method.adapts().to_noise }
    }

    fn sampling(&self, task: Task) -> Sampling {
        if self.prior(task).needs_spectrum() { Sampling::FOR_A_SPECTRUM } else { Sampling::FOR_A_LEVEL }
    }

    fn shared_among_pages(&self, model: NoiseModel) -> NoiseModel {
        let is_checked = model.is_estimated && self.method.adapts().to_noise && !matches!(self.noise, Noise::Like(_));
        if is_checked { NoiseModel { asked_of_pages: Some(Box::new(self.noise.clone())), ..model } } else { model }
    }

    fn add_page(
        &self,
        excerpts: &mut Excerpts,
        image: &Image,
        known: Option<&Array2<bool>>,
        sampling: Sampling,
    ) -> Result<(), Error> {
        excerpts.all_over.push(Excerpt::of(image, known, sampling));
        excerpts
            .flat
            .extend(self.flat_region.map(|region| Excerpt::of_region(image, known, region, sampling)).transpose()?);
        Ok(())
    }

    /// With its region where that lies in the planes of a mosaic.
    pub(super) fn for_planes(&self) -> Self {
        Self { flat_region: self.flat_region.map(Region::halved), ..self.clone() }
    }

    fn add_planes(&self, excerpts: &mut Excerpts, planes: &[Page], pages: usize) -> Result<(), Error> {
        let (restorer, sampling) = (self.for_planes(), Sampling::FOR_A_SPECTRUM.shared_among(pages * planes.len()));
        planes.iter().try_for_each(|plane| restorer.add_page(excerpts, &plane.image, plane.known.as_ref(), sampling))
    }

    /// One estimate for all of them.
    pub(super) fn model_of_planes(&self, planes: &[Page]) -> Result<NoiseModel, Error> {
        let mut excerpts = Excerpts::default();
        self.add_planes(&mut excerpts, planes, 1)?;
        Ok(self.shared_among_pages(self.model_from(excerpts, None, Task::Denoise)?))
    }

    pub(super) fn model_of(
        &self,
        image: &Image,
        known: Option<&Array2<bool>>,
        task: Task,
    ) -> Result<NoiseModel, Error> {
        let is_sampled = self.method.adapts().to_size || self.prior(task).needs_spectrum();
        let mut excerpts = Excerpts::default();
        self.add_page(&mut excerpts, image, known, if is_sampled { self.sampling(task) } else { Sampling::WHOLE })?;
        self.model_from(excerpts, Some(image), task)
    }

    /// `whole` is the image, if the excerpts are of only one.
    fn model_from(&self, excerpts: Excerpts, whole: Option<&Image>, task: Task) -> Result<NoiseModel, Error> {
        let mut all_over = Excerpt::joined(excerpts.all_over).ok_or(Error::Empty("stack"))?;
        let image = whole.unwrap_or(&all_over.image);
        if let Noise::Like(model) = &self.noise {
            let found = image.dim().0;
            return if found == model.channels {
                Ok(model.clone())
            } else {
                Err(Error::Channels { found, expected: "as many as the noise was estimated on" })
            };
        }
        let adapts = self.method.adapts();
        let working_scale = match self.noise {
            Noise::Sigma(_) => WorkingScale::of_image_off_scale(image, None),
            _ if !adapts.to_range => WorkingScale::of_image_off_scale(image, None),
            // Salt and pepper are the extremes, wherever the scene lies between them.
            _ if task == Task::MixedNoise => {
                let range = extremes(image);
                WorkingScale::mapping(*range.start(), *range.end(), 0.0..255.0)
            }
            _ => WorkingScale::of_image(image, None),
        };
        let mut groups = channel_groups(image, None, false);
        let mut flat = Excerpt::joined(excerpts.flat);
        flat.iter_mut().chain([&mut all_over]).for_each(|excerpt| working_scale.apply_to(&mut excerpt.image));
        if adapts.to_colours
            && task != Task::MixedNoise
            && channel_groups(&all_over.image, None, true).iter().all(|group| group.len() == 1)
        {
            groups = groups.concat().into_iter().map(|channel| vec![channel]).collect();
        }
        noise::estimate(&Survey { all_over, flat, working_scale }, groups, &self.prior(task))
    }
}

/// Whether the two give each channel of this page about the same noise.
fn agree(shared: &NoiseModel, own: &NoiseModel, page: &Image) -> bool {
    const SAMPLES: usize = 400;
    let (channels, rows, columns) = page.dim();
    let tolerance = SAME_NOISE.powf((PIXELS_TO_TELL / (rows * columns) as f64).sqrt().max(1.0));
    (0..channels).all(|channel| {
        let places = (0..rows * columns).step_by((rows * columns / SAMPLES) | 1);
        let values = places.map(|at| page[(channel, at / columns, at % columns)]);
        let [by_shared, by_own] = [shared, own].map(|model| {
            let deviations = model.deviations_at(channel, values.clone());
            mean(deviations.iter().map(|deviation| deviation * deviation))
                .sqrt()
                .hypot(FAINT / shared.working_scale.gain)
        });
        own.level_at(channel, 0.0) == 0.0 || by_shared.max(by_own) <= tolerance * by_shared.min(by_own)
    })
}

impl Job<'_> {
    /// The restorer's model of a page: that of its stack if it has one, so that it does not flicker, unless it differs.
    pub(super) fn model_of_page(
        &self,
        restorer: &Restorer,
        image: &Image,
        known: Option<&Array2<bool>>,
        task: Task,
    ) -> Result<NoiseModel, Error> {
        let mut model = restorer.model_of(image, known, task)?;
        if let Some(asked) = model.asked_of_pages.as_deref() {
            let own = restorer.clone().noise(asked.clone()).model_of(image, known, task)?;
            if !agree(&model, &own, image) {
                self.notice(
                    NoticeKind::Assumption,
                    "the noise is not the same on all pages or planes, so each that differs has its own estimate",
                );
                return Ok(own);
            }
        }
        // A channel that was constant on the pages that were looked at need not be so on this one.
        if let Noise::Like(_) = restorer.noise {
            let sigma = model.sigma() * model.working_scale.gain;
            for channel in channel_groups(image, None, false).concat() {
                if !model.parts.iter().any(|part| part.channels.contains(&channel)) {
                    model.parts.push(noise::Part::white(vec![channel], sigma));
                }
            }
        }
        Ok(model)
    }
}
