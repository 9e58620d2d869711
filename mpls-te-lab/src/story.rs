//! What downloads and a call live through while a path fills, degrades and mends.
//!
//! **This module is internal.** The traffic is that of a lab's first demand, and the path is its
//! first cable with a delay.

use std::io::{ErrorKind, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use socket2::SockRef;

use crate::blueprint::Duty;
use crate::interrupt;
use crate::lab::Lab;

const DOWNLOADS: usize = 6;
/// The degraded path loses one frame in this many.
pub const LOSS_ONE_IN: u64 = 20;
/// When the downloads begin, the path degrades, and it mends, as shares of the whole time.
pub const ACTS: [f64; 3] = [1.0 / 16.0, 5.0 / 16.0, 9.0 / 16.0];
const STEP: Duration = Duration::from_millis(500);
const CALL_GAP: Duration = Duration::from_millis(20);
const CALL_BYTES: usize = 160;
/// How long a thread waits before it looks whether the story has ended, and for a late echo.
const PATIENCE: Duration = Duration::from_millis(300);

/// Half a second of the story.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// At its end.
    pub seconds: f64,
    pub goodput_bps: f64,
    /// The longest, if any packet came back.
    pub call_round_trip: Option<Duration>,
    pub call_loss: f64,
}

#[derive(Default)]
struct Shared {
    is_over: AtomicBool,
    downloaded: AtomicU64,
}

fn is_timeout(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}

impl Shared {
    /// Repeats `step` until the story is over. A step that times out is tried again.
    fn repeat(&self, mut step: impl FnMut() -> std::io::Result<()>) -> Result<()> {
        while !self.is_over.load(Relaxed) {
            match step() {
                Err(error) if !is_timeout(&error) && !self.is_over.load(Relaxed) => {
                    return Err(error.into());
                }
                _ => {}
            }
        }
        Ok(())
    }
}

struct Ends {
    /// Each download's sender, and its receiver.
    downloads: Vec<(TcpStream, TcpStream)>,
    caller: UdpSocket,
    echo: UdpSocket,
}

fn connect(lab: &Lab) -> Result<Ends> {
    let blueprint = &lab.record.blueprint;
    let demand = blueprint.demands.first().context("the lab has no demand")?;
    let host = |index: usize| -> Result<(_, IpAddr)> {
        let node = &blueprint.nodes[index];
        let Duty::Host { address, .. } = node.duty else { bail!("{} is no host", node.name) };
        Ok((lab.record.namespace(&lab.name, &node.name)?, address))
    };
    let ((near, near_address), (far, far_address)) = (host(demand.from)?, host(demand.to)?);
    let any_port = |address| SocketAddr::new(address, 0);
    let listener = far.run(|| Ok(TcpListener::bind(any_port(far_address))?))?;
    let echo = far.run(|| Ok(UdpSocket::bind(any_port(far_address))?))?;
    let caller = near.run(|| Ok(UdpSocket::bind(any_port(near_address))?))?;
    caller.connect(echo.local_addr()?)?;
    [&caller, &echo].iter().try_for_each(|socket| socket.set_read_timeout(Some(PATIENCE)))?;
    let download = |_| {
        let sender =
            near.run(|| Ok(TcpStream::connect_timeout(&listener.local_addr()?, 100 * PATIENCE)?))?;
        SockRef::from(&sender).set_tcp_congestion(b"cubic")?;
        SockRef::from(&sender).set_linger(Some(Duration::ZERO))?;
        sender.set_write_timeout(Some(PATIENCE))?;
        let (receiver, _) = listener.accept()?;
        receiver.set_read_timeout(Some(PATIENCE))?;
        Ok((sender, receiver))
    };
    Ok(Ends { downloads: (0..DOWNLOADS).map(download).collect::<Result<_>>()?, caller, echo })
}

/// Each packet of the call holds its time of sending. Returns those times, and the round trips.
fn listen(
    caller: &UdpSocket,
    start: Instant,
    shared: &Shared,
) -> Result<Vec<(Duration, Duration)>> {
    let (mut echoes, mut stamp) = (Vec::new(), [0; 8]);
    shared.repeat(|| {
        caller.recv(&mut stamp)?;
        let sent_at = Duration::from_nanos(u64::from_ne_bytes(stamp));
        echoes.push((sent_at, start.elapsed().saturating_sub(sent_at)));
        Ok(())
    })?;
    Ok(echoes)
}

/// Speaks, and changes the path on cue. Returns the packets spoken and the bytes downloaded in each
/// step.
fn direct(
    lab: &Lab,
    caller: &UdpSocket,
    (start, duration): (Instant, Duration),
    shared: &Shared,
    mut progress: impl FnMut(f64),
) -> Result<Vec<(u32, u64)>> {
    let mut steps = vec![(0, 0); duration.div_duration_f64(STEP).ceil() as usize];
    for packet in 1.. {
        interrupt::check()?;
        let now = start.elapsed();
        let Some((spoken, bytes)) = steps.get_mut(now.div_duration_f64(STEP) as usize) else {
            break;
        };
        let share = now.div_duration_f64(duration);
        lab.lose_one_in(if (ACTS[1]..ACTS[2]).contains(&share) { LOSS_ONE_IN } else { 0 });
        let mut words = [0; CALL_BYTES];
        words[..8].copy_from_slice(&(now.as_nanos() as u64).to_ne_bytes());
        caller.send(&words)?;
        (*spoken, *bytes) = (*spoken + 1, *bytes + shared.downloaded.swap(0, Relaxed));
        progress(share.min(1.0));
        std::thread::sleep((CALL_GAP * packet).saturating_sub(start.elapsed()));
    }
    std::thread::sleep(PATIENCE);
    Ok(steps)
}

/// `progress` is told the share that is done.
pub fn run(lab: &Lab, duration: Duration, progress: impl FnMut(f64)) -> Result<Vec<Moment>> {
    let Ends { downloads, caller, echo } = &connect(lab)?;
    let (start, shared) = (Instant::now(), &Shared::default());
    let (steps, echoes) = std::thread::scope(|scope| {
        let mut others = vec![scope.spawn(move || {
            let mut words = [0; CALL_BYTES];
            shared.repeat(|| {
                echo.recv_from(&mut words).and_then(|(_, to)| echo.send_to(&words, to).map(drop))
            })
        })];
        for (sender, receiver) in downloads {
            others.push(scope.spawn(move || {
                std::thread::sleep(duration.mul_f64(ACTS[0]));
                shared.repeat(|| (&*sender).write(&[0; 1 << 14]).map(drop))
            }));
            others.push(scope.spawn(move || {
                let mut buffer = vec![0; 1 << 16];
                let count = |len: usize| _ = shared.downloaded.fetch_add(len as u64, Relaxed);
                shared.repeat(|| (&*receiver).read(&mut buffer).map(count))
            }));
        }
        let listener = scope.spawn(move || listen(caller, start, shared));
        let steps = direct(lab, caller, (start, duration), shared, progress);
        shared.is_over.store(true, Relaxed);
        let failed = |_| anyhow!("a host's thread failed");
        others.into_iter().try_for_each(|thread| thread.join().map_err(failed)?)?;
        anyhow::Ok((steps?, listener.join().map_err(failed)??))
    })?;

    let moment = |(step, (spoken, bytes)): (u32, (u32, u64))| {
        let during = STEP * step..STEP * (step + 1);
        let heard = echoes.iter().filter(|(sent_at, _)| during.contains(sent_at));
        Moment {
            seconds: during.end.as_secs_f64(),
            goodput_bps: 8.0 * bytes as f64 / STEP.as_secs_f64(),
            call_round_trip: heard.clone().map(|(_, round_trip)| *round_trip).max(),
            call_loss: 1.0 - heard.count() as f64 / f64::from(spoken.max(1)),
        }
    };
    Ok((0..).zip(steps).map(moment).collect())
}
