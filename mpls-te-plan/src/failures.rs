//! What happens when one thing breaks: each cable, each node and each shared-risk group in turn.

use rayon::prelude::*;

use crate::igp::Igp;
use crate::model::Topology;
use crate::network::Network;
use crate::plan::Plan;
use crate::risks::{Element, Risks};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    pub element: Element,
    /// Those that fail with it.
    pub cables: Vec<usize>,
    pub max_utilization: f64,
    /// The link that has that, unless none carries anything.
    pub busiest: Option<usize>,
    /// The bit/s that are left with no path, between nodes that are both up.
    pub lost: f64,
    /// The bit/s from and to a node that has failed, which no plan can save.
    pub own: f64,
}

/// The greatest load divided by its link's rate, and that link.
pub fn busiest(topology: &Topology, loads: &[f64]) -> (f64, Option<usize>) {
    /// What rounding may leave of traffic that has moved away, in bit/s.
    const RESIDUE: f64 = 0.01;
    let loaded = loads.iter().enumerate().filter(|(_, load)| **load > RESIDUE);
    let used =
        loaded.map(|(link, load)| (load / topology.links[link].rate.0.max(1) as f64, Some(link)));
    used.fold((0.0, None), |most, next| if next.0 > most.0 { next } else { most })
}

/// Moves a tunnel's shares as its ingress does: the LSPs that are up take the traffic in proportion
/// to their shares, and if none has a share, the first of them takes all.
pub fn reshare(shares: &mut [f64], is_up: impl Fn(usize) -> bool) {
    let (mut first, mut total) = (None, 0.0);
    for (lsp, share) in shares.iter_mut().enumerate() {
        if is_up(lsp) {
            first = first.or(Some(lsp));
            total += *share;
        } else {
            *share = 0.0;
        }
    }
    if total > 0.0 {
        shares.iter_mut().for_each(|share| *share /= total);
    } else if let Some(first) = first {
        shares[first] = 1.0;
    }
}

/// `loads` is given the cables that fail, as a list and as a mask, and tells of each pair that it
/// strands. The result is the worst first.
fn each(
    network: &Network,
    risks: &Risks<'_>,
    loads: impl Fn(&[usize], &[bool], &mut dyn FnMut([usize; 2], f64)) -> Vec<f64> + Sync,
) -> Vec<Failure> {
    let topology = &network.topology;
    let fail = |risk: usize| {
        let (element, cables) = (risks.element(risk), risks.cables(risk).to_vec());
        let (mut is_cut, mut lost, mut own) = (vec![false; topology.links.len() / 2], 0.0, 0.0);
        cables.iter().for_each(|cable| is_cut[*cable] = true);
        let loads = loads(&cables, &is_cut, &mut |ends, rate| {
            let is_own = ends.iter().any(|end| element == Element::Node(*end));
            *(if is_own { &mut own } else { &mut lost }) += rate;
        });
        let (max_utilization, busiest) = busiest(topology, &loads);
        // Rounding must not part failures that tie.
        let max_utilization = (max_utilization * 1e9).round() / 1e9;
        Failure {
            element,
            cables,
            max_utilization,
            busiest,
            lost: f64::round(lost),
            own: f64::round(own),
        }
    };
    let mut failures: Vec<Failure> = (0..risks.count()).into_par_iter().map(fail).collect();
    failures.sort_by(|a, b| {
        b.lost.total_cmp(&a.lost).then(b.max_utilization.total_cmp(&a.max_utilization))
    });
    failures
}

/// Each ingress moves its traffic to the LSPs that are left.
pub fn of_plan(network: &Network, risks: &Risks<'_>, plan: &Plan) -> Vec<Failure> {
    let base = plan.loads(&network.topology);
    let mut users = vec![Vec::new(); base.len() / 2];
    for (tunnel, index) in plan.tunnels.iter().zip(0u32..).filter(|it| it.0.carried() > 0.0) {
        let links = tunnel.lsps.iter().filter(|lsp| lsp.share > 0.0).flat_map(|lsp| &lsp.path);
        for link in links {
            let users: &mut Vec<u32> = &mut users[*link as usize / 2];
            users.extend((users.last() != Some(&index)).then_some(index));
        }
    }
    each(network, risks, |cables, is_cut, stranded| {
        let mut hit: Vec<u32> = cables.iter().flat_map(|cable| &users[*cable]).copied().collect();
        // It is a few sorted runs, which this sort merges.
        hit.sort();
        hit.dedup();
        let (mut loads, mut shares) = (base.clone(), Vec::new());
        for tunnel in hit.into_iter().map(|index| &plan.tunnels[index as usize]) {
            shares.clear();
            shares.extend(tunnel.lsps.iter().map(|lsp| lsp.share));
            reshare(&mut shares, |lsp| {
                tunnel.lsps[lsp].path.iter().all(|link| !is_cut[*link as usize / 2])
            });
            if shares.iter().all(|share| *share == 0.0) {
                stranded([tunnel.from, tunnel.to], tunnel.carried());
            }
            for (lsp, share) in
                tunnel.lsps.iter().zip(&shares).filter(|(lsp, share)| lsp.share != **share)
            {
                let change = (share - lsp.share) * tunnel.carried();
                lsp.path.iter().for_each(|link| loads[*link as usize] += change);
            }
        }
        loads
    })
}

/// Every router finds its shortest paths anew.
pub fn of_igp(network: &Network, risks: &Risks<'_>) -> Vec<Failure> {
    let (igp, mut never) = (Igp::new(network), std::collections::HashSet::new());
    igp.loads_without(&[], |ends, _| _ = never.insert(ends));
    each(network, risks, |_, is_cut, stranded| {
        igp.loads_without(is_cut, |ends, rate| {
            if !never.contains(&ends) {
                stranded(ends, rate);
            }
        })
    })
}
