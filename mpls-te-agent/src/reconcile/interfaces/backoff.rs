//! Exponential backoff for interfaces that could not be set up. Each attempt changes offloads,
//! which resets some NICs.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use mpls_te_config::Finding;

use crate::linux::inventory::{Inventory, Link};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

struct Failure {
    problem: Finding,
    at: Instant,
    pause: Duration,
    /// The MTU is the usual cause of a failure, so a new MTU ends the backoff.
    mtu: u32,
}

#[derive(Default)]
pub(crate) struct Backoff(HashMap<u32, Failure>);

impl Backoff {
    pub(crate) fn record(&mut self, link: &Link, problem: Finding) {
        let pause = self.0.get(&link.index).map_or(FIRST_PAUSE, |last| 2 * last.pause);
        let (at, pause) = (Instant::now(), pause.min(LONGEST_PAUSE));
        self.0.insert(link.index, Failure { problem, at, pause, mtu: link.mtu });
    }

    /// Returns the link's last failure while its backoff lasts.
    pub(crate) fn pending(&self, link: &Link) -> Option<&Finding> {
        let last = self.0.get(&link.index)?;
        (last.mtu == link.mtu && last.at.elapsed() < last.pause).then_some(&last.problem)
    }

    /// Forgets the links that work, and those that are gone.
    pub(crate) fn prune(&mut self, inventory: &Inventory, working: &[u32]) {
        self.0.retain(|index, _| !working.contains(index) && inventory.numbered(*index).is_some());
    }
}
