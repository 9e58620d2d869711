//! Reading the pins of kernel state 1.
#![expect(deprecated, reason = "these are the layouts that it migrates from")]

use anyhow::Result;
use aya::maps::MapData;
use bytemuck::Zeroable;
use mpls_te_common::maps as old;
use mpls_te_common::tables::{Counters, Flow, FlowKey, LabelRoute, Lsp, Router, Tunnel};

use super::carryover::{FlowReader, Predecessor, Records};
use super::generation::Generation;
use crate::linux::bpf::Table;

/// Only what a successor takes over is converted.
pub(super) fn records(predecessor: &Predecessor<'_>, successor: &Generation) -> Result<Records> {
    let number = predecessor.number;
    Ok(Records {
        number,
        router: predecessor.array(
            "ROUTER",
            move |old::Router { overflow_until, overflows, .. }| {
                // Its flows name their generation where ours name their epoch.
                Router { overflow_until, overflows, epoch: number as u32, ..Router::zeroed() }
            },
        )?,
        tunnels: predecessor.array(
            "TUNNELS",
            |old::Tunnel { first_lsp, lsp_count, bins, .. }| Tunnel {
                first_lsp,
                lsp_count,
                bins,
                is_in_force: 1,
                ..Tunnel::zeroed()
            },
        )?,
        lsps: predecessor.array("LSPS", lsp)?,
        labels: predecessor.array("LABELS", |old::LabelRoute { label, carried, .. }| {
            LabelRoute { label, carried, is_in_force: 1, ..LabelRoute::zeroed() }
        })?,
        lsp_counters: predecessor.counters("LSP_COUNTERS", counters)?,
        label_counters: predecessor.counters("LABEL_COUNTERS", counters)?,
        flows: predecessor.flows(successor)?.map(flow_reader).transpose()?,
    })
}

/// They are in one of the kernel's hash maps.
fn flow_reader(map: MapData) -> Result<FlowReader> {
    let table = Table::<FlowKey, old::Flow>::open(&map)?;
    let convert =
        |old::Flow { placement, activity }| Flow { placement, activity, ..Flow::zeroed() };
    Ok(Box::new(move |visit| table.scan(|key, flows| visit(key, convert(flows[0])))))
}

fn lsp(old: old::Lsp) -> Lsp {
    let old::Lsp { state, shaper, parent, clock, allowed, peak, id, drained, silent, .. } = old;
    let flags = if old.has(old::Lsp::LANE) { Lsp::MEMBER } else { 0 };
    let carried = counters(old.carried);
    Lsp {
        state,
        flags,
        shaper,
        parent,
        clock,
        allowed,
        peak,
        id,
        carried,
        drained,
        silent,
        ..Lsp::zeroed()
    }
}

fn counters(old::Counters { packets, bytes, dropped, .. }: old::Counters) -> Counters {
    Counters { packets, bytes, dropped, ..Counters::default() }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use mpls_te_common::maps::*;

    /// An upgrade reads these from the old release's pins.
    #[test]
    fn the_pinned_records_are_laid_out_as_in_version_1() {
        assert_eq!([size_of::<FlowKey>(), size_of::<Flow>(), size_of::<Counters>()], [40, 16, 32]);
        assert_eq!(
            [
                size_of::<Lsp>(),
                offset_of!(Lsp, clock),
                offset_of!(Lsp, id),
                offset_of!(Lsp, drained)
            ],
            [192, 64, 128, 168]
        );
        assert_eq!([size_of::<Tunnel>(), offset_of!(Tunnel, bins)], [336, 96]);
        assert_eq!(
            [
                size_of::<LabelRoute>(),
                offset_of!(LabelRoute, label),
                offset_of!(LabelRoute, carried)
            ],
            [64, 40, 48]
        );
        assert_eq!(
            [
                size_of::<Router>(),
                offset_of!(Router, overflow_until),
                offset_of!(Router, overflows)
            ],
            [80, 16, 72]
        );
    }
}
