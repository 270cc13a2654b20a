//! The published numbers that an experiment quotes. A row is matched with the grid by its values, not by its spelling.

use super::yaml::{Field, Fields, Node};
use super::{Location, Part, axes, names, part};
use crate::data::manifest;
use crate::error::{Error, Result, unknown};
use crate::model::{AVERAGE, Metric, Presentation, Protocol, Quote, Setting};
use crate::support::sheet::{self, Line};
use itertools::Itertools;
use std::collections::HashMap;

#[derive(serde::Deserialize)]
struct Row {
    paper: String,
    table: String,
    setting: String,
    dataset: String,
    image: String,
    method: String,
    metric: String,
    value: String,
}

/// Adds the quotes, the paper and the causes of misses. Returns notices of rows that match nothing, and of protocols.
pub(super) fn read(
    node: &Node,
    location: &Location,
    parts: &[Part],
    presentation: &mut Presentation,
) -> Result<Vec<String>> {
    let fields = node.fields(&["file", "tables", "causes", "protocol", "protocols"])?;
    let path = location.folder().join(fields.require("file")?.text()?);
    let lines: Vec<Line<Row>> = sheet::parse(&location.read_table(&path)?, "metric", &path)?;
    let known = lines.iter().map(|line| line.row.table.as_str()).unique().collect_vec();
    let table = |text: &str| {
        known
            .iter()
            .find(|known| known.eq_ignore_ascii_case(text))
            .map(|_| text.to_lowercase())
            .ok_or_else(|| unknown("table", text, &known))
    };
    let (tables, grid) = (fields.require("tables")?.each(|item| item.parse(table))?, Grid::of(parts));
    let mut unmatched = Vec::new();
    for Line { number, row } in lines.into_iter().filter(|line| tables.contains(&line.row.table.to_lowercase())) {
        let Some(value) = sheet::number(&row.value).filter(|value| value.is_finite()) else {
            let cause = format!(
                "the published value `{}` of {} on {} is not a number; write it like 28.95",
                row.value, row.method, row.image
            );
            return Err(Error::Line { path, line: number, cause });
        };
        presentation.paper = Some(grid.method(&row.paper));
        let digits = decimals(&row.value);
        let mut complain = |cause: String| unmatched.push(format!("line {number}, {cause}"));
        let Some(metric) = metric(&row.metric, &presentation.metrics) else {
            complain(format!("whose metric `{}` is none of ours", row.metric));
            continue;
        };
        let quote = Quote {
            table: row.table,
            setting: Setting::from_text(&row.setting),
            dataset: row.dataset,
            image: row.image,
            method: grid.method(&row.method),
            metric,
            value: format!("{value:.digits$}"),
        };
        presentation.quotes.push(grid.respelt(quote, &mut complain));
    }
    for Field { key, value, .. } in fields.read("causes", Node::entries)?.unwrap_or_default() {
        presentation.causes.insert(grid.method(&key), value.text()?.into());
    }
    let strays = unmatched.first().map(|first| {
        format!(
            "{}: {} rows match nothing in `{}`, such as {first}",
            path.display(),
            unmatched.len(),
            presentation.name
        )
    });
    Ok(strays.into_iter().chain(read_protocols(&fields, parts, presentation)?).collect())
}

/// Unless the file says otherwise, the scores on a public set follow the set's usual protocol.
fn read_protocols(fields: &Fields, parts: &[Part], presentation: &mut Presentation) -> Result<Vec<String>> {
    let mut stated = HashMap::new();
    for (key, node) in fields.read("protocols", names::pairs)?.unwrap_or_default() {
        stated.insert(key.parse(|name| names::dataset(name, parts))?, node);
    }
    let mut notices = Vec::new();
    for Part { dataset, protocol: ours, .. } in parts {
        let name = &dataset.name;
        if presentation.quotes.iter().all(|quote| quote.dataset != *name) {
            continue;
        }
        let usual = Protocol { peak: ours.peak, ..Protocol::of_plane(dataset.plane) };
        let way_out = "say which they follow with `protocol` under `published`";
        let theirs = match stated.get(name).copied().or(fields.get("protocol")) {
            Some(node) => Protocol { peak: ours.peak, ..part::protocol(node, usual)? },
            None if *ours == usual || manifest::sets().contains(&name.as_str()) => usual,
            None => {
                notices.push(format!(
                    "the published scores on `{name}` are taken to follow your protocol ({ours}); {way_out}"
                ));
                continue;
            }
        };
        if theirs != *ours {
            notices.push(format!(
                "the published scores on `{name}` follow another protocol ({theirs}) than yours ({ours}), and are neither ranked nor compared; if that is wrong, {way_out}"
            ));
        }
        presentation.published_protocols.insert(name.clone(), theirs);
    }
    Ok(notices)
}

/// How many a printed number has, also where a spreadsheet has given it an exponent.
fn decimals(printed: &str) -> usize {
    let (mantissa, exponent) = printed.split_once(['e', 'E']).unwrap_or((printed, "0"));
    let written = mantissa.rsplit_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
    written.saturating_sub_signed(exponent.parse().unwrap_or(0)).min(12)
}

/// By its name or its title, such as `PSNR (dB)`.
fn metric(text: &str, own: &[Metric]) -> Option<Metric> {
    Metric::among(text, own).ok().or_else(|| {
        own.iter().chain(Metric::built_in()).copied().find(|metric| metric.title().eq_ignore_ascii_case(text))
    })
}

/// The names that the experiment uses.
struct Grid<'a> {
    parts: &'a [Part],
    /// By their folded forms.
    settings: HashMap<Setting, Setting>,
}

impl<'a> Grid<'a> {
    fn of(parts: &'a [Part]) -> Self {
        let settings = parts.iter().flat_map(|part| &part.settings).map(|point| axes::setting_of(point));
        Self { parts, settings: settings.map(|setting| (setting.folded(), setting)).collect() }
    }

    fn method(&self, typed: &str) -> String {
        let mut names = self.parts.iter().flat_map(|part| &part.variants).map(|variant| variant.solver.name());
        names.find(|name| name.to_lowercase() == typed.to_lowercase()).unwrap_or(typed).into()
    }

    /// In the experiment's own spelling, wherever it has the same value.
    fn respelt(&self, mut quote: Quote, complain: &mut dyn FnMut(String)) -> Quote {
        let Some(part) =
            self.parts.iter().find(|part| part.dataset.name.to_lowercase() == quote.dataset.to_lowercase())
        else {
            complain(format!("whose dataset `{}` it does not use", quote.dataset));
            return quote;
        };
        quote.dataset.clone_from(&part.dataset.name);
        // A paper that studies a parameter lists it in the setting.
        let (folded, keys) = (
            quote.setting.folded(),
            self.parts.iter().flat_map(|part| crate::degradation::keys(part.task)).collect_vec(),
        );
        let studied = folded.filtered(|key| !keys.contains(&key));
        let own = self.settings.get(&folded.filtered(|key| keys.contains(&key)));
        quote.setting = own.map_or(folded, |own| own.joined(&studied));
        match part.dataset.find(&quote.image) {
            _ if own.is_none() && !quote.setting.is_overall() => {
                complain(format!("whose setting `{}` it does not have", quote.setting))
            }
            _ if quote.image.eq_ignore_ascii_case(AVERAGE) => quote.image = AVERAGE.into(),
            Ok(index) => quote.image.clone_from(&part.dataset.members[index].name),
            // The scoreboard lists the papers' images that are not to be had.
            Err(_) if manifest::sets().contains(&quote.dataset.as_str()) && quote.image.parse::<f64>().is_err() => {}
            Err(_) => complain(format!("whose image `{}` is not in the dataset", quote.image)),
        }
        quote
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_exponent_moves_the_decimals() {
        assert_eq!(["28.95", "28,9", "29", "2.895E+01", "1.2e-3"].map(super::decimals), [2, 1, 0, 2, 4]);
    }
}
