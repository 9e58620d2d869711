//! Keeping FRR's labels and LSPs current as the protocol, the file and the host change.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_config::{Config, Finding, Frr};
use mpls_te_frr::NextHop;
use mpls_te_plan::frr::{ExplicitPath, LspHealth, PathRequest, ProtocolState, RouteTable};

use super::poller::{self, PollState};
use super::reader::Reader;
use super::report::Report;
use super::routes::{Converter, Egresses, FindEgress, egress};
use super::saved::{self, Saved};
use crate::instance::Instance;
use crate::linux::process::now;
use crate::locks::locked;
use crate::rib::FrrRoutes;

/// Tells the reconciler that the protocol's state has changed.
pub(crate) type Wake = Arc<dyn Fn() + Send + Sync>;

/// What the route table is computed from, apart from the protocol's state.
#[derive(Default, PartialEq)]
struct Inputs {
    requests: Vec<PathRequest>,
    egresses: Egresses,
}

impl Inputs {
    fn new(config: &Config, state: &ProtocolState, find: FindEgress<'_>) -> Self {
        let ends = config.tunnels.iter().filter_map(|it| Some((&it.name, it.settings.far_end?)));
        Self {
            requests: ends.map(|(name, end)| PathRequest::new(name, end.id, end.paths)).collect(),
            egresses: state.neighbours().into_iter().map(|via| (via.clone(), find(&via))).collect(),
        }
    }

    /// Recomputes the table, and returns the problems.
    fn compute(
        &self,
        table: &mut RouteTable,
        state: &ProtocolState,
        find: FindEgress<'_>,
    ) -> Vec<Finding> {
        let is_usable =
            |via: &NextHop| egress(&self.egresses, find, via).is_some_and(|it| it.is_up);
        let mut problems = table.update(state, &self.requests, &is_usable, now());
        problems.extend(self.egresses.iter().filter(|(_, egress)| egress.is_none()).map(
            |(via, _)| {
                let cause = format!("the neighbour {via} is on no core interface");
                Finding::new(cause, "add an [[interface]] for its link")
            },
        ));
        problems
    }
}

/// Polls FRR once, and returns its state with the routes and problems that an agent would have.
pub(crate) fn poll_once(
    config: &Config,
    settings: &Frr,
    find: FindEgress<'_>,
) -> Result<(ProtocolState, FrrRoutes, Vec<Finding>), Finding> {
    let state = Reader::new(settings.clone()).poll()?;
    let state = state.ok_or_else(|| Finding::new("it gave no answer", "see that it is running"))?;
    let (inputs, mut table) = (Inputs::new(config, &state, find), RouteTable::default());
    let mut problems = inputs.compute(&mut table, &state, find);
    let converter = Converter { config, known: &inputs.egresses, find };
    let (routes, _) = converter.routes(&table, &mut problems);
    Ok((state, routes, problems))
}

pub(crate) struct FrrSource {
    instance: Instance,
    pub settings: Frr,
    poll: Arc<Mutex<PollState>>,
    saved: Saved,
    inputs: Inputs,
    /// Whether the table was computed from the current protocol state and `inputs`.
    is_computed: bool,
    problems: Vec<Finding>,
}

impl FrrSource {
    /// Starts polling, from the state that the last agent saved.
    pub(crate) fn start(instance: &Instance, settings: Frr, wake: Wake) -> Result<Self> {
        let saved = Saved::read(instance, settings.protocol);
        let age = saved.state.as_ref().and(saved::age(instance));
        let confirmed_at = age.map(|age| now().saturating_sub(age.as_nanos() as u64));
        let poll =
            poller::start(settings.clone(), saved.state.as_ref(), confirmed_at, move || wake())?;
        let (inputs, is_computed, problems) = Default::default();
        Ok(Self {
            instance: instance.clone(),
            settings,
            poll,
            saved,
            inputs,
            is_computed,
            problems,
        })
    }

    /// Takes any update from the poller, and returns the routes for a configuration.
    pub(crate) fn routes(&mut self, config: &Config, find: FindEgress<'_>) -> (FrrRoutes, Report) {
        if let Some(update) = locked(&self.poll).update.take() {
            (self.saved.state, self.is_computed) = (Some(update), false);
        }
        let Saved { state, table, .. } = &mut self.saved;
        if let Some(state) = state {
            let inputs = Inputs::new(config, state, find);
            if !self.is_computed || inputs != self.inputs {
                let started = Instant::now();
                self.problems = inputs.compute(table, state, find);
                let (routers, took_us) = (state.routers(), started.elapsed().as_micros() as u64);
                tracing::info!(routers, tunnels = inputs.requests.len(), took_us, "paths computed");
                (self.inputs, self.is_computed) = (inputs, true);
            }
        }
        let mut problems = self.problems.clone();
        let converter = Converter { config, known: &self.inputs.egresses, find };
        let (routes, labels) = converter.routes(table, &mut problems);
        let report = Report {
            protocol: self.settings.protocol,
            poll: self.poll.clone(),
            routers: state.as_ref().map_or(0, ProtocolState::routers),
            links: state.as_ref().map_or(0, ProtocolState::links),
            labels,
            problems,
        };
        (routes, report)
    }

    pub(crate) fn has_update(&self) -> bool {
        locked(&self.poll).update.is_some()
    }

    /// Whether any tunnel has replaced LSPs that have yet to be removed.
    pub(crate) fn is_changing(&self) -> bool {
        self.saved.table.is_changing()
    }

    /// Removes expired routes and replaced LSPs. Returns whether [`Self::routes`] may have changed.
    pub(crate) fn review(
        &mut self,
        find: FindEgress<'_>,
        health: impl FnMut(&str, &ExplicitPath) -> LspHealth,
    ) -> bool {
        // Stale routes do not expire while FRR is unreachable.
        let is_current = locked(&self.poll).error.is_none();
        if is_current {
            self.save_age();
        }
        let has_changed = self.inputs.egresses.iter().any(|(via, before)| find(via) != *before);
        let has_expired = is_current && self.saved.table.expire(now());
        self.saved.table.retire(health) || has_expired || has_changed
    }

    fn save_age(&self) {
        let confirmed_at = locked(&self.poll).confirmed_at;
        let age = confirmed_at.map(|at| Duration::from_nanos(now().saturating_sub(at)));
        age.inspect(|age| saved::set_age(&self.instance, *age));
    }

    /// Saves the installed routes for the next agent. With no source, it removes the saved file.
    pub(crate) fn save(this: Option<&Self>, instance: &Instance) {
        let Some(this) = this.filter(|it| it.saved.state.is_some()) else {
            return saved::forget(instance);
        };
        match this.saved.write(instance) {
            Ok(()) => this.save_age(),
            Err(error) => tracing::warn!(error = format!("{error:#}"), "cannot save FRR's routes"),
        }
    }
}
