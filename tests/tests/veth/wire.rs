//! The wires and the loads on which the steering benchmark rests.

use std::time::Duration;

use mpls_te_tests::diamond::FAR;
use mpls_te_tests::load::{Bulk, Call, Fetches};
use mpls_te_tests::net::alone;
use mpls_te_tests::sites::{Edges, Options, Sites};
use mpls_te_tests::wait;
use mpls_te_tests::wire::Quality;

const WIRES: [Quality; 2] = [Quality::new(10, 10, 50), Quality::new(10, 15, 50)];
const SECOND: Duration = Duration::from_secs(1);

#[test]
#[ignore = "needs root"]
fn a_call_and_fetches_see_a_wires_delay_and_then_its_loss() {
    let _machine = alone();
    let sites =
        Sites::new(Options { same_label: true, ..Options::new(Edges::Policy("rer"), &WIRES) });
    let (near, far) = (&sites.pairs[0].near, &sites.pairs[0].far);
    let talk = || {
        let fetches = Fetches::start(near, far, FAR, SECOND);
        (Call::start(near, far, FAR, SECOND).finish(), fetches.finish())
    };
    let (call, fetches) = talk();
    assert_eq!((call.len(), fetches.len()), (50, 20));
    assert!(call.iter().all(|it| it.took >= Some(2 * WIRES[0].delay)), "{call:?}");
    assert!(
        fetches.iter().all(|it| it.exchange.took >= Some(4 * WIRES[0].delay) && !it.lost_syn),
        "{fetches:?}"
    );

    sites.wires.iter().zip(WIRES).for_each(|(wire, was)| wire.set(Quality { loss: 1.0, ..was }));
    wait("both wires lose", || sites.wires.iter().all(|wire| wire.traffic()[0].lost > 0));
    let (call, fetches) = talk();
    assert!(call.iter().all(|it| it.took.is_none()), "{call:?}");
    assert!(fetches.iter().all(|it| it.exchange.took.is_none()), "{fetches:?}");
    assert!(fetches[0].lost_syn);
}

#[test]
#[ignore = "needs root"]
fn two_pairs_of_sites_overfill_both_wires_under_ecmp() {
    let _machine = alone();
    let sites = Sites::new(Options { pairs: 2, ..Options::new(Edges::Ecmp, &WIRES) });
    let bulks = [(0, "cubic"), (1, "reno")].map(|(pair, congestion)| {
        let pair = &sites.pairs[pair];
        Bulk::start(&pair.near, &pair.far, FAR, 12, congestion, SECOND)
    });
    wait("both FIFOs overflow", || sites.wires.iter().all(|wire| wire.traffic()[0].overflowed > 0));
    for bulk in &bulks {
        wait("every flow delivers, and some send again", || {
            let progress = bulk.progress();
            progress.sent_again > 0 && progress.delivered.iter().all(|bytes| *bytes > 10_000)
        });
    }
    let delivered: u64 = bulks.iter().flat_map(|bulk| bulk.progress().delivered).sum();
    assert!(delivered < sites.wires.iter().map(|wire| wire.traffic()[0].bytes).sum());
}
