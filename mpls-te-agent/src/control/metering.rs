//! Measuring what is ours and what is not on each LSP, and partitioning by that.

use std::collections::HashMap;

use mpls_te_common::link::default_buffer;
use mpls_te_common::maps::LspState;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_plan::partition::{Hop, Objective, Partitioner, PathModel, Problem};

use super::lsp::LspControl;
use super::tunnel::{Moment, TunnelControl};

/// The model counts packets. This is their size until we have sent some.
const USUAL_PACKET: f64 = 1000.0;
/// An idle tunnel is partitioned as if it offered this share of its LSPs' rates.
const LEAST_LOAD: f64 = 0.05;

pub(super) fn measure(at: Moment<'_>, tunnels: &mut [TunnelControl], elapsed: Nanos) {
    let counted = &at.view.generation.counted;
    let Ok(totals) = counted.lsp_totals().map(|totals| counted.with_lanes(totals)) else { return };
    // Trunks have first claim on all that tunnels with trunks send, so those count as one owner.
    let owner =
        |tunnel: &TunnelControl| tunnel.config(at.view).settings.partition.map(|_| tunnel.index);
    let mut metered: Vec<_> =
        tunnels.iter_mut().filter(|tunnel| tunnel.config(at.view).settings.is_metered()).collect();
    let mut own: HashMap<(Option<usize>, u32), f64> = HashMap::new();
    for tunnel in &mut metered {
        let owner = owner(tunnel);
        for (lsp, total) in tunnel.lsps.iter_mut().zip(&totals[tunnel.first..]) {
            lsp.meter.read(*total, elapsed);
            lsp.bottleneck
                .iter()
                .for_each(|hop| *own.entry((owner, hop.id)).or_default() += lsp.meter.rate);
        }
    }
    for tunnel in metered {
        let owner = owner(tunnel);
        for lsp in &mut tunnel.lsps {
            lsp.other = lsp
                .bottleneck
                .map(|hop| Rate(hop.load.0.saturating_sub(own[&(owner, hop.id)] as u64)));
        }
        if let Some(objective) = tunnel.config(at.view).settings.partition {
            partition(at, tunnel, objective);
        }
    }
}

/// Probes tell of one hop only, so each LSP is one queue.
fn partition(at: Moment<'_>, tunnel: &mut TunnelControl, objective: Objective) {
    let open: Vec<usize> = (0..tunnel.lsps.len())
        .filter(|position| tunnel.lsps[*position].state == LspState::OPEN)
        .collect();
    tunnel.partition.take_if(|(_, among, _)| *among != open);
    let (partitioner, _, due) =
        tunnel.partition.get_or_insert_with(|| (Partitioner::new(BINS), open.clone(), 0));
    // This runs on a beat of its own, which must not miss an interval by a hair.
    if open.is_empty() || at.now + 10 * MILLISECOND < *due {
        return;
    }
    let lsps = || open.iter().map(|position| &tunnel.lsps[*position]);
    let sizes: Vec<f64> = lsps().filter_map(|lsp| lsp.meter.packet_size).collect();
    let size = if sizes.is_empty() {
        USUAL_PACKET
    } else {
        sizes.iter().sum::<f64>() / sizes.len() as f64
    };
    let packets = |rate: Rate| rate.0 as f64 / 8.0 / size;
    // LSPs that are tightest at one link have a part of it each.
    let sharers = |id: u32| {
        lsps().filter(|lsp| lsp.bottleneck.is_some_and(|hop| hop.id == id)).count() as f64
    };
    let model = |lsp: &LspControl| {
        let queue = |rate: Rate, buffer: u32, other: Rate, sharers: f64| Hop {
            service: packets(rate) / sharers,
            buffer: (f64::from(buffer) / size).max(1.0),
            other: packets(other) / sharers,
        };
        let reported = lsp
            .bottleneck
            .map(|hop| queue(hop.rate, hop.buffer, lsp.other.unwrap_or_default(), sharers(hop.id)));
        let is_peak_tighter = lsp.bottleneck.is_none_or(|hop| lsp.peak < hop.rate);
        let own = is_peak_tighter.then(|| queue(lsp.peak, default_buffer(lsp.peak), Rate(0), 1.0));
        PathModel {
            hops: own.into_iter().chain(reported).collect(),
            delay: lsp.liveness.round_trip().unwrap_or(MILLISECOND) as f64 / 1e9,
        }
    };
    let paths: Vec<PathModel> = lsps().map(model).collect();
    let capacity: f64 = paths
        .iter()
        .map(|path| path.hops.iter().map(|hop| hop.service).fold(f64::MAX, f64::min))
        .sum();
    let offered =
        tunnel.lsps.iter().map(|lsp| lsp.meter.packets).sum::<f64>().max(LEAST_LOAD * capacity);
    partitioner.update(Problem { offered, paths, objective });
    *due = at.now + partitioner.interval;
    for (position, count) in open.iter().zip(&partitioner.bins) {
        tunnel.lsps[*position].claim = Some(*count as u32);
    }
    tunnel.share_out(at);
}
