//! The studies of admission and of partitioning.

use mpls_te_plan::admission::{Admission, Integrated, Method};
use mpls_te_plan::partition::Objective;
use mpls_te_sim::admission::{Case, Sizes};
use mpls_te_sim::partition::{changing, example, shared};

const DISTRIBUTE: Admission = Admission::Always(Method::Distribute);
const SPLIT: Admission = Admission::Always(Method::Split);

#[test]
fn equal_requests_are_blocked_as_erlang_b_says() {
    for load in [0.6, 1.0, 2.0] {
        let blocked = (1..=20)
            .fold(1.0, |last, lines| 20.0 * load * last / (f64::from(lines) + 20.0 * load * last));
        for admission in [DISTRIBUTE, SPLIT] {
            let acceptance = Case::parallel(vec![500.0; 4], Sizes::OneOf(vec![100.0]))
                .run(admission, load, 60_000, 1)
                .acceptance;
            assert!(
                (1.0 - acceptance - blocked).abs() < 0.01,
                "{acceptance} at {load}, and Erlang B blocks {blocked}"
            );
        }
    }
}

#[test]
fn acceptance_agrees_with_the_independent_model() {
    for (load, expected) in
        [(0.8, [0.935, 0.976]), (1.2, [0.862, 0.868]), (2.0, [0.740, 0.692]), (4.0, [0.566, 0.492])]
    {
        let [distribute, split, integrated] =
            [DISTRIBUTE, SPLIT, Admission::Integrated(Integrated::default())]
                .map(|it| Case::ten_lsps().run(it, load, 60_000, 1));
        assert!(
            (distribute.acceptance - expected[0]).abs() < 0.02
                && (split.acceptance - expected[1]).abs() < 0.02,
            "{load}"
        );
        assert!(
            integrated.acceptance > distribute.acceptance.max(split.acceptance) - 0.02,
            "{load}: {integrated:?}"
        );
        assert!(split.bandwidth_acceptance > distribute.bandwidth_acceptance);
    }
}

#[test]
fn the_partitioning_example_is_reproduced_followed_and_settled() {
    let problem = example(2000.0, [1400.0; 3], Objective::Loss);
    assert_eq!(problem.best_bins(100), [55, 32, 13]);
    assert!((problem.loss(&[0.55, 0.32, 0.13]) - 1.0543).abs() < 1e-4);
    let steps = changing(&problem);
    let sum = |pick: fn(&mpls_te_sim::partition::Step) -> f64| steps.iter().map(pick).sum::<f64>();
    assert!(sum(|step| step.loss) < 1.1 * sum(|step| step.best_loss));
    for (other, objective) in [0.0, 1400.0, 3000.0]
        .into_iter()
        .flat_map(|other| [(other, Objective::Loss), (other, Objective::Tcp)])
    {
        let steps = shared(&example(2000.0, [other; 3], objective));
        assert!(
            steps.iter().any(|step| step.moved_bins > 0)
                && steps.iter().all(|step| step.seconds < 10.0 || step.moved_bins == 0),
            "{other} {objective:?}"
        );
    }
}
