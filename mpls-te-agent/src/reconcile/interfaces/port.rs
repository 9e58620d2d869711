//! One configured interface: preparing it, describing it to the programs, and attaching them.

use anyhow::{Context, Result, bail};
use mpls_te_common::link::Class;
use mpls_te_common::tables::Port;
use mpls_te_config::{Finding, Forwarding, HookChoice, Interface, Role, word};
use mpls_te_control::DEFAULT_SPEED;

use super::hooks;
use super::settings;
use crate::dataplane::{Generation, ProgramName, flags, ports};
use crate::linux::ethtool;
use crate::linux::htb;
use crate::linux::inventory::Link;
use crate::linux::tc::{self, Qdisc};
use crate::messages::Hook;
use crate::reconcile::kernel::Kernel;
use crate::view::{Attachment, HookReason, View};

/// The classes of a link's real queues.
pub(crate) fn leaves() -> [u32; 3] {
    [Class::Gold, Class::Silver, Class::Bronze].map(Port::queue)
}

/// What an interface runs at TC, inward and outward.
pub(crate) fn filters(interface: &Interface, link: &Link, hook: Hook) -> [Option<ProgramName>; 2] {
    let has_out = interface.role == Role::Core || interface.queues.is_some();
    let ingress = match (interface.role, hook) {
        (Role::Edge, _) => ProgramName::Push,
        (Role::Core, Hook::Tc) => ProgramName::Pop,
        (Role::Core, _) => ProgramName::In,
    };
    [
        Some(ingress),
        has_out.then_some(if link.is_bare { ProgramName::Bare } else { ProgramName::Out }),
    ]
}

impl Attachment {
    pub(crate) fn plan(
        kernel: &mut Kernel,
        interface: &Interface,
        link: &Link,
        (is_shaped, is_uplink): (bool, bool),
        before: Option<&Self>,
    ) -> Self {
        let features = kernel.xdp_features(link);
        let (mut hook, mut hook_reason) =
            hooks::choose(interface, link, is_uplink, features, &kernel.undo_log.programs);
        let before = before.filter(|before| before.link.index == link.index);
        // The driver's refusal holds until the MTU changes.
        if let Some(before) = before.filter(|before| {
            before.link.mtu == link.mtu && matches!(before.hook_reason, HookReason::Refused(_))
        }) && (interface.hook, hook) == (HookChoice::Auto, Hook::Xdp)
        {
            (hook, hook_reason) = (hooks::fallback(interface), before.hook_reason.clone());
        }
        let (is_direct, transmit_reason) = hooks::transmit(interface, link, features, is_shaped);
        let rate = interface.queues.map(|queues| queues.link.rate);
        // A tun makes its speed up.
        let speed = || ethtool::speed(&link.name).filter(|_| !link.is_bare);
        Self {
            link: link.clone(),
            hook,
            hook_reason,
            is_uplink,
            is_direct,
            transmit_reason,
            is_outside: false,
            speed: rate.or_else(speed).unwrap_or(DEFAULT_SPEED),
            flags: 0,
            queues: before.and_then(|before| before.queues),
        }
    }

    /// Makes every change that must come before the programs.
    pub(crate) fn prepare(
        &mut self,
        kernel: &mut Kernel,
        generation: &Generation,
        interface: &Interface,
        qdiscs: &[Qdisc],
        is_next_hop: bool,
    ) -> Result<()> {
        let link = &self.link;
        let usage = settings::Use::of(interface, self.hook, is_next_hop, self.is_uplink);
        settings::adjust(&mut kernel.netlink, &mut kernel.undo_log, link, usage)?;
        if tc::find(qdiscs, link.index, tc::HOOKS).is_none() {
            kernel.undo_log.record(|state| {
                state.interfaces.entry(link.index).or_default().made_clsact = true
            })?;
            tc::add_hooks(&mut kernel.netlink, link.index)
                .with_context(|| format!("cannot add clsact to {}", link.name))?;
        }
        if let Some(queues) = interface.real_queues()
            && (self.queues != Some(queues)
                || !htb::has_link(
                    &mut kernel.netlink,
                    qdiscs,
                    link.index,
                    leaves(),
                    queues.link.rate,
                )?)
        {
            htb::put_link(
                &mut kernel.netlink,
                link.index,
                leaves(),
                queues.link.rate,
                queues.buffer,
            )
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
            (Port::QUEUED, interface.real_queues().is_some()),
            (Port::TAKES_GSO, self.link.kind == "veth"),
            (Port::PARTIAL_CHECKSUMS, hooks::is_software(&self.link)),
            (Port::SPREAD, interface.spread_cpus.is_some()),
            (Port::BARE, self.link.is_bare),
            (Port::OUTSIDE, self.is_outside),
            (Port::REPARSED, hooks::needs_reparsing(&self.link)),
            (Port::KERNEL, interface.forwarding == Forwarding::Kernel),
        ]);
        ports::publish(generation, &self.link, self.flags, Some(interface))
    }

    /// Puts the generation's programs on the hooks, in place of any earlier ones.
    pub(crate) fn attach(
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
        kernel.set_filters(
            &self.link,
            Some(generation),
            filters(interface, &self.link, self.hook),
        )?;
        if kernel.lifted.remove(&self.link.index) {
            self.link.xdp = None;
        }

        let program = if is_edge { ProgramName::Edge } else { ProgramName::Core };
        let id = generation.program_id(program);
        while let Some(mode) =
            self.hook.xdp_mode().filter(|mode| self.link.xdp != Some((*mode, id)))
        {
            match kernel.set_xdp(&self.link, Some((generation.program(program), mode))) {
                Ok(()) => self.link.xdp = Some((mode, id)),
                Err(error) if (interface.hook, self.hook) == (HookChoice::Auto, Hook::Xdp) => {
                    // Trying native XDP has taken a generic program off.
                    self.link.xdp.take_if(|(attached, _)| *attached != mode);
                    (self.hook, self.hook_reason) =
                        (hooks::fallback(interface), HookReason::Refused(error.to_string()));
                    self.publish(generation, interface)?;
                }
                Err(error) => {
                    let remedy = if interface.spread_cpus.is_some() {
                        "remove `spread_cpus`"
                    } else {
                        "try hook = \"auto\""
                    };
                    bail!("cannot attach XDP to {}: {error}; {remedy}", self.link.name)
                }
            }
        }
        if self.queues.is_none() {
            kernel.remove_queues(&self.link, qdiscs)?;
        }
        let (index, hook) = (self.link.index, Some(self.hook));
        kernel.undo_log.record(|state| state.interfaces.entry(index).or_default().hook = hook)
    }
}

/// Logs each interface that was attached, changed its hook, or went out of use.
pub(crate) fn log_interface_changes(old: Option<&View>, new: &View) {
    let describe = |state: &Result<Attachment, Finding>| {
        state.as_ref().map(|it| (it.link.index, it.hook)).map_err(Finding::clone)
    };
    for (interface, state) in new.config.interfaces.iter().zip(&new.interfaces) {
        let mut earlier =
            old.iter().flat_map(|old| old.config.interfaces.iter().zip(&old.interfaces));
        let interface = &interface.name;
        match state {
            _ if earlier
                .any(|(old, was)| old.name == *interface && describe(was) == describe(state)) => {}
            Ok(Attachment { hook, hook_reason, .. }) => {
                let (hook, reason) = (word(hook), hook_reason.to_string());
                tracing::info!(interface, hook, reason, "interface attached");
            }
            Err(problem) => {
                tracing::warn!(interface, problem = problem.to_string(), "interface not in use")
            }
        }
    }
}
