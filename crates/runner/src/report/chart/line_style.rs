//! Colours, dashes and markers. Any one of the three tells lines apart, so a chart survives grey printing.

use super::{Area, Drawn, Line, units};
use itertools::Itertools;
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

/// The built-in methods have the colours in turn. Any other method has one of its own, by its name.
fn colour_of(method: &str) -> RGBColor {
    let hue = || {
        method.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(151).wrapping_add(byte.into())).wrapping_mul(97) % 360
    };
    let own = || {
        let (red, green, blue) = HSLColor(f64::from(hue()) / 360.0, 0.65, 0.38).rgb();
        RGBColor(red, green, blue)
    };
    let index = nlbench_core::Method::all().iter().position(|known| known.name() == method);
    index.and_then(|index| COLOURS.get(index).copied()).unwrap_or_else(own)
}

impl LineStyle {
    pub(super) fn of(lines: &[Line], index: usize) -> Self {
        let (round, place) = (index / MARKERS.len(), index % MARKERS.len());
        // A method's own colour would not tell its variants apart.
        let are_variants = lines.len() > 1 && lines.iter().all(|line| line.method == lines[0].method);
        let method = lines[index].method.as_deref().filter(|_| !are_variants);
        let colour = method.map_or(COLOURS[index % COLOURS.len()], colour_of);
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
    fn a_method_keeps_its_colour_beside_others_and_its_variants_alone_differ() {
        let colours = |methods: [&str; 2]| {
            let lines = methods.map(|method| Line::new(method.into(), []).of_method(method));
            [0, 1].map(|index| LineStyle::of(&lines, index).colour)
        };
        assert_eq!(colours(["jsm", "tv"])[0], colours(["gsr", "jsm"])[1]);
        assert_ne!(colours(["jsm", "jsm"])[0], colours(["jsm", "jsm"])[1]);
    }
}
