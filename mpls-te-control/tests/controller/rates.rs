//! AIMD, and Random Early Reroute.

use mpls_te_common::units::{Fraction, MILLISECOND, Rate, SECOND};
use mpls_te_control::*;

use crate::rig::*;

#[test]
fn a_marked_probe_takes_a_sixteenth_and_a_clean_one_adds_an_eighth_of_the_peak() {
    let mut rig = Rig::new(&config("", &["a"], ""));
    rig.paths[0].marks = true;
    rig.run(ROUND_TRIP);
    assert_eq!(rig.paths[0].allowance.allowed, Rate::mbit(15));
    rig.run(60 * SECOND);
    assert_eq!(rig.paths[0].allowance.allowed, Rate::kbit(64));
    rig.paths[0].marks = false;
    rig.run(100 * MILLISECOND);
    assert_eq!(rig.paths[0].allowance.allowed, Rate::kbit(2064));
}

#[test]
fn new_flows_leave_a_backlog_and_the_controller_then_sleeps() {
    let mut rig = Rig::new(&config("", &["a", "b"], ""));
    rig.run(50 * MILLISECOND);
    assert!(std::mem::take(&mut rig.wants_backlog));
    assert_eq!(rig.controller.next_timer(), Some(1 + 100 * MILLISECOND));
    rig.paths[0].wait = 8 * MILLISECOND;
    rig.handle(Event::Backlog);
    rig.run(SECOND);
    assert_eq!((rig.split.shares()[1], rig.wants_backlog), (Fraction::ratio(1, 2), false));
    rig.paths[0].wait = 0;
    rig.run(SECOND);
    assert_eq!((rig.split.shares()[0], rig.wants_backlog), (Fraction::ONE, true));
}

#[test]
fn an_answer_counts_once() {
    let mut rig = Rig::new(&config("", &["a"], ""));
    rig.run(ROUND_TRIP);
    let (sent_at, arrived_at) = (1, rig.now);
    let (turn, bottleneck) = (None, None);
    let again =
        Answer { lsp: lsp(0), sequence: 1, sent_at, arrived_at, is_marked: true, turn, bottleneck };
    rig.handle(Event::Answer(again));
    assert_eq!(
        (rig.paths[0].allowance.allowed, rig.controller.stale_answers()),
        (HOP.speed, (1, 0))
    );
}
