//! Scores that have been computed afresh, set against stored ones.

use crate::model::{Metric, USUAL_TOLERANCE, difference};
use crate::support::groups_by;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

/// What a check or an audit has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each score that was compared, and for each cell that failed.
    pub findings: Vec<Finding>,
}

/// One score, and what is wrong with it if anything is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// Its experiment's name.
    pub experiment: String,
    /// Its cell and metric.
    pub score: String,
    /// Such as `moved by +0.1000, from 30.0000 to 30.1000`.
    pub complaint: Option<String>,
}

impl Finding {
    pub(super) fn new(experiment: &str, score: impl ToString, complaint: Option<String>) -> Self {
        Self { experiment: experiment.into(), score: score.to_string(), complaint }
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}: {} {}", self.experiment, self.score, self.complaint.as_deref().unwrap_or("is as it was"))
    }
}

/// Says how a score has moved, if it is by more than its metric allows where decibels may move by `tolerance`.
pub(super) fn movement(old: Option<f64>, new: Option<f64>, metric: Metric, tolerance: f64) -> Option<String> {
    let allowed = metric.description().tolerance.map_or(f64::INFINITY, |usual| usual / USUAL_TOLERANCE * tolerance);
    let digits = metric.digits().max(4);
    let shown = |score: Option<f64>| score.map_or("undefined".into(), |score| format!("{score:.digits$}"));
    match old.zip(new).map(|(old, new)| difference(new, old)) {
        Some(moved) if moved.abs() <= allowed => None,
        Some(moved) => Some(format!("moved by {moved:+.digits$}, from {} to {}", shown(old), shown(new))),
        None => (old != new).then(|| format!("moved from {} to {}", shown(old), shown(new))),
    }
}

impl Comparison {
    /// The findings that have a complaint.
    pub fn complaints(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.complaint.is_some())
    }

    /// As JUnit XML, with a suite for each experiment.
    pub fn to_junit(&self) -> String {
        // XML can hold neither control characters nor the two that are none.
        let legal = |text: &str| {
            text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ")
        };
        let case = |finding: &Finding| {
            let mut status = if finding.complaint.is_some() {
                TestCaseStatus::non_success(NonSuccessKind::Failure)
            } else {
                TestCaseStatus::success()
            };
            status.set_message(legal(finding.complaint.as_deref().unwrap_or_default()));
            let mut case = TestCase::new(legal(&finding.score), status);
            case.set_classname(legal(&finding.experiment));
            case
        };
        let mut report = Report::new("nlbench");
        for findings in groups_by(&self.findings, |finding| &finding.experiment) {
            let mut suite = TestSuite::new(legal(&findings[0].experiment));
            suite.add_test_cases(findings.into_iter().map(case));
            report.add_test_suite(suite);
        }
        report.to_string().expect("legal text can be written to memory")
    }
}
