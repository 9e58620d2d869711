//! Fetches: 20 connections a second, each of which sends 10 kB with CUBIC and waits for one byte.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use socket2::{Domain, SockRef, Socket, Type};

use super::{Exchange, ticks};
use crate::net::Node;
use crate::run_first;
use crate::traffic::{fresh_port, socket_address};

const GAP: Duration = Duration::from_millis(50);
const SIZE: usize = 10_000;
/// TCP sends a SYN again after this long.
const SYN_TIMEOUT: Duration = Duration::from_secs(1);
/// A fetch that waits this long for one step is given up.
const LONGEST: Duration = Duration::from_millis(3500);

#[derive(Clone, Copy, Debug)]
pub struct Fetch {
    pub exchange: Exchange,
    /// Its first SYN, or the answer to that, was lost.
    pub lost_syn: bool,
}

pub struct Fetches(JoinHandle<Vec<Fetch>>);

fn fetch(address: SocketAddr) -> Fetch {
    let mut socket = Socket::new(Domain::for_address(address), Type::STREAM, None).unwrap();
    socket.set_tcp_congestion(b"cubic").unwrap();
    socket.set_tcp_nodelay(true).unwrap();
    socket.set_read_timeout(Some(LONGEST)).unwrap();
    let began = Instant::now();
    let connected = socket.connect_timeout(&address.into(), LONGEST);
    let lost_syn = began.elapsed() >= SYN_TIMEOUT;
    let done = connected
        .and_then(|()| socket.write_all(&[0; SIZE]))
        .and_then(|()| socket.read_exact(&mut [0]));
    Fetch { exchange: Exchange { began, took: done.ok().map(|()| began.elapsed()) }, lost_syn }
}

/// Answers until the listener is shut down.
fn serve(listener: &TcpListener) {
    std::thread::scope(|scope| {
        for mut stream in listener.incoming().map_while(Result::ok) {
            scope.spawn(move || {
                stream.set_read_timeout(Some(LONGEST))?;
                stream.read_exact(&mut [0; SIZE])?;
                stream.write_all(&[1])
            });
        }
    });
}

impl Fetches {
    pub fn start(from: &Node, to: &Node, address: &str, duration: Duration) -> Self {
        let (from, address) = (from.clone(), socket_address(address, fresh_port()));
        let listener = to.run(|| TcpListener::bind(address).unwrap());
        Self(std::thread::spawn(move || {
            // The threads that it starts inherit both.
            from.enter();
            run_first();
            std::thread::scope(|scope| {
                scope.spawn(|| serve(&listener));
                let running: Vec<_> =
                    ticks(GAP, duration).map(|_| scope.spawn(|| fetch(address))).collect();
                let ended: Vec<_> = running.into_iter().map(|thread| thread.join()).collect();
                SockRef::from(&listener).shutdown(std::net::Shutdown::Read).unwrap();
                ended.into_iter().map(Result::unwrap).collect()
            })
        }))
    }

    /// Waits for the last one's end.
    pub fn finish(self) -> Vec<Fetch> {
        self.0.join().unwrap()
    }
}
