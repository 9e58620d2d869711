//! What `top` shows, from two samples.

use std::collections::HashMap;
use std::time::Instant;

use mpls_te_agent::api::{
    Detailed, FlowStatus, LspDetail, LspPhase, LspStatus, Status, StatusDetail,
};
use mpls_te_report::row;
use mpls_te_report::table::{percent, scaled, time};
use unicode_width::UnicodeWidthStr;

use super::view::{Section, View, cut};
use crate::status::{ends, state};

/// The width of all columns of the LSPs but their names.
const FIGURES: usize = 58;
const BAR: usize = 8;

#[derive(Clone)]
pub(super) struct Sample {
    pub at: Instant,
    pub status: Detailed<Status, StatusDetail>,
    pub flows: Vec<FlowStatus>,
}

fn lsps(sample: &Sample) -> impl Iterator<Item = ((&str, &str), (&LspStatus, &LspDetail))> {
    let lsps = sample.status.lsps();
    lsps.map(|(tunnel, lsp, detail)| ((tunnel.name.as_str(), lsp.name.as_str()), (lsp, detail)))
}

/// For a screen of this size. `scroll` is the first LSP shown.
pub(super) fn of(
    before: &Sample,
    now: &Sample,
    (width, height): (usize, usize),
    scroll: &mut usize,
) -> View {
    let seconds = (now.at - before.at).as_secs_f64().max(1e-3);
    let per_second = |now: u64, before: u64| now.saturating_sub(before) as f64 / seconds;
    let (status, earlier) = (&now.status.report, lsps(before).collect::<HashMap<_, _>>());

    let mut drops = Section::new(&["DROPS", ">PER SECOND", ">IN ALL"]);
    let rate = |(reason, count): (&String, &u64)| {
        (
            per_second(*count, before.status.report.drops.get(reason).copied().unwrap_or(0)),
            *count,
            reason.clone(),
        )
    };
    let mut reasons: Vec<_> =
        status.drops.iter().filter(|(_, count)| **count > 0).map(rate).collect();
    reasons.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
    reasons.truncate(height / 8);
    reasons.iter().for_each(|(rate, count, reason)| {
        row!(drops, reason, scaled(*rate), scaled(*count as f64))
    });

    let (count, shown) = (lsps(now).count(), (height / 3).saturating_sub(2).max(1));
    *scroll = (*scroll).min(count.saturating_sub(shown));
    let mut table = Section::new(&[
        "TUNNEL/LSP",
        "USE",
        ">RATE",
        ">ALLOWED",
        ">SHARE",
        ">QUEUE",
        ">RTT",
        ">MARKS",
    ]);
    let mut paths = Section::new(&["PATH", ">CAPACITY", ">LOSS", ">JITTER", ">HEAVY FLOWS"]);
    for (name @ (tunnel, _), (lsp, detail)) in lsps(now).skip(*scroll).take(shown) {
        let old = earlier.get(&name).map_or(lsp, |(old, _)| old);
        let rate = 8.0 * per_second(lsp.bytes, old.bytes);
        let filled =
            ((rate / lsp.allowed_rate_bps.max(1) as f64 * BAR as f64).round() as usize).min(BAR);
        let bar = if lsp.state == LspPhase::Up {
            format!("{:.<BAR$}", "#".repeat(filled))
        } else {
            cut(&state(lsp, detail).to_uppercase(), BAR + 1)
        };
        let marks = per_second(lsp.probes_marked, old.probes_marked)
            / per_second(lsp.probes_answered, old.probes_answered).max(1e-9);
        let room = width.saturating_sub(FIGURES).max(12);
        let name = format!(
            "{}/{}",
            cut(tunnel, room.saturating_sub(lsp.name.width() + 1).max(room / 2)),
            lsp.name
        );
        row!(
            table,
            cut(&name, room),
            bar,
            scaled(rate),
            scaled(lsp.allowed_rate_bps as f64),
            format!("{:.0}%", 100.0 * lsp.share),
            time(lsp.queue_delay_seconds),
            lsp.round_trip_seconds.map_or("-".into(), time),
            format!("{:.0}%", 100.0 * marks),
        );
        row!(
            paths,
            cut(&name, room),
            detail.capacity_bps.map_or("-".into(), |rate| scaled(rate as f64)),
            detail.loss.map_or("-".into(), percent),
            detail.jitter_seconds.map_or("-".into(), time),
            detail.heavy_flows.map_or("-".into(), |flows| format!("{flows:.0}")),
        );
    }

    let sent: HashMap<_, _> =
        before.flows.iter().map(|flow| ((ends(flow), flow.protocol), flow.bytes)).collect();
    let mut flows = Section::new(&[">RATE", ">BYTES", "LSP", "HEAVIEST FLOWS"]);
    for flow in &now.flows {
        let rate = sent
            .get(&(ends(flow), flow.protocol))
            .map_or("-".into(), |bytes| scaled(8.0 * per_second(flow.bytes, *bytes)));
        row!(flows, rate, scaled(flow.bytes as f64), cut(&flow.lsp, 12), ends(flow).join(" > "));
    }

    let transit =
        scaled(8.0 * per_second(status.transit.bytes, before.status.report.transit.bytes));
    let title = format!(
        "{}: {} flows, {transit} arriving under labels. Rates are in bit/s.",
        cut(&status.instance, 16),
        status.flows.count
    );
    let hint = if count > shown {
        format!(
            "LSPs {} to {} of {count}: arrows scroll, and q leaves.",
            *scroll + 1,
            *scroll + shown
        )
    } else {
        String::new()
    };
    let sections = [table, paths, drops, flows].into_iter().filter(|it| !it.is_empty()).collect();
    View { width, title, hint, sections }
}
