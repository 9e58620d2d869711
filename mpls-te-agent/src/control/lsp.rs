//! What the agent knows of one LSP.

use mpls_te_common::delay::{DelaySignal, Sample};
use mpls_te_common::liveness::{Liveness, Stale};
use mpls_te_common::maps::{Counters, Lsp, LspState};
use mpls_te_common::probe::{MARKED, Probe, TURNED, UNBUNDLES};
use mpls_te_common::units::{Nanos, Rate};

use crate::config::{Congestion, TunnelSettings};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LspControl {
    pub allowed: Rate,
    pub peak: Rate,
    pub liveness: Liveness,
    pub state: LspState,
    /// Whether its next hop can be reached.
    pub is_resolved: bool,
    /// Whether it is silent, and another LSP has shown that the fault is its own.
    pub is_condemned: bool,
    /// If the operator has drained it, when its last flows must move.
    pub drained_at: Option<Nanos>,
    pub probes_sent: u64,
    pub probes_answered: u64,
    pub probes_congested: u64,
    /// What the last probe said of the hop with the least bandwidth free.
    pub bottleneck: Option<Bottleneck>,
    /// What trunks have reserved on it.
    pub reserved: Rate,
    /// What a new trunk could have, under a policy that admits them.
    pub room: Option<Rate>,
    /// The traffic at that hop that is not ours, under a policy that measures it.
    pub other: Option<Rate>,
    pub(super) meter: Meter,
    /// Its claim on the bins, where the policy works that out.
    pub(super) claim: Option<u32>,
    /// When a probe last said that the egress unpacks bundles, or 0.
    pub(super) unbundles_at: Nanos,
    pub(super) delay: DelaySignal,
    /// Whether the log last called it up.
    pub(super) logged_up: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bottleneck {
    pub rate: Rate,
    pub load: Rate,
    pub buffer: u32,
    /// The same for all LSPs that are tightest at one link.
    pub id: u32,
}

/// What an LSP has carried of late, smoothed as a link's load is.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Meter {
    pub rate: f64,
    /// A second, those dropped at the ingress included.
    pub packets: f64,
    pub packet_size: Option<f64>,
    last: Option<Counters>,
}

impl Meter {
    pub(super) fn read(&mut self, total: Counters, elapsed: Nanos) {
        let last = self.last.replace(total).unwrap_or(total);
        let seconds = elapsed.max(1) as f64 / 1e9;
        let [bytes, sent, dropped] = [
            (total.bytes, last.bytes),
            (total.packets, last.packets),
            (total.dropped, last.dropped),
        ]
        .map(|(now, before)| now.saturating_sub(before) as f64);
        self.rate = self.rate.midpoint(8.0 * bytes / seconds);
        self.packets = self.packets.midpoint((sent + dropped) / seconds);
        self.packet_size = (sent > 0.0).then(|| bytes / sent).or(self.packet_size);
    }
}

impl LspControl {
    /// A new LSP, or with `left` one that an earlier agent left in the pins.
    pub(super) fn new(left: Option<&Lsp>, now: Nanos) -> Self {
        let mut liveness = Liveness::default();
        let is_silent = left.is_some_and(|left| left.silent != 0);
        if is_silent {
            liveness.fail(now);
        }
        Self {
            allowed: left.map_or(Rate::MAX, |left| left.allowed),
            peak: left.map_or(Rate::MAX, |left| left.peak),
            liveness,
            state: LspState::CLOSED,
            is_resolved: false,
            is_condemned: is_silent && left.is_some_and(|left| left.state == LspState::CLOSED),
            drained_at: left.filter(|left| left.drained != 0).map(|_| now),
            probes_sent: 0,
            probes_answered: 0,
            probes_congested: 0,
            bottleneck: None,
            reserved: Rate(0),
            room: None,
            other: None,
            meter: Meter::default(),
            claim: None,
            unbundles_at: 0,
            delay: DelaySignal::default(),
            logged_up: !is_silent,
        }
    }

    pub(crate) fn is_up(&self) -> bool {
        self.is_resolved && !self.liveness.is_silent()
    }

    pub(crate) fn free(&self) -> Rate {
        let unused =
            self.bottleneck.map_or(self.peak, |hop| Rate(hop.rate.0.saturating_sub(hop.load.0)));
        self.room.unwrap_or(unused.min(self.peak))
    }

    /// Takes a probe that is ours, and returns the allowed rate that follows from it.
    pub(super) fn answer(
        &mut self,
        probe: &Probe,
        now: Nanos,
        settings: &TunnelSettings,
    ) -> Result<Rate, Stale> {
        let (sequence, sent_at) = (u32::from_be(probe.sequence), u64::from_be(probe.sent_at));
        let missing = self.liveness.answer(sequence, sent_at, now, &settings.timing)?;
        let mut is_congested = probe.flags & MARKED != 0;
        if settings.congestion == Congestion::Delay {
            let is_turned = probe.flags & TURNED != 0;
            let reached_egress =
                is_turned && u32::from_be(probe.previous) == sequence.wrapping_sub(1);
            let sample = Sample {
                round_trip: now.saturating_sub(sent_at),
                one_way: is_turned
                    .then(|| u64::from_be(probe.turned_at).wrapping_sub(sent_at).cast_signed()),
                lost: missing > 0 && !reached_egress && self.probes_answered > 0,
                is_backed_off: self.allowed
                    <= settings.aimd.clamp(Rate(self.peak.0 / 32), self.peak),
            };
            is_congested |= self.delay.is_congested(now, sample, settings.delay_threshold);
        }
        self.bottleneck = (probe.hop_rate != 0).then(|| Bottleneck {
            rate: Rate(u64::from_be(probe.hop_rate)).min(Rate::MAX),
            load: Rate(u64::from_be(probe.hop_load)).min(Rate::MAX),
            buffer: u32::from_be(probe.hop_buffer),
            id: probe.hop_id,
        });
        self.unbundles_at = if probe.flags & UNBUNDLES != 0 { now } else { 0 };
        self.probes_answered += 1;
        self.probes_congested += u64::from(is_congested);
        Ok(settings.aimd.step(self.allowed, self.peak, is_congested))
    }
}
