//! Colours, dashes and markers. Any one of the three tells lines apart, so a chart survives grey printing.

use super::{Area, Drawn, Line, units};
use itertools::Itertools;
use nlbench_core::Method;
use plotters::prelude::*;
use std::f64::consts::TAU;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and five more.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(110, 60, 160),
    RGBColor(140, 110, 40),
    RGBColor(136, 34, 85),
    RGBColor(100, 140, 0),
    RGBColor(136, 136, 136),
];
/// In points, drawn and left out by turns.
const DASHES: [&[f64]; 5] = [&[], &[4.0, 2.0], &[1.0, 1.6], &[5.0, 1.6, 1.0, 1.6], &[2.2, 2.2]];
const THICKNESS: f64 = 0.9;

/// A regular polygon.
#[derive(Clone, Copy)]
struct Marker {
    corners: u32,
    /// Of its first corner, in turns.
    angle: f64,
}

const MARKERS: [Marker; 5] = [
    Marker { corners: 12, angle: 0.0 },
    Marker { corners: 4, angle: 0.125 },
    Marker { corners: 3, angle: 0.75 },
    Marker { corners: 4, angle: 0.0 },
    Marker { corners: 3, angle: 0.25 },
];

pub(super) type Point = (i32, i32);

#[derive(Clone, Copy)]
pub(super) struct LineStyle {
    colour: RGBColor,
    dashes: &'static [f64],
    marker: Marker,
    is_hollow: bool,
}

/// A built-in method has one colour in every chart. Other lines, and its further variants, take those that are left.
fn colour_of(lines: &[Line], index: usize) -> RGBColor {
    let own = |index: usize| {
        let method = lines[index].method.as_deref()?;
        let is_first = lines[..index].iter().all(|line| line.method.as_deref() != Some(method));
        let place = Method::all().iter().position(|known| known.name() == method).filter(|_| is_first)?;
        COLOURS.get(place).copied()
    };
    let taken = (0..lines.len()).filter_map(own).collect_vec();
    let left = COLOURS.into_iter().filter(|colour| !taken.contains(colour));
    let others_before = (0..index).filter(|&index| own(index).is_none()).count();
    own(index).or_else(|| left.cycle().nth(others_before)).unwrap_or(BLACK)
}

impl LineStyle {
    pub(super) fn of(lines: &[Line], index: usize) -> Self {
        let (round, place) = (index / MARKERS.len(), index % MARKERS.len());
        let colour = colour_of(lines, index);
        Self {
            colour,
            dashes: DASHES[(place + round) % DASHES.len()],
            marker: MARKERS[place],
            is_hollow: round % 2 == 1,
        }
    }

    /// `radius` is in points.
    pub(super) fn mark<B: DrawingBackend>(self, area: &Area<B>, (x, y): Point, radius: f64) -> Drawn<B> {
        let Marker { corners, angle } = self.marker;
        // Shapes with few corners look smaller than they are.
        let radius = radius * (1.0 + 1.0 / f64::from(corners));
        let outline = |radius: f64| {
            let angles = (0..corners).map(|corner| TAU * (angle + f64::from(corner) / f64::from(corners)));
            angles.map(|angle| (x + units(radius * angle.cos()), y + units(radius * angle.sin()))).collect_vec()
        };
        area.draw(&Polygon::new(outline(radius), self.colour))?;
        if self.is_hollow { area.draw(&Polygon::new(outline(0.55 * radius), WHITE)) } else { Ok(()) }
    }

    pub(super) fn stroke<B: DrawingBackend>(self, area: &Area<B>, path: &[Point]) -> Drawn<B> {
        let style = self.colour.stroke_width(units(THICKNESS) as u32);
        self.dashed(path)
            .into_iter()
            .map(|dash| dash.into_iter().dedup().collect_vec())
            .filter(|dash| dash.len() > 1)
            .try_for_each(|dash| area.draw(&PathElement::new(dash, style)))
    }

    /// The pieces of a path that are drawn.
    fn dashed(self, path: &[Point]) -> Vec<Vec<Point>> {
        let mut lengths = self.dashes.iter().map(|&length| f64::from(units(length))).cycle();
        let (mut pieces, mut left) =
            (vec![Vec::from_iter(path.first().copied())], lengths.next().unwrap_or(f64::INFINITY));
        for &[(x, y), end @ (end_x, end_y)] in path.array_windows() {
            let (across, down) = (f64::from(end_x - x), f64::from(end_y - y));
            let (length, mut covered) = (across.hypot(down), 0.0);
            while covered + left < length {
                covered += left;
                let cut =
                    (x + (across * covered / length).round() as i32, y + (down * covered / length).round() as i32);
                pieces.last_mut().into_iter().for_each(|piece| piece.push(cut));
                pieces.push(vec![cut]);
                left = lengths.next().unwrap_or(f64::INFINITY);
            }
            left -= length - covered;
            pieces.last_mut().into_iter().for_each(|piece| piece.push(end));
        }
        pieces.into_iter().step_by(2).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_keeps_its_colour_beside_others_and_no_two_lines_share_one() {
        let colours = |methods: [&str; 2]| {
            let lines = methods.map(|method| Line::new(method.into(), []).of_method(method));
            [0, 1].map(|index| LineStyle::of(&lines, index).colour)
        };
        assert_eq!(colours(["jsm", "tv"])[0], colours(["gsr", "jsm"])[1]);
        for methods in [["jsm", "jsm"], ["mine", "auto"], ["mine", "theirs"]] {
            assert_ne!(colours(methods)[0], colours(methods)[1]);
        }
    }
}
