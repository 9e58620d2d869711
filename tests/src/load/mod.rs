//! The traffic that people have: transfers, calls and fetches. Each is bounded in time.
//!
//! UDP that ignores loss is a [`Stream`](crate::traffic::Stream).

mod bulk;
mod call;
mod connection;
mod fetch;

use std::time::{Duration, Instant};

pub use self::bulk::{Bulk, Progress};
pub use self::call::{Call, Media};
pub use self::connection::Connection;
pub use self::fetch::{Fetch, Fetches};

/// Something that was asked of the far end.
#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    pub began: Instant,
    /// Absent if no answer came.
    pub took: Option<Duration>,
}

/// Yields once in each `gap` from now on, for `duration`.
fn ticks(gap: Duration, duration: Duration) -> impl Iterator<Item = u32> {
    let start = Instant::now();
    (0..).take_while(move |tick| gap * *tick < duration).inspect(move |tick| {
        std::thread::sleep((start + gap * *tick).saturating_duration_since(Instant::now()));
    })
}
