//! Operators of a user's own, through the public interface.

use ndarray::Array2;
use nlbench_core::{
    Acquisition, CheckedOperator, Damage, Engine, Error, Image, Method, Noise, NoticeKind, Operator, Random, Restorer,
    Shape, Task, Value,
};

const SHAPE: Shape = (1, 24, 28);

fn scene() -> Image {
    Image::from_shape_fn(SHAPE, |(_, row, column)| {
        let disc = (row as f64 % 12.0 - 5.0).hypot(column as f64 % 14.0 - 7.0) < 4.5;
        60.0 + 120.0 * f64::from(disc) + column as f64
    })
}

type Fault = fn(Image) -> Result<Image, Error>;

/// A dense matrix, and what goes wrong with the result of its adjoint.
struct Dense {
    matrix: Array2<f64>,
    fault: Fault,
}

impl Dense {
    /// Half as many random measurements as pixels, with a norm of about `2.4 × gain`.
    fn random(gain: f64) -> Self {
        let pixels = SHAPE.1 * SHAPE.2;
        let entries = Random::new(5).normal_field((1, pixels / 2, pixels)) * (gain * (2.0 / pixels as f64).sqrt());
        Self { matrix: entries.remove_axis(ndarray::Axis(0)), fault: Ok }
    }
}

impl Operator for Dense {
    fn image_shape(&self) -> Shape {
        SHAPE
    }

    fn measurement_shape(&self) -> Shape {
        (1, 1, self.matrix.nrows())
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        Ok(self.matrix.dot(&image.flatten()).into_shape_with_order(self.measurement_shape()).unwrap())
    }

    fn adjoint(&self, measurements: &Image) -> Result<Image, Error> {
        (self.fault)(self.matrix.t().dot(&measurements.flatten()).into_shape_with_order(SHAPE).unwrap())
    }
}

fn error(image: &Image) -> f64 {
    (image - scene()).pow2().mean().unwrap().sqrt()
}

#[test]
fn the_norm_is_measured_and_the_result_does_not_depend_on_it() {
    let restored = |method: &str, gain: f64| {
        let acquisition = Acquisition::of_operator(Dense::random(gain)).unwrap();
        // The largest singular value of such a matrix is near 1 + √2.
        assert!((acquisition.operator(SHAPE).unwrap().norm() / gain / 2.414 - 1.0).abs() < 0.05);
        let measurements = acquisition.measure(&scene(), 2.0 * gain, 0).unwrap().observed().clone();
        let restorer =
            Restorer::new(Method::named(method).unwrap()).set("iterations", 12).noise(Noise::Sigma(2.0 * gain));
        restorer.restore(measurements, &Damage::Linear(acquisition)).unwrap().image
    };
    for method in ["auto", "tv"] {
        let usual = error(&restored(method, 1.0));
        assert!(usual < 0.3 * scene().std(0.0), "{method} is off by {usual}");
        for gain in [1e-6, 1e6] {
            assert!((error(&restored(method, gain)) / usual - 1.0).abs() < 0.02, "{method} with a gain of {gain}");
        }
    }
}

#[test]
fn the_papers_methods_take_any_operator_and_say_that_they_borrow_their_settings() {
    let problem = Acquisition::of_operator(Dense::random(1.0)).unwrap().measure(&scene(), 0.0, 0).unwrap();
    let start = error(&CheckedOperator::new(Dense::random(1.0)).unwrap().start(problem.observed()).unwrap());
    for name in ["gsr", "jsm", "gsrc-nlp"] {
        let method = Method::named(name).unwrap();
        let plan = method.plan(&problem.conditions(), &[("iterations".into(), Value::Number(6.0))]).unwrap();
        assert!(method.tasks().contains(&Task::LINEAR) && plan.typed_notices()[0].kind == NoticeKind::BorrowedSettings);
        assert!(error(&plan.solve(&problem, &Engine::default()).unwrap().image) < start, "{name}");
    }
}

#[test]
fn a_faulty_operator_is_refused_with_its_fault() {
    let refusal = |fault: Fault| CheckedOperator::new(Dense { fault, ..Dense::random(1.0) }).unwrap_err();
    let wrong_adjoints: [Fault; 3] = [
        |image| Ok(image * 1.01),
        |image| Ok(image + 0.1),
        |mut image| {
            image.slice_mut(ndarray::s![.., 0, ..]).fill(0.0);
            Ok(image)
        },
    ];
    assert!(wrong_adjoints.into_iter().all(|fault| matches!(refusal(fault), Error::WrongAdjoint { .. })));
    assert!(matches!(refusal(|image| Ok(image.reversed_axes())), Error::OperatorShape { .. }));
    assert!(refusal(|image| Ok(image * f64::NAN)).to_string().contains("NaN"));
    assert!(CheckedOperator::new(Dense::random(0.0)).unwrap_err().to_string().contains("zero"));
    let in_32_bits: Fault = |image| Ok(image.mapv(|value| f64::from(value as f32)));
    assert!(CheckedOperator::new(Dense { fault: in_32_bits, ..Dense::random(1.0) }).is_ok());
}

#[test]
fn an_error_in_the_middle_of_a_run_comes_back_as_it_is() {
    // The tests of the adjoint see only small values.
    let fault: Fault = |image| match image.iter().any(|value| value.abs() > 30.0) {
        true => Err(Error::Operator("it ran out of paper".into())),
        false => Ok(image),
    };
    let acquisition = Acquisition::of_operator(Dense { fault, ..Dense::random(1.0) }).unwrap();
    let problem = acquisition.measure(&scene(), 0.0, 0).unwrap();
    let dark = Image::zeros(SHAPE);
    for (name, options) in [("auto", Default::default()), ("tv", nlbench_core::Options::default().start(&dark))] {
        let plan = Method::named(name).unwrap().plan(&problem.conditions(), &[]).unwrap();
        let failure = plan.solve_with(&problem, &Engine::default(), options).unwrap_err();
        assert_eq!(failure, Error::Operator("it ran out of paper".into()));
    }
}
