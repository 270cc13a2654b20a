//! `record.json`. Each version only adds to the one before, so all are read alike.

use crate::error::{Error, InFile, Result};
use crate::model::{Description, Metric, Record};
use crate::support::files;
use serde::{Deserialize, Serialize};
use std::path::Path;

const FORMAT: u32 = 3;
pub(crate) const FILE: &str = "record.json";
const LARGEST: u64 = 1 << 30;

/// Every record in a folder of results, by name.
pub(crate) fn read_all(results: &Path) -> Result<Vec<Record>> {
    let mut folders: Vec<_> =
        std::fs::read_dir(results).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    folders.sort_by_cached_key(|folder| files::natural_order(&folder.to_string_lossy()));
    folders.iter().filter_map(|folder| read(folder).transpose()).collect()
}

/// The same, where there must be some.
pub(crate) fn read_some(results: &Path) -> Result<Vec<Record>> {
    let records = Some(read_all(results)?).filter(|records| !records.is_empty());
    records.ok_or_else(|| Error::file(results, "there are no results here; run an experiment first, or give --results"))
}

/// The record in an experiment's folder, if it has one.
pub(crate) fn read(folder: &Path) -> Result<Option<Record>> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    #[derive(Deserialize)]
    struct Definitions {
        #[serde(default)]
        user_metrics: Vec<Description>,
    }
    let path = folder.join(FILE);
    if !path.is_file() {
        return Ok(None);
    }
    let text = files::read_text(&path, LARGEST)?;
    let damaged = |error: serde_json::Error| {
        Error::file(&path, format_args!("the record is damaged ({error}); run its experiment again"))
    };
    if serde_json::from_str::<Version>(&text).map_err(damaged)?.format > FORMAT {
        return Err(Error::later_version(&path));
    }
    let Definitions { user_metrics } = serde_json::from_str(&text).map_err(damaged)?;
    let mut record: Record = Metric::knowing(user_metrics, || serde_json::from_str(&text)).map_err(damaged)?;
    // The folder may have been renamed, and files must go where the record is.
    record.presentation.name = folder.file_name().unwrap_or_default().to_string_lossy().into();
    Ok(Some(record))
}

pub(crate) fn write(record: &Record, folder: &Path) -> Result<()> {
    #[derive(Serialize)]
    struct Versioned<'a> {
        format: u32,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        user_metrics: Vec<&'a Description>,
        #[serde(flatten)]
        record: &'a Record,
    }
    let path = folder.join(FILE);
    let user_metrics = record.presentation.metrics.iter().filter(|metric| metric.definition().is_none());
    let user_metrics = user_metrics.map(|metric| metric.description()).collect();
    let json = serde_json::to_string(&Versioned { format: FORMAT, user_metrics, record }).in_file(&path)?;
    // A line for each cell and quote keeps diffs readable. Quotation marks in strings are escaped, so only structure matches.
    files::write(
        &path,
        json.replace("{\"task\":\"", "\n{\"task\":\"").replace("{\"table\":\"", "\n{\"table\":\"") + "\n",
    )
}
