//! `sim admission`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use mpls_te_plan::admission::{Admission, Integrated, Method};
use mpls_te_plan::statistics::Estimate;
use mpls_te_report::chart::Panel;
use mpls_te_report::table::Table;
use mpls_te_report::{Progress, Results, Seeds, row, values};
use mpls_te_sim::admission::Case;
use rayon::prelude::*;
use serde_json::json;

#[derive(Args)]
#[group(skip)]
pub(crate) struct Study {
    /// The bandwidth asked for, divided by the capacity
    #[arg(long, value_delimiter = ',', default_value = "0.8,1.2,2,4", value_parser = values::between(0.001, 1000.0))]
    load: Vec<f64>,
    /// The network and its requests
    #[arg(long, default_value = "ten-lsps")]
    case: Choice,
    /// The requests in each run
    #[arg(long, value_name = "COUNT", default_value_t = 200_000, value_parser = values::count(100, 1_000_000_000))]
    requests: usize,
    #[command(flatten)]
    seeds: Seeds,
    #[command(flatten)]
    results: Results,
}

#[derive(Clone, Copy, ValueEnum)]
enum Choice {
    /// Ten LSPs of 2000, and exponential requests with a mean of 400
    TenLsps,
    /// Two ingresses share a link, and ask for 100 and 500
    Bottleneck,
    /// Requests of 2 and 4 Mbit/s, on links of 2, 2 and 4
    Mismatch,
}

impl Study {
    pub(super) fn run(self) -> Result<()> {
        const REBUILT: &str =
            "The paper's drawing of this case is lost, so it is rebuilt from the text.\n";
        let (case, remark) = match self.case {
            Choice::TenLsps => (Case::ten_lsps(), ""),
            Choice::Bottleneck => (Case::bottleneck(), REBUILT),
            Choice::Mismatch => (Case::mismatch(), REBUILT),
        };
        let schemes = [
            ("distribute", Admission::Always(Method::Distribute)),
            ("split", Admission::Always(Method::Split)),
            ("integrated", Admission::Integrated(Integrated::default())),
        ];
        let jobs: Vec<_> =
            self.load.iter().flat_map(|load| schemes.map(|scheme| (*load, scheme))).collect();
        let (seeds, progress) = (self.seeds.all(), Progress::new(jobs.len() as u64));
        let run = |(load, (_, admission)): &(f64, (&str, Admission))| {
            let runs: Vec<_> = seeds
                .iter()
                .map(|seed| case.run(*admission, *load, self.requests, *seed))
                .collect();
            progress.step("simulating");
            [
                Estimate::of(runs.iter().map(|run| run.acceptance)),
                Estimate::of(runs.iter().map(|run| run.bandwidth_acceptance)),
            ]
        };
        let estimates: Vec<_> = jobs.par_iter().map(run).collect();
        drop(progress);

        let mut table =
            Table::new([">LOAD", "SCHEME", ">REQUESTS ADMITTED", ">BANDWIDTH ADMITTED"]);
        let mut panels = ["Requests admitted", "Bandwidth admitted"]
            .map(|title| Panel::new(title, "offered ÷ capacity", "share"));
        let mut runs = Vec::new();
        for ((load, (scheme, _)), both @ [requests, bandwidth]) in jobs.into_iter().zip(estimates) {
            let [first, second] = both.map(|share| share.show(|share| format!("{share:.3}")));
            row!(table, load, scheme, first, second);
            panels
                .iter_mut()
                .zip(both)
                .for_each(|(panel, share)| panel.point(scheme, load, share.mean, share.error()));
            runs.push(json!({
                "scheme": scheme,
                "load": load,
                "acceptance": requests.mean,
                "acceptance_ci95": requests.ci95,
                "bandwidth_acceptance": bandwidth.mean,
                "bandwidth_acceptance_ci95": bandwidth.ci95,
            }));
        }
        let report = json!({ "seeds": seeds, "runs": runs });
        self.results.give(&report, &report["runs"], &format!("{table}{remark}"), &panels)
    }
}
