//! A call: one steady flow of datagrams, each of which is echoed.

use std::net::UdpSocket;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::{Exchange, ticks};
use crate::net::Node;
use crate::run_first;
use crate::traffic::{udp, udp_to};

const POLL: Duration = Duration::from_millis(20);
const LARGEST: usize = 1500;
const EF: u32 = 46;
/// An echo that has not come this long after the call's end is lost.
const GRACE: Duration = Duration::from_secs(3);

/// What a call sends.
#[derive(Clone, Copy, Debug)]
pub struct Media {
    pub gap: Duration,
    pub size: usize,
    /// Whether the caller's datagrams have the DSCP EF.
    pub is_expedited: bool,
}

impl Media {
    pub const VOICE: Self = Self { gap: Duration::from_millis(20), size: 160, is_expedited: false };
    /// 2.4 Mbit/s.
    pub const VIDEO: Self = Self { gap: Duration::from_millis(4), size: 1200, ..Self::VOICE };
}

pub struct Call(JoinHandle<Vec<Exchange>>);

/// Runs `work` on each datagram until `end`.
fn listen(socket: &UdpSocket, end: Instant, mut work: impl FnMut(&[u8], std::net::SocketAddr)) {
    run_first();
    socket.set_read_timeout(Some(POLL)).unwrap();
    let mut datagram = [0; LARGEST];
    while Instant::now() < end {
        if let Ok((len, sender)) = socket.recv_from(&mut datagram) {
            work(&datagram[..len], sender);
        }
    }
}

impl Call {
    pub fn start(from: &Node, to: &Node, address: &str, duration: Duration) -> Self {
        Self::of(Media::VOICE, from, to, address, duration)
    }

    pub fn of(media: Media, from: &Node, to: &Node, address: &str, duration: Duration) -> Self {
        let callee = udp(to, address);
        let caller = udp_to(from, &callee);
        if media.is_expedited {
            socket2::SockRef::from(&caller).set_tos_v4(EF << 2).unwrap();
        }
        Self(std::thread::spawn(move || {
            let end = Instant::now() + duration + GRACE;
            let (mut exchanges, mut echoes) = (Vec::new(), Vec::new());
            std::thread::scope(|scope| {
                scope.spawn(|| listen(&callee, end, |it, sender| _ = callee.send_to(it, sender)));
                scope.spawn(|| {
                    listen(&caller, end, |it, _| {
                        let number = u32::from_be_bytes(it[..4].try_into().unwrap());
                        echoes.push((number as usize, Instant::now()));
                    });
                });
                run_first();
                for number in ticks(media.gap, duration) {
                    let mut datagram = vec![0; media.size];
                    datagram[..4].copy_from_slice(&number.to_be_bytes());
                    exchanges.push(Exchange { began: Instant::now(), took: None });
                    // One that cannot be sent is lost.
                    let _ = caller.send(&datagram);
                }
            });
            for (number, at) in echoes {
                exchanges[number].took = Some(at - exchanges[number].began);
            }
            exchanges
        }))
    }

    /// Waits for its end.
    pub fn finish(self) -> Vec<Exchange> {
        self.0.join().unwrap()
    }
}
