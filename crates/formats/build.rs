//! Fingerprints the JPEG codec, which makes the input of deblocking experiments.

fn main() -> Result<(), nlbench_fingerprint::Error> {
    let codec = nlbench_fingerprint::Fingerprint::default().source("src/jpeg")?.libraries(&["mozjpeg-sys"])?;
    println!("cargo::metadata=fingerprint={}", codec.finish());
    Ok(())
}
