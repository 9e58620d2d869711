//! Properties of the control laws and the virtual clock.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::checksum;
use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::maps::Stamp;
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::policy::{Averages, Path, Rer, Split};
use mpls_te_common::units::{Fraction, MILLISECOND, Rate, SECOND};
use proptest::collection::vec;
use proptest::prelude::*;

fn fraction() -> impl Strategy<Value = Fraction> {
    (0..=1000u64).prop_map(|part| Fraction::ratio(part, 1000))
}

fn paths(delays: &[u64]) -> Vec<Path> {
    delays
        .iter()
        .map(|delay| Path { open: true, delay: *delay, peak: Rate::mbit(1), weight: 1, bias: 0 })
        .collect()
}

fn padded(weights: &[u64]) -> [u64; MAX_LSPS] {
    std::array::from_fn(|index| weights.get(index).copied().unwrap_or(0))
}

proptest! {
    #[test]
    fn aimd_follows_the_formula_within_its_bounds(
        increase in fraction(), decrease in fraction(), peak in 64_000..=Rate::MAX.0, marks in vec(any::<bool>(), 1..200),
    ) {
        let aimd = Aimd { increase, decrease, ..Aimd::default() };
        let mut rate = Rate(peak);
        for is_marked in marks {
            let step = if is_marked { -decrease.to_f64() * rate.0 as f64 } else { increase.to_f64() * peak as f64 };
            let expected = (rate.0 as f64 + step).clamp(64_000.0, peak as f64);
            rate = aimd.step(rate, Rate(peak), is_marked);
            prop_assert!((rate.0 as f64 - expected).abs() <= 1.0);
        }
    }

    #[test]
    fn two_lsps_behave_as_in_the_paper(samples in vec((0..40 * MILLISECOND, 0..40 * MILLISECOND), 1..100), p0 in fraction()) {
        let rer = Rer { max_probability: p0, ..Rer::default() };
        let (mut averages, mut d) = (Averages::default(), 0.0);
        for (primary, secondary) in samples {
            let share = rer.update(&mut averages, &paths(&[primary, secondary])).shares()[1].to_f64();
            d = 0.3 * (primary as f64 - secondary as f64) / 1e6 + 0.7 * d;
            let expected = if d >= 15.0 { 1.0 } else { p0.to_f64() * ((d - 1.0) / 14.0).max(0.0) };
            prop_assert!((share - expected).abs() < 1e-3 || (d - 15.0).abs() < 1e-2, "{share} against {expected}");
        }
    }

    #[test]
    fn an_lsp_takes_flows_only_if_open_and_ahead_of_all_before_it(lsps in vec((0..30 * MILLISECOND, any::<bool>()), 1..=MAX_LSPS)) {
        let paths: Vec<Path> = lsps.iter().map(|&(delay, open)| Path { open, delay, ..Path::default() }).collect();
        prop_assume!(paths.iter().any(|path| path.open));
        let rer = Rer { gain: Fraction::ONE, ..Rer::default() };
        let shares = rer.update(&mut Averages::default(), &paths).shares();
        prop_assert!((shares.iter().map(|share| share.to_f64()).sum::<f64>() - 1.0).abs() < 1e-3);
        for (index, path) in paths.iter().enumerate().filter(|(index, _)| shares[*index] > Fraction::ZERO) {
            prop_assert!(path.open && paths[..index].iter().all(|other| !other.open || other.delay > path.delay + MILLISECOND));
        }
        let best = (0..paths.len()).filter(|index| paths[*index].open).min_by_key(|index| paths[*index].delay).unwrap();
        prop_assert_eq!(rer.shortest_delay().update(&mut Averages::default(), &paths).shares()[best], Fraction::ONE);
    }

    #[test]
    fn the_average_comes_to_rest(delays in vec(0..SECOND, 2..=MAX_LSPS), gain in 1..=100u64) {
        let (rer, mut averages) = (Rer { gain: Fraction::ratio(gain, 100), ..Rer::default() }, Averages::default());
        rer.update(&mut averages, &paths(&delays));
        let empty = paths(&vec![0; delays.len()]);
        (0..2500).for_each(|_| _ = rer.update(&mut averages, &empty));
        prop_assert!(averages.at_rest());
    }

    #[test]
    fn draws_match_the_shares(chances in vec(fraction(), 1..=MAX_LSPS)) {
        let split = Split(std::array::from_fn(|index| chances.get(index).copied().unwrap_or_default()));
        let mut counts = [0.0; MAX_LSPS];
        (0..10_000).for_each(|random| counts[split.choose(chances.len(), random)] += 1e-4);
        prop_assert!(counts.iter().zip(split.shares()).all(|(count, share)| (count - share.to_f64()).abs() < 0.025));
    }

    #[test]
    fn bins_follow_the_weights_and_the_fewest_move(old in vec(1..1000u64, 1..=MAX_LSPS), new in vec(0..1000u64, 1..=MAX_LSPS)) {
        prop_assume!(new.iter().sum::<u64>() > 0);
        let mut before = [0; BINS];
        bins::assign(&mut before, &padded(&old));
        let mut after = before;
        bins::assign(&mut after, &padded(&new));
        let count = |bins: &[u8], lsp: usize| bins.iter().filter(|bin| usize::from(**bin) == lsp).count();
        for (lsp, weight) in padded(&new).into_iter().enumerate() {
            prop_assert!((count(&after, lsp) as f64 - (BINS as u64 * weight) as f64 / new.iter().sum::<u64>() as f64).abs() < 1.0);
        }
        let gained: usize = (0..MAX_LSPS).map(|lsp| count(&after, lsp).saturating_sub(count(&before, lsp))).sum();
        prop_assert_eq!(before.iter().zip(after).filter(|(before, after)| **before != *after).count(), gained);
    }

    #[test]
    fn a_clock_passes_its_rate_and_one_buffer(rate in 100_000..100_000_000_000u64, size in 64..9000u32, buffer in 10_000..200_000u32) {
        let (word, rate) = (Cell::new(0), Rate(rate));
        // Twice the rate is offered.
        let at = |packet: u32| SECOND + time_to_send(size * packet / 2, rate);
        let passed = (0..8000).filter(|packet| Clock(&word).admit(at(*packet), size, rate, time_to_send(buffer, rate)).is_some()).count();
        let expected = (4000.0 + f64::from(buffer) / f64::from(size)).min(8000.0);
        prop_assert!((passed as f64 / expected - 1.0).abs() < 0.01, "{passed} against {expected}");
    }

    #[test]
    fn a_new_rate_keeps_the_backlog(old in 1000..=Rate::MAX.0, new in 1000..=Rate::MAX.0, bytes in 0..1_000_000u32) {
        let word = Cell::new(0);
        Clock(&word).charge(SECOND, bytes, Rate(old));
        Clock(&word).rescale(SECOND, Rate(old), Rate(new));
        let slack = Rate(old.max(new)).bytes_in(2) + 1;
        prop_assert!(Rate(new).bytes_in(Clock(&word).delay(SECOND)).abs_diff(bytes.into()) <= slack);
    }

    #[test]
    fn a_checksum_updated_equals_one_made_anew(mut words in vec(1..u16::MAX, 2..40), new: u16) {
        let of = |words: &[u16]| !checksum::fold(checksum::sum(bytemuck::cast_slice(words)));
        let updated = checksum::replace(of(&words), words[0], new);
        words[0] = new;
        prop_assert_eq!(updated, of(&words));
    }

    #[test]
    fn stamps_measure_a_pause_across_their_wrap(start in 0..u64::MAX / 2, pause in 0..86_400 * SECOND) {
        prop_assert!(Stamp::at(start + pause).since(Stamp::at(start)).abs_diff(pause) < 17 * MILLISECOND);
        prop_assert_eq!(Stamp::at(start).since(Stamp::at(start + pause % SECOND)), 0);
    }
}

#[test]
fn a_clock_loses_no_charge_between_threads() {
    let word = AtomicU64::new(0);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                (0..100_000).for_each(|_| Clock(&word).charge(SECOND, 1000, Rate::mbit(8)))
            });
        }
    });
    assert_eq!(Clock(&word).delay(SECOND), 400 * SECOND);
}

#[test]
#[expect(deprecated, reason = "what was released must go on working")]
fn a_standby_lsp_serves_when_it_is_the_last() {
    use mpls_te_common::policy::Policy;
    let mut paths = paths(&[0, 0]);
    paths[1].weight = 0;
    assert_eq!(Policy::Weighted.weights(&paths), padded(&[1, 0]));
    paths[0].open = false;
    assert_eq!(Policy::Weighted.weights(&paths), padded(&[0, 1]));
}

#[test]
fn rer_starts_from_the_biases_and_leaves_them_under_congestion() {
    let share = |delays: [u64; 2]| {
        let paths = [(delays[0], 3), (delays[1], 1)].map(|(delay, bias)| Path {
            open: true,
            delay,
            bias,
            ..Path::default()
        });
        let mut averages = mpls_te_common::policy::Averages::default();
        (0..100).map(|_| Rer::default().update(&mut averages, &paths)).last().unwrap().shares()[1]
            .to_f64()
    };
    assert_eq!([[0, 0], [20_000_000, 0], [0, 20_000_000]].map(share), [0.25, 1.0, 0.0]);
}
