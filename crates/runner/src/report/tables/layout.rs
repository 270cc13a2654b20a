//! Arranges items in tables, by the dimensions that a layout gives to rows, columns and separate tables.

use super::items::{Author, Item};
use super::ranking::SIGNIFICANT;
use crate::model::{Dimension, Layout, MEAN, Metric, Protocol, Setting};
use crate::report::aggregates::Aggregates;
use crate::report::caveats;
use crate::report::frame::{Pivot, pivot};
use crate::report::markup::{Emphasis, Entry, Table};
use crate::report::naming::{Naming, QUOTED, Style, capitalised, enumerated};
use crate::support::groups_by;
use indexmap::IndexSet;
use itertools::Itertools;
use nlbench_metrics::Better;
use strum::VariantArray;

/// With more images than this, a table shows only their means, unless the file lays it out.
const MOST_IMAGES: usize = 13;
const ABSENT: &str = "–";

/// With a place for every dimension.
pub(super) fn completed(asked: &Layout, aggregates: &Aggregates, style: Style) -> Layout {
    let mut layout = if asked.rows.is_empty() { default_layout(asked, aggregates) } else { asked.clone() };
    let placed = [&layout.rows[..], &layout.columns, &layout.split].concat();
    for &dimension in Dimension::VARIANTS.iter().filter(|dimension| !placed.contains(dimension)) {
        match dimension {
            Dimension::Metric if style == Style::Journal => layout.columns.push(dimension),
            // As they are typed, metrics that have no place of their own share each entry.
            Dimension::Metric => {}
            _ => layout.split.push(dimension),
        }
    }
    layout
}

fn default_layout(asked: &Layout, aggregates: &Aggregates) -> Layout {
    use Dimension::{Dataset, Image, Method, Metric, Setting};
    let of_images = aggregates.aggregates.iter().filter(|aggregate| aggregate.image.is_some());
    let images = of_images.unique_by(|aggregate| (&aggregate.subject.dataset, &aggregate.image)).count();
    // A mean over settings is wanted as a column beside them.
    let averages_only = images > MOST_IMAGES || asked.averages_only || !asked.means.is_empty();
    let (rows, columns) =
        if averages_only { (vec![Method], vec![Setting]) } else { (vec![Setting, Method], vec![Image]) };
    Layout { rows, columns, split: vec![Dataset, Metric], averages_only, ..asked.clone() }
}

/// The order of the values along each dimension.
struct Orders<'a> {
    datasets: IndexSet<(&'a str, Option<Protocol>)>,
    settings: IndexSet<&'a Setting>,
    /// By name, since sets that share an image share its column.
    images: IndexSet<String>,
    authors: IndexSet<Author<'a>>,
    metrics: IndexSet<Metric>,
    naming: Naming<'a>,
}

/// The methods that are only quoted, then each of ours with its quoted row and the differences.
fn author_order<'a>(aggregates: &'a Aggregates) -> IndexSet<Author<'a>> {
    let ours = groups_by(aggregates.aggregates.iter().map(|aggregate| &aggregate.subject.series).unique(), |series| {
        &series.method
    });
    let quoted =
        aggregates.quotes.iter().filter(|quote| !ours.iter().any(|variants| variants[0].method == quote.method));
    let mut order: IndexSet<_> = quoted.map(|quote| Author::Quoted(&quote.method)).collect();
    for variants in &ours {
        order.extend(variants.iter().copied().map(Author::Ours));
        order.insert(Author::Quoted(&variants[0].method));
        order.extend(variants.iter().copied().map(Author::OursMinusQuoted));
    }
    order
}

fn is_a_mean(setting: &Setting) -> bool {
    setting.is_overall() || setting.iter().any(|(_, value)| value.to_string() == MEAN)
}

impl<'a> Orders<'a> {
    fn of(items: &[Item<'a>], aggregates: &'a Aggregates, naming: Naming<'a>) -> Self {
        let images =
            items.iter().map(|item| (item.dataset, item.image)).unique().sorted_by_key(|(_, image)| image.is_none());
        Self {
            datasets: items.iter().map(|item| (item.dataset, item.protocol)).collect(),
            settings: items
                .iter()
                .map(|item| item.setting)
                .sorted_by_cached_key(|setting| is_a_mean(setting))
                .collect(),
            images: images.map(|(dataset, image)| naming.image(dataset, image)).collect(),
            authors: author_order(aggregates),
            metrics: aggregates.metrics.iter().copied().collect(),
            naming,
        }
    }

    fn rank(&self, item: &Item<'a>, dimension: Dimension) -> usize {
        let rank = match dimension {
            Dimension::Dataset => self.datasets.get_index_of(&(item.dataset, item.protocol)),
            Dimension::Setting => self.settings.get_index_of(item.setting),
            Dimension::Image => self.images.get_index_of(&self.naming.image(item.dataset, item.image)),
            Dimension::Method => self.authors.get_index_of(&item.author),
            Dimension::Metric => self.metrics.get_index_of(&item.metric),
        };
        rank.expect("the orders were made from these items")
    }

    fn ranks(&self, item: &Item<'a>, dimensions: &[Dimension]) -> Vec<usize> {
        dimensions.iter().map(|&dimension| self.rank(item, dimension)).collect()
    }

    fn name(&self, dimension: Dimension, rank: usize) -> String {
        let naming = self.naming;
        match dimension {
            Dimension::Dataset => naming.prepared_dataset(self.datasets[rank].0, self.datasets[rank].1),
            Dimension::Setting => naming.setting(self.settings[rank]),
            Dimension::Image => self.images[rank].clone(),
            Dimension::Metric => naming.metric(self.metrics[rank]).into(),
            Dimension::Method => match self.authors[rank] {
                Author::Ours(series) => naming.series(series),
                Author::Quoted(method) => naming.quoted(method),
                Author::OursMinusQuoted(series) => format!("{} − quoted", naming.series(series)),
            },
        }
    }

    fn names(&self, dimensions: &[Dimension], ranks: &[usize]) -> Vec<String> {
        dimensions
            .iter()
            .zip(ranks)
            .map(|(&dimension, &rank)| match dimension {
                Dimension::Setting => self.naming.setting_as_heading(self.settings[rank]),
                _ => self.name(dimension, rank),
            })
            .collect()
    }
}

pub(super) fn tables<'a>(
    items: &[Item<'a>],
    layout: &Layout,
    aggregates: &'a Aggregates,
    naming: Naming<'a>,
) -> Vec<Table> {
    let orders = Orders::of(items, aggregates, naming);
    let sheets = groups_by(items, |item| orders.ranks(item, &layout.split))
        .into_iter()
        .sorted_by_cached_key(|sheet| orders.ranks(sheet[0], &layout.split));
    sheets
        .map(|sheet| {
            if naming.style == Style::Journal {
                journal_table(&sheet, layout, &orders)
            } else {
                typed_table(&sheet, layout, &orders)
            }
        })
        .collect()
}

/// A table with no caption. `entry` makes one entry of the items that share a place.
fn arrange<'a>(
    items: &[&Item<'a>],
    rows: &[Dimension],
    columns: &[Dimension],
    orders: &Orders<'a>,
    entry: impl Fn(&[&Item]) -> Entry,
) -> Table {
    let places = groups_by(items.iter().copied(), |item| (orders.ranks(item, rows), orders.ranks(item, columns)));
    let Pivot { rows: down, columns: across, entries } = pivot(
        &places.iter().collect_vec(),
        |place| orders.ranks(place[0], rows),
        |place| orders.ranks(place[0], columns),
    );
    let line = |(row, entries): (&Vec<usize>, Vec<Option<&Vec<&Item>>>)| {
        let names = orders.names(rows, row).into_iter().map(Entry::from);
        names.chain(entries.into_iter().map(|place| place.map_or(ABSENT.into(), |place| entry(place)))).collect()
    };
    let corner = rows.iter().map(|&dimension| vec![orders.naming.heading(dimension.into())]);
    let headings = corner.chain(across.iter().map(|column| orders.names(columns, column))).collect();
    Table { headings, rows: down.iter().zip(entries).map(line).collect(), text_columns: rows.len(), ..Table::default() }
}

fn typed_table<'a>(items: &[&Item<'a>], Layout { rows, columns, split, .. }: &Layout, orders: &Orders<'a>) -> Table {
    let shares_metrics = ![rows, columns, split].iter().any(|dimensions| dimensions.contains(&Dimension::Metric));
    let entry = |place: &[&Item]| {
        let of_metric = |&metric: &Metric| {
            place
                .iter()
                .rfind(|item| item.metric == metric)
                .map_or(ABSENT.into(), |item| format!("{}{}", item.entry.text, item.entry.remark))
        };
        if shares_metrics {
            orders.metrics.iter().map(of_metric).join(" / ").into()
        } else {
            place[place.len() - 1].entry.clone()
        }
    };
    let shared = shares_metrics.then(|| orders.metrics.iter().map(|&metric| orders.naming.metric(metric)).join(" / "));
    let caption = orders.names(split, &orders.ranks(items[0], split)).into_iter().chain(shared).join(", ");
    Table { caption, footnotes: caveats(items, orders), ..arrange(items, rows, columns, orders, entry) }
}

fn journal_table<'a>(items: &[&Item<'a>], layout: &Layout, orders: &Orders<'a>) -> Table {
    // What is the same throughout is said once, in the caption.
    let varying = |dimensions: &[Dimension]| {
        let varies = |&dimension: &Dimension| {
            dimension == Dimension::Method || !items.iter().map(|item| orders.rank(item, dimension)).all_equal()
        };
        Some(dimensions.iter().copied().filter(varies).collect_vec())
            .filter(|varying| !varying.is_empty())
            .unwrap_or_else(|| vec![dimensions[0]])
    };
    let (rows, columns) = (varying(&layout.rows), varying(&layout.columns));
    let constant = |dimension| {
        (!rows.contains(&dimension) && !columns.contains(&dimension))
            .then(|| orders.name(dimension, orders.rank(items[0], dimension)))
    };
    let image = if items[0].image.is_none() {
        constant(Dimension::Image).map(|_| "mean over the images".into())
    } else {
        constant(Dimension::Image)
    };
    let metrics = items.iter().map(|item| item.metric).unique().map(|metric| orders.naming.metric(metric));
    let metrics = enumerated(&metrics.collect_vec());
    let subject = metrics + &constant(Dimension::Method).map(|method| format!(" of {method}")).unwrap_or_default();
    let subject = subject + &constant(Dimension::Dataset).map(|dataset| format!(" on {dataset}")).unwrap_or_default();
    let caption = [Some(subject), image, constant(Dimension::Setting)].into_iter().flatten().join("; ");
    // A user's metric keeps its spelling.
    let caption = if items[0].metric.definition().is_some() { capitalised(&caption) } else { caption };
    let table = arrange(items, &rows, &columns, orders, |place| place[place.len() - 1].entry.clone());
    Table { caption, grouping_columns: rows.len() - 1, footnotes: footnotes(items, orders), ..table }
}

fn footnotes(items: &[&Item], orders: &Orders) -> Vec<String> {
    let any = |holds: &dyn Fn(&Item) -> bool| items.iter().any(|item| holds(item));
    let metrics = items.iter().map(|item| item.metric).unique();
    let lower = metrics.filter(|&metric| metric != Metric::Seconds && metric.description().better == Better::Lower);
    let lower = enumerated(&lower.map(|metric| metric.description().title.as_str()).collect_vec());
    let legend = [
        (!lower.is_empty(), format!("Lower is better for {lower}.")),
        (any(&|item| item.entry.emphasis == Emphasis::Best), "The best score is bold.".to_owned()),
        (any(&|item| item.entry.emphasis == Emphasis::Second), "The second is underlined.".into()),
        (
            any(&|item| matches!(item.author, Author::Quoted(_))),
            format!("{QUOTED} Quoted from the literature, and not computed here."),
        ),
        (any(&|item| item.entry.remark.contains('±')), "± gives the 95% interval of the mean over the seeds.".into()),
        (
            any(&|item| item.entry.remark.starts_with(SIGNIFICANT)),
            format!("{SIGNIFICANT} The lead over the second is significant (paired t-test over the seeds, 5%)."),
        ),
        (
            any(&|item| item.aggregate.is_some_and(|aggregate| aggregate.subset.is_some())),
            "A mean marked (n of N) covers n of the N images, and is not ranked.".into(),
        ),
        (
            any(&|item| orders.naming.image(item.dataset, item.image).ends_with("(?)")),
            "An image marked (?) is only a guess at the one that the paper used.".into(),
        ),
    ];
    legend
        .into_iter()
        .filter_map(|(applies, footnote)| applies.then_some(footnote))
        .chain(caveats(items, orders))
        .collect()
}

fn caveats(items: &[&Item], orders: &Orders) -> Vec<String> {
    let cells = items.iter().filter_map(|item| item.aggregate).flat_map(|aggregate| &aggregate.cells).copied();

    caveats::footnotes(cells, items.iter().any(|item| item.metric == Metric::Seconds), orders.naming)
}
