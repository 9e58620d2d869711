//! The one owner of what the router has in the kernel. It runs on a thread of its own, since
//! loading programs and waiting for the kernel's locks must not hold up the probes.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use aya::maps::MapData;
use mpls_te_common::tables::STATE_VERSION;
use mpls_te_common::tables::Settings;
use mpls_te_config::{Config, Interface, RouterConfig, Trunk, word};

use super::converge::{Required, Running};
use super::diagnosis::survey::{Occasion, preflight};
use super::interfaces::devices;
use super::kernel::{self, Kernel};
use super::origin::{self, Origin};
use super::routes::learnt::Learnt;
use super::routes::saved_trunks as trunks;
use super::underlay::neighbours::Neighbours;
use crate::dataplane::{
    Generation, Legacy, Pins, ProgramName, Records, Routes, Shape, Staged, records_of_version_1,
};
use crate::driver::Driver;
use crate::frr::Wake;
use crate::health::digest;
use crate::instance::{Draft, Instance};
use crate::linux::inventory::Inventory;
use crate::linux::process::trim_heap;
use crate::rib::{Delta, Rib};
use crate::view::{Attachment, View};

const UNDONE: &str = "the change failed, and the old configuration is still running";

/// What a change that has begun and not ended may have spoilt.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Damage {
    None,
    /// Our account of the tables, so that only a new generation is known to be whole.
    Tables,
    /// Also what packets meet.
    Host,
}

pub(crate) struct Reconciler {
    pub(super) kernel: Kernel,
    pins: Pins,
    /// The maps that the next agent will need.
    pinned: Vec<(String, MapData)>,
    driver: Arc<Driver>,
    pub(super) rib: Rib,
    pub(super) running: Option<Running>,
    pub(super) neighbours: Neighbours,
    /// The last configuration that came in whole.
    config: Arc<Config>,
    /// The same, with what FRR adds to it.
    completed: Arc<Config>,
    learnt: Learnt,
    origin: Origin,
    damage: Damage,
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
            completed: config.clone(),
            learnt: Learnt::new(wake),
            origin,
            damage: Damage::None,
        };
        if let Err(error) = this.bring(config, &required, drafts.into()) {
            let saved = saved.filter(|_| this.damage != Damage::None);
            if let Some(Err(also)) = saved.map(|saved| this.bring_back(Arc::new(saved))) {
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

    /// Makes a configuration live, whole or not at all. Returns what differs. With `replaces`, the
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
            drafts.push(Draft::write(&path, config.source.text.as_bytes()).context(UNDONE)?);
        }
        if origin != self.origin {
            drafts.push(origin.draft(&instance).context(UNDONE)?);
        }
        if is_new_text || self.damage != Damage::None {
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

    /// Brings in what has changed in FRR, and takes out the LSPs that have been replaced.
    pub(super) fn follow_frr(&mut self) {
        let Some(Running { inventory, .. }) = &self.running else { return };
        if self.learnt.is_due(&self.config, inventory, &self.driver)
            && let Err(error) = self.change(self.config.clone(), Vec::new())
        {
            tracing::warn!(error = format!("{error:#}"), "could not follow FRR; will try again");
        }
    }

    /// Brings in a configuration, or goes back to the one before.
    fn change(&mut self, config: Arc<Config>, drafts: Vec<Draft>) -> Result<()> {
        let old = self.config.clone();
        let states = self
            .running
            .iter()
            .flat_map(|it| it.view.config.interfaces.iter().zip(&it.view.interfaces));
        let out_of_use: Vec<_> =
            states.filter(|(_, state)| state.is_err()).map(|it| it.0).collect();
        let required = required(&config, |interface| out_of_use.contains(&interface));
        let Err(error) = self.bring(config, &required, drafts) else { return Ok(()) };
        if self.damage == Damage::None {
            self.rib.adopt(&self.completed);
        } else if let Err(also) = self.bring_back(old)
            && self.damage == Damage::Host
        {
            let words = format!(
                "the change failed, and so did undoing it ({also:#}), which is tried again"
            );
            return Err(error.context(words));
        }
        Err(error.context(UNDONE))
    }

    fn bring_back(&mut self, config: Arc<Config>) -> Result<()> {
        self.bring(config, &Required::new(), Vec::new())
    }

    /// Changes the running tables by a delta where that will do, and else loads a new generation.
    /// Then the drafts take their files' places.
    fn bring(
        &mut self,
        written: Arc<Config>,
        required: &Required,
        drafts: Vec<Draft>,
    ) -> Result<()> {
        let config = self.learnt.complete(&mut self.kernel, &written)?;
        let (shape, mut edits) = (self.shape(&config)?, self.rib.edits_for(&config));
        let started = Instant::now();
        let delta = self.rib.edit_all(&mut edits);
        let running = self.running.as_mut().filter(|_| self.damage == Damage::None);
        let running = running.filter(|it| can_run(&it.view, &config, &shape));
        let staged = running.and_then(|Running { routes, .. }| {
            self.damage = Damage::Tables;
            routes.stage(&delta, routes.legacy(&delta))
        });
        match staged {
            Some(staged) => self.update(config.clone(), &delta, &staged, required, started)?,
            None => self.load(config.clone(), shape, required)?,
        }
        drafts.into_iter().try_for_each(Draft::commit)?;
        (self.config, self.completed, self.damage) = (written, config, Damage::None);
        self.learnt.confirm(&self.kernel.instance);
        drop((edits, delta));
        trim_heap();
        Ok(())
    }

    /// The shape of the programs that run a configuration on this host's devices.
    fn shape(&mut self, config: &Config) -> Result<Shape> {
        let has_bare_core = match &self.running {
            Some(it) if it.view.config.interfaces == config.interfaces => {
                devices::has_bare_core(config, &it.inventory)
            }
            _ => devices::has_bare_core(config, &Inventory::read(&mut self.kernel.netlink)?),
        };
        let mut shape = Shape::of(config);
        shape.settings.features |= if has_bare_core { Settings::CORE_AT_TC } else { 0 };
        Ok(shape)
    }

    /// Does no more than the delta calls for: a label to a known next hop takes no netlink.
    fn update(
        &mut self,
        config: Arc<Config>,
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
        self.damage = Damage::Host;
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
        running.view.frr.clone_from(&self.learnt.report);
        self.driver.set_up(running.view.clone(), &staged.legacy.decisions)?;
        if has_tunnels {
            running.prune_shapers(kernel)?;
        }
        tracing::info!(routes = delta.size(), microseconds, "routes changed");
        // A new next hop may change what an uplink carries, and so its hook.
        let has_hops = !delta.gone_hops.is_empty()
            || !delta.new_hops.is_empty() && running.view.config.uses_udp();
        if has_tunnels || has_hops { self.follow_all(true) } else { Ok(()) }
    }

    /// Loads a new generation, gives it what the current one has learnt, and swaps it in.
    fn load(&mut self, config: Arc<Config>, shape: Shape, required: &Required) -> Result<()> {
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

        self.damage = Damage::Host;
        let kernel = &mut self.kernel;
        let mut running = Running::new(kernel, config, routes)?;
        running.view.frr.clone_from(&self.learnt.report);
        running.prepare(kernel, required)?;
        running.wait_for_neighbours(kernel)?;
        self.driver.set_up(running.view.clone(), &staged.legacy.decisions)?;
        running.routes.publish(&staged)?;
        staged.hand_on(&generation)?;
        running.attach(kernel, &self.rib, required)?;
        // Once more, for what the old programs did during the swap.
        staged.hand_on(&generation)?;
        tell_interfaces(self.running.as_ref().map(|old| &old.view), &running.view);
        self.driver.follow(running.view.clone());
        // An interface that could not be released may still have an older program of ours.
        let attached = running.inventory.links.iter().filter_map(|link| Some(link.xdp?.1));
        let stuck: Vec<u32> = attached.filter(|_| running.leftover.is_some()).collect();
        self.running = Some(running);
        self.pinned = self.pins.hold(&generation.pinned);

        kernel.undo_log.record(|state| {
            (state.version, state.current) = (STATE_VERSION, generation.number);
            state.maps.clone_from(&generation.pinned);
            state.programs.retain(|id| programs.contains(id) || stuck.contains(id));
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

    /// Follows a change to the host's rules or IPsec policies, or with `has_routes` to its routes.
    pub(super) fn follow_policy(&mut self, has_routes: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let followed = running.follow_policy(&mut self.kernel, &self.rib, has_routes);
        // They all bear on the way to a far router.
        if self.config.uses_udp() { followed.and(self.follow_hops(false)) } else { followed }
    }

    /// Follows any change to the host, and mends what another tool has disturbed.
    pub(super) fn follow_all(&mut self, is_announced: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        let (before, leftover) = (running.view.clone(), running.leftover.clone());
        let mended = running.mend(&mut self.kernel, &self.rib, is_announced);
        tell_interfaces(Some(&before), &running.view);
        if let Some(error) = running.leftover.as_ref().filter(|it| Some(*it) != leftover.as_ref()) {
            tracing::warn!(error, "could not release an interface; will try again");
        }
        self.driver.follow(running.view.clone());
        let pops_at_tc =
            running.view.generation.shape.settings.features & Settings::CORE_AT_TC != 0;
        if !pops_at_tc && devices::has_bare_core(&self.config, &running.inventory) {
            let loaded = self.bring_back(self.config.clone());
            loaded.context("cannot load the programs for a core with no link header")?;
        }
        mended
    }

    /// Sees to what no notice tells of: a change that is yet to be undone, and pins that are gone.
    pub(super) fn audit(&mut self) -> Result<()> {
        if self.damage != Damage::None {
            self.bring_back(self.config.clone()).context("cannot undo a change that failed")?;
        }
        if let lost @ 1.. = self.pins.restore(&self.pinned)? {
            tracing::warn!(problem = format!("{lost} of our pins are gone"), "drift mended");
        }
        Ok(())
    }
}

fn required(config: &Config, is_excused: impl Fn(&Interface) -> bool) -> Required {
    config.interfaces.iter().filter(|it| !is_excused(it)).map(|it| it.name.clone()).collect()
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
