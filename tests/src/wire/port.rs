//! A packet socket at one end of a wire, which moves frames in batches.

#![expect(unsafe_code, reason = "nix's batches cost too much in a build without optimisation")]

use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::{Duration, Instant, SystemTime};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};

use crate::net::Node;

const BATCH: usize = 64;
/// More than the longest frame.
const ROOM: usize = 2048;

/// The one control message that comes with a frame.
#[repr(C)]
struct Stamp {
    header: libc::cmsghdr,
    time: libc::timespec,
}

pub(super) struct Port {
    socket: Socket,
    frames: Vec<[u8; ROOM]>,
}

/// Room for a batch's descriptions, which hold only integers and pointers.
fn blank() -> ([libc::mmsghdr; BATCH], [libc::iovec; BATCH], [Stamp; BATCH]) {
    // SAFETY: zero is a value of every integer and raw pointer.
    unsafe { std::mem::zeroed() }
}

impl Port {
    pub(super) fn open(node: &Node, interface: &str) -> Self {
        let socket =
            node.run(|| Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)).unwrap();
        setsockopt(&socket, sockopt::RcvBufForce, &(64 << 20)).unwrap();
        setsockopt(&socket, sockopt::SndBufForce, &(64 << 20)).unwrap();
        setsockopt(&socket, sockopt::ReceiveTimestampns, &true).unwrap();
        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: node.ifindex(interface).cast_signed(),
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let (pointer, len) = ((&raw const address).cast(), size_of_val(&address) as u32);
        // SAFETY: the address is live, and of that length.
        let status = unsafe { libc::bind(socket.as_raw_fd(), pointer, len) };
        assert_eq!(status, 0, "bind: {}", std::io::Error::last_os_error());
        Self { socket, frames: vec![[0; ROOM]; BATCH] }
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }

    /// Hands over the frames that wait, each with the time at which the kernel got it. It stops
    /// after one that came later than `until`, so that a flood cannot hold it.
    pub(super) fn receive(&mut self, until: Instant, mut each: impl FnMut(Instant, &[u8])) {
        let (mut headers, mut parts, mut stamps) = blank();
        let mut is_more = true;
        while is_more {
            for index in 0..BATCH {
                parts[index].iov_base = (&raw mut self.frames[index]).cast();
                parts[index].iov_len = ROOM;
                let header = &mut headers[index].msg_hdr;
                (header.msg_iov, header.msg_iovlen) = (&raw mut parts[index], 1);
                header.msg_control = (&raw mut stamps[index]).cast();
                header.msg_controllen = size_of::<Stamp>() as _;
            }
            let (fd, none) = (self.socket.as_raw_fd(), std::ptr::null_mut());
            // SAFETY: each header points at live buffers of the lengths beside them.
            let count = unsafe { libc::recvmmsg(fd, headers.as_mut_ptr(), BATCH as u32, 0, none) };
            let (now, wall) = (Instant::now(), SystemTime::UNIX_EPOCH.elapsed().unwrap());
            is_more = count == BATCH as i32;
            for index in 0..count.max(0) as usize {
                let time = stamps[index].time;
                let at = now
                    - wall.saturating_sub(Duration::new(time.tv_sec as u64, time.tv_nsec as u32));
                let is_whole = headers[index].msg_hdr.msg_flags & libc::MSG_TRUNC == 0;
                assert!(is_whole, "a frame came unsegmented: turn off its sender's offloads");
                is_more &= at <= until;
                each(at, &self.frames[index][..headers[index].msg_len as usize]);
            }
        }
    }

    /// Returns how many the kernel refused.
    pub(super) fn send(&self, mut frames: &[Vec<u8>]) -> u64 {
        let mut refused = 0;
        while !frames.is_empty() {
            let (mut headers, mut parts, _) = blank();
            let count = frames.len().min(BATCH);
            for (index, frame) in frames[..count].iter().enumerate() {
                parts[index].iov_base = frame.as_ptr().cast_mut().cast();
                parts[index].iov_len = frame.len();
                let header = &mut headers[index].msg_hdr;
                (header.msg_iov, header.msg_iovlen) = (&raw mut parts[index], 1);
            }
            let fd = self.socket.as_raw_fd();
            // SAFETY: the first `count` headers point at live frames, which are only read.
            let sent = unsafe { libc::sendmmsg(fd, headers.as_mut_ptr(), count as u32, 0) };
            refused += u64::from(sent < 1);
            frames = &frames[sent.max(1) as usize..];
        }
        refused
    }
}
