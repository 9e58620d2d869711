//! Applying a configuration as a transaction: by a delta to the running tables where possible, by
//! loading a new generation otherwise, and with a rollback if either fails.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use mpls_te_common::tables::{STATE_VERSION, Settings};
use mpls_te_config::{Config, RouterConfig};

use super::converge::Required;
use super::interfaces::devices;
use super::interfaces::port::log_interface_changes;
use super::reconciler::{Dirty, ROLLED_BACK, Reconciler, required};
use super::running::Running;
use crate::dataplane::{Carryover, Generation, ProgramName, Routes, Shape, Staged, open_records};
use crate::instance::Draft;
use crate::linux::inventory::Inventory;
use crate::linux::process::trim_heap;
use crate::rib::{Delta, FrrRoutes};
use crate::view::View;

impl Reconciler {
    /// Applies a configuration, and rolls back to the previous one on failure.
    pub(super) fn change(&mut self, config: Arc<Config>, drafts: Vec<Draft>) -> Result<()> {
        let old = self.config.clone();
        let states = self
            .running
            .iter()
            .flat_map(|it| it.view.config.interfaces.iter().zip(&it.view.interfaces));
        let out_of_use: Vec<_> =
            states.filter(|(_, state)| state.is_err()).map(|it| it.0).collect();
        let required = required(&config, |interface| out_of_use.contains(&interface));
        let Err(error) = self.commit(config, &required, drafts) else { return Ok(()) };
        if self.dirty == Dirty::None {
            self.rib.update(&self.config, &self.frr_routes);
        } else if let Err(also) = self.reload(old)
            && self.dirty == Dirty::Host
        {
            let words = format!(
                "the change failed, and so did undoing it ({also:#}), which is tried again"
            );
            return Err(error.context(words));
        }
        Err(error.context(ROLLED_BACK))
    }

    /// Applies a configuration that was running before. No interface is required to come up.
    pub(super) fn reload(&mut self, config: Arc<Config>) -> Result<()> {
        self.commit(config, &Required::new(), Vec::new())
    }

    /// Updates the running tables by a delta if possible, and otherwise loads a new generation. On
    /// success, each draft replaces its file.
    pub(super) fn commit(
        &mut self,
        config: Arc<Config>,
        required: &Required,
        drafts: Vec<Draft>,
    ) -> Result<()> {
        let frr = Arc::new(self.learnt.routes(&mut self.kernel, &config)?);
        let shape = self.shape(&config, &frr)?;
        let started = Instant::now();
        let delta = self.rib.update(&config, &frr);
        let running = self.running.as_mut().filter(|_| self.dirty == Dirty::None);
        let running = running.filter(|it| can_run(&it.view, &config, &shape));
        let staged = running.and_then(|Running { routes, .. }| {
            self.dirty = Dirty::Tables;
            routes.stage(&delta, routes.carryover(&delta))
        });
        match staged {
            Some(staged) => {
                self.update(config.clone(), frr.clone(), &delta, &staged, required, started)?
            }
            None => self.load(config.clone(), frr.clone(), shape, required)?,
        }
        drafts.into_iter().try_for_each(Draft::commit)?;
        (self.config, self.frr_routes, self.dirty) = (config, frr, Dirty::None);
        self.learnt.confirm(&self.kernel.instance);
        drop(delta);
        trim_heap();
        Ok(())
    }

    /// The shape of the programs that run a configuration on this host's devices.
    fn shape(&mut self, config: &Config, frr: &FrrRoutes) -> Result<Shape> {
        let has_bare_core = match &self.running {
            Some(it) if it.view.config.interfaces == config.interfaces => {
                devices::has_bare_core(config, &it.inventory)
            }
            _ => devices::has_bare_core(config, &Inventory::read(&mut self.kernel.netlink)?),
        };
        let mut shape = Shape::of(config);
        shape.add_frr(frr);
        shape.settings.features |= if has_bare_core { Settings::CORE_AT_TC } else { 0 };
        Ok(shape)
    }

    /// Applies a delta with the least work. A label to a known next hop needs no netlink call.
    fn update(
        &mut self,
        config: Arc<Config>,
        frr: Arc<FrrRoutes>,
        delta: &Delta,
        staged: &Staged,
        required: &Required,
        started: Instant,
    ) -> Result<()> {
        let (kernel, running) =
            (&mut self.kernel, self.running.as_mut().context("nothing is running")?);
        let has_tunnels = !delta.routes.tunnels.is_empty();
        if !delta.new_hops.is_empty() {
            running.prepare(kernel, required)?;
            running.wait_for_neighbours(kernel)?;
        }
        self.dirty = Dirty::Host;
        if has_tunnels {
            running.set_config(config.clone());
            self.driver.set_up(running.view.clone(), &staged.carryover.decisions)?;
            running.put_shapers(kernel, &staged.tunnels)?;
        }
        running.routes.publish(staged)?;
        let prefixes = delta.routes.prefixes.iter().map(|(net, tunnel)| (*net, tunnel.is_some()));
        running.change_kernel_routes(kernel, prefixes)?;
        let microseconds = started.elapsed().as_micros() as u64;
        // Repeated for the packets that the old records counted during the swap.
        staged.carry_over(&running.view.generation)?;

        running.set_config(config);
        running.view.frr_routes = frr;
        running.view.frr.clone_from(&self.learnt.report);
        self.driver.set_up(running.view.clone(), &staged.carryover.decisions)?;
        if has_tunnels {
            running.prune_shapers(kernel)?;
        }
        tracing::info!(routes = delta.size(), microseconds, "routes changed");
        // A new next hop may change what an uplink carries, and so its hook.
        let has_hops =
            !delta.gone_hops.is_empty() || !delta.new_hops.is_empty() && running.view.uses_udp();
        if has_tunnels || has_hops { self.resync(true) } else { Ok(()) }
    }

    /// Loads a new generation, carries the current one's state over, and swaps it in.
    fn load(
        &mut self,
        config: Arc<Config>,
        frr: Arc<FrrRoutes>,
        shape: Shape,
        required: &Required,
    ) -> Result<()> {
        let log = &mut self.kernel.undo_log;
        log.record(|state| state.newest += 1)?;
        self.pins.prune(log.current, &log.maps)?;
        let generation = Generation::load(shape, log.newest, &self.pins)?;
        let programs = [ProgramName::Edge, ProgramName::Core].map(|it| generation.program_id(it));
        log.record(|state| state.programs.extend(programs))?;

        let carryover = match (log.current != 0)
            .then(|| open_records(log.version, &self.pins, log.current, &log.maps, &generation))
        {
            Some(Ok(records)) => Carryover::whole(records),
            Some(Err(error)) => {
                tracing::warn!(error = format!("{error:#}"), "rates and counters start afresh");
                Carryover::default()
            }
            None => Carryover::default(),
        };
        let mut routes = Routes::new(generation.clone());
        let staged = routes.stage(&self.rib.everything(), carryover);
        let staged = staged.context("the routes do not fit the tables")?;

        self.dirty = Dirty::Host;
        let kernel = &mut self.kernel;
        let mut running = Running::new(kernel, config, frr, routes)?;
        running.view.frr.clone_from(&self.learnt.report);
        running.prepare(kernel, required)?;
        running.wait_for_neighbours(kernel)?;
        self.driver.set_up(running.view.clone(), &staged.carryover.decisions)?;
        running.routes.publish(&staged)?;
        staged.carry_over(&generation)?;
        running.attach(kernel, &self.rib, required)?;
        // Repeated for the packets that the old programs counted during the swap.
        staged.carry_over(&generation)?;
        log_interface_changes(self.running.as_ref().map(|old| &old.view), &running.view);
        self.driver.follow(running.view.clone());
        // An interface that could not be released may still have an older program of ours.
        let attached = running.inventory.links.iter().filter_map(|link| Some(link.xdp?.1));
        let stuck: Vec<u32> = attached.filter(|_| running.release_error.is_some()).collect();
        self.running = Some(running);
        self.pinned = self.pins.hold(&generation.pinned);

        kernel.undo_log.record(|state| {
            (state.version, state.current) = (STATE_VERSION, generation.number);
            state.maps.clone_from(&generation.pinned);
            state.programs.retain(|id| programs.contains(id) || stuck.contains(id));
        })?;
        generation.require_sealed_notes();
        self.pins.prune(generation.number, &generation.pinned)
    }
}

/// Whether the programs and the interfaces can stay as they are.
fn can_run(view: &View, config: &Config, shape: &Shape) -> bool {
    let router = |config: &Config| RouterConfig { metrics: None, ..config.router.clone() };
    view.generation.shape.suits(shape)
        && view.config.interfaces == config.interfaces
        && router(&view.config) == router(config)
}
