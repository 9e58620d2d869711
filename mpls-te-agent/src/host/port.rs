//! One configured interface: preparing it, describing it to the programs, and attaching them.

use anyhow::{Context, Result, bail};
use bytemuck::Zeroable;
use mpls_te_common::maps::{Port, QUEUE_MAJOR, port_slots};
use mpls_te_common::units::Rate;

use super::kernel::Kernel;
use super::{hooks, settings};
use crate::api::Hook;
use crate::config::{Forwarding, HookChoice, Interface, Queues, Role};
use crate::dataplane::{Generation, ProgramName, flags};
use crate::net::inventory::{Link, mac_word};
use crate::net::tc::{self, Qdisc};
use crate::net::{htb, xdp};
use crate::sys::ethtool;
use crate::sys::map::field;

/// The speed of a link that does not tell.
pub(crate) const DEFAULT_SPEED: Rate = Rate::mbit(10_000);

/// An interface that exists, and on which nothing stands in our way.
#[derive(Clone, Debug)]
pub(crate) struct Attachment {
    pub link: Link,
    pub hook: Hook,
    pub hook_reason: String,
    pub is_direct: bool,
    pub transmit_reason: &'static str,
    pub speed: Rate,
    /// As in its [`Port`].
    pub flags: u32,
    /// What its HTB was last set to.
    queues: Option<Queues>,
}

impl Attachment {
    pub(super) fn plan(
        kernel: &mut Kernel,
        interface: &Interface,
        link: &Link,
        before: Option<&Self>,
    ) -> Self {
        let features = kernel.xdp_features(link);
        let (mut hook, mut hook_reason) =
            hooks::choose(interface, link, features, &kernel.ledger.programs);
        let before = before.filter(|before| before.link.index == link.index);
        // The driver's refusal holds until the MTU changes.
        if let Some(before) = before
            .filter(|before| before.link.mtu == link.mtu && before.hook_reason.starts_with(REFUSED))
            && (interface.hook, hook) == (HookChoice::Auto, Hook::Xdp)
        {
            (hook, hook_reason) = (hooks::fallback(interface), before.hook_reason.clone());
        }
        let (is_direct, transmit_reason) = hooks::transmit(interface, link, features);
        let rate = interface.queues.map(|queues| queues.link.rate);
        Self {
            link: link.clone(),
            hook,
            hook_reason,
            is_direct,
            transmit_reason,
            speed: rate.or_else(|| ethtool::speed(&link.name)).unwrap_or(DEFAULT_SPEED),
            flags: 0,
            queues: before.and_then(|before| before.queues),
        }
    }

    /// Makes every change that must come before the programs.
    pub(super) fn prepare(
        &mut self,
        kernel: &mut Kernel,
        generation: &Generation,
        interface: &Interface,
        qdiscs: &[Qdisc],
    ) -> Result<()> {
        let link = &self.link;
        let is_next_hop = generation
            .config
            .neighbours
            .iter()
            .any(|via| via.interface.as_ref() == Some(&link.name));
        let is_core = interface.role == Role::Core;
        let usage = settings::Use {
            sends_labels: is_core || is_next_hop,
            is_core,
            has_xdp: self.hook != Hook::Tc,
        };
        settings::adjust(&mut kernel.ledger, link, usage)?;
        if tc::find(qdiscs, link.index, tc::HOOKS).is_none() {
            kernel.ledger.record(|state| {
                state.interfaces.entry(link.index).or_default().made_clsact = true
            })?;
            tc::add_hooks(&mut kernel.netlink, link.index)
                .with_context(|| format!("cannot add clsact to {}", link.name))?;
        }
        let leaves = qdiscs
            .iter()
            .filter(|qdisc| qdisc.ifindex == link.index && qdisc.parent & !0xffff == QUEUE_MAJOR);
        if let Some(queues) = interface
            .real_queues()
            .filter(|wanted| self.queues != Some(*wanted) || leaves.count() != 3)
        {
            htb::put_link(&mut kernel.netlink, link.index, queues.link.rate, queues.buffer)
                .with_context(|| format!("cannot set up the queues of {}", link.name))?;
        }
        self.queues = interface.real_queues();
        self.publish(generation, interface)
    }

    fn publish(&mut self, generation: &Generation, interface: &Interface) -> Result<()> {
        self.flags = flags([
            (Port::EDGE, interface.role == Role::Edge),
            (Port::XDP, self.hook != Hook::Tc),
            (Port::GENERIC, self.hook == Hook::XdpGeneric),
            (Port::DIRECT, self.is_direct),
            (Port::RATED, interface.queues.is_some()),
            (Port::UNFINISHED, hooks::is_software(&self.link)),
            (Port::KERNEL, interface.forwarding == Forwarding::Kernel),
        ]);
        publish(generation, &self.link, self.flags, interface.queues)
    }

    /// Puts the generation's programs on the hooks, in place of any earlier ones.
    pub(super) fn attach(
        &mut self,
        kernel: &mut Kernel,
        generation: &Generation,
        interface: &Interface,
        qdiscs: &[Qdisc],
    ) -> Result<()> {
        let is_edge = interface.role == Role::Edge;
        if self.hook == Hook::Tc {
            // First, since the new filter would not take over what the old XDP program hands it.
            kernel.detach_xdp(&self.link)?;
            self.link.xdp = None;
        }
        let out = (!is_edge || interface.queues.is_some()).then_some(ProgramName::Out);
        kernel.set_filters(&self.link, Some(generation), [Some(ProgramName::In), out])?;

        let program = if is_edge { ProgramName::Edge } else { ProgramName::Core };
        let id = generation.program_id(program);
        while let Some(mode) =
            self.hook.xdp_mode().filter(|mode| self.link.xdp != Some((*mode, id)))
        {
            match xdp::attach(&mut kernel.netlink, &self.link, generation.program(program), mode) {
                Ok(()) => self.link.xdp = Some((mode, id)),
                Err(error) if (interface.hook, self.hook) == (HookChoice::Auto, Hook::Xdp) => {
                    // Trying native XDP has taken a generic program off.
                    self.link.xdp.take_if(|(attached, _)| *attached != mode);
                    (self.hook, self.hook_reason) =
                        (hooks::fallback(interface), format!("{REFUSED}: {error}"));
                    self.publish(generation, interface)?;
                }
                Err(error) => {
                    bail!("cannot attach XDP to {}: {error}; try hook = \"auto\"", self.link.name)
                }
            }
        }
        if self.queues.is_none() {
            kernel.remove_queues(&self.link, qdiscs)?;
        }
        Ok(())
    }
}

const REFUSED: &str = "its driver refused native XDP";

/// The slot of an interface's record.
pub(crate) fn slot(generation: &Generation, ifindex: u32) -> Option<usize> {
    let holds =
        |slot: &usize| generation.ports.load(*slot, field(|port: &Port| &port.ifindex)) == ifindex;
    port_slots(ifindex).map(|slot| slot as usize).find(holds)
}

/// Writes or updates an interface's record.
pub(super) fn publish(
    generation: &Generation,
    link: &Link,
    flags: u32,
    queues: Option<Queues>,
) -> Result<()> {
    let ports = &generation.ports;
    let is_free = |slot: &usize| ports.get(*slot).ifindex == 0;
    let existing = slot(generation, link.index);
    let Some(slot) =
        existing.or_else(|| port_slots(link.index).map(|slot| slot as usize).find(is_free))
    else {
        bail!(
            "no slot is left for {} in the table of interfaces: make it again, so that it gets another index",
            link.name
        );
    };
    if existing.is_none() {
        let (link, buffer) =
            queues.map_or((Zeroable::zeroed(), 0), |queues| (queues.link, queues.buffer.into()));
        ports.set(slot, Port { link, buffer, ..Port::zeroed() });
    }
    ports.store(slot, field(|port: &Port| &port.mac), mac_word(link.mac));
    ports.store(slot, field(|port: &Port| &port.mtu), link.mtu.into());
    ports.store(slot, field(|port: &Port| &port.flags), flags);
    ports.store(slot, field(|port: &Port| &port.ifindex), link.index);
    Ok(())
}

/// Removes the records of all interfaces but `kept`.
pub(super) fn withdraw(generation: &Generation, kept: &[u32]) {
    for slot in 0..generation.ports.len() {
        let ifindex = generation.ports.load(slot, field(|port: &Port| &port.ifindex));
        if ifindex != 0 && !kept.contains(&ifindex) {
            generation.ports.store(slot, field(|port: &Port| &port.ifindex), 0);
        }
    }
}
