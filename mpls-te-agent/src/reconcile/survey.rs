//! Looking at what the host would make of a configuration. Nothing is changed.

use anyhow::Result;
use mpls_te_config::Config;
use mpls_te_config::source::Error;

use super::hooks::Survey;
use super::kernel::Kernel;
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::linux::tc::{self, Qdisc};
use crate::view::{Attachment, Interfaces, View};

/// Decides what to do with each interface, and changes nothing.
pub(super) fn survey(
    kernel: &mut Kernel,
    config: &Config,
    inventory: &Inventory,
    qdiscs: &[Qdisc],
    before: Option<&View>,
) -> Result<Interfaces> {
    let mut interfaces = Vec::new();
    for interface in &config.interfaces {
        let Some(link) = inventory.named(&interface.name) else {
            interfaces.push(Err(format!("there is no interface named {}", interface.name)));
            continue;
        };
        let mut earlier = before.iter().flat_map(|view| view.interfaces.iter().flatten());
        let attachment = Attachment::plan(
            kernel,
            interface,
            link,
            earlier.find(|old| old.link.index == link.index),
        );
        let survey = Survey {
            instance: &kernel.instance,
            inventory,
            qdiscs,
            ours: &kernel.undo_log.programs,
        };
        let obstacle = survey.obstacle(&mut kernel.netlink, interface, link, attachment.hook)?;
        interfaces.push(obstacle.map_or(Ok(attachment), Err));
    }
    Ok(interfaces)
}

/// Refuses a configuration that this host cannot run, before anything is changed.
///
/// An interface may be absent if it is optional, or if `running` was doing without it already.
pub(super) fn preflight(
    kernel: &mut Kernel,
    config: &Config,
    running: Option<&Config>,
) -> Result<()> {
    let inventory = Inventory::read(&mut kernel.netlink)?;
    let qdiscs = tc::qdiscs(&mut kernel.netlink)?;
    let interfaces = survey(kernel, config, &inventory, &qdiscs, None)?;
    for (index, state) in interfaces.into_iter().enumerate() {
        let (interface, Err(obstacle)) = (&config.interfaces[index], state) else { continue };
        let is_known =
            running.is_some_and(|old| old.interfaces.iter().any(|old| old.name == interface.name));
        match missing_interface(config, index, &inventory) {
            Some(_) if is_known => {}
            Some(error) => return Err(error.into()),
            None if inventory.named(&interface.name).is_none() => {}
            None => return Err(config.interface_error(index, obstacle).into()),
        }
    }
    Ok(())
}

/// The errors that the agent would give for interfaces that this host lacks.
pub fn missing_interfaces(config: &Config) -> Result<Vec<Error>> {
    let inventory = Inventory::read(&mut Netlink::open()?)?;
    let indices = 0..config.interfaces.len();
    Ok(indices.filter_map(|index| missing_interface(config, index, &inventory)).collect())
}

/// The error for an interface that is neither on the host nor optional.
fn missing_interface(config: &Config, index: usize, inventory: &Inventory) -> Option<Error> {
    /// A host may have thousands.
    const LISTED: usize = 12;
    let interface = &config.interfaces[index];
    if interface.optional || inventory.named(&interface.name).is_some() {
        return None;
    }
    let names =
        inventory.links.iter().filter(|link| link.is_ethernet).map(|link| link.name.as_str());
    let message = format!(
        "this host has no interface named {:?}: write one of [{}], or add `optional = true` if it appears later",
        interface.name,
        names.take(LISTED).collect::<Vec<_>>().join(", ")
    );
    Some(config.interface_error(index, message))
}
