//! The adaptive policy, on paths that change without a word.

use mpls_te_common::units::{MILLISECOND, Rate};
use mpls_te_control::Condition;

use crate::fluid::{Egress, Net, Path, path};

const UNKNOWN: Rate = Rate::mbit(10_000);
const EGRESSES: [Egress; 3] = [Egress::Counts, Egress::Turns, Egress::Foreign];

fn two(flows: &[u64], keys: &str) -> Net {
    Net::new(&[path(20.0, 10), path(20.0, 15)], &[flows], Rate::mbit(20), keys)
}

/// For some seconds, so much arrives, and no FIFO holds more than `most_ms`.
#[track_caller]
fn assert_carries(net: &mut Net, least_mbit: f64, most_ms: f64) {
    let (arrived, queue) = net.run(6.0);
    let (mbit, ms) = (arrived.iter().sum::<f64>(), queue * 1e3);
    assert!(mbit >= least_mbit && ms <= most_ms, "{mbit:.2} Mbit/s, and a queue of {ms:.0} ms");
}

#[test]
fn it_finds_any_capacity_with_no_rate_declared() {
    for (mbit, egress) in
        [2.0, 20.0, 1000.0].into_iter().flat_map(|it| EGRESSES.map(|egress| (it, egress)))
    {
        let mut net = Net::new(
            &[Path { buffer: 0.3, ..path(mbit, 10) }],
            &[&[4]],
            Rate::mbit(3 * mbit as u64),
            "",
        );
        net.egress = egress;
        net.run(5.0);
        assert_carries(&mut net, 0.95 * mbit, if mbit < 5.0 { 40.0 } else { 20.0 });
        let found = net.lsp(0).capacity.unwrap().0 as f64 / 1e6;
        assert!((0.9..1.1).contains(&(found / mbit)), "{found} of {mbit}");
        assert_eq!(net.lsp(0).condition(), Condition::Good);
    }
}

#[test]
fn it_follows_the_capacity_down_and_up() {
    let mut net = two(&[2, 2], "");
    net.run(2.0);
    assert_carries(&mut net, 39.0, 1.0);
    (net.paths[0].mbit, net.paths[0].buffer) = (5.0, 0.4);
    net.run(2.5);
    assert_carries(&mut net, 24.0, 30.0);
    assert_eq!(net.flows(), [1, 3]);
    net.paths[0].mbit = 20.0;
    net.run(7.0);
    assert_carries(&mut net, 39.0, 1.0);
    assert_eq!((net.flows(), net.ingresses[0].moves), (vec![2, 2], 2));
}

#[test]
fn a_policer_is_a_capacity_and_no_fault() {
    let mut net = Net::new(&[Path { buffer: 0.0, ..path(20.0, 10) }], &[&[4]], Rate::mbit(100), "");
    net.run(5.0);
    assert_carries(&mut net, 17.0, 0.0);
    assert!(net.ingresses[0].lsps[0].mbit < 25.0);
    assert_eq!(net.lsp(0).condition(), Condition::Good);
}

#[test]
fn a_longer_path_and_jitter_are_no_queue() {
    let mut net = Net::new(&[path(20.0, 10)], &[&[4]], Rate::mbit(20), "");
    net.run(2.0);
    net.paths[0].delay = 60 * MILLISECOND;
    net.run(2.0);
    assert_carries(&mut net, 19.5, 1.0);
    net.paths[0].jitter = 20 * MILLISECOND;
    net.run(4.0);
    assert_carries(&mut net, 18.5, 5.0);
}

#[test]
fn bursts_of_other_traffic_do_not_wear_the_rate_down() {
    let mut net = Net::new(&[path(50.0, 10)], &[&[4]], Rate::mbit(20), "");
    let mut mbit = 0.0;
    for burst in 0..60 {
        net.paths[0].other_mbit = 70.0;
        mbit = net.run(0.04 + 0.01 * f64::from(burst % 4)).0[0];
        net.paths[0].other_mbit = 0.0;
        net.run(0.3);
    }
    assert!(mbit > 10.0, "{mbit}");
    net.run(1.0);
    assert_carries(&mut net, 19.0, 1.0);
}

#[test]
fn two_ingresses_on_one_link_settle() {
    let mut net = Net::new(&[path(20.0, 10)], &[&[4], &[0]], Rate::mbit(20), "");
    net.run(3.0);
    net.ingresses[1].lsps[0].flows = 4;
    net.run(10.0);
    for _ in 0..10 {
        let (arrived, queue) = net.run(2.0);
        assert!(arrived.iter().all(|mbit| (7.0..13.0).contains(mbit)), "{arrived:?}");
        assert!(arrived[0] + arrived[1] > 18.5 && queue < 0.03, "{arrived:?}, {queue}");
    }
}

#[test]
fn flows_spread_over_unequal_paths_and_then_stay() {
    let rates = [3.0, 17.0, 2.0, 40.0, 9.0, 25.0];
    let paths: Vec<Path> = rates.iter().map(|mbit| path(*mbit, 10)).collect();
    let mut net = Net::new(&paths, &[&[48, 0, 0, 0, 0, 0]], Rate::mbit(60), "");
    net.run(20.0);
    let moves = net.ingresses[0].moves;
    assert_carries(&mut net, 0.94 * 96.0, 45.0);
    assert!(net.ingresses[0].moves <= moves + 2);
    let shares = rates.iter().zip(net.flows()).map(|(mbit, flows)| mbit / flows as f64);
    assert!(shares.clone().all(|share| (1.3..3.1).contains(&share)), "{:?}", net.flows());
}

#[test]
fn a_lossy_path_keeps_only_heavy_flows_and_a_hopeless_one_none() {
    for egress in EGRESSES {
        let mut net = two(&[2, 2], "");
        net.egress = egress;
        net.run(2.0);
        net.paths[0].loss = 0.05;
        net.run(if egress == Egress::Counts { 1.0 } else { 6.0 });
        for _ in 0..20 {
            assert_eq!(net.lsp(0).condition(), Condition::Lossy);
            assert!(net.flows().iter().all(|flows| *flows > 0), "{:?}", net.flows());
            assert_eq!(net.ingresses[0].split.shares()[0].to_f64(), 0.0);
            net.run(1.0);
        }
        assert!((0.02..0.09).contains(&net.lsp(0).quality.loss().unwrap()));
        net.paths[0].loss = 0.0;
        net.run(8.0);
        assert_eq!((net.lsp(0).condition(), net.flows()), (Condition::Good, vec![2, 2]));
        net.paths[0].loss = 0.25;
        net.run(6.0);
        assert_eq!((net.lsp(0).condition(), net.flows()), (Condition::Lossy, vec![0, 4]));
    }
}

#[test]
fn the_keys_say_what_is_too_bad() {
    let mut net = two(&[2, 2], "max_loss = 0.1\nmax_latency = '60ms'");
    net.paths[0].loss = 0.04;
    net.run(10.0);
    assert_eq!([0, 1].map(|at| net.lsp(at).condition()), [Condition::Good; 2]);
    net.paths[1].delay = 70 * MILLISECOND;
    net.run(2.0);
    assert_eq!((net.lsp(1).condition(), net.flows()), (Condition::Slow, vec![4, 0]));
}

#[test]
fn of_bad_paths_the_best_is_used() {
    let mut net = two(&[2, 2], "");
    (net.paths[0].loss, net.paths[1].loss) = (0.2, 0.04);
    net.run(5.0);
    assert_eq!([0, 1].map(|at| net.lsp(at).condition()), [Condition::Lossy; 2]);
    assert_eq!(net.flows(), [0, 4]);
    assert_carries(&mut net, 17.5, 1.0);
}

#[test]
fn light_flows_ride_the_quickest_path_wherever_it_is_listed() {
    let mut net =
        Net::new(&[path(20.0, 40), path(20.0, 25), path(20.0, 5)], &[&[0; 3]], UNKNOWN, "");
    net.run(1.0);
    assert_eq!(net.ingresses[0].split.shares()[2].to_f64(), 1.0);
}

#[test]
fn the_first_good_lsp_acts_as_the_primary() {
    let mut net = two(&[2, 2], "");
    let secondaries = |net: &Net| [0, 1].map(|at| net.ingresses[0].lsps[at].is_secondary);
    for (loss, expected) in [(0.0, [false, true]), (1.0, [false; 2]), (0.0, [false, true])] {
        net.paths[0].loss = loss;
        net.run(2.0);
        assert_eq!(secondaries(&net), expected, "at a loss of {loss}");
    }
}

#[test]
fn each_lsp_has_its_own_round_trip_and_is_judged_by_it() {
    let mut net = two(&[0, 0], "max_latency = '45ms'");
    (net.paths[1].delay, net.paths[1].return_delay) = (27 * MILLISECOND, 27 * MILLISECOND);
    net.run(3.0);
    let each =
        [0, 1].map(|at| (net.lsp(at).round_trip().unwrap() / MILLISECOND, net.lsp(at).condition()));
    assert_eq!(each, [(20, Condition::Good), (54, Condition::Slow)]);
}
