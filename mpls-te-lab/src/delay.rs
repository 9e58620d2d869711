//! Delay lines: one thread that passes each frame through its cable's [`Pipe`], in order.

use std::io::Read;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use mpls_te_common::units::Nanos;
use mpls_te_plan::random::Random;
use mpls_te_sim::links::{Direction, Pipe, Profile};
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::socket::{bind, setsockopt, sockopt};
use socket2::{Domain, Protocol, Socket, Type};

use crate::namespace::Namespace;

/// A frame released later than this has been delayed by the machine, not by the cable.
const LATE: Duration = Duration::from_millis(5);
/// The line wakes no more often than this, and moves all that is due in one go.
const GRAIN: Duration = Duration::from_micros(200);
/// It looks this often whether it is to stop.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// The most frames in flight on one cable in one direction.
const MAX_HELD: usize = 100_000;
const ALL_PROTOCOLS: u16 = 3;

pub(crate) struct Wire {
    pub interfaces: [String; 2],
    pub profile: Profile,
}

/// A cable whose rate only its routers enforce.
pub(crate) fn delay_only(delay: Nanos) -> Profile {
    let (rate, buffer) = (u64::MAX, u64::MAX);
    Profile([(); 2].map(|()| Direction { rate, buffer, delay, ..Direction::default() }))
}

#[derive(Default)]
struct Shared {
    is_stopping: AtomicBool,
    frames: AtomicU64,
    late: AtomicU64,
    /// The first cable loses one frame in this many, at random; or with 0, none.
    lose_one_in: AtomicU64,
}

pub(crate) struct DelayLines {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl DelayLines {
    pub(crate) fn start(namespace: &Namespace, wires: &[Wire]) -> Result<Self> {
        let names = wires.iter().flat_map(|wire| &wire.interfaces);
        let sockets: Vec<Socket> = namespace.run(|| names.map(|name| open(name)).collect())?;
        let pipe = |(direction, seed): (&Direction, u64)| {
            // A frame has waited half a grain on average before it is read, and will again.
            let delay = direction.delay.saturating_sub(GRAIN.as_nanos() as Nanos);
            Pipe::new(Direction { delay, ..direction.clone() }, seed)
        };
        let pipes = wires.iter().flat_map(|wire| &wire.profile.0).zip(0..).map(pipe).collect();
        let shared = Arc::new(Shared::default());
        let theirs = shared.clone();
        let thread = std::thread::Builder::new()
            .name("delay".into())
            .spawn(move || carry(&sockets, pipes, &theirs))?;
        Ok(Self { shared, thread: Some(thread) })
    }

    pub(crate) fn lose_one_in(&self, frames: u64) {
        self.shared.lose_one_in.store(frames, Relaxed);
    }

    /// The share of frames so far that were late or lost.
    pub(crate) fn late_share(&self) -> f64 {
        self.shared.late.load(Relaxed) as f64 / self.shared.frames.load(Relaxed).max(1) as f64
    }
}

impl Drop for DelayLines {
    fn drop(&mut self) {
        self.shared.is_stopping.store(true, Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn open(name: &str) -> Result<Socket> {
    let mut addresses = nix::ifaddrs::getifaddrs()?.filter(|found| found.interface_name == name);
    let address = addresses
        .find_map(|found| found.address?.as_link_addr().copied())
        .context("a wire has vanished")?;
    let protocol = Protocol::from(i32::from(ALL_PROTOCOLS.to_be()));
    let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), Some(protocol))?;
    bind(socket.as_raw_fd(), &address)?;
    setsockopt(&socket, sockopt::RcvBufForce, &(16 << 20))?;
    setsockopt(&socket, sockopt::SndBufForce, &(16 << 20))?;
    Ok(socket)
}

/// A real cable does not wait for a CPU. If this is refused, frames are late, and that is reported.
#[expect(unsafe_code, reason = "nix has no setpriority")]
fn go_first() {
    // SAFETY: it takes only numbers. On Linux it changes the calling thread alone.
    unsafe { nix::libc::setpriority(nix::libc::PRIO_PROCESS, 0, -15) };
}

/// The frames of each pipe leave by the socket of its opposite direction.
fn carry(sockets: &[Socket], mut pipes: Vec<Pipe<Vec<u8>>>, shared: &Shared) {
    go_first();
    let mut fds: Vec<PollFd<'_>> =
        sockets.iter().map(|socket| PollFd::new(socket.as_fd(), PollFlags::POLLIN)).collect();
    let (mut buffer, mut random) = (vec![0; 1 << 16], Random::new(0, 0));
    let start = Instant::now();
    let clock = || start.elapsed().as_nanos() as Nanos;
    while !shared.is_stopping.load(Relaxed) {
        let next = pipes.iter().filter_map(Pipe::next_due).min();
        let wait =
            next.map_or(LONGEST_WAIT, |due| Duration::from_nanos(due.saturating_sub(clock())));
        let _ = ppoll(&mut fds, Some(wait.min(LONGEST_WAIT).into()), None);
        let woke = clock();
        for (index, pipe) in pipes.iter_mut().enumerate() {
            while fds[index].any() == Some(true)
                && pipe.held() < MAX_HELD
                && let Ok(len) = (&sockets[index]).read(&mut buffer)
            {
                let one_in = if index < 2 { shared.lose_one_in.load(Relaxed) } else { 0 };
                if one_in == 0 || random.below(one_in as usize) != 0 {
                    pipe.offer(woke, len as u64, buffer[..len].to_vec());
                }
            }
            let now = clock();
            pipe.advance(now);
            while let Some((due, frame)) = pipe.take(now) {
                // A link that is down loses the frame, as a real one would.
                let _ = sockets[index ^ 1].send(&frame);
                shared.frames.fetch_add(1, Relaxed);
                shared.late.fetch_add((Duration::from_nanos(now - due) > LATE).into(), Relaxed);
            }
        }
        std::thread::sleep(GRAIN.saturating_sub(Duration::from_nanos(clock() - woke)));
    }
}
