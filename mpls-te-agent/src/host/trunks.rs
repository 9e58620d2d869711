//! Trunks that are added by request, and the file in which they outlive the agent and the host.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::Host;
use crate::Instance;
use crate::api::Trunk;
use crate::config::Config;
use crate::instance::replace_file;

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

pub(super) fn path(instance: &Instance) -> PathBuf {
    folder(instance).join("trunks.json")
}

pub(super) fn read(instance: &Instance) -> Result<Vec<Trunk>> {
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

fn save(instance: &Instance, trunks: &[Trunk]) -> Result<()> {
    let folder = folder(instance);
    std::fs::create_dir_all(&folder)
        .with_context(|| format!("cannot make {}", folder.display()))?;
    replace_file(&path(instance), &serde_json::to_vec_pretty(&Saved { version: VERSION, trunks })?)
}

pub(super) fn forget(instance: &Instance) -> Result<()> {
    let folder = folder(instance);
    match std::fs::remove_dir_all(&folder) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(error).with_context(|| format!("cannot remove {}", folder.display()))
        }
        _ => Ok(()),
    }
}

pub(super) fn added(config: &Config) -> Vec<Trunk> {
    config
        .trunks
        .iter()
        .filter(|placed| !placed.is_configured)
        .map(|placed| placed.trunk.clone())
        .collect()
}

/// Gives a configuration the trunks that were added. None is ever dropped in silence.
pub(super) fn adopt(config: &mut Config, trunks: &[Trunk]) -> Result<()> {
    trunks.iter().try_for_each(|trunk| {
        config.add_trunk(trunk.clone(), false).with_context(|| {
            format!("the added trunk {:?} does not suit this configuration", trunk.name)
        })
    })
}

impl Host {
    /// The running configuration, with these added trunks in place of its own.
    fn with_trunks(&self, trunks: &[Trunk]) -> Result<Config> {
        let mut config = Config::parse(self.generation()?.config.source.clone())?;
        adopt(&mut config, trunks)?;
        Ok(config)
    }

    /// The file changes first, so a trunk that was granted is never missing from it.
    fn change_trunks(&mut self, config: Config) -> Result<()> {
        let (instance, before) = (self.kernel.instance.clone(), added(&self.generation()?.config));
        save(&instance, &added(&config))?;
        self.change(config).or_else(|error| save(&instance, &before).and(Err(error)))
    }

    pub(crate) fn add_trunk(&mut self, request: Trunk) -> Result<()> {
        let Trunk { name: trunk, tunnel, rate_bps, .. } = &request;
        let mut config = self.with_trunks(&added(&self.generation()?.config))?;
        let admitted =
            config.add_trunk(request.clone(), false).and_then(|()| self.control.admit(&request));
        if let Err(error) = admitted.and_then(|()| self.change_trunks(config)) {
            tracing::warn!(trunk, tunnel, rate_bps, reason = format!("{error:#}"), "trunk refused");
            return Err(error.context(format!("the trunk {trunk:?} is refused")));
        }
        tracing::info!(trunk, tunnel, rate_bps, "trunk admitted");
        Ok(())
    }

    pub(crate) fn remove_trunk(&mut self, trunk: &str) -> Result<()> {
        let config = self.generation()?.config.clone();
        let placed = config.trunks.iter().find(|placed| placed.trunk.name == trunk);
        let placed = placed.with_context(|| format!("there is no trunk named {trunk:?}"))?;
        ensure!(
            !placed.is_configured,
            "the trunk {trunk:?} is in the configuration: remove it there, and apply that"
        );
        let mut rest = added(&config);
        rest.retain(|other| other.name != trunk);
        self.change_trunks(self.with_trunks(&rest)?)?;
        tracing::info!(trunk, "trunk removed");
        Ok(())
    }
}
