//! Reading what the programs have counted on an adaptive LSP.

use mpls_te_common::adaptive::{Census, Count, Order};
use mpls_te_common::tables::{Counters, Lsp, Shaper};
use mpls_te_common::units::Nanos;
use mpls_te_control::Load;

use super::actions;
use crate::linux::bpf::field;
use crate::view::View;

pub(super) fn read(view: &View, slot: usize, now: Nanos) -> Load {
    let (generation, lsps) = (&view.generation, &view.generation.lsps);
    let total: Counters = generation.lsp_counters.on_each_cpu(&(slot as u32)).sum();
    let Lsp { adaptive, shaper, .. } = lsps.get(slot);
    let shaper = generation.shapers.get(Shaper::slot(shaper) as usize);
    let count = |round: u64| {
        let sums = adaptive.census[round as usize % 2].map(std::cell::Cell::new);
        Census(sums.each_ref()).count(round)
    };
    let round = Count::round(now);
    Load {
        packets: (total.packets + shaper.packets + adaptive.replies)
            .saturating_sub(adaptive.delayed),
        bytes: total.bytes.saturating_sub(Shaper::backlog(shaper.entered, shaper.left).into()),
        light_bytes: adaptive.light_bytes,
        real_time_round: adaptive.real_time_round,
        wait: actions::wait(view, slot, now),
        heavy: [round.wrapping_sub(1), round].map(count),
        unmoved: Order(lsps.load(slot, field(|lsp: &Lsp| &lsp.adaptive.order))).flows(),
    }
}
