//! Names points where they lie, each on the side where it covers least and is least likely to be taken for another's.

use super::line_style::Point;
use super::text::{TEXT_SIZE, text_style, text_width};
use super::{Area, Drawn, UNITS_A_POINT, units};
use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// In points: the room kept around a marker, and how far a label may stand from it.
const CLEARANCE: f64 = 3.0;
const DISTANCES: [f64; 3] = [3.5, 11.0, 20.0];
const SIDES: [Point; 8] = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)];
/// A label's faults are weighed as the covering of a square with this side, in points.
const LEADER_FAULT: f64 = 2.0;
const RIVAL_FAULT: f64 = 3.0;
/// In the first round a label knows only those before it.
const ROUNDS: usize = 3;

#[derive(Clone)]
struct Box {
    across: Range<i32>,
    down: Range<i32>,
}

impl Box {
    fn around((x, y): Point, half_width: i32, half_height: i32) -> Self {
        Self { across: x - half_width..x + half_width, down: y - half_height..y + half_height }
    }

    fn square(centre: Point, half_side: f64) -> Self {
        Self::around(centre, units(half_side), units(half_side))
    }

    fn overlap(&self, other: &Self) -> i32 {
        let shared = |a: &Range<i32>, b: &Range<i32>| (a.end.min(b.end) - a.start.max(b.start)).max(0);
        shared(&self.across, &other.across) * shared(&self.down, &other.down)
    }

    fn nearest(&self, (x, y): Point) -> Point {
        (x.clamp(self.across.start, self.across.end), y.clamp(self.down.start, self.down.end))
    }

    /// In points.
    fn distance(&self, point: Point) -> f64 {
        let (x, y) = self.nearest(point);
        f64::from(x - point.0).hypot(f64::from(y - point.1)) / UNITS_A_POINT
    }
}

struct Place {
    text: Box,
    /// The line from the marker to the text, a step for each point of its length. A label that needs none has none.
    leader: Vec<Point>,
    /// Another marker is about as near as the label's own.
    has_rival: bool,
}

impl Place {
    fn new(text: Box, own: Point, others: &[Point]) -> Self {
        let (distance, end) = (text.distance(own), text.nearest(own));
        let has_rival = others.iter().any(|&other| text.distance(other) < distance + 1.0);
        let steps = distance.ceil() as i32;
        let along = |step: i32| (own.0 + (end.0 - own.0) * step / steps, own.1 + (end.1 - own.1) * step / steps);
        let needs_leader = has_rival || distance > 2.0 * CLEARANCE;
        let leader = (CLEARANCE as i32..=steps).filter(|_| needs_leader).map(along).collect();
        Self { text, leader, has_rival }
    }

    fn ink(&self) -> impl Iterator<Item = Box> {
        self.leader.iter().map(|&step| Box::square(step, 1.0)).chain([self.text.clone()])
    }

    fn cost(&self, taken: &[Box], plot: &Box) -> i32 {
        let covered: i32 = self.ink().map(|ink| taken.iter().map(|other| ink.overlap(other)).sum::<i32>()).sum();
        let outside = self.text.overlap(&self.text) - self.text.overlap(plot);
        let fault = |applies: bool, side: f64| i32::from(applies) * units(side).pow(2);
        covered + 2 * outside + fault(!self.leader.is_empty(), LEADER_FAULT) + fault(self.has_rival, RIVAL_FAULT)
    }
}

fn arrange(markers: &[Point], widths: &[i32], plot: &Box) -> Vec<Place> {
    let mut places: Vec<Option<Place>> = markers.iter().map(|_| None).collect();
    for index in (0..ROUNDS).flat_map(|_| 0..markers.len()) {
        places[index] = None;
        let (own, others) = (markers[index], [&markers[..index], &markers[index + 1..]].concat());
        let around_others = others.iter().map(|&other| Box::square(other, CLEARANCE));
        let taken = places.iter().flatten().flat_map(Place::ink).chain(around_others).collect_vec();
        let (half_width, half_height) = (widths[index] / 2, units(TEXT_SIZE * 0.55));
        let candidates = DISTANCES.into_iter().cartesian_product(SIDES).map(|(distance, (right, below))| {
            let gap = units(distance);
            let centre = (own.0 + right * (half_width + gap), own.1 + below * (half_height + gap));
            Place::new(Box::around(centre, half_width, half_height), own, &others)
        });
        places[index] = candidates.min_by_key(|place| place.cost(&taken, plot));
    }
    places.into_iter().flatten().collect()
}

pub(super) fn draw<B: DrawingBackend>(
    area: &Area<B>,
    points: &[(String, Point)],
    (across, down): (Range<i32>, Range<i32>),
) -> Drawn<B> {
    let (widths, markers): (Vec<_>, Vec<_>) = points.iter().map(|(label, point)| (text_width(label), *point)).unzip();
    for ((label, _), Place { text, leader, .. }) in points.iter().zip(arrange(&markers, &widths, &Box { across, down }))
    {
        if let [start, .., end] = leader[..] {
            area.draw(&PathElement::new([start, end], RGBColor(150, 150, 150).stroke_width(2)))?;
        }
        let start = (text.across.start, text.down.start.midpoint(text.down.end));
        area.draw_text(label, &text_style(label).pos(Pos::new(HPos::Left, VPos::Center)), start)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crowded_labels_are_clear_of_each_other_and_each_shows_whose_it_is() {
        let markers = [(20.0, 34.0), (52.0, 35.0), (63.0, 21.0), (68.0, 21.0), (104.0, 28.0)];
        let markers = markers.map(|(x, y)| (units(x), units(y)));
        let widths = [37.0, 21.0, 16.0, 80.0, 35.0].map(units);
        let places = arrange(&markers, &widths, &Box { across: 0..units(180.0), down: 0..units(135.0) });
        assert_eq!(places.len(), markers.len());
        let labelled = places.iter().zip(markers);
        for ((first, own), (second, other)) in labelled.clone().cartesian_product(labelled) {
            if own == other {
                continue;
            }
            assert!(second.ink().all(|ink| ink.overlap(&first.text) == 0), "{other:?} covers the label of {own:?}");
            assert!(first.text.distance(own) < first.text.distance(other) || !first.leader.is_empty(), "{own:?}");
        }
    }
}
