//! The adaptive policy's decisions for one tunnel.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::Terms;
use mpls_te_common::policy::Split;
use mpls_te_common::units::{Nanos, Rate};

use super::heavy::{self, Mover};
use super::light::{self, Light};
use crate::lsp::Lsp;
use crate::measure::seconds;
use crate::split::{Needs, SplitPolicy, Steering};

/// The share of an LSP that light flows may take from the heavy ones.
const LIGHT_SHARE: f64 = 0.9;
/// A full queue holds this long, or 1.5 round trips, or a few packets of each flow.
const LEAST_HORIZON: f64 = 0.07;
const FEW_PACKETS: f64 = 5.0 * 12_000.0;

#[derive(Default)]
pub(crate) struct Adaptive {
    light: Light,
    mover: Mover,
}

fn terms(lsp: &Lsp, sheds_light: bool) -> Terms {
    let (allowed, heavy, flows) =
        (lsp.allowed.0 as f64, heavy::rate(lsp), lsp.usage.flows.max(1.0));
    let horizon = (1.5 * seconds(heavy::round_trip(lsp)))
        .max((flows * FEW_PACKETS / heavy).min(0.15))
        .clamp(LEAST_HORIZON, 1.0);
    // A call stays under this on any link, and a bulk flow's fair share does not.
    let trickle = (allowed / 64.0).min(heavy / flows / 4.0).clamp(128_000.0, 2_000_000.0);
    Terms {
        light_rate: Rate((LIGHT_SHARE * allowed) as u64),
        heavy_rate: Rate(heavy as u64),
        share: (heavy / 8.0 * horizon / flows) as u64,
        horizon_ms: (((horizon * 1e9) as u64) >> Terms::MS_SHIFT) as u16,
        trickle: (trickle / 8.0 * seconds(1 << Terms::MS_SHIFT)) as u16,
        sheds_light: sheds_light.into(),
    }
}

impl SplitPolicy for Adaptive {
    fn needs(&self) -> Needs {
        Needs { split: true, loads: true, ..Needs::default() }
    }

    fn weight(&self, lsp: &Lsp, _: usize) -> u64 {
        lsp.peak.0
    }

    fn sample(&mut self, lsps: &[Lsp]) -> Option<Split> {
        Some(self.light.share_out(lsps))
    }

    fn shunned(&self, lsps: &[Lsp]) -> [bool; MAX_LSPS] {
        light::shunned(lsps)
    }

    fn steer(&mut self, now: Nanos, lsps: &[Lsp]) -> Option<Steering> {
        let each = lsps.iter().zip(self.light.shares).map(|(lsp, share)| {
            // Heavy flows make up at once for what the light ones have just sent past them.
            let allowed = lsp.allowed.0 as f64;
            let shaper = (allowed - lsp.usage.light_now).max((1.0 - LIGHT_SHARE) * allowed);
            (terms(lsp, share == 0.0 && lsp.is_open()), Rate(shaper as u64))
        });
        let (picks, order) = (heavy::picks(lsps), self.mover.order(now, lsps));
        Some(Steering { lsps: each.collect(), picks, order })
    }
}
