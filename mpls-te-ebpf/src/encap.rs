//! What lies between the link's header and the labels. No other module knows.
//!
//! Nothing lies there: the labels follow the header, which announces them (RFC 3032).

use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{NextHop, Port};

use crate::headers::{ETH_MPLS, ETH_MPLS_MULTICAST};
use crate::link;
use crate::packet::{Packet, Skb};
use crate::record::{Record, read};

/// Where the top label lies in a frame of this ethertype, if it has labels that we switch.
#[inline(always)]
pub fn labels_at(packet: impl Packet, ethertype: u16) -> Option<usize> {
    (ethertype == ETH_MPLS).then_some(link::len(packet))
}

/// The same, for a caller that has not read the link's header.
#[inline(always)]
pub fn find_labels(packet: impl Packet) -> Option<usize> {
    labels_at(packet, link::ethertype(packet)?)
}

/// Whether a frame of this ethertype has labels of any sort, which no edge may send.
#[inline(always)]
pub fn has_any_labels(ethertype: u16) -> bool {
    matches!(ethertype, ETH_MPLS | ETH_MPLS_MULTICAST)
}

/// The bytes before the top label in a frame for `hop`.
#[inline(always)]
pub fn len_to(hop: Record<NextHop>) -> usize {
    link::len_to(hop)
}

/// The most bytes of labels and payload that one frame takes to `hop`.
#[inline(always)]
pub fn mtu(hop: Record<NextHop>) -> usize {
    read!(hop.mtu) as usize
}

/// Writes all that stands before the labels. `ethertype` is [`ETH_MPLS`] unless none is left.
#[inline(always)]
pub fn write_to(
    packet: impl Packet,
    hop: Record<NextHop>,
    ethertype: u16,
) -> Result<(), DropReason> {
    link::write_to(packet, hop, ethertype)
}

/// The same, for labels that our own core program is to switch when they arrive on `port`.
#[inline(always)]
pub fn write_to_self(packet: Skb, port: Record<Port>) -> Result<(), DropReason> {
    link::write_to_self(packet, port, ETH_MPLS)
}
