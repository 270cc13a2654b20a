//! A method's parameters, with their defaults.

use crate::error::Result;
use crate::report::Table;
use crate::support::{groups_by, unlisted_variant};
use nlbench_core::{Conditions, Method, Parameter, Plan, QuantisationTable, Task, Value};

/// Defaults depend on the conditions, so they are shown for a typical case. There is a plan for each of the method's tasks.
pub fn typical_plans(method: &Method) -> Result<Vec<Plan>> {
    method.tasks().iter().map(|&task| Ok(method.plan(&Conditions::typical(task), &[])?)).collect()
}

#[warn(clippy::wildcard_enum_match_arm)]
fn typical_case(task: Task) -> String {
    match Conditions::typical(task) {
        Conditions::Denoise { sigma }
        | Conditions::Whitened { sigma }
        | Conditions::MixedNoise { sigma }
        | Conditions::Linear { sigma, .. } => format!("sigma {sigma}"),
        Conditions::Deblur { kernel, sigma } => format!("uniform{}, sigma {sigma:.2}", kernel.taps().nrows()),
        Conditions::Inpaint { kept, .. } => format!("keep {kept}"),
        Conditions::Cs { ratio } => format!("ratio {ratio}"),
        Conditions::Deblock { table } => {
            format!(
                "quality {}",
                (1..=100).find(|&quality| table == QuantisationTable::of_quality(quality)).unwrap_or_default()
            )
        }
        unlisted => unlisted_variant(unlisted),
    }
}

pub(crate) fn parameter_table(method: &Method) -> Result<Table> {
    let plans = typical_plans(method)?;
    let shown = |value: &Value| {
        if let Value::Number(number) = value { Value::parse(&format!("{number:.4e}")) } else { value.clone() }
            .to_string()
    };
    let row = |twins: Vec<&Parameter>| {
        let default = |plan: &Plan| {
            plan.parameters().iter().find(|own| own.name == twins[0].name).map_or("–".into(), |own| shown(&own.value))
        };
        [twins[0].name.into(), twins[0].about.into()].into_iter().chain(plans.iter().map(default)).collect()
    };
    let rows =
        groups_by(plans.iter().flat_map(Plan::parameters), |parameter| parameter.name).into_iter().map(row).collect();
    let cases = method.tasks().iter().map(|&task| format!("{task} ({})", typical_case(task)));
    let header: Vec<_> = ["parameter".to_owned(), "meaning".into()].into_iter().chain(cases).collect();
    Ok(Table::new(format!("{}: {}", method.name(), method.summary()), &header, rows, 2))
}
