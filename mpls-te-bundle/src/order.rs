//! Restoring each stream's order, within a bounded buffer and time.

use std::collections::{BTreeMap, VecDeque};

use mpls_te_common::units::{Nanos, SECOND};

use super::format::Header;

pub(crate) const MAX_STREAMS: usize = 4096;
/// Of all streams together.
pub const MAX_BYTES: usize = 16 << 20;
/// Of one stream. It is well under half the range of sequence numbers.
const MAX_WAITING: usize = 8192;
const FORGET_AFTER: Nanos = 60 * SECOND;

#[derive(Default)]
struct Stream {
    /// `None` until the first packets have waited, since the first to come need not be the first.
    next: Option<i64>,
    highest: i64,
    waiting: BTreeMap<i64, Vec<u8>>,
    /// When each packet must leave, in the order of arrival.
    deadlines: VecDeque<(Nanos, i64)>,
    accepted_at: Nanos,
}

#[derive(Default)]
pub struct Reorderer {
    streams: BTreeMap<u64, Stream>,
    bytes: usize,
    /// In order, to be taken by the caller.
    pub ready: Vec<Vec<u8>>,
    /// Packets that were given up on.
    pub skipped: u64,
    /// Packets dropped since they came after that, or twice, or in one stream too many.
    pub late: u64,
}

impl Reorderer {
    pub fn add(&mut self, header: Header, sequence: u16, packet: &[u8], now: Nanos) {
        if self.streams.len() >= MAX_STREAMS && !self.streams.contains_key(&header.stream) {
            self.late += 1;
            return;
        }
        let fresh = || Stream { highest: sequence.into(), ..Stream::default() };
        let stream = self.streams.entry(header.stream).or_insert_with(fresh);
        let mut number =
            stream.highest + i64::from(sequence.wrapping_sub(stream.highest as u16).cast_signed());
        if stream.next.is_some_and(|next| number < next) || stream.waiting.contains_key(&number) {
            // After a long outage the numbers may have gone half way round.
            if now < stream.accepted_at + SECOND + header.hold || !stream.waiting.is_empty() {
                self.late += 1;
                return;
            }
            (*stream, number) = (fresh(), sequence.into());
        }
        (stream.highest, stream.accepted_at) = (stream.highest.max(number), now);
        stream.waiting.insert(number, packet.to_vec());
        stream.deadlines.push_back((now + header.hold, number));
        self.bytes += packet.len();
        // Only `expire` gives up on a packet, since the caller may hold it already.
        self.release(header.stream, 0);
    }

    /// Lets out what is next, what has waited long enough, and what there is no room for.
    fn release(&mut self, id: u64, now: Nanos) {
        let Some(stream) = self.streams.get_mut(&id) else { return };
        let mut overdue = i64::MIN;
        while let Some((_, number)) = stream.deadlines.pop_front_if(|(deadline, _)| *deadline < now)
        {
            overdue = overdue.max(number);
        }
        while let Some((&number, _)) = stream.waiting.first_key_value() {
            let is_crowded = stream.waiting.len() > MAX_WAITING || self.bytes > MAX_BYTES;
            if stream.next != Some(number) && number > overdue && !is_crowded {
                break;
            }
            self.skipped += stream.next.map_or(0, |next| next.abs_diff(number));
            stream.next = Some(number + 1);
            let packet = stream.waiting.remove(&number).unwrap_or_default();
            self.bytes -= packet.len();
            self.ready.push(packet);
        }
        while stream.deadlines.pop_front_if(|(_, number)| Some(*number) < stream.next).is_some() {}
    }

    /// Gives up on what is overdue, and returns when more will be.
    pub fn expire(&mut self, now: Nanos) -> Option<Nanos> {
        let deadline = |stream: &Stream| stream.deadlines.front().map(|(deadline, _)| *deadline);
        let due =
            self.streams.iter().filter(|(_, stream)| deadline(stream).is_some_and(|at| at < now));
        due.map(|(id, _)| *id).collect::<Vec<_>>().into_iter().for_each(|id| self.release(id, now));
        self.streams.retain(|_, stream| {
            now < stream.accepted_at + FORGET_AFTER || !stream.waiting.is_empty()
        });
        self.streams.values().filter_map(deadline).min()
    }

    /// The bytes that wait.
    pub fn backlog(&self) -> usize {
        self.bytes
    }
}
