//! What is due when, for all of a router's tunnels.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};
use std::sync::Arc;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::liveness::Stale;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_config as config;

use crate::action::Action;
use crate::event::{Event, FirstHop, Load, LspIndex};
use crate::inherited::Inherited;
use crate::lsp::Lsp;
use crate::trunks::{self, Placement, Trunk};
use crate::tunnel::{Actions, Tunnel};
use crate::{measuring, metering};

/// The usual time between samples of the LSPs' waits. Probes leave in batches this far apart.
pub const TICK: Nanos = 5 * MILLISECOND;
/// The time between readings of what the LSPs carry, under the policies that follow that.
const METERING: Nanos = 250 * MILLISECOND;

/// The most measuring probes in a second. Beyond it, all are spaced out alike.
const PROBE_BUDGET: f64 = 5000.0;
/// The other probes of idle tunnels are then spaced out too, by up to this factor.
const MOST_SPACING: u32 = 5;

fn stretch(demand: f64) -> f64 {
    (demand / PROBE_BUDGET).max(1.0)
}

pub struct TunnelSetup {
    pub config: Arc<config::Tunnel>,
    pub hops: Vec<Option<FirstHop>>,
    /// Whether its tables are new, so that everything must be written into them.
    pub is_blank: bool,
}

pub struct TrunkSetup {
    pub name: String,
    /// The index of a tunnel whose policy admits trunks.
    pub tunnel: usize,
    pub rate: Rate,
}

pub struct Controller {
    tunnels: Vec<Tunnel>,
    /// The oldest first.
    trunks: Vec<Trunk>,
    /// The parts of a trunk that has been admitted, and that the next set-up will have.
    promised: Option<(String, Vec<u64>)>,
    actions: Actions,
    probes_due: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// When to read the loads of each tunnel whose policy needs them.
    loads_due: BinaryHeap<Reverse<(Nanos, usize)>>,
    /// The measuring probes that each tunnel would like to send in a second, and their sum.
    probe_demands: (Vec<f64>, f64),
    /// When to look again at the tunnels that have something pending.
    reviews_due: BTreeMap<usize, Nanos>,
    tick: Option<Nanos>,
    tick_due: Option<Nanos>,
    /// Whether any tunnel has had a backlog since the last tick.
    is_busy: bool,
    /// When the meters were last read, if any policy needs them.
    metered_at: Option<Nanos>,
    duplicate_answers: u64,
    late_answers: u64,
}

impl Controller {
    /// It samples the LSPs' waits every `tick` while any has a backlog. With `None`, the driver
    /// chooses when to tell of them.
    pub fn new(tick: Option<Nanos>) -> Self {
        Self {
            tunnels: Vec::new(),
            trunks: Vec::new(),
            promised: None,
            actions: Actions::new(),
            probes_due: BinaryHeap::new(),
            loads_due: BinaryHeap::new(),
            probe_demands: Default::default(),
            reviews_due: BTreeMap::new(),
            tick,
            tick_due: None,
            is_busy: false,
            metered_at: None,
            duplicate_answers: 0,
            late_answers: 0,
        }
    }

    /// Steers these tunnels and trunks from now on. What is known of each, by its name, carries on.
    ///
    /// Every answer must have been handed in first, and every action taken.
    pub fn set_up(
        &mut self,
        now: Nanos,
        tunnels: Vec<TunnelSetup>,
        trunks: Vec<TrunkSetup>,
        inherited: &Inherited,
    ) {
        let named = |tunnel: Tunnel| (tunnel.config.name.clone(), tunnel);
        let mut known: HashMap<_, _> = self.tunnels.drain(..).map(named).collect();
        self.probes_due.clear();
        self.reviews_due.clear();
        self.loads_due.clear();
        self.probe_demands = (vec![0.0; tunnels.len()], 0.0);
        for (index, TunnelSetup { config, hops, is_blank }) in tunnels.iter().enumerate() {
            let before = known.remove(&config.name);
            let interval = config.settings.timing.probe_interval;
            // Spread over the interval, in batches that one wake-up sends.
            let phase = interval * index as u64 / tunnels.len() as u64 / TICK * TICK;
            let due = before.as_ref().map_or(now + phase, |old| old.probes_due.min(now + interval));
            let mut tunnel = match before {
                Some(before) if !is_blank => before,
                before => Tunnel::new(index, config.clone(), before, inherited, now),
            };
            (tunnel.index, tunnel.probes_due) = (index, due);
            self.probes_due.push(Reverse((due, index)));
            tunnel.follow_hops(now, hops, &mut self.actions);
            self.tunnels.push(tunnel);
            self.review(index, now);
            let tunnel = &mut self.tunnels[index];
            tunnel.renew_bundling(&mut self.actions);
            if tunnel.needs.loads {
                tunnel.steer(now, &mut self.actions);
                self.loads_due.push(Reverse((now + phase % measuring::IDLE, index)));
            }
        }

        let named = |trunk: Trunk| (trunk.name.clone(), trunk);
        let mut known: HashMap<_, _> = self.trunks.drain(..).map(named).collect();
        for setup in trunks {
            let trunk = match known.remove(&setup.name).filter(|_| !tunnels[setup.tunnel].is_blank)
            {
                Some(trunk) => Trunk { tunnel: setup.tunnel, ..trunk },
                None => self.inherit_trunk(setup, inherited),
            };
            self.trunks.push(trunk);
        }
        self.promised = None;
        self.place_trunks();
        let is_metered = self.tunnels.iter().any(|tunnel| tunnel.needs.totals);
        self.metered_at = self.metered_at.or(Some(now)).filter(|_| is_metered);
        self.wake(now);
    }

    /// A trunk's parts are in its members' records, so they outlive a controller.
    fn inherit_trunk(&self, setup: TrunkSetup, inherited: &Inherited) -> Trunk {
        let TrunkSetup { name, tunnel, rate } = setup;
        let carrier = &self.tunnels[tunnel].config;
        let ids: Vec<u64> = carrier.lsps.iter().map(|lsp| carrier.member_id(lsp, &name)).collect();
        let parts = match &self.promised {
            Some((promised, parts)) if *promised == name => parts.clone(),
            _ => ids.iter().map(|id| inherited.lsp(*id).map_or(0, |old| old.peak.0)).collect(),
        };
        let is_whole = parts.len() == ids.len() && parts.iter().sum::<u64>() == rate.0;
        let placement = if is_whole { Placement::Placed(parts) } else { Placement::Untried };
        Trunk { name, tunnel, rate, placement, bins: inherited.bins(&ids), written: None }
    }

    pub fn handle(&mut self, now: Nanos, event: Event<'_>) {
        match event {
            Event::Timer { heard_until } => self.run_timers(now, heard_until),
            Event::Hops { tunnel, hops } => {
                self.tunnels[tunnel].follow_hops(now, hops, &mut self.actions);
                self.reviews_due.insert(tunnel, 0);
            }
            Event::Answer(answer) => {
                let tunnel = &mut self.tunnels[answer.lsp.tunnel];
                match tunnel.answer(&answer, &mut self.actions) {
                    Ok(()) if tunnel.is_calm => {}
                    Ok(()) => _ = self.reviews_due.insert(tunnel.index, 0),
                    Err(stale) => self.set_aside(stale),
                }
            }
            Event::Measurement(answer) => {
                let taken = self.tunnels[answer.lsp.tunnel].measure(&answer, &mut self.actions);
                taken.unwrap_or_else(|stale| self.set_aside(stale));
            }
            Event::Loads { tunnel, loads } => self.follow_loads(now, tunnel, loads),
            Event::Backlog => self.wake(now),
            Event::Waits { tunnel, waits } => {
                self.is_busy |= self.tunnels[tunnel].follow_waits(waits, &mut self.actions);
            }
            Event::Totals(totals) => {
                let elapsed = now - self.metered_at.replace(now).unwrap_or(now);
                metering::measure(&mut self.tunnels, totals, elapsed);
                self.tunnels.iter_mut().for_each(|it| it.follow_meters(now, &mut self.actions));
                self.place_trunks();
            }
        }
    }

    fn set_aside(&mut self, stale: Stale) {
        match stale {
            Stale::Duplicate => self.duplicate_answers += 1,
            Stale::Late => self.late_answers += 1,
        }
    }

    fn follow_loads(&mut self, now: Nanos, index: usize, loads: &[Load]) {
        let (tunnel, (demands, total)) = (&mut self.tunnels[index], &mut self.probe_demands);
        let demand = tunnel.probe_demand();
        *total += demand - std::mem::replace(&mut demands[index], demand);
        let round = tunnel.follow_loads(now, loads, stretch(*total), &mut self.actions);
        // Tunnels that are due at about one time share a wake-up.
        self.loads_due.push(Reverse(((now + round + TICK / 2) / TICK * TICK, index)));
        if tunnel.shun() {
            self.reviews_due.insert(index, 0);
        }
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// When `Event::Timer` is next due, which may be in the past.
    pub fn next_timer(&self) -> Option<Nanos> {
        let probes = self.probes_due.peek().map(|Reverse((due, _))| *due);
        let reviews = self.reviews_due.values().copied().min();
        let meters = self.metered_at.map(|at| at + METERING);
        let loads = self.loads_due.peek().map(|Reverse((due, _))| *due);
        [probes, loads, reviews, self.tick_due, meters].into_iter().flatten().min()
    }

    fn run_timers(&mut self, now: Nanos, heard_until: Nanos) {
        let due = self.reviews_due.iter().filter(|(_, due)| **due <= heard_until);
        let due: Vec<usize> = due.map(|(index, _)| *index).collect();
        due.iter().for_each(|index| self.review(*index, heard_until));
        if due.iter().any(|index| self.tunnels[*index].admission().is_some()) {
            self.place_trunks();
        }
        let spacing = (stretch(self.probe_demands.1).round() as u32).min(MOST_SPACING);
        while let Some(&Reverse((_, index))) = self.probes_due.peek().filter(|it| it.0.0 <= now) {
            let tunnel = &mut self.tunnels[index];
            if let Some(deadline) = tunnel.send_probes(now, spacing, &mut self.actions) {
                let due = self.reviews_due.entry(index).or_insert(deadline);
                *due = deadline.min(*due);
            }
            self.probes_due.pop();
            self.probes_due.push(Reverse((tunnel.probes_due, index)));
        }
        while let Some(&Reverse((_, tunnel))) = self.loads_due.peek().filter(|it| it.0.0 <= now) {
            self.loads_due.pop();
            self.actions.push_back(Action::ReadLoads { tunnel });
        }
        // A tick that is all but due shares this wake-up.
        if let Some(tick) = self.tick
            && self.tick_due.is_some_and(|due| due <= now + tick / 5)
        {
            self.tick_due = std::mem::take(&mut self.is_busy).then_some(now + tick);
            if self.tick_due.is_some() {
                let sampled = self.tunnels.iter().filter(|tunnel| tunnel.needs.waits);
                self.actions.extend(sampled.map(|it| Action::ReadWaits { tunnel: it.index }));
            } else {
                self.actions.push_back(Action::WakeOnBacklog);
            }
        }
        if self.metered_at.is_some_and(|at| now >= at + METERING) {
            self.actions.push_back(Action::ReadTotals);
        }
    }

    fn wake(&mut self, now: Nanos) {
        if self.tick.is_some() && self.tunnels.iter().any(|tunnel| tunnel.needs.waits) {
            self.is_busy = true;
            self.tick_due.get_or_insert(now);
        }
    }

    fn review(&mut self, index: usize, now: Nanos) {
        match self.tunnels[index].review(now, &mut self.actions) {
            Some(due) => self.reviews_due.insert(index, due),
            None => self.reviews_due.remove(&index),
        };
    }

    fn place_trunks(&mut self) -> trunks::Accounts {
        trunks::settle(&mut self.tunnels, &mut self.trunks, &mut self.actions)
    }

    /// Finds room for one more trunk, which the next set-up is to have, or says why there is none.
    pub fn admit(&mut self, trunk: TrunkSetup) -> Result<(), String> {
        let parts = self.place_trunks().place(&mut self.tunnels[trunk.tunnel], trunk.rate, true)?;
        self.promised = Some((trunk.name, parts));
        Ok(())
    }

    /// Keeps new flows off an LSP, and moves its last ones at `until`; with `None`, restores it.
    pub fn drain(&mut self, lsp: LspIndex, until: Option<Nanos>) -> Result<(), String> {
        let tunnel = &mut self.tunnels[lsp.tunnel];
        let could_take_over = |(position, other): (usize, &Lsp)| {
            position != lsp.position
                && other.is_resolved()
                && !other.is_condemned
                && other.drained_at.is_none()
        };
        if until.is_some() && !tunnel.lsps.iter().enumerate().any(could_take_over) {
            return Err(format!(
                "no other LSP of {:?} could take the flows: restore or repair one first",
                tunnel.config.name
            ));
        }
        (tunnel.lsps[lsp.position].drained_at, tunnel.is_calm) = (until, false);
        self.reviews_due.insert(lsp.tunnel, 0);
        Ok(())
    }

    pub fn lsps(&self, tunnel: usize) -> &[Lsp] {
        &self.tunnels[tunnel].lsps
    }

    /// The share of new flows that each of a tunnel's LSPs takes.
    pub fn shares(&self, tunnel: usize) -> [f64; MAX_LSPS] {
        self.tunnels[tunnel].shares()
    }

    pub fn placement(&self, trunk: usize) -> &Placement {
        &self.trunks[trunk].placement
    }

    /// How many answers were set aside as duplicates, and how many as late.
    pub fn stale_answers(&self) -> (u64, u64) {
        (self.duplicate_answers, self.late_answers)
    }
}
