//! The single owner of the router's kernel state, and the requests that change it. It runs on its
//! own thread, because loading programs and waiting for RTNL must not delay the probes.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use aya::maps::MapData;
use mpls_te_config::{Config, Interface, Trunk};

use super::converge::Required;
use super::diagnosis::survey::{Occasion, preflight};
use super::kernel::{self, Kernel};
use super::origin::{self, Origin};
use super::routes::learnt::Learnt;
use super::routes::saved_trunks as trunks;
use super::running::Running;
use super::underlay::neighbours::Neighbours;
use crate::dataplane::Pins;
use crate::driver::Driver;
use crate::frr::Wake;
use crate::health::digest;
use crate::instance::{Draft, Instance};
use crate::rib::{FrrRoutes, Rib};

pub(super) const ROLLED_BACK: &str =
    "the change failed, and the old configuration is still running";

/// The state that a failed apply has left dirty.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dirty {
    None,
    /// Our bookkeeping of the tables, so only a new generation is known to be consistent.
    Tables,
    /// The live forwarding state as well.
    Host,
}

pub(crate) struct Reconciler {
    pub(super) kernel: Kernel,
    pub(super) pins: Pins,
    /// The maps that the next agent will need.
    pub(super) pinned: Vec<(String, MapData)>,
    pub(super) driver: Arc<Driver>,
    pub(super) rib: Rib,
    pub(super) running: Option<Running>,
    pub(super) neighbours: Neighbours,
    /// The last configuration that was applied successfully.
    pub(super) config: Arc<Config>,
    /// The routes from FRR that were installed with it.
    pub(super) frr_routes: Arc<FrrRoutes>,
    pub(super) learnt: Learnt,
    pub(super) origin: Origin,
    pub(super) dirty: Dirty,
}

impl Reconciler {
    /// Starts a router, or adopts a running one. A failure leaves the host as it was.
    pub(crate) fn start(
        instance: &Instance,
        mut config: Config,
        origin: Origin,
        occasion: Occasion,
        driver: Arc<Driver>,
        wake: Wake,
    ) -> Result<Self> {
        let mut kernel = Kernel::adopt(instance)?;
        let is_new = kernel.undo_log.current == 0;
        let added = trunks::read(instance)?;
        let mut saved = origin::running(instance);
        let undo = |error: anyhow::Error| {
            if is_new && let Err(also) = kernel::withdraw(instance) {
                tracing::error!(error = format!("{also:#}"), "could not clean up");
            }
            error
        };
        trunks::adopt(&mut config, &added).map_err(|error| {
            anyhow!(
                "{error:#}. Go back to the earlier configuration and remove the trunk, or edit {}",
                trunks::path(instance).display()
            )
        })?;
        saved.take_if(|saved| trunks::adopt(saved, &added).is_err());
        preflight(&mut kernel, &config, saved.as_ref(), occasion).map_err(undo)?;
        let required = required(&config, |interface| {
            occasion == Occasion::PatientStart
                || saved.as_ref().is_some_and(|saved| saved.interfaces.contains(interface))
        });
        let text = Draft::write(&origin::running_path(instance), config.source.text.as_bytes());
        let drafts = [text.map_err(undo)?, origin.draft(instance).map_err(undo)?];
        let pins = Pins::prepare(instance).map_err(undo)?;
        pins.recover(&kernel.undo_log.maps);
        let (config, neighbours) = (Arc::new(config), Neighbours::new().map_err(undo)?);
        let mut this = Self {
            kernel,
            pins,
            pinned: Vec::new(),
            driver,
            rib: Rib::default(),
            running: None,
            neighbours,
            config: config.clone(),
            frr_routes: Arc::default(),
            learnt: Learnt::new(wake),
            origin,
            dirty: Dirty::None,
        };
        if let Err(error) = this.commit(config, &required, drafts.into()) {
            let saved = saved.filter(|_| this.dirty != Dirty::None);
            if let Some(Err(also)) = saved.map(|saved| this.reload(Arc::new(saved))) {
                tracing::error!(
                    error = format!("{also:#}"),
                    "could not restore the earlier configuration"
                );
            }
            return Err(undo(error));
        }
        tracing::info!(%instance, adopted = !is_new, "router started");
        Ok(this)
    }

    /// Applies a configuration atomically. Returns what differs. With `replaces`, the
    /// configuration in force must have that digest.
    pub(crate) fn apply(
        &mut self,
        mut config: Config,
        dry_run: bool,
        replaces: Option<&str>,
    ) -> Result<Vec<String>> {
        let (old, instance) = (self.config.clone(), self.kernel.instance.clone());
        ensure!(
            replaces.is_none_or(|expected| expected == digest(&old.source.text)),
            "the configuration in force has changed meanwhile: read it again"
        );
        trunks::adopt(&mut config, &trunks::added(&old))
            .map_err(|error| anyhow!("{error:#}. Remove the trunk first"))?;
        preflight(&mut self.kernel, &config, Some(&old), Occasion::Apply)?;
        let changes = old.changes_to(&config);
        if dry_run {
            return Ok(changes);
        }
        // Both are written before anything changes, so a full disk only refuses the change.
        let (origin, mut drafts) = (self.origin.renewed(), Vec::new());
        let is_new_text = old.source.text != config.source.text;
        if is_new_text {
            let path = origin::running_path(&instance);
            drafts.push(Draft::write(&path, config.source.text.as_bytes()).context(ROLLED_BACK)?);
        }
        if origin != self.origin {
            drafts.push(origin.draft(&instance).context(ROLLED_BACK)?);
        }
        if is_new_text || self.dirty != Dirty::None {
            let (file, difference) = (config.source.name.clone(), origin::abridged(&changes));
            self.change(Arc::new(config), drafts)?;
            tracing::info!(file, changes = changes.len(), difference, "configuration applied");
        } else {
            drafts.into_iter().try_for_each(Draft::commit)?;
        }
        self.origin = origin;
        Ok(changes)
    }

    pub(crate) fn add_trunk(&mut self, request: Trunk) -> Result<()> {
        let Trunk { name: trunk, tunnel, rate_bps, .. } = &request;
        let mut config = Config::clone(&self.config);
        let admitted =
            config.add_trunk(request.clone(), false).and_then(|()| self.driver.admit(&request));
        if let Err(error) = admitted.and_then(|()| self.change_trunks(config)) {
            tracing::warn!(trunk, tunnel, rate_bps, reason = format!("{error:#}"), "trunk refused");
            return Err(error.context(format!("the trunk {trunk:?} is refused")));
        }
        tracing::info!(trunk, tunnel, rate_bps, "trunk admitted");
        Ok(())
    }

    pub(crate) fn remove_trunk(&mut self, trunk: &str) -> Result<()> {
        let mut config = Config::clone(&self.config);
        let index = config.trunks.iter().position(|listed| listed.trunk.name == trunk);
        let index = index.with_context(|| format!("there is no trunk named {trunk:?}"))?;
        ensure!(
            !config.trunks.remove(index).is_configured,
            "the trunk {trunk:?} is in the configuration: remove it there, and apply that"
        );
        self.change_trunks(config)?;
        tracing::info!(trunk, "trunk removed");
        Ok(())
    }

    /// The file changes first, so a trunk that was granted is never missing from it.
    fn change_trunks(&mut self, config: Config) -> Result<()> {
        let (instance, before) = (self.kernel.instance.clone(), trunks::added(&self.config));
        trunks::save(&instance, &trunks::added(&config))?;
        self.change(Arc::new(config), Vec::new())
            .or_else(|error| trunks::save(&instance, &before).and(Err(error)))
    }
}

/// The interfaces that must come up for a change to succeed.
pub(super) fn required(config: &Config, is_excused: impl Fn(&Interface) -> bool) -> Required {
    config.interfaces.iter().filter(|it| !is_excused(it)).map(|it| it.name.clone()).collect()
}
