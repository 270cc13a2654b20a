//! Downloads the papers' images, from their upstream repositories or a mirror.

use super::manifest::Entry;
use crate::error::{Error, Result};
use crate::files;
use std::path::Path;
use std::time::Duration;

pub(super) const LARGEST_FILE: u64 = 32 << 20;
const ATTEMPTS: u32 = 3;
/// After this many files in a row fail, the source is taken to be out of reach.
const PATIENCE: usize = 3;

#[allow(deprecated, reason = "the successor adds minutes to a build, and checksums guard these public files anyway")]
fn agent() -> ureq::Agent {
    let tls = ureq::tls::TlsConfig::builder()
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
    let config = ureq::Agent::config_builder()
        .timeout_connect(Some(Duration::from_secs(10)))
        .timeout_global(Some(Duration::from_secs(120)));
    config.tls_config(tls.build()).build().into()
}

struct Miss {
    cause: String,
    /// The source answered that it does not have the file, so it may still have others.
    definite: bool,
}

fn download(agent: &ureq::Agent, entry: &Entry, url: &str) -> Result<Vec<u8>, Miss> {
    let mut cause = String::new();
    for attempt in 0..ATTEMPTS {
        std::thread::sleep(Duration::from_millis(250) * attempt * attempt);
        match agent
            .get(url)
            .call()
            .and_then(|mut answer| answer.body_mut().with_config().limit(LARGEST_FILE).read_to_vec())
        {
            Ok(bytes) if entry.matches(&bytes) => return Ok(bytes),
            Ok(_) => cause = "its SHA-256 is not the published file's".into(),
            Err(ureq::Error::StatusCode(404)) => {
                return Err(Miss { cause: format!("{url}: not found"), definite: true });
            }
            Err(error) => cause = error.to_string(),
        }
    }
    Err(Miss { cause: format!("{url}: {cause}"), definite: false })
}

fn obtain(agent: &ureq::Agent, entry: &Entry, mirror: Option<&str>) -> Result<Vec<u8>, Miss> {
    match mirror {
        None => download(agent, entry, &entry.upstream_url()),
        Some(url) if url.starts_with("http://") || url.starts_with("https://") => {
            download(agent, entry, &format!("{}/{}", url.trim_end_matches('/'), entry.file))
        }
        Some(folder) => {
            let path = entry.path(Path::new(folder.strip_prefix("file://").unwrap_or(folder)));
            let wrong = || Error::file(&path, "its SHA-256 is not the published file's");
            let bytes = files::read(&path, LARGEST_FILE)
                .and_then(|bytes| if entry.matches(&bytes) { Ok(bytes) } else { Err(wrong()) });
            bytes.map_err(|error| Miss { cause: error.to_string(), definite: true })
        }
    }
}

/// Gets the files into `root`. A mirror holds `<set>/<file>`, as `root` does.
pub(crate) fn fetch(entries: &[&Entry], root: &Path, mirror: Option<&str>) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    note!("fetching {} files into {}", entries.len(), root.display());
    let (agent, bar) = (agent(), indicatif::ProgressBar::new(entries.len() as u64));
    let (mut missing, mut first_cause, mut failures_in_a_row) = (Vec::new(), None, 0);
    for &entry in bar.wrap_iter(entries.iter()) {
        match (failures_in_a_row < PATIENCE).then(|| obtain(&agent, entry, mirror)) {
            Some(Ok(bytes)) => {
                files::write(&entry.path(root), bytes)?;
                failures_in_a_row = 0;
                continue;
            }
            Some(Err(miss)) => {
                failures_in_a_row += usize::from(!miss.definite);
                first_cause.get_or_insert(miss.cause);
            }
            None => {}
        }
        missing.push(entry);
    }
    bar.finish_and_clear();
    let Some(cause) = first_cause else { return Ok(()) };
    let sets = crate::distinct(missing.iter().map(|entry| entry.set.as_str())).join(", ");
    Err(Error::file(
        root,
        format_args!(
            "{} files are missing, of the sets {sets}, and could not be fetched (first: {cause}).\nTo supply them, point \
             --data or NLBENCH_DATA at a folder that holds <set>/<file>, such as {}, or give --mirror DIR|URL (or \
             NLBENCH_MIRROR). `nlbench data list --urls` prints every address.",
            missing.len(),
            missing[0].file
        ),
    ))
}
