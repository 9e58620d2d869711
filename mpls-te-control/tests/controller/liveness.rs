//! Which LSPs carry flows.

use mpls_te_common::tables::LspState;
use mpls_te_common::units::{MILLISECOND, Rate, SECOND};
use mpls_te_control::*;

use crate::rig::*;

const OPEN: LspState = LspState::OPEN;
const CLOSED: LspState = LspState::CLOSED;
const DRAINING: LspState = LspState::DRAINING;

fn running(policy: &str) -> Rig {
    let mut rig = Rig::new(&config(&format!("policy = '{policy}'"), &["a", "b"], ""));
    rig.run(SECOND + 50 * MILLISECOND);
    rig
}

#[test]
fn a_cut_lsp_closes_after_three_probes_and_returns_after_its_hold_down() {
    let mut rig = running("single");
    assert_eq!((rig.bin_counts(), rig.paths[0].probes, rig.mtu), (vec![240, 0], 11, 1496));
    rig.paths[0].is_cut = true;
    rig.run(270 * MILLISECOND);
    assert_eq!(rig.states(), [OPEN, OPEN]);
    rig.run(20 * MILLISECOND);
    assert_eq!((rig.states(), rig.bin_counts()), (vec![CLOSED, OPEN], vec![0, 240]));
    rig.paths[0].is_cut = false;
    rig.run(2 * SECOND);
    assert_eq!(rig.states(), [DRAINING, OPEN]);
    rig.run(100 * MILLISECOND);
    assert_eq!((rig.states(), rig.bin_counts()), (vec![OPEN, OPEN], vec![240, 0]));
    let down = Notice::LspDown { lsp: lsp(0), reason: "its probes go unanswered" };
    assert_eq!(rig.notices, [down, Notice::LspUp(lsp(0))]);
}

#[test]
fn when_all_fall_silent_together_all_keep_forwarding() {
    let mut rig = running("weighted");
    rig.paths.iter_mut().for_each(|path| path.is_cut = true);
    rig.run(5 * SECOND);
    assert!(rig.controller.lsps(0).iter().all(|lsp| !lsp.is_up()));
    assert_eq!(rig.bin_counts(), [120, 120]);
}

#[test]
fn a_stalled_driver_finds_nothing_dead_and_makes_up_no_probes() {
    let mut rig = running("weighted");
    rig.now += 10 * SECOND;
    rig.run(10 * MILLISECOND);
    assert_eq!(rig.paths[0].probes, 12);
    rig.run(SECOND);
    assert_eq!((rig.states(), rig.notices.len()), (vec![OPEN, OPEN], 0));
}

#[test]
fn a_lost_link_closes_its_lsp_at_once() {
    let mut rig = running("weighted");
    let down = FirstHop { is_link_up: false, is_resolved: false, ..HOP };
    rig.handle(Event::Hops { tunnel: 0, hops: &[Some(down), Some(HOP)] });
    rig.run(0);
    assert_eq!((rig.states(), rig.bin_counts()), (vec![CLOSED, OPEN], vec![0, 240]));
}

#[test]
fn a_drained_lsp_keeps_its_flows_until_the_grace_ends_and_the_last_cannot_be_drained() {
    let mut rig = running("weighted");
    rig.controller.drain(lsp(0), Some(rig.now + SECOND)).unwrap();
    rig.run(SECOND - 1);
    assert_eq!(rig.states(), [DRAINING, OPEN]);
    rig.run(1);
    assert_eq!(rig.states(), [CLOSED, OPEN]);
    assert!(rig.controller.drain(lsp(1), Some(0)).unwrap_err().contains("no other LSP"));
    rig.controller.drain(lsp(0), None).unwrap();
    rig.run(0);
    assert_eq!(rig.bin_counts(), [120, 120]);
}

#[test]
fn a_new_controller_keeps_the_rates_the_bins_and_the_drains_of_the_last() {
    let (before, mut inherited) = (config("", &["a", "b", "c"], ""), Inherited::default());
    let lsps = before.tunnels[0].lsps.iter().map(|lsp| InheritedLsp {
        left_as: Condition::Good,
        id: lsp.id,
        allowed: Rate::mbit(3),
        peak: HOP.speed,
        is_closed: false,
        is_silent: false,
        had_light_flows: false,
        is_drained: lsp.name == "c",
    });
    inherited.add(lsps, std::array::from_fn(|bin| bin as u8 % 2));
    let mut rig = Rig::new(&config("", &["other"], ""));
    rig.set_up(&config("policy = 'weighted'", &["c", "b", "a"], ""), &inherited);
    assert_eq!(rig.states(), [CLOSED, OPEN, OPEN]);
    assert_eq!(rig.bins, std::array::from_fn(|bin| 2 - bin as u8 % 2));
    assert_eq!(rig.paths[1].allowance.allowed, Rate::mbit(3));
}

#[test]
fn a_found_lsp_takes_flows_once_it_answers_and_a_retiring_one_keeps_its_own() {
    let found = |names: &[&str]| {
        let mut config = config("policy = 'weighted'", names, "");
        let tunnel = std::sync::Arc::make_mut(&mut config.tunnels[0]);
        tunnel.settings.far_end =
            Some(mpls_te_config::FarEnd { id: [10, 0, 0, 9].into(), paths: 1 });
        tunnel.lsps.iter_mut().skip(1).for_each(|lsp| lsp.is_retiring = true);
        config
    };
    let mut rig = Rig::new(&found(&["old"]));
    rig.run(SECOND + 50 * MILLISECOND);
    rig.set_up(&found(&["new", "old"]), &Inherited::default());
    rig.paths[0].is_cut = true;
    rig.run(200 * MILLISECOND);
    assert_eq!(rig.bin_counts(), [0, 240]);
    rig.paths[0].is_cut = false;
    rig.run(100 * MILLISECOND);
    assert_eq!((rig.states(), rig.bin_counts()), (vec![OPEN, DRAINING], vec![240, 0]));
}
