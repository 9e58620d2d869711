//! LDP's bindings, from the JSON of `show mpls ldp binding` and `show mpls ldp discovery detail`.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::{IpNet, Ipv4Net};
use mpls_te_common::mpls::Label;
use serde::{Deserialize, Serialize};

use crate::model::LABELS;
use crate::next_hop::{HostInterface, NextHop, Nhlfe};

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
#[serde(rename_all = "camelCase")]
struct ZebraHop {
    ip: Option<IpAddr>,
    interface_name: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bindings {
    /// The next hop of each hello adjacency, with the neighbour's LSR id.
    pub neighbours: BTreeMap<NextHop, Ipv4Addr>,
    /// The prefixes for which a next hop of the route has advertised a label.
    pub prefixes: BTreeMap<Ipv4Net, Binding>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Binding {
    /// The local label.
    pub label: Option<u32>,
    pub hops: Vec<Nhlfe>,
}

fn number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|label| LABELS.contains(label))
}

impl Bindings {
    pub fn parse(
        bindings: &str,
        discovery: &str,
        host: &[HostInterface],
    ) -> serde_json::Result<Self> {
        let Discovery { interfaces } = serde_json::from_str(discovery)?;
        let (mut neighbours, mut next_hops) = (BTreeMap::new(), HashMap::<_, Vec<_>>::new());
        for (name, interface) in &interfaces {
            for adjacency in &interface.adjacencies {
                if let IpAddr::V4(address) = adjacency.source_address {
                    neighbours.insert(NextHop::on(name, address, host), adjacency.lsr_id);
                }
            }
        }
        neighbours.iter().for_each(|(via, id)| next_hops.entry(*id).or_default().push(via.clone()));
        let mut prefixes = BTreeMap::<Ipv4Net, Binding>::new();
        let BindingList { bindings } = serde_json::from_str(bindings)?;
        for listed in bindings.iter().filter(|listed| listed.in_use != 0) {
            let (IpNet::V4(prefix), Some(vias)) =
                (listed.prefix, next_hops.get(&listed.neighbor_id))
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
            binding.hops.extend(vias.iter().map(|via| Nhlfe { via: via.clone(), out }));
        }
        for Binding { hops, .. } in prefixes.values_mut() {
            hops.sort();
            hops.dedup_by(|a, b| a.via == b.via);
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
    pub fn retain_routed(&mut self, routes: &str) -> serde_json::Result<()> {
        let routes: HashMap<IpNet, Vec<ZebraRoute>> = serde_json::from_str(routes)?;
        for (prefix, Binding { hops, .. }) in &mut self.prefixes {
            let selected =
                routes.get(&IpNet::V4(*prefix)).into_iter().flatten().filter(|it| it.selected);
            let taken: Vec<&ZebraHop> = selected.flat_map(|it| &it.nexthops).collect();
            let is_taken = |Nhlfe { via, .. }: &Nhlfe| {
                taken.iter().any(|it| {
                    it.ip == Some(via.address.into())
                        && (via.interface.is_none() || via.interface == it.interface_name)
                })
            };
            // The two daemons are read one after the other, so they may disagree for a moment.
            if hops.iter().any(is_taken) {
                hops.retain(is_taken);
            }
        }
        Ok(())
    }
}
