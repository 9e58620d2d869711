//! One long TCP flow whose handshake and data start separately.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use nix::sys::socket::{setsockopt, sockopt};

use crate::net::Node;
use crate::patience;
use crate::traffic::{fresh_port, socket_address};

const CHUNK: usize = 1 << 16;

/// The flow ends when this is dropped.
pub struct Connection {
    sender: TcpStream,
    receiver: TcpStream,
    received: Arc<AtomicU64>,
}

impl Connection {
    pub fn open(from: &Node, to: &Node, address: &str, congestion: &str) -> Self {
        let address = socket_address(address, fresh_port());
        let listener = to.run(|| TcpListener::bind(address).unwrap());
        let sender = from.run(|| TcpStream::connect_timeout(&address, patience()).unwrap());
        setsockopt(&sender, sockopt::TcpCongestion, &congestion.into()).unwrap();
        // Closing then discards unsent data, which would otherwise go on loading the link.
        socket2::SockRef::from(&sender).set_linger(Some(std::time::Duration::ZERO)).unwrap();
        Self { sender, receiver: listener.accept().unwrap().0, received: Arc::default() }
    }

    /// Sends one byte and waits for it, which gives the congestion control an RTT sample.
    pub fn measure_rtt(&self) {
        (&self.sender).write_all(&[0]).unwrap();
        (&self.receiver).read_exact(&mut [0]).unwrap();
        (&self.receiver).write_all(&[0]).unwrap();
        (&self.sender).read_exact(&mut [0]).unwrap();
    }

    /// Sends as fast as TCP allows, for no longer than three waits may take.
    pub fn start(&self) {
        let (mut sender, until) =
            (self.sender.try_clone().unwrap(), Instant::now() + 3 * patience());
        std::thread::spawn(move || {
            while Instant::now() < until && sender.write_all(&[0; CHUNK]).is_ok() {}
        });
        let (mut receiver, received) = (self.receiver.try_clone().unwrap(), self.received.clone());
        std::thread::spawn(move || {
            let mut buffer = vec![0; CHUNK];
            while let Ok(len @ 1..) = receiver.read(&mut buffer) {
                received.fetch_add(len as u64, Relaxed);
            }
        });
    }

    pub fn received(&self) -> u64 {
        self.received.load(Relaxed)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // This ends both threads. A socket that has been reset is shut down already.
        let _ = self.sender.shutdown(Shutdown::Both);
        let _ = self.receiver.shutdown(Shutdown::Both);
    }
}
