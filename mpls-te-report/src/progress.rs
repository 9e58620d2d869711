//! How far a long run has come.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressStyle};

use crate::output::note;
use crate::table::roughly;

/// A bar on a terminal, and elsewhere a line for each tenth.
pub struct Progress {
    bar: ProgressBar,
    tenths: AtomicU64,
}

impl Progress {
    pub fn new(steps: u64) -> Self {
        let style =
            ProgressStyle::with_template("{msg:24} {wide_bar} {percent:>3}% {eta:>4} to go");
        let bar = ProgressBar::new(steps)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar, tenths: AtomicU64::new(0) }
    }

    pub fn set(&self, done: u64, doing: &str) {
        self.bar.set_message(doing.to_owned());
        self.bar.set_position(done);
        let tenths = done * 10 / self.bar.length().unwrap_or(1).max(1);
        let is_long = self.bar.elapsed().as_secs() >= 2;
        if is_long
            && !std::io::stderr().is_terminal()
            && self.tenths.fetch_max(tenths, Relaxed) < tenths
        {
            let left = self.bar.elapsed().as_secs_f64() * (10.0 / tenths as f64 - 1.0);
            let left =
                if tenths < 10 { format!(", {} to go", roughly(left)) } else { String::new() };
            note(format_args!("{:>3}% {doing}{left}", tenths * 10));
        }
    }

    pub fn step(&self, doing: &str) {
        self.bar.inc(1);
        self.set(self.bar.position(), doing);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
