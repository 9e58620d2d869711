//! One direction of a link: a FIFO, a transmitter and a delay. Time is an argument.

use std::collections::VecDeque;

use mpls_te_common::policy::mix;
use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};
use mpls_te_plan::random::Random;

use super::cross_traffic::{CrossTraffic, Feedback};
use super::profile::Direction;

const JITTER_PERIOD: Nanos = 10 * MILLISECOND;
const FULL_FRAME: u64 = 1514;

/// What one direction has done so far. Only `queued_bytes` includes cross traffic.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// What got across.
    pub frames: u64,
    pub bytes: u64,
    /// Frames that found the FIFO full.
    pub overflowed: u64,
    /// Frames that were lost at random, or in an outage.
    pub lost: u64,
    /// Frames that an emulator released late, or that its kernel refused.
    pub disturbed: u64,
    pub queued_bytes: u64,
}

enum Payload<F> {
    Frame(F),
    /// A segment of the cross traffic's flow with this index.
    Cross(usize),
}

pub struct Pipe<F> {
    /// It may be changed at any time, but for its number of cross flows. What is queued stays.
    pub direction: Direction,
    pub traffic: Traffic,
    /// Each frame with its arrival and its length. The first is being sent.
    queue: VecDeque<(Nanos, u64, Payload<F>)>,
    /// When the transmitter finished its last frame, and how many of a trace's bytes had gone by.
    finished: (Nanos, u64),
    /// Each frame with the time at which it reaches the other end.
    in_flight: VecDeque<(Nanos, F)>,
    cross: CrossTraffic,
    random: Random,
    jitter_seed: u64,
}

impl<F> Pipe<F> {
    /// Its time begins at 0.
    pub fn new(direction: Direction, seed: u64) -> Self {
        Self {
            cross: CrossTraffic::new(direction.cross_flows, 0),
            direction,
            traffic: Traffic::default(),
            queue: VecDeque::new(),
            finished: (0, 0),
            in_flight: VecDeque::new(),
            random: Random::new(seed, 0),
            jitter_seed: mix(seed),
        }
    }

    /// `at` may be long past: the frame then meets the queue as it was.
    pub fn offer(&mut self, at: Nanos, len: u64, frame: F) {
        self.advance(at);
        self.traffic.overflowed += u64::from(!self.enqueue(at, len, Payload::Frame(frame)));
    }

    fn enqueue(&mut self, at: Nanos, len: u64, payload: Payload<F>) -> bool {
        let fits = self.traffic.queued_bytes + len <= self.direction.buffer;
        if fits {
            self.traffic.queued_bytes += len;
            self.queue.push_back((at, len, payload));
        }
        fits
    }

    /// What `finished` will be once the first frame in the queue has been sent.
    fn next_finish(&self) -> Option<(Nanos, u64)> {
        let ((arrived, len, _), (free_at, used)) = (self.queue.front()?, self.finished);
        Some(match &self.direction.trace {
            None => (free_at.max(*arrived) + len * 8 * SECOND / self.direction.rate.max(1), used),
            Some(trace) => {
                let used = used.max(trace.bytes_before(*arrived)) + len;
                (trace.time_of(used), used)
            }
        })
    }

    /// Sends all that the transmitter has had time for.
    pub fn advance(&mut self, now: Nanos) {
        loop {
            let cross_due = self.cross.next_due().filter(|due| *due <= now);
            match (self.next_finish().filter(|it| it.0 <= cross_due.unwrap_or(now)), cross_due) {
                (Some(finished), _) => self.transmit(finished),
                (None, Some(due)) => self.send_cross_traffic(due),
                (None, None) => return,
            }
        }
    }

    /// The RTT of cross traffic, without the queue.
    fn base_rtt(&self) -> Nanos {
        (2 * self.direction.delay).max(MILLISECOND)
    }

    fn send_cross_traffic(&mut self, now: Nanos) {
        let Some((flow, segments)) = self.cross.step() else { return };
        for _ in 0..segments {
            if !self.enqueue(now, FULL_FRAME, Payload::Cross(flow)) {
                let wait = self.traffic.queued_bytes * 8 * SECOND / self.direction.rate.max(1);
                let feedback = Feedback { flow, sent_at: now, is_lost: true };
                self.cross.tell(now + wait + self.base_rtt(), feedback);
            }
        }
    }

    fn transmit(&mut self, finished @ (now, _): (Nanos, u64)) {
        let Some((sent_at, len, payload)) = self.queue.pop_front() else { return };
        self.finished = finished;
        self.traffic.queued_bytes -= len;
        let Direction { delay, jitter, loss, outage, .. } = self.direction;
        let is_lost = outage.is_some_and(|it| now % it.period >= it.period - it.length)
            || loss > 0.0 && self.random.unit() < loss;
        match payload {
            Payload::Cross(flow) => {
                self.cross.tell(now + self.base_rtt(), Feedback { flow, sent_at, is_lost });
            }
            Payload::Frame(_) if is_lost => self.traffic.lost += 1,
            Payload::Frame(frame) => {
                self.traffic.frames += 1;
                self.traffic.bytes += len;
                let due =
                    now + delay + mix(self.jitter_seed ^ (now / JITTER_PERIOD)) % (jitter + 1);
                let ahead = self.in_flight.back().map_or(0, |(due, _)| *due);
                self.in_flight.push_back((due.max(ahead), frame));
            }
        }
    }

    /// The next frame that has crossed by `now`, and when it did. Frames keep their order.
    pub fn take(&mut self, now: Nanos) -> Option<(Nanos, F)> {
        self.in_flight.pop_front_if(|(due, _)| *due <= now)
    }

    /// The number of frames that are queued or in flight.
    pub fn held(&self) -> usize {
        self.queue.len() + self.in_flight.len()
    }

    /// No frame that has been offered crosses before this time.
    pub fn next_due(&self) -> Option<Nanos> {
        let in_flight = self.in_flight.front().map(|(due, _)| *due);
        in_flight.or_else(|| Some(self.next_finish()?.0 + self.direction.delay))
    }
}
