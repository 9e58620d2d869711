//! The record of what this instance has put into the kernel, and of what was there before.
//!
//! Each change is written here before it is made, so that after a crash at any point the next
//! agent can adopt it, and `detach` can undo it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use mpls_te_common::maps::STATE_VERSION;
use serde::{Deserialize, Serialize};

use crate::instance::{Instance, replace_file};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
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
}

/// What we changed on one interface.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Changes {
    /// The offloads that we turned off.
    pub features: BTreeSet<String>,
    /// The values that settings had before.
    pub sysctls: BTreeMap<String, i32>,
    pub made_clsact: bool,
}

pub(crate) struct Ledger {
    path: PathBuf,
    state: State,
}

impl std::ops::Deref for Ledger {
    type Target = State;

    fn deref(&self) -> &State {
        &self.state
    }
}

impl Ledger {
    fn path(instance: &Instance) -> PathBuf {
        instance.folder().join("state.json")
    }

    /// An empty ledger, which is not written until it changes.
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
}

impl State {
    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let Versioned { version } = serde_json::from_slice(bytes)?;
        if version != u64::from(STATE_VERSION) {
            bail!(
                "the pinned state has version {version}, and this release knows only version \
                 {STATE_VERSION}. Forwarding goes on untouched. Run the release that made it, or \
                 use that release's `mpls-te detach` first"
            );
        }
        Ok(serde_json::from_slice(bytes)?)
    }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use mpls_te_common::maps::{Counters, Flow, FlowKey, LabelRoute, Lsp, Router, Tunnel};

    use super::State;

    #[test]
    fn the_first_releases_state_opens_whole() {
        let stored = include_bytes!("../../../tests/stored/1/state.json");
        let opened = serde_json::to_value(State::parse(stored).unwrap()).unwrap();
        assert_eq!(opened, serde_json::from_slice::<serde_json::Value>(stored).unwrap());
    }

    /// A new agent reads these from the old one's pins. To change one takes a new version.
    #[test]
    fn the_pinned_records_are_laid_out_as_in_version_1() {
        assert_eq!([size_of::<FlowKey>(), size_of::<Flow>(), size_of::<Counters>()], [40, 16, 32]);
        assert_eq!(
            [
                size_of::<Lsp>(),
                offset_of!(Lsp, clock),
                offset_of!(Lsp, id),
                offset_of!(Lsp, drained)
            ],
            [192, 64, 128, 168]
        );
        assert_eq!([size_of::<Tunnel>(), offset_of!(Tunnel, bins)], [336, 96]);
        assert_eq!(
            [
                size_of::<LabelRoute>(),
                offset_of!(LabelRoute, label),
                offset_of!(LabelRoute, carried)
            ],
            [64, 40, 48]
        );
        assert_eq!(
            [
                size_of::<Router>(),
                offset_of!(Router, overflow_until),
                offset_of!(Router, overflows)
            ],
            [80, 16, 72]
        );
    }
}
