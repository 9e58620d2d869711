//! LDP's bindings, from the JSON of `show mpls ldp binding` and `show mpls ldp discovery detail`.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, Ipv4Net};
use mpls_te_common::mpls::Label;
use serde::{Deserialize, Serialize};

use super::listing::LABELS;
use super::routes::{Entry, Fec, Hop, Route, Routing, Step};

#[derive(Deserialize)]
struct BindingList {
    #[serde(default)]
    bindings: Vec<ListedBinding>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ListedBinding {
    prefix: IpNet,
    neighbor_id: Ipv4Addr,
    local_label: String,
    remote_label: String,
    in_use: u8,
}

#[derive(Deserialize)]
struct Discovery {
    #[serde(default)]
    interfaces: BTreeMap<String, Interface>,
}

#[derive(Deserialize)]
struct Interface {
    #[serde(default)]
    adjacencies: Vec<Adjacency>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Adjacency {
    lsr_id: Ipv4Addr,
    source_address: IpAddr,
}

/// An entry of zebra's `show ip route json`.
#[derive(Deserialize)]
struct ZebraRoute {
    #[serde(default)]
    selected: bool,
    #[serde(default)]
    nexthops: Vec<ZebraHop>,
}

#[derive(Deserialize)]
struct ZebraHop {
    ip: Option<IpAddr>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bindings {
    /// Each neighbour's address on each of its links, with its id.
    pub(super) neighbours: BTreeMap<Ipv4Addr, Ipv4Addr>,
    /// The prefixes whose routes' next hops have given a label.
    pub(super) prefixes: BTreeMap<Ipv4Net, Binding>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Binding {
    label: Option<u32>,
    hops: Vec<Hop>,
}

fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|label| LABELS.contains(label))
}

impl Bindings {
    pub fn parse(bindings: &str, discovery: &str) -> serde_json::Result<Self> {
        let Discovery { interfaces } = serde_json::from_str(discovery)?;
        let (mut neighbours, mut addresses) = (BTreeMap::new(), HashMap::<_, Vec<_>>::new());
        for adjacency in interfaces.values().flat_map(|interface| &interface.adjacencies) {
            if let IpAddr::V4(address) = adjacency.source_address {
                neighbours.insert(address, adjacency.lsr_id);
            }
        }
        neighbours
            .iter()
            .for_each(|(address, id)| addresses.entry(*id).or_default().push(*address));
        let mut prefixes = BTreeMap::<Ipv4Net, Binding>::new();
        let BindingList { bindings } = serde_json::from_str(bindings)?;
        for listed in bindings.iter().filter(|listed| listed.in_use != 0) {
            let (IpNet::V4(prefix), Some(vias)) =
                (listed.prefix, addresses.get(&listed.neighbor_id))
            else {
                continue;
            };
            let out = match (listed.remote_label.as_str(), number(&listed.remote_label)) {
                ("imp-null", _) => None,
                ("exp-null", _) => Some(Label::IPV4_EXPLICIT_NULL.get()),
                (_, None) => continue,
                (_, label) => label,
            };
            let binding = prefixes.entry(prefix).or_default();
            binding.label = number(&listed.local_label);
            binding.hops.extend(vias.iter().map(|via| Hop { via: *via, out }));
        }
        for Binding { hops, .. } in prefixes.values_mut() {
            hops.sort();
            hops.dedup_by_key(|hop| hop.via);
        }
        Ok(Self { neighbours, prefixes })
    }

    /// Whether a neighbour has several links. A binding does not say which of them a route takes.
    pub fn has_parallel_links(&self) -> bool {
        let mut ids: Vec<_> = self.neighbours.values().collect();
        ids.sort();
        ids.windows(2).any(|pair| pair[0] == pair[1])
    }

    /// Keeps only the next hops that zebra's `show ip route json` has too.
    pub fn narrow(&mut self, routes: &str) -> serde_json::Result<()> {
        let routes: HashMap<IpNet, Vec<ZebraRoute>> = serde_json::from_str(routes)?;
        for (prefix, Binding { hops, .. }) in &mut self.prefixes {
            let selected =
                routes.get(&IpNet::V4(*prefix)).into_iter().flatten().filter(|it| it.selected);
            let taken: Vec<IpAddr> =
                selected.flat_map(|it| &it.nexthops).filter_map(|it| it.ip).collect();
            let is_taken = |hop: &Hop| taken.contains(&hop.via.into());
            // The two daemons are not read at one instant.
            if hops.iter().any(is_taken) {
                hops.retain(is_taken);
            }
        }
        Ok(())
    }
}

/// The bindings, and which next hops are on a core interface that is up.
pub(super) struct Ldp<'a>(pub &'a Bindings, pub &'a dyn Fn(Ipv4Addr) -> bool);

impl Ldp<'_> {
    fn all(&self, to: Ipv4Addr) -> impl Iterator<Item = Route> {
        let Self(bindings, reaches) = self;
        let hops = bindings.prefixes.get(&to.into()).into_iter().flat_map(|it| &it.hops);
        hops.filter(|hop| reaches(hop.via)).filter_map(|&Hop { via, out }| {
            let steps = vec![Step { router: *bindings.neighbours.get(&via)?, address: Some(via) }];
            Some(Route { via, steps, labels: out.into_iter().collect(), rate_bps: None })
        })
    }
}

impl Routing for Ldp<'_> {
    fn entries(&self, _: &mut Vec<String>) -> Vec<Entry> {
        let entries = self.0.prefixes.iter().filter_map(|(prefix, Binding { label, hops })| {
            Some(Entry {
                label: (*label)?,
                fec: Fec::Prefix(*prefix),
                router: None,
                hops: hops.clone(),
            })
        });
        entries.collect()
    }

    /// A route that is lost looks the same as one whose router restarts.
    fn is_withdrawn(&self, entry: &Entry) -> bool {
        matches!(entry.fec, Fec::Prefix(prefix) if self.0.prefixes.contains_key(&prefix))
    }

    fn renew(&self, route: &Route, to: Ipv4Addr) -> Option<Route> {
        self.all(to).find(|it| it.steps == route.steps)
    }

    fn routes(&self, to: Ipv4Addr, count: usize, standing: &[Route]) -> Result<Vec<Route>, String> {
        let others = self.all(to).filter(|it| !standing.contains(it));
        let mut rest: Vec<Route> = standing.iter().cloned().chain(others).collect();
        let mut routes: Vec<Route> = Vec::new();
        while routes.len() < count && !rest.is_empty() {
            // Another neighbour comes before another link to the same one, even one in use.
            let is_used =
                |it: &Route| routes.iter().any(|used| used.steps[0].router == it.steps[0].router);
            let next = rest.iter().position(|it| !is_used(it)).unwrap_or(0);
            routes.push(rest.remove(next));
        }
        if routes.is_empty() {
            return Err(format!(
                "no next hop on a core interface has a label for {to}/32: correct `to`, or see that the IGP has that route and LDP runs along it"
            ));
        }
        Ok(routes)
    }
}
