//! How a rated link is shared between labelled and plain traffic.

use std::cell::Cell;

use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::link::{Clocks, Link};
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{Fraction, Nanos, Rate, SECOND};

const RATE: Rate = Rate::mbit(20);
const BUFFER: u32 = 104_000;
const PACKET: u32 = 1500;

/// Offers plain traffic for two seconds, and labelled traffic for the second of them. Returns the
/// Mbit/s of each that the link took in that second, and the longest wait in its real queue.
fn offer(plain_mbit: u64, labelled_mbit: u64, has_bronze: bool) -> ([u64; 2], Nanos) {
    let half = Fraction::ratio(1, 2);
    let link = Link::new(RATE, BUFFER, half, half, has_bronze);
    let [high, all, acks, own, share, real] = &[const { Cell::new(0) }; 6];
    let clocks = Clocks { high: Clock(high), all: Clock(all), acks: Clock(acks) };
    let times = |mbit: u64, from: Nanos| {
        let gap = time_to_send(PACKET, Rate::mbit(mbit.max(1))) as usize;
        (from..2 * SECOND).step_by(gap).filter(move |_| mbit > 0)
    };
    let mut arrivals: Vec<(Nanos, usize)> = times(plain_mbit, 0).map(|now| (now, 0)).collect();
    arrivals.extend(times(labelled_mbit, SECOND).map(|now| (now, 1)));
    arrivals.sort_unstable();
    let (mut bits, mut longest) = ([0; 2], 0);
    for (now, sender) in arrivals {
        let is_plain = sender == 0;
        if is_plain && !link.admits_plain(&clocks, [Clock(own), Clock(share)], PACKET, now) {
            continue;
        }
        // As in the TC program, a plain packet that got this far joins the real queue regardless.
        if link.admit(&clocks, Kind::PRIMARY_DATA, PACKET, now).is_ok() || is_plain {
            longest = longest.max(Clock(real).delay(now));
            Clock(real).charge(now, PACKET, RATE);
            bits[sender] += if now >= SECOND { 8 * u64::from(PACKET) } else { 0 };
        }
    }
    (bits.map(|bits| (bits + 500_000) / 1_000_000), longest)
}

#[test]
fn labelled_traffic_gets_its_half_of_a_link_that_plain_traffic_has_filled() {
    let full = time_to_send(BUFFER + 2 * PACKET, RATE);
    for (labelled, expected) in [(0, [20, 0]), (1, [19, 1]), (9, [11, 9])] {
        for plain in [21, 40, 200] {
            let (rates, longest) = offer(plain, labelled, true);
            let is_near =
                |sender: usize| rates[sender].abs_diff(expected[sender]) <= 1 - sender as u64;
            assert!(is_near(0) && is_near(1), "{plain} and {labelled} gave {rates:?}");
            assert!(longest <= full, "{plain} and {labelled} waited {longest} ns");
        }
    }
    assert!(offer(40, 9, false).1 <= full, "a FIFO's buffer holds for plain traffic too");
}
