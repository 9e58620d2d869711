//! What is carried over from records that are being replaced: decisions, backlogs, counts and flows.
//!
//! Each record names itself, so they can be read without the configuration that made them.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::convert::identity;
use std::sync::Arc;

use anyhow::Result;
use aya::maps::MapData;
use bytemuck::Pod;
use mpls_te_common::mpls::Label;
use mpls_te_common::tables::{Counters, Flow, FlowKey, LabelRoute, Lsp, LspState, Router, Tunnel};
use mpls_te_common::units::Nanos;
use mpls_te_control::{Condition, Inherited, InheritedLsp};

use super::flows::FlowTable;
use super::generation::Generation;
use super::pins::Pins;
use crate::linux::bpf::{Mapped, Table, field};

/// More epochs than pass between the loading of a generation and its failure.
const EPOCHS_PER_LOAD: u32 = 16;

pub(super) type Reader<T> = Box<dyn Fn(usize) -> Option<T>>;
pub(super) type FlowReader = Box<dyn Fn(&dyn Fn(&FlowKey, Flow)) -> std::io::Result<()>>;

/// A generation's tables, perhaps of an earlier agent or release, read in today's layout.
pub(crate) struct Records {
    /// The number of the generation.
    pub(super) number: u64,
    pub(super) router: Reader<Router>,
    pub(super) tunnels: Reader<Tunnel>,
    pub(super) lsps: Reader<Lsp>,
    pub(super) labels: Reader<LabelRoute>,
    pub(super) lsp_counters: Reader<Counters>,
    pub(super) label_counters: Reader<Counters>,
    /// Its flow table, if that is not its successor's too.
    pub(super) flows: Option<FlowReader>,
}

/// The pins that a generation has predecessor.
pub(super) struct Predecessor<'a> {
    pub pins: &'a Pins,
    pub number: u64,
    pub pinned: &'a BTreeMap<String, u32>,
}

impl Predecessor<'_> {
    pub(super) fn array<Old: Pod, New>(
        &self,
        map: &str,
        convert: impl Fn(Old) -> New + 'static,
    ) -> Result<Reader<New>> {
        let table = Mapped::<Old>::open(&self.pins.open(&Pins::name(self.number, map))?)?;
        Ok(Box::new(move |slot| (slot < table.len()).then(|| convert(table.get(slot)))))
    }

    pub(super) fn counters<Old: Pod>(
        &self,
        map: &str,
        convert: impl Fn(Old) -> Counters + 'static,
    ) -> Result<Reader<Counters>> {
        let table = Table::<u32, Old>::open(&self.pins.open(&Pins::name(self.number, map))?)?;
        Ok(Box::new(move |slot| Some(table.on_each_cpu(&(slot as u32)).map(&convert).sum())))
    }

    /// Its tables, if all but the router's record are laid out as today's.
    pub(super) fn records(
        &self,
        router: Reader<Router>,
        successor: &Generation,
    ) -> Result<Records> {
        Ok(Records {
            number: self.number,
            router,
            tunnels: self.array("TUNNELS", identity)?,
            lsps: self.array("LSPS", identity)?,
            labels: self.array("LABELS", identity)?,
            lsp_counters: self.counters("LSP_COUNTERS", identity)?,
            label_counters: self.counters("LABEL_COUNTERS", identity)?,
            flows: self.flows(successor)?.map(flow_reader).transpose()?,
        })
    }

    /// Its flow table, if that is not its successor's too.
    pub(super) fn flows(&self, successor: &Generation) -> Result<Option<MapData>> {
        let is_old =
            |name: &&String| name.starts_with("flows-") && !successor.pinned.contains_key(*name);
        self.pinned.keys().find(is_old).map(|name| self.pins.open(name)).transpose()
    }
}

fn flow_reader(map: MapData) -> Result<FlowReader> {
    let table = FlowTable::open(&map)?;
    Ok(Box::new(move |visit| {
        table.each(Nanos::MAX, |key, flow, _| visit(key, *flow));
        Ok(())
    }))
}

impl Records {
    /// Those of a generation that goes on running.
    pub(super) fn of(generation: &Arc<Generation>) -> Self {
        fn read<T: 'static>(from: &Arc<Generation>, get: fn(&Generation, usize) -> T) -> Reader<T> {
            let generation = from.clone();
            Box::new(move |slot| Some(get(&generation, slot)))
        }
        Self {
            number: generation.number,
            router: Box::new(|_| None),
            tunnels: read(generation, |it, slot| it.tunnels.get(slot)),
            lsps: read(generation, |it, slot| it.lsps.get(slot)),
            labels: read(generation, |it, slot| it.labels.get(slot)),
            lsp_counters: read(generation, |it, slot| {
                it.lsp_counters.on_each_cpu(&(slot as u32)).sum()
            }),
            label_counters: read(generation, |it, slot| {
                it.label_counters.on_each_cpu(&(slot as u32)).sum()
            }),
            flows: None,
        }
    }
}

#[derive(Default)]
pub(crate) struct Carryover {
    pub decisions: Inherited,
    records: Option<Records>,
    /// The old slot and record of each LSP and member, by its id.
    lsps: HashMap<u64, (usize, Lsp)>,
    labels: HashMap<Label, usize>,
}

impl Carryover {
    /// All that is in force in a generation.
    pub(crate) fn whole(records: Records) -> Self {
        let tunnels = (0..).map_while(&records.tunnels).enumerate();
        let tunnels = tunnels.filter(|(_, it)| it.is_in_force != 0).map(|(slot, _)| slot).collect();
        let labels = (0..).map_while(&records.labels).enumerate();
        let labels = labels.filter(|(_, it)| it.is_in_force != 0).map(|(slot, _)| slot).collect();
        Self::new(records, tunnels, labels)
    }

    /// What stands in these slots of the tables of tunnels and of labels.
    pub(super) fn new(records: Records, tunnels: Vec<usize>, labels: Vec<usize>) -> Self {
        let (mut decisions, mut lsps) = (Inherited::default(), HashMap::new());
        for tunnel in tunnels.into_iter().filter_map(&records.tunnels) {
            let slots = (tunnel.first_lsp as usize..).take(tunnel.lsp_count as usize);
            let own: Vec<_> =
                slots.filter_map(|slot| Some((slot, (records.lsps)(slot)?))).collect();
            let inherited = own.iter().map(|(_, lsp)| InheritedLsp {
                id: lsp.id,
                allowed: lsp.allowed,
                peak: lsp.peak,
                is_closed: lsp.state == LspState::CLOSED,
                is_silent: lsp.silent != 0,
                is_drained: lsp.drained != 0,
                left_as: Condition::from_number(lsp.left_as),
            });
            decisions.add(inherited, tunnel.bins);
            lsps.extend(own.into_iter().map(|(slot, lsp)| (lsp.id, (slot, lsp))));
        }
        let labels =
            labels.into_iter().filter_map(|slot| Some(((records.labels)(slot)?.label, slot)));
        Self { decisions, lsps, labels: labels.collect(), records: Some(records) }
    }

    pub(super) fn lsp(&self, id: u64) -> Option<&Lsp> {
        self.lsps.get(&id).map(|(_, lsp)| lsp)
    }

    /// The handles of the shapers in use.
    pub(super) fn shapers(&self) -> impl Iterator<Item = u32> {
        self.lsps.values().map(|(_, lsp)| lsp.shaper)
    }

    /// Gives a new generation what it must share with its predecessor before it meets a packet.
    pub(super) fn prepare(&self, to: &Generation) {
        let Some(records) = &self.records else { return };
        let Some(old) = (records.router)(0) else { return };
        // A generation that failed in between may have placed flows, so its epochs are skipped.
        let skipped = (to.number - records.number) as u32 * EPOCHS_PER_LOAD;
        to.router.store(0, field(|it: &Router| &it.epoch), old.epoch.wrapping_add(skipped));
        if old.handoff_secret == 0 {
            to.router.store(0, field(|it: &Router| &it.accepts_unsealed), 1);
        } else {
            to.router.store(0, field(|it: &Router| &it.handoff_secret), old.handoff_secret);
            to.note_shaper(old.last_shaper);
        }
    }

    /// Gives the new records in these slots what the old ones have counted so far, and a new
    /// generation the flows. It may be repeated, for what the old ones did meanwhile.
    pub(super) fn carry_over(
        &self,
        to: &Generation,
        lsps: &[usize],
        labels: &[usize],
    ) -> Result<()> {
        let Some(old) = &self.records else { return Ok(()) };
        if let Some(flows) = &old.flows {
            flows(&|key, flow| to.flows.adopt(key, flow, to.shape.settings.flow_idle))?;
        }
        if let Some(Router { overflow_until, overflows, .. }) = (old.router)(0) {
            to.router.store(0, field(|router: &Router| &router.overflow_until), overflow_until);
            to.router.store(0, field(|router: &Router| &router.overflows), overflows);
        }

        let id = |slot: &usize| to.lsps.load(*slot, field(|lsp: &Lsp| &lsp.id));
        let kept: HashSet<u64> = lsps.iter().map(id).collect();
        let mut totals: HashMap<u64, Counters> = HashMap::new();
        for (slot, lsp) in self.lsps.values() {
            let (mut heir, mut total) =
                (lsp.id, lsp.carried + (old.lsp_counters)(*slot).unwrap_or_default());
            // What a removed trunk has sent stays in its LSPs' counts.
            if lsp.has(Lsp::MEMBER) && !kept.contains(&heir) {
                (heir, total.dropped) = ((old.lsps)(lsp.parent as usize).map_or(0, |it| it.id), 0);
            }
            totals.entry(heir).and_modify(|sum| *sum = *sum + total).or_insert(total);
        }
        for (slot, total) in lsps.iter().filter_map(|slot| Some((slot, totals.get(&id(slot))?))) {
            to.lsps.store(*slot, field(|lsp: &Lsp| &lsp.carried), *total);
        }

        let carry = |from: usize, slot: usize| {
            let total = (old.labels)(from)?.carried() + (old.label_counters)(from)?;
            let carried = field(|route: &LabelRoute| &route.carried);
            to.labels.store(slot, carried, [total.packets, total.bytes]);
            Some(())
        };
        for &slot in labels {
            let route = to.labels.get(slot);
            let Some(&from) = self.labels.get(&route.label) else { continue };
            carry(from, slot);
            let before = (old.labels)(from).map_or(0, |it| it.branches);
            for branch in (slot + 1..).take(route.branches.into()) {
                let salt = to.labels.get(branch).salt;
                let is_same = |from: &usize| (old.labels)(*from).is_some_and(|it| it.salt == salt);
                (from + 1..).take(before.into()).find(is_same).and_then(|from| carry(from, branch));
            }
        }
        Ok(())
    }
}
