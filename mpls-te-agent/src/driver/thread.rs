//! The driver's thread, and the handle by which others reach it.
//!
//! It never waits for the kernel's locks or for a client.

use std::os::fd::AsFd;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use anyhow::{Context, Result};
use mpls_te_common::units::{Nanos, Rate, SECOND};
use mpls_te_config::Trunk;
use mpls_te_control::{Inherited, LspIndex, TICK, TrunkSetup};
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::eventfd::{EfdFlags, EventFd};

use super::bundler::Bundler;
use super::ping::Pings;
use super::prober::Prober;
use super::steering::{Snapshot, Steering};
use crate::dataplane::Generation;
use crate::linux::process::now;
use crate::locks::locked;
use crate::messages::{PingAnswer, TraceRequest};
use crate::view::View;

pub(crate) struct Driver {
    steering: Mutex<Option<Steering>>,
    /// That of the steering's view, under a lock that is never held for long.
    generation: Mutex<Weak<Generation>>,
    wake: EventFd,
    prober: Arc<Prober>,
    pings: Pings,
    bundler: Arc<Bundler>,
}

impl Driver {
    /// It calls `nudge` when an interface refuses a probe.
    pub(crate) fn new(nudge: impl Fn() + Send + Sync + 'static) -> Result<Arc<Self>> {
        let prober =
            Prober::open(Box::new(nudge)).context("cannot open a packet socket for the probes")?;
        Ok(Arc::new(Self {
            steering: Mutex::new(None),
            generation: Mutex::default(),
            wake: EventFd::from_flags(EfdFlags::EFD_NONBLOCK | EfdFlags::EFD_CLOEXEC)?,
            prober: Arc::new(prober),
            pings: Pings::default(),
            bundler: Arc::default(),
        }))
    }

    /// Steers a view's tunnels from now on. Their tables are ready for packets when this returns.
    pub(crate) fn set_up(&self, view: View, inherited: &Inherited) -> Result<()> {
        self.bundler.follow(&view)?;
        let generation = Arc::downgrade(&view.generation);
        match &mut *locked(&self.steering) {
            Some(steering) => steering.set_up(view, inherited)?,
            none => {
                *none =
                    Some(Steering::new(view, self.prober.clone(), self.pings.clone(), inherited)?)
            }
        }
        *locked(&self.generation) = generation;
        self.rouse();
        Ok(())
    }

    /// Takes note of what the host now looks like, unless the view is of other tunnels than ours.
    pub(crate) fn follow(&self, view: View) {
        if let Err(error) = self.bundler.follow(&view) {
            tracing::warn!(error = format!("{error:#}"), "cannot bundle");
        }
        let is_same = |it: &&mut Steering| {
            Arc::ptr_eq(&it.view.tunnels, &view.tunnels)
                && Arc::ptr_eq(&it.view.generation, &view.generation)
        };
        if let Some(steering) = locked(&self.steering).as_mut().filter(is_same) {
            steering.follow(view);
        }
        self.rouse();
    }

    /// Has the programs stop sending the agent packets to bundle.
    pub(crate) fn stop(&self) -> Result<()> {
        self.view().map(|view| Bundler::stop(&view))
    }

    fn with<T>(&self, work: impl FnOnce(&mut Steering) -> Result<T>) -> Result<T> {
        work(locked(&self.steering).as_mut().context("the router has not started")?)
    }

    pub(crate) fn view(&self) -> Result<View> {
        self.with(|steering| Ok(steering.view.clone()))
    }

    pub(crate) fn generation(&self) -> Weak<Generation> {
        locked(&self.generation).clone()
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot> {
        self.with(|steering| Ok(steering.snapshot(self.bundler.status())))
    }

    /// Finds room for one more trunk, which the next set-up is to have.
    pub(crate) fn admit(&self, trunk: &Trunk) -> Result<()> {
        self.with(|steering| {
            let tunnel = steering.view.config.find_tunnel(&trunk.tunnel)?;
            let setup = TrunkSetup { name: trunk.name.clone(), tunnel, rate: Rate(trunk.rate_bps) };
            let admitted = steering.controller.admit(setup);
            steering.act();
            admitted.map_err(anyhow::Error::msg)
        })
    }

    /// Drains an LSP, moving its last flows after `grace`; or with `None`, restores it.
    pub(crate) fn drain(&self, tunnel: &str, lsp: &str, grace: Option<Nanos>) -> Result<()> {
        self.with(|steering| {
            let (index, position) = steering.view.find_lsp(tunnel, lsp)?;
            let (at, until) = (LspIndex { tunnel: index, position }, grace.map(|it| now() + it));
            steering.controller.drain(at, until).map_err(anyhow::Error::msg)
        })?;
        tracing::info!(tunnel, lsp, "LSP {}", if grace.is_some() { "drained" } else { "restored" });
        self.settle();
        Ok(())
    }

    pub(crate) async fn ping(
        &self,
        request: &TraceRequest,
        timeout: Duration,
    ) -> Result<PingAnswer> {
        self.pings.send(&self.prober, &self.view()?, request, timeout).await
    }

    /// Does at once whatever has fallen due.
    pub(crate) fn settle(&self) {
        locked(&self.steering).as_mut().map(Steering::step);
        self.rouse();
    }

    fn rouse(&self) {
        // This fails only when the count is full, and then the loop is woken anyway.
        let _ = self.wake.write(1);
    }

    pub(crate) fn run(&self) -> ! {
        loop {
            let (due, generation) = match locked(&self.steering).as_mut() {
                Some(steering) => (steering.step(), Some(steering.view.generation.clone())),
                None => (now() + SECOND, None),
            };
            let wait = due.saturating_sub(now());
            // With a wake-up due so soon, answers can wait for it and be read in one batch.
            let events = generation
                .as_ref()
                .filter(|_| wait > TICK)
                .map(|generation| generation.events_fd());
            let mut fds: Vec<_> = events
                .into_iter()
                .chain([self.wake.as_fd()])
                .map(|fd| PollFd::new(fd, PollFlags::POLLIN))
                .collect();
            if ppoll(&mut fds, Some(Duration::from_nanos(wait).into()), None)
                .is_ok_and(|ready| ready > 0)
            {
                let _ = self.wake.read();
            }
        }
    }
}
