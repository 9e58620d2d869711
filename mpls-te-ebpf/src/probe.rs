//! Probes: finding one, writing into it, and taking it home.

use core::mem::offset_of;

use mpls_te_common::checksum::{self, halves};
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::policy::mix;
use mpls_te_common::probe::{COUNTED, Counts, MAGIC, MARKED, MEASURING, PORT, Probe, TURNED};
use mpls_te_common::tables::Port;

use crate::headers::{Ipv4, Ipv6, UDP, Udp};
use crate::maps::{self, setting};
use crate::outcome::Stop;
use crate::packet::Packet;
use crate::record::{Record, read};
use crate::verifier::bounded_offset;
use crate::{encap, kernel, labels, link};

/// Where a probe lies in a frame, and whose it is.
#[derive(Clone, Copy)]
pub struct Found {
    udp_at: usize,
    pub sender: [u64; 2],
    pub is_v6: bool,
}

/// Looks for a probe in the IP packet at `at`. A probe has no options and is never a fragment.
#[inline(always)]
pub fn find(packet: impl Packet, at: usize) -> Option<Found> {
    let header: Ipv4 = packet.read(at)?;
    let found = if header.version_and_len == Ipv4::PLAIN {
        if header.protocol != UDP || header.fragment & !Ipv4::DONT_FRAGMENT != 0 {
            return None;
        }
        Found { udp_at: at + Ipv4::LEN, sender: [header.destination.into(), 0], is_v6: false }
    } else {
        let header6: Ipv6 = packet.read(at)?;
        if header.version_and_len >> 4 != 6 || header6.next_header != UDP {
            return None;
        }
        Found { udp_at: at + Ipv6::LEN, sender: header6.destination, is_v6: true }
    };
    let udp_at = bounded_offset(found.udp_at);
    let udp: Udp = packet.read(udp_at)?;
    if udp.destination_port != PORT.to_be() {
        return None;
    }
    packet.locate::<Probe>(udp_at + Udp::LEN)?;
    (packet.read::<u32>(udp_at + Udp::LEN)? == u32::from_ne_bytes(MAGIC))
        .then_some(Found { udp_at, ..found })
}

impl Found {
    #[inline(always)]
    pub fn word(self, packet: impl Packet, field: usize) -> u64 {
        packet.read(self.udp_at + Udp::LEN + field).unwrap_or(0)
    }

    /// Rewrites eight bytes of the payload, and keeps the UDP checksum right.
    #[inline(always)]
    pub fn set_word(self, packet: impl Packet, field: usize, new: u64) {
        let old = self.word(packet, field);
        let checksum_at = self.udp_at + offset_of!(Udp, checksum);
        // Neither write can fail: `find` has seen the whole probe.
        let _ = packet.write(self.udp_at + Udp::LEN + field, new);
        if let Some(sum @ 1..) = packet.read::<u16>(checksum_at) {
            let (old, new) = (checksum::fold(halves(old)), checksum::fold(halves(new)));
            let _ = packet.write(checksum_at, checksum::for_udp(checksum::replace(sum, old, new)));
        }
    }

    #[inline(always)]
    fn has(self, packet: impl Packet, flag: u8) -> bool {
        self.word(packet, 0).to_ne_bytes()[offset_of!(Probe, flags)] & flag != 0
    }

    #[inline(always)]
    pub fn set(self, packet: impl Packet, flag: u8) {
        let flag = u64::from(flag) << (8 * offset_of!(Probe, flags));
        self.set_word(packet, 0, self.word(packet, 0) | flag);
    }

    /// Moves the mark into the payload, where it outlives the last label.
    #[inline(always)]
    pub fn mark(self, packet: impl Packet) {
        self.set(packet, MARKED);
    }

    /// Whether it is another router's, and still on its way out.
    #[inline(always)]
    pub fn needs_turning(self, packet: impl Packet) -> bool {
        !self.has(packet, TURNED)
    }

    /// If it is a measuring probe, the position of the LSP that it came by.
    #[inline(always)]
    pub fn measures(self, packet: impl Packet) -> Option<u32> {
        let position = self.word(packet, 0).to_ne_bytes()[offset_of!(Probe, reserved)];
        self.has(packet, MEASURING).then_some(position.into())
    }

    /// Tells a measuring probe on its way out how many packets have arrived under a label.
    #[inline(always)]
    pub fn count(self, packet: impl Packet, label: u32) {
        if label != u32::MAX
            && setting!(cpus) != 0
            && self.measures(packet).is_some()
            && self.needs_turning(packet)
            && let Some(Counts { sent, .. }) = packet.read(self.udp_at + Udp::LEN + Probe::LEN)
        {
            let arrived = (maps::label_packets(label) as u32).to_be();
            self.set_word(packet, Probe::LEN, bytemuck::cast(Counts { sent, arrived }));
            self.set(packet, COUNTED);
        }
    }

    /// Gives the probe to the agent if it is our own.
    #[inline(always)]
    pub fn take_if_home(self, packet: impl Packet) -> Result<(), Stop> {
        if self.sender[0] != setting!(probe_address[0])
            || self.sender[1] != setting!(probe_address[1])
        {
            return Ok(());
        }
        let sent = maps::send_event(|event| {
            event.arrived_at = kernel::now();
            event.counts = bytemuck::cast(self.word(packet, Probe::LEN));
            packet.read(self.udp_at + Udp::LEN).map(|probe| event.probe = probe).is_some()
        });
        Err(if sent { Stop::Consumed } else { DropReason::ProbeUnread.into() })
    }
}

/// The kind that a probe with no label travels as.
#[inline(always)]
pub fn kind(packet: impl Packet, at: usize) -> Option<Kind> {
    let bytes = find(packet, at)?.word(packet, 0).to_ne_bytes();
    Some(Kind::from_bits(bytes[offset_of!(Probe, kind)].into()))
}

/// Writes what a link has to say into a forward probe: the mark, and its figures if it has the
/// least bandwidth free so far.
#[inline(never)]
pub fn report(packet: impl Packet, port: Record<Port>, is_congested: bool) {
    if is_congested
        && let Some(at) = encap::find_labels(packet)
        && let Ok(top) = labels::read(packet, at)
    {
        let marked = top.with_exp(setting!(exp).exp(Kind::MARKED_PROBE));
        let _ = labels::write(packet, at, marked);
        encap::note_new_label(packet, at, top.0.to_be(), marked.0.to_be());
    }
    let Some(probe) = encap::payload_at(packet).and_then(|at| find(packet, at)) else { return };
    if is_congested {
        // Also in the payload, for a later hop that writes its own EXP, as Linux does.
        probe.mark(packet);
    }
    let (rate, load) = (read!(port.link.rate).0, read!(port.load).0);
    let rate_so_far = u64::from_be(probe.word(packet, offset_of!(Probe, hop_rate)));
    let load_so_far = u64::from_be(probe.word(packet, offset_of!(Probe, hop_load)));
    if rate_so_far == 0 || rate.wrapping_add(load_so_far) < rate_so_far.wrapping_add(load) {
        let name = mix(link::identity(port)) >> 32;
        probe.set_word(packet, offset_of!(Probe, hop_rate), rate.to_be());
        probe.set_word(packet, offset_of!(Probe, hop_load), load.to_be());
        probe.set_word(
            packet,
            offset_of!(Probe, hop_buffer),
            (read!(port.buffer) << 32 | name).to_be(),
        );
    }
}
