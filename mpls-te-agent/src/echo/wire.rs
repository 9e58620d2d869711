//! An echo request or reply, and the TLVs that it carries.

use std::net::IpAddr;
use std::time::{SystemTime, UNIX_EPOCH};

const VERSION: u16 = 1;

pub(super) const REQUEST: u8 = 1;
pub(super) const REPLY: u8 = 2;

/// Reply modes. The second also asks for a Router Alert, which RFC 9570 has retired.
pub(super) const BY_UDP: u8 = 2;
pub(super) const BY_UDP_WITH_ALERT: u8 = 3;

/// Global flags.
pub(super) const VALIDATE_FEC: u16 = 1;
pub(super) const ONLY_IF_EXPIRED: u16 = 2;

/// The types of TLV.
pub(super) mod tlv {
    pub(crate) const FEC_STACK: u16 = 1;
    /// The downstream mapping of RFC 4379, which many routers still send.
    pub(crate) const OLD_MAPPING: u16 = 2;
    pub(crate) const PAD: u16 = 3;
    pub(crate) const VENDOR: u16 = 5;
    pub(crate) const INTERFACE_AND_LABELS: u16 = 7;
    pub(crate) const ERRORED: u16 = 9;
    pub(crate) const REPLY_TOS: u16 = 10;
    pub(crate) const MAPPING: u16 = 20;
    /// From here on, one that is not understood is ignored.
    pub(crate) const FIRST_OPTIONAL: u16 = 32_768;
}

/// Return codes.
pub(super) mod code {
    pub(crate) const MALFORMED: u8 = 1;
    pub(crate) const NOT_UNDERSTOOD: u8 = 2;
    pub(crate) const EGRESS: u8 = 3;
    pub(crate) const NO_MAPPING: u8 = 4;
    pub(crate) const MISMATCH: u8 = 5;
    pub(crate) const UPSTREAM_UNKNOWN: u8 = 6;
    pub(crate) const SWITCHED: u8 = 8;
    pub(crate) const NOT_FORWARDED: u8 = 9;
    pub(crate) const OTHER_LABEL: u8 = 10;
    pub(crate) const NO_LABEL: u8 = 11;
    pub(crate) const OTHER_PROTOCOL: u8 = 12;
    pub(crate) const PREMATURE_END: u8 = 13;
    pub(crate) const SEE_MAPPING: u8 = 14;
    pub(crate) const FEC_CHANGED: u8 = 15;
    /// RFC 8287.
    pub(crate) const OTHER_INTERFACE: u8 = 35;
}

/// ```text
///     0       1       2       3
///    +---------------+---------------+
///  0 |    version    |     flags     |
///    +-------+-------+-------+-------+
///  4 | kind  | mode  | code  |subcode|
///    +-------+-------+-------+-------+
///  8 |        sender's handle        |
/// 12 |        sequence number        |
/// 16 |     sent at, in NTP's form    |
/// 24 |          received at          |
/// 32 |            TLVs ...           |
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Message {
    pub flags: u16,
    pub kind: u8,
    pub reply_mode: u8,
    pub code: u8,
    pub subcode: u8,
    pub handle: u32,
    pub sequence: u32,
    pub sent_at: u64,
    pub received_at: u64,
    pub tlvs: Vec<u8>,
}

impl Message {
    pub(super) fn read(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        reader.u16().filter(|version| *version == VERSION)?;
        let (flags, [kind, reply_mode, code, subcode]) = (reader.u16()?, reader.array()?);
        Some(Self {
            flags,
            kind,
            reply_mode,
            code,
            subcode,
            handle: u32::from_be_bytes(reader.array()?),
            sequence: u32::from_be_bytes(reader.array()?),
            sent_at: u64::from_be_bytes(reader.array()?),
            received_at: u64::from_be_bytes(reader.array()?),
            tlvs: reader.0.to_vec(),
        })
    }

    pub(super) fn bytes(&self) -> Vec<u8> {
        [
            [VERSION, self.flags].map(u16::to_be_bytes).as_flattened(),
            &[self.kind, self.reply_mode, self.code, self.subcode],
            [self.handle, self.sequence].map(u32::to_be_bytes).as_flattened(),
            [self.sent_at, self.received_at].map(u64::to_be_bytes).as_flattened(),
            &self.tlvs,
        ]
        .concat()
    }
}

/// A type, a length and a value, which is padded to four bytes beyond that length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tlv<'a> {
    pub kind: u16,
    pub value: &'a [u8],
}

impl<'a> Tlv<'a> {
    /// `None` if one is cut short. The last may lack its padding.
    pub(super) fn read_all(bytes: &'a [u8]) -> Option<Vec<Self>> {
        let (mut reader, mut all) = (Reader(bytes), Vec::new());
        while !reader.0.is_empty() {
            let (kind, len) = (reader.u16()?, usize::from(reader.u16()?));
            all.push(Self { kind, value: reader.take(len)? });
            reader.take((len.next_multiple_of(4) - len).min(reader.0.len()))?;
        }
        Some(all)
    }

    pub(super) fn write(kind: u16, value: &[u8], to: &mut Vec<u8>) {
        to.extend([kind, value.len() as u16].map(u16::to_be_bytes).as_flattened());
        to.extend(value);
        to.resize(to.len() + value.len().next_multiple_of(4) - value.len(), 0);
    }
}

/// The bytes that are left to read.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn take(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub(super) fn u16(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(super) fn address(&mut self, is_v6: bool) -> Option<IpAddr> {
        if is_v6 { self.array::<16>().map(Into::into) } else { self.array::<4>().map(Into::into) }
    }
}

/// Seconds since 1900, with 32 bits of a fraction.
pub(super) fn ntp(time: SystemTime) -> u64 {
    const SECONDS_TO_1970: u64 = 2_208_988_800;
    let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
    let fraction = (u64::from(since.subsec_nanos()) << 32) / 1_000_000_000;
    since.as_secs().wrapping_add(SECONDS_TO_1970) << 32 | fraction
}
