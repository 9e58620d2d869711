//! The queues of a link that has a rate.
//!
//! Whichever program sees a frame last runs this: XDP before a direct redirect, and otherwise TC
//! egress. The virtual clocks decide every drop, so that each has a reason; the real queues are
//! larger, and only set the order.

use mpls_te_common::clock::{Clock, Word};
use mpls_te_common::drop::DropReason;
use mpls_te_common::link::{Class, Clocks};
use mpls_te_common::mpls::Kind;
use mpls_te_common::tables::Port;

use crate::headers::{ETH_IPV4, ETH_IPV6, ICMPV6, Ipv4, Ipv6};
use crate::maps::setting;
use crate::packet::{Packet, Skb};
use crate::record::{Record, field};
use crate::{encap, kernel, labels, link, probe};

/// Routing protocols mark their packets with this DSCP or a higher one.
const NETWORK_CONTROL: u8 = 48;

/// Puts a frame that is leaving through the kernel into its HTB class.
#[inline(always)]
pub fn classify(packet: Skb, port: Record<Port>, ethertype: u16) -> Result<(), DropReason> {
    let kind = if let Some(at) = encap::labels_at(packet, ethertype) {
        packet.pull_headers();
        Some(setting!(exp).kind(labels::read(packet, at)?.exp()))
    } else if packet.is_from_agent() {
        packet.pull_headers();
        probe::kind(packet, link::len(packet))
    } else {
        Port::switched_kind(packet.priority())
    };
    let is_control = kind.is_none() && is_control(packet, ethertype);
    let queued_as =
        kind.unwrap_or(if is_control { Kind::PRIMARY_REPLY } else { Kind::PRIMARY_DATA });
    let class =
        if is_control { Class::Gold } else { field!(port.link).snapshot().class(queued_as) };
    packet.set_priority(Port::queue(class));
    let queued = join(packet, port, queued_as, packet.wire_len());
    // Traffic that is not ours fills the queues, but only the qdisc may drop it.
    if kind.is_some() { queued } else { Ok(()) }
}

/// Whether this host sent the frame to keep the network up: ARP, neighbour discovery or routing.
#[inline(always)]
fn is_control(packet: Skb, ethertype: u16) -> bool {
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

/// Moves the link's clocks on by one frame, and tells a probe what it finds.
#[inline(always)]
pub fn join(
    packet: impl Packet,
    port: Record<Port>,
    kind: Kind,
    bytes: u32,
) -> Result<(), DropReason> {
    let now = kernel::now();
    let clocks = Clocks {
        high: Clock(&field!(port.high_clock)),
        all: Clock(&field!(port.all_clock)),
        acks: Clock(&field!(port.ack_clock)),
    };
    if kind.is_forward_probe() {
        probe::report(packet, port, field!(port.link).snapshot().marks(&clocks, kind, now));
    }
    field!(port.offered).add(bytes.into());
    field!(port.link).snapshot().admit(&clocks, kind, bytes, now)
}
