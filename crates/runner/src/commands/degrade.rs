//! `nlbench degrade`.

use super::{check_distinct, measurements};
use crate::degradation::{self, Degradation};
use crate::error::{Error, InFile, Result, choose};
use crate::experiment::parse_task;
use crate::files;
use crate::picture::{self, Depth, Extras, Format, Palette, Picture, libjpeg};
use crate::protocol::Plane;
use ndarray::Axis;
use nlbench_core::{Problem, Task, Value};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// denoise, deblur, inpaint, deblock, mixed-noise or cs
    #[arg(value_parser = parse_task)]
    task: Task,
    /// The clean image
    input: PathBuf,
    /// A .npy file is neither rounded nor clipped, as in experiments; deblock can write the .jpg itself
    #[arg(short, long)]
    output: PathBuf,
    /// Gaussian noise, on the 0..255 scale [default for deblur: 0]
    #[arg(long)]
    sigma: Option<String>,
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
    #[arg(long, default_value = "4:2:0", value_parser = |text: &str| choose("subsampling", text, &SUBSAMPLINGS, |pair| pair.0).map(|pair| pair.1))]
    subsampling: (u8, u8),
    /// deblock: write a progressive file
    #[arg(long)]
    progressive: bool,
    /// mixed-noise: the fraction of salt-and-pepper pixels
    #[arg(long, value_name = "FRACTION")]
    impulse: Option<String>,
    /// cs: measurements per pixel
    #[arg(long)]
    ratio: Option<String>,
    /// 0 gives the papers' own draws
    #[arg(long, default_value = "0", value_parser = clap::value_parser!(u16).range(..32768))]
    seed: u16,
    /// What to keep of a colour image: rgb, grey or luma
    #[arg(long, default_value = "rgb")]
    plane: Plane,
}

const SUBSAMPLINGS: [(&str, (u8, u8)); 3] = [("4:4:4", (1, 1)), ("4:2:2", (2, 1)), ("4:2:0", (2, 2))];

impl Arguments {
    fn setting(&self) -> Result<Vec<(String, Value)>> {
        let no_noise = (self.task == Task::Deblur && self.bsnr.is_none() && self.scenario.is_none()).then_some("0");
        let flags = [
            ("sigma", self.sigma.as_deref().or(no_noise)),
            ("kernel", self.kernel.as_deref()),
            ("bsnr", self.bsnr.as_deref()),
            ("scenario", self.scenario.as_deref()),
            ("boundary", self.boundary.as_deref()),
            ("keep", self.keep.as_deref()),
            ("mask", self.mask.as_deref().filter(|_| self.keep.is_none())),
            ("quality", self.quality.as_deref()),
            ("impulse", self.impulse.as_deref()),
            ("ratio", self.ratio.as_deref()),
        ];
        let given = flags.into_iter().filter_map(|(key, text)| Some((key, text?))).map(|(key, text)| {
            match degradation::keys(self.task) {
                keys if keys.contains(&key) => Ok((key.into(), Value::parse(text))),
                keys => {
                    Err(Error::Usage(format!("{} does not take --{key}; it takes --{}", self.task, keys.join(", --"))))
                }
            }
        });
        given.collect()
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { task, input, output, seed, plane, .. } = arguments;
    let degradation =
        Degradation::new(*task, &arguments.setting()?, Path::new(""), &|path| picture::read_mask(Path::new(path)))?;
    for other in
        [input.as_path()].into_iter().chain([&arguments.mask, &arguments.kernel].into_iter().flatten().map(Path::new))
    {
        check_distinct(other, output)?;
    }
    let (format, Picture { image, mut extras }) = (Format::of(output)?, Picture::open(input)?);
    if !image.iter().all(|sample| sample.is_finite()) {
        return Err(Error::file(input, nlbench_core::Error::NotFinite("image")));
    }
    if *plane != Plane::Rgb && (image.dim().0 == 3 || extras.grey_as_colour) {
        extras = Extras { profile: None, grey_as_colour: false, ..extras };
    }
    let clean = plane.of(image);
    Format::prepare(output, &extras)?;
    let image = if let Degradation::Jpeg { quality } = degradation {
        let settings = libjpeg::Settings { quality, chroma: arguments.subsampling, progressive: arguments.progressive };
        let profile = extras.profile.as_deref().filter(|_| !extras.grey_as_colour);
        let file = libjpeg::encode(&picture::to_bytes(&clean), clean.dim(), settings, profile).in_file(input)?;
        if format == Format::Jpeg {
            return files::write(output, file).inspect(|()| say!("{}", output.display()));
        }
        Picture::decode(&file, Palette::Colours).in_file(input)?.image
    } else {
        match degradation.apply(&clean, *seed).in_file(input)? {
            Problem::Cs { measurements, shape, .. } => {
                return measurements::write(output, &measurements, shape, *seed)
                    .inspect(|()| say!("{}", output.display()));
            }
            Problem::Inpaint { damaged, known } if arguments.keep.is_some() => {
                let path = arguments.mask.as_ref().map_or_else(|| output.with_extension("mask.png"), PathBuf::from);
                check_distinct(input, &path)?;
                Picture {
                    image: known.mapv(|known| 255.0 * f64::from(known)).insert_axis(Axis(0)),
                    extras: Extras::plain(Depth::Eight),
                }
                .save(&path)?;
                say!("{}", path.display());
                damaged
            }
            problem => problem.observed().clone(),
        }
    };
    Picture { image, extras }.save(output).inspect(|()| say!("{}", output.display()))
}
