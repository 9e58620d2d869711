//! What was learnt from FRR, in the file by which it outlives the agent but not the host.

use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use mpls_te_config::Protocol;
use mpls_te_plan::frr::{Knowledge, Ledger};
use serde::{Deserialize, Serialize};

use crate::instance::{Instance, replace_file};

/// The version of the file.
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    version: u64,
    protocol: Protocol,
    pub knowledge: Option<Knowledge>,
    pub ledger: Ledger,
}

fn path(instance: &Instance) -> PathBuf {
    instance.folder().join("frr.json")
}

/// How long ago FRR last confirmed what is saved.
pub(crate) fn age(instance: &Instance) -> Option<Duration> {
    Some(path(instance).metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// Notes that, as the file's time.
pub(super) fn set_age(instance: &Instance, age: Duration) {
    // Without a file there is nothing whose age matters.
    let _ = File::open(path(instance)).and_then(|it| it.set_modified(SystemTime::now() - age));
}

pub(super) fn forget(instance: &Instance) {
    let _ = std::fs::remove_file(path(instance));
}

impl Saved {
    /// What was saved under this protocol. FRR can tell it again, so a bad file stops nothing.
    pub(super) fn read(instance: &Instance, protocol: Protocol) -> Self {
        let read = || match std::fs::read(path(instance)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => Self::parse(&bytes?).map(Some),
        };
        let saved = read().unwrap_or_else(|error| {
            let (file, error) = (path(instance).display().to_string(), format!("{error:#}"));
            tracing::warn!(file, error, "what was learnt from FRR cannot be read");
            None
        });
        let blank = Self { version: VERSION, protocol, knowledge: None, ledger: Ledger::default() };
        saved.filter(|saved| saved.protocol == protocol).unwrap_or(blank)
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            version: u64,
        }
        let Head { version } = serde_json::from_slice(bytes)?;
        ensure!(
            version == VERSION,
            "it is of version {version}, and this release reads version {VERSION}"
        );
        Ok(serde_json::from_slice(bytes)?)
    }

    pub(super) fn write(&self, instance: &Instance) -> Result<()> {
        replace_file(&path(instance), &serde_json::to_vec(self)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_file_opens_whole_and_a_later_one_does_not() {
        let stored = include_str!("../../../tests/stored/1/frr.json").trim_end();
        let saved = Saved::parse(stored.as_bytes()).unwrap();
        assert_eq!(serde_json::to_string(&saved).unwrap(), stored);
        assert_eq!(saved.ledger.lsps("t").len(), 2);
        let later = stored.replacen("\"version\":1", "\"version\":2", 1);
        assert!(
            Saved::parse(later.as_bytes()).is_err_and(|it| it.to_string().contains("version 2"))
        );
    }
}
