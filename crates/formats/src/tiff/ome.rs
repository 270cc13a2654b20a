//! The XML that describes an OME-TIFF, by the OME-TIFF specification and the schema of 2016-06.
//!
//! Each `Image` has planes at coordinates C, Z and T. Its `TiffData` elements say which directory holds which plane,
//! and by a `UUID` in which file, since the planes of one image may be spread over several.

use super::xml::{Element, Node};
use std::collections::{HashMap, HashSet};

const AXES: [char; 3] = ['C', 'Z', 'T'];
const CHANNEL: usize = 0;
const TIME: usize = 2;

/// A plane that lies in this file.
struct Plane {
    directory: usize,
    /// Along each of [`AXES`].
    position: [usize; 3],
}

struct Image {
    planes: Vec<Plane>,
    has_planes_elsewhere: bool,
}

pub(super) struct Description {
    document: Element,
    images: Vec<Image>,
    /// Whether it names any file, its own included.
    names_files: bool,
    /// Whether it names others, and only ones in its own folder.
    pub(super) is_of_a_set: bool,
    /// Whether it places planes in directories that the file does not have.
    pub(super) lacks_planes: bool,
}

fn pixels_of(image: &Element) -> Option<&Element> {
    image.all("Pixels").next()
}

/// The bands of a colour plane count as channels in `SizeC`, but not in a plane's position.
fn bands_of(pixels: &Element) -> usize {
    pixels.all("Channel").next().and_then(|channel| channel.number("SamplesPerPixel")).unwrap_or(1).max(1)
}

/// The positions of an image's planes in the order of their storage, from the one that `data` names on.
fn positions(pixels: &Element, data: &Element) -> impl Iterator<Item = [usize; 3]> {
    let mut sizes = AXES.map(|axis| pixels.number(&format!("Size{axis}")).unwrap_or(1));
    sizes[CHANNEL] = sizes[CHANNEL].div_ceil(bands_of(pixels));
    let order = pixels.attribute("DimensionOrder").unwrap_or_default();
    let mut fastest_first = [0, 1, 2];
    fastest_first.sort_by_key(|&axis| order.find(AXES[axis]));
    let first = AXES.map(|axis| data.number(&format!("First{axis}")).unwrap_or(0));
    let is_inside = first.iter().zip(sizes).all(|(&index, size)| index < size);
    std::iter::successors(is_inside.then_some(first), move |&(mut position)| {
        for axis in fastest_first {
            position[axis] = (position[axis] + 1) % sizes[axis];
            if position[axis] > 0 {
                return Some(position);
            }
        }
        None
    })
}

impl Description {
    /// For a file of this name, with so many directories.
    pub(super) fn parse(text: &str, file_name: &str, directories: usize) -> Option<Self> {
        let document = Element::parse_document(text.trim_start_matches('\u{feff}'))?;
        let root = document.all("OME").next()?;
        let all_pixels = || root.all("Image").filter_map(pixels_of);
        let references: Vec<_> =
            all_pixels().flat_map(|pixels| pixels.all("TiffData")).flat_map(|data| data.all("UUID")).collect();
        let files: HashSet<_> = references.iter().map(|uuid| (uuid.content(), uuid.attribute("FileName"))).collect();
        let own_uuid = root.attribute("UUID");
        let is_own = |uuid: &Element| match &own_uuid {
            _ if files.len() == 1 => true,
            Some(own) => uuid.content().trim() == own,
            None => uuid.attribute("FileName").is_some_and(|name| name == file_name),
        };
        let mut taken = vec![false; directories];
        let mut lacks_planes = false;
        let mut images = Vec::new();
        for pixels in all_pixels() {
            // Without any TiffData, the planes follow those of the image before.
            let mut implied = Element::new("TiffData");
            implied.set("IFD", Some(images.iter().map(|image: &Image| image.planes.len()).sum()));
            implied.set("PlaneCount", Some(directories));
            let is_implied = pixels.all("TiffData").chain(pixels.all("MetadataOnly")).next().is_none();
            let mut image = Image { planes: Vec::new(), has_planes_elsewhere: false };
            for data in pixels.all("TiffData").chain(is_implied.then_some(&implied)) {
                if !data.all("UUID").all(is_own) {
                    image.has_planes_elsewhere = true;
                    continue;
                }
                let first = data.number("IFD");
                let count = data.number("PlaneCount").or(data.number("NumPlanes")).filter(|&count| count > 0);
                let count = count.unwrap_or(if first.is_some() { 1 } else { directories });
                for (position, step) in positions(pixels, data).zip(0..count) {
                    let directory = first.unwrap_or(0).saturating_add(step);
                    lacks_planes |= directory >= directories;
                    if taken.get_mut(directory).is_none_or(|taken| std::mem::replace(taken, true)) {
                        break;
                    }
                    image.planes.push(Plane { directory, position });
                }
            }
            images.push(image);
        }
        let companion = root.all("BinaryOnly").next().map(|link| link.attribute("MetadataFile"));
        let mut names = files.iter().map(|(_, name)| name).chain(&companion).flatten();
        let is_of_a_set = (files.len() > 1 || companion.is_some()) && !names.any(|name| name.contains(['/', '\\']));
        let names_files = !files.is_empty() || companion.is_some();
        Some(Self { document, images, names_files, is_of_a_set, lacks_planes })
    }

    /// The channel of each directory that holds a plane. Those of each image are counted on from the image before.
    pub(super) fn channels(&self) -> HashMap<usize, usize> {
        let (mut channels, mut first) = (HashMap::new(), 0usize);
        for Image { planes, .. } in &self.images {
            channels
                .extend(planes.iter().map(|plane| (plane.directory, first.saturating_add(plane.position[CHANNEL]))));
            first = first.saturating_add(planes.iter().map(|plane| plane.position[CHANNEL] + 1).max().unwrap_or(0));
        }
        channels
    }

    /// The moment of each directory that holds a plane.
    pub(super) fn moments(&self) -> HashMap<usize, usize> {
        self.images
            .iter()
            .flat_map(|image| &image.planes)
            .map(|plane| (plane.directory, plane.position[TIME]))
            .collect()
    }

    pub(super) fn names_files(&self) -> bool {
        self.names_files
    }

    pub(super) fn has_parts_elsewhere(&self) -> bool {
        self.is_of_a_set || self.images.iter().any(|image| image.has_planes_elsewhere)
    }

    /// The description of a file that names no file, and whose pages are these of the input's directories. Nothing, if
    /// no image is left.
    pub(super) fn standing_alone(&self, directories: &[usize]) -> Option<String> {
        let mut document = self.document.clone();
        let mut images = self.images.iter();
        let mut dropped = HashSet::new();
        document.retain(&mut |root| {
            root.set("UUID", None);
            root.retain(&mut |element| {
                let Some(image) = pixels_of(element).and_then(|_| images.next()) else { return true };
                if image.planes.is_empty() && image.has_planes_elsewhere {
                    dropped.insert(element.attribute("ID"));
                    return false;
                }
                element.retain(&mut |child| {
                    if child.is("Pixels") {
                        image.confine(child, directories);
                    }
                    true
                });
                true
            });
            remove_references(root, &dropped);
            true
        });
        document.all("OME").next()?.all("Image").next().map(|_| document.content())
    }
}

fn remove_references(element: &mut Element, images: &HashSet<Option<String>>) {
    element.retain(&mut |child| {
        remove_references(child, images);
        !child.is("ImageRef") || !images.contains(&child.attribute("ID"))
    });
}

impl Image {
    /// Makes `pixels` describe just the planes of this file, on the pages that they will have.
    fn confine(&self, pixels: &mut Element, directories: &[usize]) {
        let ranges = [0, 1, 2].map(|axis| {
            let indices = || self.planes.iter().map(|plane| plane.position[axis]);
            let own = indices().min().zip(indices().max()).filter(|_| self.has_planes_elsewhere);
            own.map_or(0..usize::MAX, |(first, last)| first..last + 1)
        });
        if self.has_planes_elsewhere {
            for (axis, range) in ranges.iter().enumerate() {
                let bands = if axis == CHANNEL { bands_of(pixels) } else { 1 };
                pixels.set(&format!("Size{}", AXES[axis]), Some(range.len().saturating_mul(bands)));
            }
        }
        let mut channels = 0..;
        pixels.retain(&mut |child| {
            if child.is("Channel") {
                return channels.next().is_some_and(|channel| ranges[CHANNEL].contains(&channel));
            }
            !child.is("Plane")
                || AXES.iter().zip(&ranges).all(|(axis, range)| {
                    let index = child.number(&format!("The{axis}")).unwrap_or(0);
                    child.set(&format!("The{axis}"), index.checked_sub(range.start));
                    range.contains(&index)
                })
        });
        let is_data = |node: &Node| matches!(node, Node::Element(child) if child.is("TiffData"));
        let Some(at) = pixels.children.iter().position(is_data) else { return };
        let name = pixels.full_name().replace("Pixels", "TiffData");
        let data_of = |plane: &Plane| {
            let mut data = Element::new(&name);
            data.set("IFD", Some(directories.binary_search(&plane.directory).ok()?));
            for (axis, range) in ranges.iter().enumerate() {
                data.set(&format!("First{}", AXES[axis]), Some(plane.position[axis] - range.start));
            }
            data.set("PlaneCount", Some(1));
            Some(Node::Element(data))
        };
        pixels.children.retain(|node| !is_data(node));
        pixels.children.splice(at..at, self.planes.iter().filter_map(data_of));
    }
}
