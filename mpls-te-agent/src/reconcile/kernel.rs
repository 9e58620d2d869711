//! The handles through which an instance changes its host, and the undoing of those changes.

use std::collections::BTreeSet;
use std::io;
use std::os::fd::BorrowedFd;

use anyhow::{Context, Result, bail};
use mpls_te_common::tables::QUEUE_MAJOR;
use rtnetlink::LinkUnspec;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;

use super::interfaces::advertisements;
use super::interfaces::hooks;
use super::interfaces::settings;
use super::routes::saved_trunks;
use super::undo_log::UndoLog;
use crate::dataplane::{Generation, Pins, ProgramName};
use crate::instance::Instance;
use crate::linux::inventory::{Inventory, Link, XdpMode};
use crate::linux::netdev::{Netdev, XdpFeatures};
use crate::linux::netlink::{Netlink, errno};
use crate::linux::socket::namespace_cookie;
use crate::linux::tc::{self, Direction, Qdisc};
use crate::linux::{htb, namespace, neighbour, xdp};

pub(crate) struct Kernel {
    pub instance: Instance,
    pub netlink: Netlink,
    pub undo_log: UndoLog,
    pub tap: Option<std::sync::Arc<std::fs::File>>,
    /// The upper devices whose XDP program was detached so that a lower device's could change.
    pub lifted: BTreeSet<u32>,
    netdev: Option<Netdev>,
}

impl Kernel {
    /// Takes over what an earlier agent of this instance left. The caller holds the lock.
    pub(super) fn adopt(instance: &Instance) -> Result<Self> {
        let here = namespace_cookie()?;
        let mut undo_log = match UndoLog::read(instance)? {
            Some(undo_log) if undo_log.namespace == here => undo_log,
            Some(undo_log) if namespace::find(undo_log.namespace).is_some() => bail!(
                "the instance {instance} is forwarding in another network namespace: choose another \
                 --instance, or run `mpls-te --instance {instance} detach` first"
            ),
            _ => {
                // Its namespace is gone, or it never got as far as an undo log.
                Pins::remove_all(instance)?;
                UndoLog::new(instance, here)
            }
        };
        advertisements::unshield(&mut undo_log)?;
        Self::with(instance, undo_log)
    }

    pub(super) fn with(instance: &Instance, undo_log: UndoLog) -> Result<Self> {
        Ok(Self {
            instance: instance.clone(),
            netlink: Netlink::open()?,
            undo_log,
            tap: None,
            lifted: BTreeSet::new(),
            netdev: Netdev::open(),
        })
    }

    pub(super) fn xdp_features(&mut self, link: &Link) -> Option<XdpFeatures> {
        self.netdev.as_mut()?.features(link.index)
    }

    /// Makes a link's two TC hooks run these programs, or none.
    pub(super) fn set_filters(
        &mut self,
        link: &Link,
        generation: Option<&Generation>,
        programs: [Option<ProgramName>; 2],
    ) -> Result<()> {
        let name = hooks::filter_name(&self.instance);
        for (direction, program) in
            [Direction::Ingress, Direction::Egress].into_iter().zip(programs)
        {
            let program = generation
                .zip(program)
                .map(|(from, name)| (from.program(name), from.program_id(name)));
            tc::set_filter(&mut self.netlink, link.index, direction, &name, program)
                .with_context(|| format!("cannot set the TC filter of {}", link.name))?;
        }
        Ok(())
    }

    /// Puts a program on a link's XDP hook, or none.
    pub(super) fn set_xdp(
        &mut self,
        link: &Link,
        program: Option<(BorrowedFd<'_>, XdpMode)>,
    ) -> io::Result<()> {
        let set = |netlink: &mut Netlink| match program {
            Some((program, mode)) => xdp::attach(netlink, link, program, mode),
            None => xdp::detach(netlink, link),
        };
        match set(&mut self.netlink) {
            // The kernel refuses any change while a device above this one has a program.
            Err(error) if errno(&error) == Some(libc::EEXIST) => {}
            done => return done,
        }
        for upper in Inventory::read(&mut self.netlink)?.links {
            let is_above = upper.lower == Some(link.index) || link.controller == Some(upper.index);
            if is_above && upper.xdp.is_some_and(|(_, id)| self.undo_log.programs.contains(&id)) {
                self.set_xdp(&upper, None)?;
                self.lifted.insert(upper.index);
            }
        }
        set(&mut self.netlink)
    }

    pub(super) fn detach_xdp(&mut self, link: &Link) -> Result<()> {
        if hooks::foreign_xdp(link, &self.undo_log.programs).is_none() {
            self.set_xdp(link, None)
                .with_context(|| format!("cannot take XDP off {}", link.name))?;
        }
        Ok(())
    }

    pub(super) fn remove_queues(&mut self, link: &Link, qdiscs: &[Qdisc]) -> Result<()> {
        if tc::find(qdiscs, link.index, tc::ROOT).is_some_and(|root| root.handle == QUEUE_MAJOR) {
            htb::remove_root(&mut self.netlink, link.index, QUEUE_MAJOR)
                .with_context(|| format!("cannot remove the queues of {}", link.name))?;
        }
        Ok(())
    }

    /// A step that fails does not stop those after it.
    fn release(&mut self, link: &Link, made_clsact: bool) -> Result<()> {
        let mut result = self.detach_xdp(link).and(self.set_filters(link, None, [None; 2]));
        if made_clsact {
            result =
                result.and(tc::remove_hooks(&mut self.netlink, link.index).map_err(Into::into));
        }
        let (qdiscs, unused) = (tc::qdiscs(&mut self.netlink)?, settings::Use::default());
        result = result.and(self.remove_queues(link, &qdiscs));
        result.and(settings::adjust(&mut self.netlink, &mut self.undo_log, link, unused))?;
        tracing::info!(interface = link.name, "interface released");
        Ok(())
    }

    /// Restores every interface except `kept`. One that fails stays in the undo log.
    pub(super) fn release_interfaces(&mut self, inventory: &Inventory, kept: &[u32]) -> Result<()> {
        let (changed, mut result) = (self.undo_log.interfaces.clone(), Ok(()));
        for (ifindex, changes) in changed.into_iter().filter(|(ifindex, _)| !kept.contains(ifindex))
        {
            // An interface that is deleted meanwhile needs no restoring.
            if let Some(link) = inventory.numbered(ifindex)
                && let Err(error) = self.release(link, changes.made_clsact)
                && Inventory::read(&mut self.netlink)?.numbered(ifindex).is_some()
            {
                result = result.and(Err(error));
                continue;
            }
            self.undo_log.record(|state| _ = state.interfaces.remove(&ifindex))?;
        }
        result
    }

    /// Stops the kernel from managing every neighbour but those that `keep` accepts.
    pub(super) fn release_neighbours(
        &mut self,
        keep: impl Fn(&(u32, std::net::IpAddr)) -> bool,
    ) -> Result<()> {
        for (ifindex, address) in self.undo_log.neighbours.iter().filter(|entry| !keep(entry)) {
            neighbour::release(&mut self.netlink, *ifindex, *address)
                .with_context(|| format!("cannot release the neighbour {address}"))?;
        }
        self.undo_log.record(|state| state.neighbours.retain(keep))
    }

    fn release_all(&mut self) -> Result<()> {
        let inventory = Inventory::read(&mut self.netlink)?;
        advertisements::unshield(&mut self.undo_log)?;
        let released = self.release_interfaces(&inventory, &[]);
        self.release_neighbours(|_| false)?;
        // The slow-path device takes its routes and shapers with it.
        let [near, _] = self.instance.slow_path_names();
        if let Some(link) = inventory.named(&near).filter(|link| link.kind == "veth") {
            let removal = Message::DelLink(LinkUnspec::new_with_index(link.index).build());
            self.netlink.change(removal).with_context(|| format!("cannot remove {near}"))?;
        }
        released
    }
}

/// Removes all that an instance put into the kernel, from whichever namespace it is in.
/// The caller holds the lock. Returns whether there was anything.
pub(crate) fn detach(instance: &Instance) -> Result<bool> {
    let was_attached = withdraw(instance)?;
    saved_trunks::forget(instance)?;
    Ok(was_attached)
}

/// Like [`detach`], but keeps the saved trunks.
pub(super) fn withdraw(instance: &Instance) -> Result<bool> {
    let undo_log = UndoLog::read(instance)?;
    let was_attached = undo_log.is_some();
    if let Some(undo_log) = undo_log {
        namespace::within(undo_log.namespace, || Kernel::with(instance, undo_log)?.release_all())?;
    }
    Pins::remove_all(instance)?;
    let folder = instance.folder();
    std::fs::remove_dir_all(&folder)
        .with_context(|| format!("cannot remove {}", folder.display()))?;
    Ok(was_attached)
}
