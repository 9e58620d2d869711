//! A TCP connection, counted in segments. The receiver acknowledges each one.

mod cubic;
mod reno;
mod state;

use mpls_te_common::units::Nanos;

use self::cubic::Cubic;
use self::reno::Reno;
pub(super) use self::state::HANDSHAKE;
use self::state::Received;
use super::frame::Packet;
use super::scenario::{Parameters, Tcp};

impl Tcp {
    /// The payload of a full packet.
    pub(super) fn segment(self) -> u16 {
        if self == Self::Reno { 1000 } else { 1448 }
    }

    /// ns-2 counts IP and TCP. A real link also carries timestamps, Ethernet and a label.
    fn headers(self) -> u16 {
        if self == Self::Reno { 40 } else { 70 }
    }
}

enum Sender {
    Reno(Reno),
    Cubic(Cubic),
}

pub(super) struct Connection {
    pub size: u64,
    /// When its timer runs out.
    pub deadline: Nanos,
    tcp: Tcp,
    segments: u32,
    window: u32,
    sender: Sender,
    received: Received,
}

impl Connection {
    pub(super) fn new(&Parameters { tcp, window, .. }: &Parameters, size: u64) -> Self {
        let window = (window / u32::from(tcp.segment() + tcp.headers())).max(1);
        Self {
            size,
            deadline: Nanos::MAX,
            tcp,
            segments: size.div_ceil(tcp.segment().into()) as u32,
            window,
            sender: match tcp {
                Tcp::Reno => Sender::Reno(Reno::new(window)),
                Tcp::Cubic => Sender::Cubic(Cubic::new()),
            },
            received: Received::default(),
        }
    }

    pub(super) fn wire_size(&self, sequence: u32) -> u16 {
        let segment = u64::from(self.tcp.segment());
        self.size.saturating_sub(u64::from(sequence) * segment).min(segment) as u16
            + self.tcp.headers()
    }

    /// The bytes that the receiver has in order.
    pub(super) fn delivered(&self) -> u64 {
        self.size.min(u64::from(self.received.expected) * u64::from(self.tcp.segment()))
    }

    /// Gives the receiver a segment, and returns the first that it lacks.
    pub(super) fn receive(&mut self, sequence: u32) -> u32 {
        if sequence != HANDSHAKE {
            self.received.add(sequence);
        }
        self.received.expected
    }

    pub(super) fn next_segment(&mut self, now: Nanos) -> Option<u32> {
        let sequence = match &mut self.sender {
            Sender::Reno(reno) => reno.next_segment(self.segments, self.window),
            Sender::Cubic(cubic) => cubic.next_segment(self.segments, self.window, now),
        }?;
        if self.deadline == Nanos::MAX {
            self.deadline = now
                + match &self.sender {
                    Sender::Reno(reno) => reno.timeout(),
                    Sender::Cubic(cubic) => cubic.timeout(),
                };
        }
        Some(sequence)
    }

    /// Gives the sender an acknowledgement, and returns whether it has finished.
    pub(super) fn acknowledge(&mut self, ack: &Packet, now: Nanos) -> bool {
        let restart = match &mut self.sender {
            Sender::Reno(reno) => reno.acknowledge(ack, self.window, now).then(|| reno.timeout()),
            Sender::Cubic(cubic) => cubic.acknowledge(ack, now).then(|| cubic.timeout()),
        };
        self.deadline = restart.map_or(self.deadline, |timeout| now + timeout);
        ack.expected >= self.segments
    }

    /// Times out, if the deadline has come.
    pub(super) fn expire(&mut self, now: Nanos) {
        if now >= self.deadline {
            self.deadline = Nanos::MAX;
            match &mut self.sender {
                Sender::Reno(reno) => reno.time_out(self.window),
                Sender::Cubic(cubic) => cubic.time_out(),
            }
        }
    }
}
