//! Measuring, wrapping and shortening text, in the font that is built in or else in one of the system's.

use super::{UNITS_A_POINT, units};
use crate::support::{files, lock};
use itertools::Itertools;
use plotters::prelude::*;
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{LazyLock, Mutex};
use ttf_parser::Face;

/// In points.
pub(super) const TEXT_SIZE: f64 = 7.0;
/// plotters sizes a font by the height of its line, which is so many times its size in print.
const LINE_OVER_SIZE: f64 = 1.164;
const LONGEST_TEXT: usize = 400;
const CODE_OPENING: &str = "[U+";
const FONT_FOLDERS: [&str; 5] =
    ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts", "C:\\Windows\\Fonts"];

pub(super) struct Typeface {
    family: String,
    pub(super) face: Face<'static>,
}

struct Typefaces {
    /// The one that is built in comes first.
    loaded: Vec<&'static Typeface>,
    /// Letters that no font of the system has.
    absent: HashSet<char>,
}

static TYPEFACES: LazyLock<Mutex<Typefaces>> = LazyLock::new(|| {
    let built_in = Typeface::register("sans-serif".into(), dejavu::sans::regular()).expect("the bundled font is sound");
    Mutex::new(Typefaces { loaded: vec![built_in], absent: HashSet::new() })
});

/// A font of coloured emoji has letters without outlines, which we cannot draw.
fn has(face: &Face, letter: char) -> bool {
    face.glyph_index(letter).is_some_and(|glyph| letter.is_whitespace() || face.glyph_bounding_box(glyph).is_some())
}

/// Plain weights come first, and then the order is that of the paths.
fn system_fonts() -> Vec<PathBuf> {
    let folders = FONT_FOLDERS.into_iter().map(PathBuf::from).chain(dirs::font_dir());
    let paths =
        folders.flat_map(|folder| walkdir::WalkDir::new(folder).into_iter().flatten()).map(|entry| entry.into_path());
    let is_styled = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        ["bold", "black", "italic", "oblique", "light", "thin", "serif", "lastresort"]
            .iter()
            .any(|style| name.contains(style))
    };
    let fonts = paths.filter(|path| ["ttf", "otf", "ttc"].contains(&files::extension(path).as_str()));
    fonts.sorted_by_cached_key(|path| (is_styled(path), path.clone())).collect()
}

impl Typeface {
    fn register(family: String, bytes: &'static [u8]) -> Option<&'static Self> {
        let face = Face::parse(bytes, 0).ok()?;
        plotters::style::register_font(&family, FontStyle::Normal, bytes).ok()?;
        Some(Box::leak(Box::new(Self { family, face })))
    }

    /// One that has all the letters of a text, or else the one that is built in.
    pub(super) fn for_text(text: &str) -> &'static Self {
        let mut typefaces = lock(&TYPEFACES);
        let loaded = typefaces.loaded.iter().copied().find(|typeface| typeface.covers(text));
        loaded.or_else(|| typefaces.load_for(text)).unwrap_or(typefaces.loaded[0])
    }

    fn covers(&self, text: &str) -> bool {
        text.is_ascii() || text.chars().all(|letter| has(&self.face, letter))
    }
}

impl Typefaces {
    fn load_for(&mut self, text: &str) -> Option<&'static Typeface> {
        let mut unseen: HashSet<char> = text.chars().filter(|&letter| !has(&self.loaded[0].face, letter)).collect();
        if !unseen.is_disjoint(&self.absent) {
            return None;
        }
        for path in system_fonts() {
            let Ok(bytes) = std::fs::read(&path) else { continue };
            let Ok(face) = Face::parse(&bytes, 0) else { continue };
            unseen.retain(|&letter| !has(&face, letter));
            if text.chars().all(|letter| has(&face, letter)) {
                // In an SVG this is a list of families, whose second stands in on another machine.
                let name =
                    path.file_stem().unwrap_or_default().to_string_lossy().replace(|c: char| !c.is_alphanumeric(), "");
                let typeface = Typeface::register(format!("font-{name}, sans-serif"), bytes.leak())?;
                self.loaded.push(typeface);
                return Some(typeface);
            }
        }
        self.absent.extend(unseen);
        None
    }
}

/// On one line, with the code of each letter that no font has in place of an empty box.
fn drawable(text: &str) -> String {
    let is_blank = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = format!("{text:.LONGEST_TEXT$}").replace(is_blank, " ");
    let face = &Typeface::for_text(&text).face;
    let shown = |letter: char| {
        if has(face, letter) { letter.to_string() } else { format!("{CODE_OPENING}{:04X}]", u32::from(letter)) }
    };
    text.chars().map(shown).collect()
}

/// Puts the letters back for their codes, since whatever shows an SVG has fonts of its own.
pub(super) fn with_letters(svg: &str) -> String {
    let mut pieces = svg.split(CODE_OPENING);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |whole, piece| {
        let decoded = piece.split_once(']').and_then(|(code, rest)| {
            let letter = u32::from_str_radix(code, 16).ok().and_then(char::from_u32)?;
            (letter > '\u{a0}' && letter.is_alphanumeric()).then(|| format!("{letter}{rest}"))
        });
        whole + &decoded.unwrap_or_else(|| format!("{CODE_OPENING}{piece}"))
    })
}

/// What to tell the user of names that no font can show.
pub(in crate::report) fn notice_of_missing_letters<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let name = names.into_iter().find(|name| !name.is_ascii() && drawable(name).contains(CODE_OPENING))?;
    Some(format!(
        "no font here has all the letters of `{name}`, so PNG and PDF show their codes; install one, or give a label in Latin letters"
    ))
}

/// For drawing this text, with lines so high.
pub(in crate::report) fn font(text: &str, line_height: f64) -> TextStyle<'static> {
    (Typeface::for_text(text).family.as_str(), line_height).into_font().color(&BLACK)
}

pub(super) fn text_style(text: &str) -> TextStyle<'static> {
    font(text, TEXT_SIZE * LINE_OVER_SIZE * UNITS_A_POINT)
}

pub(super) fn text_width(text: &str) -> i32 {
    text_style(text).font.box_size(text).map_or(0, |(width, _)| width as i32)
}

/// Cut to a width in points.
pub(super) fn shortened(text: &str, most: f64) -> String {
    let text = drawable(text);
    let cuts = (0..text.chars().count().min(120)).rev().map(|letters| format!("{text:.letters$}…"));
    std::iter::once(text.clone()).chain(cuts).find(|cut| text_width(cut) <= units(most)).unwrap_or_default()
}

/// Each cut to a width in points. Where that would make two alike, the beginning that they share gives way.
pub(super) fn told_apart(texts: &[String], most: f64) -> Vec<String> {
    let cuts = texts.iter().map(|text| shortened(text, most)).collect_vec();
    let distinct = |(text, cut): (&String, &String)| {
        let twins = texts.iter().zip(&cuts).filter(|&(other, other_cut)| other != text && other_cut == cut);
        let shared = twins.map(|(other, _)| text.chars().zip(other.chars()).take_while(|(a, b)| a == b).count()).min();
        let Some(shared) = shared else { return cut.clone() };
        let tails = (1..=shared).map(|skipped| format!("…{}", text.chars().skip(skipped).collect::<String>()));
        let fitting = tails.find_or_last(|tail| text_width(&drawable(tail)) <= units(most));
        fitting.map_or(cut.clone(), |tail| shortened(&tail, most))
    };
    texts.iter().zip(&cuts).map(distinct).collect()
}

/// In lines that fit, broken at spaces where there are any.
pub(in crate::report) fn wrapped(text: &str, fits: &dyn Fn(&str) -> bool) -> Vec<String> {
    let text = drawable(text);
    let mut rest = text.trim();
    let mut lines = Vec::new();
    while !rest.is_empty() {
        let ends = rest.char_indices().map(|(at, letter)| at + letter.len_utf8()).collect_vec();
        let end = ends[ends.partition_point(|&end| fits(&rest[..end])).max(1) - 1];
        // An equation such as `λ = 0.5` is not broken, if the line has a better place.
        let spaces = || rest.match_indices(' ').map(|(at, _)| at).filter(|&at| at <= end);
        let between_terms = spaces().rfind(|&at| !rest[..at].ends_with('=') && !rest[at..].starts_with(" ="));
        let end = if end == rest.len() { end } else { between_terms.or(spaces().next_back()).unwrap_or(end) };
        lines.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    lines
}

/// To a width in points.
pub(super) fn wrapped_to(text: &str, most: f64) -> Vec<String> {
    wrapped(text, &|line| text_width(line) <= units(most))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_loses_no_letter_and_keeps_an_equation_whole() {
        let lines = |text| wrapped(text, &|line| line.chars().count() <= 24);
        assert_eq!(lines("Auto (fast, iterations = 12)"), ["Auto (fast,", "iterations = 12)"]);
        assert_eq!(lines(&"é".repeat(30)), ["é".repeat(24), "é".repeat(6)]);
    }

    #[test]
    fn names_that_differ_only_at_the_end_stay_apart() {
        let cuts = told_apart(
            &["checkpoints/large-model/epoch-10.pth", "checkpoints/large-model/epoch-20.pth", "none"].map(String::from),
            60.0,
        );
        assert!(cuts[0].ends_with("-10.pth") && cuts[1].ends_with("-20.pth") && cuts[2] == "none", "{cuts:?}");
    }

    #[test]
    fn a_letter_that_no_font_has_is_shown_by_its_code() {
        assert_eq!(drawable("σ \u{10fffd}"), "σ [U+10FFFD]");
        assert!(notice_of_missing_letters(["σ"]).is_none() && notice_of_missing_letters(["\u{10fffd}"]).is_some());
        assert_eq!(with_letters("[U+5B9F] [U+003C] [U+"), "実 [U+003C] [U+");
    }
}
