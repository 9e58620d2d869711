//! Classification: the match keys that define a class of traffic, whatever is then done with it.

use ipnet::IpNet;
use mpls_te_common::tables::{FlowKey, Masked, Rule, Span, address_words};

use crate::address::{Ports, protocol_name};

/// A packet matches if it matches every key. An empty list matches anything.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Matcher<'a> {
    pub sources: &'a [IpNet],
    pub destinations: &'a [IpNet],
    pub dscps: &'a [u8],
    pub protocol: Option<u8>,
    pub source_ports: &'a [Ports],
    pub destination_ports: &'a [Ports],
}

impl Matcher<'_> {
    /// Describes the traffic that it matches.
    pub fn describe(&self) -> String {
        fn list(what: &str, items: &[impl ToString]) -> Option<String> {
            let items: Vec<String> = items.iter().map(ToString::to_string).collect();
            (!items.is_empty()).then(|| format!("{what} {}", items.join(",")))
        }
        let parts = [
            self.protocol.map(protocol_name),
            list("from", self.sources),
            list("from port", self.source_ports),
            list("to", self.destinations),
            list("to port", self.destination_ports),
            list("dscp", self.dscps),
        ];
        parts.into_iter().flatten().reduce(|all, part| all + " " + &part).unwrap_or("all".into())
    }

    /// Gives the same answer as the dataplane does for this flow.
    pub fn matches(&self, key: &FlowKey, dscp: u8) -> bool {
        self.rules(0).iter().any(|rule| rule.matches(key, dscp))
    }

    /// The most rules that it compiles to: one for each combination of prefixes and port ranges.
    pub(crate) fn rule_count(&self) -> usize {
        let lists = [
            self.sources.len(),
            self.destinations.len(),
            self.source_ports.len(),
            self.destination_ports.len(),
        ];
        lists.into_iter().fold(1, |count, len| count.saturating_mul(len.max(1)))
    }

    /// Compiles it to dataplane rules, which select the class whose record is in `slot`.
    pub fn rules(&self, slot: usize) -> Vec<Rule> {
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
        for (source, destination) in or_any(self.sources)
            .flat_map(|source| or_any(self.destinations).map(move |to| (source, to)))
        {
            let version = |net: IpNet| if net.addr().is_ipv4() { 4 } else { 6 };
            let ip_versions = match (source.map(version), destination.map(version)) {
                (Some(from), Some(to)) if from != to => continue,
                (from, to) => from.or(to).map_or(Span::ALL, |version| Span(version, version)),
            };
            for source_ports in or_any(self.source_ports).map(span) {
                rules.extend(or_any(self.destination_ports).map(span).map(|destination_ports| {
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
                        trunk: slot as u32,
                        padding: 0,
                    }
                }));
            }
        }
        rules
    }
}

/// Yields each of `items`, or one wildcard if there are none.
fn or_any<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    items.iter().copied().map(Some).chain(items.is_empty().then_some(None))
}
