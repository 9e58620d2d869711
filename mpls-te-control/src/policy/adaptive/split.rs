//! The adaptive policy's decisions for one tunnel.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{Acks, Terms};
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
/// Media may take this much of a heavy flow's mean share, up to this many bit/s.
const MEDIA_SHARE: f64 = 0.8;
const MOST_MEDIA: f64 = 8_000_000.0;
/// Light flows crowd an LSP when they take this share of it.
const CROWDED: f64 = 0.6;

#[derive(Default)]
pub(crate) struct Adaptive {
    light: Light,
    mover: Mover,
}

/// The bytes in each ms at this rate.
fn per_ms(rate: f64) -> u16 {
    (rate / 8.0 * seconds(1 << Terms::MS_SHIFT)) as u16
}

/// The rate up to which a flow of packets below full size is real-time media, and stays light. A
/// bulk flow soon grows past it, since it is below the heavy flows' mean share.
fn media_rate(lsps: &[Lsp]) -> f64 {
    let open = || lsps.iter().filter(|lsp| lsp.is_open());
    let flows: f64 = open().map(|lsp| lsp.usage.flows_peak).sum();
    (MEDIA_SHARE * open().map(heavy::rate).sum::<f64>() / flows.max(1.0)).min(MOST_MEDIA)
}

fn terms(lsp: &Lsp, media_rate: f64) -> Terms {
    let (rate, heavy, flows) = (lsp.model.rate, heavy::rate(lsp), lsp.usage.flows_peak.max(1.0));
    let horizon = (1.5 * seconds(heavy::round_trip(lsp)))
        .max((flows * FEW_PACKETS / heavy).min(0.15))
        .max(LEAST_HORIZON);
    let horizon = (horizon + 3.0 * lsp.model.variation).min(1.0);
    // A call stays under this on any link, and a bulk flow's fair share does not.
    let trickle = (rate / 64.0).min(heavy / flows / 4.0).clamp(128_000.0, 2_000_000.0);
    Terms {
        light_rate: Rate((LIGHT_SHARE * rate) as u64),
        heavy_rate: Rate(heavy as u64),
        share: (heavy / 8.0 * horizon / flows) as u64,
        horizon_ms: (((horizon * 1e9) as u64) >> Terms::MS_SHIFT) as u16,
        trickle: per_ms(trickle),
        media_trickle: per_ms(media_rate.min(LIGHT_SHARE * rate).max(trickle)),
        sheds_light: 0,
        acks: Acks::FOLLOW,
    }
}

/// ACK streams leave an LSP that light flows crowd, if another is less crowded. They stay where
/// they are while they would crowd the best LSP.
fn acks(lsp: &Lsp, lsps: &[Lsp], shares: &[f64]) -> Acks {
    let fill = |lsp: &Lsp| lsp.usage.light / lsp.model.rate.max(1.0);
    let all_light: f64 = lsps.iter().map(|lsp| lsp.usage.light).sum();
    let would_crowd =
        |(lsp, share): (&Lsp, &f64)| share * all_light > 0.8 * CROWDED * lsp.model.rate;
    let is_emptier = |other: &Lsp| other.is_open() && fill(other) < fill(lsp) - CROWDED / 2.0;
    if fill(lsp) > CROWDED && lsps.iter().any(is_emptier) {
        Acks::SPREAD
    } else if lsps.iter().zip(shares).any(would_crowd) {
        Acks::STAY
    } else {
        Acks::FOLLOW
    }
}

impl SplitPolicy for Adaptive {
    fn needs(&self) -> Needs {
        Needs { split: true, loads: true, ..Needs::default() }
    }

    fn weight(&self, lsp: &Lsp, _: usize) -> u64 {
        if lsp.is_shunned { 0 } else { lsp.peak.0 }
    }

    fn sample(&mut self, lsps: &[Lsp]) -> Option<Split> {
        Some(self.light.share_out(lsps))
    }

    fn shunned(&self, lsps: &[Lsp]) -> [(bool, bool); MAX_LSPS] {
        light::shunned(lsps)
    }

    fn steer(&mut self, now: Nanos, lsps: &[Lsp]) -> Option<Steering> {
        self.light.follow_delays(now, lsps);
        let media_rate = media_rate(lsps);
        let each = lsps.iter().zip(self.light.shares).map(|(lsp, share)| {
            // Heavy flows make up at once for what the light ones have just sent past them.
            let allowed = lsp.allowed.0 as f64;
            let shaper = (allowed - lsp.usage.light_now).max((1.0 - LIGHT_SHARE) * allowed);
            let terms = Terms {
                sheds_light: (share == 0.0 && lsp.is_open()).into(),
                acks: acks(lsp, lsps, &self.light.shares),
                ..terms(lsp, media_rate)
            };
            (terms, Rate(shaper as u64))
        });
        let (picks, order) = (heavy::picks(lsps), self.mover.order(now, lsps));
        Some(Steering { lsps: each.collect(), picks, order })
    }
}
