//! A notice as records and the cache hold it.

use nlbench_core::{Notice, NoticeKind};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub(crate) struct CellNotice(pub(crate) Notice);

#[derive(Serialize, Deserialize)]
struct Stored {
    kind: String,
    text: String,
}

impl From<CellNotice> for Stored {
    fn from(CellNotice(notice): CellNotice) -> Self {
        Self { kind: notice.kind.name().into(), text: notice.text }
    }
}

impl TryFrom<Stored> for CellNotice {
    type Error = String;

    fn try_from(Stored { kind, text }: Stored) -> Result<Self, String> {
        let kind = crate::support::names::choose("kind of notice", &kind, NoticeKind::ALL, NoticeKind::name)?;
        Ok(Self(Notice::new(kind, text)))
    }
}
