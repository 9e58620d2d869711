//! `plan`: the optimal plan, in the same files and words as `mpls-te plan`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use mpls_te_plan::configs::Style;
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Topology, counted};
use mpls_te_report::planning::{Reading, Report, Writing, tell_understood};
use serde_json::json;

use crate::classes::{Goal, Outcome, Solving};

#[derive(Args)]
pub(crate) struct Planning {
    /// TOML, CSV, GraphML, GML, JSON or REPETITA
    topology: PathBuf,
    #[command(flatten)]
    solving: Solving,
    /// Also give the arc form of the program to HiGHS, and compare the results and the times
    #[arg(long, conflicts_with = "max_hops")]
    verify: bool,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

impl Planning {
    pub(crate) fn run(self) -> Result<()> {
        let mut network = self.reading.network(&self.topology)?;
        tell_understood(&network, !self.writing.json)?;
        let mut job = self.writing.begin(&mut network, &self.reading.inputs(&self.topology))?;
        job.disjoint = self.solving.disjoint;
        let others = vec![0.0; network.topology.links.len()];
        let (mut plan, outcomes) = self.solving.solve(&network, &others, self.verify)?;
        job.finish(&network, &mut plan, &Style::new(&self.solving.policy), |report| {
            describe(report, &network.topology, self.solving.objective, &outcomes)
        })
    }
}

/// Adds what the solver knows to a plan's report.
pub(crate) fn describe(
    report: &mut Report<'_>,
    topology: &Topology,
    objective: Goal,
    outcomes: &[Outcome],
) {
    /// The text names at most this many links.
    const LISTED: usize = 12;
    let ends = |link: &usize| topology.ends(*link);
    report.seeks_protection = true;
    let mut binding = Vec::new();
    for outcome in outcomes {
        let class =
            outcome.class.as_ref().map_or("The plan".into(), |name| format!("The class {name:?}"));
        let (gap, rounds) = (100.0 * outcome.gap, counted(outcome.rounds, "round"));
        report.remarks +=
            &format!("{class} is proven within {gap:.3}% of the best, after {rounds}.\n");
        if !outcome.fits {
            let names: Vec<String> = outcome
                .binding
                .iter()
                .take(LISTED)
                .map(ends)
                .map(|[from, to]| printable(&format!("{from} > {to}")))
                .collect();
            let more = if outcome.binding.len() > LISTED { ", ..." } else { "" };
            report.remarks += "Not all of its demand fits.";
            report.remarks += &if names.is_empty() {
                "\n".into()
            } else {
                format!(" The links that bind: {}{more}.\n", names.join(", "))
            };
        }
        if let Some(it) = &outcome.verified {
            report.remarks += &format!(
                "It has the value {:.6e}, in {:.2} s. The arc form has {:.6e}, in {:.2} s.\n",
                outcome.value, it.seconds, it.arc_form_value, it.arc_form_seconds
            );
        }
        binding.extend(
            outcome
                .binding
                .iter()
                .map(ends)
                .map(|[from, to]| json!({ "from": from, "to": to, "class": outcome.class })),
        );
    }
    let more = [
        ("objective", json!(objective)),
        ("gap", json!(outcomes.iter().map(|outcome| outcome.gap).fold(0.0, f64::max))),
        ("fits", json!(outcomes.iter().all(|outcome| outcome.fits))),
        ("binding_links", json!(binding)),
        ("classes", json!(outcomes)),
    ];
    report.more.extend(more.map(|(key, value)| (key.into(), value)));
}
