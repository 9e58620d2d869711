//! The one owner of what the router has in the kernel. It runs on a thread of its own, since
//! loading programs and waiting for the kernel's locks must not hold up the probes.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use mpls_te_common::tables::STATE_VERSION;
use mpls_te_config::source::Source;
use mpls_te_config::{Config, RouterConfig, Trunk, word};

use super::converge::Running;
use super::kernel::{self, Kernel};
use super::saved_trunks as trunks;
use super::survey::preflight;
use crate::dataplane::{
    Generation, Legacy, Pins, ProgramName, Records, Routes, Shape, Staged, records_of_version_1,
};
use crate::driver::Driver;
use crate::instance::{Draft, Instance};
use crate::linux::process::trim_heap;
use crate::rib::{Delta, Owner, Rib};
use crate::view::{Attachment, View};

/// The configuration in force, kept so that a restart that fails can go back to it.
const RUNNING: &str = "running.toml";

pub(crate) struct Reconciler {
    kernel: Kernel,
    pins: Pins,
    driver: Arc<Driver>,
    rib: Rib,
    pub(super) running: Option<Running>,
    /// Whether a change has begun and not ended, so that only a new generation is known to be whole.
    is_disturbed: bool,
}

impl Reconciler {
    /// Starts a router, or adopts a running one. A failure leaves the host as it was.
    pub(crate) fn start(
        instance: &Instance,
        mut config: Config,
        driver: Arc<Driver>,
    ) -> Result<Self> {
        let mut kernel = Kernel::adopt(instance)?;
        let is_new = kernel.undo_log.current == 0;
        let added = trunks::read(instance)?;
        let mut saved = Source::read(&instance.folder().join(RUNNING))
            .and_then(Config::parse)
            .ok()
            .filter(|_| !is_new);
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
        preflight(&mut kernel, &config, saved.as_ref()).map_err(undo)?;
        let pins = Pins::prepare(instance).map_err(undo)?;
        pins.recover(&kernel.undo_log.maps);
        let rib = Rib::default();
        let mut this = Self { kernel, pins, driver, rib, running: None, is_disturbed: false };
        if let Err(error) = this.bring(Arc::new(config)) {
            let saved = saved.filter(|_| this.is_disturbed);
            if let Some(Err(also)) = saved.map(|saved| this.bring(Arc::new(saved))) {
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

    fn config(&self) -> Result<Arc<Config>> {
        Ok(self.running.as_ref().context("nothing is running")?.view.config.clone())
    }

    /// Makes a configuration live, whole or not at all. Returns what differs.
    pub(crate) fn apply(&mut self, mut config: Config, dry_run: bool) -> Result<Vec<String>> {
        let old = self.config()?;
        trunks::adopt(&mut config, &trunks::added(&old))
            .map_err(|error| anyhow!("{error:#}. Remove the trunk first"))?;
        preflight(&mut self.kernel, &config, Some(&old))?;
        let changes = old.changes_to(&config);
        if dry_run || old.source.text == config.source.text && !self.is_disturbed {
            return Ok(changes);
        }
        let name = config.source.name.clone();
        self.change(config)?;
        tracing::info!(file = name, changes = changes.len(), "configuration applied");
        Ok(changes)
    }

    pub(crate) fn add_trunk(&mut self, request: Trunk) -> Result<()> {
        let Trunk { name: trunk, tunnel, rate_bps, .. } = &request;
        let mut config = Config::clone(&*self.config()?);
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
        let mut config = Config::clone(&*self.config()?);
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
        let (instance, before) = (self.kernel.instance.clone(), trunks::added(&*self.config()?));
        trunks::save(&instance, &trunks::added(&config))?;
        self.change(config).or_else(|error| trunks::save(&instance, &before).and(Err(error)))
    }

    /// Brings in a configuration, or goes back to the one before.
    fn change(&mut self, config: Config) -> Result<()> {
        let old = self.config()?;
        let Err(error) = self.bring(Arc::new(config)) else { return Ok(()) };
        let undone = if self.is_disturbed {
            self.bring(old)
        } else {
            self.rib.edit(Owner::File, &mut self.rib.edits_to(Owner::File, &old));
            Ok(())
        };
        Err(match undone {
            Ok(()) => {
                error.context("the change failed, and the old configuration is still running")
            }
            Err(also) => {
                error.context(format!("the change failed, and so did undoing it ({also:#})"))
            }
        })
    }

    /// Changes the running tables by a delta where that will do, and else loads a new generation.
    fn bring(&mut self, config: Arc<Config>) -> Result<()> {
        let path = self.kernel.instance.folder().join(RUNNING);
        let draft = Draft::write(&path, config.source.text.as_bytes())?;
        let (shape, mut edits) = (Shape::of(&config), self.rib.edits_to(Owner::File, &config));
        let started = Instant::now();
        let delta = self.rib.edit(Owner::File, &mut edits);
        let running = self.running.as_mut();
        let running = running.filter(|it| !self.is_disturbed && can_run(&it.view, &config, &shape));
        let staged = running.and_then(|Running { routes, .. }| {
            self.is_disturbed = true;
            routes.stage(&delta, routes.legacy(&delta))
        });
        match staged {
            Some(staged) => self.update(config, &delta, &staged, started)?,
            None => self.load(config, shape)?,
        }
        draft.commit()?;
        self.is_disturbed = false;
        drop((edits, delta));
        trim_heap();
        Ok(())
    }

    /// Does no more than the delta calls for: a label to a known next hop takes no netlink.
    fn update(
        &mut self,
        config: Arc<Config>,
        delta: &Delta,
        staged: &Staged,
        started: Instant,
    ) -> Result<()> {
        let (kernel, running) =
            (&mut self.kernel, self.running.as_mut().context("nothing is running")?);
        let has_tunnels = !delta.routes.tunnels.is_empty();
        if !delta.new_hops.is_empty() {
            running.prepare(kernel, true)?;
            running.wait_for_neighbours(kernel)?;
        }
        if has_tunnels {
            running.show(config.clone());
            self.driver.set_up(running.view.clone(), &staged.legacy.decisions)?;
            running.put_shapers(kernel, &staged.tunnels)?;
        }
        running.routes.publish(staged)?;
        let prefixes = delta.routes.prefixes.iter().map(|(net, tunnel)| (*net, tunnel.is_some()));
        running.change_kernel_routes(kernel, prefixes)?;
        let microseconds = started.elapsed().as_micros() as u64;
        // Once more, for what the old records counted during the swap.
        staged.hand_on(&running.view.generation)?;

        running.show(config);
        self.driver.set_up(running.view.clone(), &staged.legacy.decisions)?;
        if has_tunnels {
            running.prune_shapers(kernel)?;
        }
        tracing::info!(routes = delta.size(), microseconds, "routes changed");
        if has_tunnels || !delta.gone_hops.is_empty() { self.follow_all() } else { Ok(()) }
    }

    /// Loads a new generation, gives it what the current one has learnt, and swaps it in.
    fn load(&mut self, config: Arc<Config>, shape: Shape) -> Result<()> {
        let log = &mut self.kernel.undo_log;
        log.record(|state| state.newest += 1)?;
        self.pins.prune(log.current, &log.maps)?;
        let generation = Generation::load(shape, log.newest, &self.pins)?;
        let programs = [ProgramName::Edge, ProgramName::Core].map(|it| generation.program_id(it));
        log.record(|state| state.programs.extend(programs))?;

        let open = if log.version == 1 { records_of_version_1 } else { Records::open };
        let legacy = match (log.current != 0)
            .then(|| open(&self.pins, log.current, &log.maps, &generation))
        {
            Some(Ok(records)) => Legacy::whole(records),
            Some(Err(error)) => {
                tracing::warn!(error = format!("{error:#}"), "rates and counters start afresh");
                Legacy::default()
            }
            None => Legacy::default(),
        };
        let mut routes = Routes::new(generation.clone());
        let staged = routes.stage(&self.rib.everything(), legacy);
        let staged = staged.context("the routes do not fit the tables")?;

        self.is_disturbed = true;
        let kernel = &mut self.kernel;
        let mut running = Running::new(kernel, config, routes)?;
        running.prepare(kernel, true)?;
        running.wait_for_neighbours(kernel)?;
        self.driver.set_up(running.view.clone(), &staged.legacy.decisions)?;
        running.routes.publish(&staged)?;
        staged.hand_on(&generation)?;
        running.attach(kernel, &self.rib, true)?;
        // Once more, for what the old programs did during the swap.
        staged.hand_on(&generation)?;
        tell_interfaces(self.running.as_ref().map(|old| &old.view), &running.view);
        self.driver.follow(running.view.clone());
        self.running = Some(running);

        kernel.undo_log.record(|state| {
            (state.version, state.current) = (STATE_VERSION, generation.number);
            state.maps.clone_from(&generation.pinned);
            state.programs = programs.into();
        })?;
        self.pins.prune(generation.number, &generation.pinned)
    }

    /// Follows a change to the host's links or neighbours.
    pub(super) fn follow_hops(&mut self, retry: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        running.refresh_hops(&mut self.kernel, retry)?;
        self.driver.follow(running.view.clone());
        Ok(())
    }

    /// Follows any change to the host, and mends what another tool has removed.
    pub(super) fn follow_all(&mut self) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let before = running.view.clone();
        running.prepare(&mut self.kernel, false)?;
        let attached = running.attach(&mut self.kernel, &self.rib, false);
        tell_interfaces(Some(&before), &running.view);
        self.driver.follow(running.view.clone());
        attached
    }
}

/// Whether the programs and the interfaces can stay as they are.
fn can_run(view: &View, config: &Config, shape: &Shape) -> bool {
    let router = |config: &Config| RouterConfig { metrics: None, ..config.router.clone() };
    view.generation.shape.suits(shape)
        && view.config.interfaces == config.interfaces
        && router(&view.config) == router(config)
}

/// Logs each interface whose use has changed.
fn tell_interfaces(old: Option<&View>, new: &View) {
    let describe = |state: &Result<Attachment, String>| {
        state.as_ref().map(|it| (it.link.index, it.hook)).map_err(String::clone)
    };
    for (interface, state) in new.config.interfaces.iter().zip(&new.interfaces) {
        let mut earlier =
            old.iter().flat_map(|old| old.config.interfaces.iter().zip(&old.interfaces));
        let interface = &interface.name;
        match state {
            _ if earlier
                .any(|(old, was)| old.name == *interface && describe(was) == describe(state)) => {}
            Ok(Attachment { hook, hook_reason, .. }) => {
                let (hook, reason) = (word(hook), hook_reason.to_string());
                tracing::info!(interface, hook, reason, "interface attached");
            }
            Err(problem) => tracing::warn!(interface, problem, "interface not in use"),
        }
    }
}
