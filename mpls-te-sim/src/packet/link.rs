//! One direction of a cable: its queues, and the packets in flight on it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;

use mpls_te_common::clock::{Clock, time_to_send};
use mpls_te_common::link::{Clocks, Link, default_buffer};
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{Fraction, MILLISECOND, Nanos, Rate, SECOND};

use super::agenda::{Agenda, Event};
use super::frame::{Cargo, Packet};
use super::scenario::{Queuing, Trial};
use crate::links::Pipe;

pub(super) struct Wire {
    /// If it has one, that stands in for the queues and the cable, and nothing marks probes.
    pub pipe: Option<Pipe<Packet>>,
    index: usize,
    link: Link,
    delay: Nanos,
    clocks: [Cell<u64>; 3],
    is_virtual: bool,
    queues: [VecDeque<Packet>; 3],
    /// When the packet being sent will have left.
    free_at: Nanos,
    is_waking: bool,
    in_flight: VecDeque<(Nanos, Packet)>,
    outages: Vec<Range<Nanos>>,
    /// The bytes offered since the load was last worked out, when that was, and the load.
    offered: (u64, Nanos, Rate),
}

/// As in the routers.
const LOAD_PERIOD: Nanos = 250 * MILLISECOND;

impl Wire {
    pub(super) fn new(scenario: &Trial<'_>, index: usize) -> Self {
        let (parameters, drawn) = (scenario.parameters, &scenario.topology.links[index]);
        let buffer = parameters.buffer.unwrap_or_else(|| default_buffer(drawn.rate));
        let has_bronze = parameters
            .queuing
            .map_or(scenario.scheme.has_priority(), |queuing| queuing != Queuing::Fifo);
        let failures = parameters.failures.iter().filter(|failure| failure.cable == index / 2);
        Self {
            pipe: None,
            index,
            link: Link::new(
                drawn.rate,
                buffer,
                parameters.mark_threshold,
                Fraction::ratio(1, 4),
                has_bronze,
            ),
            delay: drawn.delay,
            clocks: Default::default(),
            is_virtual: parameters.queuing == Some(Queuing::Virtual),
            queues: Default::default(),
            free_at: 0,
            is_waking: false,
            in_flight: VecDeque::new(),
            offered: Default::default(),
            outages: failures.map(|failure| failure.during.clone()).collect(),
        }
    }

    /// Queues a packet, or drops it.
    pub(super) fn offer(&mut self, mut packet: Packet, now: Nanos, agenda: &mut Agenda) {
        if let Some(pipe) = &mut self.pipe {
            pipe.offer(now, packet.bytes.into(), packet);
            if let Some(due) = pipe.next_due().filter(|_| !self.is_waking) {
                self.is_waking = true;
                agenda.add(due.max(now), Event::Arrival, self.index);
            }
            return;
        }
        let (bytes, since, load) = &mut self.offered;
        if now >= *since + LOAD_PERIOD {
            let rate = u128::from(*bytes) * u128::from(8 * SECOND) / u128::from(now - *since);
            (*bytes, *since, *load) = (0, now, Rate(load.0.midpoint(rate as u64)));
        }
        *bytes += u64::from(packet.bytes);
        if packet.cargo == Cargo::Probe {
            let free = |(rate, load): (Rate, Rate)| rate.0.cast_signed() - load.0.cast_signed();
            let here = (self.link.rate, *load);
            if packet.hop.0 == Rate(0) || free(here) < free(packet.hop) {
                packet.hop = here;
            }
        }
        let [high, all, acks] = self.clocks.each_ref().map(Clock);
        let clocks = Clocks { high, all, acks };
        if self.link.marks(&clocks, packet.kind, now) {
            packet.kind = Kind::MARKED_PROBE;
        }
        if self.link.admit(&clocks, packet.kind, packet.bytes.into(), now).is_err() {
            return;
        }
        if !self.is_waking && self.free_at <= now {
            return self.transmit(packet, now, agenda);
        }
        // With virtual queues, the device has one real queue for all that they let through.
        self.queues[if self.is_virtual { 0 } else { self.link.class(packet.kind) as usize }]
            .push_back(packet);
        if !std::mem::replace(&mut self.is_waking, true) {
            agenda.add(self.free_at, Event::LinkFree, self.index);
        }
    }

    pub(super) fn send_next(&mut self, now: Nanos, agenda: &mut Agenda) {
        if let Some(packet) = self.queues.iter_mut().find_map(VecDeque::pop_front) {
            self.transmit(packet, now, agenda);
        }
        self.is_waking = self.queues.iter().any(|queue| !queue.is_empty());
        if self.is_waking {
            agenda.add(self.free_at, Event::LinkFree, self.index);
        }
    }

    fn transmit(&mut self, packet: Packet, now: Nanos, agenda: &mut Agenda) {
        self.free_at = now + time_to_send(packet.bytes.into(), self.link.rate);
        if self.in_flight.is_empty() {
            agenda.add(self.free_at + self.delay, Event::Arrival, self.index);
        }
        self.in_flight.push_back((self.free_at + self.delay, packet));
    }

    /// The packet that reaches the far end now, unless the cable is down.
    pub(super) fn take(&mut self, now: Nanos, agenda: &mut Agenda) -> Option<Packet> {
        if let Some(pipe) = &mut self.pipe {
            pipe.advance(now);
            let (packet, due) = (pipe.take(now), pipe.next_due());
            self.is_waking = due.is_some();
            due.into_iter().for_each(|due| agenda.add(due.max(now), Event::Arrival, self.index));
            return packet.map(|(_, packet)| packet);
        }
        let (_, packet) = self.in_flight.pop_front()?;
        if let Some((next, _)) = self.in_flight.front() {
            agenda.add(*next, Event::Arrival, self.index);
        }
        self.outages.iter().all(|outage| !outage.contains(&now)).then_some(packet)
    }
}
