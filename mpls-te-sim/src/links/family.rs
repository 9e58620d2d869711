//! A seeded family of random link pairs.
//!
//! The policy is developed on the pairs with even numbers. Those with odd numbers are held back,
//! and only give the figures that are reported.

use mpls_te_plan::random::Random;

const SEED: u64 = 0x11_4b5;

/// A value whose logarithm is uniform.
fn spread(random: &mut Random, low: f64, high: f64) -> f64 {
    random.between(low.ln(), high.ln()).exp()
}

fn link(random: &mut Random) -> String {
    let kind = random.below(10);
    let mut draw = |low, high| spread(random, low, high);
    let (mut mbit, mut delay, mut buffer) = (draw(5.0, 50.0), draw(3.0, 40.0), draw(30.0, 400.0));
    let extra = match kind {
        0 => String::new(),
        // ADSL or cable.
        1 => format!(",up={:.1}mbit", (mbit / draw(4.0, 12.0)).max(1.0)),
        // A shallow buffer.
        2 => {
            buffer = draw(3.0, 15.0);
            String::new()
        }
        // Wi-Fi.
        3 => format!(",jitter={:.0}ms", draw(5.0, 50.0)),
        // LTE.
        4 | 5 => {
            (mbit, delay, buffer) = (draw(4.0, 30.0), draw(15.0, 45.0), draw(200.0, 1500.0));
            let (depth, jitter, seed) = (draw(0.2, 0.8), draw(2.0, 15.0), draw(1.0, 1e9));
            format!(",fading={depth:.2},jitter={jitter:.0}ms,seed={seed:.0}")
        }
        // A geostationary satellite.
        6 => {
            (delay, buffer) = (draw(270.0, 320.0), draw(300.0, 900.0));
            String::new()
        }
        7 => format!(",outage={:.0}ms/{:.1}s", draw(200.0, 1500.0), draw(5.0, 15.0)),
        8 => format!(",cross={:.0}", draw(1.0, 4.0)),
        _ => format!(",loss={:.2}%", draw(0.1, 5.0)),
    };
    format!("rate={mbit:.1}mbit,delay={delay:.0}ms,buffer={buffer:.0}ms{extra}")
}

/// The two links of the pair with this number, as a [`Profile`](super::Profile) reads them.
pub fn pair(number: u64) -> [String; 2] {
    let mut random = Random::new(SEED, number);
    [link(&mut random), link(&mut random)]
}
