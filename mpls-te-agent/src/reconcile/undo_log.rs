//! The record of what this instance has put into the kernel, and of what was there before.
//!
//! Each change is written here before it is made, so that after a crash at any point the next
//! agent can adopt it, and `detach` can undo it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use mpls_te_common::tables::STATE_VERSION;
use serde::{Deserialize, Serialize};

use crate::instance::{Instance, replace_file};
use crate::messages::Hook;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    /// The state version of the current generation's maps. Version 1 lacks the defaulted fields.
    pub version: u32,
    /// The cookie of the network namespace that all this is in.
    pub namespace: u64,
    /// The last generation begun.
    pub newest: u64,
    /// The last one that was completed, or 0.
    pub current: u64,
    /// The ids of the current generation's maps, by the names of their pins.
    pub maps: BTreeMap<String, u32>,
    /// The ids of XDP programs that are ours.
    pub programs: BTreeSet<u32>,
    /// By ifindex, which outlasts a renaming.
    pub interfaces: BTreeMap<u32, Changes>,
    /// The neighbours that we had the kernel manage.
    pub neighbours: BTreeSet<(u32, IpAddr)>,
    /// The `accept_ra` of interfaces whose routes are shielded for a moment, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub shielded: BTreeMap<String, i32>,
}

/// What we changed on one interface.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Changes {
    /// The offloads that we turned off.
    pub features: BTreeSet<String>,
    /// We turned GRO on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub joins: bool,
    /// The values that settings had before.
    pub sysctls: BTreeMap<String, i32>,
    pub made_clsact: bool,
    /// Present once the programs are on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hook: Option<Hook>,
}

pub(crate) struct UndoLog {
    path: PathBuf,
    state: State,
}

impl std::ops::Deref for UndoLog {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

impl UndoLog {
    fn path(instance: &Instance) -> PathBuf {
        instance.folder().join("state.json")
    }

    /// An empty log, which is not written until it changes.
    pub(crate) fn new(instance: &Instance, namespace: u64) -> Self {
        Self {
            path: Self::path(instance),
            state: State { version: STATE_VERSION, namespace, ..State::default() },
        }
    }

    pub(crate) fn read(instance: &Instance) -> Result<Option<Self>> {
        let path = Self::path(instance);
        match std::fs::read(&path) {
            Ok(bytes) => {
                let state = State::parse(&bytes)
                    .with_context(|| format!("cannot use {}", path.display()))?;
                Ok(Some(Self { path, state }))
            }
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error).with_context(|| format!("cannot read {}", path.display())),
        }
    }

    /// Changes the record, and has it on file before returning.
    pub(crate) fn record(&mut self, change: impl FnOnce(&mut State)) -> Result<()> {
        let mut state = self.state.clone();
        change(&mut state);
        if state != self.state {
            replace_file(&self.path, &serde_json::to_vec_pretty(&state)?)?;
            self.state = state;
        }
        Ok(())
    }

    /// Like [`Self::record`], but a full disk is no error, because it must not stop a repair. The
    /// next successful write includes the change.
    pub(crate) fn record_repair(&mut self, change: impl Fn(&mut State)) {
        if self.record(&change).is_err() {
            change(&mut self.state);
        }
    }
}

impl State {
    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let Versioned { version } = serde_json::from_slice(bytes)?;
        if !(1..=STATE_VERSION.into()).contains(&version) {
            bail!(
                "the pinned state has version {version}, and this release knows only version 1 to \
                 version {STATE_VERSION}. Forwarding goes on untouched. Run the release that made it, or \
                 use that release's `mpls-te detach` first"
            );
        }
        Ok(serde_json::from_slice(bytes)?)
    }
}

#[cfg(test)]
mod tests {
    use super::State;

    #[test]
    fn each_versions_state_opens_whole() {
        let first = include_bytes!("../../../tests/stored/1/state.json");
        for stored in [&first[..], include_bytes!("../../../tests/stored/2/state.json")] {
            let again = serde_json::to_value(State::parse(stored).unwrap()).unwrap();
            assert_eq!(again, serde_json::from_slice::<serde_json::Value>(stored).unwrap());
        }
    }
}
