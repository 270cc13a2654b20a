//! Every registered operator, on each of its examples and at odd sizes.

use super::REGISTRY;
use crate::linear::conjugate_gradients::dot;
use crate::linear::{Failure, LinearTerm};
use crate::operators::DataTerm;
use crate::{Acquisition, CheckedOperator, Control, Image, KeyValue, Random, Value};

/// The adjoint to rounding, the norm to a tenth, and the data step by its normal equations.
pub(crate) fn assert_sound(operator: &CheckedOperator) {
    let mut random = Random::new(1);
    let image = random.normal_field(operator.image_shape());
    let probe = random.normal_field(operator.measurement_shape());
    let measured = operator.forward(&image).unwrap();
    let gap = dot(&measured, &probe) - dot(&image, &operator.adjoint(&probe).unwrap());
    assert!(gap.abs() < 1e-9 * dot(&measured, &measured).sqrt(), "{operator:?}: the adjoint is off by {gap}");
    let ratio = operator.measure_norm().unwrap() / operator.norm();
    assert!((0.85..1.15).contains(&ratio), "{operator:?}: its norm is {ratio} times what it says");
    assert_eq!(operator.start(&measured).unwrap().dim(), image.dim());
    if operator.description.has_outliers {
        return;
    }

    let (mu, control, target) = (0.01, Control::default(), random.normal_field(image.dim()));
    let mut term = LinearTerm::new(operator, &measured, 0.0, false, &control, Failure::default());
    let mut estimate = Image::zeros(image.dim());
    // An iterative step goes on from the last.
    (0..12).for_each(|_| term.proximal(&target, mu, &mut estimate));
    let misfit = operator.adjoint(&(operator.forward(&estimate).unwrap() - &measured)).unwrap();
    let gradient = &misfit + (estimate - target) * (mu * operator.norm().powi(2));
    assert!(dot(&gradient, &gradient) < 1e-4 * dot(&misfit, &misfit), "{operator:?}: the data step is no minimum");
}

#[test]
fn every_operator_has_its_adjoint_its_norm_and_its_data_step() {
    for definition in REGISTRY.iter().map(|registered| &registered.definition) {
        let mut tested = 0;
        for example in definition.examples {
            let arguments: Vec<_> =
                example.iter().map(|&(key, text)| (key.into(), KeyValue::Value(Value::parse(text)))).collect();
            let acquisition = Acquisition::new(definition.task, &arguments).unwrap();
            for shape in [(1, 24, 36), (1, 31, 29), (2, 17, 22), (3, 24, 36), (3, 25, 19)] {
                // A task may take only grey images, or only colour.
                if let Ok(operator) = acquisition.operator(shape) {
                    assert_sound(&operator);
                    tested += 1;
                }
            }
        }
        assert!(tested >= 2, "{} was hardly tested", definition.task);
    }
}
