//! The one owner of what the router has in the kernel. It runs on a thread of its own, since
//! loading programs and waiting for the kernel's locks must not hold up the probes.

mod converge;
pub(crate) mod doctor;
pub(crate) mod helper;
pub(crate) mod hooks;
mod kernel;
mod ledger;
mod namespace;
pub(crate) mod next_hops;
pub(crate) mod port;
pub(crate) mod settings;
pub(crate) mod tap;
mod trunks;
pub(crate) mod worker;

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use mpls_te_common::maps::Router;
use mpls_te_plan::source::Source;

use self::converge::Running;
use self::kernel::Kernel;
pub(crate) use self::kernel::detach;
use self::next_hops::Hop;
use self::port::Attachment;
use crate::config::Config;
use crate::control::Control;
use crate::dataplane::{Generation, Pins, Predecessor, ProgramName};
use crate::instance::{Instance, replace_file};
use crate::sys::map::field;

/// The configuration in force, kept so that a restart that fails can go back to it.
const RUNNING: &str = "running.toml";

/// For each configured interface, how we run on it or why we do not.
pub(crate) type Interfaces = Vec<Result<Attachment, String>>;

/// The generation in force, and what the host has made of it.
#[derive(Clone)]
pub(crate) struct View {
    pub generation: Arc<Generation>,
    pub interfaces: Interfaces,
    /// In the order of the configuration's neighbours.
    pub hops: Vec<Option<Hop>>,
    /// Present if bundles begin or end here.
    pub tap: Option<tap::Tap>,
}

pub(crate) struct Host {
    kernel: Kernel,
    pins: Pins,
    control: Arc<Control>,
    running: Option<Running>,
}

impl Host {
    /// Starts a router, or adopts a running one. A failure leaves the host as it was.
    pub(crate) fn start(
        instance: &Instance,
        mut config: Config,
        control: Arc<Control>,
    ) -> Result<Self> {
        let mut kernel = Kernel::adopt(instance)?;
        let is_new = kernel.ledger.current == 0;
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
        converge::preflight(&mut kernel, &config, saved.as_ref()).map_err(undo)?;
        let pins = Pins::prepare(instance).map_err(undo)?;
        pins.recover(&kernel.ledger.maps);
        let mut host = Self { kernel, pins, control, running: None };
        if let Err(error) = host.replace(config) {
            if let Some(Err(also)) = saved.map(|saved| host.replace(saved)) {
                tracing::error!(
                    error = format!("{also:#}"),
                    "could not restore the earlier configuration"
                );
            }
            return Err(undo(error));
        }
        tracing::info!(%instance, adopted = !is_new, "router started");
        Ok(host)
    }

    fn config(&self) -> Option<&Config> {
        self.running.as_ref().map(|running| &*running.view.generation.config)
    }

    /// Makes a configuration live, whole or not at all. Returns what differs.
    pub(crate) fn apply(&mut self, mut config: Config, dry_run: bool) -> Result<Vec<String>> {
        let old = self.generation()?;
        trunks::adopt(&mut config, &trunks::added(&old.config))
            .map_err(|error| anyhow!("{error:#}. Remove the trunk first"))?;
        converge::preflight(&mut self.kernel, &config, Some(&old.config))?;
        let changes = old.config.changes_to(&config);
        if dry_run || self.config().is_some_and(|running| running.source.text == config.source.text)
        {
            return Ok(changes);
        }
        let name = config.source.name.clone();
        self.change(config)?;
        tracing::info!(file = name, changes = changes.len(), "configuration applied");
        Ok(changes)
    }

    fn generation(&self) -> Result<Arc<Generation>> {
        Ok(self.running.as_ref().context("nothing is running")?.view.generation.clone())
    }

    /// Replaces the running generation, or goes back to it.
    fn change(&mut self, config: Config) -> Result<()> {
        let old = self.generation()?;
        self.replace(config).map_err(|error| {
            match self.switch_to(&old, None).and_then(|()| self.commit(&old)) {
                Ok(()) => {
                    error.context("the change failed, and the old configuration is still running")
                }
                Err(also) => {
                    error.context(format!("the change failed, and so did undoing it ({also:#})"))
                }
            }
        })
    }

    /// Loads a new generation, gives it what the current one has learnt, and swaps it in.
    fn replace(&mut self, config: Config) -> Result<()> {
        let ledger = &mut self.kernel.ledger;
        ledger.record(|state| state.newest += 1)?;
        self.pins.prune(ledger.current, &ledger.maps)?;
        let generation = Generation::load(Arc::new(config), ledger.newest, &self.pins)?;
        ledger.record(|state| state.programs.extend(xdp_programs(&generation)))?;

        let predecessor = (ledger.current != 0)
            .then(|| Predecessor::open(&self.pins, ledger.current, &ledger.maps, &generation))
            .and_then(|opened| {
                opened
                    .inspect_err(|error| {
                        tracing::warn!(
                            error = format!("{error:#}"),
                            "rates and counters start afresh"
                        )
                    })
                    .ok()
            });
        helper::number_shapers(&generation, predecessor.as_ref());
        self.switch_to(&generation, predecessor.as_ref())?;
        // Once more, for what the old programs did during the swap.
        predecessor.map_or(Ok(()), |old| inherit(&generation, &old))?;
        self.commit(&generation)
    }

    fn switch_to(
        &mut self,
        generation: &Arc<Generation>,
        predecessor: Option<&Predecessor>,
    ) -> Result<()> {
        let mut running = Running::prepare(&mut self.kernel, generation.clone(), None, true)?;
        running.wait_for_neighbours(&mut self.kernel)?;
        self.control.install(running.view.clone(), predecessor)?;
        predecessor.map_or(Ok(()), |old| inherit(generation, old))?;
        running.attach(&mut self.kernel, true)?;
        self.adopt_view(running);
        Ok(())
    }

    fn commit(&mut self, generation: &Generation) -> Result<()> {
        replace_file(
            &self.kernel.instance.folder().join(RUNNING),
            generation.config.source.text.as_bytes(),
        )?;
        self.kernel.ledger.record(|state| {
            state.current = generation.number;
            state.maps.clone_from(&generation.pinned);
            state.programs = xdp_programs(generation).into();
        })?;
        crate::sys::trim_heap();
        self.pins.prune(generation.number, &generation.pinned)
    }

    /// Follows a change to the host's links or neighbours.
    fn follow_hops(&mut self, retry: bool) -> Result<()> {
        let Some(running) = &mut self.running else { return Ok(()) };
        running.refresh_hops(&mut self.kernel, retry)?;
        self.control.update(running.view.clone());
        Ok(())
    }

    /// Follows any change to the host, and mends what another tool has removed.
    fn follow_all(&mut self) -> Result<()> {
        let Some(before) = &self.running else { return Ok(()) };
        let mut running = Running::prepare(
            &mut self.kernel,
            before.view.generation.clone(),
            Some(before),
            false,
        )?;
        let attached = running.attach(&mut self.kernel, false);
        self.adopt_view(running);
        attached
    }

    fn adopt_view(&mut self, running: Running) {
        let describe = |state: &Result<Attachment, String>| {
            state.as_ref().map(|a| (a.link.index, a.hook)).map_err(String::clone)
        };
        let old = self.running.as_ref().map(|old| &old.view);
        for (interface, state) in
            running.view.generation.config.interfaces.iter().zip(&running.view.interfaces)
        {
            let mut earlier = old
                .iter()
                .flat_map(|old| old.generation.config.interfaces.iter().zip(&old.interfaces));
            let interface = &interface.name;
            match state {
                _ if earlier.any(|(old, was)| {
                    old.name == *interface && describe(was) == describe(state)
                }) => {}
                Ok(Attachment { hook, hook_reason, .. }) => {
                    tracing::info!(
                        interface,
                        hook = crate::config::word(hook),
                        reason = hook_reason,
                        "interface attached"
                    );
                }
                Err(problem) => tracing::warn!(interface, problem, "interface not in use"),
            }
        }
        self.control.update(running.view.clone());
        self.running = Some(running);
    }
}

fn xdp_programs(generation: &Generation) -> [u32; 2] {
    [ProgramName::Edge, ProgramName::Core].map(|name| generation.program_id(name))
}

/// Copies flows and counts from one generation to the next.
fn inherit(generation: &Generation, old: &Predecessor) -> Result<()> {
    if let Some(flows) = &old.flows {
        generation.flows.copy_from(flows, generation.config.router.flow_idle)?;
    }
    let Router { overflow_until, overflows, .. } = old.router.get(0);
    generation.router.store(0, field(|router: &Router| &router.overflow_until), overflow_until);
    generation.router.store(0, field(|router: &Router| &router.overflows), overflows);
    generation.counted.carry_from(&old.counted)
}
