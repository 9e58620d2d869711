//! What happens next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mpls_te_common::units::Nanos;

/// Each is of the thing with that index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// A link's oldest packet in flight reaches its far end.
    Arrival,
    LinkFree,
    /// An LSP's shaper may send again.
    Release,
    NewFlow,
    ScriptedFlow,
    Datagram,
    /// The next datagram of the call.
    Call,
    /// The controller's timer.
    Control,
    /// A flow's timer.
    Timeout,
}

const EVENTS: [Event; 9] = [
    Event::Arrival,
    Event::LinkFree,
    Event::Release,
    Event::NewFlow,
    Event::ScriptedFlow,
    Event::Datagram,
    Event::Call,
    Event::Control,
    Event::Timeout,
];

/// A packet's events are many and near, and the rest few and far. Apart, the busy heap stays small.
#[derive(Default)]
pub(super) struct Agenda([BinaryHeap<Reverse<u128>>; 2]);

impl Agenda {
    pub(super) fn add(&mut self, at: Nanos, event: Event, index: usize) {
        let is_far = event as u8 > Event::Release as u8;
        self.0[usize::from(is_far)]
            .push(Reverse(u128::from(at) << 64 | (event as u128) << 32 | index as u128));
    }

    /// The next event, if it is before `end`.
    pub(super) fn next(&mut self, end: Nanos) -> Option<(Nanos, Event, usize)> {
        let [near, far] = &mut self.0;
        let heap = if near.peek() >= far.peek() { near } else { far };
        heap.peek().filter(|Reverse(key)| key >> 64 < end.into())?;
        let Reverse(key) = heap.pop()?;
        Some(((key >> 64) as Nanos, EVENTS[usize::from((key >> 32) as u8)], key as u32 as usize))
    }
}
