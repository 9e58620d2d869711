//! A run between two sites, whose links are modelled by pipes.

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

use super::adaptive::Placed;
use super::call::Caller;
use super::engine::Engine;
use super::scenario::Trial;
use crate::links::{Case, Figures, Pipe, WARM_UP};

/// No download ends within a run.
const ENDLESS: u64 = 1 << 41;
/// The routers have heard their first probes by then, as they have on a real network.
const START: Nanos = SECOND;
/// A datagram that is not back this long after the end is lost.
const GRACE: Nanos = 3 * SECOND;

pub(crate) struct Sites<'a> {
    pub case: &'a Case,
    /// The link of each download, where no policy chooses. The call then takes the first link.
    pub pins: Option<&'a [usize]>,
}

impl Sites<'_> {
    pub(crate) fn run(&self, trial: &Trial<'_>) -> Figures {
        let (case, mut engine) = (self.case, Engine::new(trial));
        let directions = case.links.iter().flat_map(|link| &link.0);
        for ((wire, direction), index) in engine.wires.iter_mut().zip(directions).zip(0..) {
            wire.pipe = Some(Pipe::new(direction.clone(), case.seed << 8 | index));
        }
        let counted = START + WARM_UP..START + case.duration;
        let pinned = |tunnel: usize, link: usize| Placed {
            lsp: tunnel * case.links.len() + link,
            pace: None,
            seen: 0,
        };
        if let Some(call) = case.call {
            let placed = [0, 1].map(|tunnel| self.pins.map(|_| pinned(tunnel, 0)));
            let caller = Caller { call, placed, counted: counted.clone(), sent: 0, rtts: vec![] };
            engine.start_call(caller, START);
        }
        for flow in 0..case.flows {
            engine.run_until(START + flow as u64 * MILLISECOND);
            let link = self.pins.map(|pins| pins[flow]);
            engine.start(0, ENDLESS, false, link.map(|it| [pinned(0, it), pinned(1, it)]));
        }
        engine.run_until(counted.start);
        let before = engine.received_bytes();
        engine.run_until(counted.end);
        let bits = 8.0 * (engine.received_bytes() - before) as f64;
        let goodput_bps = bits * 1e9 / (counted.end - counted.start).max(1) as f64;
        let is_awaited = |it: &Caller| it.rtts.len() < it.sent;
        for end in (counted.end..counted.end + GRACE).step_by(100 * MILLISECOND as usize) {
            if engine.caller.as_ref().is_some_and(is_awaited) {
                engine.run_until(end);
            }
        }
        let Some(Caller { sent, mut rtts, .. }) = engine.caller else {
            return Figures { goodput_bps, ..Figures::default() };
        };
        rtts.sort_unstable();
        Figures {
            goodput_bps,
            call_rtt_p95_seconds: rtts.get(rtts.len() * 95 / 100).map(|rtt| *rtt as f64 / 1e9),
            call_loss: Some(1.0 - rtts.len() as f64 / sent.max(1) as f64),
        }
    }
}
