//! How linear measurements are taken, and the list of all tasks.

use super::REGISTRY;
use super::definition::{MeasurementKind, Model, Registered};
use super::keys::{Key, Keys};
use crate::base::image::check_size;
use crate::{CheckedOperator, Error, Image, KeyValue, Notice, Operator, Problem, Random, Shape, Task};
use std::sync::Arc;

/// How linear measurements are taken: by a built-in task, of images of any size, or by an [`Operator`] of your own.
///
/// ```
/// use nlbench_core::{Acquisition, Damage, Image, Noise, Restorer};
///
/// let clean = Image::from_shape_fn((1, 32, 32), |(_, row, _)| if row < 16 { 60.0 } else { 180.0 });
/// let every_third = Acquisition::of_mask(ndarray::Array3::from_shape_fn(clean.dim(), |(_, _, column)| column % 3 == 0));
/// let measured = every_third.measure(&clean, 5.0, 0)?.observed().clone();
/// let restored = Restorer::default().noise(Noise::Sigma(5.0)).restore(measured, &Damage::Linear(every_third))?;
/// assert!((restored.image - clean).std(0.0) < 3.0);
/// # Ok::<(), nlbench_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Acquisition {
    task: Task,
    kind: MeasurementKind,
    pub(crate) model: Arc<dyn Model>,
}

impl Acquisition {
    /// From a built-in linear task and the arguments of its keys.
    pub fn new(task: Task, arguments: &[(String, KeyValue)]) -> Result<Self, Error> {
        let definition = &task.registered().ok_or(Error::NoOperator(task))?.definition;
        let mut keys = Keys::new(task, arguments);
        let model = (definition.read)(&mut keys);
        let known: Vec<_> = keys.declared.iter().map(|key| key.name).collect();
        if let Some((name, _)) =
            arguments.iter().find(|(name, _)| !known.iter().any(|key| key.eq_ignore_ascii_case(name)))
        {
            return Err(Error::UnknownKey { task, name: name.clone(), known });
        }
        keys.error.map_or(Ok(Self { task, kind: definition.measurements, model: model.into() }), Err)
    }

    /// From an operator of your own, whose adjoint is tested first.
    pub fn of_operator(operator: impl Operator + 'static) -> Result<Self, Error> {
        CheckedOperator::new(operator).map(Self::from)
    }

    pub(crate) fn of_model(task: Task, kind: MeasurementKind, model: impl Model + 'static) -> Self {
        Self { task, kind, model: Arc::new(model) }
    }

    /// The task that undoes it.
    pub fn task(&self) -> Task {
        self.task
    }

    /// This is not part of the stable interface.
    #[doc(hidden)]
    pub fn measurement_kind(&self) -> MeasurementKind {
        self.kind
    }

    /// The operator that measures an image of this shape.
    pub fn operator(&self, image: Shape) -> Result<CheckedOperator, Error> {
        check_size(image)?;
        self.model.for_image(image)
    }

    /// The shape of the image that these measurements restore to.
    pub fn image_shape(&self, measurements: &Image) -> Result<Shape, Error> {
        Ok(self.model.for_measurements(&mut measurements.clone(), &mut Vec::new())?.image_shape())
    }

    /// Measures an image, and adds white noise of this deviation from this seed.
    pub fn measure(&self, clean: &Image, sigma: f64, seed: u16) -> Result<Problem, Error> {
        let operator = self.operator(clean.dim())?;
        let noise =
            |shape| if sigma > 0.0 { Random::new(seed).normal_field(shape) * sigma } else { Image::zeros(shape) };
        Ok(Problem::Linear { measurements: self.model.measure(&operator, clean, &noise)?, operator, sigma })
    }
}

impl From<CheckedOperator> for Acquisition {
    fn from(operator: CheckedOperator) -> Self {
        Self::of_model(operator.task(), MeasurementKind::Real, operator)
    }
}

/// One operator is a model for images of its own shape alone.
impl Model for CheckedOperator {
    fn for_image(&self, shape: Shape) -> Result<CheckedOperator, Error> {
        if shape != self.image_shape() {
            return Err(Error::OperatorShape { what: "image", found: shape, expected: self.image_shape() });
        }
        Ok(self.clone())
    }

    fn for_measurements(&self, measurements: &mut Image, _: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        self.check_measurements(measurements).map(|()| self.clone())
    }
}

impl std::fmt::Debug for Acquisition {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Acquisition({})", self.task)
    }
}

const CLOSED_TASKS: [Task; 6] = [Task::Denoise, Task::Deblur, Task::Inpaint, Task::Deblock, Task::MixedNoise, Task::Cs];

impl Task {
    /// Every task. The last is [`Task::LINEAR`].
    pub const ALL: &[Self] = &{
        let mut all = [Self::LINEAR; CLOSED_TASKS.len() + REGISTRY.len() + 1];
        let mut index = 0;
        while index + 1 < all.len() {
            all[index] = match index.checked_sub(CLOSED_TASKS.len()) {
                Some(registered) => REGISTRY[registered].definition.task,
                None => CLOSED_TASKS[index],
            };
            index += 1;
        }
        all
    };

    pub(crate) fn registered(self) -> Option<&'static Registered> {
        REGISTRY.iter().find(|registered| registered.definition.task == self)
    }

    /// Those of a built-in linear task. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn operator_keys(self) -> Vec<Key> {
        let mut keys = Keys::new(self, &[]);
        if let Some(registered) = self.registered() {
            (registered.definition.read)(&mut keys);
        }
        keys.declared
    }

    /// Sets of arguments for a built-in linear task, the usual one first. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn example_arguments(self) -> &'static [&'static [(&'static str, &'static str)]] {
        self.registered().map_or(&[], |registered| registered.definition.examples)
    }
}
