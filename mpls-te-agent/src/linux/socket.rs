//! Sending whole frames in batches, and telling network namespaces apart.

use std::io;
use std::os::fd::AsRawFd;

use socket2::{Domain, Socket, Type};

use super::process::check;

/// The most that one `sendmmsg` takes.
const BATCH: usize = 1024;

/// A frame, and the interface by which it leaves.
pub(crate) struct Frame {
    pub ifindex: u32,
    pub bytes: Vec<u8>,
    /// The interface has no link header. Of the frame's, only the ethertype counts.
    pub is_bare: bool,
}

impl Frame {
    fn on_the_wire(&self) -> &[u8] {
        let start = if self.is_bare { libc::ETH_HLEN as usize } else { 0 };
        self.bytes.get(start..).unwrap_or_default()
    }
}

/// A packet socket that receives nothing.
pub(crate) struct FrameSocket(Socket);

fn set_option(socket: &Socket, name: libc::c_int, value: u32) -> io::Result<()> {
    let value = (&raw const value).cast();
    // SAFETY: the value is four bytes long.
    check(unsafe { libc::setsockopt(socket.as_raw_fd(), libc::SOL_SOCKET, name, value, 4) })
}

impl FrameSocket {
    pub(crate) fn open(priority: u32) -> io::Result<Self> {
        let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        set_option(&socket, libc::SO_PRIORITY, priority)?;
        // Frames that wait in one link's queue must leave room for those of other links.
        set_option(&socket, libc::SO_SNDBUFFORCE, 32 << 20)?;
        Ok(Self(socket))
    }

    /// Sends what it can, and returns the error of the last frame that was refused.
    pub(crate) fn send(&self, frames: &[Frame]) -> io::Result<()> {
        let mut addresses: Vec<libc::sockaddr_ll> = frames.iter().map(address).collect();
        let slice = |frame: &Frame| libc::iovec {
            iov_base: frame.on_the_wire().as_ptr().cast_mut().cast(),
            iov_len: frame.on_the_wire().len(),
        };
        let mut slices: Vec<libc::iovec> = frames.iter().map(slice).collect();
        let message = |(address, slice): (&mut libc::sockaddr_ll, &mut libc::iovec)| {
            // SAFETY: zeroes are a valid `mmsghdr`.
            let mut message: libc::mmsghdr = unsafe { std::mem::zeroed() };
            message.msg_hdr.msg_name = (&raw mut *address).cast();
            message.msg_hdr.msg_namelen = size_of::<libc::sockaddr_ll>() as u32;
            message.msg_hdr.msg_iov = slice;
            message.msg_hdr.msg_iovlen = 1;
            message
        };
        let mut messages: Vec<_> = addresses.iter_mut().zip(&mut slices).map(message).collect();
        let (mut done, mut result) = (0, Ok(()));
        while let Some(rest @ [_, ..]) = messages.get_mut(done..) {
            let count = rest.len().min(BATCH) as u32;
            // SAFETY: each message points at an address and a slice that outlive the call.
            let sent = unsafe { libc::sendmmsg(self.0.as_raw_fd(), rest.as_mut_ptr(), count, 0) };
            result = check(sent).and(result);
            done += sent.max(1) as usize;
        }
        result
    }
}

fn address(frame: &Frame) -> libc::sockaddr_ll {
    let ethertype = frame.bytes.get(12..).and_then(<[u8]>::first_chunk).copied();
    libc::sockaddr_ll {
        sll_family: libc::AF_PACKET as u16,
        sll_protocol: u16::from_ne_bytes(ethertype.unwrap_or_default()),
        sll_ifindex: frame.ifindex.cast_signed(),
        sll_hatype: 0,
        sll_pkttype: 0,
        sll_halen: 6,
        sll_addr: [0; 8],
    }
}

/// The number of this thread's network namespace. Unlike its inode, it is never used again.
pub(crate) fn namespace_cookie() -> io::Result<u64> {
    const SO_NETNS_COOKIE: libc::c_int = 71;
    let socket = Socket::new(Domain::UNIX, Type::DGRAM, None)?;
    let (mut cookie, mut len) = (0u64, 8);
    let place = (&raw mut cookie).cast();
    // SAFETY: the place is `len` bytes long.
    check(unsafe {
        libc::getsockopt(socket.as_raw_fd(), libc::SOL_SOCKET, SO_NETNS_COOKIE, place, &mut len)
    })?;
    Ok(cookie)
}
