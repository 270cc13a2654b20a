//! What has been done with the frames of a clip, to tell the user.

use super::Frames;
use super::runs::Layout;
use crate::frames::Link;
use crate::methods::Patches;
use crate::{Notice, NoticeKind};

const MOST_LISTED: usize = 6;

/// The frames after which a link of one kind lies.
#[derive(Default)]
struct Breaks {
    count: usize,
    /// Counted from 1.
    first: Vec<usize>,
}

impl Breaks {
    fn add(&mut self, after: usize) {
        self.count += 1;
        self.first.extend((self.first.len() < MOST_LISTED).then_some(after));
    }

    fn place(&self, frames: usize) -> String {
        let listed: Vec<_> = self.first.iter().map(usize::to_string).collect();
        match self.count {
            1 => format!("between frames {} and {}", self.first[0], self.first[0] + 1),
            count if count + 1 == frames => "throughout".into(),
            ..=MOST_LISTED => format!("after frames {}", listed.join(", ")),
            count => format!("after frames {} and {} more", listed.join(", "), count - MOST_LISTED),
        }
    }
}

#[derive(Default)]
pub(super) struct Account {
    as_video: usize,
    as_volume: usize,
    alone: usize,
    unrelated: Breaks,
    sharing_noise: Breaks,
    other_noise: Breaks,
    other_shape: Breaks,
}

impl Account {
    fn frames(&self) -> usize {
        self.as_video + self.as_volume + self.alone
    }

    /// Counts the first `done` frames of a window.
    pub(super) fn add(&mut self, layout: &Layout, done: usize) {
        for (after, link) in (self.frames() + 1..).zip(layout.links.iter().take(done)) {
            match link {
                Link::Related => {}
                Link::Unrelated => self.unrelated.add(after),
                Link::OtherNoise => self.other_noise.add(after),
                Link::SharedNoise => self.sharing_noise.add(after),
            }
        }
        for run in &layout.runs {
            *match run.patches {
                Some(Patches::Flat) => &mut self.as_video,
                Some(Patches::Cubes) => &mut self.as_volume,
                None => &mut self.alone,
            } += run.frames.end.min(done).saturating_sub(run.frames.start);
        }
    }

    pub(super) fn add_change_of_shape(&mut self) {
        self.other_shape.add(self.frames());
    }

    pub(super) fn summary(&self) -> String {
        let ways = [(self.as_video, "as video"), (self.as_volume, "as a volume"), (self.alone, "alone")];
        let used = ways.into_iter().filter(|&(count, _)| count > 0).enumerate().map(|(index, (count, way))| {
            match (index, count) {
                (0, 1) => format!("1 frame restored {way}"),
                (0, _) => format!("{count} frames restored {way}"),
                _ => format!("{count} {way}"),
            }
        });
        used.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn notices(&self, frames: Frames) -> Vec<Notice> {
        const SHARING: &str = "neighbours share their noise, as under a fixed pattern or in doubled frames,";
        let mut notices = Vec::new();
        let is_chosen = frames == Frames::Auto;
        let splits = [
            (&self.unrelated, "neighbours show different things", is_chosen),
            (&self.other_noise, "neighbours differ in the level of their noise", true),
            (&self.other_shape, "neighbours differ in their size or channels", true),
        ];
        for (breaks, cause, _) in splits.into_iter().filter(|(breaks, _, is_split)| *is_split && breaks.count > 0) {
            let text = format!("{cause} {}, and are kept apart there", breaks.place(self.frames()));
            notices.push(Notice::new(NoticeKind::Assumption, text));
        }
        if !is_chosen && self.unrelated.count > 0 && 2 * self.unrelated.count >= self.frames() {
            let text =
                "most neighbours show different things, and lose by being grouped; `--frames auto` keeps them apart";
            notices.push(Notice::new(NoticeKind::SuspectInput, text));
        }
        if self.sharing_noise.count > 0 {
            let place = self.sharing_noise.place(self.frames());
            notices.push(match is_chosen {
                true => Notice::new(NoticeKind::Assumption, format!("{SHARING} {place}, and are kept apart there")),
                false => Notice::new(
                    NoticeKind::SuspectInput,
                    format!("{SHARING} {place}, so some of it is kept as detail; `--frames auto` keeps them apart"),
                ),
            });
        }
        notices
    }
}
