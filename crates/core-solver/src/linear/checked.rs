//! An operator that solvers can trust: its adjoint is right, its norm is known, and what it returns is checked.

use super::Operator;
use super::conjugate_gradients::dot;
use crate::base::image::{check_size, samples_in};
use crate::{Error, Image, Random, Shape, Task, Value};
use ndarray::Array2;
use std::sync::Arc;

/// Of the usual size of the two inner products. It lets an operator compute in 32 bits.
const ADJOINT_TOLERANCE: f64 = 1e-3;
const ADJOINT_TRIALS: u16 = 3;
const MOST_POWER_STEPS: usize = 30;
/// Weights need the norm only roughly.
const NORM_TOLERANCE: f64 = 2e-3;

/// The value of an operator's key, or a part of an operator that a method may be told.
#[derive(Clone, Debug, PartialEq)]
pub enum KeyValue {
    /// A number or a name.
    Value(Value),
    /// A kernel's taps, or a mask that is 1 where something is measured.
    Array(Array2<f64>),
}

/// What solvers know of an operator besides its maps.
pub(crate) struct Description {
    pub(crate) task: Task,
    /// The largest singular value, to within a few percent.
    pub(crate) norm: f64,
    /// Measurements for each sample of the image.
    pub(crate) sampling: f64,
    /// Some measurements have been replaced by impulses.
    pub(crate) has_outliers: bool,
    pub(crate) parts: Vec<(&'static str, KeyValue)>,
}

impl Description {
    pub(crate) fn new(task: Task, norm: f64, sampling: f64) -> Self {
        Self { task, norm, sampling, has_outliers: false, parts: Vec::new() }
    }

    pub(crate) fn with_part(mut self, name: &'static str, part: KeyValue) -> Self {
        self.parts.push((name, part));
        self
    }
}

/// An [`Operator`] that has passed the test of its adjoint, with its norm. Its clones share it.
#[derive(Clone)]
pub struct CheckedOperator {
    operator: Arc<dyn Operator>,
    pub(crate) description: Arc<Description>,
}

impl CheckedOperator {
    /// Tests the adjoint on random arrays, and measures the norm by power iteration.
    pub fn new(operator: impl Operator + 'static) -> Result<Self, Error> {
        let (image, measurements) = (operator.image_shape(), operator.measurement_shape());
        check_size(image)?;
        if samples_in(measurements) == 0 {
            return Err(Error::Empty("array of measurements"));
        }
        let sampling = samples_in(measurements) as f64 / samples_in(image) as f64;
        let unmeasured = Self::trusted(operator, Description::new(Task::LINEAR, 1.0, sampling));
        unmeasured.check_adjoint()?;
        let description = Description::new(Task::LINEAR, unmeasured.measure_norm()?, sampling);
        Ok(Self { description: Arc::new(description), ..unmeasured })
    }

    /// For our own operators, whose adjoints and norms the tests check.
    pub(crate) fn trusted(operator: impl Operator + 'static, description: Description) -> Self {
        Self { operator: Arc::new(operator), description: Arc::new(description) }
    }

    /// The task that inverts it.
    pub fn task(&self) -> Task {
        self.description.task
    }

    /// The largest singular value, to within a few percent.
    pub fn norm(&self) -> f64 {
        self.description.norm
    }

    /// What a built-in operator is made of, such as its `kernel` or its `scale`.
    pub fn parts(&self) -> &[(&'static str, KeyValue)] {
        &self.description.parts
    }

    /// Channels, rows and columns of the image.
    pub fn image_shape(&self) -> Shape {
        self.operator.image_shape()
    }

    /// The shape of the measurements.
    pub fn measurement_shape(&self) -> Shape {
        self.operator.measurement_shape()
    }

    /// As [`Operator::identity`].
    pub fn identity(&self) -> Option<String> {
        self.operator.identity()
    }

    /// `Ax`
    pub fn forward(&self, image: &Image) -> Result<Image, Error> {
        check_shape("image", image, self.image_shape())?;
        checked("operator's forward map", self.operator.forward(image)?, self.measurement_shape())
    }

    /// `Aᵀy`
    pub fn adjoint(&self, measurements: &Image) -> Result<Image, Error> {
        self.check_measurements(measurements)?;
        checked("operator's adjoint", self.operator.adjoint(measurements)?, self.image_shape())
    }

    pub(crate) fn check_measurements(&self, measurements: &Image) -> Result<(), Error> {
        check_shape("array of measurements", measurements, self.measurement_shape())
    }

    pub(super) fn proximal(&self, measurements: &Image, target: &Image, mu: f64) -> Option<Result<Image, Error>> {
        self.as_image("operator's proximal step", self.operator.proximal(measurements, target, mu))
    }

    pub(super) fn precondition(&self, residual: &Image, mu: f64) -> Option<Result<Image, Error>> {
        self.as_image("operator's preconditioner", self.operator.precondition(residual, mu))
    }

    pub(super) fn own_start(&self, measurements: &Image) -> Option<Result<Image, Error>> {
        self.as_image("operator's start", self.operator.start(measurements))
    }

    pub(crate) fn second_estimate(&self, measurements: &Image) -> Option<Image> {
        self.operator.second_estimate(measurements).filter(|image| image.dim() == self.image_shape())
    }

    fn as_image(&self, what: &'static str, result: Option<Result<Image, Error>>) -> Option<Result<Image, Error>> {
        result.map(|image| checked(what, image?, self.image_shape()))
    }

    /// `⟨Ax, y⟩ = ⟨x, Aᵀy⟩`. A random y finds a fault in any part, and y = Ax shows a wrong factor as what it is.
    pub(crate) fn check_adjoint(&self) -> Result<(), Error> {
        for trial in 1..=ADJOINT_TRIALS {
            let mut random = Random::independent(trial);
            let image = random.normal_field(self.image_shape());
            let measured = self.forward(&image)?;
            let energy = dot(&measured, &measured);
            if energy == 0.0 {
                return Err(Error::Operator("it maps every image to zero, so nothing is measured".into()));
            }
            let unrelated = random.normal_field(self.measurement_shape());
            for (probe, usual_size) in [(&measured, energy), (&unrelated, energy.sqrt())] {
                let (by_forward, by_adjoint) = (dot(&measured, probe), dot(&image, &self.adjoint(probe)?));
                if (by_forward - by_adjoint).abs() > ADJOINT_TOLERANCE * usual_size {
                    return Err(Error::WrongAdjoint { by_forward, by_adjoint });
                }
            }
        }
        Ok(())
    }

    pub(crate) fn with_measured_norm(mut self) -> Result<Self, Error> {
        let norm = self.norm().max(self.measure_norm()?);
        Arc::get_mut(&mut self.description).expect("it has no clone yet").norm = norm;
        Ok(self)
    }

    pub(crate) fn measure_norm(&self) -> Result<f64, Error> {
        // Most operators are strongest on a constant, so this start has much of one.
        let mut vector = Random::independent(1).uniform_field(self.image_shape());
        let mut eigenvalue = 0.0;
        for _ in 0..MOST_POWER_STEPS {
            vector /= dot(&vector, &vector).sqrt();
            vector = self.adjoint(&self.forward(&vector)?)?;
            let previous = std::mem::replace(&mut eigenvalue, dot(&vector, &vector).sqrt());
            if !eigenvalue.is_normal() {
                return Err(Error::Operator("its norm is too far from 1 to compute with; scale it".into()));
            }
            if eigenvalue - previous < NORM_TOLERANCE * eigenvalue {
                break;
            }
        }
        Ok(eigenvalue.sqrt())
    }
}

impl std::fmt::Debug for CheckedOperator {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}: {:?} → {:?}", self.task(), self.image_shape(), self.measurement_shape())
    }
}

fn check_shape(what: &'static str, array: &Image, expected: Shape) -> Result<(), Error> {
    if array.dim() == expected { Ok(()) } else { Err(Error::OperatorShape { what, found: array.dim(), expected }) }
}

/// In row order, which the solvers and our own operators rely on.
fn checked(what: &'static str, result: Image, expected: Shape) -> Result<Image, Error> {
    check_shape(what, &result, expected)?;
    if !result.iter().all(|value| value.is_finite()) {
        return Err(Error::Operator(format!("the {what} gave NaN or infinity")));
    }
    Ok(if result.is_standard_layout() { result } else { result.as_standard_layout().into_owned() })
}
