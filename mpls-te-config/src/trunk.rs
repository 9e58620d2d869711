//! A trunk, and the rules that find its packets.

use ipnet::IpNet;
use mpls_te_common::tables::address_words;
use mpls_te_common::tables::{Masked, Rule, Span};
use serde::{Deserialize, Serialize};

use crate::address::{Ports, protocol_name};

/// Bandwidth for a class of a tunnel's traffic. A list that is empty matches anything.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trunk {
    pub name: String,
    pub tunnel: String,
    pub rate_bps: u64,
    #[serde(default)]
    pub sources: Vec<IpNet>,
    #[serde(default)]
    pub destinations: Vec<IpNet>,
    #[serde(default)]
    pub dscps: Vec<u8>,
    pub protocol: Option<u8>,
    #[serde(default)]
    pub source_ports: Vec<Ports>,
    #[serde(default)]
    pub destination_ports: Vec<Ports>,
}

impl Trunk {
    /// Its class of traffic, in words.
    pub fn class(&self) -> String {
        fn list(what: &str, items: &[impl ToString]) -> Option<String> {
            let items: Vec<String> = items.iter().map(ToString::to_string).collect();
            (!items.is_empty()).then(|| format!("{what} {}", items.join(",")))
        }
        let parts = [
            self.protocol.map(protocol_name),
            list("from", &self.sources),
            list("from port", &self.source_ports),
            list("to", &self.destinations),
            list("to port", &self.destination_ports),
            list("dscp", &self.dscps),
        ];
        parts.into_iter().flatten().reduce(|all, part| all + " " + &part).unwrap_or("all".into())
    }

    /// The most rules that it takes: one for each source, destination and range of ports.
    pub(crate) fn rule_count(&self) -> usize {
        let lists = [
            self.sources.len(),
            self.destinations.len(),
            self.source_ports.len(),
            self.destination_ports.len(),
        ];
        lists.into_iter().fold(1, |count, len| count.saturating_mul(len.max(1)))
    }

    /// Its rules, which lead to the tunnel at `index`.
    #[doc(hidden)]
    pub fn rules(&self, index: usize) -> Vec<Rule> {
        let masked = |net: Option<IpNet>| {
            net.map_or(Masked::default(), |net| Masked {
                value: address_words(net.network()),
                mask: address_words(net.netmask()),
            })
        };
        let span =
            |ports: Option<Ports>| ports.map_or(Span::ALL, |Ports(first, last)| Span(first, last));
        let dscps = self.dscps.iter().map(|dscp| 1u64 << (dscp % 64)).reduce(|all, bit| all | bit);
        let mut rules = Vec::new();
        for (source, destination) in or_any(&self.sources)
            .flat_map(|source| or_any(&self.destinations).map(move |to| (source, to)))
        {
            let version = |net: IpNet| if net.addr().is_ipv4() { 4 } else { 6 };
            let ip_versions = match (source.map(version), destination.map(version)) {
                (Some(from), Some(to)) if from != to => continue,
                (from, to) => from.or(to).map_or(Span::ALL, |version| Span(version, version)),
            };
            for source_ports in or_any(&self.source_ports).map(span) {
                rules.extend(or_any(&self.destination_ports).map(span).map(|destination_ports| {
                    Rule {
                        source: masked(source),
                        destination: masked(destination),
                        other_dscps: dscps.map_or(0, |bits| !bits),
                        source_ports,
                        destination_ports,
                        protocols: self
                            .protocol
                            .map_or(Span::ALL, |number| Span(number.into(), number.into())),
                        ip_versions,
                        trunk: index as u32,
                        padding: 0,
                    }
                }));
            }
        }
        rules
    }
}

/// Each of `items`, or if there are none, one that matches anything.
fn or_any<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    items.iter().copied().map(Some).chain(items.is_empty().then_some(None))
}
