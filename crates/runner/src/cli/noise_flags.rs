//! The flags of `nlbench restore` by which users see and steer the removal of noise.

use nlbench_core::{Region, Restorer};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct NoiseFlags {
    /// denoise: the same for the colours' noise; --strength is then that of brightness alone [default: --strength]
    #[arg(long, value_name = "FACTOR")]
    pub(super) chroma_strength: Option<f64>,
    /// Measure the noise in this flat region: its left and top, counted from 0, and its width and height
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_region, conflicts_with_all = ["sigma", "gain", "spectrum"])]
    pub(super) noise_from: Option<Region>,
    /// denoise: also write what was removed, as floats or around a middle grey; for a folder, name a folder
    #[arg(long, value_name = "FILE")]
    pub(super) residual: Option<PathBuf>,
}

fn parse_region(text: &str) -> Result<Region, String> {
    let fields = text.trim().trim_matches(['(', ')', '[', ']']).split([',', ' ']).filter(|field| !field.is_empty());
    match fields.map(str::parse).collect::<Result<Vec<usize>, _>>().as_deref() {
        Ok(&[left, top, width, height]) => Ok(Region { left, top, width, height }),
        _ => Err("give four whole numbers of pixels, such as 20,10,64,48".into()),
    }
}

impl NoiseFlags {
    pub(super) fn steer(&self, restorer: Restorer) -> Restorer {
        let restorer = self.chroma_strength.into_iter().fold(restorer, Restorer::chroma_strength);
        self.noise_from.into_iter().fold(restorer, Restorer::noise_from)
    }
}
