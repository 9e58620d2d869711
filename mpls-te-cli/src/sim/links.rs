//! `sim links`.

use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use clap::{Args, ValueEnum};
use mpls_te_common::MAX_LSPS;
use mpls_te_report::table::Table;
use mpls_te_report::{Progress, row, show, values};
use mpls_te_sim::links::{Call, Case, Figures, Profile, WARM_UP, family};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

use crate::output::Output;

const KEYS: &str = "\
A link is a list like rate=20mbit,delay=15ms,jitter=40ms. It needs a rate or a trace.

  rate=RATE       The rate in the direction of the downloads, and back unless `up` is given
  trace=FILE      A Mahimahi trace in its place: each line is a ms at which 1,500 B may leave
  fading=NUMBER   Let the rate wander, as LTE's does. 0.5 is typical. `seed` picks the trace
  up=RATE         The rate back. `up-trace` takes a file
  delay=TIME      One way. Default: 10ms
  buffer=SIZE     The FIFO, as a time or in bytes. Default: 100ms
  jitter=TIME     An extra delay up to this, drawn every 10 ms. Frames keep their order
  loss=SHARE      Random loss, like 2%
  outage=1s/6s    The link is silent for 1 s in every 6
  cross=COUNT     CUBIC flows of other senders that share the link";

#[derive(Args)]
#[group(skip)]
#[command(after_help = KEYS)]
pub(crate) struct Study {
    /// The links between the two sites
    #[arg(value_name = "LINK", required_unless_present = "family")]
    links: Vec<Profile>,
    /// In their place, run this many pairs of a seeded random family, and summarise them
    #[arg(long, value_name = "COUNT", conflicts_with = "links", value_parser = values::count(1, 100_000))]
    family: Option<usize>,
    /// Take the half of the family that the policy was not developed on
    #[arg(long, requires = "family")]
    held_back: bool,
    /// The number of CUBIC downloads
    #[arg(long, value_name = "COUNT", default_value_t = 8, value_parser = values::count(1, 1000))]
    flows: usize,
    /// The real-time flow beside them
    #[arg(long, default_value = "voice")]
    call: Media,
    /// Tell the routers each link's mean rate
    #[arg(long)]
    declare_rates: bool,
    /// The time that is measured, after 4 s of warm-up
    #[arg(long, value_name = "TIME", default_value = "24s", value_parser = values::run_time)]
    duration: Duration,
    /// Picks the jitter and the losses
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Media {
    /// 50 datagrams of 160 B a second, each echoed
    Voice,
    /// 250 datagrams of 1,200 B a second, each echoed
    Video,
}

/// Both schemes on one set of links, without the call and with it.
#[derive(Serialize)]
struct Comparison {
    #[serde(skip_serializing_if = "Option::is_none")]
    links: Option<[String; 2]>,
    adaptive: Figures,
    ecmp: Figures,
    adaptive_with_call: Figures,
    ecmp_with_call: Figures,
    idle_call_rtt_p95_seconds: Option<f64>,
}

fn ms(seconds: Option<f64>) -> String {
    seconds.map_or("-".into(), |seconds| format!("{:.0} ms", seconds * 1e3))
}

impl Comparison {
    fn table(&self) -> String {
        let mut table = Table::new(["TRAFFIC", "SCHEME", ">MBIT/S", ">CALL RTT P95", ">CALL LOSS"]);
        for (traffic, scheme, figures) in [
            ("downloads", "adaptive", self.adaptive),
            ("downloads", "best ECMP", self.ecmp),
            ("downloads and a call", "adaptive", self.adaptive_with_call),
            ("downloads and a call", "best ECMP", self.ecmp_with_call),
        ] {
            let loss = figures.call_loss.map_or("-".into(), |it| format!("{:.1}%", 100.0 * it));
            let mbit = format!("{:.1}", figures.goodput_bps / 1e6);
            row!(table, traffic, scheme, mbit, ms(figures.call_rtt_p95_seconds), loss);
        }
        let idle = ms(self.idle_call_rtt_p95_seconds);
        format!("{table}\nOn the best link when it is idle, the call's RTT p95 is {idle}.\n")
    }

    /// How much longer the call takes than on an idle link, in ms.
    fn added_ms(&self) -> Option<f64> {
        Some(
            1e3 * (self.adaptive_with_call.call_rtt_p95_seconds?
                - self.idle_call_rtt_p95_seconds?),
        )
    }
}

fn summary(pairs: &[Comparison]) -> String {
    let mut table =
        Table::new(["MEASURE", ">MEDIAN", ">WORST TENTH", ">WORST", ">WITHIN", "BOUND"]);
    let mut add =
        |name: &str, bound: f64, is_least: bool, of: &dyn Fn(&Comparison) -> Option<f64>| {
            // The worst comes first.
            let sign = if is_least { 1.0 } else { -1.0 };
            let mut values: Vec<f64> = pairs.iter().filter_map(of).collect();
            values.sort_by(|a, b| (sign * a).total_cmp(&(sign * b)));
            let digits = if is_least { 2 } else { 0 };
            let at =
                |index: usize| values.get(index).map_or("-".into(), |it| format!("{it:.digits$}"));
            let within = values.iter().filter(|value| sign * **value >= sign * bound).count();
            let (count, limit) = (values.len(), if is_least { "at least" } else { "at most" });
            let (within, bound) = (format!("{within} of {count}"), format!("{limit} {bound}"));
            row!(table, name, at(count / 2), at(count / 10), at(0), within, bound);
        };
    let ratio = |ours: Figures, ecmp: Figures| Some(ours.goodput_bps / ecmp.goodput_bps.max(1.0));
    add("goodput over the best ECMP's", 0.95, true, &|it| ratio(it.adaptive, it.ecmp));
    add("the same, with a call", 0.8, true, &|it| ratio(it.adaptive_with_call, it.ecmp_with_call));
    add("the call's RTT p95 above idle, ms", 15.0, false, &Comparison::added_ms);
    table.to_string()
}

impl Study {
    fn compare(&self, links: Vec<Profile>) -> Comparison {
        let call = Some(match self.call {
            Media::Voice => Call::VOICE,
            Media::Video => Call::VIDEO,
        });
        let duration = WARM_UP + self.duration.as_nanos() as u64;
        let (flows, is_declared, seed) = (self.flows, self.declare_rates, self.seed);
        let with_call = Case { links, flows, call, is_declared, duration, seed };
        let without = Case { call: None, ..with_call.clone() };
        Comparison {
            links: None,
            adaptive: without.adaptive(),
            ecmp: without.best_ecmp(),
            adaptive_with_call: with_call.adaptive(),
            ecmp_with_call: with_call.best_ecmp(),
            idle_call_rtt_p95_seconds: with_call.idle_call_rtt(),
        }
    }

    pub(super) fn run(self) -> Result<()> {
        ensure!(self.duration.as_secs() <= 3600, "--duration is at most 1h");
        let Some(count) = self.family else {
            ensure!(self.links.len() <= MAX_LSPS, "a tunnel has at most {MAX_LSPS} links");
            let comparison = self.compare(self.links.clone());
            return show(self.output.json, &comparison, Comparison::table);
        };
        let progress = Progress::new(count as u64);
        let pair = |index: usize| {
            let texts = family::pair(2 * index as u64 + u64::from(self.held_back));
            let links = texts.iter().map(|text| text.parse()).collect::<Result<_, String>>();
            let comparison = self.compare(links.map_err(|error| anyhow!(error))?);
            progress.step("simulating");
            Ok(Comparison { links: Some(texts), ..comparison })
        };
        let pairs: Vec<_> = (0..count).into_par_iter().map(pair).collect::<Result<_>>()?;
        drop(progress);
        show(self.output.json, &json!({ "pairs": pairs }), |_| summary(&pairs))
    }
}
