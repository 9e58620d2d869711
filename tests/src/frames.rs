//! Building frames, with none of the product's code.

use std::net::IpAddr;

pub const ICMP: u8 = 1;
pub const TCP: u8 = 6;
pub const UDP: u8 = 17;
pub const SYN: u8 = 2;
pub const ACK: u8 = 16;

pub fn checksum(bytes: &[u8]) -> [u8; 2] {
    let mut sum: u32 = bytes
        .chunks(2)
        .map(|pair| u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0)))
        .sum();
    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    (!(sum as u16)).to_be_bytes()
}

fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

/// An IP packet of either version.
#[derive(Clone, Debug)]
pub struct Ip {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub ttl: u8,
    pub traffic_class: u8,
    /// IPv4's flags and offset.
    pub fragment: u16,
    /// IPv4 options; or IPv6 destination options, without their first two bytes.
    pub options: Vec<u8>,
    pub protocol: u8,
    /// With a checksum of 0, which `bytes` fills in for TCP and UDP.
    pub payload: Vec<u8>,
    /// Leave the checksum as a sender with offloads does.
    pub is_unfinished: bool,
}

impl Ip {
    pub fn new(source: &str, destination: &str, protocol: u8, payload: Vec<u8>) -> Self {
        let (source, destination) = (source.parse().unwrap(), destination.parse().unwrap());
        Self {
            source,
            destination,
            ttl: 64,
            traffic_class: 0,
            fragment: 0x4000,
            options: Vec::new(),
            protocol,
            payload,
            is_unfinished: false,
        }
    }

    pub fn udp(source: &str, destination: &str, ports: [u16; 2], data: &[u8]) -> Self {
        let header = [ports[0], ports[1], 8 + data.len() as u16, 0].map(u16::to_be_bytes);
        Self::new(source, destination, UDP, [header.as_flattened(), data].concat())
    }

    pub fn tcp(
        source: &str,
        destination: &str,
        port: u16,
        flags: u8,
        options: &[u8],
        data: &[u8],
    ) -> Self {
        let len = (5 + options.len() as u8 / 4) << 4;
        let rest = [0, 80, 0, 0, 0, 1, 0, 0, 0, 2, len, flags, 0x20, 0, 0, 0, 0, 0];
        Self::new(
            source,
            destination,
            TCP,
            [&port.to_be_bytes()[..], &rest, options, data].concat(),
        )
    }

    pub fn with_ttl(&self, ttl: u8) -> Self {
        Self { ttl, ..self.clone() }
    }

    pub fn ethertype(&self) -> u16 {
        if self.source.is_ipv4() { 0x0800 } else { 0x86dd }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let addresses = [octets(self.source), octets(self.destination)].concat();
        let mut payload = self.payload.clone();
        let field =
            [(TCP, 16), (UDP, 6)].into_iter().find(|(protocol, _)| *protocol == self.protocol);
        if let Some((_, at)) = field.filter(|_| self.fragment & 0x3fff == 0) {
            let pseudo =
                [&addresses[..], &[0, self.protocol], &(payload.len() as u16).to_be_bytes()]
                    .concat();
            let sum = match checksum(&[&pseudo[..], &payload].concat()) {
                _ if self.is_unfinished => checksum(&pseudo).map(|byte| !byte),
                [0, 0] => [0xff; 2],
                sum => sum,
            };
            payload[at..at + 2].copy_from_slice(&sum);
        }
        if self.source.is_ipv6() {
            let (next, extension) = match self.options.len() {
                0 => (self.protocol, Vec::new()),
                len => (60, [&[self.protocol, (len / 8) as u8][..], &self.options].concat()),
            };
            let [high, low] = ((extension.len() + payload.len()) as u16).to_be_bytes();
            let start = [
                0x60 | self.traffic_class >> 4,
                self.traffic_class << 4,
                0,
                0,
                high,
                low,
                next,
                self.ttl,
            ];
            return [&start[..], &addresses, &extension, &payload].concat();
        }
        let len = 20 + self.options.len();
        let ([high, low], [flags, offset]) =
            (((len + payload.len()) as u16).to_be_bytes(), self.fragment.to_be_bytes());
        let start = [
            0x40 | (len / 4) as u8,
            self.traffic_class,
            high,
            low,
            0x12,
            0x34,
            flags,
            offset,
            self.ttl,
            self.protocol,
            0,
            0,
        ];
        let mut header = [&start[..], &addresses, &self.options].concat();
        let sum = checksum(&header);
        header[10..12].copy_from_slice(&sum);
        [header, payload].concat()
    }
}

/// A label, its EXP and its TTL.
pub type Entry = (u32, u8, u8);
/// A destination and a source.
pub type Macs = [[u8; 6]; 2];

pub fn ethernet(macs: Macs, ethertype: u16, payload: &[u8]) -> Vec<u8> {
    [macs.as_flattened(), &ethertype.to_be_bytes(), payload].concat()
}

pub fn labelled(macs: Macs, stack: &[Entry], payload: &[u8]) -> Vec<u8> {
    let entry = |(depth, (label, exp, ttl)): (usize, &Entry)| {
        (label << 12
            | u32::from(*exp) << 9
            | u32::from(depth + 1 == stack.len()) << 8
            | u32::from(*ttl))
        .to_be_bytes()
    };
    let entries: Vec<u8> = stack.iter().enumerate().flat_map(entry).collect();
    ethernet(macs, 0x8847, &[&entries[..], payload].concat())
}

/// An IP packet under any number of labels.
pub fn frame(macs: Macs, stack: &[Entry], ip: &Ip) -> Vec<u8> {
    if stack.is_empty() {
        ethernet(macs, ip.ethertype(), &ip.bytes())
    } else {
        labelled(macs, stack, &ip.bytes())
    }
}

/// A frame's labels, and what is under them.
pub fn unstack(frame: &[u8]) -> (Vec<Entry>, &[u8]) {
    let (mut stack, mut rest) = (Vec::new(), &frame[14..]);
    let mut has_more = frame[12..14] == [0x88, 0x47];
    while let (true, Some((entry, below))) = (has_more, rest.split_first_chunk()) {
        let entry = u32::from_be_bytes(*entry);
        stack.push((entry >> 12, (entry >> 9) as u8 & 7, entry as u8));
        (has_more, rest) = (entry & 0x100 == 0, below);
    }
    (stack, rest)
}

/// A probe of the documented format, from `address` to itself.
pub fn probe(address: &str, flags: u8) -> Ip {
    let mut payload = [0; 72];
    payload[..7].copy_from_slice(&[b'M', b'P', b'T', b'E', 1, 2, flags]);
    Ip::udp(address, address, [8503; 2], &payload)
}

/// The frames of a little-endian pcap file, as far as it has been written.
pub fn read_pcap(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut frames = Vec::new();
    let mut rest = bytes.get(24..).unwrap_or_default();
    while let Some((header, body)) = rest.split_first_chunk::<16>()
        && let Some((frame, after)) =
            body.split_at_checked(u32::from_le_bytes(header[8..12].try_into().unwrap()) as usize)
    {
        frames.push(frame.to_vec());
        rest = after;
    }
    frames
}

pub fn write_pcap(frames: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes =
        [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, 1].map(u32::to_le_bytes).as_flattened().to_vec();
    for frame in frames {
        bytes.extend(
            [0, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes).as_flattened(),
        );
        bytes.extend(frame);
    }
    bytes
}
