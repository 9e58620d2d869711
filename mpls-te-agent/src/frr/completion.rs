//! A configuration with the labels and LSPs that were learnt.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::sync::Arc;

use mpls_te_common::mpls::Label;
use mpls_te_common::multipath::MAX_BRANCHES;
use mpls_te_common::units::Rate;
use mpls_te_config::{
    Branch, Config, LabelRoute, Lsp, MAX_LABEL_ROUTES, Neighbour, Protocol, Tunnel,
};
use mpls_te_plan::frr::{self, Entry, Ledger, Standing};

use crate::rib::FrrRoutes;

/// The most clashes that are told of one by one.
const LISTED: usize = 10;

fn neighbour(address: Ipv4Addr) -> Neighbour {
    Neighbour { address: address.into(), ..Neighbour::NOWHERE }
}

fn label_route(entry: &Entry) -> Option<LabelRoute> {
    let branches = entry.hops.iter().take(MAX_BRANCHES).map(|hop| Branch {
        out: hop.out.and_then(Label::new).into_iter().collect(),
        via: neighbour(hop.via),
    });
    Some(LabelRoute { label: Label::new(entry.label)?, branches: branches.collect() })
}

fn lsp(tunnel: &str, frr::Lsp { route, standing, .. }: &frr::Lsp, has_entropy: bool) -> Lsp {
    let mut lsp = Lsp {
        labels: route.labels.iter().copied().filter_map(Label::new).collect(),
        peak_rate: route.rate_bps.map(Rate),
        path: route.steps.iter().map(|step| step.router).collect(),
        is_retiring: *standing != Standing::Wanted,
        ..Lsp::new(tunnel, &route.name(), neighbour(route.via))
    };
    // LDP gives one label at most, so there is room.
    let _ = has_entropy && lsp.add_entropy();
    lsp
}

/// The file's labels win. Adds to `problems` those of FRR's that are left out.
pub(super) fn complete(
    written: &Config,
    ledger: &Ledger,
    problems: &mut Vec<String>,
) -> (FrrRoutes, usize) {
    let (mut tunnels, mut labels) = (Vec::new(), Vec::new());
    let has_entropy =
        written.frr.as_ref().is_some_and(|it| it.protocol == Protocol::Ldp && it.entropy);
    for tunnel in written.tunnels.iter().filter(|it| it.settings.far_end.is_some()) {
        let name = &tunnel.name;
        let mut lsps: Vec<_> =
            ledger.lsps(name).iter().map(|it| lsp(name, it, has_entropy)).collect();
        if lsps.is_empty() {
            // Its packets are dropped and counted, like those of any tunnel that is down.
            lsps.push(Lsp::new(name, "no-path", Neighbour::NOWHERE));
        }
        tunnels.push(Arc::new(Tunnel { lsps, ..Tunnel::clone(tunnel) }));
    }

    let own: HashMap<Label, &LabelRoute> = written.labels.iter().map(|it| (it.label, it)).collect();
    let mut clashes = Vec::new();
    for (entry, route) in ledger.labels().filter_map(|it| Some((it, label_route(it)?))) {
        clashes.extend(own.get(&route.label).filter(|own| ***own != route).map(|_| entry));
        labels.push(route);
    }
    problems.extend(clashes.iter().take(LISTED).map(|Entry { label, fec, .. }| {
        format!("the file's label {label} hides FRR's for {fec}: move it out of FRR's range")
    }));
    if let more @ 1.. = clashes.len().saturating_sub(LISTED) {
        problems.push(format!("{more} more of the file's labels hide FRR's: move them too"));
    }
    let room = MAX_LABEL_ROUTES.saturating_sub(written.labels.len());
    if labels.len() > room {
        labels.truncate(room);
        problems.push(format!(
            "the labels past the limit of {MAX_LABEL_ROUTES} are left out: have FRR give fewer"
        ));
    }
    let installed = labels.iter().filter(|route| !own.contains_key(&route.label)).count();
    (FrrRoutes { tunnels, labels }, installed)
}
