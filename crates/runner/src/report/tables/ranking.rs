//! Marks the best and the second best of the numbers that compete.

use super::items::{Author, Item};
use crate::model::{DEGRADED, Metric, difference};
use crate::report::aggregates::Aggregate;
use crate::report::caveats::Clock;
use crate::report::frame::summarise;
use crate::report::markup::Emphasis;
use crate::report::naming;
use crate::support::groups_by;
use itertools::Itertools;
use std::collections::HashSet;

/// Follows a best score whose lead is significant.
pub(super) const SIGNIFICANT: &str = "*";

fn competes(item: &Item) -> bool {
    let is_input = matches!(item.author, Author::Ours(series) if series.method == DEGRADED)
        || item.author == Author::Quoted(DEGRADED);
    item.number.is_some()
        && !is_input
        && item.metric.ranks()
        && item.aggregate.is_none_or(|aggregate| aggregate.subset.is_none())
}

pub(super) fn rank(items: &mut [Item]) {
    // Published scores under a protocol that we did not follow stand apart, and compete with nothing.
    let followed: HashSet<_> =
        items.iter().filter(|item| item.aggregate.is_some()).map(|item| (item.dataset, item.protocol)).collect();
    let contenders = (0..items.len())
        .filter(|&index| competes(&items[index]) && followed.contains(&(items[index].dataset, items[index].protocol)));
    let contests = groups_by(contenders, |index| {
        let Item { dataset, protocol, setting, image, metric, .. } = items[index];
        (dataset, protocol, setting, image, metric)
    });
    for contest in contests.into_iter().filter(|contest| contest.len() > 1) {
        let cells = contest.iter().filter_map(|&index| items[index].aggregate).flat_map(|aggregate| &aggregate.cells);
        if items[contest[0]].metric == Metric::Seconds && Clock::of(cells.copied()) == Clock::Mixed {
            continue;
        }
        // As printed, so that scores that look equal are marked alike.
        let merit = |item: &Item| item.metric.merit(naming::rounded(item.number.unwrap_or_default(), item.metric));
        let ranked =
            contest.into_iter().sorted_by(|&a, &b| merit(&items[b]).total_cmp(&merit(&items[a]))).collect_vec();
        let places = ranked.chunk_by(|&a, &b| merit(&items[a]) == merit(&items[b])).collect_vec();
        let emphases = [Emphasis::Best].into_iter().chain((ranked.len() > 2).then_some(Emphasis::Second));
        for (place, emphasis) in places.iter().zip(emphases) {
            place.iter().for_each(|&index| items[index].entry.emphasis = emphasis);
        }
        if let ([best], Some(leader), Some(runner_up)) =
            (places[0], items[ranked[0]].aggregate, items[ranked[1]].aggregate)
            && leads_significantly(leader, runner_up)
        {
            items[*best].entry.remark.insert_str(0, SIGNIFICANT);
        }
    }
}

/// By a paired t-test over the seeds, at 5%.
fn leads_significantly(leader: &Aggregate, other: &Aggregate) -> bool {
    let leads =
        leader.by_seed.iter().filter_map(|(seed, &score)| Some(((), difference(score, *other.by_seed.get(seed)?))));
    leader.by_seed.len() > 1
        && summarise(leads).iter().any(|(_, lead)| lead.interval.is_some_and(|interval| lead.mean.abs() > interval))
}
