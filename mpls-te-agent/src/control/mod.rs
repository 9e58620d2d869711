//! The control loop: probes go out, answers come back, and rates and splits go into the maps.
//!
//! It has a thread to itself and never waits for the kernel's locks or for a client.

mod inherit;
mod lsp;
mod metering;
mod ping;
mod prober;
mod probing;
mod reservations;
mod shaper;
mod steering;
mod tunnel;

use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use mpls_te_common::units::{Nanos, SECOND};
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::eventfd::{EfdFlags, EventFd};

pub(crate) use self::lsp::LspControl;
use self::prober::Prober;
use self::shaper::Shaper;
pub(crate) use self::steering::{LspRow, Snapshot};
use self::steering::{Steering, TICK};
use crate::api::Trunk;
use crate::bundler::Bundler;
use crate::dataplane::Predecessor;
use crate::host::View;
use crate::host::worker::HostHandle;
use crate::{locked, sys};

pub(crate) struct Control {
    steering: Mutex<Option<Steering>>,
    wake: EventFd,
    prober: Arc<Prober>,
    shaper: Shaper,
    pub bundler: Arc<Bundler>,
}

impl Control {
    pub(crate) fn new(host: HostHandle) -> Result<Arc<Self>> {
        Ok(Arc::new(Self {
            steering: Mutex::new(None),
            wake: EventFd::from_flags(EfdFlags::EFD_NONBLOCK | EfdFlags::EFD_CLOEXEC)?,
            prober: Arc::new(
                Prober::open(host).context("cannot open a packet socket for the probes")?,
            ),
            shaper: Shaper::start()?,
            bundler: Arc::default(),
        }))
    }

    /// Steers a generation from now on. Its tables are ready for packets when this returns.
    pub(crate) fn install(&self, view: View, predecessor: Option<&Predecessor>) -> Result<()> {
        self.bundler.follow(&view)?;
        let mut steering = locked(&self.steering);
        let new = Steering::new(
            view,
            self.prober.clone(),
            self.shaper.clone(),
            steering.as_ref(),
            predecessor,
        )?;
        *steering = Some(new);
        self.rouse();
        Ok(())
    }

    /// Takes note of what the host now looks like.
    pub(crate) fn update(&self, view: View) {
        if let Err(error) = self.bundler.follow(&view) {
            tracing::warn!(error = format!("{error:#}"), "cannot bundle");
        }
        if let Some(steering) = locked(&self.steering).as_mut() {
            steering.update(view);
        }
        self.rouse();
    }

    fn with<T>(&self, work: impl FnOnce(&mut Steering) -> Result<T>) -> Result<T> {
        work(locked(&self.steering).as_mut().context("the router has not started")?)
    }

    pub(crate) fn view(&self) -> Result<View> {
        self.with(|steering| Ok(steering.view.clone()))
    }

    pub(crate) fn snapshot(&self) -> Result<Snapshot> {
        self.with(|steering| Ok(steering.snapshot(self.bundler.status())))
    }

    pub(crate) fn admit(&self, trunk: &Trunk) -> Result<()> {
        self.with(|steering| steering.admit(trunk))
    }

    /// Drains an LSP, moving its last flows after `grace`; or with `None`, restores it.
    pub(crate) fn drain(&self, tunnel: &str, lsp: &str, grace: Option<Nanos>) -> Result<()> {
        self.with(|steering| steering.drain(tunnel, lsp, grace))?;
        self.rouse();
        Ok(())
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
                None => (sys::now() + SECOND, None),
            };
            let wait = due.saturating_sub(sys::now());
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
