//! `nlbench methods`.

use crate::error::Result;
use crate::report::markup::Table;
use nlbench_core::{Conditions, Kernel, Method, QuantisationTable, Task, Value};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Only these methods
    names: Vec<String>,
}

/// Defaults depend on the conditions, so they are shown for a typical case of each task.
pub(super) fn typical(task: Task) -> Result<(&'static str, Conditions)> {
    Ok(match task {
        Task::Deblur => (
            "uniform9, sigma 1.41",
            Conditions::Deblur { kernel: Kernel::named("uniform9")?, sigma: std::f64::consts::SQRT_2 },
        ),
        Task::Inpaint => ("keep 0.2", Conditions::Inpaint { kept: 0.2, scattered: true }),
        Task::Deblock => ("quality 10", Conditions::Deblock { table: QuantisationTable::of_quality(10) }),
        Task::MixedNoise => ("sigma 10", Conditions::MixedNoise { sigma: 10.0 }),
        Task::Cs => ("ratio 0.2", Conditions::Cs { ratio: 0.2 }),
        _ => ("sigma 25", Conditions::Denoise { sigma: 25.0 }),
    })
}

pub(super) fn run(Arguments { names }: &Arguments) -> Result<()> {
    let methods: Vec<_> = if names.is_empty() {
        Method::all().iter().collect()
    } else {
        names.iter().map(|name| Method::named(name)).collect::<Result<_, _>>()?
    };
    for method in methods {
        let (mut header, mut plans) = (vec!["parameter".to_owned(), "meaning".into()], Vec::new());
        for &task in method.tasks() {
            let (case, conditions) = typical(task)?;
            header.push(format!("{task} ({case})"));
            plans.push(method.plan(&conditions, &[])?);
        }
        let shown = |value: &Value| {
            if let Value::Number(number) = value {
                Value::parse(&format!("{number:.4e}")).to_string()
            } else {
                value.to_string()
            }
        };
        let row = |twins: Vec<&nlbench_core::Parameter>| {
            let default = |plan: &nlbench_core::Plan| {
                plan.parameters()
                    .iter()
                    .find(|own| own.name == twins[0].name)
                    .map_or("–".into(), |own| shown(&own.value))
            };
            [twins[0].name.into(), twins[0].about.into()].into_iter().chain(plans.iter().map(default)).collect()
        };
        let rows = crate::grouped(plans.iter().flat_map(|plan| plan.parameters()), |parameter| parameter.name)
            .into_iter()
            .map(row)
            .collect();
        say!(
            "{}",
            Table { caption: format!("{}: {}", method.name(), method.summary()), header, rows, text_columns: 2 }
                .plain()
        );
    }
    Ok(())
}
