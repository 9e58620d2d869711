//! Trunks that are added by request, and the file in which they outlive the agent and the host.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::instance::Instance;
use crate::instance::replace_file;
use mpls_te_config::{Config, Trunk};

const STATE: &str = "/var/lib/mpls-te";
/// The version of the file.
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Saved<T> {
    version: u64,
    trunks: T,
}

fn folder(instance: &Instance) -> PathBuf {
    Path::new(STATE).join(instance.name())
}

pub(crate) fn path(instance: &Instance) -> PathBuf {
    folder(instance).join("trunks.json")
}

pub(crate) fn read(instance: &Instance) -> Result<Vec<Trunk>> {
    let read = || {
        let bytes = match std::fs::read(path(instance)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            read => read?,
        };
        let Saved { version, trunks }: Saved<serde_json::Value> = serde_json::from_slice(&bytes)?;
        ensure!(
            version == VERSION,
            "it is of version {version}, and this release reads version {VERSION}"
        );
        Ok(serde_json::from_value(trunks)?)
    };
    read().with_context(|| format!("cannot read the saved trunks in {}", path(instance).display()))
}

pub(crate) fn save(instance: &Instance, trunks: &[Trunk]) -> Result<()> {
    let folder = folder(instance);
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make {}", folder.display()))?;
    replace_file(&path(instance), &serde_json::to_vec_pretty(&Saved { version: VERSION, trunks })?)
}

pub(crate) fn forget(instance: &Instance) -> Result<()> {
    let folder = folder(instance);
    match std::fs::remove_dir_all(&folder) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", folder.display()))
        }
        _ => Ok(()),
    }
}

pub(crate) fn added(config: &Config) -> Vec<Trunk> {
    config
        .trunks
        .iter()
        .filter(|placed| !placed.is_configured)
        .map(|placed| placed.trunk.clone())
        .collect()
}

/// Gives a configuration the trunks that were added. None is ever dropped in silence.
pub(crate) fn adopt(config: &mut Config, trunks: &[Trunk]) -> Result<()> {
    trunks.iter().try_for_each(|trunk| {
        config.add_trunk(trunk.clone(), false).with_context(|| {
            format!("the added trunk {:?} does not suit this configuration", trunk.name)
        })
    })
}
