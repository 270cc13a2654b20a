//! The scores that experiments can ask for: those of the metrics' crate, and those that users bring.

use crate::error::unknown;
use crate::support::lock;
use nlbench_core::Image;
use nlbench_metrics::{Better, DEFINITIONS, Definition, Function, MetricError};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::sync::{LazyLock, Mutex};

/// How far decibels may move in a check by default. The tolerances of all metrics are stated for such a check.
pub(crate) const USUAL_TOLERANCE: f64 = 0.01;

/// A score of a result. Those that are built in are taken with a peak of 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// Peak signal-to-noise ratio, over all samples.
    Psnr,
    /// Structural similarity, averaged over the channels.
    Ssim,
    /// Feature similarity, of the brightness.
    Fsim,
    /// Feature similarity, with a term for colour.
    Fsimc,
    /// The gain in PSNR over the degraded image.
    Isnr,
    /// The blurred image's variance over the noise's.
    Bsnr,
    /// PSNR with a penalty for blocking.
    PsnrB,
    /// The PSNR of the first iterate that is worse than the one before, which takes the clean image to find.
    PsnrOracle,
    /// Processor time, or for a user's method, elapsed time.
    Seconds,
    /// Any other that is built in, or a user's. Tell them apart by [`name`](Self::name).
    Other(OtherMetric),
}

impl strum::VariantArray for Metric {
    const VARIANTS: &[Self] = &[
        Self::Psnr,
        Self::Ssim,
        Self::Fsim,
        Self::Fsimc,
        Self::Isnr,
        Self::Bsnr,
        Self::PsnrB,
        Self::PsnrOracle,
        Self::Seconds,
    ];
}

/// A metric that has no variant of its own. Two are equal if they have one name and the same code.
#[derive(Clone, Copy)]
pub struct OtherMetric(&'static Registered);

/// All of a metric but its function. Records hold this for users' metrics.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Description {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) unit: String,
    pub(crate) digits: u8,
    #[serde(with = "StoredBetter")]
    pub(crate) better: Better,
    /// How far it may move where decibels may move by [`USUAL_TOLERANCE`]; nothing, if it is not checked.
    pub(crate) tolerance: Option<f64>,
    /// A hash of all that its scores depend on besides the images. Without one, they are never cached.
    pub(crate) code: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Better", rename_all = "kebab-case")]
enum StoredBetter {
    Higher,
    Lower,
    Neither,
}

struct Registered {
    description: Description,
    title_with_unit: String,
    built_in: Option<&'static Definition>,
}

impl Registered {
    fn new(description: Description, built_in: Option<&'static Definition>) -> Self {
        let Description { title, unit, .. } = &description;
        let title_with_unit = if unit.is_empty() { title.clone() } else { format!("{title} ({unit})") };
        Self { description, title_with_unit, built_in }
    }
}

static BUILT_IN: LazyLock<Vec<Registered>> = LazyLock::new(|| {
    let register = |definition: &'static Definition| {
        let description = Description {
            name: definition.name.into(),
            title: definition.title.into(),
            unit: definition.unit.into(),
            digits: definition.digits as u8,
            better: definition.better,
            tolerance: definition.tolerance,
            code: Some(definition.fingerprint.into()),
        };
        Registered::new(description, Some(definition))
    };
    DEFINITIONS.iter().map(register).collect()
});

thread_local! {
    /// The users' metrics of the record that this thread is reading.
    static IN_RECORD: RefCell<Vec<Metric>> = const { RefCell::new(Vec::new()) };
}

impl Metric {
    /// Every metric that is built in, in order.
    pub fn built_in() -> &'static [Self] {
        static ALL: LazyLock<Vec<Metric>> = LazyLock::new(|| {
            let variants = <Metric as strum::VariantArray>::VARIANTS;
            let others = BUILT_IN.iter().map(|registered| Metric::Other(OtherMetric(registered)));
            let others = others.filter(|other| variants.iter().all(|variant| variant.name() != other.name()));
            variants.iter().copied().chain(others).collect()
        });
        &ALL
    }

    /// A description lives as long as the process, which is what lets a metric be `Copy`. Equal ones are kept once.
    pub(crate) fn of_user(description: Description) -> Self {
        static KNOWN: Mutex<Vec<&Registered>> = Mutex::new(Vec::new());
        let mut known = lock(&KNOWN);
        let index = known.iter().position(|other| other.description == description).unwrap_or_else(|| {
            known.push(Box::leak(Box::new(Registered::new(description, None))));
            known.len() - 1
        });
        Self::Other(OtherMetric(known[index]))
    }

    /// One of `own`, or else one that is built in, by its name in any case of letters and with `_` for `-`.
    pub(crate) fn among(given: &str, own: &[Self]) -> Result<Self, String> {
        let folded = |name: &str| name.trim().to_lowercase().replace('_', "-");
        let choices = || own.iter().filter(|metric| metric.definition().is_none()).chain(Self::built_in()).copied();
        let found = choices().find(|metric| folded(metric.name()) == folded(given));
        found.ok_or_else(|| unknown("metric", given, &choices().map(Self::name).collect::<Vec<_>>()))
    }

    /// Lets the names of these users' metrics be deserialised, wherever they stand in what `read` reads.
    pub(crate) fn knowing<T>(descriptions: Vec<Description>, read: impl FnOnce() -> T) -> T {
        let outer = IN_RECORD.replace(descriptions.into_iter().map(Self::of_user).collect());
        let result = read();
        IN_RECORD.set(outer);
        result
    }

    /// The name used in experiment files and in `cells.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Psnr => "psnr",
            Self::Ssim => "ssim",
            Self::Fsim => "fsim",
            Self::Fsimc => "fsimc",
            Self::Isnr => "isnr",
            Self::Bsnr => "bsnr",
            Self::PsnrB => "psnr-b",
            Self::PsnrOracle => "psnr-oracle",
            Self::Seconds => "seconds",
            Self::Other(other) => &other.0.description.name,
        }
    }

    fn registered(self) -> &'static Registered {
        if let Self::Other(other) = self {
            return other.0;
        }
        BUILT_IN.iter().find(|own| own.description.name == self.name()).expect("every variant has a definition")
    }

    pub(crate) fn description(self) -> &'static Description {
        &self.registered().description
    }

    /// Nothing, for a user's metric.
    pub fn definition(self) -> Option<&'static Definition> {
        self.registered().built_in
    }

    pub(crate) fn function(self) -> Option<Function> {
        self.definition().map(|definition| definition.function)
    }

    /// Whether it is a plain number, and not decibels or a time.
    pub(crate) fn is_index(self) -> bool {
        self.description().unit.is_empty() && self != Self::Seconds
    }

    /// What a paper calls it: authors who stop by an oracle print the result as plain PSNR.
    pub(crate) fn printed(self) -> Self {
        if self == Self::PsnrOracle { Self::Psnr } else { self }
    }

    /// With its unit, such as `PSNR (dB)`.
    pub(crate) fn title(self) -> &'static str {
        &self.registered().title_with_unit
    }

    /// As many decimals as the papers print.
    pub(crate) fn digits(self) -> usize {
        self.description().digits.into()
    }

    /// A score as files of numbers hold it.
    pub(crate) fn stored_text(self, score: f64) -> String {
        format!("{score:.*}", (self.digits() + 2).max(6))
    }

    /// Whether one result can be better by it than another.
    pub(crate) fn ranks(self) -> bool {
        self.description().better != Better::Neither
    }

    /// Greater for the better score.
    pub(crate) fn merit(self, score: f64) -> f64 {
        if self.description().better == Better::Lower { -score } else { score }
    }

    /// Whether `check` and `audit` compare it. Times differ from run to run.
    pub(crate) fn is_checked(self) -> bool {
        self.description().tolerance.is_some()
    }

    /// The score of `test`, for the built-in metrics that take just the two images. Both are on the 0..255 scale.
    pub fn compare(self, reference: &Image, test: &Image) -> Option<Result<f64, MetricError>> {
        let Function::OfPair(function) = self.function()? else { return None };
        Some(function(reference.view(), test.view()))
    }
}

impl OtherMetric {
    fn identity(&self) -> (&str, Option<&str>) {
        (&self.0.description.name, self.0.description.code.as_deref())
    }
}

impl std::fmt::Debug for OtherMetric {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.description.name.fmt(formatter)
    }
}

impl PartialEq for OtherMetric {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for OtherMetric {}

impl PartialOrd for OtherMetric {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for OtherMetric {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl std::hash::Hash for OtherMetric {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl From<Metric> for &'static str {
    fn from(metric: Metric) -> Self {
        metric.name()
    }
}

impl From<&Metric> for &'static str {
    fn from(metric: &Metric) -> Self {
        metric.name()
    }
}

impl std::str::FromStr for Metric {
    type Err = String;

    fn from_str(given: &str) -> Result<Self, String> {
        Self::among(given, &[])
    }
}

impl Serialize for Metric {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Metric {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let found =
            IN_RECORD.with_borrow(|own| own.iter().chain(Self::built_in()).copied().find(|own| own.name() == name));
        found.ok_or_else(|| serde::de::Error::custom(format_args!("unknown metric `{name}`")))
    }
}
