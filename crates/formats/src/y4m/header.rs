//! The line that begins a stream, and what it says of the samples.

use crate::error::Fault;
use crate::picture::check_size;
use crate::samples::{SampleType, Units};

pub(super) const MAGIC: &[u8] = b"YUV4MPEG2 ";

/// The pixels that share a sample of each colour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Subsampling {
    pub(super) down: usize,
    pub(super) across: usize,
}

#[derive(Clone)]
pub(super) struct Header {
    /// As it was read, with its line feed.
    pub(super) line: Vec<u8>,
    pub(super) rows: usize,
    pub(super) columns: usize,
    /// Nothing, for grey.
    pub(super) chroma: Option<Subsampling>,
    pub(super) has_alpha: bool,
    pub(super) bits: usize,
    pub(super) is_full_range: bool,
    /// Any frame may hold two fields.
    pub(super) is_interlaced: bool,
}

impl Header {
    pub(super) fn parse(line: Vec<u8>) -> Result<Self, Fault> {
        let text = String::from_utf8_lossy(line.strip_prefix(MAGIC).ok_or(Fault::UnknownFormat)?).into_owned();
        let field = |tag: &str| text.split_ascii_whitespace().rev().find_map(|field| field.strip_prefix(tag));
        let side = |tag: &str| {
            let side = field(tag).and_then(|side| side.parse::<u64>().ok());
            side.ok_or_else(|| Fault::damaged(format!("its header has no number for {tag}")))
        };
        let (columns, rows) = (side("W")?, side("H")?);
        // Early programs named the layout only in an extension.
        let layout = field("C").or(field("XYSCSS=")).unwrap_or("420jpeg").to_ascii_lowercase();
        let unsupported = || {
            let way_out = "convert it, for example with ffmpeg's -pix_fmt yuv444p";
            Fault::unsupported(format!("Y4M with the layout `{layout}`"), way_out)
        };
        let (name, rest) =
            layout.split_at_checked(if layout.starts_with("mono") { 4 } else { 3 }).ok_or_else(unsupported)?;
        let chroma = match name {
            "mono" => None,
            "420" => Some(Subsampling { down: 2, across: 2 }),
            "422" => Some(Subsampling { down: 1, across: 2 }),
            "411" => Some(Subsampling { down: 1, across: 4 }),
            "444" => Some(Subsampling { down: 1, across: 1 }),
            _ => return Err(unsupported()),
        };
        let has_alpha = layout == "444alpha";
        let bits = match rest {
            // Where the colours' samples lie does not matter to what keeps them on their own grid.
            "" | "jpeg" | "mpeg2" | "paldv" => 8,
            _ if has_alpha => 8,
            depth => depth
                .trim_start_matches('p')
                .parse()
                .ok()
                .filter(|bits| (8..=16).contains(bits))
                .ok_or_else(unsupported)?,
        };
        check_size(columns, rows, if chroma.is_some() { 3 + u64::from(has_alpha) } else { 1 })?;
        Ok(Self {
            rows: rows as usize,
            columns: columns as usize,
            chroma,
            has_alpha,
            bits,
            is_full_range: field("XCOLORRANGE=") == Some("FULL"),
            is_interlaced: matches!(field("I"), Some("t" | "b" | "m")),
            line,
        })
    }

    /// For pages of another format, or of another size. Its other fields are those of `like`.
    pub(super) fn new(
        shape: (usize, usize, usize),
        has_alpha: bool,
        is_deep: bool,
        like: Option<&Self>,
    ) -> Result<Self, Fault> {
        let layout = match (shape.0, has_alpha, is_deep) {
            (1, false, false) => "mono",
            (1, false, true) => "mono16",
            (3, false, false) => "444",
            (3, false, true) => "444p16",
            (3, true, false) => "444alpha",
            (_, true, _) => return Err(Fault::unsuitable("Y4M holds alpha only beside 8-bit colour; write TIFF")),
            (bands, ..) => return Err(Fault::Unsuitable(format!("Y4M cannot hold {bands} bands; write TIFF or .npy"))),
        };
        let usual = format!("F25:1 Ip A1:1 C{layout} XCOLORRANGE=FULL");
        let kept = like.map(|like| String::from_utf8_lossy(&like.line[MAGIC.len()..]).into_owned()).unwrap_or(usual);
        let fields: Vec<_> = kept.split_ascii_whitespace().filter(|field| !field.starts_with(['W', 'H'])).collect();
        Self::parse(format!("YUV4MPEG2 W{} H{} {}\n", shape.2, shape.1, fields.join(" ")).into_bytes())
    }

    pub(super) fn units(&self) -> Units {
        Units {
            samples: if self.bits > 8 { SampleType::U16 } else { SampleType::U8 },
            white: f64::from((1 << self.bits) - 1),
        }
    }

    /// Rows and columns of each colour.
    pub(super) fn chroma_size(&self) -> Option<(usize, usize)> {
        self.chroma.map(|chroma| (self.rows.div_ceil(chroma.down), self.columns.div_ceil(chroma.across)))
    }

    /// Without the line that begins it.
    pub(super) fn frame_bytes(&self) -> usize {
        let chroma = self.chroma_size().map_or(0, |(rows, columns)| 2 * rows * columns);
        self.units().samples.bytes_of((1 + usize::from(self.has_alpha)) * self.rows * self.columns + chroma)
    }
}
