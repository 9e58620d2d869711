//! Long CUBIC flows (RFC 9438) of other senders, which exist only inside a link.

use std::collections::VecDeque;

use mpls_te_common::units::Nanos;

const BETA: f64 = 0.7;
const C: f64 = 0.4;
const FRIENDLY_GAIN: f64 = 3.0 * (1.0 - BETA) / (1.0 + BETA);

#[derive(Clone, Default)]
struct Flow {
    window: f64,
    in_flight: f64,
    /// The window at the last loss, and when that loss was seen. In slow start there is none.
    last_loss: Option<(f64, Nanos)>,
    friendly_window: f64,
}

/// What a sender learns of one segment.
pub(super) struct Feedback {
    pub flow: usize,
    pub sent_at: Nanos,
    pub is_lost: bool,
}

pub(super) struct CrossTraffic {
    flows: Vec<Flow>,
    /// In the order of the times at which the senders get it.
    feedback: VecDeque<(Nanos, Feedback)>,
}

impl CrossTraffic {
    pub(super) fn new(flows: usize, now: Nanos) -> Self {
        let handshake = |flow| (now, Feedback { flow, sent_at: now, is_lost: false });
        Self {
            flows: vec![Flow { window: 9.0, in_flight: 1.0, ..Flow::default() }; flows],
            feedback: (0..flows).map(handshake).collect(),
        }
    }

    pub(super) fn tell(&mut self, at: Nanos, feedback: Feedback) {
        let place = self.feedback.partition_point(|(other, _)| *other <= at);
        self.feedback.insert(place, (at, feedback));
    }

    pub(super) fn next_due(&self) -> Option<Nanos> {
        self.feedback.front().map(|(at, _)| *at)
    }

    /// Takes the next feedback. Returns its flow, and the number of segments that it now sends.
    pub(super) fn step(&mut self) -> Option<(usize, usize)> {
        let (now, Feedback { flow: index, sent_at, is_lost }) = self.feedback.pop_front()?;
        let flow = &mut self.flows[index];
        flow.in_flight -= 1.0;
        match flow.last_loss {
            // The window is reduced once for the losses of one round trip.
            Some((_, at)) if sent_at <= at => {}
            _ if is_lost => {
                flow.last_loss = Some((flow.window, now));
                flow.window = (BETA * flow.window).max(2.0);
                flow.friendly_window = flow.window;
            }
            None => flow.window += 1.0,
            Some((peak, at)) => {
                let past_peak = (now - at) as f64 / 1e9 - (peak * (1.0 - BETA) / C).cbrt();
                let target = (peak + C * past_peak.powi(3)).clamp(flow.window, 1.5 * flow.window);
                flow.friendly_window += FRIENDLY_GAIN / flow.window;
                flow.window += (target - flow.window) / flow.window;
                flow.window = flow.window.max(flow.friendly_window);
            }
        }
        let segments = (flow.window - flow.in_flight).max(0.0).floor();
        flow.in_flight += segments;
        Some((index, segments as usize))
    }
}
