//! When a running flow changes its LSP.

use bytemuck::{Pod, Zeroable};

use super::pace::{Pace, Reason};
use super::terms::{Acks, Terms};
use crate::clock::Word;
use crate::units::{MILLISECOND, Nanos, SECOND};

/// A flow stays this long after a move that may have reordered it. TCP hardly notices so few.
const STAY_AFTER_MOVE: Nanos = 2 * SECOND;
const STAY_AFTER_PLACING: Nanos = 400 * MILLISECOND;

/// The positions of the LSPs for the next 16 flows that turn heavy, four bits each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Picks(pub u64);

impl Picks {
    pub fn new(positions: [usize; 16]) -> Self {
        Self(positions.iter().rev().fold(0, |word, position| word << 4 | *position as u64 & 15))
    }

    /// The next position. After the last comes the first again.
    #[inline(always)]
    pub fn take(word: &impl Word) -> u32 {
        let picks = word.get();
        word.swap_if(picks, picks.rotate_right(4));
        picks as u32 & 15
    }
}

/// The controller's wish that some of an LSP's heavy flows move. The first that qualify take it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Order(pub u64);

impl Order {
    pub const NONE: Self = Self(0);
    const MOST_FLOWS: u64 = 0xfff;

    /// A flow that has paused for `pause` qualifies. With `least_recent`, so does any that has
    /// lately sent so many bytes.
    pub fn new(flows: u64, to: usize, pause: Nanos, least_recent: Option<u64>) -> Self {
        let least = least_recent.map_or(u32::MAX, |it| it.min(u64::from(u32::MAX - 1)) as u32);
        let pause = (pause >> Terms::MS_SHIFT).clamp(1, 0xffff);
        Self(
            u64::from(least) << 32
                | pause << 16
                | (to as u64 & 15) << 12
                | flows.min(Self::MOST_FLOWS),
        )
    }

    /// How many flows have yet to take it.
    #[inline(always)]
    pub const fn flows(self) -> u64 {
        self.0 & Self::MOST_FLOWS
    }

    #[inline(always)]
    pub const fn to(self) -> u32 {
        (self.0 >> 12) as u32 & 15
    }
}

/// What a flow does with its next packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Stay,
    /// It stays, and is due to be counted in the census, as a heavy flow or a real-time one.
    Report,
    /// It goes to the next of the picks, and is counted there.
    Pick,
    /// It goes to this position, and is counted there.
    Go(u32),
    /// It is drawn by the split, as a new flow is.
    Draw,
}

/// Decides for a packet of `bytes`, which comes `idle` after its flow's last.
#[inline(always)]
pub fn steer(
    pace: Pace,
    bytes: u64,
    now: Nanos,
    idle: Nanos,
    terms: &Terms,
    order: &impl Word,
) -> (Pace, Step) {
    let (pace, gap) = pace.aged(bytes, now, idle, terms);
    if !pace.is_heavy() {
        let pace = if gap.has_new_round { pace.continued(gap) } else { pace };
        return if !pace.has_room_for(bytes) {
            (pace.weighing(true).staying(STAY_AFTER_PLACING).because(Reason::HEAVY), Step::Pick)
        } else if terms.acks != Acks::FOLLOW && pace.is_ack_stream() {
            if terms.acks == Acks::SPREAD && pace.may_move() {
                (pace.staying(STAY_AFTER_MOVE).because(Reason::SHARE), Step::Pick)
            } else {
                (pace, Step::Stay)
            }
        } else if terms.sheds_light != 0 {
            (pace, Step::Draw)
        } else {
            (pace, if gap.has_new_round && pace.is_real_time() { Step::Report } else { Step::Stay })
        };
    }
    if pace.may_move() {
        if pace.excess() == 0 {
            return (pace.weighing(false), Step::Stay);
        }
        let wish = Order(order.get());
        let has_paused = gap.ms >= wish.0 >> 16 & 0xffff;
        if wish.flows() != 0
            && (has_paused || pace.recent() >= wish.0 >> 32)
            && order.swap_if(wish.0, wish.0 - 1) == wish.0
        {
            let reason = if has_paused { Reason::PAUSE } else { Reason::SHARE };
            return (pace.staying(STAY_AFTER_MOVE).because(reason), Step::Go(wish.to()));
        }
    }
    (pace, if gap.has_new_round { Step::Report } else { Step::Stay })
}
