//! The devices that `ip` cannot make, and that last only while a program holds them.

#![expect(unsafe_code, reason = "no library that we use wraps these calls")]

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;

use nix::poll::{PollFd, PollFlags, poll};
use socket2::{Domain, Socket, Type};

use crate::net::Node;

fn open(path: &str) -> File {
    let file = File::options().read(true).write(true).open(path);
    file.unwrap_or_else(|error| panic!("{path}: {error}"))
}

#[track_caller]
fn ioctl<T>(file: &impl AsRawFd, request: u32, argument: &mut T) {
    // SAFETY: each caller gives an argument as large as its request takes.
    let status = unsafe { libc::ioctl(file.as_raw_fd(), request as _, &raw mut *argument) };
    assert_eq!(status, 0, "ioctl {request:#x}: {}", std::io::Error::last_os_error());
}

/// A name as the kernel's structures hold it.
fn padded(name: &str) -> [u8; libc::IFNAMSIZ] {
    std::array::from_fn(|at| *name.as_bytes().get(at).unwrap_or(&0))
}

/// Makes a tun device. Without `IFF_NO_PI` among the flags, each packet begins with its ethertype.
pub fn tun(node: &Node, name: &str, flags: i32) -> File {
    let mut request = [0; size_of::<libc::ifreq>()];
    let flags = ((libc::IFF_TUN | flags) as u16).to_ne_bytes();
    request[..libc::IFNAMSIZ + 2].copy_from_slice(&[&padded(name)[..], &flags].concat());
    let file = node.run(|| open("/dev/net/tun"));
    ioctl(&file, libc::TUNSETIFF as u32, &mut request);
    file
}

/// Two tun devices, and a thread that carries packets between them as a VPN's program would.
pub(crate) struct Relay {
    is_running: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Relay {
    pub(crate) fn between(nodes: [&Node; 2], name: &str) -> Self {
        let files = nodes.map(|node| tun(node, name, libc::IFF_NO_PI));
        let is_running = Arc::new(AtomicBool::new(true));
        let is_wanted = is_running.clone();
        let thread = std::thread::spawn(move || {
            let mut packet = [0; 2048];
            while is_wanted.load(Relaxed) {
                let mut ready =
                    files.each_ref().map(|it| PollFd::new(it.as_fd(), PollFlags::POLLIN));
                let _ = poll(&mut ready, 50u8);
                for side in (0..2).filter(|side| ready[*side].any() == Some(true)) {
                    let Ok(len) = (&files[side]).read(&mut packet) else { return };
                    // A device that is down takes nothing.
                    let _ = (&files[1 - side]).write(&packet[..len]);
                }
            }
        });
        Self { is_running, thread: Some(thread) }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.is_running.store(false, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

/// Makes the device `pppID`, on a PPPoE session that both ends take as agreed.
pub(super) fn pppoe(node: &Node, lower: &str, peer: [u8; 6], id: usize) -> [OwnedFd; 3] {
    const GET_CHANNEL: u32 = 0x8004_7437;
    const ATTACH_CHANNEL: u32 = 0x4004_7438;
    const CONNECT: u32 = 0x4004_743a;
    const NEW_UNIT: u32 = 0xc004_743e;
    // A `struct sockaddr_pppox`, whose protocol 0 is PPPoE.
    let family = (libc::AF_PPPOX as u16).to_ne_bytes();
    let address =
        [&family[..], &[0; 4], &(id as u16).to_be_bytes(), &peer, &padded(lower)].concat();
    node.run(|| {
        let socket = Socket::new(Domain::from(libc::AF_PPPOX), Type::STREAM, None).unwrap();
        let (pointer, len) = (address.as_ptr().cast(), address.len() as u32);
        // SAFETY: the address is live, and of that length.
        let status = unsafe { libc::connect(socket.as_raw_fd(), pointer, len) };
        assert_eq!(status, 0, "PPPoE: {}", std::io::Error::last_os_error());
        let (channel, unit) = (open("/dev/ppp"), open("/dev/ppp"));
        let (mut channel_number, mut unit_number) = (0i32, id as i32);
        ioctl(&socket, GET_CHANNEL, &mut channel_number);
        ioctl(&channel, ATTACH_CHANNEL, &mut channel_number);
        ioctl(&unit, NEW_UNIT, &mut unit_number);
        ioctl(&channel, CONNECT, &mut unit_number);
        [socket.into(), channel.into(), unit.into()]
    })
}
