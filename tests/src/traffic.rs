//! Traffic between nodes. Every sender is bounded in count and in time.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::os::fd::AsRawFd;
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};

use crate::net::Node;
use crate::{patience, pin_to_cpu, wait};

/// No stream runs longer than this.
const LONGEST: Duration = Duration::from_secs(4 * 3600);

/// A port that no other call in this process returns soon.
pub fn fresh_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    10_000 + NEXT.fetch_add(1, Relaxed) % 20_000
}

pub fn socket_address(address: &str, port: u16) -> SocketAddr {
    SocketAddr::new(address.parse().unwrap(), port)
}

/// A UDP socket on a port of its own, with room for anything a test sends.
pub fn udp(node: &Node, address: &str) -> UdpSocket {
    let socket = node.run(|| UdpSocket::bind(socket_address(address, fresh_port())).unwrap());
    setsockopt(&socket, sockopt::RcvBufForce, &(64 << 20)).unwrap();
    setsockopt(&socket, sockopt::SndBufForce, &(64 << 20)).unwrap();
    socket.set_read_timeout(Some(patience())).unwrap();
    socket
}

/// A UDP socket in `node` that sends to `receiver`.
pub fn udp_to(node: &Node, receiver: &UdpSocket) -> UdpSocket {
    let to = receiver.local_addr().unwrap();
    let socket = udp(node, if to.is_ipv4() { "0.0.0.0" } else { "::" });
    socket.connect(to).unwrap();
    socket
}

#[track_caller]
pub fn receive(socket: &UdpSocket) -> Vec<u8> {
    let mut buffer = vec![0; 1 << 16];
    let len = socket.recv(&mut buffer).expect("no datagram came");
    buffer[..len].to_vec()
}

/// Bytes in which any loss, repeat or swap would show.
pub fn pattern(len: usize) -> Vec<u8> {
    (0u32..).flat_map(|word| word.wrapping_mul(0x9e37_79b9).to_be_bytes()).take(len).collect()
}

/// Sends `len` bytes over TCP, and checks that the same arrive.
#[track_caller]
pub fn transfer(from: &Node, to: &Node, address: &str, len: usize) {
    let address = socket_address(address, fresh_port());
    let listener = to.run(|| TcpListener::bind(address).unwrap());
    let mut sender =
        from.run(|| TcpStream::connect_timeout(&address, patience())).expect("TCP did not connect");
    let (mut receiver, _) = listener.accept().unwrap();
    receiver.set_read_timeout(Some(patience())).unwrap();
    sender.set_write_timeout(Some(patience())).unwrap();
    let (sent, mut received) = (pattern(len), vec![0; len]);
    std::thread::scope(|scope| {
        scope.spawn(|| sender.write_all(&sent));
        let started = Instant::now();
        for chunk in received.chunks_mut(1 << 14) {
            let is_moving =
                receiver.read_exact(chunk).is_ok() && started.elapsed() < 2 * patience();
            if !is_moving {
                drop(receiver);
                panic!("TCP stalled");
            }
        }
    });
    assert!(sent == received, "other bytes arrived than were sent");
}

/// A socket that sends whole frames out of an interface.
pub fn frame_socket(node: &Node, interface: &str) -> Socket {
    node.run(|| {
        let mut found =
            nix::ifaddrs::getifaddrs().unwrap().filter(|found| found.interface_name == interface);
        let address = found.find_map(|found| found.address?.as_link_addr().copied()).unwrap();
        let socket = Socket::new(Domain::PACKET, Type::RAW, None).unwrap();
        nix::sys::socket::bind(socket.as_raw_fd(), &address).unwrap();
        setsockopt(&socket, sockopt::SndBufForce, &(64 << 20)).unwrap();
        socket
    })
}

/// What became of one flow of numbered packets.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub port: u16,
    pub sent: u64,
    pub received: u64,
    /// Packets that came after a later one, or twice.
    pub reordered: u64,
    /// The longest time between two arrivals.
    pub longest_gap: Duration,
    next: u64,
    last_at: Option<Instant>,
}

impl Tally {
    pub fn lost(&self) -> u64 {
        self.sent.saturating_sub(self.received)
    }
}

#[derive(Default)]
struct Shared {
    tallies: Mutex<Vec<Tally>>,
    is_sending: AtomicBool,
    is_receiving: AtomicBool,
    received: AtomicU64,
}

/// Flows of numbered UDP packets, running in the background.
pub struct Stream {
    shared: Arc<Shared>,
    sender: Option<JoinHandle<()>>,
    receiver: Option<JoinHandle<()>>,
    /// Where the flows go.
    pub port: u16,
}

impl Stream {
    /// `per_second` packets of `size` bytes in all, shared among `flows`.
    pub fn start(
        from: &Node,
        to: &Node,
        address: &str,
        flows: usize,
        per_second: u64,
        size: usize,
    ) -> Self {
        let sink = udp(to, address);
        sink.set_read_timeout(Some(Duration::from_millis(20))).unwrap();
        let sockets: Vec<UdpSocket> = (0..flows).map(|_| udp_to(from, &sink)).collect();
        let tally = |socket: &UdpSocket| Tally {
            port: socket.local_addr().unwrap().port(),
            ..Tally::default()
        };
        let tallies = Mutex::new(sockets.iter().map(tally).collect());
        let shared = Arc::new(Shared {
            tallies,
            is_sending: true.into(),
            is_receiving: true.into(),
            ..Shared::default()
        });
        let (port, theirs, others) =
            (sink.local_addr().unwrap().port(), shared.clone(), shared.clone());
        let receiver = std::thread::spawn(move || collect(&sink, &theirs));
        let sender = std::thread::spawn(move || emit(&sockets, per_second, size, &others));
        Self { shared, sender: Some(sender), receiver: Some(receiver), port }
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.shared.tallies.lock().unwrap().clone()
    }

    pub fn ports(&self) -> BTreeSet<u64> {
        self.tallies().iter().map(|tally| tally.port.into()).collect()
    }

    /// Waits until every flow has delivered `more` packets.
    #[track_caller]
    pub fn advance(&self, more: u64) {
        let before = self.tallies();
        wait("every flow delivers", || {
            self.tallies()
                .iter()
                .zip(&before)
                .all(|(now, then)| now.received >= then.received + more)
        });
    }

    /// Stops sending, and waits for what is in flight.
    pub fn finish(mut self) -> Vec<Tally> {
        self.shared.is_sending.store(false, Relaxed);
        self.sender.take().unwrap().join().unwrap();
        let (mut seen, mut seen_at) = (0, Instant::now());
        wait("the last packets arrive", || {
            let received = self.shared.received.load(Relaxed);
            if std::mem::replace(&mut seen, received) != received {
                seen_at = Instant::now();
            }
            self.tallies().iter().all(|tally| tally.lost() == 0)
                || seen_at.elapsed() > Duration::from_secs(1)
        });
        self.tallies()
    }

    /// Finishes, and checks that nothing was lost or reordered.
    #[track_caller]
    pub fn assert_perfect(self) {
        self.advance(5);
        for tally in self.finish() {
            assert!((tally.received, tally.reordered) == (tally.sent, 0), "{tally:?}");
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.shared.is_sending.store(false, Relaxed);
        self.shared.is_receiving.store(false, Relaxed);
        [self.sender.take(), self.receiver.take()]
            .into_iter()
            .flatten()
            .for_each(|thread| _ = thread.join());
    }
}

fn emit(sockets: &[UdpSocket], per_second: u64, size: usize, shared: &Shared) {
    /// After a stall, no more than this many packets are made up for.
    const BURST: u32 = 32;
    pin_to_cpu(0);
    let gap = Duration::from_nanos(1_000_000_000 / per_second);
    let (started, mut due) = (Instant::now(), Instant::now());
    let mut packet = vec![0; size.max(16)];
    for (flow, socket) in sockets.iter().enumerate().cycle() {
        if !shared.is_sending.load(Relaxed) || started.elapsed() > LONGEST {
            return;
        }
        due = (due + gap).max(Instant::now() - gap * BURST);
        std::thread::sleep(due.saturating_duration_since(Instant::now()));
        packet[..8].copy_from_slice(&(flow as u64).to_be_bytes());
        packet[8..16].copy_from_slice(&shared.tallies.lock().unwrap()[flow].sent.to_be_bytes());
        // A send that only reports an earlier ICMP error has sent nothing.
        if socket.send(&packet).is_ok() {
            shared.tallies.lock().unwrap()[flow].sent += 1;
        }
    }
}

fn collect(sink: &UdpSocket, shared: &Shared) {
    let mut packet = [0; 16];
    while shared.is_receiving.load(Relaxed) {
        if sink.recv(&mut packet).is_err() {
            continue;
        }
        let [flow, number] =
            [0, 8].map(|at| u64::from_be_bytes(packet[at..at + 8].try_into().unwrap()));
        let tally = &mut shared.tallies.lock().unwrap()[flow as usize];
        tally.received += 1;
        tally.reordered += u64::from(number < tally.next);
        tally.next = tally.next.max(number + 1);
        let gap =
            tally.last_at.replace(Instant::now()).map_or(Duration::ZERO, |last| last.elapsed());
        tally.longest_gap = tally.longest_gap.max(gap);
        shared.received.fetch_add(1, Relaxed);
    }
}
