//! Names points where they lie, each on the side where it covers least.

use super::pens::Point;
use super::{Area, Drawn, TEXT_SIZE, text_style, text_width, units};
use itertools::Itertools;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;

/// In points: the room kept around a marker, and how far a label may stand from it.
const CLEARANCE: f64 = 3.5;
const DISTANCES: [f64; 3] = [CLEARANCE, 11.0, 20.0];

#[derive(Clone)]
struct Box {
    across: Range<i32>,
    down: Range<i32>,
}

impl Box {
    fn around((x, y): Point, half_width: i32, half_height: i32) -> Self {
        Self { across: x - half_width..x + half_width, down: y - half_height..y + half_height }
    }

    fn overlap(&self, other: &Self) -> i32 {
        let shared = |a: &Range<i32>, b: &Range<i32>| (a.end.min(b.end) - a.start.max(b.start)).max(0);
        shared(&self.across, &other.across) * shared(&self.down, &other.down)
    }
}

pub(super) fn draw<B: DrawingBackend>(
    area: &Area<B>,
    points: &[(String, Point)],
    (across, down): (Range<i32>, Range<i32>),
) -> Drawn<B> {
    let (plot, clearance) = (Box { across, down }, units(CLEARANCE - 0.5));
    let mut taken = points.iter().map(|&(_, point)| Box::around(point, clearance, clearance)).collect_vec();
    for &(ref label, point @ (x, y)) in points {
        let (half_width, half_height) = (text_width(label) / 2, units(TEXT_SIZE * 0.55));
        let sides = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)];
        let candidates = DISTANCES.into_iter().cartesian_product(sides).map(|(distance, (right, below))| {
            Box::around(
                (x + right * (half_width + units(distance)), y + below * (half_height + units(distance))),
                half_width,
                half_height,
            )
        });
        let cost = |place: &Box| {
            taken.iter().map(|other| place.overlap(other)).sum::<i32>()
                + 2 * (place.overlap(place) - place.overlap(&plot))
        };
        let Some(place) = candidates.min_by_key(cost) else { continue };
        let nearest = (x.clamp(place.across.start, place.across.end), y.clamp(place.down.start, place.down.end));
        if (nearest.0 - x).abs().max((nearest.1 - y).abs()) > 2 * clearance {
            area.draw(&PathElement::new([point, nearest], RGBColor(150, 150, 150).stroke_width(2)))?;
        }
        area.draw_text(
            label,
            &text_style().pos(Pos::new(HPos::Left, VPos::Center)),
            (place.across.start, place.down.start + half_height),
        )?;
        taken.push(place);
    }
    Ok(())
}
