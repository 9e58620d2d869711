//! The file that keeps FRR's routes across a restart of the agent. A reboot removes it.

use std::fs::File;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};
use mpls_te_config::Protocol;
use mpls_te_plan::frr::{ProtocolState, RouteTable};
use serde::{Deserialize, Serialize};

use crate::instance::{Instance, replace_file};

/// Version 1 has other names for some fields, which serde's aliases read, and lacks the fields for
/// LANs and unnumbered links.
const VERSION: u64 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    version: u64,
    protocol: Protocol,
    #[serde(alias = "knowledge")]
    pub state: Option<ProtocolState>,
    #[serde(alias = "ledger")]
    pub table: RouteTable,
}

fn path(instance: &Instance) -> PathBuf {
    instance.folder().join("frr.json")
}

/// How long ago FRR last confirmed what is saved.
pub(crate) fn age(instance: &Instance) -> Option<Duration> {
    Some(path(instance).metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// Records that age as the file's modification time.
pub(super) fn set_age(instance: &Instance, age: Duration) {
    // Without a file there is nothing whose age matters.
    let _ = File::open(path(instance)).and_then(|it| it.set_modified(SystemTime::now() - age));
}

pub(super) fn forget(instance: &Instance) {
    let _ = std::fs::remove_file(path(instance));
}

impl Saved {
    /// Reads what was saved for this protocol. A bad file is no error, since FRR has the same state.
    pub(super) fn read(instance: &Instance, protocol: Protocol) -> Self {
        let read = || match std::fs::read(path(instance)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            bytes => Self::parse(&bytes?).map(Some),
        };
        let saved = read().unwrap_or_else(|error| {
            let (file, error) = (path(instance).display().to_string(), format!("{error:#}"));
            tracing::warn!(file, error, "cannot read FRR's saved routes");
            None
        });
        let blank = Self { version: VERSION, protocol, state: None, table: RouteTable::default() };
        saved.filter(|saved| saved.protocol == protocol).unwrap_or(blank)
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            version: u64,
        }
        let Head { version } = serde_json::from_slice(bytes)?;
        ensure!(
            (1..=VERSION).contains(&version),
            "it is of version {version}, and this release reads up to version {VERSION}"
        );
        Ok(Self { version: VERSION, ..serde_json::from_slice(bytes)? })
    }

    pub(super) fn write(&self, instance: &Instance) -> Result<()> {
        replace_file(&path(instance), &serde_json::to_vec(self)?)
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_common::policy::stable_id;

    use super::*;

    #[test]
    fn stored_files_open_whole_and_a_later_one_does_not() {
        let current = include_str!("../../../tests/stored/2/frr.json").trim_end();
        for stored in [include_str!("../../../tests/stored/1/frr.json"), current] {
            let saved = Saved::parse(stored.as_bytes()).unwrap();
            assert_eq!(serde_json::to_string(&saved).unwrap(), current);
            let names = saved.table.lsps("t").iter().map(|lsp| lsp.route.name());
            // Flows stay on their LSPs only if these names never change.
            let name = |via, next| format!("{via}-{:06x}", stable_id(&[next]) >> 40);
            let expected = [name("10.12.0.2", "10.24.0.4"), name("10.13.0.3", "10.34.0.4")];
            assert_eq!(Vec::from_iter(names), expected);
        }
        let later = current.replacen("\"version\":2", "\"version\":3", 1);
        assert!(
            Saved::parse(later.as_bytes()).is_err_and(|it| it.to_string().contains("version 3"))
        );
    }
}
