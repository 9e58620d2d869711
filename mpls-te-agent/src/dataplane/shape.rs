//! What is fixed when the programs are loaded: their constants, and the size of each map.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::BitOr;

use mpls_te_common::policy::mix;
use mpls_te_common::tables::flow_table::flow_lines;
use mpls_te_common::tables::{LabelRoute, MAX_RULES, Port, Settings, Shaper, address_words};
use mpls_te_common::units::Rate;
use mpls_te_config::{
    Config, HookChoice, Interface, MAX_ALL_LSPS, MAX_PREFIXES, PolicyName, Role, TtlModel,
    UnknownLabels,
};

use super::{branches, host};
use crate::rib::FrrRoutes;

/// Room among the prefixes for the router's own addresses, and for a full table of its routes.
const MAX_EXEMPTIONS: usize = 1 << 22;
/// The router's own connections whose way is remembered. The least used make room.
const MAX_CONNECTIONS: usize = 8192;

/// With this in its environment, an agent sends every packet down the full path. Tests compare the two.
const NO_FAST_PATH: &str = "MPLS_TE_NO_FAST_PATH";

pub(crate) struct Shape {
    pub settings: Settings,
    pub(super) max_flows: u32,
    /// The entries of each map that the loader sizes.
    pub(super) sizes: BTreeMap<&'static str, u32>,
}

impl Shape {
    /// Tables have room to grow by half, and for `spare` entries more. A change that finds no room
    /// loads a generation that has.
    pub(crate) fn of(config: &Config) -> Self {
        let room = |used: usize, spare: usize| used + used / 2 + spare;
        let lsps = room(config.lsp_slots(), 1024).min(MAX_ALL_LSPS);
        let labels = room(config.labels.iter().map(branches::slots).sum(), 4096);
        let rules = config.trunks.iter().map(|it| it.trunk.matcher().rules(0).len()).sum();
        // An unused entry of these takes no memory. New prefixes go in before the old ones leave.
        let prefixes = 2 * MAX_PREFIXES + MAX_EXEMPTIONS;
        // A probe comes home once for each LSP of the tunnel back. This holds a few rounds of them.
        let answers: usize = config.tunnels.iter().map(|tunnel| tunnel.lsp_room().pow(2)).sum();
        let max_flows = if config.tunnels.is_empty() { 1 } else { config.router.max_flows };
        let sizes = [
            ("FLOWS", flow_lines(max_flows) as usize),
            ("EVENTS", (answers * 256).next_power_of_two().clamp(1 << 16, 1 << 24)),
            ("SHAPERS", if is_adaptive(config) { Shaper::SLOTS as usize } else { 1 }),
            ("NEXT_HOPS", room(config.neighbours.len(), 256)),
            ("CPUS", if spreads(config) { aya::util::nr_cpus().unwrap_or(1) } else { 1 }),
            ("CPU_TABLES", if spreads(config) { Port::SLOTS as usize } else { 1 }),
            ("PREFIXES4", prefixes),
            ("PREFIXES6", prefixes),
            ("SELECTORS", host::ROOM),
            ("OWN", host::ROOM),
            ("PEERS", host::ROOM),
            ("CALLERS", if config.tunnels.is_empty() { 1 } else { MAX_CONNECTIONS }),
            ("TUNNEL_INDEX", room(config.tunnels.len(), 256)),
            ("TUNNELS", room(config.tunnels.len() + config.trunks.len(), 256)),
            ("RULES", room(rules, 8 * MAX_RULES as usize)),
            ("LSPS", lsps),
            ("LSP_COUNTERS", lsps),
            ("LABEL_INDEX", LabelRoute::INDEX_LEN as usize),
            ("LABELS", labels),
            ("LABEL_COUNTERS", labels),
            // As many LSPs are likely to end here as begin here. The kernel sets some aside for each CPU.
            ("SEQUENCES", 2 * lsps),
        ];
        let sizes = sizes.map(|(map, len)| (map, len as u32)).into();
        Self { settings: settings(config), max_flows, sizes }
    }

    /// Adds the room and the features that FRR's routes need.
    pub(crate) fn add_frr(&mut self, frr: &FrrRoutes) {
        let labels: usize = frr.labels.iter().map(branches::slots).sum();
        let next_hops = frr.next_hops().collect::<BTreeSet<_>>().len();
        for (map, used) in
            [("LABELS", labels), ("LABEL_COUNTERS", labels), ("NEXT_HOPS", next_hops)]
        {
            self.sizes.entry(map).and_modify(|size| *size += (used + used / 2) as u32);
        }
        self.settings.features |= flags([(Settings::UDP | Settings::CORE_AT_TC, frr.uses_udp())]);
    }

    /// Whether programs of this shape can run a configuration of the other, room for routes aside.
    pub(crate) fn suits(&self, other: &Self) -> bool {
        self.settings == other.settings
            && self.max_flows == other.max_flows
            && self.sizes["EVENTS"] >= other.sizes["EVENTS"]
    }
}

fn is_adaptive(config: &Config) -> bool {
    config.tunnels.iter().any(|tunnel| tunnel.settings.policy == PolicyName::Adaptive)
}

fn spreads(config: &Config) -> bool {
    config.interfaces.iter().any(|interface| interface.spread_cpus.is_some())
}

fn cpus() -> u16 {
    let count = aya::util::nr_cpus().ok().and_then(|count| u16::try_from(count).ok());
    count.filter(|count| *count <= Settings::MAX_CPUS).unwrap_or(0)
}

fn settings(config: &Config) -> Settings {
    let router = &config.router;
    let pops_at_tc = |it: &Interface| (it.role, it.hook) == (Role::Core, HookChoice::Tc);
    let address @ [high, low] = router.address.map_or([0; 2], address_words);
    Settings {
        exp: router.exp,
        flow_idle: router.flow_idle,
        // Routers in a row must not all send the same flows the same way.
        hash_seed: mix(mix(high) ^ low),
        icmp_rate: Rate(u64::from(router.icmp_rate) * 8),
        echo_rate: Rate(u64::from(router.echo_rate) * 8),
        probe_address: address,
        uniform_ttl: (router.ttl == TtlModel::Uniform).into(),
        share_labels: (router.unknown_labels == UnknownLabels::Kernel).into(),
        cpus: cpus(),
        features: flags([
            (Settings::TUNNELS, !config.tunnels.is_empty()),
            (Settings::CLASSES, config.tunnels.iter().any(|it| it.settings.policy.admits_trunks())),
            (Settings::SPREAD, spreads(config)),
            (Settings::FAST_PATH, std::env::var_os(NO_FAST_PATH).is_none()),
            (Settings::ADAPTIVE, is_adaptive(config)),
            (Settings::BUNDLING, config.bundles()),
            (Settings::UDP, config.uses_udp()),
            (Settings::CORE_AT_TC, config.uses_udp() || config.interfaces.iter().any(pops_at_tc)),
            (Settings::UNBUNDLING, router.unbundle),
            (Settings::QUEUES, config.interfaces.iter().any(|it| it.queues.is_some())),
        ]),
    }
}

/// The union of the flags whose conditions hold.
pub(crate) fn flags<T: BitOr<Output = T> + Default, const N: usize>(flags: [(T, bool); N]) -> T {
    flags.into_iter().filter(|(_, is_set)| *is_set).fold(T::default(), |all, (flag, _)| all | flag)
}
