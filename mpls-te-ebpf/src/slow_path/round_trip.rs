//! Sending a frame that has arrived at TC across the slow path, and back in where it came.
//!
//! It returns in segments, with its checksums complete. And TC can shorten only what the kernel
//! takes for IP, so a labelled frame makes the trip with IP's ethertype.

use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::Task;
use mpls_te_common::tables::QUEUE_MAJOR;

use crate::headers::{ETH_IPV4, ETH_MPLS};
use crate::outcome::{Exit, Outcome, Stop};
use crate::packet::{Packet, Skb};
use crate::{kernel, link};

/// The mark of a frame that has returned. It is one more if the ethertype is false.
const RETURNED: u32 = QUEUE_MAJOR | 0x7e00;

#[inline(always)]
pub fn begin(packet: impl Packet, is_labelled: bool) -> Outcome {
    if is_labelled {
        link::set_ethertype(packet, ETH_IPV4)?;
    }
    Ok(Exit::new(Task::RoundTrip { ifindex: packet.ifindex(), is_labelled }))
}

#[inline(always)]
pub(super) fn send_back(packet: Skb, ifindex: u32, is_labelled: bool) -> Stop {
    packet.set_mark(RETURNED | u32::from(is_labelled));
    packet.set_priority(0);
    kernel::redirect_inward(ifindex);
    Stop::Redirected
}

/// Whether the frame has made the trip. It is then as it was before.
#[inline(always)]
pub fn end(packet: Skb) -> Result<bool, DropReason> {
    let mark = packet.mark();
    if mark & !1 != RETURNED {
        return Ok(false);
    }
    packet.set_mark(0);
    packet.pull_headers();
    if mark != RETURNED {
        link::set_ethertype(packet, ETH_MPLS)?;
    }
    Ok(true)
}
