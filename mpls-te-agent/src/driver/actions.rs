//! Writing the controller's decisions into the tables, and its notices into the log.

use mpls_te_common::clock::Clock;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::tables::{Lsp, LspState, Router, Tunnel};
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_control::{Allowance, Condition, LspIndex, Notice, TrunkTable};

use super::shaper::Shaper;
use crate::linux::bpf::field;
use crate::view::View;

pub(super) fn slot(view: &View, lsp: LspIndex) -> usize {
    view.tunnels[lsp.tunnel].own.lsps.start + lsp.position
}

/// The wait in an LSP's queue.
pub(super) fn wait(view: &View, slot: usize, now: Nanos) -> Nanos {
    Clock(view.generation.lsps.word(slot, field(|lsp: &Lsp| &lsp.clock))).delay(now)
}

pub(super) fn set_rate(
    view: &View,
    shaper: &Shaper,
    slot: usize,
    allowance: Allowance,
    now: Nanos,
) {
    let (table, Allowance { allowed, limit, peak, peak_limit, batch }) =
        (&view.generation.lsps, allowance);
    let old = table.load(slot, field(|lsp: &Lsp| &lsp.allowed));
    Clock(table.word(slot, field(|lsp: &Lsp| &lsp.clock))).rescale(now, old, allowed);
    table.store(slot, field(|lsp: &Lsp| &lsp.allowed), allowed);
    table.store(slot, field(|lsp: &Lsp| &lsp.limit), limit);
    table.store(slot, field(|lsp: &Lsp| &lsp.peak), peak);
    table.store(slot, field(|lsp: &Lsp| &lsp.peak_limit), peak_limit);
    table.store(slot, field(|lsp: &Lsp| &lsp.batch), batch);
    if table.load(slot, field(|lsp: &Lsp| &lsp.flags)) & Lsp::ADAPTIVE == 0 {
        set_shaper(view, shaper, slot, allowed, false);
    }
}

pub(super) fn set_shaper(view: &View, shaper: &Shaper, slot: usize, rate: Rate, is_smooth: bool) {
    if let handle @ 1.. = view.generation.lsps.load(slot, field(|lsp: &Lsp| &lsp.shaper)) {
        shaper.set(
            view.generation.router.load(0, field(|it: &Router| &it.slow_path)),
            handle,
            rate,
            is_smooth,
        );
    }
}

pub(super) fn set_secondary(view: &View, slot: usize, is_secondary: bool) {
    let table = &view.generation.lsps;
    let others = table.load(slot, field(|lsp: &Lsp| &lsp.flags)) & !Lsp::SECONDARY;
    let flags = if is_secondary { others | Lsp::SECONDARY } else { others };
    table.store(slot, field(|lsp: &Lsp| &lsp.flags), flags);
}

/// Writes those of a tunnel's or a trunk's bins that have changed.
pub(super) fn set_bins(view: &View, record: usize, bins: &[u8; BINS]) {
    let table = &view.generation.tunnels;
    let written = table.load(record, field(|tunnel: &Tunnel| &tunnel.bins));
    for bin in (0..BINS).filter(|bin| written[*bin] != bins[*bin]) {
        table.store(record, field(|tunnel: &Tunnel| &tunnel.bins[bin]), bins[bin]);
    }
}

/// Opens members before any bin names them, and closes them only after none does.
pub(super) fn set_trunk(view: &View, trunk: usize, wanted: &TrunkTable) {
    let (group, table) = (&view.trunks[trunk], &view.generation.lsps);
    let members = || group.lsps.clone().zip(&wanted.members);
    for (slot, member) in members() {
        table.store(slot, field(|lsp: &Lsp| &lsp.peak), member.part);
        table.store(slot, field(|lsp: &Lsp| &lsp.reserved), wanted.is_admitted.into());
        if member.state != LspState::CLOSED {
            table.store(slot, field(|lsp: &Lsp| &lsp.state), member.state);
        }
    }
    set_bins(view, group.record, &wanted.bins);
    members().for_each(|(slot, it)| table.store(slot, field(|lsp: &Lsp| &lsp.state), it.state));
}

pub(super) fn tell(view: &View, notice: Notice) {
    let names = |LspIndex { tunnel, position }| {
        let tunnel = view.tunnels[tunnel].tunnel();
        (&tunnel.name, &tunnel.lsps[position].name)
    };
    let trunk = |index: usize| &view.config.trunks[index].trunk;
    match notice {
        Notice::LspUp(lsp) => {
            let (tunnel, lsp) = names(lsp);
            tracing::info!(tunnel, lsp, "LSP up");
        }
        Notice::LspDown { lsp, reason } => {
            let (tunnel, lsp) = names(lsp);
            tracing::warn!(tunnel, lsp, reason, "LSP down");
        }
        Notice::LspCondition { lsp, condition: Condition::Good } => {
            let (tunnel, lsp) = names(lsp);
            tracing::info!(tunnel, lsp, "LSP mended");
        }
        Notice::LspCondition { lsp, condition } => {
            let (tunnel, lsp) = names(lsp);
            tracing::warn!(tunnel, lsp, reason = condition.name(), "LSP bad");
        }
        Notice::TrunkPlaced { trunk: index, parts } => {
            let it = trunk(index);
            tracing::info!(trunk = it.name, tunnel = it.tunnel, parts_bps = ?parts, "trunk placed");
        }
        Notice::TrunkWaiting { trunk: index, reason } => {
            let it = trunk(index);
            tracing::warn!(trunk = it.name, tunnel = it.tunnel, reason, "trunk waiting");
        }
    }
}
