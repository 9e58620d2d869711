//! Reacting to changes that do not come from the configuration: those of the host, and of FRR.

use anyhow::{Context, Result};
use mpls_te_common::tables::Settings;

use super::interfaces::devices;
use super::interfaces::port::log_interface_changes;
use super::reconciler::{Dirty, Reconciler};
use super::running::Running;

impl Reconciler {
    /// Installs changed routes from FRR, and removes the LSPs that have been replaced.
    pub(super) fn follow_frr(&mut self) {
        let Some(Running { inventory, .. }) = &self.running else { return };
        if self.learnt.is_due(&self.config, inventory, &self.driver)
            && let Err(error) = self.change(self.config.clone(), Vec::new())
        {
            tracing::warn!(error = format!("{error:#}"), "could not follow FRR; will try again");
        }
    }

    /// Handles a change to the host's links or neighbours.
    pub(super) fn refresh_next_hops(&mut self, retry: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        running.refresh_hops(&mut self.kernel, retry)?;
        self.driver.follow(running.view.clone());
        Ok(())
    }

    /// Handles a change to the host's rules or IPsec policies, or with `has_routes` to its routes.
    pub(super) fn refresh_policy(&mut self, has_routes: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let result = running.refresh_policy(&mut self.kernel, &self.rib, has_routes);
        // All of them can change the underlay route to a remote router.
        if running.view.uses_udp() { result.and(self.refresh_next_hops(false)) } else { result }
    }

    /// Handles any change to the host, and repairs drift caused by other tools.
    pub(super) fn resync(&mut self, is_announced: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let (before, release_error) = (running.view.clone(), running.release_error.clone());
        let repaired = running.repair(&mut self.kernel, &self.rib, is_announced);
        log_interface_changes(Some(&before), &running.view);
        if let Some(error) =
            running.release_error.as_ref().filter(|it| Some(*it) != release_error.as_ref())
        {
            tracing::warn!(error, "could not release an interface; will try again");
        }
        self.driver.follow(running.view.clone());
        let pops_at_tc =
            running.view.generation.shape.settings.features & Settings::CORE_AT_TC != 0;
        if !pops_at_tc && devices::has_bare_core(&self.config, &running.inventory) {
            let loaded = self.reload(self.config.clone());
            loaded.context("cannot load the programs for a core with no link header")?;
        }
        repaired
    }

    /// Checks what netlink does not report: an unfinished rollback, and deleted BPF pins.
    pub(super) fn audit(&mut self) -> Result<()> {
        if self.dirty != Dirty::None {
            self.reload(self.config.clone()).context("cannot undo a change that failed")?;
        }
        if let lost @ 1.. = self.pins.restore(&self.pinned)? {
            tracing::warn!(problem = format!("{lost} of our pins are gone"), "drift mended");
        }
        Ok(())
    }
}
