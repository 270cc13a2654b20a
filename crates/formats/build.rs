//! Fingerprints the JPEG codec, which makes the input of deblocking experiments. The readers of files do not count,
//! since the pixels that they give are hashed.

fn main() -> Result<(), nlbench_fingerprint::Error> {
    let codec = nlbench_fingerprint::Fingerprint::default().source("src/jpeg/codec")?.libraries(&["mozjpeg-sys"])?;
    println!("cargo::metadata=fingerprint={}", codec.finish());
    Ok(())
}
