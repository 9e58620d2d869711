//! Trunks in the tables: each is one more tunnel, with its rules and its lanes.

use bytemuck::Zeroable;
use ipnet::IpNet;
use mpls_te_common::link::{default_buffer, longest_wait};
use mpls_te_common::maps::{Lsp, Masked, Rule, Span, Tunnel};
use mpls_te_common::units::Rate;
use mpls_te_plan::address::Ports;

use super::{Generation, address_words};
use crate::api::Trunk;
use crate::config::{Config, stable_id};
use crate::sys::map::Mapped;

/// Each of `items`, or if there are none, one that matches anything.
fn or_any<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    items.iter().copied().map(Some).chain(items.is_empty().then_some(None))
}

impl Trunk {
    /// Its rules, which lead to the tunnel at `index`.
    pub(crate) fn rules(&self, index: usize) -> Vec<Rule> {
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

/// The rules of each tunnel, the oldest trunk's first.
pub(super) fn rules(config: &Config) -> Vec<Vec<Rule>> {
    let mut rules = vec![Vec::new(); config.tunnels.len()];
    for (placed, index) in config.trunks.iter().zip(config.tunnels.len()..) {
        rules[placed.tunnel].extend(placed.trunk.rules(index));
    }
    rules
}

/// The real tunnels and LSPs must be in place.
pub(super) fn fill(generation: &Generation, table: &Mapped<Rule>) {
    let (config, lsps) = (&generation.config, &generation.counted.lsps);
    for (placed, index) in config.trunks.iter().zip(config.tunnels.len()..) {
        let (tunnel, carrier) =
            (&config.tunnels[placed.tunnel], generation.tunnels.get(placed.tunnel));
        generation.tunnels.set(index, Tunnel { first_lsp: placed.first_lane as u32, ..carrier });
        let allowed = Rate(placed.trunk.rate_bps);
        let buffer = tunnel.settings.buffer.unwrap_or_else(|| default_buffer(allowed));
        for (position, lsp) in tunnel.lsps.iter().enumerate() {
            let lane = Lsp {
                flags: Lsp::LANE,
                tunnel: index as u32,
                // With the LSP's own tag, a flow keeps its path when a trunk comes or goes.
                tag: lsp.id as u32,
                id: stable_id(&[&tunnel.name, &lsp.name, &placed.trunk.name]),
                parent: carrier.first_lsp + position as u32,
                meter: placed.first_lane as u32,
                allowed,
                limit: longest_wait(buffer, allowed, tunnel.settings.max_delay),
                ..Lsp::zeroed()
            };
            lsps.set(placed.first_lane + position, lane);
        }
    }
    let mut first_rule = 0;
    for (index, rules) in
        rules(config).into_iter().enumerate().filter(|(_, rules)| !rules.is_empty())
    {
        let rule_count = rules.len() as u32;
        (first_rule..).zip(rules).for_each(|(slot, rule)| table.set(slot as usize, rule));
        generation
            .tunnels
            .set(index, Tunnel { first_rule, rule_count, ..generation.tunnels.get(index) });
        first_rule += rule_count;
    }
}
