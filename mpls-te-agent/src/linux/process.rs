//! The clock, the heap, and the status of a system call.

use std::io;
use std::time::Duration;

use mpls_te_common::units::{Nanos, SECOND};
use nix::time::{ClockId, clock_gettime};

/// The clock that the programs read.
pub(crate) fn now() -> Nanos {
    // This clock exists on every Linux.
    let time =
        clock_gettime(ClockId::CLOCK_MONOTONIC).map_or((0, 0), |t| (t.tv_sec(), t.tv_nsec()));
    time.0.unsigned_abs() * SECOND + time.1.unsigned_abs()
}

/// Does some work, and also returns the CPU time that it took. A stall does not count.
pub(crate) fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let spent =
        || clock_gettime(ClockId::CLOCK_THREAD_CPUTIME_ID).map_or(Duration::ZERO, Into::into);
    let before = spent();
    (work(), spent().saturating_sub(before))
}

pub(super) fn check(status: impl Into<i64>) -> io::Result<()> {
    if status.into() < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Keeps all threads on one heap. glibc never trims the top of any other.
pub(crate) fn use_one_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Hands freed memory back. Loading the programs takes some 20 MB for a moment, and glibc keeps it.
pub(crate) fn trim_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it takes no pointer, and may be called from any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}
