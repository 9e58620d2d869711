//! The packets that the host's IPsec policies and routing rules reserve for the kernel's path.

use std::collections::BTreeMap;

use ipnet::IpNet;
use mpls_te_common::tables::Selectors;
use mpls_te_config::{Config, Precedence};

use crate::linux::fib::{Action, LOCAL, MAIN, Route, RouteKind, Rule};
use crate::linux::inventory::Inventory;
use crate::linux::xfrm::Policy;
use crate::rib::overlap::subtract;
use crate::rib::selectors::Selector;

/// Why a rule does not apply to what the tunnels carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ignored {
    /// The configuration puts the tunnels first.
    Precedence,
    /// The programs cannot tell which packets it selects.
    Unreadable,
}

#[derive(Default)]
pub(crate) struct Claims<'a> {
    /// Each selector, with its bit in the match mask.
    pub selectors: Vec<(u64, Selector)>,
    /// The bits of the rules that name the main table.
    pub in_main: u64,
    /// The rules that are ignored, each with the packets that it might have selected.
    pub ignored: Vec<(&'a Rule, Selector, Ignored)>,
}

/// The bits of a mask, from the lowest.
fn bits(mask: u64) -> impl Iterator<Item = u64> + Clone {
    (0..u64::BITS).map(|bit| 1 << bit).filter(move |bit| mask & bit != 0)
}

impl<'a> Claims<'a> {
    pub(crate) fn new(
        config: &Config,
        inventory: &Inventory,
        policies: &[Policy],
        rules: &'a [Rule],
        routes: &[Route],
    ) -> Self {
        let policies = policies.iter().map(|policy| Selector {
            sources: vec![policy.source],
            destinations: [(policy.destination, true)].into(),
            arrival: None,
            protocol: policy.protocol,
            source_ports: policy.source_ports.clone(),
            destination_ports: policy.destination_ports.clone(),
        });
        let selectors = bits(Selectors::POLICIES).cycle().zip(policies).collect();
        let mut claims = Self { selectors, ..Self::default() };
        for is_v6 in [false, true] {
            let rules = rules.iter().filter(|rule| rule.source.addr().is_ipv6() == is_v6);
            claims.add_rules(config, inventory, rules, routes);
        }
        claims
    }

    /// Adds one family's rules.
    fn add_rules(
        &mut self,
        config: &Config,
        inventory: &Inventory,
        rules: impl Iterator<Item = &'a Rule>,
        routes: &[Route],
    ) {
        let taken = self.selectors.iter().fold(0, |taken, (bit, _)| taken | bit);
        let (mut refusals, mut lookups) =
            (bits(Selectors::REFUSALS).cycle(), bits(Selectors::LOOKUPS & !taken));
        // After a goto, no rule is known to be reached.
        let (mut has_jumped, mut stays) = (false, Vec::new());
        for rule in rules {
            let (mut selector, is_exact) = select(rule, inventory);
            let is_unmarked = !rule.needs_mark || rule.is_inverted;
            let is_known = is_exact && is_unmarked && !has_jumped;
            match rule.action {
                Action::Lookup(LOCAL) => {}
                Action::Goto => has_jumped = true,
                Action::Refuse if is_unmarked => {
                    self.selectors.extend(refusals.next().zip(Some(selector)));
                }
                Action::Refuse => self.ignored.push((rule, selector, Ignored::Unreadable)),
                Action::Lookup(MAIN) if !is_known => {}
                // A tunnel counts as a route in the main table, so later rules are never reached.
                Action::Lookup(MAIN) if rule.shortest == 0 && selects_all(rule) => return,
                Action::Lookup(MAIN) => {
                    if rule.shortest > 0 {
                        let long = config.prefixes.iter().map(|(net, _)| (*net, true));
                        narrow(&mut selector, long.filter(|it| it.0.prefix_len() >= rule.shortest));
                    }
                    stays.push(selector);
                }
                Action::Lookup(table) => {
                    let found = routes.iter().filter(|route| route.table == table).map(|route| {
                        let is_long = route.net.prefix_len() >= rule.shortest;
                        (route.net, is_long && route.kind != RouteKind::Throw)
                    });
                    narrow(&mut selector, found);
                    if !selector.destinations.values().any(|is_in| *is_in) {
                        continue;
                    }
                    if config.router.precedence == Precedence::Tunnel {
                        self.ignored.push((rule, selector, Ignored::Precedence));
                    } else if !is_known || lookups.clone().count() <= stays.len() {
                        self.ignored.push((rule, selector, Ignored::Unreadable));
                    } else {
                        for (stay, bit) in stays.drain(..).zip(&mut lookups) {
                            self.in_main |= bit;
                            self.selectors.push((bit, stay));
                        }
                        self.selectors.extend(lookups.next().zip(Some(selector)));
                    }
                }
            }
        }
    }
}

/// Counts the rule's conditions on the fields that the programs can match.
fn conditions(rule: &Rule) -> usize {
    let all_ports = 0..=u16::MAX;
    let conditions = [
        rule.source.prefix_len() > 0,
        rule.destination.prefix_len() > 0,
        rule.arrival.is_some(),
        rule.protocol.is_some(),
        rule.source_ports != all_ports,
        rule.destination_ports != all_ports,
    ];
    conditions.into_iter().filter(|has| *has).count()
}

fn selects_all(rule: &Rule) -> bool {
    if rule.is_inverted { rule.needs_mark } else { conditions(rule) == 0 }
}

/// Returns the packets that a rule selects, assuming they have its fwmark, and whether that
/// selector is exact rather than a superset.
fn select(rule: &Rule, inventory: &Inventory) -> (Selector, bool) {
    let any = IpNet::new_assert(rule.source.addr(), 0).trunc();
    let mut selector = Selector {
        sources: vec![any],
        destinations: [(any, true)].into(),
        arrival: None,
        protocol: None,
        source_ports: 0..=u16::MAX,
        destination_ports: 0..=u16::MAX,
    };
    if !rule.is_inverted {
        // The router's own packets come from `lo`, and no packet from an interface that is gone.
        let index = |name: &String| match inventory.named(name) {
            _ if name == "lo" => 0,
            link => link.map_or(u32::MAX - 1, |link| link.index),
        };
        selector = Selector {
            sources: vec![rule.source],
            destinations: [(rule.destination, true)].into(),
            arrival: rule.arrival.as_ref().map(index),
            protocol: rule.protocol,
            source_ports: rule.source_ports.clone(),
            destination_ports: rule.destination_ports.clone(),
        };
    } else if rule.needs_mark {
        return (selector, true);
    } else if rule.has_more || conditions(rule) != 1 {
        return (selector, false);
    } else if rule.source != any {
        selector.sources = subtract(any, &[rule.source]);
    } else if rule.destination != any {
        let rest = subtract(any, &[rule.destination]);
        selector.destinations = rest.into_iter().map(|net| (net, true)).collect();
    } else {
        return (selector, false);
    }
    (selector, !rule.has_more)
}

/// Keeps only the destinations whose longest match among `routes` says true.
fn narrow(selector: &mut Selector, routes: impl Iterator<Item = (IpNet, bool)>) {
    let mut routes: Vec<_> = routes.collect();
    routes.sort_by_key(|(net, _)| net.prefix_len());
    let mut narrowed = BTreeMap::new();
    for (net, is_found) in routes {
        for wanted in selector.destinations.keys() {
            if wanted.contains(&net) {
                narrowed.insert(net, is_found);
            } else if net.contains(wanted) {
                narrowed.insert(*wanted, is_found);
            }
        }
    }
    selector.destinations = narrowed;
}
