//! Restoring, degrading and scoring arrays.

use crate::noise::Estimate;
use crate::operators::Acquisition;
use crate::threads::interruptible;
use crate::{exception, refusal};
use nlbench::internal::{self, parse_boundary, parse_noise, parse_task};
use nlbench::{
    Control, Damage, DataFolder, Degradation, Image, ImageFile, Kernel, Method, Noise, Observation, Sensing, Task,
    Value,
};
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2, PyReadonlyArray3, PyReadonlyArray4, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

type Array<'py> = Bound<'py, PyArray3<f64>>;

fn image_of(array: &PyReadonlyArray3<f64>) -> Image {
    array.as_array().as_standard_layout().into_owned()
}

/// What is known of the damage. A task reads the items that it needs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Operator<'py> {
    task: String,
    #[pyo3(default)]
    kernel: Option<PyReadonlyArray2<'py, f64>>,
    #[pyo3(default)]
    boundary: String,
    #[pyo3(default)]
    known: Option<PyReadonlyArray2<'py, bool>>,
    #[pyo3(default)]
    quality: Option<u8>,
    #[pyo3(default)]
    matrix: Option<PyReadonlyArray2<'py, f64>>,
    #[pyo3(default)]
    shape: (usize, usize),
    #[pyo3(default)]
    acquisition: Option<Py<Acquisition>>,
}

impl Operator<'_> {
    #[warn(clippy::wildcard_enum_match_arm)]
    fn damage(&self) -> PyResult<Damage> {
        let taps = |array: &Option<PyReadonlyArray2<f64>>| {
            array.as_ref().map(|array| array.as_array().to_owned()).unwrap_or_default()
        };
        let task = parse_task(&self.task).map_err(refusal)?;
        Ok(match task {
            Task::Deblur if self.kernel.is_none() => Damage::UnknownBlur,
            Task::Deblur => Damage::Blur {
                kernel: Kernel::new(taps(&self.kernel)).map_err(exception)?,
                boundary: parse_boundary(&self.boundary).map_err(refusal)?,
            },
            Task::Inpaint => Damage::Holes {
                known: self.known.as_ref().map(|known| known.as_array().to_owned()).unwrap_or_default(),
            },
            Task::Deblock => Damage::Jpeg { quality: self.quality },
            Task::MixedNoise => Damage::Impulses,
            Task::Cs => Damage::Measurements {
                sensing: Sensing::from_matrix(taps(&self.matrix).view()).map_err(exception)?,
                shape: self.shape,
            },
            Task::Denoise => Damage::Noise,
            Task::Linear(_) => {
                let acquisition =
                    self.acquisition.as_ref().ok_or_else(|| refusal("a linear task needs its operator"))?;
                Damage::Linear(acquisition.get().acquisition.clone())
            }
            unlisted => internal::unlisted_variant(unlisted),
        })
    }
}

/// The images, and the notices about them.
type Restored<'py> = (Vec<Array<'py>>, Vec<String>);

#[pyclass(frozen)]
pub(crate) struct Restorer(nlbench::Restorer);

#[pymethods]
impl Restorer {
    #[new]
    fn new(
        method: &str,
        params: Vec<(String, String)>,
        noise: &str,
        strength: f64,
        sigma: Option<f64>,
        gain: Option<f64>,
        spectrum: Option<Vec<Vec<f64>>>,
    ) -> PyResult<Self> {
        let noise = internal::noise_from(Some(parse_noise(noise).map_err(refusal)?), sigma, gain, spectrum, None)
            .map_err(exception)?;
        let restorer = nlbench::Restorer::new(Method::named(method).map_err(exception)?)
            .noise(noise)
            .strength(strength)
            .control(Control::default());
        Ok(Self(params.iter().fold(restorer, |restorer, (name, value)| restorer.set(name, value))))
    }

    fn restore<'py>(
        &self,
        py: Python<'py>,
        stack: PyReadonlyArray4<f64>,
        operator: Operator,
    ) -> PyResult<Restored<'py>> {
        let (damage, pages) = (operator.damage()?, pages_of(&stack));
        let restored = interruptible(py, self.0.watched_by(), || -> Result<Vec<_>, nlbench::Error> {
            let shared = (pages.len() > 1 && damage.has_noise()).then(|| {
                self.0.estimate_noise(pages.len(), |page| Ok::<_, nlbench::Error>(pages[page].clone()), damage.task())
            });
            let restorer =
                shared.transpose()?.map_or_else(|| self.0.clone(), |model| self.0.clone().noise(Noise::Like(model)));
            pages.into_iter().map(|page| Ok(restorer.restore(page, &damage)?)).collect()
        });
        let raised = operator.acquisition.map(|acquisition| acquisition.get().raised.clone()).unwrap_or_default();
        let (images, notices): (Vec<_>, Vec<_>) = restored?
            .map_err(|error| raised.exception(error))?
            .into_iter()
            .map(|page| (page.image.into_pyarray(py), page.notices))
            .unzip();
        Ok((images, notices.concat()))
    }

    /// Each `length` pages are one clip. With `known`, which has a mask for each page or one for all, it fills holes.
    fn restore_clips<'py>(
        &self,
        py: Python<'py>,
        stack: PyReadonlyArray4<f64>,
        frames: &str,
        length: usize,
        known: Option<PyReadonlyArray3<bool>>,
    ) -> PyResult<Restored<'py>> {
        let (frames, pages) = (frames.parse().map_err(exception)?, pages_of(&stack));
        let damages = known.map_or(vec![Damage::Noise], |known| {
            known.as_array().outer_iter().map(|known| Damage::Holes { known: known.to_owned() }).collect()
        });
        let work = || crate::clips::restore_clips(&self.0, frames, pages, length, &damages);
        let restored = interruptible(py, self.0.watched_by(), work)?.map_err(exception)?;
        let notices = restored.iter().flat_map(|page| page.notices.clone()).collect();
        Ok((restored.into_iter().map(|page| page.image.into_pyarray(py)).collect(), notices))
    }

    fn with_blur_options(&self, kernel_size: Option<usize>, encoding: Option<&str>, insists: bool) -> PyResult<Self> {
        let encoding = encoding.map(internal::parse_encoding).transpose().map_err(refusal)?;
        let restorer = kernel_size.into_iter().fold(self.0.clone(), nlbench::Restorer::kernel_size);
        Ok(Self(encoding.into_iter().fold(restorer, nlbench::Restorer::encoding).insist(insists)))
    }

    /// With the notices about it.
    fn estimate_kernel<'py>(
        &self,
        py: Python<'py>,
        image: PyReadonlyArray3<f64>,
    ) -> PyResult<(Bound<'py, PyArray2<f64>>, Vec<String>)> {
        let image = image_of(&image);
        let estimate = interruptible(py, self.0.watched_by(), || self.0.estimate_kernel(image))?.map_err(exception)?;
        Ok((estimate.kernel.taps().to_pyarray(py), estimate.notices.iter().map(ToString::to_string).collect()))
    }

    /// What restoring these neighbours together would gain, if anything.
    fn advice_on_neighbours(&self, first: PyReadonlyArray3<f64>, second: PyReadonlyArray3<f64>) -> Vec<String> {
        Vec::from_iter(self.0.advice_on_neighbours(&image_of(&first), &image_of(&second)).map(|advice| advice.text))
    }

    /// A copy with a strength for the colours, and with the left, top, width and height of a flat region.
    fn steered(&self, chroma_strength: Option<f64>, region: Option<[usize; 4]>) -> Self {
        let region = region.map(|[left, top, width, height]| nlbench::Region { left, top, width, height });
        let restorer = chroma_strength.into_iter().fold(self.0.clone(), nlbench::Restorer::chroma_strength);
        Self(region.into_iter().fold(restorer, nlbench::Restorer::noise_from))
    }

    /// With its curve at these values, and its spectrum at these frequencies.
    fn estimate(
        &self,
        py: Python,
        stack: PyReadonlyArray4<f64>,
        values: Vec<f64>,
        frequencies: Vec<f64>,
    ) -> PyResult<Estimate> {
        let pages = pages_of(&stack);
        let estimate =
            || self.0.estimate_noise(pages.len(), |page| Ok::<_, nlbench::Error>(pages[page].clone()), Task::Denoise);
        let model = interruptible(py, self.0.watched_by(), estimate)?.map_err(exception)?;
        Ok(Estimate::of(&model, stack.as_array().dim().1, &values, &frequencies))
    }

    fn deblock_file<'py>(
        &self,
        py: Python<'py>,
        bytes: Option<Vec<u8>>,
        path: PathBuf,
        quality: Option<u8>,
    ) -> PyResult<Restored<'py>> {
        let work = || -> Result<_, nlbench::Error> {
            let file = bytes.map_or_else(|| ImageFile::open(&path), |bytes| ImageFile::from_bytes(bytes, &path))?;
            internal::deblock_file(&self.0, &file, quality)
        };
        let picture = interruptible(py, self.0.watched_by(), work)?.map_err(exception)?;
        let (channels, rows, columns) = picture.image.dim();
        let image =
            Image::zeros((if picture.form.is_grey_as_colour() { 3 } else { channels }, rows, columns)) + picture.image;
        Ok((vec![image.into_pyarray(py)], picture.notices))
    }
}

fn pages_of(stack: &PyReadonlyArray4<f64>) -> Vec<Image> {
    stack.as_array().outer_iter().map(|page| page.as_standard_layout().into_owned()).collect()
}

/// The degraded image and all that a method may know of its damage, each with the name of its kind.
fn describe<'py>(py: Python<'py>, observation: &Observation) -> PyResult<Bound<'py, PyDict>> {
    let data = match observation {
        Observation::Known(problem) => internal::given_input(problem)
            .and_then(|input| Ok([("image", input)].into_iter().chain(internal::given(problem)?).collect::<Vec<_>>())),
        blind => blind.picture(0.0).map(|image| vec![("image", internal::Datum::Samples(image))]),
    };
    let items = PyDict::new(py);
    for (name, datum) in data.map_err(exception)? {
        items.set_item(name, crate::functions::datum(py, datum)?)?;
    }
    Ok(items)
}

#[pyfunction]
pub(crate) fn degrade<'py>(
    py: Python<'py>,
    clean: PyReadonlyArray3<f64>,
    operator: Operator,
    keys: Vec<(String, String)>,
    seed: u16,
) -> PyResult<Bound<'py, PyDict>> {
    let (clean, setting) = (image_of(&clean), keys.iter().map(|(key, value)| (key, Value::parse(value))).collect());
    let degradation = match (&operator.kernel, &operator.known) {
        (Some(taps), _) => {
            Degradation::with_kernel(&setting, Kernel::new(taps.as_array().to_owned()).map_err(exception)?)
        }
        (_, Some(known)) => Ok(Degradation::with_mask(known.as_array().to_owned())),
        _ => Degradation::new(parse_task(&operator.task).map_err(refusal)?, &setting),
    };
    describe(py, &interruptible(py, &Control::default(), || degradation?.apply(&clean, seed))?.map_err(exception)?)
}

#[pyfunction]
pub(crate) fn evident_white(stack: PyReadonlyArray4<f64>) -> f64 {
    internal::evident_white(stack.as_array())
}

#[pyfunction]
pub(crate) fn scale_mismatch(image: PyReadonlyArray3<f64>) -> Option<String> {
    internal::scale_mismatch(&image.as_array())
}

#[pyfunction]
pub(crate) fn mask_notices(known: PyReadonlyArray2<bool>) -> Vec<String> {
    internal::mask_notices(&known.as_array().to_owned())
}

/// From taps, or else a name or a file; with the notices about it.
#[pyfunction]
pub(crate) fn kernel<'py>(
    py: Python<'py>,
    taps: Option<PyReadonlyArray2<f64>>,
    name: &str,
    mend: bool,
) -> PyResult<(Bound<'py, PyArray2<f64>>, Vec<String>)> {
    let read = internal::kernel_from(taps.map(|taps| taps.as_array().to_owned()), name, mend).map_err(exception)?;
    Ok((read.kernel.taps().to_pyarray(py), read.notices))
}

#[pyfunction]
pub(crate) fn datasets() -> Vec<&'static str> {
    DataFolder::sets()
}

#[derive(IntoPyObject)]
pub(crate) struct DatasetImage<'py> {
    name: String,
    clean: Array<'py>,
    frames: usize,
    degraded: Option<Array<'py>>,
    kernel: Option<Bound<'py, PyArray2<f64>>>,
}

#[pyfunction]
pub(crate) fn load_dataset<'py>(
    py: Python<'py>,
    name: &str,
    data: Option<PathBuf>,
) -> PyResult<Vec<DatasetImage<'py>>> {
    let control = Control::default();
    let images = interruptible(py, &control, || DataFolder::new(data, None).load_unless_cancelled(name, &control))?
        .map_err(exception)?;
    let convert = |image: nlbench::DatasetImage| DatasetImage {
        name: image.name,
        clean: image.clean.into_pyarray(py),
        frames: image.frames,
        degraded: image.degraded.map(|degraded| degraded.into_pyarray(py)),
        kernel: image.kernel.map(|kernel| kernel.taps().to_pyarray(py)),
    };
    Ok(images.into_iter().map(convert).collect())
}

#[derive(IntoPyObject)]
pub(crate) struct MethodFacts {
    name: &'static str,
    summary: &'static str,
    tasks: Vec<&'static str>,
    /// Each with what it means.
    parameters: Vec<(&'static str, &'static str)>,
}

#[pyfunction]
pub(crate) fn methods() -> PyResult<Vec<MethodFacts>> {
    let facts = |method: &'static Method| {
        let plans = internal::typical_plans(method).map_err(exception)?;
        let parameters = plans
            .iter()
            .flat_map(|plan| plan.parameters())
            .map(|parameter| (parameter.name, parameter.about))
            .collect();
        Ok(MethodFacts {
            name: method.name(),
            summary: method.summary(),
            tasks: method.tasks().iter().map(|task| task.name()).collect(),
            parameters,
        })
    };
    Method::all().iter().map(facts).collect()
}
