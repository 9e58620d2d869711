//! Keeping the egress's destination cache true to the kernel's FIB.
//!
//! It has a thread and a socket of its own, so that no other work delays an invalidation.

use std::io;
use std::sync::Weak;
use std::time::{Duration, Instant};

use mpls_te_common::tables::Router;
use mpls_te_common::units::{Nanos, SECOND};

use crate::dataplane::Generation;
use crate::linux::fib_monitor::{self, FibMonitor, PerFlow};
use crate::linux::netlink::Netlink;

/// How long a cached lookup lasts. The kernel does not announce a path MTU that it learns, and each
/// new lookup also shows the agent that the neighbour is in use.
const LIFETIME: Nanos = SECOND;
/// The kernel announces some changes just before it makes them, so the cache is emptied again after
/// this long.
const SETTLING_TIME: Duration = Duration::from_millis(10);
/// How soon a new generation is noticed, if nothing else happens.
const IDLE_TIME: Duration = Duration::from_secs(1);
/// A dump of the routes is followed by so many times its own duration of rest, and by a second at least.
const DUMP_REST: u32 = 100;

pub(crate) struct FibWatcher {
    monitor: FibMonitor,
    netlink: Netlink,
    generation: Weak<Generation>,
    has_per_flow_rules: bool,
    /// The [bits](Router::interface_bit) of the interfaces that a route may choose by flow.
    per_flow: u64,
    /// Whether a dump of the routes might clear some of those.
    needs_dump: bool,
    next_dump: Instant,
}

fn bits(routes: &[PerFlow]) -> u64 {
    routes.iter().fold(0, |bits, route| match route {
        PerFlow::Any => u64::MAX,
        PerFlow::Among(all) => all.iter().fold(bits, |bits, it| bits | Router::interface_bit(*it)),
    })
}

impl FibWatcher {
    pub(crate) fn open() -> io::Result<Self> {
        let (monitor, mut netlink) = (FibMonitor::open()?, Netlink::open()?);
        Ok(Self {
            has_per_flow_rules: fib_monitor::has_per_flow_rules(&mut netlink)?,
            monitor,
            netlink,
            generation: Weak::new(),
            per_flow: u64::MAX,
            needs_dump: true,
            next_dump: Instant::now(),
        })
    }

    /// `current` gives the generation in use, and must not wait for other work.
    pub(crate) fn run(mut self, current: impl Fn() -> Weak<Generation>) {
        let mut settled_at = Some(Instant::now() + SETTLING_TIME);
        loop {
            let changes =
                self.monitor.wait(if settled_at.is_some() { SETTLING_TIME } else { IDLE_TIME });
            self.per_flow |= bits(&changes.per_flow);
            self.needs_dump = (self.needs_dump || changes.needs_dump) && self.per_flow != 0;
            if changes.has_rules {
                // The cache is not left in use while the rules are read.
                self.suspend();
                let rules = fib_monitor::has_per_flow_rules(&mut self.netlink);
                self.has_per_flow_rules = rules.unwrap_or(true);
            }
            let must_dump = self.needs_dump && self.next_dump <= Instant::now();
            if must_dump {
                self.dump_routes();
            }
            let has_settled = settled_at.take_if(|at| *at <= Instant::now()).is_some();
            if changes.is_changed || has_settled || must_dump {
                self.invalidate();
            }
            if changes.is_changed {
                settled_at = Some(Instant::now() + SETTLING_TIME);
            }

            let generation = current();
            if !self.generation.ptr_eq(&generation) {
                self.suspend();
                self.generation = generation;
                self.invalidate();
            }
        }
    }

    /// There may be a million, and no notification is read meanwhile.
    fn dump_routes(&mut self) {
        self.suspend();
        let started = Instant::now();
        match fib_monitor::per_flow_routes(&mut self.netlink) {
            Ok(routes) => (self.per_flow, self.needs_dump) = (bits(&routes), false),
            Err(error) => tracing::debug!(%error, "could not dump the routes"),
        }
        self.next_dump = Instant::now() + IDLE_TIME.max(DUMP_REST * started.elapsed());
    }

    fn invalidate(&self) {
        let by_destination = if self.has_per_flow_rules { 0 } else { !self.per_flow };
        self.generation.upgrade().inspect(|it| it.configure_fib_cache(LIFETIME, by_destination));
    }

    /// Has lookups cached for one jiffy only, as with no agent.
    fn suspend(&self) {
        self.generation.upgrade().inspect(|it| it.configure_fib_cache(0, 0));
    }
}
