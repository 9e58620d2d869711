//! Every ingress: the routers' controller, and the tables that it writes.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::clock::Clock;
use mpls_te_common::policy::Split;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::tables::LspState;
use mpls_te_common::units::Nanos;
use mpls_te_config::{self as config, Neighbour, TunnelSettings};
use mpls_te_control::{
    self as control, Action, Allowance, Answer, Bottleneck, Controller, FirstHop, Inherited,
    LspIndex, Needs, TunnelSetup, Turn,
};
use mpls_te_plan::random::Random;
use mpls_te_plan::scheme::AnyScheme;

use super::adaptive::Adaptive;
use super::agenda::{Agenda, Event};
use super::frame::{Cargo, Packet};
use super::scenario::{Parameters, Trial, Update};

/// With its Ethernet header and one label.
const PROBE_BYTES: u16 = 118;
const MEASUREMENT_BYTES: u16 = 126;
/// A share of 1, as a weight.
const FULL_WEIGHT: f64 = 10_000.0;

pub(super) struct Lsp<'a> {
    pub path: &'a [u32],
    pub at: LspIndex,
    pub is_secondary: bool,
    pub state: LspState,
    pub allowance: Allowance,
    pub clock: Cell<u64>,
    pub waiting: VecDeque<Packet>,
    pub free_at: Nanos,
    pub adaptive: Adaptive,
}

pub(super) struct Tunnel {
    pub lsps: Range<usize>,
    pub back: Option<usize>,
    pub split: Split,
    pub bins: [u8; BINS],
    pub picks: Cell<u64>,
}

pub(super) struct Ingresses<'a> {
    pub tunnels: Vec<Tunnel>,
    pub lsps: Vec<Lsp<'a>>,
    /// Probes that the controller has sent, and that have yet to enter their first link.
    pub probes: VecDeque<Packet>,
    /// Tunnels without trunks share nothing in a controller, so one serves all the routers.
    controller: Controller,
    /// When the controller's timer is on the agenda. It never is where nothing needs steering.
    timer_at: Nanos,
    pub wants_backlog: bool,
    pub parameters: &'a Parameters,
    pub needs: Needs,
    pub has_rate_control: bool,
    pub is_per_packet: bool,
    pub random: Random,
}

impl<'a> Ingresses<'a> {
    pub(super) fn new(scenario: &Trial<'a>, agenda: &mut Agenda) -> Self {
        let Trial { topology, plan, scheme, parameters, seed } = *scenario;
        let mut settings = TunnelSettings::new(scheme.policy_name());
        (settings.rer, settings.aimd, settings.buffer) =
            (parameters.rer, parameters.aimd, parameters.buffer);
        settings.timing.probe_interval = parameters.probe_interval;
        let is_steered = scheme.has_rate_control() || !parameters.failures.is_empty();
        let tick = if let Update::Tick(gap) = parameters.update { Some(gap) } else { None };
        let mut this = Self {
            tunnels: Vec::new(),
            lsps: Vec::new(),
            probes: VecDeque::new(),
            controller: Controller::new(tick),
            timer_at: if is_steered { Nanos::MAX } else { 0 },
            wants_backlog: false,
            parameters,
            needs: control::needs(&settings),
            has_rate_control: scheme.has_rate_control(),
            is_per_packet: scheme.is_per_packet(),
            random: Random::new(seed, u64::MAX),
        };
        let mut setups = Vec::new();
        for (index, tunnel) in plan.tunnels.iter().enumerate() {
            let (first, mut lsps, mut hops) = (this.lsps.len(), Vec::new(), Vec::new());
            for (position, lsp) in tunnel.lsps.iter().enumerate() {
                let speed = topology.bottleneck(&lsp.path);
                let interface = lsp.path.first().copied().unwrap_or(0);
                hops.push(Some(FirstHop {
                    interface,
                    is_link_up: true,
                    is_resolved: true,
                    mtu: 1504,
                    speed,
                }));
                lsps.push(config::Lsp {
                    weight: (scheme == AnyScheme::Weighted)
                        .then_some((lsp.share * FULL_WEIGHT).round() as u32),
                    ..config::Lsp::new("", &this.lsps.len().to_string(), Neighbour::NOWHERE)
                });
                let (allowance, clock, waiting) = Default::default();
                let (path, at) = (&lsp.path, LspIndex { tunnel: index, position });
                this.lsps.push(Lsp {
                    path,
                    at,
                    is_secondary: position > 0,
                    state: LspState::CLOSED,
                    allowance,
                    clock,
                    waiting,
                    free_at: 0,
                    adaptive: Adaptive::default(),
                });
            }
            let config =
                config::Tunnel { name: index.to_string(), settings: settings.clone(), lsps };
            setups.push(TunnelSetup { config: Arc::new(config), hops, is_blank: true });
            this.tunnels.push(Tunnel {
                lsps: first..this.lsps.len(),
                back: plan.tunnel(tunnel.to, tunnel.from),
                split: Split::default(),
                bins: [0; BINS],
                picks: Cell::new(0),
            });
        }
        this.controller.set_up(0, setups, Vec::new(), &Inherited::default());
        this.act(0);
        this.set_timer(0, agenda);
        this
    }

    fn index(&self, lsp: LspIndex) -> usize {
        self.tunnels[lsp.tunnel].lsps.start + lsp.position
    }

    fn adaptive(&mut self, lsp: LspIndex) -> &mut Adaptive {
        let index = self.index(lsp);
        &mut self.lsps[index].adaptive
    }

    /// Carries out every action that is waiting.
    fn act(&mut self, now: Nanos) {
        while let Some(action) = self.controller.poll_action() {
            match action {
                Action::SendProbe { lsp, sequence, kind } => {
                    let lsp = self.index(lsp) as u32;
                    let probe = Packet::new(Cargo::Probe, PROBE_BYTES, lsp, now);
                    self.probes.push_back(Packet { kind, lsp, sequence, ..probe });
                }
                // No study reads an LSP's own RTT, which is all that these probes would be for.
                Action::SendMeasurement { .. } if !self.needs.loads => {}
                Action::SendMeasurement { lsp, sequence, kind, .. } => {
                    let lsp = self.index(lsp) as u32;
                    let probe = Packet::new(Cargo::Measurement, MEASUREMENT_BYTES, lsp, now);
                    self.probes.push_back(Packet { kind, lsp, sequence, ..probe });
                }
                Action::SetShaper { lsp, rate } => self.adaptive(lsp).shaper = rate,
                Action::SetTerms { lsp, terms } => self.adaptive(lsp).terms = terms,
                Action::SetOrder { lsp, order } => self.adaptive(lsp).order.set(order.0),
                Action::SetPicks { tunnel, picks } => self.tunnels[tunnel].picks.set(picks.0),
                Action::ReadLoads { tunnel } => {
                    let lsps = self.lsps[self.tunnels[tunnel].lsps.clone()].iter();
                    let loads =
                        lsps.map(|lsp| lsp.adaptive.load(Clock(&lsp.clock).delay(now), now));
                    let loads = &loads.collect::<Vec<_>>();
                    self.controller.handle(now, control::Event::Loads { tunnel, loads });
                }
                Action::SetRate { lsp, allowance } => {
                    let index = self.index(lsp);
                    let lsp = &mut self.lsps[index];
                    Clock(&lsp.clock).rescale(now, lsp.allowance.allowed, allowance.allowed);
                    lsp.allowance = allowance;
                }
                Action::SetState { lsp, state } => {
                    let index = self.index(lsp);
                    self.lsps[index].state = state;
                }
                Action::SetSecondary { lsp, is_secondary } => {
                    let index = self.index(lsp);
                    self.lsps[index].is_secondary = is_secondary;
                }
                Action::SetBins { tunnel, bins } => self.tunnels[tunnel].bins = *bins,
                Action::SetSplit { tunnel, split } => self.tunnels[tunnel].split = split,
                Action::ReadWaits { tunnel } => self.tell_waits(tunnel, now),
                Action::WakeOnBacklog => self.wants_backlog = true,
                // No scheme has trunks, meters or bundles, every packet fits, and nobody listens.
                Action::SetTrunk { .. }
                | Action::ReadTotals
                | Action::BundleUntil { .. }
                | Action::SetMtu { .. }
                | Action::Remember { .. }
                | Action::Tell(_) => {}
            }
        }
    }

    pub(super) fn handle(&mut self, now: Nanos, event: control::Event<'_>, agenda: &mut Agenda) {
        self.controller.handle(now, event);
        self.act(now);
        self.set_timer(now, agenda);
    }

    fn set_timer(&mut self, now: Nanos, agenda: &mut Agenda) {
        let due = self.controller.next_timer().map(|due| due.max(now));
        if let Some(due) = due.filter(|due| *due < self.timer_at) {
            self.timer_at = due;
            agenda.add(due, Event::Control, 0);
        }
    }

    /// Runs the controller's timer, unless an earlier one has taken its place.
    pub(super) fn wake(&mut self, now: Nanos, agenda: &mut Agenda) {
        if now == self.timer_at {
            self.timer_at = Nanos::MAX;
            self.handle(now, control::Event::Timer { heard_until: now }, agenda);
        }
    }

    fn tell_waits(&mut self, tunnel: usize, now: Nanos) {
        let (lsps, mut waits) = (&self.lsps[self.tunnels[tunnel].lsps.clone()], [0; MAX_LSPS]);
        waits.iter_mut().zip(lsps).for_each(|(wait, lsp)| *wait = Clock(&lsp.clock).delay(now));
        self.controller.handle(now, control::Event::Waits { tunnel, waits: &waits[..lsps.len()] });
    }

    /// Has the controller sample a tunnel's queues, if the study does so at such moments.
    pub(super) fn sample(&mut self, moment: Update, tunnel: usize, now: Nanos) {
        if self.parameters.update == moment && self.needs.waits {
            self.tell_waits(tunnel, now);
            self.act(now);
        }
    }

    pub(super) fn take_reply(&mut self, reply: &Packet, now: Nanos, agenda: &mut Agenda) {
        let arrived = (reply.cargo == Cargo::Measured).then_some(reply.expected);
        let (previous, (rate, load)) = (reply.sequence.wrapping_sub(1), reply.hop);
        let answer = Answer {
            lsp: self.lsps[reply.owner as usize].at,
            sequence: reply.sequence,
            sent_at: reply.sent_at,
            arrived_at: now,
            is_marked: reply.serial != 0,
            turn: Some(Turn { at: reply.turned_at, previous, unbundles: false, arrived }),
            bottleneck: (rate.0 != 0).then_some(Bottleneck { rate, load, buffer: 0, id: 0 }),
        };
        let event =
            if arrived.is_some() { control::Event::Measurement } else { control::Event::Answer };
        self.handle(now, event(answer), agenda);
    }
}
