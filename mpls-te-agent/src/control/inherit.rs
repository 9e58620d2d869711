//! What a new generation's tunnels and trunks take over from the last one.

use std::collections::HashMap;

use mpls_te_common::maps::Lsp;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::units::Nanos;

use super::lsp::LspControl;
use super::reservations::Reservation;
use super::steering::Steering;
use super::tunnel::TunnelControl;
use crate::config::Config;
use crate::dataplane::{Generation, Predecessor};

/// The records that are left in the pins, by their ids.
pub(super) fn records(predecessor: Option<&Predecessor>) -> HashMap<u64, Lsp> {
    let records = predecessor
        .iter()
        .flat_map(|old| (0..old.counted.lsps.len()).map(|index| old.counted.lsps.get(index)));
    records.map(|record| (record.id, record)).collect()
}

/// The old bins of the tunnel whose LSPs have these ids. A bin whose LSP has gone is free.
fn bins(predecessor: Option<&Predecessor>, left: &HashMap<u64, Lsp>, ids: &[u64]) -> [u8; BINS] {
    let Some((old, record)) = predecessor.zip(ids.iter().find_map(|id| left.get(id))) else {
        return [u8::MAX; BINS];
    };
    let tunnel = old.tunnels.get(record.tunnel as usize);
    let old_ids = (0..tunnel.lsp_count)
        .map(|offset| old.counted.lsps.get((tunnel.first_lsp + offset) as usize).id);
    let moved: Vec<_> = old_ids.map(|old| ids.iter().position(|id| *id == old)).collect();
    tunnel
        .bins
        .map(|bin| moved.get(usize::from(bin)).copied().flatten().map_or(u8::MAX, |at| at as u8))
}

/// A trunk's parts are in its lanes, so they outlive the agent.
pub(super) fn trunks(
    generation: &Generation,
    before: Option<&Steering>,
    predecessor: Option<&Predecessor>,
    left: &HashMap<u64, Lsp>,
) -> Vec<Reservation> {
    let config = &generation.config;
    let reservation = |placed: &crate::config::PlacedTrunk| {
        let lanes = (placed.first_lane..).take(config.tunnels[placed.tunnel].lsps.len());
        let ids: Vec<u64> = lanes.map(|lane| generation.counted.lsps.get(lane).id).collect();
        let promised = before
            .and_then(|before| before.promised.as_ref())
            .filter(|(name, _)| *name == placed.trunk.name);
        let parts = match promised {
            Some((_, parts)) => parts.clone(),
            None => ids.iter().map(|id| left.get(id).map_or(0, |lane| lane.peak.0)).collect(),
        };
        let is_whole =
            parts.len() == ids.len() && parts.iter().sum::<u64>() == placed.trunk.rate_bps;
        Reservation {
            parts: if is_whole { Ok(parts) } else { Err(String::new()) },
            bins: bins(predecessor, left, &ids),
        }
    };
    config.trunks.iter().map(reservation).collect()
}

pub(super) fn tunnels(
    config: &Config,
    before: Option<&Steering>,
    predecessor: Option<&Predecessor>,
    left: &HashMap<u64, Lsp>,
    now: Nanos,
) -> Vec<TunnelControl> {
    let mut first = 0;
    let mut tunnels = Vec::new();
    for (index, tunnel) in config.tunnels.iter().enumerate() {
        let known = |id: &u64| before.and_then(|before| Some((before, *before.by_id.get(id)?)));
        let lsps = tunnel.lsps.iter().map(|lsp| match known(&lsp.id) {
            Some((before, (index, position))) => {
                let old = &before.view.generation.config.tunnels[index].lsps[position];
                let mut control = before.tunnels[index].lsps[position];
                if before.view.generation.config.tunnels[index].settings.policy_name
                    != tunnel.settings.policy_name
                {
                    (control.claim, control.room, control.other, control.reserved) =
                        Default::default();
                }
                if (&old.via, &old.labels) != (&lsp.via, &lsp.labels) {
                    // It is another path under the same name.
                    (
                        control.delay,
                        control.is_resolved,
                        control.bottleneck,
                        control.unbundles_at,
                    ) = Default::default();
                }
                control
            }
            None => LspControl::new(left.get(&lsp.id), now),
        });

        // Flows that found the table full go by the bins, so those must not move either.
        let bins =
            bins(predecessor, left, &tunnel.lsps.iter().map(|lsp| lsp.id).collect::<Vec<_>>());
        let old = tunnel
            .lsps
            .iter()
            .find_map(|lsp| known(&lsp.id))
            .map(|(before, (index, _))| &before.tunnels[index]);
        let history = old.map(|old| old.history.clone()).unwrap_or_default();
        let (averages, split) = Default::default();
        tunnels.push(TunnelControl {
            index,
            first,
            lsps: lsps.collect(),
            averages,
            bins,
            split,
            is_calm: false,
            history,
            partition: None,
        });
        first += tunnel.lsps.len();
    }
    tunnels
}
