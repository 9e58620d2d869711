//! `adaptive` beside its rivals, on the three-node network.

use mpls_te_common::units::{Rate, SECOND};
use mpls_te_plan::measure::Measures;
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_sim::packet::{Parameters, Trial};
use mpls_te_sim::{studies, weights};

fn run(spread: f64, scheme: AnyScheme) -> Measures {
    let (topology, parameters) =
        (studies::three_node(Rate::mbit(50), spread), Parameters::routers());
    let plan = Plan::new(&topology, Algorithm::Disjoint { find_pair: false });
    Trial::new(&topology, &plan, scheme, &parameters, 1).run(|| {}).measures
}

#[test]
fn the_usual_flow_and_the_slowest_finish_sooner() {
    for spread in [0.3, 1.0] {
        let ours = run(spread, AnyScheme::Adaptive);
        for rival in [Scheme::Plain, Scheme::Rer] {
            let theirs = run(spread, rival.into());
            assert!(ours.mean_goodput > theirs.mean_goodput, "{rival} at {spread}");
            assert!(
                ours.p99_completion_seconds < theirs.p99_completion_seconds,
                "{rival} at {spread}"
            );
        }
    }
}

#[test]
fn the_search_beats_even_weights_and_none() {
    let topology = studies::three_node(Rate::mbit(20), 0.3);
    let parameters = Parameters { duration: 10 * SECOND, ..Parameters::routers() };
    let plan = Plan::new(&topology, Algorithm::Disjoint { find_pair: false });
    let goodput = |plan: &Plan| {
        let trial = Trial::new(&topology, plan, AnyScheme::Weighted, &parameters, 1);
        trial.run(|| {}).measures.normalized_goodput
    };
    let mut even = plan.clone();
    even.tunnels.iter_mut().flat_map(|tunnel| &mut tunnel.lsps).for_each(|lsp| lsp.share = 0.5);
    let best = goodput(&weights::best(&topology, &plan, &parameters, &[1]));
    assert!(best > goodput(&plan) && best > goodput(&even));
}
