//! The link layer. No other module knows what header a frame starts with, or how long it is.
//!
//! A link is Ethernet, or bare: WireGuard, tun, GRE, xfrm and PPP have no header. What arrives on a
//! bare link gets a false one, and the kernel takes it off whatever is redirected there. So only a
//! packet that is about to leave by one is ever seen without.

use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::Port;

use crate::kernel::Route;
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, read};

/// The length of an Ethernet header. Only a frame that may be bare needs [`len`].
pub const LEN: usize = 14;
const MAC: u64 = (1 << 48) - 1;
/// The bit of a MAC that no real source has.
const GROUP: u64 = 1;

/// Each MAC is in the first six bytes of its word, as the tables hold it.
#[derive(Clone, Copy)]
pub struct Header {
    pub destination: u64,
    source: u64,
    pub ethertype: u16,
}

impl Header {
    /// With a destination and a source from [`macs`].
    #[inline(always)]
    pub fn new([destination, source]: [u64; 2]) -> Self {
        Self { destination, source, ethertype: 0 }
    }

    /// It is loaded as two words that overlap in the middle.
    #[inline(always)]
    pub fn read(packet: impl Packet) -> Option<Self> {
        let packet = packet.checked(LEN)?;
        let back: u64 = packet.read(LEN - 8)?;
        let front: u64 = packet.read(0)?;
        Some(Self { destination: front & MAC, source: back & MAC, ethertype: (back >> 48) as u16 })
    }

    #[inline(always)]
    fn write(self, packet: impl Packet) -> Result<(), DropReason> {
        let packet = packet.checked(LEN).ok_or(DropReason::Malformed)?;
        packet.write(0, self.destination)?;
        packet.write(LEN - 8, self.source | u64::from(self.ethertype) << 48)
    }

    /// A router forwards only what is addressed to it, also on a promiscuous interface.
    #[inline(always)]
    pub fn is_for(self, port: Record<Port>) -> bool {
        self.destination == read!(port.mac)
    }

    /// What [`leave_note`] wrote. A frame from the wire can only seem to have a note.
    #[inline(always)]
    pub fn note(self) -> Option<u64> {
        (self.source & GROUP != 0).then_some(self.source >> 1)
    }

    /// Erases the note, for a frame that is to leave by `port`.
    #[inline(always)]
    pub fn erase_note(self, packet: Skb, port: Record<Port>) -> Result<(), DropReason> {
        Self { source: read!(port.mac), ..self }.write(packet)
    }

    /// The neighbour that sent it.
    #[inline(always)]
    pub fn sender(self) -> u64 {
        self.source
    }

    /// Addresses the frame from `port` to a neighbour that [`Self::sender`] has named.
    #[inline(always)]
    pub fn turn_to(
        self,
        packet: impl Packet,
        port: Record<Port>,
        sender: u64,
    ) -> Result<(), DropReason> {
        Self { destination: sender, source: read!(port.mac), ..self }.write(packet)
    }

    /// Puts this header in place of all that stands before the payload at `at`.
    #[inline(always)]
    pub fn replace_front(
        self,
        packet: impl Packet,
        at: usize,
        ethertype: u16,
    ) -> Result<(), DropReason> {
        packet.reframe(LEN as i32 - at as i32, ethertype)?;
        Self { ethertype, ..self }.write(packet)
    }
}

/// The destination and the source that the kernel's routes have given.
#[inline(always)]
pub fn macs(route: &Route) -> [u64; 2] {
    let word = |[low, middle, high]: [u16; 3]| {
        u64::from(low) | u64::from(middle) << 16 | u64::from(high) << 32
    };
    [word(route.destination_mac), word(route.source_mac)]
}

/// The length of the frame's header, and so where its payload starts.
#[inline(always)]
pub fn len<P: Packet>(_: P) -> usize {
    if P::IS_BARE { 0 } else { LEN }
}

#[inline(always)]
pub fn ethertype<P: Packet>(packet: P) -> Option<u16> {
    if P::IS_BARE { Some(packet.protocol()) } else { packet.read(LEN - 2) }
}

#[inline(always)]
pub fn set_ethertype(packet: impl Bytes, ethertype: u16) -> Result<(), DropReason> {
    packet.write(LEN - 2, ethertype)
}

/// Sees that a packet which has arrived on `port` starts with a header. Returns false if it cannot.
#[inline(always)]
pub fn complete(packet: Skb, port: Record<Port>) -> bool {
    !port.has(Port::BARE) || add_false_header(packet)
}

/// The kernel goes by its own notes of the packet, so it is not misled if that is passed on.
#[inline(never)]
pub fn add_false_header(packet: Skb) -> bool {
    let Ok(start) = packet.network_start() else { return false };
    packet.pull_headers();
    // What an xfrm interface has decrypted keeps the header that its outer packet had.
    let has_room = if packet.read(0) == Some(start) {
        packet.grow_front(LEN as i32).is_ok()
    } else {
        packet.read(LEN) == Some(start)
    };
    let header = Header { destination: 0, source: 0, ethertype: packet.protocol() };
    has_room && header.write(packet).is_ok()
}

/// For a frame whose MACs the kernel is to write. It refuses one that seems to be for a group, and
/// a route to a bare link may give any bytes for a MAC.
#[inline(always)]
pub fn unaddress(packet: Skb) {
    let _ = packet.write(0, 0u8);
}

/// Whether the frame belongs to a VLAN. By the time of TC, the kernel has taken the tag out.
#[inline(always)]
pub fn is_tagged<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> bool {
    packet.has_tag_beside()
}

#[inline(always)]
pub fn is_multicast(packet: impl Packet) -> bool {
    packet.read::<u8>(0).is_some_and(|first| u64::from(first) & GROUP != 0)
}

/// A number that tells the port from other routers' ports.
#[inline(always)]
pub fn identity(port: Record<Port>) -> u64 {
    read!(port.mac) ^ u64::from(read!(port.ifindex)) << 48
}

/// Writes the header of a frame that is to arrive on one of our own ports.
#[inline(always)]
pub fn write_to_self(packet: Skb, port: Record<Port>, ethertype: u16) -> Result<(), DropReason> {
    let mac = read!(port.mac);
    Header { destination: mac, source: mac, ethertype }.write(packet)
}

/// Leaves the 47 bits of a sealed note for TC, in place of the source MAC.
#[inline(always)]
pub fn leave_note(packet: impl Packet, note: u64) -> Result<(), DropReason> {
    let header = Header::read(packet).ok_or(DropReason::Malformed)?;
    Header { source: note << 1 | GROUP, ..header }.write(packet)
}

/// Tells the agent, in the destination MAC, the LSP of a frame that goes to its tap.
#[inline(always)]
pub fn name_lsp(packet: impl Packet, id: u64) -> Result<(), DropReason> {
    packet.write(0, id as u32)?;
    packet.write(4, (id >> 32) as u16)
}
