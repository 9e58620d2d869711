//! Turning a configuration into tables, and reading their counters back.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::BitOr;

use anyhow::Result;
use aya::maps::MapData;
use bytemuck::Zeroable;
use mpls_te_common::maps::{Counters, LabelRoute, Lsp, Settings, Stack, Tunnel};
use mpls_te_common::policy::{Policy, mix};
use mpls_te_common::units::Rate;

use super::prefixes::{MAX_EXEMPTIONS, address_words};
use super::{Generation, trunks};
use crate::config::{Config, Enforce, Granularity, TtlModel, UnknownLabels};
use crate::sys::map::{Mapped, Table, field};

fn first_label(config: &Config) -> u32 {
    config.labels.iter().map(|route| route.label.get()).min().unwrap_or(0)
}

/// The entries of each map that the configuration sizes.
pub(super) fn sizes(config: &Config) -> BTreeMap<&'static str, u32> {
    let last_label = config.labels.iter().map(|route| route.label.get()).max().unwrap_or(0);
    let lsps = config.lsp_slots();
    let prefixes = config.prefixes().count() + MAX_EXEMPTIONS;
    // A probe comes home once for each LSP of the tunnel back. This holds a few rounds of them.
    let answers: usize = config.tunnels.iter().map(|tunnel| tunnel.lsps.len().pow(2)).sum();
    let flows = if lsps == 0 { 1 } else { config.router.max_flows as usize };
    [
        ("FLOWS", flows),
        ("EVENTS", (answers * 256).next_power_of_two().clamp(1 << 16, 1 << 24)),
        ("NEXT_HOPS", config.neighbours.len()),
        ("PREFIXES4", prefixes),
        ("PREFIXES6", prefixes),
        ("TUNNELS", config.tunnels.len() + config.trunks.len()),
        ("RULES", trunks::rules(config).iter().map(Vec::len).sum()),
        ("LSPS", lsps),
        ("LSP_COUNTERS", lsps),
        ("LABEL_INDEX", (last_label - first_label(config)) as usize / 2 + 1),
        ("LABELS", config.labels.len()),
        ("LABEL_COUNTERS", config.labels.len()),
        // As many LSPs are likely to end here as begin here. The kernel sets some aside for each CPU.
        ("SEQUENCES", 2 * lsps + 1024),
    ]
    .map(|(map, size)| (map, size.max(1) as u32))
    .into()
}

/// Routers in a row must not all send the same flows the same way.
pub(crate) fn hash_seed(config: &Config) -> u64 {
    let [high, low] = config.router.address.map_or([0; 2], address_words);
    mix(mix(high) ^ low)
}

pub(super) fn settings(config: &Config, generation: u64) -> Settings {
    let router = &config.router;
    let address = router.address.map_or([0; 2], address_words);
    Settings {
        exp: router.exp,
        flow_idle: router.flow_idle,
        hash_seed: hash_seed(config),
        icmp_rate: Rate(u64::from(router.icmp_rate) * 8),
        probe_address: address,
        first_label: first_label(config),
        generation: generation as u16,
        uniform_ttl: (router.ttl == TtlModel::Uniform).into(),
        share_labels: (router.unknown_labels == UnknownLabels::Kernel).into(),
        most_rules: trunks::rules(config).iter().map(Vec::len).max().unwrap_or(0) as u32,
        features: flags([
            (Settings::TUNNELS, !config.tunnels.is_empty()),
            (Settings::TRUNKS, !config.trunks.is_empty()),
            (Settings::BUNDLING, config.bundles()),
            (Settings::UNBUNDLING, router.unbundle),
            (
                Settings::QUEUES,
                config.interfaces.iter().any(|interface| interface.queues.is_some()),
            ),
        ]),
    }
}

/// The union of the flags whose conditions hold.
pub(crate) fn flags<T: BitOr<Output = T> + Default, const N: usize>(flags: [(T, bool); N]) -> T {
    flags.into_iter().filter(|(_, is_set)| *is_set).fold(T::default(), |all, (flag, _)| all | flag)
}

pub(super) fn fill(generation: &Generation, label_index: &Mapped<[u32; 2]>) {
    let config = &generation.config;
    let mut first_lsp = 0;
    for (index, tunnel) in config.tunnels.iter().enumerate() {
        let settings = &tunnel.settings;
        let is_adaptive = matches!(settings.policy, Policy::Rer(_));
        let is_enforced = settings.enforce != Enforce::Off;
        let record = Tunnel {
            first_lsp: first_lsp as u32,
            lsp_count: tunnel.lsps.len() as u32,
            flags: flags([
                (Tunnel::ADAPTIVE, is_adaptive),
                (Tunnel::PER_PACKET, settings.granularity == Granularity::Packet),
                (Tunnel::PER_BIN, settings.granularity == Granularity::Bin),
                (Tunnel::BUNDLED, settings.bundling.is_some()),
                (Tunnel::CLAMP_MSS, settings.clamp_mss),
            ]),
            ..Tunnel::zeroed()
        };
        generation.tunnels.set(index, record);
        for (position, lsp) in tunnel.lsps.iter().enumerate() {
            let record = Lsp {
                flags: flags([
                    (Lsp::SECONDARY, position > 0),
                    (Lsp::MEASURED, is_adaptive || is_enforced),
                    (Lsp::ENFORCED, is_enforced),
                    (Lsp::BUNDLED, settings.bundling.is_some()),
                ]),
                next_hop: config.next_hop(&lsp.via) as u32,
                tunnel: index as u32,
                tag: lsp.id as u32,
                id: lsp.id,
                stack: Stack::new(&lsp.labels),
                ..Lsp::zeroed()
            };
            generation.counted.lsps.set(first_lsp + position, record);
        }
        first_lsp += tunnel.lsps.len();
    }

    let first_label = first_label(config);
    for (index, route) in config.labels.iter().enumerate() {
        let record = LabelRoute {
            next_hop: route
                .via
                .as_ref()
                .map_or(LabelRoute::ENDS_HERE, |via| config.next_hop(via) as u32),
            stack: Stack::new(&route.out),
            label: route.label,
            ..LabelRoute::zeroed()
        };
        generation.counted.labels.set(index, record);
        let offset = (route.label.get() - first_label) as usize;
        label_index.store(offset / 2, field(|pair: &[u32; 2]| &pair[offset % 2]), index as u32 + 1);
    }
}

/// The LSPs and labels of a generation, with their counters. Each record names itself, so these
/// can be read without the configuration that made them.
pub(crate) struct Counted {
    pub lsps: Mapped<Lsp>,
    pub labels: Mapped<LabelRoute>,
    lsp_counters: Table<u32, Counters>,
    label_counters: Table<u32, Counters>,
}

impl Counted {
    pub(super) const MAPS: [&str; 4] = ["LSPS", "LABELS", "LSP_COUNTERS", "LABEL_COUNTERS"];

    pub(crate) fn open(open: impl Fn(&str) -> Result<MapData>) -> Result<Self> {
        let [lsps, labels, lsp_counters, label_counters] = Self::MAPS.map(open);
        Ok(Self {
            lsps: Mapped::open(&lsps?)?,
            labels: Mapped::open(&labels?)?,
            lsp_counters: Table::open(&lsp_counters?)?,
            label_counters: Table::open(&label_counters?)?,
        })
    }

    /// What each LSP has carried, in this generation and all before it.
    pub(crate) fn lsp_totals(&self) -> Result<Vec<Counters>> {
        totals(&self.lsp_counters, |index| self.lsps.load(index, field(|lsp: &Lsp| &lsp.carried)))
    }

    /// Adds what each lane has carried to the LSP that it lies on.
    pub(crate) fn with_lanes(&self, mut totals: Vec<Counters>) -> Vec<Counters> {
        for index in (0..totals.len()).rev() {
            let lane = self.lsps.get(index);
            if !lane.has(Lsp::LANE) {
                break;
            }
            totals[lane.parent as usize] =
                totals[lane.parent as usize] + Counters { dropped: 0, ..totals[index] };
        }
        totals
    }

    pub(crate) fn label_totals(&self) -> Result<Vec<Counters>> {
        totals(&self.label_counters, |index| {
            let [packets, bytes] = self.labels.get(index).carried;
            Counters { packets, bytes, ..Counters::default() }
        })
    }

    /// Takes over the counts of an earlier generation.
    pub(crate) fn carry_from(&self, old: &Self) -> Result<()> {
        let kept: HashSet<u64> =
            (0..self.lsps.len()).map(|index| self.lsps.get(index).id).collect();
        let mut by_id: HashMap<u64, Counters> = HashMap::new();
        for (index, mut total) in old.lsp_totals()?.into_iter().enumerate() {
            let mut record = old.lsps.get(index);
            // What a removed trunk has sent stays in its LSPs' counts.
            if record.has(Lsp::LANE) && !kept.contains(&record.id) {
                (record, total.dropped) = (old.lsps.get(record.parent as usize), 0);
            }
            by_id.entry(record.id).and_modify(|sum| *sum = *sum + total).or_insert(total);
        }
        for index in 0..self.lsps.len() {
            if let Some(total) = by_id.get(&self.lsps.get(index).id) {
                self.lsps.store(index, field(|lsp: &Lsp| &lsp.carried), *total);
            }
        }
        let labels = (0..old.labels.len()).map(|index| old.labels.get(index).label);
        let by_label: HashMap<_, _> = labels.zip(old.label_totals()?).collect();
        for index in 0..self.labels.len() {
            if let Some(total) = by_label.get(&self.labels.get(index).label) {
                let carried = field(|route: &LabelRoute| &route.carried);
                self.labels.store(index, carried, [total.packets, total.bytes]);
            }
        }
        Ok(())
    }
}

fn totals(
    table: &Table<u32, Counters>,
    carried: impl Fn(usize) -> Counters,
) -> Result<Vec<Counters>> {
    let mut totals = Vec::with_capacity(table.capacity());
    table.scan(|index, per_cpu| {
        totals.push(per_cpu.iter().fold(carried(*index as usize), |sum, counters| sum + *counters));
    })?;
    Ok(totals)
}
