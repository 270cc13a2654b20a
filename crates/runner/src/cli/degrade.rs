//! `nlbench degrade`.

use super::operator_flags::{WithOperatorFlags, task_names};
use super::printer;
use crate::degradation::{self, Degradation, NamedFiles};
use crate::error::{Error, Result};
use crate::event::Listener;
use crate::model::{Plane, Setting};
use crate::pipelines::FileDegrader;
use crate::support::files::check_distinct;
use crate::support::names::{choose, parse_task};
use crate::support::units::parse_peak;
use nlbench_core::{Task, Value};
use nlbench_formats::{JpegSettings, Subsampling};
use std::path::{Path, PathBuf};

pub(super) type Arguments = WithOperatorFlags<Flags>;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Flags {
    #[arg(value_parser = parse_task, help = task_names())]
    task: Task,
    /// The clean image
    input: PathBuf,
    /// A .npy file is neither rounded nor clipped, as in experiments; deblock can write the .jpg itself
    #[arg(short, long)]
    output: PathBuf,
    /// Gaussian noise, on the 0..255 scale [default for deblur and the linear tasks: 0]
    #[arg(long)]
    sigma: Option<String>,
    /// denoise: photon noise, whose variance is GAIN times the value
    #[arg(long)]
    gain: Option<String>,
    /// denoise: correlate the Gaussian noise as a Gaussian blur of this width would
    #[arg(long, value_name = "PIXELS")]
    correlation: Option<String>,
    /// deblur: uniform9, gaussian1.6, motion20-45 and the like, or an image, .npy or text file
    #[arg(long, value_name = "NAME|FILE")]
    kernel: Option<String>,
    /// deblur: set the noise by the blurred signal-to-noise ratio
    #[arg(long, value_name = "DB")]
    bsnr: Option<String>,
    /// deblur: a kernel and noise of the GSR paper, from 1 to 6
    #[arg(long)]
    scenario: Option<String>,
    /// deblur: periodic, or unknown to mirror the image at its edges [default: periodic]
    #[arg(long)]
    boundary: Option<String>,
    /// inpaint: the fraction of pixels to keep at random
    #[arg(long, value_name = "FRACTION")]
    keep: Option<String>,
    /// inpaint: the mask to apply, white where pixels stay; with --keep, where to write the mask [default: beside the output]
    #[arg(long, value_name = "FILE")]
    mask: Option<String>,
    /// deblock: the JPEG quality, from 1 to 100
    #[arg(long)]
    quality: Option<String>,
    /// deblock: 4:4:4, 4:2:2 or 4:2:0
    #[arg(long, default_value = "4:2:0", value_parser = parse_subsampling)]
    subsampling: Subsampling,
    /// deblock: write a progressive file
    #[arg(long)]
    progressive: bool,
    /// mixed-noise and deblur: the fraction of pixels that become impulses
    #[arg(long, value_name = "FRACTION", alias = "impulses")]
    impulse: Option<String>,
    /// deblur: salt-and-pepper, or random [default: salt-and-pepper]
    #[arg(long, value_name = "KIND")]
    impulse_values: Option<String>,
    /// cs: measurements per pixel
    #[arg(long)]
    ratio: Option<String>,
    /// 0 gives the papers' own draws
    #[arg(long, default_value = "0", value_parser = clap::value_parser!(u16).range(..32768))]
    seed: u16,
    /// What to keep of a colour image: rgb, grey or luma
    #[arg(long, default_value = "rgb")]
    plane: Plane,
    /// The value that is white in the input, such as 1 or 4095 [default: by the sample type]
    #[arg(long, value_name = "VALUE", value_parser = parse_peak)]
    peak: Option<f64>,
    /// Give a .npy or .mat file the input's own values, not those on the 0..255 scale
    #[arg(long)]
    keep_units: bool,
}

fn parse_subsampling(text: &str) -> Result<Subsampling, String> {
    let name = |subsampling| match subsampling {
        Subsampling::Full => "4:4:4",
        Subsampling::HalfAcross => "4:2:2",
        _ => "4:2:0",
    };
    choose("subsampling", text, &[Subsampling::Full, Subsampling::HalfAcross, Subsampling::HalfBothWays], name)
}

impl Flags {
    fn setting(&self) -> Result<Setting> {
        let no_noise = (self.task == Task::Deblur && self.bsnr.is_none() && self.scenario.is_none()).then_some("0");
        let flags = [
            ("sigma", self.sigma.as_deref().or(no_noise)),
            ("gain", self.gain.as_deref()),
            ("correlation", self.correlation.as_deref()),
            ("kernel", self.kernel.as_deref()),
            ("bsnr", self.bsnr.as_deref()),
            ("scenario", self.scenario.as_deref()),
            ("boundary", self.boundary.as_deref()),
            ("keep", self.keep.as_deref()),
            ("mask", self.mask.as_deref().filter(|_| self.keep.is_none())),
            ("quality", self.quality.as_deref()),
            ("impulse", self.impulse.as_deref()),
            (degradation::IMPULSE_VALUES, self.impulse_values.as_deref()),
            ("ratio", self.ratio.as_deref()),
        ];
        let keys: Vec<_> = degradation::keys(self.task).into_iter().filter(|&key| key != degradation::SOURCE).collect();
        let pair = |(key, text): (&str, &str)| match keys.contains(&key) {
            true => Ok((key.to_owned(), Value::parse(text))),
            false => {
                Err(Error::Usage(format!("{} does not take --{key}; it takes --{}", self.task, keys.join(", --"))))
            }
        };
        flags.into_iter().filter_map(|(key, text)| Some((key, text?))).map(pair).collect()
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let operator_keys = arguments.operator_keys(arguments.flags.task).map_err(Error::Usage)?;
    let arguments = &arguments.flags;
    let &Flags { task, seed, plane, peak, keep_units, subsampling, progressive, ref output, .. } = arguments;
    let (setting, mut files, listener) = (
        arguments.setting()?.joined(&operator_keys.into_iter().collect()),
        NamedFiles::new(Path::new(""), None),
        Listener::new(printer()),
    );
    let degradation = Degradation::with_files(task, &setting, &mut files)?;
    files.notices.iter().for_each(|notice| listener.notice(notice));
    [&arguments.mask, &arguments.kernel]
        .into_iter()
        .flatten()
        .try_for_each(|input| check_distinct(Path::new(input), output))?;
    let drawn_mask = arguments
        .keep
        .as_ref()
        .map(|_| arguments.mask.as_ref().map_or_else(|| output.with_extension("mask.png"), PathBuf::from));
    let jpeg =
        setting.number("quality").map(|quality| JpegSettings { quality: quality as u8, subsampling, progressive });
    FileDegrader { degradation, jpeg, drawn_mask, seed, plane, peak, keep_units, listener }
        .degrade(&arguments.input, output)?;
    if task == Task::Deblur && arguments.boundary.is_none() {
        Listener::new(printer()).status("the blur wraps around the edges, so restore it with --boundary periodic");
    }
    Ok(())
}
