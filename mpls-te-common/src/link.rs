//! A bottleneck link: which queue a packet joins, whether it fits, and whether a probe is marked.

use bytemuck::{Pod, Zeroable};

use crate::clock::{Clock, Word, time_to_send};
use crate::drop::DropReason;
use crate::mpls::Kind;
use crate::units::{Fraction, MILLISECOND, Nanos, Rate};

/// The queues of a link, in the order of service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Class {
    Gold,
    Silver,
    Bronze,
}

/// The papers' buffer, or 17 ms at the rate if that is more.
pub fn default_buffer(rate: Rate) -> u32 {
    rate.bytes_in(17 * MILLISECOND).clamp(104_000, crate::clock::MAX_BUFFER.into()) as u32
}

/// The papers' longest wait in an LSP's queue.
pub const DEFAULT_MAX_DELAY: Nanos = 360 * MILLISECOND;

/// The wait beyond which an LSP or a trunk at `rate` drops a packet.
pub fn longest_wait(buffer: u32, rate: Rate, max_delay: Nanos) -> Nanos {
    time_to_send(buffer, rate).min(max_delay)
}

/// A link's settings, with sizes turned into time at its rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    pub rate: Rate,
    /// The most that acknowledgements may take while data waits.
    ack_rate: Rate,
    /// Each class's buffer.
    buffer: Nanos,
    /// The fill of a class's queue above which its probes are marked.
    mark_above: Nanos,
    /// 1 if secondary data has its own queue, and 0 if it shares the primary's.
    has_bronze: u64,
}

/// The words behind a link's virtual clocks.
pub struct Clocks<'a, W: Word> {
    /// Gold and silver together.
    pub high: Clock<'a, W>,
    /// Every class. Bronze holds the difference.
    pub all: Clock<'a, W>,
    /// Acknowledgements alone, at their share of the rate.
    pub acks: Clock<'a, W>,
}

impl Link {
    pub fn new(rate: Rate, buffer: u32, mark: Fraction, acks: Fraction, has_bronze: bool) -> Self {
        let buffer = time_to_send(buffer, rate);
        Self {
            rate,
            ack_rate: Rate(acks.of(rate.0)),
            buffer,
            // A threshold of 1 marks nothing, though a queue can be over its buffer by a packet.
            mark_above: if mark == Fraction::ONE { Nanos::MAX } else { mark.of(buffer) },
            has_bronze: has_bronze.into(),
        }
    }

    #[inline(always)]
    pub fn class(&self, kind: Kind) -> Class {
        if kind.is_data() { self.data_class(kind) } else { Class::Gold }
    }

    /// The queue of the data that a packet carries, or that a probe asks about.
    #[inline(always)]
    fn data_class(&self, kind: Kind) -> Class {
        if kind.is_secondary() && self.has_bronze != 0 { Class::Bronze } else { Class::Silver }
    }

    #[inline(always)]
    fn fill<W: Word>(clocks: &Clocks<'_, W>, class: Class, now: Nanos) -> Nanos {
        let high = clocks.high.delay(now);
        if class == Class::Bronze { clocks.all.delay(now).saturating_sub(high) } else { high }
    }

    /// Whether a packet of this kind is a probe that must be marked here.
    #[inline(always)]
    pub fn marks<W: Word>(&self, clocks: &Clocks<'_, W>, kind: Kind, now: Nanos) -> bool {
        kind.is_unmarked_probe() && Self::fill(clocks, self.data_class(kind), now) > self.mark_above
    }

    /// Whether packets with the EXP of acknowledgements are well on the way to using up their share.
    #[doc(hidden)]
    #[inline(always)]
    pub fn has_many_acks<W: Word>(&self, clocks: &Clocks<'_, W>, now: Nanos) -> bool {
        clocks.acks.delay(now) > self.buffer / 2
    }

    /// Whether a packet that is not ours may join the queue. It knows no probes, so beside an LSP's
    /// traffic it has half of the link, and more only while that traffic adds next to no wait.
    /// On a link that is one FIFO, all are alike.
    ///
    /// `own` is a clock of such packets alone, and `share` the same at half the rate.
    #[doc(hidden)]
    #[inline(always)]
    pub fn admits_plain<W: Word>(
        &self,
        clocks: &Clocks<'_, W>,
        [own, share]: [Clock<'_, W>; 2],
        bytes: u32,
        now: Nanos,
    ) -> bool {
        let wait = clocks.high.delay(now);
        if self.has_bronze == 0 {
            return wait <= self.buffer;
        }
        // Beyond its share it must leave room in the buffer. Otherwise it would keep labelled
        // packets out, and their absence would pass for a link that they do not want.
        let may_borrow = wait <= self.buffer - self.buffer / 4
            && clocks.all.delay(now) <= own.delay(now) + self.buffer / 32;
        let is_in_share = share.admit(now, bytes, Rate(self.rate.0 / 2), self.buffer).is_some();
        // `own` must count just what `all` does, and that counts nothing while the queue is full.
        if (is_in_share || may_borrow) && wait <= self.buffer {
            own.charge(now, bytes, self.rate);
        }
        is_in_share || may_borrow
    }

    /// Queues a packet, or says why it does not fit.
    #[inline(always)]
    pub fn admit<W: Word>(
        &self,
        clocks: &Clocks<'_, W>,
        kind: Kind,
        bytes: u32,
        now: Nanos,
    ) -> Result<(), DropReason> {
        // Acknowledgements beyond their share may use a link that is all but idle, and no other.
        if kind == Kind::ACK
            && clocks.acks.admit(now, bytes, self.ack_rate, self.buffer).is_none()
            && clocks.all.delay(now) > self.buffer / 16
        {
            return Err(DropReason::AckFlood);
        }
        match self.class(kind) {
            Class::Bronze if Self::fill(clocks, Class::Bronze, now) > self.buffer => {
                return Err(DropReason::QueueFull);
            }
            Class::Bronze => {}
            class => {
                // Gold's buffer stands on top of silver's, so a full silver queue loses no probe.
                let limit = if class == Class::Gold { 2 * self.buffer } else { self.buffer };
                clocks.high.admit(now, bytes, self.rate, limit).ok_or(DropReason::QueueFull)?;
            }
        }
        clocks.all.charge(now, bytes, self.rate);
        Ok(())
    }
}
