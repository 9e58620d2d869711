//! Converting the computed labels and paths into routes for the RIB.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use mpls_te_common::mpls::Label;
use mpls_te_common::multipath::MAX_BRANCHES;
use mpls_te_common::units::Rate;
use mpls_te_config::{
    Branch, Config, Finding, LabelRoute, Lsp, MAX_LABEL_ROUTES, Neighbour, Protocol, Tunnel,
};
use mpls_te_frr::NextHop;
use mpls_te_plan::frr::{ComputedLsp, LabelEntry, LspRole, RouteTable};

use crate::rib::FrrRoutes;

/// The number of label conflicts that are reported one by one.
const MAX_LISTED: usize = 10;

/// The core interface that leads to one of FRR's next hops.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Egress {
    pub is_up: bool,
    /// It carries only IP, like a tun or WireGuard device, so labels must cross it in UDP.
    pub needs_udp: bool,
}

/// Looks up a next hop's core interface on the host.
pub(super) type FindEgress<'a> = &'a dyn Fn(&NextHop) -> Option<Egress>;

/// The egress of each of the protocol's neighbours.
pub(super) type Egresses = BTreeMap<NextHop, Option<Egress>>;

/// Returns the egress of a next hop. A stale route may have one that is no longer a neighbour.
pub(super) fn egress(known: &Egresses, find: FindEgress<'_>, via: &NextHop) -> Option<Egress> {
    known.get(via).copied().unwrap_or_else(|| find(via))
}

pub(super) struct Converter<'a> {
    pub config: &'a Config,
    pub known: &'a Egresses,
    pub find: FindEgress<'a>,
}

impl Converter<'_> {
    fn branch(&self, via: &NextHop, labels: &[u32]) -> Branch {
        let out = labels.iter().copied().filter_map(Label::new).collect();
        let egress = egress(self.known, self.find, via);
        let neighbour = match (&via.interface, egress) {
            // A named interface is used whatever its role, and FRR's labels must stay in the core.
            (Some(_), None) => Neighbour::NOWHERE,
            (name, _) => {
                Neighbour { address: via.address.into(), interface: name.clone(), udp: None }
            }
        };
        let branch = Branch { out, via: neighbour };
        if egress.is_some_and(|it| it.needs_udp) { branch.in_udp() } else { branch }
    }

    fn label_route(&self, entry: &LabelEntry) -> Option<LabelRoute> {
        let hops = entry.hops.iter().take(MAX_BRANCHES);
        let branches = hops.map(|hop| self.branch(&hop.via, hop.out.as_slice())).collect();
        Some(LabelRoute { label: Label::new(entry.label)?, branches })
    }

    fn lsp(&self, tunnel: &str, ComputedLsp { route, role, .. }: &ComputedLsp) -> Lsp {
        let Branch { out, via } = self.branch(&route.via, &route.labels);
        let mut lsp = Lsp {
            labels: out,
            peak_rate: route.rate_bps.map(Rate),
            path: route.steps.iter().map(|step| step.router).collect(),
            is_retiring: *role != LspRole::Active,
            ..Lsp::new(tunnel, &route.name(), via)
        };
        if self.config.frr.as_ref().is_some_and(|it| it.protocol == Protocol::Ldp && it.entropy) {
            // LDP gives at most one label, so the stack has room.
            let _ = lsp.add_entropy();
        }
        lsp
    }

    fn tunnel(&self, tunnel: &Tunnel, table: &RouteTable) -> Arc<Tunnel> {
        let name = &tunnel.name;
        let mut lsps: Vec<_> = table.lsps(name).iter().map(|it| self.lsp(name, it)).collect();
        if lsps.is_empty() {
            // Its packets are dropped and counted, like those of any tunnel that is down.
            lsps.push(Lsp::new(name, "no-path", Neighbour::NOWHERE));
        }
        Arc::new(Tunnel { lsps, ..tunnel.clone() })
    }

    /// Returns the routes, and the number of their labels that the file does not override. Adds to
    /// `problems` the labels that will not be installed.
    pub(super) fn routes(
        &self,
        table: &RouteTable,
        problems: &mut Vec<Finding>,
    ) -> (FrrRoutes, usize) {
        let file: HashMap<_, _> = self.config.labels.iter().map(|it| (it.label, it)).collect();
        let room = MAX_LABEL_ROUTES.saturating_sub(file.len());
        if table.labels().count() > room {
            let cause = format!("the labels past the limit of {MAX_LABEL_ROUTES} are left out");
            problems.push(Finding::new(cause, "have FRR allocate fewer"));
        }
        let (mut labels, mut conflicts, mut installed) = (Vec::new(), Vec::new(), 0);
        for entry in table.labels().take(room) {
            let Some(route) = self.label_route(entry) else { continue };
            match file.get(&route.label) {
                None => installed += 1,
                Some(other) => conflicts.extend((**other != route).then_some(entry)),
            }
            labels.push(route);
        }
        problems.extend(conflicts.iter().take(MAX_LISTED).map(
            |LabelEntry { label, fec, .. }| {
                let cause = format!("the file's label {label} hides FRR's for {fec}");
                Finding::new(cause, "move it out of FRR's range")
            },
        ));
        if let more @ 1.. = conflicts.len().saturating_sub(MAX_LISTED) {
            let cause = format!("{more} more of the file's labels hide FRR's");
            problems.push(Finding::new(cause, "move them too"));
        }

        let computed = self.config.tunnels.iter().filter(|it| it.settings.far_end.is_some());
        let tunnels = computed.map(|tunnel| self.tunnel(tunnel, table)).collect();
        let in_udp = self.known.iter().filter(|(_, egress)| egress.is_some_and(|it| it.needs_udp));
        let udp_peers = in_udp.map(|(via, _)| via.address.into()).collect();
        (FrrRoutes { tunnels, labels, udp_peers }, installed)
    }
}

#[cfg(test)]
mod tests {
    use mpls_te_config::source::Source;

    use super::*;

    #[test]
    fn a_next_hop_names_only_a_core_interface() {
        let text = "version = 1\n[[interface]]\nname = \"wan\"\nrole = \"core\"\n";
        let config = Config::parse(Source::decode("test", text.as_bytes()).unwrap()).unwrap();
        let find = |via: &NextHop| {
            let is_core = via.interface.as_deref() == Some("wan");
            is_core.then_some(Egress { is_up: false, needs_udp: false })
        };
        let converter = Converter { config: &config, known: &Egresses::new(), find: &find };
        let via = |text: &str| converter.branch(&text.to_owned().try_into().unwrap(), &[16]).via;
        assert_eq!(via("10.255.0.2%wan").to_string(), "10.255.0.2%wan");
        assert_eq!(via("10.255.0.2%lan"), Neighbour::NOWHERE);
    }
}
