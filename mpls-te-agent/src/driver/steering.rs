//! The controller on the kernel: events from the ring and the tables, and actions back into them.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use aya::maps::{MapData, RingBuf};
use bytemuck::Zeroable;
use mpls_te_common::MAX_LSPS;
use mpls_te_common::probe::{Counts, MEASURING};
use mpls_te_common::tables::{self, Lsp, Router, Tunnel};
use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};
use mpls_te_control::{
    Action, Controller, Event, FirstHop, Inherited, LspIndex, Placement, TICK, Totals, TrunkSetup,
    TunnelSetup,
};

use super::actions::{self, slot};
use super::links::Loads;
use super::loads;
use super::path_mtus::PathMtus;
use super::ping::Pings;
use super::prober::{self, Prober};
use super::shaper::Shaper;
use crate::dataplane::Installed;
use crate::linux::bpf::field;
use crate::linux::process::now;
use crate::messages::{BundleStatus, IgnoredProbes};
use crate::view::View;

/// How long the programs trust our rates and splits after we last vouched for them.
const LEASE: Nanos = 3 * SECOND;
/// The time between measurements of each link's load, and between renewals of the lease.
const CHORES: Nanos = 250 * MILLISECOND;
/// The most events read in one step, so that a flood of them cannot keep probes from leaving.
const MAX_EVENTS: usize = 20_000;

pub(super) struct Steering {
    pub view: View,
    pub controller: Controller,
    prober: Arc<Prober>,
    pings: Pings,
    shaper: Shaper,
    events: RingBuf<MapData>,
    by_id: HashMap<u64, LspIndex>,
    loads: Loads,
    path_mtus: PathMtus,
    chores_done: Nanos,
    /// Probes that never reached the controller.
    ignored: IgnoredProbes,
}

/// A copy of what the controller knows, for reports.
pub(crate) struct Snapshot {
    pub view: View,
    /// By tunnel.
    pub lsps: Vec<Vec<LspRow>>,
    pub trunks: Vec<Placement>,
    pub ignored: IgnoredProbes,
    pub bundles: BundleStatus,
}

pub(crate) struct LspRow {
    pub control: mpls_te_control::Lsp,
    pub wait: Nanos,
    /// Of new flows.
    pub share: f64,
}

impl Steering {
    pub(super) fn new(
        view: View,
        prober: Arc<Prober>,
        pings: Pings,
        inherited: &Inherited,
    ) -> Result<Self> {
        let mut events = view.generation.events()?;
        // These answer an earlier agent.
        while events.next().is_some() {}
        let mut steering = Self {
            view: View { tunnels: Arc::default(), ..view.clone() },
            controller: Controller::new(Some(TICK)),
            shaper: Shaper::start()?,
            by_id: HashMap::new(),
            loads: Loads::default(),
            path_mtus: PathMtus::default(),
            chores_done: now(),
            ignored: IgnoredProbes::default(),
            prober,
            pings,
            events,
        };
        steering.set_up(view, inherited)?;
        steering.do_chores(now());
        Ok(steering)
    }

    /// Steers these tunnels from now on. Their tables are ready for packets when this returns.
    pub(super) fn set_up(&mut self, view: View, inherited: &Inherited) -> Result<()> {
        let places = |view: &View| view.tunnels.iter().map(Arc::as_ptr).collect::<Vec<_>>();
        let is_new = !Arc::ptr_eq(&view.generation, &self.view.generation);
        if !is_new && places(&view) == places(&self.view) && view.trunks == self.view.trunks {
            self.follow(view);
            return Ok(());
        }
        self.read_events();
        if is_new {
            (self.events, self.loads) = (view.generation.events()?, Loads::default());
        }
        self.path_mtus.follow(&view, now());
        let known: HashSet<_> = places(&self.view).into_iter().collect();
        let tunnels = view.tunnels.iter().map(|installed| TunnelSetup {
            config: installed.route.tunnel.clone(),
            hops: first_hops(&view, installed),
            is_blank: !known.contains(&Arc::as_ptr(installed)),
        });
        let trunks = view.config.trunks.iter().map(|listed| TrunkSetup {
            name: listed.trunk.name.clone(),
            tunnel: listed.tunnel,
            rate: Rate(listed.trunk.rate_bps),
        });
        self.controller.set_up(now(), tunnels.collect(), trunks.collect(), inherited);
        self.by_id.clear();
        for (tunnel, installed) in view.tunnels.iter().enumerate() {
            let lsps = installed.tunnel().lsps.iter().enumerate();
            self.by_id.extend(lsps.map(|(position, lsp)| (lsp.id, LspIndex { tunnel, position })));
        }
        self.view = view;
        self.renew_lease(now());
        self.act();
        Ok(())
    }

    /// Takes a view of the same tunnels, whose next hops may have changed.
    pub(super) fn follow(&mut self, view: View) {
        let before = std::mem::replace(&mut self.view, view);
        if before.hops != self.view.hops {
            self.path_mtus.follow(&self.view, now());
            for (tunnel, installed) in self.view.tunnels.iter().enumerate() {
                let hops = first_hops(&self.view, installed);
                if hops != first_hops(&before, installed) {
                    self.controller.handle(now(), Event::Hops { tunnel, hops: &hops });
                }
            }
            self.step();
        }
    }

    /// Does all that is due, and returns when more will be.
    pub(super) fn step(&mut self) -> Nanos {
        let heard_until = now();
        self.read_events();
        let now = now();
        self.controller.handle(now, Event::Timer { heard_until });
        if now >= self.chores_done + CHORES {
            self.do_chores(now);
        }
        for tunnel in self.path_mtus.step(&self.view, &self.controller, &self.prober, now) {
            let hops = first_hops(&self.view, &self.view.tunnels[tunnel]);
            self.controller.handle(now, Event::Hops { tunnel, hops: &hops });
        }
        self.act();
        let due = self.path_mtus.next_timer().min(self.chores_done + CHORES);
        self.controller.next_timer().unwrap_or(Nanos::MAX).min(due)
    }

    fn read_events(&mut self) {
        let now = now();
        for _ in 0..MAX_EVENTS {
            let Some(event) = self.events.next().map(|bytes| parse(&bytes)) else { break };
            let (probe, id) = (&event.probe, u64::from_be(event.probe.lsp));
            let is_measuring = probe.flags & MEASURING != 0;
            if event.arrived_at == 0 {
                self.controller.handle(now, Event::Backlog);
            } else if !self.prober.is_ours(probe) {
                self.ignored.forged += 1;
            } else if let Some(lsp) = self.by_id.get(&if is_measuring { !id } else { id }) {
                let kind = if is_measuring { Event::Measurement } else { Event::Answer };
                self.controller.handle(now, kind(prober::answer(*lsp, &event)));
            } else if !self.path_mtus.answer(&self.view, probe, now) {
                self.ignored.late += u64::from(!self.pings.answer(probe, event.arrived_at));
            }
        }
        self.act();
    }

    /// Carries out every action that is waiting.
    pub(super) fn act(&mut self) {
        let (view, now, mut frames) = (&self.view, now(), Vec::new());
        let (tunnels, lsps) = (&view.generation.tunnels, &view.generation.lsps);
        let record = |tunnel: usize| view.tunnels[tunnel].own.record;
        while let Some(action) = self.controller.poll_action() {
            match action {
                Action::SendProbe { lsp, sequence, kind } => {
                    let lsp = &view.tunnels[lsp.tunnel].tunnel().lsps[lsp.position];
                    let probe = self.prober.probe(lsp.id, sequence, kind, now);
                    frames.extend(prober::wrap(view, lsp, &probe, None));
                }
                Action::SendMeasurement {
                    lsp: LspIndex { tunnel, position },
                    sequence,
                    kind,
                    packets,
                } => {
                    let lsp = &view.tunnels[tunnel].tunnel().lsps[position];
                    // With a name of their own, the egress keeps their numbers apart.
                    let probe = self.prober.probe(!lsp.id, sequence, kind, self::now());
                    let probe = prober::measuring(probe, position);
                    let counts = Counts { sent: packets.to_be(), arrived: 0 };
                    frames.extend(prober::wrap(view, lsp, &probe, Some(counts)));
                }
                Action::SetShaper { lsp, rate } => {
                    actions::set_shaper(view, &self.shaper, slot(view, lsp), rate, true)
                }
                Action::SetSecondary { lsp, is_secondary } => {
                    actions::set_secondary(view, slot(view, lsp), is_secondary);
                }
                Action::SetTerms { lsp, terms } => {
                    lsps.store(slot(view, lsp), field(|lsp: &Lsp| &lsp.adaptive.terms), terms);
                }
                Action::SetOrder { lsp, order } => {
                    lsps.store(slot(view, lsp), field(|lsp: &Lsp| &lsp.adaptive.order), order.0);
                }
                Action::SetPicks { tunnel, picks } => {
                    tunnels.store(record(tunnel), field(|it: &Tunnel| &it.picks), picks.0);
                }
                Action::ReadLoads { tunnel } => {
                    let (slots, now) = (view.tunnels[tunnel].own.lsps.clone(), self::now());
                    let loads: Vec<_> = slots.map(|slot| loads::read(view, slot, now)).collect();
                    self.controller.handle(now, Event::Loads { tunnel, loads: &loads });
                }
                Action::SetRate { lsp, allowance } => {
                    actions::set_rate(view, &self.shaper, slot(view, lsp), allowance, now);
                }
                Action::SetState { lsp, state } => {
                    lsps.publish(slot(view, lsp), field(|lsp: &Lsp| &lsp.state), state);
                }
                Action::Remember { lsp, is_drained, is_silent, left_as } => {
                    lsps.store(slot(view, lsp), field(|lsp: &Lsp| &lsp.left_as), left_as as u64);
                    lsps.store(slot(view, lsp), field(|lsp: &Lsp| &lsp.drained), is_drained.into());
                    lsps.store(slot(view, lsp), field(|lsp: &Lsp| &lsp.silent), is_silent.into());
                }
                Action::SetBins { tunnel, bins } => actions::set_bins(view, record(tunnel), &bins),
                Action::SetSplit { tunnel, split } => {
                    for (at, chance) in
                        split.0.into_iter().enumerate().take(view.tunnels[tunnel].own.lsps.len())
                    {
                        tunnels.store(record(tunnel), field(|it: &Tunnel| &it.split.0[at]), chance);
                    }
                }
                Action::SetMtu { tunnel, mtu } => {
                    tunnels.store(record(tunnel), field(|it: &Tunnel| &it.mtu), mtu);
                }
                Action::BundleUntil { tunnel, until } => {
                    tunnels.store(record(tunnel), field(|it: &Tunnel| &it.bundle_until), until);
                }
                Action::SetTrunk { trunk, table } => actions::set_trunk(view, trunk, &table),
                Action::ReadWaits { tunnel } => {
                    let (slots, mut waits) = (view.tunnels[tunnel].own.lsps.clone(), [0; MAX_LSPS]);
                    let waits = &mut waits[..slots.len()];
                    waits
                        .iter_mut()
                        .zip(slots)
                        .for_each(|(wait, slot)| *wait = actions::wait(view, slot, now));
                    self.controller.handle(now, Event::Waits { tunnel, waits });
                }
                Action::WakeOnBacklog => {
                    view.generation.router.store(0, field(|router: &Router| &router.wake_up), 1);
                }
                Action::ReadTotals => self.controller.handle(now, Event::Totals(&totals(view))),
                Action::Tell(notice) => actions::tell(view, notice),
            }
        }
        self.prober.send(&frames, now);
    }

    fn renew_lease(&self, now: Nanos) {
        self.view.generation.router.store(0, field(|router: &Router| &router.lease), now + LEASE);
    }

    fn do_chores(&mut self, now: Nanos) {
        self.renew_lease(now);
        // A wake-up is lost if the ring is full.
        if self.view.generation.router.load(0, field(|router: &Router| &router.wake_up)) == 0 {
            self.controller.handle(now, Event::Backlog);
        }
        self.loads.measure(&self.view, now - std::mem::replace(&mut self.chores_done, now));
    }

    pub(super) fn snapshot(&self, bundles: BundleStatus) -> Snapshot {
        let (view, now) = (&self.view, now());
        let rows = |(tunnel, installed): (usize, &Arc<Installed>)| {
            let lsps = self.controller.lsps(tunnel).iter().zip(installed.own.lsps.clone());
            let rows = lsps.zip(self.controller.shares(tunnel)).map(|((lsp, slot), share)| {
                LspRow { control: lsp.clone(), wait: actions::wait(view, slot, now), share }
            });
            rows.collect()
        };
        let (duplicate, late) = self.controller.stale_answers();
        Snapshot {
            view: view.clone(),
            lsps: view.tunnels.iter().enumerate().map(rows).collect(),
            trunks: (0..view.trunks.len())
                .map(|it| self.controller.placement(it).clone())
                .collect(),
            ignored: IgnoredProbes { duplicate, late: late + self.ignored.late, ..self.ignored },
            bundles,
        }
    }
}

/// The programs of kernel state 1 share the ring for a moment, and their events are shorter.
fn parse(bytes: &[u8]) -> tables::Event {
    let mut event = tables::Event::zeroed();
    bytemuck::bytes_of_mut(&mut event).iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
    event
}

fn first_hops(view: &View, installed: &Installed) -> Vec<Option<FirstHop>> {
    let hops = installed.tunnel().lsps.iter().zip(installed.own.lsps.clone()).map(|(lsp, slot)| {
        view.hops.get(&lsp.via).map(|hop| FirstHop {
            interface: hop.ifindex,
            is_link_up: hop.is_link_up,
            is_resolved: hop.mac.is_some(),
            mtu: view.room(slot, hop),
            speed: hop.speed,
        })
    });
    hops.collect()
}

/// If the counters cannot be read there are none, and the meters stay as they are.
fn totals(view: &View) -> Vec<Vec<Totals>> {
    let Ok(slots) = view.generation.lsp_totals() else { return Vec::new() };
    let total =
        |it: tables::Counters| Totals { packets: it.packets, bytes: it.bytes, dropped: it.dropped };
    view.tunnels.iter().map(|it| it.totals(&slots).into_iter().map(total).collect()).collect()
}
