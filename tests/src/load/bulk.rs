//! Long TCP flows, sent by iperf3 and counted by `ss`.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::net::{Node, Process};
use crate::traffic::fresh_port;
use crate::{patience, wait};

/// What the flows have done so far.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    /// The bytes that each flow's receiver has acknowledged.
    pub delivered: Vec<u64>,
    /// The bytes that all have sent, and those among them that were sent again.
    pub sent: u64,
    pub sent_again: u64,
}

/// The flows end when it is dropped.
pub struct Bulk {
    from: Node,
    port: u16,
    /// The flows' own ports. iperf3 has one more connection, for control.
    sources: Vec<u16>,
    _processes: [Process; 2],
}

impl Bulk {
    /// Returns when all are connected. They then start together, and last at least `duration`.
    pub fn start(
        from: &Node,
        to: &Node,
        address: &str,
        flows: usize,
        congestion: &str,
        duration: Duration,
    ) -> Self {
        let port = fresh_port();
        let server = to.start(&format!("iperf3 -s -1 -i 0 --forceflush -p {port}"), "listening");
        let seconds = (duration + patience()).as_secs();
        let words = format!("-c {address} -p {port} -P {flows} -C {congestion} -t {seconds} -i 0");
        let client =
            from.spawn(Command::new("iperf3").args(words.split(' ')).stdout(Stdio::null()));
        let mut bulk =
            Self { from: from.clone(), port, sources: Vec::new(), _processes: [client, server] };
        wait("iperf3's flows start", || {
            let is_flow = |socket: &String| count(socket, "bytes_sent") > 1000;
            let sockets = bulk.sockets().into_iter().filter(|(_, socket)| is_flow(socket));
            bulk.sources = sockets.map(|(source, _)| source).collect();
            bulk.sources.len() == flows
        });
        let sockets = bulk.sockets();
        let has_it = |source| sockets[source].split_whitespace().any(|word| word == congestion);
        assert!(bulk.sources.iter().all(has_it), "these are not {congestion}: {sockets:?}");
        bulk
    }

    /// What `ss` says of each of the sender's sockets, by its port.
    fn sockets(&self) -> BTreeMap<u16, String> {
        let listed =
            self.from.sh(&format!("exec ss -HOtin state established dport = {}", self.port));
        let source = |line: &str| line.split_whitespace().nth(2)?.rsplit(':').next()?.parse().ok();
        listed.lines().filter_map(|line| Some((source(line)?, line.to_owned()))).collect()
    }

    pub fn progress(&self) -> Progress {
        let sockets = self.sockets();
        let each = |name: &'static str| {
            let socket = |source| sockets.get(source).expect("a flow has ended");
            self.sources.iter().map(move |source| count(socket(source), name))
        };
        Progress {
            delivered: each("bytes_acked").collect(),
            sent: each("bytes_sent").sum(),
            sent_again: each("bytes_retrans").sum(),
        }
    }
}

/// `ss` leaves out a count that is 0.
fn count(socket: &str, name: &str) -> u64 {
    let value = |word: &str| word.strip_prefix(name)?.strip_prefix(':')?.parse().ok();
    socket.split_whitespace().find_map(value).unwrap_or(0)
}
