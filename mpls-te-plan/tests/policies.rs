//! Admission, partitioning and bundles.

use mpls_te_plan::admission::{Budget, Budgets, Method, Refusal};
use mpls_te_plan::bundle::{Header, MAX_BYTES, Packer, Reorderer, decode};
use mpls_te_plan::partition::{Hop, Objective, PathModel, Problem, blocking};
use mpls_te_plan::random::Random;
use proptest::prelude::*;

fn budgets(budgets: &[(u64, u64)]) -> Budgets {
    Budgets(budgets.iter().map(|&(capacity, taken)| Budget { capacity, taken }).collect())
}

#[test]
fn trunks_go_where_the_paper_says() {
    let (books, routes) = (budgets(&[(100, 40), (50, 10), (70, 0)]), [vec![0], vec![1]]);
    assert_eq!(books.place(Method::Distribute, &routes, 30), Ok(vec![0, 30]), "the least used");
    assert_eq!(
        books.place(Method::Distribute, &routes, 50),
        Ok(vec![50, 0]),
        "the only one with room"
    );
    assert!(matches!(
        books.place(Method::Distribute, &routes, 80),
        Err(Refusal::NoSingleLsp { .. })
    ));
    assert_eq!(books.place(Method::Split, &routes, 80), Ok(vec![48, 32]));
    assert!(matches!(books.place(Method::Split, &routes, 101), Err(Refusal::NotInAll { .. })));
    assert!(matches!(
        books.place(Method::Split, &[vec![0, 2], vec![1, 2]], 80),
        Err(Refusal::SharedLink { budget: 2, .. })
    ));
}

#[test]
fn blocking_is_sound_everywhere() {
    for buffer in [1.0, 7.0, 5000.0] {
        let loads = [0.0, 1e-300, 0.5, 1.0 - 1e-12, 1.0, 1.0 + 1e-12, 1.001, 2.0, 1e12];
        let chances = loads.map(|load| blocking(load, buffer));
        assert!(chances.is_sorted() && chances[0] == 0.0 && chances[8] <= 1.0, "{chances:?}");
        assert!(chances[3..6].iter().all(|chance| (chance * (buffer + 1.0) - 1.0).abs() < 1e-6));
    }
    assert!(
        (blocking(2.0, 5000.0) - 0.5).abs() < 1e-12
            && (blocking(0.5, 2.0) - 1.0 / 7.0).abs() < 1e-12
    );
    let hop = Hop { service: 100.0, buffer: 1.0, other: 0.0 };
    let two = PathModel { hops: vec![hop; 2], delay: 1.0 };
    assert!(
        (two.loss(100.0) - (1.0 - 0.5 / 1.5)).abs() < 1e-12,
        "the second hop sees what the first passes on"
    );
}

#[test]
fn shares_are_as_good_as_exhaustive_search() {
    for seed in 0..60 {
        let mut random = Random::new(seed, 0);
        let mut path = |buffer| PathModel {
            hops: vec![
                Hop { service: 4000.0, buffer, other: random.between(0.0, 6000.0) };
                1 + seed as usize % 2
            ],
            delay: random.between(0.01, 0.05),
        };
        let objective = if seed % 3 == 0 { Objective::Tcp } else { Objective::Loss };
        let problem =
            Problem { offered: 2000.0, paths: [15.0, 10.0, 7.0].map(&mut path).into(), objective };
        let grid = (0..=150).flat_map(|a| {
            (0..=150 - a).map(move |b| [a, b, 150 - a - b].map(|part| f64::from(part) / 150.0))
        });
        let (best, shares) =
            (grid.map(|shares| problem.cost(&shares)).fold(f64::MAX, f64::min), problem.solve());
        assert!(
            problem.cost(&shares) <= best * 1.0001
                && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn a_small_change_is_offset_by_the_sensitivities() {
    let problem = |other: f64| {
        let path = |(buffer, other)| PathModel {
            hops: vec![Hop { service: 4000.0, buffer, other }],
            delay: 1.0,
        };
        Problem {
            offered: 2000.0,
            paths: [(15.0, other), (10.0, 1400.0), (7.0, 1400.0)].map(path).into(),
            objective: Objective::Loss,
        }
    };
    let (before, after) = (problem(1400.0), problem(1500.0));
    let (old, best) = (before.solve(), after.loss(&after.solve()));
    let new = after.follow(&before, &old);
    assert!(
        new[0] < old[0]
            && (new.iter().sum::<f64>() - 1.0).abs() < 1e-9
            && after.loss(&new) < 1.2 * best,
        "{new:?}"
    );
}

const HEADER: Header = Header { stream: 7, hold: 5_000_000 };

#[test]
fn a_bundle_has_the_bytes_that_its_page_shows() {
    let mut packer = Packer::default();
    packer.add(HEADER, 0x0102, b"abc", 0);
    let bytes = packer.take().unwrap();
    assert_eq!(bytes, b"\x0b\x01\x00\x05\0\0\0\0\0\0\0\x07\x00\x03\x01\x02abc");
    let padded = [&bytes[..], &[0; 30]].concat();
    assert_eq!(
        decode(&padded).map(|bundle| (bundle.header, bundle.packets)),
        Some((HEADER, vec![(0x0102, &b"abc"[..])]))
    );
    assert!(
        decode(&bytes[..bytes.len() - 1]).is_none()
            && decode(&[b"\x0b\x02", &bytes[2..]].concat()).is_none()
    );
}

#[test]
fn order_is_restored_across_the_wrap_and_past_a_loss() {
    let (mut reorderer, mut random) = (Reorderer::default(), Random::new(1, 0));
    let is_lost = |number: &u64| number % 1000 == 500;
    let mut arrivals: Vec<_> = (0..100_000)
        .filter(|n| !is_lost(n))
        .map(|n| (n * 10_000 + random.below(2) as u64 * 3_000_000, n))
        .collect();
    arrivals.sort_unstable();
    for (at, number) in arrivals {
        reorderer.expire(at);
        reorderer.add(HEADER, number as u16, &number.to_be_bytes(), at);
    }
    reorderer.add(HEADER, 99_400u32 as u16, b"twice", 1_003_000_000);
    assert_eq!(reorderer.expire(2_000_000_000), None);
    assert!(
        reorderer.ready.iter().eq((0..100_000)
            .filter(|n| !is_lost(n))
            .map(u64::to_be_bytes)
            .collect::<Vec<_>>()
            .iter())
    );
    assert_eq!((reorderer.skipped, reorderer.late, reorderer.backlog()), (100, 1, 0));
}

#[test]
fn a_sender_cannot_fill_the_memory() {
    let mut reorderer = Reorderer::default();
    for number in 0..40_000u64 {
        reorderer.add(
            Header { stream: number % 50, ..HEADER },
            (number / 25) as u16,
            &[0; 1400],
            0,
        );
        assert!(reorderer.backlog() <= MAX_BYTES);
    }
    assert!(!reorderer.ready.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn reservations_never_exceed_capacity(requests in prop::collection::vec((1..400u64, any::<bool>()), 1..30)) {
        let (mut books, routes) = (budgets(&[(500, 0), (300, 0), (700, 0), (600, 0)]), [vec![0, 3], vec![1, 3], vec![2], vec![]]);
        for (rate, splits) in requests {
            if let Ok(parts) = books.place(if splits { Method::Split } else { Method::Distribute }, &routes, rate) {
                books.take(&routes, &parts);
                prop_assert!(parts.iter().sum::<u64>() == rate && parts[3] == 0 && books.0.iter().all(|budget| budget.taken <= budget.capacity));
            }
        }
    }

    #[test]
    fn a_mutated_bundle_yields_no_more_than_it_holds(
        packets in prop::collection::vec(prop::collection::vec(any::<u8>(), 1..40), 1..6),
        edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
        cut in 0..20usize,
    ) {
        let mut packer = Packer::default();
        packets.iter().zip(0..).for_each(|(packet, sequence)| packer.add(HEADER, sequence, packet, 0));
        let mut bytes = packer.take().unwrap();
        prop_assert!(decode(&bytes).unwrap().packets.iter().map(|(_, packet)| packet).eq(&packets));
        edits.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        bytes.truncate(bytes.len().saturating_sub(cut));
        let mut reorderer = Reorderer::default();
        if let Some(bundle) = decode(&bytes) {
            bundle.packets.iter().for_each(|(sequence, packet)| reorderer.add(bundle.header, *sequence, packet, 0));
        }
        prop_assert!(reorderer.expire(2_000_000_000).is_none() && reorderer.ready.concat().len() <= bytes.len());
    }
}
