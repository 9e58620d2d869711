//! Real TCP between two sites, under each policy and under the kernel's ECMP.

mod cases;
mod readings;
mod real_links;
mod run;
mod series;

use clap::builder::{PossibleValue, PossibleValuesParser};
use mpls_te_report::note;
use mpls_te_report::table::Table;
use mpls_te_tests::sites::Edges;
use mpls_te_tests::wire::Profile;
use serde::Serialize;

use self::cases::{Case, Measure};
use self::readings::{Reading, Stretch};
use self::run::Run;
use crate::figure::{Goal, Spread};

const KERNEL: &str = "ecmp";
/// The policy that the goals are for.
const JUDGED: &str = "adaptive";
/// A run in which the machine disturbed more of the frames than this is said to be in doubt.
const DOUBTFUL: f64 = 0.02;

#[derive(clap::Args)]
#[command(next_help_heading = "Steering")]
pub(crate) struct Steering {
    /// Run only these cases
    #[arg(long = "case", value_name = "CASE", value_delimiter = ',', value_parser = case_names())]
    cases: Vec<String>,
    /// Run 8 flows and a call over links of your own, each like `rate=20mbit,jitter=40ms`
    #[arg(long = "link", value_name = "LINK", conflicts_with = "cases")]
    links: Vec<Profile>,
    /// The columns: values of `policy`, or `ecmp` for the kernel's
    #[arg(
        long = "policy",
        value_name = "POLICY",
        value_delimiter = ',',
        default_value = "adaptive,rer,ecmp"
    )]
    policies: Vec<String>,
    /// The runs of each case under each
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The edges take the hosts' frames in XDP, and not in TC
    #[arg(long)]
    xdp: bool,
    /// A line to add to each tunnel
    #[arg(long, value_name = "LINE")]
    tunnel: Vec<String>,
    /// Also print each run in steps of 250 ms, in Mbit/s and ms, with the ingress's log and status
    #[arg(long)]
    series: bool,
    /// The fields of each LSP in `status --json` that the series shows
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "allowed_rate_bps,capacity_bps,share,queue_delay_seconds,round_trip_seconds,loss,dropped"
    )]
    fields: Vec<String>,
}

fn case_names() -> PossibleValuesParser {
    cases::all().into_iter().map(|case| PossibleValue::new(case.name).help(case.about)).into()
}

#[derive(Serialize)]
pub(crate) struct Row {
    case: &'static str,
    about: &'static str,
    measure: String,
    unit: &'static str,
    columns: Vec<Column>,
    goal: Option<Goal>,
    met: Option<bool>,
}

#[derive(Serialize)]
struct Column {
    policy: String,
    #[serde(flatten)]
    figure: Spread,
}

impl Steering {
    pub(crate) fn measure(&self) -> Vec<Row> {
        let is_chosen =
            |case: &&Case| self.cases.is_empty() || self.cases.iter().any(|name| name == case.name);
        let mut rows = Vec::new();
        let cases =
            if self.links.is_empty() { cases::all() } else { vec![real_links::own(&self.links)] };
        for case in cases.iter().filter(is_chosen) {
            let mut runs: Vec<Vec<Run>> = self.policies.iter().map(|_| Vec::new()).collect();
            for _ in 0..self.rounds {
                for (policy, runs) in self.policies.iter().zip(&mut runs) {
                    runs.push(self.run(case, policy));
                }
            }
            rows.extend(case.measures.iter().filter_map(|measure| self.row(case, measure, &runs)));
        }
        rows
    }

    fn run(&self, case: &Case, policy: &str) -> Run {
        note(format_args!("{} under {policy}: {} s", case.name, case.seconds()));
        let edges = if policy == KERNEL { Edges::Ecmp } else { Edges::Policy(policy) };
        let run = run::run(case, edges, self);
        if self.series {
            note(format_args!("{}\n{}", series::table(&run, &self.fields), run.log));
        }
        let wires = run.samples.last().into_iter().flat_map(|last| last.wires.as_flattened());
        let (disturbed, frames) =
            wires.fold((0, 0), |all, it| (all.0 + it.disturbed, all.1 + it.frames));
        let share = disturbed as f64 / frames as f64;
        if share > DOUBTFUL {
            note(format_args!("warning: this machine delayed {:.0}% of the frames", 100.0 * share));
        }
        run
    }

    /// There is no ratio to the kernel unless it was run.
    fn row(&self, case: &Case, measure: &Measure, runs: &[Vec<Run>]) -> Option<Row> {
        let Measure { reading, ref during, goal } = *measure;
        let read = |run| Stretch::of_seconds(run, during).read(reading);
        let divisors: Vec<f64> = if reading == Reading::OfKernel {
            runs[self.policies.iter().position(|it| it == KERNEL)?].iter().map(read).collect()
        } else {
            vec![1.0; self.rounds as usize]
        };
        let mut columns = Vec::new();
        for (policy, runs) in self.policies.iter().zip(runs) {
            let samples = runs.iter().zip(&divisors).map(|(run, divisor)| read(run) / divisor);
            let figure = Spread::of(&samples.collect::<Vec<_>>());
            columns.push(Column { policy: policy.clone(), figure });
        }
        let judged = columns.iter().find(|column| column.policy == JUDGED);
        let (name, unit) = reading.words();
        Some(Row {
            case: case.name,
            about: case.about,
            measure: format!("{name}, {} to {} s", during.start, during.end),
            unit,
            met: goal.zip(judged).map(|(goal, column)| goal.is_met(column.figure.median)),
            columns,
            goal,
        })
    }
}

pub(crate) fn table(rows: &[Row]) -> String {
    let policies = rows.iter().take(1).flat_map(|row| &row.columns);
    let policies = policies.map(|column| format!(">{}", column.policy.to_uppercase()));
    let headings = ["MEASURE".into(), "UNIT".into()].into_iter().chain(policies);
    let mut table = Table::new(headings.chain(["GOAL".into()]));
    for case in rows.chunk_by(|a, b| a.case == b.case) {
        table.row([format!("{}: {}", case[0].case, case[0].about)]);
        for row in case {
            let figures = row.columns.iter().map(|column| column.figure.text());
            let start = [format!("  {}", row.measure), row.unit.into()];
            table.row(start.into_iter().chain(figures).chain([Goal::text(row.goal, row.met)]));
        }
    }
    format!(
        "{table}\nThe goals are for {JUDGED}. With more rounds, each is a median and its quartiles.\n"
    )
}
