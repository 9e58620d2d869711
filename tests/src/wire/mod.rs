//! A link of any [`Profile`], which knows nothing of labels.
//!
//! It is a thread that copies frames between veths in a namespace of its own. Each frame's fate is
//! reckoned from when the kernel got it, so a stall of the thread costs neither capacity nor frames.

mod port;
pub(crate) mod tbf;

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use mpls_te_sim::links::{Direction, Pipe};
pub use mpls_te_sim::links::{Profile, Traffic};
use nix::poll::{PollFd, PollFlags, poll};

use self::port::Port;
use crate::net::{Node, cable};
use crate::run_first;

/// Room for eight labels above a full-size packet.
const MTU: u32 = 1532;
/// The thread rests at least this long, and then moves all that is due in one go.
const GRAIN: Duration = Duration::from_micros(200);
/// A frame that is released later than this was delayed by the machine.
const LATE: Duration = Duration::from_millis(2);

/// A plain link, which is the same in both directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    /// In bit/s of Ethernet frames, without preamble or checksum.
    pub rate: u64,
    /// One way.
    pub delay: Duration,
    /// In bytes.
    pub buffer: u64,
    /// The chance that a frame is lost after it is sent.
    pub loss: f64,
}

impl Quality {
    /// A wire that loses nothing, with a buffer that holds `buffer_ms` at its rate.
    pub const fn new(mbit: u64, delay_ms: u64, buffer_ms: u64) -> Self {
        let delay = Duration::from_millis(delay_ms);
        Self { rate: mbit * 1_000_000, delay, buffer: mbit * 125 * buffer_ms, loss: 0.0 }
    }
}

impl From<Quality> for Profile {
    fn from(Quality { rate, delay, buffer, loss }: Quality) -> Self {
        let delay = delay.as_nanos() as u64;
        Self([(); 2].map(|()| Direction { rate, delay, buffer, loss, ..Direction::default() }))
    }
}

/// A node, the interface to make in it, and that interface's addresses.
pub type End<'a> = (&'a Node, &'a str, &'a str);

struct Shared {
    /// A profile that the thread has yet to take up.
    change: Mutex<Option<Profile>>,
    traffic: Mutex<[Traffic; 2]>,
    is_stopping: AtomicBool,
}

pub struct Wire {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    _node: Node,
}

impl Wire {
    /// Joins the two ends of each pair. The pairs share the wire, and do not hear each other.
    pub fn lay(profile: Profile, pairs: &[[End<'_>; 2]]) -> Self {
        let node = Node::new("wire");
        node.sysctl("ipv6/conf/default/disable_ipv6", 1);
        let ports = [0, 1].map(|side| {
            let plug = |(pair, ends): (usize, &[End<'_>; 2])| {
                let (end @ (theirs, interface, _), ours) = (ends[side], format!("w{side}-{pair}"));
                cable(end, (&node, &ours, ""));
                node.sh(&format!("ip link set dev {ours} mtu {MTU}"));
                // A real wire carries whole frames, with finished checksums.
                theirs.sh(&format!(
                    "ip link set dev {interface} mtu {MTU}; ethtool -K {interface} tx off"
                ));
                Port::open(&node, &ours)
            };
            pairs.iter().enumerate().map(plug).collect()
        });
        let shared = Arc::new(Shared {
            change: Mutex::default(),
            traffic: Mutex::default(),
            is_stopping: false.into(),
        });
        let theirs = shared.clone();
        let thread = std::thread::Builder::new().name("wire".into());
        let thread = thread.spawn(move || carry(ports, profile, &theirs)).unwrap();
        Self { shared, thread: Some(thread), _node: node }
    }

    /// Changes it while it runs. What is queued stays, and leaves at the new rate.
    pub fn set(&self, quality: Quality) {
        *self.shared.change.lock().unwrap() = Some(quality.into());
    }

    /// From the first end of each pair to the second, and back.
    pub fn traffic(&self) -> [Traffic; 2] {
        assert!(self.thread.as_ref().is_some_and(|it| !it.is_finished()), "the wire has failed");
        *self.shared.traffic.lock().unwrap()
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        self.shared.is_stopping.store(true, Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn carry(mut ports: [Vec<Port>; 2], profile: Profile, shared: &Shared) {
    run_first();
    let start = Instant::now();
    let clock = |at: Instant| at.saturating_duration_since(start).as_nanos() as u64;
    let instant = |nanos: u64| start + Duration::from_nanos(nanos);
    let mut links = profile.0.map(|direction| Pipe::new(direction, RandomState::new().hash_one(0)));
    let mut leaving = vec![Vec::new(); ports[0].len()];
    while !shared.is_stopping.load(Relaxed) {
        let now = Instant::now();
        for (side, link) in links.iter_mut().enumerate() {
            let mut arrived = Vec::new();
            for (pair, port) in ports[side].iter_mut().enumerate() {
                port.receive(now, |at, frame| arrived.push((at, pair, frame.to_vec())));
            }
            if leaving.len() > 1 {
                arrived.sort_by_key(|(at, ..)| *at);
            }
            for (at, pair, frame) in arrived {
                link.offer(clock(at), frame.len() as u64, (pair, frame));
            }
            link.advance(clock(now));
            while let Some((due, (pair, frame))) = link.take(clock(now)) {
                link.traffic.disturbed += u64::from(now - instant(due) > LATE);
                leaving[pair].push(frame);
            }
            for (port, frames) in ports[1 - side].iter().zip(&mut leaving) {
                link.traffic.disturbed += port.send(frames);
                frames.clear();
            }
        }
        // It never waits for a thread that a compiler may have pushed aside.
        if let Some(Profile(directions)) =
            shared.change.try_lock().ok().and_then(|mut it| it.take())
        {
            links.iter_mut().zip(directions).for_each(|(link, new)| link.direction = new);
        }
        if let Ok(mut traffic) = shared.traffic.try_lock() {
            *traffic = links.each_ref().map(|link| link.traffic);
        }
        match links.iter().filter_map(Pipe::next_due).min() {
            // What arrives meanwhile is not due for a whole delay.
            Some(due) => {
                let wake = instant(due.min(clock(now) + links[0].direction.delay)).max(now + GRAIN);
                std::thread::sleep(wake.saturating_duration_since(Instant::now()));
            }
            None => {
                let waiting =
                    ports.iter().flatten().map(|it| PollFd::new(it.fd(), PollFlags::POLLIN));
                let _ = poll(&mut waiting.collect::<Vec<_>>(), 10u8);
            }
        }
    }
}
