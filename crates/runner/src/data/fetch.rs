//! Gets the public images, from their upstream repositories or a mirror.

use super::http::{Answer, Client};
use super::manifest::{LARGEST_FILE, ListedFile};
use crate::error::{Error, Result};
use crate::event::{Event, Listener};
use crate::support::{duration, files};
use itertools::Itertools;
use nlbench_core::Control;
use std::path::Path;
use std::time::{Duration, Instant};

const ATTEMPTS: u32 = 3;
const FIRST_RETRY: Duration = Duration::from_millis(250);
/// A busy server is waited for so many times for one file. The pause doubles from the first, unless it asks for more.
const MOST_PAUSES: u32 = 8;
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(15 * 60);
/// After this many files in a row fail, the source is taken to be out of reach.
const PATIENCE: usize = 3;
const WRONG_FILE: &str = "its SHA-256 is not the published file's";

struct Miss {
    cause: String,
    /// How much of our patience it uses: none if the source merely lacks the file, and all if it has told us to stop.
    weight: usize,
}

struct Fetcher<'a> {
    mirror: Option<&'a str>,
    client: Client,
    listener: &'a Listener,
    control: &'a Control,
}

impl Fetcher<'_> {
    fn obtain(&mut self, file: &ListedFile) -> Result<Vec<u8>, Miss> {
        match self.mirror {
            None => self.download(file, &file.upstream_url()),
            Some(url) if url.starts_with("http://") || url.starts_with("https://") => {
                self.download(file, &format!("{}/{}", url.trim_end_matches('/'), files::in_address(&file.file)))
            }
            Some(folder) => {
                let path = file.path(Path::new(folder.strip_prefix("file://").unwrap_or(folder)));
                let bytes =
                    files::read(&path, LARGEST_FILE).map_err(|error| Miss { cause: error.to_string(), weight: 0 })?;
                if file.matches(&bytes) {
                    Ok(bytes)
                } else {
                    Err(Miss { cause: format!("{}: {WRONG_FILE}", path.display()), weight: 0 })
                }
            }
        }
    }

    fn download(&mut self, file: &ListedFile, url: &str) -> Result<Vec<u8>, Miss> {
        let miss = |cause: &str, weight| Miss { cause: format!("{url}: {cause}"), weight };

        let (mut failures, mut pauses) = (0, 0);
        while !self.control.is_cancelled() {
            let cause = match self.client.get(url) {
                Answer::Body(bytes) if file.matches(&bytes) => return Ok(bytes),
                Answer::Body(_) => WRONG_FILE.into(),
                Answer::NotFound => return Err(miss("not found", 0)),
                Answer::Failed(cause) => cause,
                Answer::Misconfigured(cause) => return Err(miss(&cause, PATIENCE)),
                Answer::Busy(asked) => {
                    let pause = asked.unwrap_or_default().max(FIRST_PAUSE * 2u32.pow(pauses));
                    let length = duration(pause.as_secs_f64());
                    if pauses == MOST_PAUSES || pause > LONGEST_PAUSE {
                        return Err(miss(
                            &format!("the server is busy or limits its downloads; try again in {length}"),
                            PATIENCE,
                        ));
                    }
                    self.listener.status(format_args!("the server is busy or limits its downloads; waiting {length}"));
                    self.wait(pause);
                    pauses += 1;
                    continue;
                }
            };
            failures += 1;
            if failures == ATTEMPTS {
                return Err(miss(&cause, 1));
            }
            self.wait(FIRST_RETRY * failures * failures);
        }
        Err(miss("cancelled", PATIENCE))
    }

    fn wait(&self, pause: Duration) {
        let began = Instant::now();
        while began.elapsed() < pause && !self.control.is_cancelled() {
            std::thread::sleep(FIRST_RETRY.min(pause.saturating_sub(began.elapsed())));
        }
    }
}

/// Gets the files into `root`. A mirror holds `<set>/<file>`, as `root` does.
pub(super) fn fetch(
    wanted: &[&ListedFile],
    root: &Path,
    mirror: Option<&str>,
    listener: &Listener,
    control: &Control,
) -> Result<()> {
    if wanted.is_empty() {
        return Ok(());
    }
    listener.status(format_args!("fetching {} files into {}", wanted.len(), root.display()));
    listener.tell(Event::Begun { name: "fetching" });
    let (mut fetcher, mut missing, mut first_cause, mut patience_used) =
        (Fetcher { mirror, client: Client::default(), listener, control }, Vec::new(), None, 0);
    for (done, &file) in wanted.iter().enumerate() {
        listener.tell(Event::Progress {
            share: done as f64 / wanted.len() as f64,
            summary: &format!("{done}/{}", wanted.len()),
            item: None,
        });
        match (patience_used < PATIENCE).then(|| fetcher.obtain(file)) {
            Some(Ok(bytes)) => {
                let path = file.path(root);
                if path.symlink_metadata().is_ok() {
                    let other = crate::support::ledger::set_aside(&path, "other")?;
                    listener
                        .notice(format_args!("{} was not the published file, and is kept as {other}", path.display()));
                }
                files::write(&path, bytes)?;
                patience_used = 0;
                continue;
            }
            Some(Err(miss)) => {
                patience_used += miss.weight;
                first_cause.get_or_insert(miss.cause);
            }
            None => {}
        }
        missing.push(file);
    }
    listener.tell(Event::Ended);
    let Some(cause) = first_cause else { return Ok(()) };
    let sets = missing.iter().map(|file| &file.set).unique().join(", ");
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
