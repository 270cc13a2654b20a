//! `nlbench score`.

use crate::error::{Error, Result};
use crate::metric::{Metric, Score};
use crate::picture::Picture;
use crate::protocol::Plane;
use crate::report::markup::Table;
use nlbench_core::Image;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The clean image
    reference: PathBuf,
    /// The image to score
    test: PathBuf,
    /// The image before restoration, for ISNR
    #[arg(long, value_name = "FILE")]
    degraded: Option<PathBuf>,
    /// The reference blurred but without noise, for BSNR; the noise is --degraded minus this
    #[arg(long, value_name = "FILE", requires = "degraded")]
    blurred: Option<PathBuf>,
    /// What to score of colour images: grey, luma or rgb [default: rgb if both are in colour, else grey]
    #[arg(long)]
    plane: Option<Plane>,
    /// Print one JSON object; an infinite score is "inf", and an undefined one null
    #[arg(long)]
    json: bool,
}

fn convention(metric: Metric, colour: bool) -> &'static str {
    match (metric, colour) {
        (Metric::Psnr, _) => "peak 255, all samples, unrounded and unclipped",
        (Metric::Ssim, false) => "11x11 Gaussian window, no downsampling",
        (Metric::Ssim, true) => "11x11 Gaussian window, no downsampling, mean of the channels",
        (Metric::Fsim, false) => "downsampled to a short side near 256",
        (Metric::Fsim, true) => "on the Y of YIQ, downsampled to a short side near 256",
        (Metric::Fsimc, _) => "FSIM with the I and Q planes",
        (Metric::PsnrB, _) => "with the blocking of the test image on the 8x8 grid",
        (Metric::Isnr, _) => "PSNR minus that of the degraded image",
        _ => "variance of the blurred image over that of the noise",
    }
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let open = |path: &Path| -> Result<Image> {
        let Picture { image, extras } = Picture::open(path)?;
        if !image.iter().all(|sample| sample.abs() <= 1e7) {
            return Err(Error::file(path, nlbench_core::Error::NotFinite("image")));
        }
        let (_, rows, columns) = image.dim();
        Ok(image
            .broadcast((3, rows, columns))
            .filter(|_| extras.grey_as_colour)
            .map_or_else(|| image.clone(), |wide| wide.to_owned()))
    };
    let (reference, test) = (open(&arguments.reference)?, open(&arguments.test)?);
    let plane =
        arguments.plane.unwrap_or(if reference.dim().0 == 3 && test.dim().0 == 3 { Plane::Rgb } else { Plane::Grey });
    let reference = plane.of(reference);
    let fitted = |image: Image, path: &Path| match (plane.of(image), reference.dim()) {
        (image, shape) if image.dim() == shape => Ok(image),
        (image, (channels, rows, columns)) => {
            let (own_channels, own_rows, own_columns) = image.dim();
            Err(Error::file(
                path,
                format_args!(
                    "it is {own_columns}x{own_rows} with {own_channels} channels, and the reference {columns}x{rows} with {channels}; give images of one size, and --plane grey if only one is in colour"
                ),
            ))
        }
    };
    let (test, colour) = (fitted(test, &arguments.test)?, reference.dim().0 == 3);
    let metrics = [Metric::Psnr, Metric::Ssim, Metric::Fsim, Metric::Fsimc, Metric::PsnrB]
        .into_iter()
        .filter(|&metric| colour || metric != Metric::Fsimc);
    let mut scores: Vec<_> = metrics.filter_map(|metric| Some((metric, metric.compare(&reference, &test)?))).collect();
    if let Some(path) = &arguments.degraded {
        let degraded = fitted(open(path)?, path)?;
        scores.push((Metric::Isnr, nlbench_metrics::isnr(reference.view(), test.view(), degraded.view())));
        if let Some(path) = &arguments.blurred {
            let blurred = fitted(open(path)?, path)?;
            scores.push((Metric::Bsnr, Ok(nlbench_metrics::bsnr(blurred.view(), (&degraded - &blurred).std(0.0)))));
        }
    }
    if arguments.json {
        let object: std::collections::BTreeMap<_, _> = scores
            .into_iter()
            .map(|(metric, score)| (metric.name().replace('-', "_"), score.ok().map(Score)))
            .collect();
        say!("{}", serde_json::json!(object));
        return Ok(());
    }
    let row = |(metric, score): (Metric, Result<f64, _>)| match score {
        Ok(score) => {
            vec![metric.title().into(), format!("{score:.*}", metric.digits() + 2), convention(metric, colour).into()]
        }
        Err(cause) => vec![metric.title().into(), "undefined".into(), nlbench_metrics::MetricError::to_string(&cause)],
    };
    let caption = format!(
        "Plane: {}, on the 0..255 scale, with no border removed",
        if colour || plane != Plane::Rgb { plane.name() } else { "grey" }
    );
    say!(
        "{}",
        Table::new(caption, &["metric", "score", "convention"], scores.into_iter().map(row).collect(), 3)
            .plain()
            .trim_end()
    );
    Ok(())
}
