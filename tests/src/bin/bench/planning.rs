//! The simulator, the planner and the optimiser.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use mpls_te_report::note;
use mpls_te_tests::{binary, optimizer};
use nix::sys::resource::{UsageWho, getrusage};
use serde_json::Value;

use crate::figure::{Figure, Goal};

const ROUNDS: usize = 3;

/// The seconds of each round, and what it printed.
fn rounds(command: &mut Command) -> (Vec<f64>, Vec<Vec<u8>>) {
    let round = |_| {
        let started = Instant::now();
        let output = command.stderr(Stdio::null()).output().unwrap();
        assert!(output.status.success(), "{command:?} failed");
        (started.elapsed().as_secs_f64(), output.stdout)
    };
    (0..ROUNDS).map(round).unzip()
}

pub(crate) fn measure(corpus: Option<&Path>) -> Vec<Figure> {
    let run = rounds(Command::new(binary()).args([
        "sim",
        "three-node",
        "--spread",
        "0.4",
        "--seed",
        "1",
        "--scheme",
        "rer",
    ]));
    let mut figures = vec![
        Figure::new("a 300 s run of the three-node study", "s", &run.0).goal(Goal::AtMost(10.0)),
    ];
    let Some(corpus) = corpus else {
        note("MPLS_TE_CORPUS is not set, so the Topology Zoo's networks are SKIPPED.");
        return figures;
    };
    let zoo = |name: &str| corpus.join(format!("zoo/{name}.graphml"));
    let planned = rounds(Command::new(binary()).arg("plan").arg(zoo("Cogentco")));
    figures
        .push(Figure::new("plan, all pairs of Cogentco", "s", &planned.0).goal(Goal::AtMost(2.0)));
    let cut = rounds(Command::new(binary()).args(["plan", "--failures"]).arg(zoo("Cogentco")));
    figures.push(Figure::new("plan --failures, Cogentco", "s", &cut.0).goal(Goal::AtMost(10.0)));
    let optimize = |name: &str, more: &[&str]| {
        rounds(
            Command::new(optimizer())
                .arg("plan")
                .arg(zoo(name))
                .args(["--objective", "max-utilization"])
                .args(more),
        )
    };
    for name in ["Interoute", "Cogentco"] {
        let times = |output: &Vec<u8>| {
            let class = &serde_json::from_slice::<Value>(output).unwrap()["classes"][0];
            let number = |key: &str| class["verified"][key].as_f64().unwrap();
            assert!(
                (class["value"].as_f64().unwrap() / number("arc_form_value") - 1.0).abs() < 1e-3,
                "{class}"
            );
            (number("seconds"), number("arc_form_seconds"))
        };
        let (ours, peer): (Vec<f64>, Vec<f64>) =
            optimize(name, &["--verify", "--json"]).1.iter().map(times).unzip();
        figures.push(
            Figure::faster(
                format!("optimise all pairs of {name}"),
                "s",
                &ours,
                "HiGHS's interior point, on the arc form",
                &peer,
            )
            .goal(Goal::AtLeast(5.0)),
        );
    }
    figures.push(
        Figure::new("optimise Kdl to a 1% gap", "s", &optimize("Kdl", &["--gap", "0.01"]).0)
            .goal(Goal::AtMost(120.0)),
    );
    let largest = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() as f64 / 1e3;
    figures.push(
        Figure::new("the most memory of any of these", "MB", &[largest]).goal(Goal::AtMost(4000.0)),
    );
    figures
}
