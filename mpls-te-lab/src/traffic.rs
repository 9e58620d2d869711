//! Replaying a trace with the kernel's own TCP. Each host has a thread, which sends and receives.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use mpls_te_common::units::Nanos;
use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::interrupt;

const PORT: u16 = 5001;
/// A flow that starts later than this was held up by the machine.
const LATE: Duration = Duration::from_millis(20);
static ZEROES: [u8; 1 << 16] = [0; 1 << 16];

/// One flow of the trace, and how far it has got.
pub(crate) struct Flow {
    pub from: usize,
    pub to: IpAddr,
    pub at: Nanos,
    pub size: u64,
    pub delivered: AtomicU64,
    /// When its last byte arrived, or 0.
    pub finished_at: AtomicU64,
}

pub(crate) struct Replay {
    /// In order of arrival.
    pub flows: Vec<Flow>,
    pub start: Instant,
    pub duration: Duration,
    /// The flows that started late, or for which the machine had no socket.
    pub late: AtomicU64,
}

fn socket(address: IpAddr) -> std::io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    SockRef::from(&socket).set_tcp_congestion(b"cubic")?;
    socket.set_nodelay(true)?;
    Ok(socket)
}

/// Runs one host's part of the replay, in the calling thread's namespace.
pub(crate) fn host(node: usize, address: IpAddr, replay: &Arc<Replay>) -> Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let listener = socket(address).context("cannot open a CUBIC socket")?;
        listener.set_reuseaddr(true)?;
        listener
            .bind(SocketAddr::new(address, PORT))
            .context("cannot listen: is another run going on?")?;
        tokio::spawn(accept(listener.listen(8192)?, replay.clone()));
        let wait_until = async |time: Instant| {
            while Instant::now() < time {
                interrupt::check()?;
                tokio::time::sleep_until(
                    time.min(Instant::now() + Duration::from_millis(100)).into(),
                )
                .await;
            }
            interrupt::check()
        };
        for (id, flow) in replay.flows.iter().enumerate().filter(|(_, flow)| flow.from == node) {
            let due = replay.start + Duration::from_nanos(flow.at);
            wait_until(due).await?;
            let socket = socket(flow.to);
            replay.late.fetch_add((socket.is_err() || due.elapsed() > LATE).into(), Relaxed);
            if let Ok(socket) = socket {
                tokio::spawn(send(socket, id, replay.clone()));
            }
        }
        wait_until(replay.start + replay.duration).await
    })
}

/// A flow begins with its number. One that fails is simply not delivered.
async fn send(socket: TcpSocket, id: usize, replay: Arc<Replay>) -> std::io::Result<()> {
    let flow = &replay.flows[id];
    // What is unsent at the end of a run must not linger into the next.
    socket.set_zero_linger()?;
    let mut stream = socket.connect(SocketAddr::new(flow.to, PORT)).await?;
    let mut first = ZEROES[..flow.size.clamp(8, 16_384) as usize].to_vec();
    first[..8].copy_from_slice(&(id as u64).to_be_bytes());
    stream.write_all(&first).await?;
    let mut left = flow.size.saturating_sub(first.len() as u64);
    while left > 0 {
        left -= stream.write(&ZEROES[..left.min(ZEROES.len() as u64) as usize]).await? as u64;
    }
    // The receiver closes when it has everything.
    stream.read(&mut [0]).await.map(drop)
}

async fn accept(listener: TcpListener, replay: Arc<Replay>) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => _ = tokio::spawn(receive(stream, replay.clone())),
            Err(_) => {
                replay.late.fetch_add(1, Relaxed);
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        }
    }
}

async fn receive(mut stream: TcpStream, replay: Arc<Replay>) -> std::io::Result<()> {
    let id = stream.read_u64().await?;
    let Some(flow) = replay.flows.get(id as usize) else { return Ok(()) };
    let mut buffer = Vec::with_capacity(flow.size.min(1 << 16) as usize);
    let mut delivered = 8;
    while delivered < flow.size && stream.read_buf(&mut buffer).await? > 0 {
        delivered += buffer.len() as u64;
        buffer.clear();
        flow.delivered.store(delivered, Relaxed);
    }
    if delivered >= flow.size {
        flow.finished_at.store(replay.start.elapsed().as_nanos() as Nanos, Relaxed);
    }
    Ok(())
}
