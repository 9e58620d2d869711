//! The link models, and `adaptive` on them.

use mpls_te_common::units::{MILLISECOND as MS, Nanos, SECOND};
use mpls_te_sim::links::{Call, Case, Pipe, Profile, Trace, family};

fn pipe(link: &str) -> Pipe<u64> {
    let Profile([down, _]) = link.parse().unwrap();
    Pipe::new(down, 1)
}

/// A frame of 1,000 bytes takes 1 ms, and five fit.
const SMALL: &str = "rate=8mbit,delay=10ms,buffer=5ms";

/// Each frame that crosses by `end`, after the ms at which it does.
fn crossings(pipe: &mut Pipe<u64>, end: Nanos) -> Vec<(u64, u64)> {
    pipe.advance(end);
    std::iter::from_fn(|| pipe.take(end)).map(|(at, frame)| (at / MS, frame)).collect()
}

/// The crossings of one frame in each ms.
fn stream(pipe: &mut Pipe<u64>, frames: u64) -> Vec<(u64, u64)> {
    (0..frames).for_each(|n| pipe.offer(n * MS, 1000, n));
    crossings(pipe, frames * MS + SECOND)
}

#[test]
fn a_burst_is_paced_and_its_tail_dropped() {
    let mut pipe = pipe(SMALL);
    (0..7).for_each(|n| pipe.offer(0, 1000, n));
    assert_eq!(pipe.next_due(), Some(11 * MS));
    assert_eq!(crossings(&mut pipe, SECOND), [(11, 0), (12, 1), (13, 2), (14, 3), (15, 4)]);
    assert_eq!(pipe.traffic.overflowed, 2);
}

#[test]
fn frames_that_are_read_after_a_stall_cross_as_if_there_was_none() {
    let expected: Vec<_> = (0..100).map(|n| (n + 11, n)).collect();
    assert_eq!(stream(&mut pipe(SMALL), 100), expected);
}

#[test]
fn a_fall_in_rate_slows_what_is_queued() {
    let mut pipe = pipe(SMALL);
    (0..3).for_each(|n| pipe.offer(0, 1000, n));
    pipe.advance(MS);
    pipe.direction.rate /= 4;
    assert_eq!(crossings(&mut pipe, SECOND), [(11, 0), (15, 1), (19, 2)]);
}

#[test]
fn loss_outages_and_jitter_are_as_set() {
    let mut lossy = pipe("rate=8mbit,loss=5%");
    let crossed = stream(&mut lossy, 100_000).len() as u64;
    assert!((4800..5200).contains(&lossy.traffic.lost), "{:?}", lossy.traffic);
    assert_eq!(crossed + lossy.traffic.lost, 100_000);

    assert_eq!(stream(&mut pipe("rate=8mbit,outage=1s/6s"), 12_000).len(), 10_000);

    let crossed = stream(&mut pipe("rate=8mbit,jitter=40ms"), 10_000);
    let delays = || crossed.iter().map(|(at, sent)| at - sent);
    assert!(crossed.is_sorted() && delays().all(|ms| (11..=51).contains(&ms)));
    assert!(delays().min() < Some(20) && delays().max() > Some(48));
}

#[test]
fn a_trace_sets_the_times_and_repeats() {
    let mut pipe = pipe("rate=8mbit,delay=0ms");
    pipe.direction.trace = Some(Trace::parse("2\n2\n5\n10\n").unwrap());
    (0..3).for_each(|n| pipe.offer(0, 1500, n));
    // The opportunity at 10 ms goes unused, and two small frames share one.
    [(3, 700), (4, 700), (5, 1500), (6, 1500)]
        .into_iter()
        .for_each(|(n, len)| pipe.offer(11 * MS, len, n));
    let expected = [(2, 0), (2, 1), (5, 2), (12, 3), (12, 4), (12, 5), (15, 6)];
    assert_eq!(crossings(&mut pipe, SECOND), expected);
}

#[test]
fn cross_traffic_keeps_a_queue() {
    let mut pipe = pipe("rate=20mbit,cross=2");
    for second in 3..10 {
        pipe.advance(second * SECOND);
        assert!(pipe.traffic.queued_bytes > pipe.direction.buffer / 3, "{:?}", pipe.traffic);
    }
}

#[test]
fn a_bad_link_is_refused_with_its_cause() {
    for (link, cause) in [
        ("delay=5ms", "needs a rate or a trace"),
        ("rate=0mbit", "rate=0mbit: "),
        ("rate=1mbit,speed=3", "the keys are"),
        ("rate=1mbit,outage=6s/1s", "period must be longer"),
        ("rate=1mbit,fading=NaN", "from 0 to 2"),
        ("rate=1mbit,", "is not KEY=VALUE"),
        ("trace=no-such-file", "no-such-file: "),
    ] {
        let error = link.parse::<Profile>().unwrap_err();
        assert!(error.contains(cause), "{link}: {error}");
    }
    for (trace, cause) in [("1\nx\n", "line 2"), ("5\n3\n", "line 2 is earlier"), ("0\n", "1 ms")] {
        assert!(Trace::parse(trace).unwrap_err().contains(cause), "{trace}");
    }
    assert!((0..20).flat_map(family::pair).all(|link| link.parse::<Profile>().is_ok()));
}

fn case(links: &[&str]) -> Case {
    Case::new(links.iter().map(|link| link.parse().unwrap()).collect())
}

const PLAIN: &str = "rate=20mbit,delay=15ms";

#[test]
fn a_call_stays_quick_and_the_downloads_keep_most_of_the_best_ecmp() {
    for (links, call, most_ms) in [
        (["rate=20mbit,delay=300ms,buffer=600ms", "rate=10mbit"], Call::VOICE, 35.0),
        (["rate=20mbit,buffer=5ms", "rate=20mbit,delay=15ms,buffer=5ms"], Call::VOICE, 35.0),
        (["rate=20mbit,outage=1s/6s", PLAIN], Call::VOICE, 40.0),
        (["rate=20mbit,jitter=40ms,buffer=200ms"; 2], Call::VOICE, 120.0),
        (["rate=20mbit,cross=2", PLAIN], Call::VOICE, 40.0),
        (["rate=20mbit,loss=5%", PLAIN], Call::VOICE, 45.0),
        (["rate=20mbit", PLAIN], Call::VIDEO, 35.0),
    ] {
        let case = Case { call: Some(call), ..case(&links) };
        let (ours, ecmp) = (case.adaptive(), case.best_ecmp());
        assert!(ours.goodput_bps > 0.8 * ecmp.goodput_bps, "{links:?}: {ours:?}, {ecmp:?}");
        assert!(ours.call_rtt_p95_seconds.unwrap() * 1e3 < most_ms, "{links:?}: {ours:?}");
    }
}

#[test]
fn a_fading_link_is_kept_fuller_while_no_call_rides_it() {
    let with_call = case(&["rate=10mbit,fading=0.5,delay=25ms,buffer=600ms"]);
    let without = Case { call: None, ..with_call.clone() };
    let (ours, ecmp) = (with_call.adaptive(), with_call.best_ecmp());
    assert!(2.0 * ours.call_rtt_p95_seconds.unwrap() < ecmp.call_rtt_p95_seconds.unwrap());
    assert!(ours.goodput_bps > 0.8 * ecmp.goodput_bps, "{ours:?}, {ecmp:?}");
    let alone = without.adaptive();
    assert!(alone.goodput_bps > 1.03 * ours.goodput_bps, "{alone:?}, {ours:?}");
}

#[test]
fn a_true_rate_does_not_slow_a_call_beside_crowds_of_acks() {
    let undeclared = case(&["rate=20mbit,up=1.8mbit", "rate=20mbit,up=1.8mbit,delay=15ms"]);
    let declared = Case { is_declared: true, ..undeclared.clone() }.adaptive();
    assert!(declared.call_rtt_p95_seconds <= undeclared.adaptive().call_rtt_p95_seconds);
    assert!(declared.goodput_bps > 33e6, "{declared:?}");
}
