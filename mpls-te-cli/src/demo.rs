//! `demo`: three sites with real TCP, once for each scheme.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};
use mpls_te_common::units::Rate;
use mpls_te_lab::blueprint::Blueprint;
use mpls_te_lab::experiment::{self, Traffic};
use mpls_te_lab::story;
use mpls_te_lab::three_node::ThreeNode;
use mpls_te_plan::measure::Measures;
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_report::chart;
use mpls_te_report::table::{Table, percent, scaled, time};
use mpls_te_report::{Progress, note, row, save, show, values};
use mpls_te_sim::packet::Parameters;
use mpls_te_sim::{studies, weights};
use serde::Serialize;

use crate::output::Output;
use crate::story::{self as picture, Story};

#[derive(Args)]
#[command(mut_arg("rate", |rate| rate.default_value("15Mbit")))]
pub(crate) struct Demo {
    /// The schemes to compare: adaptive, weighted, plain, ecmp, single, rer, shortest-delay,
    /// packet-rer and packet-shortest-delay
    #[arg(
        long = "scheme",
        value_name = "SCHEME",
        value_delimiter = ',',
        default_value = "plain,ecmp,weighted,rer,adaptive"
    )]
    schemes: Vec<AnyScheme>,
    #[command(flatten)]
    network: Network,
    /// How long each of the two parts runs under each scheme
    #[arg(long, value_name = "TIME", default_value = "16s", value_parser = values::run_time)]
    duration: Duration,
    /// Picks the trace, which is the same for every scheme
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Where to draw the schemes side by side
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
    /// How an LSP is held to its allowed rate, under any scheme but adaptive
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
    pub(crate) fn three_node(&self) -> ThreeNode {
        let (shape, foreign_cores) =
            (self.enforce == Enforce::Shape, self.congestion == Congestion::Delay);
        ThreeNode {
            scheme: Scheme::Rer,
            rate: self.rate,
            spread: self.spread,
            shape,
            foreign_cores,
        }
    }

    /// The simulator finds the weights of `weighted`, for the trace of this seed.
    pub(crate) fn blueprint(&self, scheme: AnyScheme, seed: u64) -> Result<Blueprint> {
        /// A faster network would take long to simulate, and has much the same best weights.
        const FASTEST: Rate = Rate::mbit(50);
        let mut detours = [0.0; 2];
        if scheme == AnyScheme::Weighted {
            let topology = studies::three_node(self.rate.min(FASTEST), self.spread);
            let plan = Plan::new(&topology, Algorithm::Disjoint { find_pair: false });
            let best = weights::best(&topology, &plan, &Parameters::routers(), &[seed]);
            let detour = |to| Some(best.tunnels[best.tunnel(0, to)?].lsps.get(1)?.share);
            detours = [1, 2].map(|to| detour(to).unwrap_or(0.0));
        }
        self.three_node().blueprint_under(scheme, detours)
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
    pub scheme: Option<AnyScheme>,
    #[serde(flatten)]
    pub measures: Measures,
    pub labelled_packets: u64,
    pub cpu_share: f64,
    /// Why the machine could not keep up, if it could not.
    pub overload: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub story: Option<Story>,
}

impl Run {
    pub(crate) fn new(
        scheme: Option<AnyScheme>,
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
        Self {
            scheme,
            measures,
            labelled_packets,
            cpu_share: findings.cpu_share,
            overload,
            story: None,
        }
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
             Under each scheme, the same web-like flows run between all sites for {0:?}.\n\
             Then downloads and a call run for {0:?}, while a path fills, degrades and mends.",
            self.duration
        ));
        let progress = Progress::new(1000 * self.schemes.len() as u64);
        let (mut runs, mut rates) = (Vec::new(), None);
        for (scheme, done) in self.schemes.iter().zip((0..).step_by(1000)) {
            progress.set(done, &format!("{scheme}: building"));
            let blueprint = self.network.blueprint(*scheme, self.seed)?;
            let lab = mpls_te_lab::Lab::up(&name, blueprint, &std::env::current_exe()?)?;
            let traffic = Traffic { duration: self.duration, seed: self.seed, load: 1.0 };
            let tell = |share: f64| {
                progress.set(done + (share * 500.0) as u64, &format!("{scheme}: running"))
            };
            let findings = experiment::run(&name, &lab.record, traffic, tell)?;
            let run = Run::new(Some(*scheme), &findings, lab.late_share());
            let moments = story::run(&lab, self.duration, |share| tell(1.0 + share))?;
            runs.push(Run { story: Some(Story::new(moments, self.duration)), ..run });
            if scheme.has_rate_control() {
                rates = Some(picture::allowed_rates(*scheme, &findings.samples));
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
        let stories = report.runs.iter().filter_map(|run| run.scheme.zip(run.story.as_ref()));
        let stories: Vec<_> = stories.collect();
        show(self.output.json, &report, |report| {
            format!(
                "{}\nWeb-like flows between all sites:\n{}",
                picture::table(&stories),
                table(&report.runs)
            )
        })?;
        let panels = picture::panels(&stories, self.duration).into_iter().chain(rates);
        save(&self.svg, &chart::svg(&panels.collect::<Vec<_>>())?)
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
            scheme.map_or("-", AnyScheme::name),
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
