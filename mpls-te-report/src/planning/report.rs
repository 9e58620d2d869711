//! What is known of a plan, and its JSON. The JSON is also the stored form.

use std::borrow::Cow;
use std::collections::HashSet;
use std::net::IpAddr;

use mpls_te_plan::failures::{self, Failure, busiest};
use mpls_te_plan::igp::Igp;
use mpls_te_plan::labels;
use mpls_te_plan::plan::{Lsp, Plan, Tunnel};
use mpls_te_plan::risks::{Disjoint, Element, Risks};
use mpls_te_plan::topology::{Network, Topology};
use rayon::prelude::*;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

/// The version of the stored form.
pub(super) const VERSION: u64 = 1;

pub struct Report<'a> {
    /// Further fields.
    pub more: Map<String, Value>,
    /// Further lines of the text.
    pub remarks: String,
    /// Whether the text tells of pairs that have no second path.
    pub seeks_protection: bool,
    pub(super) topology: &'a Topology,
    pub(super) network: Option<&'a Network>,
    pub(super) plan: Cow<'a, Plan>,
    /// The bit/s on each link.
    pub(super) loads: Vec<f64>,
    pub(super) totals: Totals,
    pub(super) disjoint: Disjoint,
    pub(super) unprotected: Vec<(usize, usize)>,
    pub(super) is_igp: bool,
    pub(super) baseline: Option<Baseline>,
    /// The worst first, each with its name.
    pub(super) failures: Vec<(String, Failure)>,
    pub(super) lists_failures: bool,
}

/// In bit/s.
#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub demand_bps: u64,
    pub carried_bps: u64,
    /// For want of room.
    pub rejected_bps: u64,
    /// For want of a path.
    pub unreachable_bps: u64,
}

/// The same demands on shortest paths with ECMP.
#[derive(Clone, Copy)]
pub(super) struct Baseline {
    pub max_utilization: f64,
    /// How much more traffic the plan takes before a link is full. `None` if it leaves some out.
    pub gain: Option<f64>,
}

pub(super) fn file_names(topology: &Topology) -> Vec<String> {
    topology.slugs().into_iter().map(|slug| slug + ".toml").collect()
}

fn sum(rates: impl Iterator<Item = u64>) -> u64 {
    rates.fold(0, u64::saturating_add)
}

impl Totals {
    fn of(topology: &Topology, plan: &Plan) -> Self {
        let pathless: HashSet<_> = plan.unreachable.iter().collect();
        let demands = topology.demands.iter().filter(|it| pathless.contains(&(it.from, it.to)));
        let unreachable_bps = sum(demands.map(|demand| demand.rate.0));
        let routed = sum(plan.tunnels.iter().map(|tunnel| tunnel.demand.0));
        let rejected_bps = sum(plan.tunnels.iter().map(|tunnel| tunnel.rejected.0));
        let (demand_bps, carried_bps) =
            (routed.saturating_add(unreachable_bps), routed.saturating_sub(rejected_bps));
        Self { demand_bps, carried_bps, rejected_bps, unreachable_bps }
    }
}

impl<'a> Report<'a> {
    pub fn new(topology: &'a Topology, plan: &Plan) -> Self {
        Self::with(topology, Cow::Owned(plan.clone()), Tunnel::is_protected)
    }

    fn with(
        topology: &'a Topology,
        plan: Cow<'a, Plan>,
        is_protected: impl Fn(&Tunnel) -> bool + Sync,
    ) -> Self {
        let unprotected = plan.tunnels.par_iter().filter(|tunnel| !is_protected(tunnel));
        Self {
            more: Map::new(),
            remarks: String::new(),
            seeks_protection: false,
            topology,
            network: None,
            loads: plan.loads(topology),
            totals: Totals::of(topology, &plan),
            disjoint: Disjoint::Link,
            unprotected: unprotected.map(|tunnel| (tunnel.from, tunnel.to)).collect(),
            is_igp: false,
            baseline: None,
            failures: Vec::new(),
            lists_failures: false,
            plan,
        }
    }

    /// With the network's metrics and risks, and the gain over its IGP.
    #[doc(hidden)]
    pub fn of(network: &'a Network, plan: &'a Plan, disjoint: Disjoint, is_igp: bool) -> Self {
        let (topology, risks) = (&network.topology, Risks::new(network, disjoint));
        let is_protected =
            |it: &Tunnel| risks.shared(it.lsps.iter().map(|lsp| &lsp.path)).is_empty();
        let mut this = Self {
            network: Some(network),
            disjoint,
            is_igp,
            ..Self::with(topology, Cow::Borrowed(plan), is_protected)
        };
        let mut stranded = 0u64;
        let loads = Igp::new(network)
            .loads_without(&[], |_, rate| stranded = stranded.saturating_add(rate as u64));
        let (max_utilization, _) = busiest(topology, &loads);
        if is_igp {
            // ECMP may use more paths than a tunnel has LSPs.
            this.loads = loads;
        }
        let is_whole = this.totals.rejected_bps == 0 && this.totals.unreachable_bps <= stranded;
        let gain = Some(max_utilization / this.max_utilization() - 1.0)
            .filter(|it| is_whole && it.is_finite());
        Self { baseline: Some(Baseline { max_utilization, gain }), ..this }
    }

    pub(super) fn max_utilization(&self) -> f64 {
        busiest(self.topology, &self.loads).0
    }

    /// Whether trying every failure takes too little time to need asking for.
    pub(super) fn are_failures_cheap(&self) -> bool {
        let (links, nodes) = (self.topology.links.len(), self.topology.nodes.len());
        let each = if self.is_igp { 20 * links * nodes } else { links };
        self.plan.hops() <= 2_000_000 && (links + nodes) * each <= 20_000_000
    }

    /// Unless they are `listed`, the text tells only of the worst.
    pub(super) fn add_failures(&mut self, network: &Network, listed: bool) {
        let risks = Risks::all(network);
        let failures = match self.is_igp {
            true => failures::of_igp(network, &risks),
            false => failures::of_plan(network, &risks, &self.plan),
        };
        self.failures = failures.into_iter().map(|it| (it.element.name(network), it)).collect();
        self.lists_failures = listed;
    }

    fn pair(&self, (from, to): (usize, usize)) -> Pair<'_> {
        Pair { from: &self.topology.nodes[from].name, to: &self.topology.nodes[to].name }
    }

    fn links(&self) -> impl Iterator<Item = LinkRow<'_>> + Clone {
        let (topology, interfaces) = (self.topology, self.topology.interfaces());
        let mut srlgs = vec![Vec::new(); topology.links.len() / 2];
        for group in self.network.iter().flat_map(|network| &network.groups) {
            group.cables.iter().for_each(|cable| srlgs[*cable].push(group.name.as_str()));
        }
        let links = topology.links.iter().enumerate().filter(|(_, link)| link.rate.0 > 0);
        links.map(move |(at, link)| LinkRow {
            ends: self.pair((link.from, link.to)),
            rate_bps: link.rate.0,
            delay_seconds: link.delay as f64 / 1e9,
            load_bps: self.loads[at].round() as u64,
            utilization: self.loads[at] / link.rate.0 as f64,
            metric: self.network.map_or(1, |network| network.metric(at as u32)),
            encap: self.network.is_some_and(|network| network.is_ip(at)).then_some("udp"),
            srlgs: srlgs[at / 2].clone(),
            interfaces: [at, at ^ 1].map(|end| interfaces[end].clone()),
            addresses: [at ^ 1, at].map(|back| topology.next_hop(back as u32)),
        })
    }

    fn tunnels<'s>(&'s self, parallels: &'s [u32]) -> impl Iterator<Item = TunnelRow<'s>> + Clone {
        let lsp = |lsp: &Lsp| {
            let taken = lsp.path.iter().map(|link| parallels[*link as usize]);
            let parallels =
                if taken.clone().any(|it| it > 0) { taken.collect() } else { Vec::new() };
            LspRow {
                path: self.topology.names_along(&lsp.path),
                share: lsp.share,
                label: lsp.label,
                parallels,
            }
        };
        self.plan.tunnels.iter().map(move |tunnel| TunnelRow {
            ends: self.pair((tunnel.from, tunnel.to)),
            demand_bps: tunnel.demand.0,
            rejected_bps: tunnel.rejected.0,
            lsps: tunnel.lsps.iter().map(lsp).collect(),
        })
    }

    fn failure(&self, (name, failure): &(String, Failure), parallels: &[u32]) -> Value {
        let ends =
            |link: usize| self.pair((self.topology.links[link].from, self.topology.links[link].to));
        let mut row = json!({
            "element": name,
            "max_utilization": failure.max_utilization,
            "lost_bps": failure.lost as u64,
            "kind": failure.element.kind(),
            "busiest_link": failure.busiest.map(ends),
        });
        match failure.element {
            Element::Cable(cable) => row["parallel"] = parallels[2 * cable].into(),
            Element::Node(_) => row["own_bps"] = (failure.own as u64).into(),
            Element::Group(_) => {}
        }
        row
    }
}

#[derive(Serialize)]
struct Pair<'a> {
    from: &'a str,
    to: &'a str,
}

#[derive(Serialize)]
struct LinkRow<'a> {
    #[serde(flatten)]
    ends: Pair<'a>,
    rate_bps: u64,
    delay_seconds: f64,
    load_bps: u64,
    utilization: f64,
    metric: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    encap: Option<&'static str>,
    srlgs: Vec<&'a str>,
    /// At `from`, and at `to`.
    interfaces: [String; 2],
    addresses: [IpAddr; 2],
}

#[derive(Serialize)]
struct TunnelRow<'a> {
    #[serde(flatten)]
    ends: Pair<'a>,
    demand_bps: u64,
    rejected_bps: u64,
    lsps: Vec<LspRow<'a>>,
}

#[derive(Serialize)]
struct LspRow<'a> {
    path: Vec<&'a str>,
    share: f64,
    label: u32,
    /// At each hop, which of the parallel links it takes. Left out if always the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    parallels: Vec<u32>,
}

/// An array whose rows are made as they are written, since all together may take gigabytes.
struct Rows<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Rows<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

impl Serialize for Report<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (topology, parallels) = (self.topology, labels::parallels(self.topology));
        let Totals { demand_bps, carried_bps, rejected_bps, unreachable_bps } = self.totals;
        let summary = json!({
            "version": VERSION,
            "nodes": topology.nodes.len(),
            "cables": topology.links.len() / 2,
            "max_utilization": self.max_utilization(),
            "demand_bps": demand_bps,
            "carried_bps": carried_bps,
            "rejected_bps": rejected_bps,
            "unreachable_bps": unreachable_bps,
            "igp_max_utilization": self.baseline.map(|it| it.max_utilization),
            "gain_over_igp": self.baseline.and_then(|it| it.gain),
            "disjoint": self.disjoint,
            "understood": self.network.map_or(&[][..], |network| &network.files),
        });
        let mut map = serializer.serialize_map(None)?;
        for (key, value) in summary.as_object().into_iter().flatten().chain(&self.more) {
            map.serialize_entry(key, value)?;
        }
        map.serialize_entry("warnings", &topology.warnings)?;
        if self.lists_failures {
            map.serialize_entry(
                "failures",
                &Rows(self.failures.iter().map(|it| self.failure(it, &parallels))),
            )?;
        }
        for (key, pairs) in
            [("unreachable", &self.plan.unreachable), ("unprotected", &self.unprotected)]
        {
            map.serialize_entry(key, &Rows(pairs.iter().map(|ends| self.pair(*ends))))?;
        }
        map.serialize_entry("files", &file_names(topology))?;
        let router =
            |at: usize| json!({ "name": topology.nodes[at].name, "address": topology.address(at) });
        map.serialize_entry("routers", &Rows((0..topology.nodes.len()).map(router)))?;
        map.serialize_entry("links", &Rows(self.links()))?;
        map.serialize_entry("tunnels", &Rows(self.tunnels(&parallels)))?;
        map.end()
    }
}
