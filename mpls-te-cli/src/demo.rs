//! `demo`: the first paper's network with real TCP, once for each scheme.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};
use mpls_te_agent::api::TunnelStatus;
use mpls_te_common::units::Rate;
use mpls_te_lab::experiment::{self, Traffic};
use mpls_te_lab::three_node::ThreeNode;
use mpls_te_plan::measure::Measures;
use mpls_te_plan::scheme::Scheme;
use mpls_te_report::chart::{self, Panel};
use mpls_te_report::table::{Table, percent, scaled, time};
use mpls_te_report::{Progress, note, row, save, show, values};
use serde::Serialize;

use crate::output::Output;

#[derive(Args)]
pub(crate) struct Demo {
    /// The schemes to compare: plain, ecmp, single, rer, shortest-delay, packet-rer and
    /// packet-shortest-delay
    #[arg(
        long = "scheme",
        value_name = "SCHEME",
        value_delimiter = ',',
        default_value = "plain,ecmp,rer"
    )]
    schemes: Vec<Scheme>,
    #[command(flatten)]
    network: Network,
    /// How long each scheme runs
    #[arg(long, value_name = "TIME", default_value = "28s", value_parser = values::run_time)]
    duration: Duration,
    /// Picks the trace, which is the same for every scheme
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Where to draw the allowed rates and the split
    #[arg(long, value_name = "FILE", default_value = "demo.svg")]
    svg: PathBuf,
    #[command(flatten)]
    output: Output,
}

/// The settings of the three-node network.
#[derive(Args)]
pub(crate) struct Network {
    /// The rate of each link between cores
    #[arg(long, default_value = "25Mbit", value_parser = values::link_rate)]
    rate: Rate,
    /// γ: the smaller of each edge's two demands divided by the larger
    #[arg(long, value_name = "GAMMA", default_value_t = 0.3, value_parser = values::between(0.0, 1.0))]
    spread: f64,
    /// How an LSP is held to its allowed rate
    #[arg(long, default_value = "police")]
    enforce: Enforce,
    /// With delay, the cores have one FIFO and never mark
    #[arg(long, default_value = "mark")]
    congestion: Congestion,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Enforce {
    Police,
    Shape,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Congestion {
    Mark,
    Delay,
}

impl Network {
    pub(crate) fn with(&self, scheme: Scheme) -> ThreeNode {
        let (shape, foreign_cores) =
            (self.enforce == Enforce::Shape, self.congestion == Congestion::Delay);
        ThreeNode { scheme, rate: self.rate, spread: self.spread, shape, foreign_cores }
    }
}

#[derive(Serialize)]
struct Report {
    seed: u64,
    rate_bps: u64,
    spread: f64,
    duration_seconds: f64,
    runs: Vec<Run>,
}

#[derive(Serialize)]
pub(crate) struct Run {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scheme: Option<Scheme>,
    #[serde(flatten)]
    pub measures: Measures,
    pub labelled_packets: u64,
    pub cpu_share: f64,
    /// Why the machine could not keep up, if it could not.
    pub overload: Option<String>,
}

impl Run {
    pub(crate) fn new(
        scheme: Option<Scheme>,
        findings: &experiment::Findings,
        late_frames: f64,
    ) -> Self {
        let overload = findings.overload(late_frames);
        if let Some(signs) = &overload {
            note(format_args!(
                "warning: this machine could not keep up ({signs}). Lower the rate, or stop other work."
            ));
        }
        let (measures, labelled_packets) = (findings.measures.clone(), findings.labelled_packets);
        Self { scheme, measures, labelled_packets, cpu_share: findings.cpu_share, overload }
    }
}

impl Demo {
    pub(crate) fn run(self) -> Result<()> {
        mpls_te_lab::catch_signals()?;
        let name = format!("demo{}", std::process::id())
            .parse()
            .map_err(|error: String| anyhow!(error))?;
        let Network { rate, spread, .. } = self.network;
        note(format_args!(
            "Three cores in a triangle, {rate} and 10 ms a link, each with an edge router and a host.\n\
             The same CUBIC flows run for {:?} under each scheme.",
            self.duration
        ));
        let progress = Progress::new(1000 * self.schemes.len() as u64);
        let (mut runs, mut panels) = (Vec::new(), Vec::new());
        for (scheme, done) in self.schemes.iter().zip((0..).step_by(1000)) {
            progress.set(done, &format!("{scheme}: building"));
            let blueprint = self.network.with(*scheme).blueprint()?;
            let lab = mpls_te_lab::Lab::up(&name, blueprint, &std::env::current_exe()?)?;
            let traffic = Traffic { duration: self.duration, seed: self.seed, load: 1.0 };
            let tell = |share: f64| {
                progress.set(done + (share * 1000.0) as u64, &format!("{scheme}: running"))
            };
            let findings = experiment::run(&name, &lab.record, traffic, tell)?;
            runs.push(Run::new(Some(*scheme), &findings, lab.late_share()));
            if scheme.has_rate_control()
                || self.schemes.iter().all(|other| !other.has_rate_control())
            {
                panels.extend(draw(*scheme, &findings.samples));
            }
        }
        drop(progress);
        let report = Report {
            seed: self.seed,
            rate_bps: rate.0,
            spread,
            duration_seconds: self.duration.as_secs_f64(),
            runs,
        };
        show(self.output.json, &report, |report| table(&report.runs))?;
        save(&self.svg, &chart::svg(&panels)?)
    }
}

/// The runs side by side.
pub(crate) fn table(runs: &[Run]) -> String {
    let mut table = Table::new([
        "SCHEME",
        ">GOODPUT",
        ">RATIO",
        ">MEAN",
        ">MEDIAN TIME",
        ">99% TIME",
        ">FLOWS",
        ">UNDELIVERED",
    ]);
    let first = runs.first().map_or(1.0, |run| run.measures.normalized_goodput.max(1.0));
    for Run { scheme, measures, .. } in runs {
        row!(
            table,
            scheme.map_or("-", Scheme::name),
            scaled(measures.normalized_goodput) + "B/s",
            format!("{:.2}", measures.normalized_goodput / first),
            scaled(measures.mean_goodput) + "B/s",
            time(measures.median_completion_seconds),
            time(measures.p99_completion_seconds),
            measures.flows,
            percent(measures.byte_rejection),
        );
    }
    format!(
        "{table}\nGOODPUT is normalised: each flow's goodput, weighted by its packets. MEAN weights all flows alike.\n"
    )
}

fn draw(scheme: Scheme, samples: &[(f64, TunnelStatus)]) -> [Panel; 2] {
    /// The split jumps between its ends, so it is drawn as the mean of this many samples.
    const SMOOTHING: usize = 10;
    let mut rates =
        Panel::new(format!("{scheme}: allowed rates from site a to site b"), "seconds", "Mbit/s");
    let mut split =
        Panel::new(format!("{scheme}: share of new flows, over the last second"), "seconds", "%");
    for (index, (seconds, tunnel)) in samples.iter().enumerate() {
        let recent = &samples[index.saturating_sub(SMOOTHING - 1)..=index];
        for (position, lsp) in tunnel.lsps.iter().enumerate() {
            let share: f64 = recent
                .iter()
                .filter_map(|(_, tunnel)| Some(tunnel.lsps.get(position)?.share))
                .sum();
            rates.point(&lsp.name, *seconds, lsp.allowed_rate_bps as f64 / 1e6, 0.0);
            split.point(&lsp.name, *seconds, 100.0 * share / recent.len() as f64, 0.0);
        }
    }
    [rates, split]
}
