//! What probes say of an LSP's life and of its congestion, with time as an argument.

use mpls_te_common::delay::{DelaySignal, Sample};
use mpls_te_common::liveness::{Liveness, Stale, Timing};
use mpls_te_common::units::{MILLISECOND as MS, SECOND};

const TIMING: Timing = Timing { probe_interval: 10 * MS, down_after: 3, hold_down: SECOND };

/// Probes each interval from `from` to `until` ms, and has those before `cut` answered.
/// Returns when the LSP fell silent.
fn run(lsp: &mut Liveness, round_trip: u64, from: u64, cut: u64, until: u64) -> Option<u64> {
    let mut in_flight = std::collections::VecDeque::new();
    (from..until).find(|now| {
        if now % 10 == 0 {
            let sequence = lsp.send(now * MS, &TIMING);
            in_flight.extend((*now < cut).then_some((sequence, *now)));
        }
        while let Some((sequence, sent)) =
            in_flight.pop_front_if(|(_, sent)| *sent + round_trip <= *now)
        {
            lsp.answer(sequence, sent * MS, now * MS, &TIMING).unwrap();
        }
        lsp.expire(now * MS);
        lsp.is_silent() && *now >= cut.min(from + 600)
    })
}

#[test]
fn silence_takes_three_intervals_a_round_trip_and_a_margin() {
    for round_trip in [0, 5, 35, 300] {
        // The probes of 2000, 2010 and 2020 ms are lost.
        assert_eq!(
            run(&mut Liveness::default(), round_trip, 1000, 2000, 4000),
            Some(2020 + round_trip + 10)
        );
    }
}

#[test]
fn probes_that_were_never_sent_are_not_missed() {
    let mut lsp = Liveness::default();
    assert_eq!(run(&mut lsp, 0, 0, 1000, 1000), None);
    lsp.expire(60 * SECOND);
    assert!(!lsp.is_silent() && lsp.deadline().is_none());
}

#[test]
fn only_new_answers_count() {
    let mut lsp = Liveness::default();
    let [first, _, third] = [0, 10, 20].map(|at| lsp.send(at * MS, &TIMING));
    assert_eq!(lsp.answer(third, 20 * MS, 9 * SECOND, &TIMING), Err(Stale::Late));
    assert_eq!(lsp.answer(third, 20 * MS, 21 * MS, &TIMING), Ok(2));
    for sequence in [first, third, third + 1] {
        assert_eq!(lsp.answer(sequence, 0, 22 * MS, &TIMING), Err(Stale::Duplicate));
    }
}

#[test]
fn flapping_doubles_the_hold_down_until_it_stops() {
    let mut lsp = Liveness::default();
    let hold_down = |seconds: u64| {
        let now = seconds * SECOND;
        lsp.fail(now);
        let sequence = lsp.send(now, &TIMING);
        lsp.answer(sequence, now, now, &TIMING).unwrap();
        (lsp.held_until(&TIMING) - now) / SECOND
    };
    assert_eq!([0, 10, 20, 30, 40, 50, 60, 200].map(hold_down), [1, 2, 4, 8, 16, 32, 32, 1]);
}

#[test]
fn an_lsp_that_fell_silent_with_another_is_no_witness() {
    let [mut dead, mut dying, mut live] = [Liveness::default(); 3];
    run(&mut dead, 0, 0, 1000, 1100);
    run(&mut dying, 40, 0, 1010, 1050);
    run(&mut live, 0, 0, 1100, 1035);
    assert!(dead.is_silent() && !dying.is_silent());
    assert!(!dying.testifies_against(&dead, &TIMING) && live.testifies_against(&dead, &TIMING));
}

/// Whether each of these delays out and back, in ms, counts as congestion.
fn signals(delays: impl IntoIterator<Item = (f64, f64)>, drift: f64) -> Vec<bool> {
    let mut signal = DelaySignal::default();
    let judge = |(n, (out, back)): (u64, (f64, f64))| {
        let one_way = Some(((out + drift * n as f64) * 1e6) as i64 - 77 * SECOND.cast_signed());
        signal.is_congested(
            n * 100 * MS,
            Sample {
                round_trip: ((out + back) * 1e6) as u64,
                one_way,
                lost: false,
                is_backed_off: n > 30,
            },
            8 * MS,
        )
    };
    (0..).zip(delays).map(judge).collect()
}

#[test]
fn only_a_queue_on_the_way_out_is_congestion() {
    assert_eq!(
        signals([(150.0, 150.0), (155.0, 150.0), (160.0, 150.0), (150.0, 400.0)], 0.0),
        [false, false, true, false]
    );
    assert!(!signals([(10.0, 10.0); 3000], 0.05).contains(&true), "a drifting clock");
}

#[test]
fn a_path_that_became_longer_is_soon_accepted_and_a_standing_queue_is_not() {
    let longer = signals([(10.0, 10.0)].into_iter().chain([(40.0, 10.0); 100]), 0.0);
    assert!(longer[30] && !longer[31..].contains(&true));
    let queue = signals(
        [(10.0, 10.0)].into_iter().chain((0..100).map(|n| (35.0 + f64::from(n % 5), 10.0))),
        0.0,
    );
    assert!(!queue[1..].contains(&false));
}
