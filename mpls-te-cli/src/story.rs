//! The demo's picture and first table: the schemes while a path fills, degrades and mends.

use std::time::Duration;

use mpls_te_agent::api::TunnelStatus;
use mpls_te_lab::story::{ACTS, LOSS_ONE_IN, Moment};
use mpls_te_plan::scheme::AnyScheme;
use mpls_te_report::chart::Panel;
use mpls_te_report::table::{Table, percent, scaled, time};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct Story {
    full: Act,
    degraded: Act,
    mended: Act,
    #[serde(skip)]
    moments: Vec<Moment>,
}

/// Means over the second half of one part of the story.
#[derive(Serialize)]
struct Act {
    goodput_bps: f64,
    /// Of the longest in each half second.
    call_round_trip_seconds: f64,
    call_loss: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
    sum / f64::max(count, 1.0)
}

impl Story {
    pub(crate) fn new(moments: Vec<Moment>, duration: Duration) -> Self {
        let act = |from: f64, to: f64| {
            let (from, to) =
                (from.midpoint(to) * duration.as_secs_f64(), to * duration.as_secs_f64());
            let late = || moments.iter().filter(|it| from < it.seconds && it.seconds <= to);
            Act {
                goodput_bps: mean(late().map(|it| it.goodput_bps)),
                call_round_trip_seconds: mean(
                    late().filter_map(|it| Some(it.call_round_trip?.as_secs_f64())),
                ),
                call_loss: mean(late().map(|it| it.call_loss)),
            }
        };
        let [fills, degrades, mends] = ACTS;
        Self {
            full: act(fills, degrades),
            degraded: act(degrades, mends),
            mended: act(mends, 1.0),
            moments,
        }
    }
}

pub(crate) fn table(stories: &[(AnyScheme, &Story)]) -> String {
    let mut table = Table::new(["SCHEME", ">FULL", ">CALL", ">DEGRADED", ">CALL LOSS", ">MENDED"]);
    let rate = |act: &Act| scaled(act.goodput_bps) + "bit/s";
    for (scheme, Story { full, degraded, mended, .. }) in stories {
        let (call, loss) = (time(full.call_round_trip_seconds), percent(degraded.call_loss));
        table.row([scheme.to_string(), rate(full), call, rate(degraded), loss, rate(mended)]);
    }
    format!("Downloads and a call from site a to site b, over two paths:\n{table}")
}

pub(crate) fn panels(stories: &[(AnyScheme, &Story)], duration: Duration) -> [Panel; 3] {
    let [fills, degrades, mends] =
        ACTS.map(|share| (10.0 * share * duration.as_secs_f64()).round() / 10.0);
    let loss = 100 / LOSS_ONE_IN;
    let time = format!(
        "seconds. Downloads begin at {fills}. The direct path loses {loss}% from {degrades}, and mends at {mends}."
    );
    let mut goodput = Panel::new("Six downloads: more is better", &time, "Mbit/s");
    let mut delay = Panel::new("The round trip of a call beside them: less is better", &time, "ms");
    let mut lost =
        Panel::new("Packets that the call has lost: less is better", &time, "% of the whole call");
    for (scheme, Story { moments, .. }) in stories {
        let mut so_far = 0.0;
        for moment in moments {
            let (name, at) = (scheme.name(), moment.seconds);
            let round_trip = moment.call_round_trip.map_or(f64::NAN, |it| it.as_secs_f64());
            so_far += 100.0 * moment.call_loss / moments.len() as f64;
            goodput.point(name, at, moment.goodput_bps / 1e6, 0.0);
            delay.point(name, at, 1e3 * round_trip, 0.0);
            lost.point(name, at, so_far, 0.0);
        }
    }
    [goodput, delay, lost]
}

pub(crate) fn allowed_rates(scheme: AnyScheme, samples: &[(f64, TunnelStatus)]) -> Panel {
    let title = format!("{scheme}: allowed rates from a to b, under web-like flows");
    let mut rates = Panel::new(title, "seconds", "Mbit/s");
    for (seconds, tunnel) in samples {
        for lsp in &tunnel.lsps {
            rates.point(&lsp.name, *seconds, lsp.allowed_rate_bps as f64 / 1e6, 0.0);
        }
    }
    rates
}
