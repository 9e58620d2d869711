//! Running many packet-level simulations on all cores, and setting out their results.

use anyhow::{Result, ensure};
use mpls_te_plan::measure::Measures;
use mpls_te_plan::plan::{Plan, Tunnel};
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_plan::statistics::Estimate;
use mpls_te_plan::topology::Topology;
use mpls_te_report::chart::Panel;
use mpls_te_report::table::{Table, percent, scaled, time};
use mpls_te_report::{Progress, Results};
use mpls_te_sim::packet::{Findings, Parameters, Trial};
use mpls_te_sim::studies::paper_gain;
use mpls_te_sim::weights;
use rayon::prelude::*;
use serde_json::{Value, json};

/// One run may offer this many bytes, which take some minutes.
const MAX_BYTES: f64 = 5e11;

/// One setting of a study, under which schemes are compared.
pub(super) struct Point<'a> {
    /// What is being varied, and its value here.
    pub varied: (&'static str, f64),
    pub topology: &'a Topology,
    pub plan: &'a Plan,
    pub parameters: Parameters,
    pub schemes: Vec<AnyScheme>,
}

/// One scheme at one point, under every seed.
struct Run<'a> {
    point: &'a Point<'a>,
    scheme: AnyScheme,
    /// Under `weighted`, the share of each tunnel's flows that leaves its primary.
    detours: Option<Vec<f64>>,
    findings: Vec<Findings>,
}

impl Run<'_> {
    fn estimate(&self, pick: fn(&Findings) -> f64) -> Estimate {
        Estimate::of(self.findings.iter().map(pick))
    }

    /// In normalised goodput, seed by seed.
    fn gain_over(&self, single: &Self) -> Estimate {
        let goodput = |findings: &Findings| findings.measures.normalized_goodput;
        Estimate::of(
            self.findings
                .iter()
                .zip(&single.findings)
                .map(|(ours, base)| goodput(ours) / goodput(base).max(1.0) - 1.0),
        )
    }
}

/// Whether a plan has weights of its own, which `weighted` then keeps.
pub(super) fn is_split(plan: &Plan) -> bool {
    plan.tunnels.iter().any(|tunnel| tunnel.lsps.iter().filter(|lsp| lsp.share > 0.0).count() > 1)
}

fn simulate<'a>(points: &'a [Point<'a>], seeds: &[u64]) -> Result<Vec<Run<'a>>> {
    for Point { plan, parameters, .. } in points {
        let rate: f64 = plan.tunnels.iter().map(|tunnel| tunnel.demand.0 as f64).sum();
        let bytes = rate * parameters.load * parameters.duration as f64 / 8e9;
        ensure!(
            bytes <= MAX_BYTES,
            "one run would offer {}B, past the limit of {}B: shorten --duration, or lower the rates (a topology takes --scale)",
            scaled(bytes),
            scaled(MAX_BYTES)
        );
    }
    let jobs: Vec<_> = points
        .iter()
        .flat_map(|point| point.schemes.iter().map(move |scheme| (point, *scheme)))
        .collect();
    let progress = Progress::new((100 * jobs.len() * seeds.len()) as u64);
    let run = |(point, scheme): (&'a Point<'a>, AnyScheme)| {
        let Point { topology, plan, parameters, .. } = point;
        let best = (scheme == AnyScheme::Weighted && !is_split(plan))
            .then(|| weights::best(topology, plan, parameters, seeds));
        let detours = best.as_ref().map(|best| {
            let others = |tunnel: &Tunnel| tunnel.lsps.iter().skip(1).map(|lsp| lsp.share).sum();
            best.tunnels.iter().map(others).collect()
        });
        let plan = best.as_ref().unwrap_or(plan);
        let one = |seed: &u64| {
            Trial::new(topology, plan, scheme, parameters, *seed)
                .run(|| progress.step("simulating"))
        };
        Run {
            point,
            scheme,
            detours,
            findings: seeds.par_iter().with_max_len(1).map(one).collect(),
        }
    };
    Ok(jobs.into_par_iter().with_max_len(1).map(run).collect())
}

/// `remark` ends the text. With `beside_paper`, the first paper's gains stand beside ours.
pub(super) fn run(
    points: &[Point<'_>],
    seeds: &[u64],
    beside_paper: bool,
    remark: &str,
    results: &Results,
) -> Result<()> {
    let runs = simulate(points, seeds)?;
    let headings = [
        "VARIED",
        ">VALUE",
        "SCHEME",
        ">GOODPUT",
        ">GAIN",
        ">PAPER",
        ">MEAN",
        ">NET",
        ">MEDIAN TIME",
        ">99% TIME",
        ">UNDELIVERED",
        ">UDP LOSS",
    ];
    let has_udp = points.iter().any(|point| point.parameters.udp_share > 0.0);
    let is_shown = |column: &usize| {
        (headings[*column] != ">PAPER" || beside_paper)
            && (headings[*column] != ">UDP LOSS" || has_udp)
    };
    let columns: Vec<usize> = (0..headings.len()).filter(is_shown).collect();
    let mut table = Table::new(columns.iter().map(|column| headings[*column]));
    let (mut rows, mut panels) = (Vec::new(), Vec::new());
    for group in runs.chunk_by(|a, b| a.point.varied.0 == b.point.varied.0) {
        let varied = group[0].point.varied.0;
        let mut goodputs = Panel::new("Normalised goodput", varied, "byte/s");
        let mut rejections = Panel::new("Byte rejection", varied, "%");
        let mut by_size = Panel::new(
            format!("Mean goodput by flow size, at {varied} {}", group[0].point.varied.1),
            "up to 10^x bytes",
            "byte/s",
        );
        for run in group {
            let (scheme, value) = (run.scheme, run.point.varied.1);
            let measures = Measures::mean(
                &run.findings.iter().map(|findings| &findings.measures).collect::<Vec<_>>(),
            );
            let goodput = run.estimate(|findings| findings.measures.normalized_goodput);
            let rejection = run.estimate(|findings| findings.measures.byte_rejection);
            let mean = run.estimate(|findings| findings.measures.mean_goodput);
            let tail = run.estimate(|findings| findings.measures.p99_completion_seconds);
            let single = group.iter().find(|other| {
                other.scheme == Scheme::Single.into() && std::ptr::eq(other.point, run.point)
            });
            let single = single.filter(|single| {
                single.findings.iter().all(|it| it.measures.normalized_goodput > 0.0)
            });
            let gain = single.map(|single| run.gain_over(single));
            let paper = scheme
                .paper()
                .and_then(|scheme| paper_gain(value, scheme))
                .filter(|_| beside_paper);
            let udp_loss = run.estimate(|findings| findings.udp_loss).mean;
            let cells = [
                varied.into(),
                value.to_string(),
                scheme.to_string(),
                goodput.show(scaled),
                gain.filter(|_| scheme != Scheme::Single.into())
                    .map_or("-".into(), |gain| gain.show(|gain| format!("{gain:.2}"))),
                paper.map_or("-".into(), |gain| format!("{gain:.2}")),
                mean.show(scaled),
                scaled(measures.net_goodput),
                time(measures.median_completion_seconds),
                tail.show(time),
                rejection.show(percent),
                percent(udp_loss),
            ];
            table.row(columns.iter().map(|column| cells[*column].clone()));
            goodputs.point(scheme.name(), value, goodput.mean, goodput.error());
            rejections.point(
                scheme.name(),
                value,
                100.0 * rejection.mean,
                100.0 * rejection.error(),
            );
            for (band, exponent) in measures.goodput_by_size.iter().zip(4..) {
                if band.flows > 0 && std::ptr::eq(run.point, group[0].point) {
                    by_size.point(scheme.name(), exponent.into(), band.mean_goodput, 0.0);
                }
            }
            let mut row = json!({
                "scheme": scheme,
                "varied": varied,
                "value": value,
                "gain": gain.map(|gain| gain.mean),
                "gain_ci95": gain.and_then(|gain| gain.ci95),
                "paper_gain": paper,
                "normalized_goodput_ci95": goodput.ci95,
                "mean_goodput_ci95": mean.ci95,
                "p99_completion_seconds_ci95": tail.ci95,
                "detour_shares": run.detours,
                "byte_rejection_ci95": rejection.ci95,
                "secondary_share": run.estimate(|findings| findings.secondary_share).mean,
                "udp_loss": udp_loss,
            });
            if let (Some(row), Value::Object(measures)) =
                (row.as_object_mut(), serde_json::to_value(measures)?)
            {
                row.extend(measures);
                row.extend((varied == "spread").then(|| (varied.into(), value.into())));
            }
            rows.push(row);
        }
        if group.iter().any(|run| !std::ptr::eq(run.point, group[0].point)) {
            panels.extend([goodputs, rejections]);
        }
        panels.extend((group.len() == runs.len()).then_some(by_size));
    }
    let is_searched = runs.iter().any(|run| run.detours.is_some());
    let searched = if is_searched {
        "weighted has the best fixed weights that a search found for these demands and seeds.\n"
    } else {
        ""
    };
    let text = format!(
        "{table}\nGoodputs are in byte/s. GOODPUT weights each flow by its packets, and MEAN weights all alike. NET also counts\n\
         what was not delivered. GAIN is GOODPUT ÷ that of single, less 1. The times are of flows that finished.\n\
         ± is a 95% interval over seeds.\n{searched}{remark}"
    );
    let report = json!({ "seeds": seeds, "runs": rows });
    results.give(&report, &report["runs"], &text, &panels)
}
