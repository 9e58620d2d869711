//! Admitting trunks, and placing them again.

use mpls_te_common::units::{Rate, SECOND};
use mpls_te_config::Config;
use mpls_te_control::*;

use crate::rig::*;

fn with_trunk(policy: &str, rate: &str) -> Config {
    let trunk = format!("[[trunk]]\nname = 'x'\ntunnel = 't'\nrate = '{rate}'");
    config(&format!("policy = '{policy}'"), &["a", "b"], &trunk)
}

fn parts(rig: &Rig) -> Vec<Rate> {
    rig.trunks[&0].members.iter().map(|member| member.part).collect()
}

#[test]
fn a_trunk_moves_off_a_dead_lsp_and_other_traffic_takes_what_is_left() {
    let mut rig = Rig::new(&with_trunk("distribute", "12Mbit"));
    assert_eq!((parts(&rig), rig.bin_counts()), (vec![Rate::mbit(12), Rate(0)], vec![48, 192]));
    rig.run(SECOND);
    rig.paths[0].is_cut = true;
    rig.run(SECOND);
    assert_eq!((parts(&rig), rig.trunks[&0].bins), (vec![Rate(0), Rate::mbit(12)], [1; 240]));
}

#[test]
fn a_trunk_with_no_room_waits_and_says_so_once() {
    let mut rig = Rig::new(&with_trunk("split", "20Mbit"));
    assert_eq!(parts(&rig), [Rate::mbit(10); 2]);
    rig.run(SECOND);
    rig.paths[1].is_cut = true;
    rig.run(5 * SECOND);
    assert!(!rig.trunks[&0].is_admitted);
    assert!(
        matches!(rig.controller.placement(0), Placement::Waiting(why) if why.contains("16Mbit free"))
    );
    assert_eq!(
        rig.notices.iter().filter(|it| matches!(it, Notice::TrunkWaiting { .. })).count(),
        1
    );
    rig.paths[1].is_cut = false;
    rig.run(5 * SECOND);
    assert_eq!(parts(&rig), [Rate::mbit(10); 2]);
}

#[test]
fn a_request_is_refused_by_what_earlier_trunks_have_left() {
    let mut rig = Rig::new(&with_trunk("distribute", "12Mbit"));
    assert_eq!(rig.controller.admit(trunk("y", Rate::mbit(16))), Ok(()));
    let mut rig = Rig::new(&with_trunk("split", "12Mbit"));
    let refusal = rig.controller.admit(trunk("y", Rate::mbit(21))).unwrap_err();
    assert!(refusal.contains("20Mbit free in all"), "{refusal}");
}
