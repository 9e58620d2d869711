//! Packing a bundle, and unpacking one.

use mpls_te_common::units::{MILLISECOND, Nanos};
use mpls_te_common::{BUNDLE_MARK, BUNDLE_OVERHEAD};

const VERSION: u8 = 1;
const HEADER: usize = 12;
const ENTRY: usize = BUNDLE_OVERHEAD - HEADER;
/// The smallest IP packet.
const SMALLEST: usize = 20;
/// No sender can make a receiver wait longer.
pub(crate) const MAX_HOLD: Nanos = 1000 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// One tunnel, in one run of its agent. Its packets are numbered across all its LSPs.
    pub stream: u64,
    /// How long the receiver waits for a packet that is missing.
    pub hold: Nanos,
}

/// The packets that wait for one LSP.
#[derive(Debug, Default)]
pub struct Packer {
    bytes: Vec<u8>,
    /// When the first of them has waited long enough.
    pub due: Option<Nanos>,
}

impl Packer {
    /// Whether a packet of `len` bytes can join, in a bundle of at most `room`.
    pub fn fits(&self, len: usize, room: usize) -> bool {
        self.bytes.len().max(HEADER) + ENTRY + len <= room
    }

    pub fn is_full(&self, room: usize) -> bool {
        !self.fits(SMALLEST, room)
    }

    pub fn add(&mut self, header: Header, sequence: u16, packet: &[u8], due: Nanos) {
        if self.bytes.is_empty() {
            self.bytes.extend([BUNDLE_MARK, VERSION]);
            self.bytes
                .extend((header.hold.min(MAX_HOLD).div_ceil(MILLISECOND) as u16).to_be_bytes());
            self.bytes.extend(header.stream.to_be_bytes());
            self.due = Some(due);
        }
        self.bytes.extend([packet.len() as u16, sequence].map(u16::to_be_bytes).as_flattened());
        self.bytes.extend(packet);
    }

    /// The bundle, if anything waits.
    pub fn take(&mut self) -> Option<Vec<u8>> {
        self.due.take().map(|_| std::mem::take(&mut self.bytes))
    }
}

pub struct Bundle<'a> {
    pub header: Header,
    /// Each with its sequence number.
    pub packets: Vec<(u16, &'a [u8])>,
}

/// `None` if it is of another version, or is cut short.
pub fn decode(bytes: &[u8]) -> Option<Bundle<'_>> {
    let (&[BUNDLE_MARK, VERSION, high, low, ref stream @ ..], mut rest) =
        bytes.split_first_chunk::<HEADER>()?
    else {
        return None;
    };
    let hold = (u64::from(u16::from_be_bytes([high, low])) * MILLISECOND).min(MAX_HOLD);
    let mut packets = Vec::new();
    while let Some((&[a, b, c, d], after)) =
        rest.split_first_chunk().filter(|(entry, _)| entry[..2] != [0, 0])
    {
        let (packet, after) = after.split_at_checked(u16::from_be_bytes([a, b]).into())?;
        packets.push((u16::from_be_bytes([c, d]), packet));
        rest = after;
    }
    (!packets.is_empty())
        .then_some(Bundle { header: Header { stream: u64::from_be_bytes(*stream), hold }, packets })
}
