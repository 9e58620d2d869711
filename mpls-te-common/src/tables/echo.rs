//! The LSP ping requests (RFC 8029) that the programs hand to the agent.

use bytemuck::{Pod, Zeroable};

use super::flow::FlowKey;
use crate::units::Nanos;

/// It begins each entry of the ring. The request follows, from its top label on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Echo {
    pub arrived_at: Nanos,
    pub ifindex: u32,
    /// The bytes of its labels.
    pub labels_len: u16,
    /// The same with its IP packet.
    pub len: u16,
}

impl Echo {
    pub const PORT: u16 = 3503;

    /// Whether a packet is UDP to that port of 127/8, of the same mapped into IPv6, or of ::1.
    #[inline(always)]
    pub fn is_request(key: &FlowKey) -> bool {
        const UDP: u8 = 17;
        let [first, second] = key.destination.map(u64::from_be);
        key.destination_port == Self::PORT.to_be()
            && key.protocol as u8 == UDP
            && if key.ip_version == 4 {
                first >> 56 == 127
            } else {
                first == 0 && (second == 1 || second >> 24 == 0xff_ff7f)
            }
    }
}
