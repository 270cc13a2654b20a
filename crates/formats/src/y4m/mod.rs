//! YUV4MPEG2, the raw video of pipes, by the page `yuv4mpeg(5)` of the MJPEG Tools, with ffmpeg's deeper samples and its
//! field for the range.
//!
//! A page is a frame. The lines that begin the stream and each frame are written back as they are.

mod colour;
mod header;

use crate::draft::Draft;
use crate::error::{Error, Fault};
use crate::extensions::is_standard_stream;
use crate::format::{Capacity, Created, Decoder, Encoder, Format, Opened, Succession};
use crate::metadata::{Content, Metadata, Native};
use crate::picture::{Picture, blank_planes};
use crate::samples::{ByteOrder, SampleType, Units};
use crate::source::Source;
use header::{Header, MAGIC};
use ndarray::{Axis, s};
use nlbench_core::Image;
use std::io::{BufRead, ErrorKind, IsTerminal, Read, Write};
use std::path::Path;
use std::sync::Arc;

pub(crate) static FORMAT: Format = Format {
    name: "Y4M",
    extensions: &["y4m"],
    holds: Capacity { alpha: true, ..Capacity::SLICES },
    recognises: |head| head.starts_with(MAGIC),
    open,
    units,
    create,
    arrays: None,
};

const LONGEST_LINE: u64 = 4096;
const FRAME: &[u8] = b"FRAME";

/// The lines that a page came under.
struct Lines {
    header: Arc<Header>,
    frame: Vec<u8>,
}

impl Native for Lines {
    fn has_own_metadata(&self) -> bool {
        true
    }

    fn allows_resizing(&self) -> bool {
        true
    }
}

fn units(form: &Metadata) -> Units {
    match form.native::<Lines>() {
        Some(_) => form.units,
        None => Units::usual(if form.units.samples.is_deep() { SampleType::U16 } else { SampleType::U8 }),
    }
}

/// The first line of these bytes, with its line feed.
fn first_line(mut bytes: Vec<u8>) -> Result<Vec<u8>, Fault> {
    match bytes.iter().position(|&byte| byte == b'\n') {
        Some(end) => bytes.truncate(end + 1),
        None if (bytes.len() as u64) < LONGEST_LINE => return Err(Fault::Truncated),
        None => return Err(Fault::damaged("a header has no end")),
    }
    Ok(bytes)
}

/// `index` counts from 0.
fn frame_line(bytes: Vec<u8>, index: usize) -> Result<Vec<u8>, Fault> {
    if bytes.iter().zip(FRAME).any(|(found, expected)| found != expected) {
        let cause = format!("frame {} does not begin where the header's size and layout put it", index + 1);
        return Err(Fault::Unsuitable(cause + "; write the video again, with an even width"));
    }
    first_line(bytes)
}

fn no_frames() -> Fault {
    Fault::unsuitable("the video has no frames")
}

/// A page whose luma and colours are still apart.
fn decode(header: &Arc<Header>, line: Vec<u8>, mut bytes: &[u8]) -> Result<Picture, Fault> {
    let units = header.units();
    let mut planes = |count: usize, (rows, columns): (usize, usize)| {
        let mut planes = blank_planes(count, rows, columns)?;
        let own = bytes.split_off(..units.samples.bytes_of(planes.len())).ok_or(Fault::Truncated)?;
        units.samples.read_row(own, ByteOrder::Little, planes.as_slice_mut().expect("they are new"));
        if header.bits > 8 {
            planes.mapv_inplace(|count| units.nominal(count));
        }
        Ok::<_, Fault>(planes)
    };
    let form = Metadata { content: Content::PictureWithOwnWhite, ..Metadata::new(Some(FORMAT.name), units) };
    let size = (header.rows, header.columns);
    let mut page = Picture::new(planes(1, size)?, form.with_native(Lines { header: header.clone(), frame: line }));
    page.chroma = header.chroma_size().map(|size| planes(2, size)).transpose()?;
    page.alpha = header.has_alpha.then(|| planes(1, size)).transpose()?.map(|alpha| alpha.remove_axis(Axis(0)));
    Ok(page)
}

/// Makes RGB of a page whose luma and colours are apart.
pub(crate) fn merge_chroma(page: &mut Picture) -> Result<(), Fault> {
    if let (Some(chroma), Some(Lines { header, .. })) = (page.chroma.take(), page.form.native())
        && let Some(subsampling) = header.chroma
    {
        page.image = colour::to_rgb(&page.image, &chroma, header, subsampling)?;
    }
    Ok(())
}

impl Picture {
    /// Takes out the parts that have grids and noises of their own. Those of a video's frame are its luma and then its
    /// colours, each in two fields if it is interlaced and may be taken `by_field`. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn take_components(&mut self, by_field: bool) -> Vec<Component> {
        let has_chroma = self.chroma.is_some();
        let is_interlaced = by_field && self.form.native::<Lines>().is_some_and(|lines| lines.header.is_interlaced);
        let mut components = Vec::new();
        for (planes, name) in
            [Some(&mut self.image), self.chroma.as_mut()].into_iter().flatten().zip(["luma", "chroma"])
        {
            // What stays behind has the size, and no samples.
            let image = std::mem::replace(planes, Image::zeros((0, planes.dim().1, planes.dim().2)));
            let name = has_chroma.then_some(name);
            if is_interlaced && image.dim().1 > 1 {
                let field = |first: usize| image.slice(s![.., first..;2, ..]).as_standard_layout().into_owned();
                components.extend([0, 1].map(|first| Component { name, image: field(first) }));
            } else {
                components.push(Component { name, image });
            }
        }
        components
    }

    /// Puts back images of the shapes that were taken out. This is not part of the stable interface.
    #[doc(hidden)]
    pub fn put_components(&mut self, images: Vec<Image>) {
        let mut images = images.into_iter();
        for planes in [Some(&mut self.image), self.chroma.as_mut()].into_iter().flatten() {
            let Some(first) = images.next() else { return };
            let (_, rows, columns) = planes.dim();
            if first.dim().1 == rows {
                *planes = first;
            } else if let Some(second) = images.next() {
                *planes = Image::zeros((first.dim().0, rows, columns));
                planes.slice_mut(s![.., ..;2, ..]).assign(&first);
                planes.slice_mut(s![.., 1..;2, ..]).assign(&second);
            }
        }
    }
}

/// A part of a page.
pub struct Component {
    /// Nothing, if the page has no other kind.
    pub name: Option<&'static str>,
    /// On the 0..255 scale.
    pub image: Image,
}

struct Video {
    header: Arc<Header>,
    source: Source,
    /// Where the line of each frame begins.
    frames: Vec<u64>,
}

fn open(source: Source, _: &Path) -> Opened {
    let header = Header::parse(first_line(source.read_up_to(0, LONGEST_LINE)?)?)?;
    let (mut frames, mut next) = (Vec::new(), header.line.len() as u64);
    while next < source.len()? {
        let line = frame_line(source.read_up_to(next, LONGEST_LINE)?, frames.len())?;
        frames.push(next);
        next += (line.len() + header.frame_bytes()) as u64;
    }
    source.check_has(0, next)?;
    if frames.is_empty() { Err(no_frames()) } else { Ok(Box::new(Video { header: header.into(), source, frames })) }
}

impl Decoder for Video {
    fn pages(&self) -> usize {
        self.frames.len()
    }

    fn succession(&self) -> Succession {
        Succession::Video
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let line = frame_line(self.source.read_up_to(self.frames[page], LONGEST_LINE)?, page)?;
        let bytes = self.source.read(self.frames[page] + line.len() as u64, self.header.frame_bytes() as u64)?;
        decode(&self.header, line, &bytes)
    }
}

/// The frames of a video on standard input, as they arrive, with their luma and colours apart.
pub struct VideoStream {
    header: Arc<Header>,
    peak: Option<f64>,
    frames: usize,
}

fn next_line() -> Result<Vec<u8>, Fault> {
    let mut line = Vec::new();
    std::io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line)?;
    Ok(line)
}

impl VideoStream {
    /// Nothing, if the input is something else. None of it has then been taken. `peak` names white.
    pub fn open(name: &Path, peak: Option<f64>) -> Result<Option<Self>, Error> {
        let attempt = || {
            crate::source::check_input_is_piped()?;
            let is_video = match std::io::stdin().lock().fill_buf()? {
                [] => false,
                head => head.iter().zip(MAGIC).all(|(found, expected)| found == expected),
            };
            is_video
                .then(|| Ok(Self { header: Header::parse(first_line(next_line()?)?)?.into(), peak, frames: 0 }))
                .transpose()
        };
        attempt().map_err(|fault: Fault| fault.in_file(name))
    }

    /// Nothing, at the end.
    pub fn next_page(&mut self) -> Result<Option<Picture>, Fault> {
        let line = match next_line()? {
            line if line.is_empty() => return if self.frames == 0 { Err(no_frames()) } else { Ok(None) },
            line => frame_line(line, self.frames)?,
        };
        let mut bytes = Vec::new();
        std::io::stdin().lock().take(self.header.frame_bytes() as u64).read_to_end(&mut bytes)?;
        if bytes.len() < self.header.frame_bytes() {
            return Err(Fault::Unsuitable(format!(
                "the video ends inside frame {}; see to what writes it",
                self.frames + 1
            )));
        }
        self.frames += 1;
        let mut page = decode(&self.header, line, &bytes)?;
        self.peak.into_iter().for_each(|peak| page.set_white(peak));
        Ok(Some(page))
    }
}

struct Writer {
    header: Header,
    /// Nothing, for standard output, which gets each frame at once.
    draft: Option<Draft>,
    is_begun: bool,
    notices: Vec<String>,
}

fn create(path: &Path, first: &Picture, _: usize) -> Created {
    let own = first.form.native::<Lines>().map(|lines| &*lines.header);
    let shape @ (_, rows, columns) = (first.stored_bands(), first.image.dim().1, first.image.dim().2);
    let has_its_bands = |own: &&Header| own.chroma.is_some() == (shape.0 == 3 || first.chroma.is_some());
    let header = match own.filter(has_its_bands) {
        Some(own) if (own.rows, own.columns) == (rows, columns) => own.clone(),
        like => Header::new(shape, first.alpha.is_some(), first.form.units.samples.is_deep(), like)?,
    };
    if is_standard_stream(path) && std::io::stdout().is_terminal() {
        return Err(Fault::unsuitable("this is a terminal; pipe the video into a program, or name a file"));
    }
    let notices =
        Vec::from_iter(own.is_none().then(|| "the input has no frame rate, so the video has 25 a second".into()));
    let draft = (!is_standard_stream(path)).then(|| Draft::new(path)).transpose()?;
    Ok(Box::new(Writer { header, draft, is_begun: false, notices }))
}

impl Encoder for Writer {
    fn write(&mut self, page: &Picture, units: Units) -> Result<(), Fault> {
        let header = &self.header;
        let bands = if header.chroma.is_some() && page.chroma.is_none() { 3 } else { 1 };
        if (page.stored_bands(), page.image.dim().1, page.image.dim().2) != (bands, header.rows, header.columns)
            || page.alpha.is_some() != header.has_alpha
        {
            return Err(Fault::unsuitable("the frames of a video must have one shape; write TIFF"));
        }
        let converted = header.chroma.filter(|_| bands == 3).map(|subsampling| {
            let rgb = page.image.broadcast((3, header.rows, header.columns)).expect("it has one band or three");
            colour::from_rgb(&rgb.to_owned(), header, subsampling)
        });
        let (luma, chroma) =
            converted.as_ref().map_or((&page.image, page.chroma.as_ref()), |(luma, chroma)| (luma, Some(chroma)));
        let mut bytes = if std::mem::replace(&mut self.is_begun, true) { Vec::new() } else { header.line.clone() };
        bytes.extend(page.form.native::<Lines>().map_or(&b"FRAME\n"[..], |lines| &lines.frame));
        let own = header.units();
        // Unless a peak was named for a file of this format, white is the header's.
        let units = if units.samples == own.samples && page.form.format == Some(FORMAT.name) { units } else { own };
        let count = |&value: &f64| units.stored(value).clamp(0.0, own.white);
        for planes in [Some(luma), chroma].into_iter().flatten() {
            own.samples.write_row(planes.iter().map(count), ByteOrder::Little, &mut bytes);
        }
        own.samples.write_row(page.alpha.iter().flatten().map(count), ByteOrder::Little, &mut bytes);
        let Some(draft) = &mut self.draft else { return send(&bytes) };
        draft.append(&bytes)
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault> {
        self.draft.map(Draft::commit).transpose()?;
        Ok(self.notices)
    }
}

fn send(bytes: &[u8]) -> Result<(), Fault> {
    let mut output = std::io::stdout().lock();
    output.write_all(bytes).and_then(|()| output.flush()).map_err(|cause| match cause.kind() {
        ErrorKind::BrokenPipe => {
            Fault::unsuitable("the program that reads the video has ended before it; see to that program")
        }
        _ => Fault::Unwritable(cause),
    })
}
