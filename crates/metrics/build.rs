//! Fingerprints the source, so that stored scores are known to be current.

fn main() -> Result<(), nlbench_fingerprint::Error> {
    let fingerprint = nlbench_fingerprint::Fingerprint::default().source("src")?.libraries(&["ndarray", "rustfft"])?;
    let fingerprint = fingerprint.finish();
    println!("cargo::rustc-env=METRICS_FINGERPRINT={fingerprint}");
    println!("cargo::metadata=fingerprint={fingerprint}");
    Ok(())
}
