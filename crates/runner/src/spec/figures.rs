//! The key `figures`: the results that are shown side by side.

use super::Part;
use super::names::{self, under};
use super::yaml::{Fields, Node, Place, Shape};
use crate::error::{Result, unknown};
use crate::model::{DEGRADED, Label, Metric, Protocol, Series, Setting};
use crate::support::files;
use itertools::Itertools;

const KEYS: &[&str] =
    &["name", "dataset", "image", "setting", "seed", "methods", "metrics", "box", "residual", "columns"];
const MOST_FIGURES: usize = 200;
const MOST_METHODS: usize = 22;
const MOST_COLUMNS: usize = 8;
const LONGEST_SIDE: usize = 1_000_000;

/// Some methods' results on one degraded image.
pub(crate) struct Figure {
    /// Of its files.
    pub(crate) name: String,
    scene: Scene,
    seed: u16,
    pub(crate) methods: Vec<Series>,
    /// Those that the captions give.
    pub(crate) metrics: Vec<Metric>,
    pub(crate) inset: Inset,
    pub(crate) residual: Residual,
    pub(crate) columns: Option<usize>,
    pub(crate) place: Place,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Scene {
    dataset: String,
    protocol: Protocol,
    image: String,
    setting: Setting,
}

/// In pixels, from the top left corner.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub(crate) left: usize,
    pub(crate) top: usize,
    pub(crate) width: usize,
    pub(crate) height: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Inset {
    None,
    MostDetailed,
    Of(Region),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Residual {
    None,
    /// On a scale that suits the methods' errors.
    Fitted,
    /// Errors of this size are black and white.
    Within(f64),
}

impl Figure {
    /// Whether a cell has the degraded image that it is about.
    pub(crate) fn shows(&self, label: &Label) -> bool {
        let Scene { dataset, protocol, image, setting } = &self.scene;
        (label.trial(), &label.image, label.seed) == ((dataset, Some(*protocol), setting), image, self.seed)
    }
}

pub(super) fn read(fields: &Fields, parts: &[Part], metrics: &[Metric]) -> Result<Vec<Figure>> {
    let mut figures: Vec<Figure> = Vec::new();
    for item in fields.read("figures", Node::items)?.unwrap_or_default() {
        if figures.len() == MOST_FIGURES {
            return Err(item.fault(format_args!("`figures` is past the limit of {MOST_FIGURES}; split the experiment")));
        }
        let fields = item.fields(KEYS)?;
        let mut figure = figure(item, &fields, parts, metrics)?;
        let is_free = |name: &String| figures.iter().all(|other| !other.name.eq_ignore_ascii_case(name));
        if let Some(node) = fields.get("name").filter(|_| !is_free(&figure.name)) {
            return Err(node.fault(format_args!("two `figures` have the `name` {}; rename one", figure.name)));
        }
        let numbered = (2..).map(|number: usize| format!("{}-{number}", figure.name));
        figure.name = std::iter::once(figure.name.clone()).chain(numbered).find(is_free).unwrap_or_default();
        figures.push(figure);
    }
    Ok(figures)
}

fn figure(node: &Node, fields: &Fields, parts: &[Part], metrics: &[Metric]) -> Result<Figure> {
    let (scene, parts) = scene(node, fields, parts)?;
    let seeds = parts.iter().flat_map(|part| &part.seeds).copied().unique().collect_vec();
    let seed = under(fields, "seed", |node| {
        let seed = node.count(0, u16::MAX.into())? as u16;
        if seeds.contains(&seed) {
            Ok(seed)
        } else {
            Err(node.fault(format_args!("{seed} is not among the experiment's `seeds`")))
        }
    })?;
    let seed = seed.unwrap_or(seeds[0]);
    let parts = parts.into_iter().filter(|part| part.seeds.contains(&seed)).collect_vec();

    // The clean and the degraded image are always shown.
    let named = |typed: &str| match typed.trim().to_lowercase().as_str() {
        DEGRADED => Ok(Vec::new()),
        "clean" => Ok(names::methods(typed, parts.iter().copied()).unwrap_or_default()),
        _ => names::methods(typed, parts.iter().copied()),
    };
    let all = || parts.iter().flat_map(|part| &part.variants).map(|variant| variant.reported_series()).collect();
    let methods =
        under(fields, "methods", |node| node.each(|item| item.parse(named)))?.map_or_else(all, |lists| lists.concat());
    let methods = methods.into_iter().filter(|series| series.method != DEGRADED).unique().collect_vec();
    if !(1..=MOST_METHODS).contains(&methods.len()) {
        return Err(node.fault(format_args!(
            "a figure shows 1 to {MOST_METHODS} `methods`, and this one would have {}; name them",
            methods.len()
        )));
    }
    let name = |typed: &str| match names::is_plain(typed) {
        true => Ok(typed.to_owned()),
        false => Err(format!("`{typed}` cannot name a figure's files; use Latin letters, digits and hyphens")),
    };
    let usual_name =
        || files::slug(&format!("{} {}", scene.image, scene.setting)).trim_start_matches(['.', '-']).to_lowercase();
    Ok(Figure {
        name: under(fields, "name", |node| node.parse(name))?.unwrap_or_else(usual_name),
        metrics: under(fields, "metrics", |node| node.each(|item| item.parse(|name| names::metric(name, metrics))))?
            .unwrap_or_else(|| metrics.iter().copied().take(1).collect()),
        inset: under(fields, "box", inset)?.unwrap_or(Inset::MostDetailed),
        residual: under(fields, "residual", residual)?.unwrap_or(Residual::None),
        columns: under(fields, "columns", |node| node.count(1, MOST_COLUMNS))?,
        place: fields.get("box").unwrap_or(node).place.clone(),
        scene,
        seed,
        methods,
    })
}

/// The one degraded image that the keys leave, and the parts that have it.
fn scene<'a>(node: &Node, fields: &Fields, parts: &'a [Part]) -> Result<(Scene, Vec<&'a Part>)> {
    let dataset = under(fields, "dataset", |node| node.parse(|name| names::dataset(name, parts)))?;
    let parts =
        parts.iter().filter(|part| dataset.as_ref().is_none_or(|name| *name == part.dataset.name)).collect_vec();
    let run_images = |part: &'a Part| part.members(usize::MAX).map(|member| member.name.as_str());
    let mut images = parts.iter().flat_map(|&part| run_images(part).map(move |image| (part, image))).collect_vec();
    under(fields, "image", |node| {
        let typed = node.text()?;
        let known = images.iter().map(|&(_, image)| image).unique().collect_vec();
        let named = parts
            .iter()
            .filter_map(|part| Some((&part.dataset.name, &part.dataset.members[part.dataset.find(typed).ok()?].name)))
            .collect_vec();
        images.retain(|&(part, image)| {
            named.iter().any(|&(dataset, name)| *dataset == part.dataset.name && name == image)
        });
        if images.is_empty() { Err(node.fault(unknown("image of this experiment", typed, &known))) } else { Ok(()) }
    })?;
    let known = names::settings(images.iter().map(|&(part, _)| part).unique_by(|&part| std::ptr::from_ref(part)));
    let wanted = under(fields, "setting", |node| names::partial_settings(node, &known))?;
    let is_wanted =
        |setting: &Setting| wanted.as_ref().is_none_or(|wanted| wanted.iter().any(|part| setting.includes(part)));
    let scenes_of = |&(part, image): &(&'a Part, &'a str)| {
        names::settings([part]).into_iter().filter(is_wanted).map(move |setting| {
            (Scene { dataset: part.dataset.name.clone(), protocol: part.protocol, image: image.into(), setting }, part)
        })
    };
    let (scenes, parts): (Vec<_>, Vec<_>) = images.iter().flat_map(scenes_of).unzip();
    let Some(first) = scenes.first() else {
        return Err(node.fault("a figure's `setting` is one that is run, and no mean"));
    };
    let complaint = match scenes.iter().find(|other| *other != first) {
        None => return Ok((first.clone(), parts)),
        Some(other) if other.dataset != first.dataset => format!("give its `dataset`, such as {}", first.dataset),
        Some(other) if other.image != first.image => format!("give its `image`, such as {}", first.image),
        Some(other) if other.setting != first.setting => {
            format!("its `setting` could be {} or {}; give one", first.setting, other.setting)
        }
        Some(_) => "its dataset is run under two protocols; give each an experiment of its own".into(),
    };
    Err(node
        .fault(format_args!("each of the `figures` shows one degraded image, and this one fits several: {complaint}")))
}

fn inset(node: &Node) -> Result<Inset> {
    let way_out = "write [x, y, width, height] in pixels from the top left corner, or `auto`, or `none`";
    let numbers = match &node.shape {
        Shape::List(items) => items.iter().map(|item| item.count(0, LONGEST_SIDE)).try_collect()?,
        Shape::Scalar { .. } => match node.text()?.trim().to_lowercase().as_str() {
            "none" | "false" => return Ok(Inset::None),
            "auto" | "true" => return Ok(Inset::MostDetailed),
            text => text
                .split(',')
                .map(|number| number.trim().parse().ok().filter(|&number| number <= LONGEST_SIDE))
                .collect::<Option<_>>()
                .unwrap_or_default(),
        },
        Shape::Empty | Shape::Map(_) => Vec::new(),
    };
    match numbers[..] {
        [left, top, width, height] if width.min(height) > 0 => Ok(Inset::Of(Region { left, top, width, height })),
        _ => Err(node.fault(format_args!("this is no region of an image; {way_out}"))),
    }
}

fn residual(node: &Node) -> Result<Residual> {
    match node.flag() {
        Ok(is_shown) => Ok(if is_shown { Residual::Fitted } else { Residual::None }),
        Err(_) => node.number(1e-6..=1e6).map(Residual::Within).map_err(|_| {
            node.fault("write true, false, or the error that is to be white, such as 20 on the scale of 0 to 255")
        }),
    }
}
