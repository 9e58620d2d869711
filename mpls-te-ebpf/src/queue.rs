//! The queues of a link that has a rate.
//!
//! Whichever program sees a frame last runs this: XDP before a direct redirect, and otherwise TC
//! egress. The virtual clocks decide every drop, so that each has a reason; the real queues are
//! larger, and only set the order.

use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::drop::DropReason;
use mpls_te_common::link::Clocks;
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::Port;
use mpls_te_common::units::Nanos;

use crate::headers::{ETH_IPV4, ETH_IPV6, ICMPV6, Ipv4, Ipv6, TCP, Tcp};
use crate::ip::{self, NETWORK_CONTROL, Part};
use crate::maps::setting;
use crate::outcome::{Packed, Stop};
use crate::packet::{Packet, Skb};
use crate::record::{Record, field};
use crate::{encap, kernel, labels, link, probe};

/// Puts a frame that is leaving through the kernel into its HTB class.
#[inline(never)]
pub fn classify<const IS_BARE: bool>(packet: Skb<IS_BARE>, port: Record<Port>) -> Packed {
    Packed::opaque(Err(enqueue(packet, port).map_or_else(Stop::from, |()| Stop::Pass)))
}

#[inline(always)]
fn enqueue<const IS_BARE: bool>(
    packet: Skb<IS_BARE>,
    port: Record<Port>,
) -> Result<(), DropReason> {
    let ethertype = link::ethertype(packet).unwrap_or(0);
    if packet.is_from_agent() {
        packet.pull_headers();
    }
    let top = encap::find_labels(packet).filter(|at| packet.is_ours() || *at == link::len(packet));
    let kind = if let Some(at) = top {
        packet.pull_headers();
        Some(setting!(exp).kind(labels::read(packet, at)?.exp()))
    } else if packet.is_from_agent() {
        probe::kind(packet, link::len(packet))
    } else {
        Port::switched_kind(packet.priority())
    };
    let is_control = kind.is_none() && is_control(packet, ethertype);
    let queued_as =
        kind.unwrap_or(if is_control { Kind::PRIMARY_REPLY } else { Kind::PRIMARY_DATA });
    if kind.is_none() && !is_control && !admits_plain(port, packet.wire_len()) {
        return Err(DropReason::QueueFull);
    }
    let queued_as = match join(packet, port, queued_as, packet.wire_len(), kernel::now()) {
        Ok(kind) => kind,
        // Traffic that is not ours and is within its share is for the qdisc to drop.
        Err(_) if kind.is_none() => queued_as,
        Err(reason) => return Err(reason),
    };
    packet.set_priority(Port::queue(field!(port.link).snapshot().class(queued_as)));
    Ok(())
}

#[inline(never)]
fn admits_plain(port: Record<Port>, bytes: u32) -> bool {
    let clocks = Clocks {
        high: Clock(&field!(port.high_clock)),
        all: Clock(&field!(port.all_clock)),
        acks: Clock(&field!(port.ack_clock)),
    };
    let (own, share) = (field!(port.plain_clock), field!(port.plain_share_clock));
    let link = field!(port.link).snapshot();
    link.admits_plain(&clocks, [Clock(&own), Clock(&share)], bytes, kernel::now())
}

/// Whether the frame is what its EXP says. Voice has that value too.
#[inline(never)]
fn is_bare_ack(packet: impl Packet) -> bool {
    let mut key = ip::blank_key();
    let ip = encap::payload_at(packet).and_then(|at| ip::parse(packet, at, &mut key));
    ip.filter(|ip| key.protocol == u16::from(TCP) && ip.part == Part::WHOLE).is_some_and(|ip| {
        packet
            .read::<Tcp>(ip.transport_at)
            .is_some_and(|header| header.is_bare_ack(ip.end.wrapping_sub(ip.transport_at)))
    })
}

/// Whether this host sent the frame to keep the network up: ARP, neighbour discovery or routing.
#[inline(always)]
fn is_control(packet: impl Packet, ethertype: u16) -> bool {
    packet.is_local()
        && match ethertype {
            ETH_IPV4 => packet
                .read::<Ipv4>(link::len(packet))
                .is_some_and(|header| header.traffic_class >> 2 >= NETWORK_CONTROL),
            ETH_IPV6 => packet.read::<Ipv6>(link::len(packet)).is_some_and(|header| {
                let dscp = (u32::from_be(header.version_class_and_flow) >> 22) as u8 & 0x3f;
                dscp >= NETWORK_CONTROL || (header.next_header, header.hop_limit) == (ICMPV6, 255)
            }),
            _ => true,
        }
}

/// Moves the link's clocks on by one frame, and tells a probe what it finds. Returns the kind
/// whose queue it has joined.
#[inline(always)]
pub fn join(
    packet: impl Packet,
    port: Record<Port>,
    kind: Kind,
    bytes: u32,
    now: Nanos,
) -> Result<Kind, DropReason> {
    let clocks = Clocks {
        high: Clock(&field!(port.high_clock)),
        all: Clock(&field!(port.all_clock)),
        acks: Clock(&field!(port.ack_clock)),
    };
    if kind.is_forward_probe() {
        probe::report(packet, port, field!(port.link).snapshot().marks(&clocks, kind, now));
    }
    field!(port.offered).add(bytes.into());
    let is_demoted = kind == Kind::ACK
        && field!(port.link).snapshot().has_many_acks(&clocks, now)
        && !is_bare_ack(packet);
    let kind = if is_demoted { Kind::PRIMARY_DATA } else { kind };
    field!(port.link).snapshot().admit(&clocks, kind, bytes, now).map(|()| kind)
}
