//! `sim partition`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use mpls_te_plan::partition::{self, Problem};
use mpls_te_report::chart::Panel;
use mpls_te_report::table::{Table, percent};
use mpls_te_report::{Results, row, values};
use mpls_te_sim::partition::{Step, changing, example, shared};
use serde_json::json;

const MAX_RATE: f64 = 1e9;

#[derive(Args)]
#[group(skip)]
pub(crate) struct Study {
    /// The other traffic, in packets/s, on the LSPs whose queues hold 15, 10 and 7 packets
    #[arg(long, value_name = "A,B,C", default_value = "1400,1400,1400", value_parser = background)]
    background: [f64; 3],
    /// The packets/s to place. Each LSP serves 4000
    #[arg(long, value_name = "RATE", default_value_t = 2000.0, value_parser = values::between(0.001, MAX_RATE))]
    offered: f64,
    /// What to make least
    #[arg(long, default_value = "loss")]
    objective: Objective,
    /// How the other traffic behaves
    #[arg(long, default_value = "steady")]
    case: Case,
    #[command(flatten)]
    results: Results,
}

#[derive(Clone, Copy, ValueEnum)]
enum Objective {
    /// The packets lost
    Loss,
    /// Σ share × √loss × delay
    Tcp,
}

#[derive(Clone, Copy, ValueEnum)]
enum Case {
    Steady,
    /// It swings by half, and the ingress follows it
    Changing,
    /// A second ingress shares the first LSP's link
    Shared,
}

fn background(text: &str) -> Result<[f64; 3], String> {
    let rates = text.split(',').map(|word| values::between(0.0, MAX_RATE)(word.trim()));
    rates
        .collect::<Result<Vec<_>, _>>()?
        .try_into()
        .map_err(|_| "write three numbers, like 1400,1400,1400".into())
}

impl Study {
    pub(super) fn run(self) -> Result<()> {
        let objective =
            [partition::Objective::Loss, partition::Objective::Tcp][self.objective as usize];
        let problem = example(self.offered, self.background, objective);
        match self.case {
            Case::Steady => self.steady(&problem),
            Case::Changing => self.over_time(&changing(&problem)),
            Case::Shared => self.over_time(&shared(&problem)),
        }
    }

    fn steady(&self, problem: &Problem) -> Result<()> {
        const EQUAL: [f64; 3] = [1.0 / 3.0; 3];
        let shares = problem.solve();
        let (loss, equal) = (problem.loss(&shares), problem.loss(&EQUAL));
        let mut table = Table::new([">LSP", ">QUEUE", ">OTHER", ">SHARE", ">LOST"]);
        for ((path, share), number) in problem.paths.iter().zip(&shares).zip(1..) {
            let (hop, rate) = (path.hops[0], share * problem.offered);
            row!(
                table,
                number,
                hop.buffer,
                hop.other,
                percent(*share),
                format!("{:.4}", rate * path.loss(rate))
            );
        }
        let mut panels = [("Best shares", "share"), ("Loss", "packets/s")]
            .map(|(title, unit)| Panel::new(title, "packets/s to place", unit));
        for tenths in 1..=20 {
            let other =
                Problem { offered: problem.offered * f64::from(tenths) / 10.0, ..problem.clone() };
            let best = other.solve();
            (1..).zip(&best).for_each(|(lsp, share)| {
                panels[0].point(&format!("LSP {lsp}"), other.offered, *share, 0.0)
            });
            panels[1].point("partition", other.offered, other.loss(&best), 0.0);
            panels[1].point("equal split", other.offered, other.loss(&EQUAL), 0.0);
        }
        let text =
            format!("{table}\n{loss:.4} packets/s are lost, and {equal:.4} with an equal split.\n");
        let report = json!({ "shares": shares, "loss": loss, "equal_split_loss": equal });
        self.results.give(&report, &json!([report]), &text, &panels)
    }

    fn over_time(&self, steps: &[Step]) -> Result<()> {
        let mut table = Table::new([
            ">SECONDS",
            ">INGRESS",
            "SHARES",
            ">BINS MOVED",
            ">LOSS",
            ">BEST",
            ">EQUAL SPLIT",
        ]);
        let mut panels = [("Shares", "share"), ("Loss at the first ingress", "packets/s")]
            .map(|(title, unit)| Panel::new(title, "seconds", unit));
        for step in steps {
            let shares: Vec<String> =
                step.shares.iter().map(|share| format!("{share:.2}")).collect();
            let losses = [
                ("partition", step.loss),
                ("best", step.best_loss),
                ("equal split", step.equal_split_loss),
            ];
            let [loss, best, equal] = losses.map(|(_, loss)| format!("{loss:.3}"));
            row!(
                table,
                format!("{:.2}", step.seconds),
                step.ingress + 1,
                shares.join(" "),
                step.moved_bins,
                loss,
                best,
                equal
            );
            for (lsp, share) in (1..).zip(&step.shares) {
                panels[0].point(
                    &format!("ingress {}, LSP {lsp}", step.ingress + 1),
                    step.seconds,
                    *share,
                    0.0,
                );
            }
            losses
                .iter()
                .filter(|_| step.ingress == 0)
                .for_each(|(name, loss)| panels[1].point(name, step.seconds, *loss, 0.0));
        }
        let mean =
            |pick: fn(&Step) -> f64| steps.iter().map(pick).sum::<f64>() / steps.len() as f64;
        let (loss, best, equal) = (
            mean(|step| step.loss),
            mean(|step| step.best_loss),
            mean(|step| step.equal_split_loss),
        );
        let text = format!(
            "{table}\nOver all updates, {loss:.3} packets/s are lost: {best:.3} at best, and {equal:.3} with an equal split.\n"
        );
        let last = steps.last().map(|step| &step.shares);
        let report = json!({ "shares": last, "loss": loss, "best_loss": best, "equal_split_loss": equal, "steps": steps });
        self.results.give(&report, &report["steps"], &text, &panels)
    }
}
