//! Whether single datagrams get from one node to another.

use std::net::UdpSocket;
use std::time::Duration;

use crate::net::Node;
use crate::traffic::{socket_address, udp};
use crate::wait;

/// One flow of UDP, with a socket at each end.
pub struct Flow {
    pub sender: UdpSocket,
    pub sink: UdpSocket,
}

impl Flow {
    pub fn new(from: &Node, source: &str, to: &Node, destination: &str) -> Self {
        Self { sender: udp(from, source), sink: udp(to, destination) }
    }

    pub fn to_port(from: &Node, source: &str, to: &Node, destination: &str, port: u16) -> Self {
        let sink = to.run(|| UdpSocket::bind(socket_address(destination, port)).unwrap());
        Self { sender: udp(from, source), sink }
    }

    pub fn send(&self) {
        self.sender.send_to(b"datagram", self.sink.local_addr().unwrap()).unwrap();
    }

    /// Takes the datagrams that have arrived, and counts them.
    pub fn take(&self) -> usize {
        self.sink.set_nonblocking(true).unwrap();
        std::iter::from_fn(|| self.sink.recv(&mut [0; 64]).ok()).count()
    }

    /// Sends one, and gives it a moment to arrive.
    pub fn arrives(&self) -> bool {
        self.take();
        self.send();
        self.sink.set_nonblocking(false).unwrap();
        self.sink.set_read_timeout(Some(Duration::from_millis(100))).unwrap();
        self.sink.recv(&mut [0; 64]).is_ok()
    }

    #[track_caller]
    pub fn wait_until_open(&self) {
        wait(&format!("{self} arrives"), || self.arrives());
    }

    /// Waits until it is stopped while `beside`, which is sent after it, is not.
    #[track_caller]
    pub fn wait_until_shut(&self, beside: &Self) {
        wait(&format!("{self} is stopped"), || {
            self.take();
            (0..3).all(|_| {
                self.send();
                beside.arrives() && self.take() == 0
            })
        });
    }
}

impl std::fmt::Display for Flow {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} > {}", self.sender.local_addr().unwrap(), self.sink.local_addr().unwrap())
    }
}
