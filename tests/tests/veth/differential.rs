//! Under random routes, rules, filters and neighbours, we deliver what the kernel alone would.

use mpls_te_tests::differential::{Setup, run};
use mpls_te_tests::net::shared;

#[test]
#[ignore = "needs root"]
fn what_arrives_agrees_with_the_kernel() {
    let _machine = shared();
    for setup in Setup::ALL {
        let summary = run(setup, 1, 40);
        println!("{setup:?}: {summary:?}");
        assert!(
            summary.effective >= 10 && summary.places.len() >= 3 && summary.tunnelled > 1000,
            "{summary:?}"
        );
    }
}
