//! Interfaces on which a step has failed, and when to try each again. Trying changes offloads,
//! which resets some NICs, so the pause grows.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crate::linux::inventory::{Inventory, Link};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

struct Setback {
    problem: String,
    at: Instant,
    pause: Duration,
    /// The usual cause, so a new one ends the pause.
    mtu: u32,
}

#[derive(Default)]
pub(crate) struct Setbacks(HashMap<u32, Setback>);

impl Setbacks {
    pub(crate) fn note(&mut self, link: &Link, problem: String) {
        let pause = self.0.get(&link.index).map_or(FIRST_PAUSE, |last| 2 * last.pause);
        let (at, pause) = (Instant::now(), pause.min(LONGEST_PAUSE));
        self.0.insert(link.index, Setback { problem, at, pause, mtu: link.mtu });
    }

    /// The problem of a link whose pause is not over.
    pub(crate) fn of(&self, link: &Link) -> Option<&str> {
        let last = self.0.get(&link.index)?;
        (last.mtu == link.mtu && last.at.elapsed() < last.pause).then_some(&last.problem)
    }

    /// Forgets the links that work, and those that are gone.
    pub(crate) fn prune(&mut self, inventory: &Inventory, working: &[u32]) {
        self.0.retain(|index, _| !working.contains(index) && inventory.numbered(*index).is_some());
    }
}
