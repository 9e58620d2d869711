//! Keeping each shaped LSP's HTB class at its allowed rate. Changing a class takes a lock that
//! the kernel may hold for long, so a thread of its own does it.

use std::collections::BTreeMap;
use std::sync::mpsc::{Sender, channel};

use anyhow::Result;
use mpls_te_common::units::Rate;

use crate::linux::htb;
use crate::linux::netlink::Netlink;

#[derive(Clone)]
pub(super) struct Shaper(Sender<((u32, u32), (Rate, bool))>);

impl Shaper {
    pub(super) fn start() -> Result<Self> {
        let (sender, receiver) = channel();
        let mut netlink = Netlink::open()?;
        std::thread::Builder::new().name("shaper".into()).spawn(move || {
            while let Ok(first) = receiver.recv() {
                let latest: BTreeMap<_, _> =
                    [first].into_iter().chain(receiver.try_iter()).collect();
                for ((ifindex, handle), (rate, is_smooth)) in latest {
                    // A class that is yet to be made gets its rate then.
                    if let Err(error) =
                        htb::set_shaper_rate(&mut netlink, ifindex, handle, rate, is_smooth)
                    {
                        tracing::debug!(%error, handle, "a shaper's rate was not set");
                    }
                }
            }
        })?;
        Ok(Self(sender))
    }

    pub(super) fn set(&self, ifindex: u32, handle: u32, rate: Rate, is_smooth: bool) {
        // The thread ends only with the last sender.
        let _ = self.0.send(((ifindex, handle), (rate, is_smooth)));
    }
}
