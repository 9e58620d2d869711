//! A run, tick by tick.

use mpls_te_report::table::Table;
use serde_json::Value;

use super::readings::{Reading, Stretch};
use super::run::{Run, TICKS_PER_SECOND};

/// A field of `status` in Mbit/s or ms where it has such a unit, and a count as its growth.
fn field(name: &str, stretch: &Stretch<'_>, before: &Value, now: &Value) -> String {
    let growth = || now.as_u64().unwrap_or(0).saturating_sub(before.as_u64().unwrap_or(0));
    match (now.as_f64(), name) {
        (None, _) => now.as_str().map_or_else(|| now.to_string(), str::to_owned),
        (_, "bytes") => format!("{:.1}", stretch.mbit(growth())),
        (_, "packets" | "dropped") => growth().to_string(),
        (Some(rate), _) if name.ends_with("_bps") => format!("{:.1}", rate / 1e6),
        (Some(time), _) if name.ends_with("_seconds") => format!("{:.0}", time * 1e3),
        (Some(value), _) if now.is_f64() => format!("{value:.2}"),
        _ => now.to_string(),
    }
}

/// A cell has a figure for each group, wire or LSP. Fields that `status` lacks are left out.
pub(super) fn table(run: &Run, fields: &[String]) -> Table {
    let is_there = |name: &&String| {
        run.samples.iter().flat_map(|sample| &sample.lsps).any(|lsp| lsp.get(name).is_some())
    };
    let fields: Vec<&String> = fields.iter().filter(is_there).collect();
    let own = ["S", "GOODPUT", "AGAIN%", "CALL", "LOST%", "WIRE", "FIFO_KB", "OVERFLOW"];
    let theirs =
        fields.iter().map(|name| name.trim_end_matches("_bps").trim_end_matches("_seconds"));
    let mut table = Table::new(own.into_iter().chain(theirs).map(|name| format!(">{name}")));
    let cell = |figures: Vec<String>| figures.join("/");
    for tick in 1..run.samples.len() {
        let stretch = Stretch::of_ticks(run, tick - 1..tick);
        let wires =
            || stretch.first.wires.iter().zip(&stretch.last.wires).map(|(a, b)| (a[0], b[0]));
        let own = [
            format!("{:.2}", tick as f64 / f64::from(TICKS_PER_SECOND)),
            cell(stretch.goodputs().iter().map(|rate| format!("{rate:.1}")).collect()),
            format!("{:.1}", stretch.read(Reading::SentAgain)),
            format!("{:.0}", stretch.read(Reading::CallDelay)),
            format!("{:.0}", stretch.read(Reading::CallLoss)),
            cell(wires().map(|(a, b)| format!("{:.1}", stretch.mbit(b.bytes - a.bytes))).collect()),
            cell(wires().map(|(_, b)| (b.queued_bytes / 1000).to_string()).collect()),
            cell(wires().map(|(a, b)| (b.overflowed - a.overflowed).to_string()).collect()),
        ];
        let theirs = fields.iter().map(|name| {
            let lsps = stretch.first.lsps.iter().zip(&stretch.last.lsps);
            cell(lsps.map(|(a, b)| field(name, &stretch, &a[name], &b[name])).collect())
        });
        table.row(own.into_iter().chain(theirs));
    }
    table
}
