//! One direction of a wire: a FIFO, a transmitter and a delay. Time is an argument.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Quality, Traffic};

pub(super) struct Link<F> {
    pub quality: Quality,
    pub traffic: Traffic,
    /// Each frame with its arrival and its length. The first is being sent.
    queue: VecDeque<(Instant, u64, F)>,
    /// When the transmitter finished its last frame.
    free_at: Instant,
    /// Each frame with the time at which it reaches the other end.
    flying: VecDeque<(Instant, F)>,
    random: u64,
}

impl<F> Link<F> {
    pub(super) fn new(quality: Quality, now: Instant, seed: u64) -> Self {
        let (queue, flying) = (VecDeque::new(), VecDeque::new());
        Self { quality, traffic: Traffic::default(), queue, free_at: now, flying, random: seed }
    }

    /// `at` may be long past: the frame then meets the queue as it was.
    pub(super) fn offer(&mut self, at: Instant, len: u64, frame: F) {
        self.advance(at);
        if self.traffic.queued_bytes + len > self.quality.buffer {
            self.traffic.overflowed += 1;
        } else {
            self.traffic.queued_bytes += len;
            self.queue.push_back((at, len, frame));
        }
    }

    /// When the first frame in the queue will have been sent.
    fn sent_at(&self) -> Option<Instant> {
        let (arrived, len, _) = self.queue.front()?;
        let takes = Duration::from_nanos(len * 8_000_000_000 / self.quality.rate);
        Some(self.free_at.max(*arrived) + takes)
    }

    /// Sends all that the transmitter has had time for.
    pub(super) fn advance(&mut self, now: Instant) {
        while let Some(sent_at) = self.sent_at().filter(|sent_at| *sent_at <= now)
            && let Some((_, len, frame)) = self.queue.pop_front()
        {
            self.free_at = sent_at;
            self.traffic.queued_bytes -= len;
            if self.quality.loss > 0.0 && self.draw() < self.quality.loss {
                self.traffic.lost += 1;
            } else {
                self.traffic.frames += 1;
                self.traffic.bytes += len;
                self.flying.push_back((sent_at + self.quality.delay, frame));
            }
        }
    }

    /// The next frame that has crossed, and when it did. Frames keep their order.
    pub(super) fn take(&mut self, now: Instant) -> Option<(Instant, F)> {
        self.flying.pop_front_if(|(due, _)| *due <= now)
    }

    pub(super) fn next_due(&self) -> Option<Instant> {
        let flying = self.flying.front().map(|(due, _)| *due);
        flying.or_else(|| Some(self.sent_at()? + self.quality.delay))
    }

    /// Uniform between 0 and 1, from the high bits of a linear congruential generator.
    fn draw(&mut self) -> f64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.random >> 32) as f64 / (1u64 << 32) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// A frame of 1,000 bytes takes 1 ms, and five fit.
    fn link() -> (Link<u32>, Instant) {
        let start = Instant::now();
        (Link::new(Quality::new(8, 10, 5), start, 1), start)
    }

    fn crossings(link: &mut Link<u32>, start: Instant) -> Vec<(u128, u32)> {
        let end = start + 1_000_000 * MS;
        link.advance(end);
        std::iter::from_fn(|| link.take(end)).map(|(at, n)| ((at - start).as_millis(), n)).collect()
    }

    #[test]
    fn a_burst_is_paced_and_its_tail_dropped() {
        let (mut link, start) = link();
        (0..7).for_each(|n| link.offer(start, 1000, n));
        assert_eq!(link.next_due(), Some(start + 11 * MS));
        assert_eq!(crossings(&mut link, start), [(11, 0), (12, 1), (13, 2), (14, 3), (15, 4)]);
        assert_eq!(link.traffic.overflowed, 2);
    }

    #[test]
    fn frames_that_are_read_after_a_stall_cross_as_if_there_was_none() {
        let (mut link, start) = link();
        (0..100).for_each(|n| link.offer(start + n * MS, 1000, n));
        let expected: Vec<_> = (0..100).map(|n| (u128::from(n) + 11, n)).collect();
        assert_eq!(crossings(&mut link, start), expected);
    }

    #[test]
    fn a_fall_in_rate_slows_what_is_queued() {
        let (mut link, start) = link();
        (0..3).for_each(|n| link.offer(start, 1000, n));
        link.advance(start + MS);
        link.quality.rate /= 4;
        assert_eq!(crossings(&mut link, start), [(11, 0), (15, 1), (19, 2)]);
    }

    #[test]
    fn the_loss_is_as_set() {
        let (mut link, start) = link();
        link.quality.loss = 0.05;
        (0..100_000).for_each(|n| link.offer(start + n * MS, 1000, n));
        let crossed = crossings(&mut link, start).len() as u64;
        assert!((4800..5200).contains(&link.traffic.lost), "{:?}", link.traffic);
        assert_eq!(crossed + link.traffic.lost, 100_000);
    }
}
