//! The images of a cell, which are read again when needed so that a large set is never in memory at once.

use super::thumbnail::Thumbnail;
use crate::data::{Member, Source};
use crate::degradation::Capture;
use crate::error::{Error, Result};
use crate::model::{Protocol, Strip};
use crate::spec::Part;
use crate::support::hash::Hasher;
use crate::support::units;
use nlbench_core::Image;
use nlbench_formats::Picture;
use std::path::Path;

pub(crate) struct Input {
    member: Member,
    pub(crate) protocol: Protocol,
    pub(crate) samples: usize,
    pub(crate) strip: Strip,
    /// The hashes of the clean image, and of the capture if the part uses it.
    pub(super) pixels: String,
    pub(super) capture: Option<String>,
    /// It is made only for tuning.
    thumbnail: Option<Thumbnail>,
}

pub(crate) struct Loaded {
    pub(crate) clean: Image,
    pub(crate) capture: Option<Capture>,
    pub(crate) strip: Strip,
    pub(super) notices: Vec<String>,
}

impl Input {
    pub(super) fn open(part: &Part, member: &Member, data: &Path) -> Result<(Self, Loaded)> {
        let loaded = load(member, part.protocol, part.uses_captures(), data)?;
        let (pixels, capture) = (loaded.clean_hash(), loaded.capture_hash());
        let thumbnail = part.has_tuning().then(|| Thumbnail::of(&loaded.clean)).flatten();
        Ok((
            Self {
                member: member.clone(),
                protocol: part.protocol,
                samples: loaded.clean.len(),
                strip: loaded.strip,
                pixels,
                capture,
                thumbnail,
            },
            loaded,
        ))
    }

    pub(super) fn looks_like(&self, other: &Self) -> bool {
        self.thumbnail.as_ref().zip(other.thumbnail.as_ref()).is_some_and(|(own, other)| own.is_like(other))
    }

    pub(crate) fn load(&self, data: &Path) -> Result<Loaded> {
        let loaded = load(&self.member, self.protocol, self.capture.is_some(), data)?;
        let is_unchanged = loaded.clean_hash() == self.pixels && loaded.capture_hash() == self.capture;
        if is_unchanged { Ok(loaded) } else { Err(Error::Usage("the image changed during the run; run again".into())) }
    }
}

impl Loaded {
    fn clean_hash(&self) -> String {
        let frames = self.strip.is_clip().then(|| format!("{} frames", self.strip.frames));
        frames.into_iter().fold(Hasher::default().with_samples(self.clean.view()), Hasher::with).finish()
    }

    fn capture_hash(&self) -> Option<String> {
        let Capture { image, kernel } = self.capture.as_ref()?;
        Some(
            kernel
                .iter()
                .fold(Hasher::default().with_samples(image.view()), |hasher, kernel| hasher.with_samples(kernel.taps()))
                .finish(),
        )
    }
}

fn load(member: &Member, protocol: Protocol, with_capture: bool, data: &Path) -> Result<Loaded> {
    let mut notices = Vec::new();
    let mut read = |source: &Source, picture: Picture| -> Result<Image> {
        let Source::Own(path) = source else { return Ok(picture.image) };
        let scale = units::scale_mismatch(&picture.image).filter(|_| protocol.peak.is_none());
        let scale = scale.map(|mismatch| format!("{mismatch}; name white with `peak` in the protocol"));
        let alpha = picture.known_pixels().map(|_| "its transparency is ignored".to_owned());
        notices.extend(
            picture.notices.into_iter().chain(scale).chain(alpha).map(|notice| format!("{}: {notice}", path.display())),
        );
        Ok(picture.image)
    };
    let (mut clean, strip) = member.clean.load_strip(data, protocol.peak, &mut read)?;
    let captured = member.degraded.as_ref().filter(|_| with_capture);
    let mut captured = match captured.map(|source| source.load_strip(data, protocol.peak, &mut read)).transpose()? {
        Some((_, own)) if own != strip => {
            let frames = format!("{} and {} frames", strip.frames, own.frames);
            return Err(Error::Usage(format!(
                "the clean and the degraded file of `{}` have {frames}; give files of one length",
                member.name
            )));
        }
        captured => captured.map(|(image, _)| image),
    };
    // Comparing and preparing the files takes a copy at a time.
    nlbench_core::check_memory(
        (size_of::<f64>() * clean.len().max(captured.as_ref().map_or(0, |image| image.len()))) as u64,
    )?;
    if let Some(captured) = &mut captured {
        make_alike(&mut clean, captured, &member.name)?;
        notices.extend(units::evident_ratio(&clean, captured).map(|ratio| {
            format!(
                "`{}`: the degraded file's values are {ratio:.2e} times the clean one's; save both on one scale",
                member.name
            )
        }));
    }
    let prepare = |image: Image| {
        if !strip.is_clip() {
            return protocol.prepare(image);
        }
        let frames = (0..strip.frames).map(|frame| protocol.prepare(strip.frame(&image, frame).into_owned()));
        let frames: Vec<_> = frames.collect::<Result<_, _>>()?;
        Ok(if frames[0].is_empty() { Image::default((0, 0, 0)) } else { Strip::join(frames).unwrap_or_default() })
    };
    let clean = prepare(clean)?;
    if clean.is_empty() {
        return Err(Error::Usage(format!(
            "`{}` has a side that is shorter than `multiple-of`; lower that",
            member.name
        )));
    }
    if (clean.dim().1 / strip.frames).min(clean.dim().2) <= 2 * protocol.border.unwrap_or(0) {
        return Err(Error::Usage(format!("the border leaves nothing of `{}` to score; lower `border`", member.name)));
    }
    let capture = |image| Ok::<_, Error>(Capture { image: prepare(image)?, kernel: member.load_kernel(data)? });
    Ok(Loaded { clean, capture: captured.map(capture).transpose()?, strip, notices })
}

/// A file that shows no colour is read as one channel, though its twin may have three.
fn make_alike(clean: &mut Image, captured: &mut Image, name: &str) -> Result<()> {
    let shape = clean.dim().max(captured.dim());
    for image in [&mut *clean, &mut *captured] {
        if shape.0 == 3 && image.dim() == (1, shape.1, shape.2) {
            *image = Image::zeros(shape) + &*image;
        }
    }
    if clean.dim() == captured.dim() {
        return Ok(());
    }
    let shapes = format!("(channels, rows, columns) = {:?} and {:?}", clean.dim(), captured.dim());
    Err(Error::Usage(format!("the clean and the degraded file of `{name}` have {shapes}; give files of one size")))
}
