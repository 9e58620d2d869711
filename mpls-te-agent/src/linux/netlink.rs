//! Requests over netlink. The kernel answers within the call, so these simply block.

use std::io;

use rtnetlink::packet_core::{
    NLM_F_ACK, NLM_F_CREATE, NLM_F_DUMP, NLM_F_EXCL, NLM_F_REPLACE, NLM_F_REQUEST,
    NetlinkDeserializable, NetlinkHeader, NetlinkMessage, NetlinkPayload, NetlinkSerializable,
};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::sys::Socket;
use rtnetlink::sys::protocols::NETLINK_ROUTE;

const HEADER: usize = 16;
/// A table that keeps changing is taken as it is: its changes will be announced.
const ATTEMPTS: usize = 5;
const ERROR: u16 = 2;
const DONE: u16 = 3;
/// The flag of a dump during which the table changed.
const INTERRUPTED: u16 = 0x10;
/// The attribute of an error that says it in words.
const EXPLANATION: u16 = 1;

/// A netlink socket, in the network namespace of the thread that opened it.
pub struct Netlink {
    socket: Socket,
    sequence: u32,
    buffer: Vec<u8>,
}

/// The kernel's error, with its own words for it.
#[derive(Debug)]
struct Refusal(i32, String);

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}", self.1, io::Error::from_raw_os_error(self.0))
    }
}

impl std::error::Error for Refusal {}

pub(crate) fn errno(error: &io::Error) -> Option<i32> {
    error.raw_os_error().or_else(|| Some(error.get_ref()?.downcast_ref::<Refusal>()?.0))
}

/// Takes some errors for success, as when what was to be removed is gone already.
pub(crate) fn allow(result: io::Result<()>, harmless: &[i32]) -> io::Result<()> {
    result.or_else(|error| {
        if errno(&error).is_some_and(|n| harmless.contains(&n)) { Ok(()) } else { Err(error) }
    })
}

pub(crate) fn number<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes.get(at..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

/// The messages of one datagram, each with its type.
pub(crate) fn messages(mut bytes: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let len = u32::from_ne_bytes(number(bytes, 0)) as usize;
        let message = bytes.get(..len).filter(|_| len >= HEADER)?;
        bytes = bytes.get(len.next_multiple_of(4)..).unwrap_or_default();
        Some((u16::from_ne_bytes(number(message, 4)), message))
    })
}

/// The attributes in `bytes`, each with its type.
pub(crate) fn attributes(mut bytes: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let len = usize::from(u16::from_ne_bytes(number(bytes, 0)));
        let attribute = (u16::from_ne_bytes(number(bytes, 2)) & 0x3fff, bytes.get(4..len)?);
        bytes = bytes.get(len.next_multiple_of(4)..).unwrap_or_default();
        Some(attribute)
    })
}

/// The value of the first attribute of a type.
pub(super) fn find(bytes: &[u8], wanted: u16) -> Option<&[u8]> {
    attributes(bytes).find_map(|(kind, value)| (kind == wanted).then_some(value))
}

/// One attribute, padded.
pub(crate) fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
    let mut bytes = [&(4 + value.len() as u16).to_ne_bytes(), &kind.to_ne_bytes(), value].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

pub(crate) fn decode<T: NetlinkDeserializable>(bytes: &[u8]) -> Option<T> {
    match NetlinkMessage::deserialize(bytes) {
        Ok(NetlinkMessage { payload: NetlinkPayload::InnerMessage(message), .. }) => Some(message),
        Ok(_) => None,
        Err(error) => {
            tracing::debug!(%error, "a netlink message could not be read");
            None
        }
    }
}

fn encode(message: impl NetlinkSerializable, flags: u16) -> Vec<u8> {
    let mut request =
        NetlinkMessage::new(NetlinkHeader::default(), NetlinkPayload::InnerMessage(message));
    request.header.flags = NLM_F_REQUEST | flags;
    request.finalize();
    let mut bytes = vec![0; request.buffer_len()];
    request.serialize(&mut bytes);
    bytes
}

/// What follows a message's netlink header.
pub(crate) fn payload(message: &[u8]) -> &[u8] {
    message.get(HEADER..).unwrap_or_default()
}

impl Netlink {
    pub fn open() -> io::Result<Self> {
        Self::with_protocol(NETLINK_ROUTE)
    }

    pub(crate) fn with_protocol(protocol: isize) -> io::Result<Self> {
        let mut socket = Socket::new(protocol)?;
        socket.bind_auto()?;
        socket.set_cap_ack(true)?;
        socket.set_ext_ack(true)?;
        // This makes the kernel apply a dump's filter.
        socket.set_netlink_get_strict_chk(true)?;
        Ok(Self { socket, sequence: 0, buffer: Vec::with_capacity(1 << 16) })
    }

    /// Sends a message whose header has its length, type and flags, and passes on each answer.
    /// Returns false if the table changed during a dump.
    fn exchange(&mut self, request: &mut [u8], mut take: impl FnMut(&[u8])) -> io::Result<bool> {
        self.sequence = self.sequence.wrapping_add(1);
        request[8..12].copy_from_slice(&self.sequence.to_ne_bytes());
        self.socket.send(request, 0)?;
        let mut is_consistent = true;
        loop {
            self.buffer.clear();
            match self.socket.recv(&mut self.buffer, 0) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                received => received?,
            };
            for (kind, message) in messages(&self.buffer) {
                if number(message, 8) != self.sequence.to_ne_bytes() {
                    continue;
                }
                is_consistent &= u16::from_ne_bytes(number(message, 6)) & INTERRUPTED == 0;
                match (kind, i32::from_ne_bytes(number(message, HEADER))) {
                    (ERROR | DONE, 0..) => return Ok(is_consistent),
                    (ERROR | DONE, status) => return Err(refusal(kind, -status, message)),
                    _ => take(message),
                }
            }
        }
    }

    /// Asks in the kernel's own bytes, and keeps what `read` makes of each answer's.
    pub(super) fn collect<T>(
        &mut self,
        kind: u16,
        flags: u16,
        body: &[u8],
        mut read: impl FnMut(&[u8]) -> Option<T>,
    ) -> io::Result<Vec<T>> {
        let (len, flags) = ((HEADER + body.len()) as u32, NLM_F_REQUEST | flags);
        let mut request =
            [&len.to_ne_bytes()[..], &kind.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], body]
                .concat();
        let mut answers = Vec::new();
        for _ in 0..ATTEMPTS {
            answers.clear();
            if self.exchange(&mut request, |answer| answers.extend(read(payload(answer))))? {
                break;
            }
        }
        Ok(answers)
    }

    pub(super) fn request<T: NetlinkSerializable + NetlinkDeserializable>(
        &mut self,
        message: T,
        flags: u16,
    ) -> io::Result<Vec<T>> {
        let (mut bytes, mut answers) = (encode(message, flags), Vec::new());
        for _ in 0..ATTEMPTS {
            answers.clear();
            if self.exchange(&mut bytes, |answer| answers.extend(decode(answer)))? {
                break;
            }
        }
        Ok(answers)
    }

    pub fn dump(&mut self, message: Message) -> io::Result<Vec<Message>> {
        self.request(message, NLM_F_DUMP)
    }

    /// A dump whose payloads are not decoded: they are too many, or the library has no type for them.
    pub(crate) fn scan(&mut self, message: Message, mut take: impl FnMut(&[u8])) -> io::Result<()> {
        self.exchange(&mut encode(message, NLM_F_DUMP), |answer| take(payload(answer))).map(drop)
    }

    pub fn get(&mut self, message: Message) -> io::Result<Option<Message>> {
        Ok(self.request(message, NLM_F_ACK)?.pop())
    }

    /// Changes or removes what exists.
    pub fn change(&mut self, message: Message) -> io::Result<()> {
        self.request(message, NLM_F_ACK).map(drop)
    }

    /// Makes what must not exist yet.
    pub fn create(&mut self, message: Message) -> io::Result<()> {
        self.request(message, NLM_F_ACK | NLM_F_CREATE | NLM_F_EXCL).map(drop)
    }

    /// Makes something beside any others of its key.
    pub fn add(&mut self, message: Message) -> io::Result<()> {
        self.request(message, NLM_F_ACK | NLM_F_CREATE).map(drop)
    }

    /// Makes something, or changes it in place.
    pub fn put(&mut self, message: Message) -> io::Result<()> {
        self.request(message, NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE).map(drop)
    }
}

fn refusal(kind: u16, errno: i32, message: &[u8]) -> io::Error {
    let plain = io::Error::from_raw_os_error(errno);
    let after = HEADER + 4 + if kind == ERROR { HEADER } else { 0 };
    match attributes(message.get(after..).unwrap_or_default())
        .find(|(kind, _)| *kind == EXPLANATION)
    {
        Some((_, words)) => {
            let words = String::from_utf8_lossy(words).trim_end_matches('\0').to_owned();
            io::Error::new(plain.kind(), Refusal(errno, words))
        }
        None => plain,
    }
}
