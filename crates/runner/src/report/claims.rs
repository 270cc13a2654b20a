//! Verdicts on what an experiment's file claims about its results.

use super::caveats::{self, Clock};
use super::markup::Table;
use super::measures::measure;
use super::naming::Naming;
use crate::model::{Basis, Claim, Measure, Record, Row};
use itertools::Itertools;

pub(super) const HEADER: [&str; 4] = ["claim", "test", "measured", "verdict"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Verdict {
    Met(Basis),
    Missed(Basis),
    Untested,
}

impl Verdict {
    pub(super) fn explanation(self) -> &'static str {
        match self {
            Self::Met(Basis::Stated) => "held",
            Self::Missed(Basis::Stated) => "did not hold",
            Self::Met(Basis::OurBound) => "within our own bound",
            Self::Missed(Basis::OurBound) => "outside our own bound",
            Self::Met(Basis::GuessedSetUp) => "seen in a set-up that we guessed",
            Self::Missed(Basis::GuessedSetUp) => "not seen in a set-up that we guessed",
            Self::Untested => "not computed",
        }
    }
}

pub(super) struct Judgement {
    pub(super) verdict: Verdict,
    /// In the order of [`HEADER`].
    pub(super) row: Vec<String>,
}

fn short(value: f64) -> String {
    let decimals = match value.abs() {
        0.0 | 0.01.. => 3,
        0.001.. => 4,
        0.0001.. => 5,
        _ => return format!("{value:.1e}"),
    };
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').into()
}

fn judge(claim: &Claim, record: &Record) -> Judgement {
    let range = measure(claim, record).into_iter().minmax().into_option();
    let verdict = match range {
        None => Verdict::Untested,
        Some((low, high))
            if claim.at_least.is_none_or(|least| low >= least) && claim.at_most.is_none_or(|most| high <= most) =>
        {
            Verdict::Met(claim.basis)
        }
        Some(_) => Verdict::Missed(claim.basis),
    };
    let bounds =
        [claim.at_least.map(|least| format!("at least {least}")), claim.at_most.map(|most| format!("at most {most}"))];
    let test = format!("{} {}", <&str>::from(claim.measure), bounds.into_iter().flatten().join(" and "));
    let measured = range.map_or("–".into(), |(low, high)| [low, high].into_iter().dedup().map(short).join(" to "));
    let caveat = if verdict != Verdict::Untested && !record.is_whole() { ", on a subset" } else { "" };
    let is_compared = |cell: &&Row| [&claim.of, &claim.over].contains(&&Some(cell.label.series.to_string()));
    let mixes_clocks =
        claim.measure == Measure::SpeedUp && Clock::of(record.cells.iter().filter(is_compared)) == Clock::Mixed;
    let clocks = if mixes_clocks { ", with elapsed against processor time" } else { "" };
    Judgement {
        verdict,
        row: vec![claim.says.clone(), test, measured, format!("{}{caveat}{clocks}", verdict.explanation())],
    }
}

pub(super) fn judge_all(record: &Record) -> Vec<Judgement> {
    record.presentation.claims.iter().map(|claim| judge(claim, record)).collect()
}

pub(super) fn table(judgements: &[Judgement], naming: Naming) -> Option<Table> {
    let rows = judgements.iter().map(|judgement| judgement.row.clone()).collect_vec();
    (!rows.is_empty()).then(|| Table {
        footnotes: caveats::footnotes(naming.record.cells.iter(), false, naming),
        ..Table::new("Claims", &HEADER.map(|name| naming.heading(name)), rows, HEADER.len())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn small_margins_keep_two_digits_without_an_exponent() {
        let printed = [0.0, 30.0, 0.2071, -0.00161, 0.002, 0.00022, 3e-7].map(super::short);
        assert_eq!(printed, ["0", "30", "0.207", "-0.0016", "0.002", "0.00022", "3.0e-7"]);
    }
}
