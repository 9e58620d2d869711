//! Bringing a generation's tables into line with the route table, a delta at a time.
//!
//! A delta is first *staged*: its records are written where no packet can reach them. Publishing it
//! then changes one word for each route.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use bytemuck::Zeroable;
use ipnet::IpNet;
use mpls_te_common::mpls::Label;
use mpls_te_common::tables::{
    Counters, LabelRoute, Lsp, LspState, QUEUE_MAJOR, Router, Shaper, Tunnel,
};
use mpls_te_common::units::Nanos;
use mpls_te_config::{self as config, Enforce, Neighbour};

use super::branches;
use super::carryover::{Carryover, Records};
use super::generation::Generation;
use super::installed::{Group, Installed};
use super::next_hops::NextHopId;
use super::prefixes::Prefixes;
use super::slots::Slots;
use crate::linux::bpf::{Table, field};
use crate::linux::process::now;
use crate::rib::{Delta, TunnelRoute};

/// The minor numbers of the shapers' classes.
const SHAPERS: Range<u32> = 1..Shaper::SLOTS;

pub(crate) struct Routes {
    pub generation: Arc<Generation>,
    /// By name. A staged tunnel is here already, and one that it removes is not.
    pub tunnels: HashMap<Arc<str>, Arc<Installed>>,
    pub next_hops: BTreeMap<Neighbour, NextHopId>,
    prefixes: Prefixes,
    entries: Slots,
    tunnel_slots: Slots,
    lsp_slots: Slots,
    rule_slots: Slots,
    label_slots: Slots,
    hop_slots: Slots,
}

/// A delta whose records are written.
pub(crate) struct Staged {
    pub carryover: Carryover,
    pub tunnels: Vec<Arc<Installed>>,
    replaced: Vec<Arc<Installed>>,
    /// Each with its new slot, if it has one.
    labels: Vec<(Label, Option<usize>)>,
    prefixes: Vec<(IpNet, Option<u32>)>,
    gone_hops: Vec<Neighbour>,
}

impl Staged {
    /// Gives the new records what the old ones have counted so far.
    pub(crate) fn carry_over(&self, generation: &Generation) -> Result<()> {
        let groups = self.tunnels.iter().flat_map(|tunnel| tunnel.groups());
        let lsps: Vec<usize> = groups.flat_map(|group| group.lsps).collect();
        let labels: Vec<usize> = self.labels.iter().filter_map(|(_, slot)| *slot).collect();
        self.carryover.carry_over(generation, &lsps, &labels)
    }
}

impl Routes {
    pub(crate) fn new(generation: Arc<Generation>) -> Self {
        Self {
            tunnels: HashMap::new(),
            next_hops: BTreeMap::new(),
            prefixes: Prefixes::default(),
            entries: Slots::new(0..generation.tunnel_index.len()),
            tunnel_slots: Slots::new(0..generation.tunnels.len()),
            lsp_slots: Slots::new(0..generation.lsps.len()),
            rule_slots: Slots::new(0..generation.rules.len()),
            label_slots: Slots::new(0..generation.labels.len()),
            hop_slots: Slots::new(0..generation.next_hops.len()),
            generation,
        }
    }

    /// What is carried over from the records that a delta replaces.
    pub(crate) fn carryover(&self, delta: &Delta) -> Carryover {
        let tunnels = delta.routes.tunnels.iter().filter_map(|(name, _)| self.tunnels.get(name));
        let records = tunnels.flat_map(|tunnel| tunnel.groups()).map(|group| group.record);
        let labels = delta.routes.labels.iter().filter_map(|(label, _)| self.label_slot(*label));
        Carryover::new(Records::of(&self.generation), records.collect(), labels.collect())
    }

    /// Writes a delta's records. With `None`, a table had no room, and these routes must make way
    /// for a new generation's.
    pub(crate) fn stage(&mut self, delta: &Delta, carryover: Carryover) -> Option<Staged> {
        let now = now();
        carryover.prepare(&self.generation);
        for via in &delta.new_hops {
            let (slot, _) = self.hop_slots.take(1, now)?;
            let id = NextHopId(slot as u32);
            self.generation.next_hops.clear(id);
            self.next_hops.insert(via.clone(), id);
        }
        let (mut tunnels, mut replaced) = (Vec::new(), Vec::new());
        let mut shapers = (!delta.routes.tunnels.is_empty()).then(|| self.free_shapers(&carryover));
        for (name, route) in &delta.routes.tunnels {
            let old = self.tunnels.remove(name);
            if let Some(route) = route {
                let new = Arc::new(self.place(route, old.as_ref().map(|old| old.entry), now)?);
                new.write(&self.generation, |lsp| {
                    let old = carryover.lsp(lsp.id).copied().unwrap_or_else(Lsp::zeroed);
                    let shaper = match (route.tunnel.settings.enforce, old.shaper) {
                        (Enforce::Shape, 0) => {
                            shapers.as_mut().and_then(Iterator::next).unwrap_or(0)
                        }
                        (Enforce::Shape, kept) => kept,
                        _ => 0,
                    };
                    self.generation.note_shaper(shaper);
                    let next_hop = self.next_hops[&lsp.via].0;
                    // The backlog carries on, and is scaled when the controller sets a rate.
                    Lsp {
                        next_hop,
                        shaper,
                        clock: old.clock,
                        allowed: old.allowed,
                        ..Lsp::zeroed()
                    }
                });
                self.tunnels.insert(name.clone(), new.clone());
                tunnels.push(new);
            }
            replaced.extend(old);
        }
        let mut labels = Vec::new();
        for (label, route) in &delta.routes.labels {
            let slot = match route {
                Some(route) => Some(self.write_label(route, now)?),
                None => None,
            };
            labels.push((*label, slot));
        }
        let entry = |name: &Arc<str>| Some(self.tunnels.get(name)?.entry as u32);
        let prefixes = delta.routes.prefixes.iter();
        let prefixes = prefixes.map(|(net, name)| (*net, name.as_ref().and_then(entry))).collect();
        Some(Staged {
            carryover,
            tunnels,
            replaced,
            labels,
            prefixes,
            gone_hops: delta.gone_hops.clone(),
        })
    }

    /// The handles that no LSP has, or has had until now.
    fn free_shapers(&self, carryover: &Carryover) -> impl Iterator<Item = u32> + use<> {
        let slots = self.tunnels.values().flat_map(|tunnel| tunnel.own.lsps.clone());
        let own = slots.map(|slot| self.generation.lsps.load(slot, field(|lsp: &Lsp| &lsp.shaper)));
        let taken: BTreeSet<u32> = own.chain(carryover.shapers()).collect();
        SHAPERS.map(|minor| QUEUE_MAJOR | minor).filter(move |handle| !taken.contains(handle))
    }

    fn place(
        &mut self,
        route: &TunnelRoute,
        entry: Option<usize>,
        now: Nanos,
    ) -> Option<Installed> {
        let (groups, lsps) = (1 + route.trunks.len(), route.tunnel.lsps.len());
        let (record, _) = self.tunnel_slots.take(groups, now)?;
        let counters = &self.generation.lsp_counters;
        let first = take_counted(&mut self.lsp_slots, counters, groups * lsps, now)?;
        let rules = Installed::rules_of(route, record).len();
        let (first_rule, _) = self.rule_slots.take(rules, now)?;
        Some(Installed {
            route: route.clone(),
            entry: entry.or_else(|| Some(self.entries.take(1, now)?.0))?,
            own: Group { record, lsps: first..first + lsps },
            rules: first_rule..first_rule + rules,
        })
    }

    fn write_label(&mut self, route: &config::LabelRoute, now: Nanos) -> Option<usize> {
        let records = branches::records(route, |via| self.next_hops[via]);
        let counters = &self.generation.label_counters;
        let slot = take_counted(&mut self.label_slots, counters, records.len(), now)?;
        (slot..).zip(records).for_each(|(slot, record)| self.generation.labels.set(slot, record));
        Some(slot)
    }

    fn label_slot(&self, label: Label) -> Option<usize> {
        let label = label.get() as usize;
        (self.generation.label_index.get(label / 2)[label % 2] as usize).checked_sub(1)
    }

    /// Lets packets reach a staged delta, and retires what it replaces.
    ///
    /// Only a prefix can fail, so if one does no label and no existing tunnel has changed.
    pub(crate) fn publish(&mut self, staged: &Staged) -> Result<()> {
        let generation = self.generation.clone();
        staged.carry_over(&generation)?;
        let known: BTreeSet<usize> = staged.replaced.iter().map(|old| old.entry).collect();
        let (changed, new): (Vec<_>, Vec<_>) =
            staged.tunnels.iter().partition(|it| known.contains(&it.entry));
        let name = |tunnel: &Arc<Installed>| {
            generation.tunnel_index.publish(
                tunnel.entry,
                field(|it: &u64| it),
                tunnel.own.record as u64,
            );
        };
        new.into_iter().for_each(name);
        let has_moved = self.prefixes.change(&generation.prefixes, &staged.prefixes)?;
        changed.into_iter().for_each(name);
        if has_moved || !staged.tunnels.is_empty() {
            self.next_epoch();
        }
        let now = now();
        for (label, slot) in &staged.labels {
            let (old, at) = (self.label_slot(*label), label.get() as usize);
            let word = slot.map_or(0, |slot| slot as u32 + 1);
            generation.label_index.publish(at / 2, field(|pair: &[u32; 2]| &pair[at % 2]), word);
            let in_force = || field(|route: &LabelRoute| &route.is_in_force);
            slot.iter().for_each(|slot| generation.labels.store(*slot, in_force(), 1));
            if let Some(old) = old {
                generation.labels.store(old, in_force(), 0);
                let branches = generation.labels.get(old).branches;
                self.label_slots.give_back(old, 1 + usize::from(branches), now);
            }
        }
        for group in staged.tunnels.iter().flat_map(|tunnel| tunnel.groups()) {
            generation.tunnels.store(group.record, field(|it: &Tunnel| &it.is_in_force), 1);
        }
        staged.replaced.iter().for_each(|old| self.retire(old, now));
        for id in staged.gone_hops.iter().filter_map(|via| self.next_hops.remove(via)) {
            self.hop_slots.give_back(id.0 as usize, 1, now);
        }
        Ok(())
    }

    fn retire(&mut self, old: &Installed, now: Nanos) {
        let (generation, groups) = (&self.generation, 1 + old.route.trunks.len());
        for Group { record, lsps } in old.groups() {
            generation.tunnels.store(record, field(|it: &Tunnel| &it.is_in_force), 0);
            lsps.for_each(|slot| {
                generation.lsps.store(slot, field(|it: &Lsp| &it.state), LspState::CLOSED)
            });
        }
        self.tunnel_slots.give_back(old.own.record, groups, now);
        self.lsp_slots.give_back(old.own.lsps.start, groups * old.own.lsps.len(), now);
        self.rule_slots.give_back(old.rules.start, old.rules.len(), now);
        if !self.tunnels.contains_key(old.tunnel().name.as_str()) {
            self.entries.give_back(old.entry, 1, now);
        }
    }

    /// Keeps these addresses of the host, and their subnets, out of the tunnels.
    pub(crate) fn exempt(&mut self, own: Vec<IpNet>) -> Result<()> {
        if self.prefixes.own == own {
            return Ok(());
        }
        self.prefixes.own = own;
        self.open_holes().inspect_err(|_| self.prefixes.own.clear())
    }

    /// Leaves these prefixes to the kernel, wherever they are longer than a tunnel's.
    pub(crate) fn leave_out(&mut self, nets: impl Iterator<Item = IpNet>) -> Result<()> {
        self.prefixes.left_out = nets.collect();
        self.open_holes()
    }

    fn open_holes(&mut self) -> Result<()> {
        if self.prefixes.change(&self.generation.prefixes, &[])? {
            self.next_epoch();
        }
        Ok(())
    }

    /// Has each flow find its tunnel again, at its next packet.
    fn next_epoch(&self) {
        let (router, epoch) = (&self.generation.router, || field(|router: &Router| &router.epoch));
        router.publish(0, epoch(), router.load(0, epoch()).wrapping_add(1));
    }
}

/// Takes slots whose counters are zero.
fn take_counted(
    slots: &mut Slots,
    counters: &Table<u32, Counters>,
    len: usize,
    now: Nanos,
) -> Option<usize> {
    let (first, is_used) = slots.take(len, now)?;
    for slot in (first..first + len).filter(|_| is_used) {
        counters.set(&(slot as u32), Counters::default()).ok()?;
    }
    Some(first)
}
