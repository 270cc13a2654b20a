//! What the library tells whoever is listening. It prints nothing itself.

use std::path::Path;

/// Something that a user may want to see while work goes on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Something may not be as the user intends, or was assumed.
    Notice(&'a str),
    /// A line about the work, such as the noise that was found.
    Status(&'a str),
    /// A cell or a file has failed, and the others go on.
    Failure(&'a str),
    /// A part of the work begins.
    Begun {
        /// What it is.
        name: &'a str,
    },
    /// That part has come this far.
    Progress {
        /// From 0 to 1.
        share: f64,
        /// Such as `3/54, 2 min left`.
        summary: &'a str,
        /// What has just been finished, if that deserves a line in a log.
        item: Option<&'a str>,
    },
    /// That part has ended.
    Ended,
    /// A file has been written.
    Written(&'a Path),
    /// An experiment's tables, as plain text.
    Tables(&'a str),
}

/// A listener, which several threads may call.
#[derive(Clone)]
pub(crate) struct Listener(std::sync::Arc<dyn Fn(Event) + Send + Sync>);

impl Default for Listener {
    fn default() -> Self {
        Self::new(|_| {})
    }
}

impl Listener {
    pub(crate) fn new(listen: impl Fn(Event) + Send + Sync + 'static) -> Self {
        Self(std::sync::Arc::new(listen))
    }

    pub(crate) fn tell(&self, event: Event) {
        self.0(event);
    }

    pub(crate) fn notice(&self, notice: impl std::fmt::Display) {
        self.tell(Event::Notice(&notice.to_string()));
    }

    pub(crate) fn notices_about(&self, path: &Path, notices: &[String]) {
        notices.iter().for_each(|notice| self.notice(format_args!("{}: {notice}", path.display())));
    }

    pub(crate) fn status(&self, status: impl std::fmt::Display) {
        self.tell(Event::Status(&status.to_string()));
    }
}
