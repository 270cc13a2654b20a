//! DICOM images, by parts 3, 5, 6 and 10 of the standard. The pages are the frames of a file, or of all the files of a
//! series. What is written is uncompressed, and is a new image in a new series that is marked as derived.

mod codec;
mod dataset;
mod derived;
mod instance;
mod parse;
mod series;
mod tag;

use crate::draft::Draft;
use crate::error::Fault;
use crate::extensions::is_image_name;
use crate::format::{Capacity, Created, Decoder, Encoder, Format, Succession};
use crate::metadata::{Metadata, Native};
use crate::physical::{self, Quantiser};
use crate::picture::Picture;
use crate::samples::Units;
use derived::Envelope;
use instance::Instance;
pub use series::Series;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) static FORMAT: Format = Format {
    name: "DICOM",
    extensions: &["dcm", "dicom", "ima"],
    holds: Capacity::SLICES,
    recognises: |head| parse::has_preamble(head) || parse::is_bare(head),
    open: |source, _| Ok(Box::new(Arc::new(Instance::open(source)?))),
    units: physical::units,
    create,
    arrays: None,
};

const DECOMPRESS: &str = "decompress it first, for example with gdcmconv --raw";

/// Where a page came from.
struct Frame {
    instance: Arc<Instance>,
    index: usize,
    /// The way to its file from the folder, if it was read as a part of a series.
    name: Option<PathBuf>,
}

impl Native for Frame {
    fn has_own_metadata(&self) -> bool {
        true
    }
}

impl Frame {
    fn decode(self) -> Result<Picture, Fault> {
        let (instance, index) = (self.instance.clone(), self.index);
        let mut picture = instance.calibration(index)?.picture(instance.numbers(index)?, FORMAT.name, self);
        if instance.attributes.0.contains_key(&tag::MODALITY_LUT) {
            picture
                .notices
                .push("its Modality LUT is kept but not applied, so the values are the stored numbers".into());
        }
        Ok(picture)
    }
}

impl Decoder for Arc<Instance> {
    fn pages(&self) -> usize {
        self.frame_count
    }

    fn decode(&self, index: usize) -> Result<Picture, Fault> {
        Frame { instance: self.clone(), index, name: None }.decode()
    }
}

/// Keeps one of a series' files open at a time.
pub(crate) struct SeriesDecoder {
    series: Series,
    /// For each file, the page after its last.
    ends: Vec<usize>,
    latest: Mutex<Option<(usize, Arc<Instance>)>>,
}

impl SeriesDecoder {
    pub(crate) fn new(series: Series) -> Self {
        let mut end = 0;
        let ends = series.members.iter().map(|member| {
            end += member.frames;
            end
        });
        Self { ends: ends.collect(), series, latest: Mutex::default() }
    }

    fn member_of(&self, page: usize) -> usize {
        self.ends.partition_point(|&end| end <= page).min(self.ends.len() - 1)
    }

    fn decode_member(&self, member: usize, page: usize) -> Result<Picture, Fault> {
        let series::Member { path, frames, .. } = &self.series.members[member];
        let instance = match &mut *self.latest.lock().unwrap_or_else(PoisonError::into_inner) {
            Some((latest, instance)) if *latest == member => instance.clone(),
            other => other.insert((member, series::open(path)?.into())).1.clone(),
        };
        if instance.frame_count != *frames {
            return Err(Fault::unsuitable("it has changed since the series was opened; try again"));
        }
        let name = path.strip_prefix(&self.series.root).ok().or(path.file_name().map(Path::new));
        Frame { instance, index: page + frames - self.ends[member], name: name.map(PathBuf::from) }.decode()
    }
}

impl Decoder for SeriesDecoder {
    fn pages(&self) -> usize {
        self.ends[self.ends.len() - 1]
    }

    /// A picture of another shape, such as a localiser, has noise of its own.
    fn channel_of(&self, page: usize) -> usize {
        let members = &self.series.members;
        let shape = members[self.member_of(page)].shape;
        members.iter().position(|member| member.shape == shape).unwrap_or(0)
    }

    fn succession(&self) -> Succession {
        Succession::Slices
    }

    fn decode(&self, page: usize) -> Result<Picture, Fault> {
        let member = self.member_of(page);
        let path = &self.series.members[member].path;
        let named = |fault| {
            if path == self.series.name() {
                fault
            } else {
                Fault::Unsuitable(format!("in its series, {}: {fault}", path.display()))
            }
        };
        self.decode_member(member, page).map_err(named)
    }
}

/// Whether a name is as scanners give them: without an extension, or an identifier of numbers and dots.
pub(crate) fn is_bare_name(path: &Path) -> bool {
    path.extension().unwrap_or_default().as_encoded_bytes().iter().all(u8::is_ascii_digit)
}

/// Whether a page is written as DICOM there, though no extension says so: under a bare name, or into a folder.
pub(crate) fn is_implied(path: &Path, form: &Metadata) -> bool {
    form.native::<Frame>().is_some_and(|frame| match frame.name {
        Some(_) => path.is_dir() || !is_image_name(path),
        None => is_bare_name(path),
    })
}

/// A file that lacks some of its frames yet.
struct Unfinished {
    draft: Draft,
    instance: Arc<Instance>,
    next_frame: usize,
    ending: Vec<u8>,
}

struct Writer {
    path: PathBuf,
    is_folder: bool,
    series: String,
    unfinished: Option<Unfinished>,
    quantiser: Quantiser,
}

fn underived() -> Fault {
    Fault::unsuitable(
        "DICOM is written only from all the frames of a DICOM input, in their own shape; write NIfTI, TIFF or .npy",
    )
}

fn create(path: &Path, first: &Picture, pages: usize) -> Created {
    let frame = first.form.native::<Frame>().ok_or_else(underived)?;
    let is_folder = frame.name.is_some() && is_implied(path, &first.form);
    if !is_folder && pages != frame.instance.frame_count {
        return Err(if frame.name.is_some() {
            Fault::unsuitable("a series is written as a folder; name one")
        } else {
            underived()
        });
    }
    let (_, rows, columns) = first.image.dim();
    if frame.instance.shape != [first.stored_bands(), rows, columns] {
        return Err(underived());
    }
    let mut writer = Writer {
        path: path.into(),
        is_folder,
        series: derived::new_uid(),
        unfinished: None,
        quantiser: Quantiser::default(),
    };
    // A place that cannot be written is refused before the work.
    writer.unfinished = Some(writer.begin(frame)?);
    Ok(Box::new(writer))
}

impl Writer {
    fn begin(&self, frame: &Frame) -> Result<Unfinished, Fault> {
        let Envelope { before, after } = Envelope::new(&frame.instance, &self.series)?;
        let mut draft = match frame.name.as_ref().filter(|_| self.is_folder) {
            Some(name) => Draft::new(&self.path.join(name))?,
            None => Draft::new(&self.path)?,
        };
        draft.append(&before)?;
        Ok(Unfinished { draft, instance: frame.instance.clone(), next_frame: 0, ending: after })
    }
}

impl Encoder for Writer {
    fn write(&mut self, page: &Picture, _: Units) -> Result<(), Fault> {
        let frame = page.form.native::<Frame>().ok_or_else(underived)?;
        let mut file = self.unfinished.take().map_or_else(|| self.begin(frame), Ok)?;
        let Instance { shape, frame_count, .. } = *file.instance;
        if frame.index != file.next_frame {
            return Err(underived());
        }
        self.quantiser
            .rows(page, shape, &file.instance.calibration(frame.index)?, &mut |bytes| file.draft.append(bytes))?;
        file.next_frame += 1;
        if file.next_frame == frame_count {
            file.draft.append(&file.ending)?;
            // The files of a series take their names one by one, since too many could not be kept open.
            if self.is_folder {
                return file.draft.commit();
            }
        }
        self.unfinished = Some(file);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>, Fault> {
        let notice = self.quantiser.notice();
        match self.unfinished {
            Some(file) if file.next_frame < file.instance.frame_count => return Err(underived()),
            Some(file) => file.draft.commit()?,
            None => {}
        }
        Ok(notice.into_iter().collect())
    }
}
