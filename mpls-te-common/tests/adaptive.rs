//! What an adaptive tunnel decides for single packets.

use std::cell::Cell;

use mpls_te_common::adaptive::*;
use mpls_te_common::clock::Clock;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};

const RATE: Rate = Rate::mbit(20);
const TERMS: Terms = Terms {
    light_rate: Rate::mbit(18),
    heavy_rate: RATE,
    share: 40_000,
    horizon_ms: 64,
    trickle: 40,
    media_trickle: 400,
    sheds_light: 0,
    acks: Acks::FOLLOW,
};

#[derive(Default)]
struct Lsp {
    clocks: [Cell<u64>; 2],
    order: Cell<u64>,
}

#[derive(Default)]
struct Flow {
    pace: Pace,
    seen: Nanos,
}

impl Flow {
    fn send(&mut self, lsp: &Lsp, bytes: u32, now: Nanos) -> (Step, Verdict) {
        let idle = now - std::mem::replace(&mut self.seen, now);
        let (pace, step) = steer(self.pace, bytes.into(), now, idle, &TERMS, &lsp.order);
        let offer = Offer {
            bytes,
            batch: bytes,
            is_ack: false,
            allowed: RATE,
            has_shaper: false,
            backlog: 0,
        };
        let clocks = Clocks { all: Clock(&lsp.clocks[0]), light: Clock(&lsp.clocks[1]) };
        let verdict;
        (self.pace, verdict) = offer.judge(pace, &clocks, &TERMS, now);
        (step, verdict)
    }
}

#[test]
fn a_download_turns_heavy_once_and_is_light_again_after_a_rest() {
    let (lsp, mut flow) = (Lsp::default(), Flow::default());
    let steps: Vec<Step> = (0..1000).map(|n| flow.send(&lsp, 1500, n * MILLISECOND).0).collect();
    assert_eq!(steps.iter().position(|step| *step == Step::Pick), Some(20));
    assert_eq!(steps.iter().filter(|step| **step == Step::Pick).count(), 1);
    assert_eq!(steps.iter().filter(|step| **step == Step::Report).count(), 14);
    assert_eq!(flow.send(&lsp, 1500, 9 * SECOND).1, Verdict::Light);
}

#[test]
fn a_flood_is_dropped_and_neither_a_call_nor_a_modest_flow_is() {
    let (lsp, [mut flood, mut modest, mut call]) = (Lsp::default(), <[Flow; 3]>::default());
    let mut passed = 0;
    for tick in 0..20_000 {
        let now = tick * MILLISECOND / 4;
        passed += u64::from(flood.send(&lsp, 1500, now).1 != Verdict::Dropped);
        assert!(tick % 16 != 0 || modest.send(&lsp, 1500, now).1 != Verdict::Dropped);
        assert!(tick % 80 != 0 || call.send(&lsp, 200, now).1 == Verdict::Light);
    }
    assert!((16.5..17.5).contains(&(passed as f64 * 12_000.0 / 5e6)), "{passed}");
}

#[test]
fn an_order_moves_one_flow_which_then_stays() {
    let (lsp, mut flows) = (Lsp::default(), <[Flow; 2]>::default());
    let mut run = |from: u64, to: u64| {
        let each = |ms| flows.each_mut().map(|flow| flow.send(&lsp, 1000, ms * MILLISECOND).0);
        (from..to).flat_map(each).filter(|step| *step == Step::Go(3)).count()
    };
    run(0, 1000);
    lsp.order.set(Order::new(1, 3, 30 * MILLISECOND, None).0);
    assert_eq!((run(1000, 1100), run(1140, 1200)), (0, 1), "it waits for a pause");
    lsp.order.set(Order::new(2, 3, 30 * MILLISECOND, Some(10_000)).0);
    assert_eq!((run(1200, 3000), run(3000, 3300)), (1, 1));
}

#[test]
fn a_census_counts_one_round_at_a_time() {
    let words = <[Cell<u64>; 3]>::default();
    let (census, pace) = (Census(words.each_ref()), Pace::first(0, 2560));
    (0..3).for_each(|_| census.report(8, pace));
    assert_eq!(census.count(8), Count { flows: 3, sizes: 30, squares: 300 });
    census.report(10, pace);
    assert_eq!((census.count(8).flows, census.count(10).flows), (0, 1));
}

/// The steps of a flow that sends a packet of `bytes` every 4 ms for 3 s.
fn steady(bytes: u32, key_frame: u64) -> (Pace, Vec<Step>) {
    let (lsp, mut flow) = (Lsp::default(), Flow::default());
    let mut steps = Vec::new();
    for ms in (0..3000).step_by(4) {
        let packets = if ms == 2000 { key_frame } else { 1 };
        steps.extend((0..packets).map(|_| flow.send(&lsp, bytes, ms * MILLISECOND).0));
    }
    (flow.pace, steps)
}

#[test]
fn video_is_real_time_even_with_a_key_frame_and_a_transfer_of_its_rate_is_heavy() {
    let (video, steps) = steady(1242, 40);
    assert!(video.is_real_time() && !steps.contains(&Step::Pick) && steps.contains(&Step::Report));
    let (transfer, _) = steady(1514, 1);
    assert!(transfer.is_heavy() && !transfer.is_real_time());
}

#[test]
fn a_stream_of_acks_is_not_real_time_and_moves_only_when_told_to() {
    let order = Cell::new(0);
    let ack =
        Offer { bytes: 66, batch: 66, is_ack: true, allowed: RATE, has_shaper: false, backlog: 0 };
    let run = |terms: Terms| {
        let mut pace = ack.taken(Pace::first(0, 66));
        let steps = (1..3000).map(|ms| {
            let (aged, step) = steer(pace, 66, ms * MILLISECOND, MILLISECOND, &terms, &order);
            pace = ack.taken(aged);
            step
        });
        steps.filter(|step| *step != Step::Stay).collect::<Vec<_>>()
    };
    assert_eq!(run(TERMS), []);
    assert_eq!(run(Terms { sheds_light: 1, acks: Acks::STAY, ..TERMS }), []);
    assert_eq!(run(Terms { acks: Acks::SPREAD, ..TERMS }), [Step::Pick; 2]);
}
