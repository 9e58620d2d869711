//! Checking whether the host can run a configuration. Nothing is changed.

use std::collections::BTreeMap;

use anyhow::Result;
use mpls_te_config::source::Error;
use mpls_te_config::{Config, Finding, Interface};

use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::linux::tc::{self, Qdisc};
use crate::reconcile::interfaces::devices;
use crate::reconcile::interfaces::hooks::Survey;
use crate::reconcile::kernel::Kernel;
use crate::reconcile::policy::vrf::Vrf;
use crate::reconcile::underlay::egress;
use crate::view::{Attachment, Interfaces, View};

/// Decides what to do with each interface, and changes nothing.
pub(crate) fn survey(
    kernel: &mut Kernel,
    config: &Config,
    inventory: &Inventory,
    qdiscs: &[Qdisc],
    before: Option<&View>,
) -> Interfaces {
    let (mut interfaces, vrf) = (Vec::new(), Vrf::served(config, inventory));
    for (index, interface) in config.interfaces.iter().enumerate() {
        let Some(link) = inventory.named(&interface.name) else {
            interfaces.push(Err(Finding::new(
                format!("there is no interface named {}", interface.name),
                "make it, or correct the name",
            )));
            continue;
        };
        let mut earlier = before.iter().flat_map(|view| view.interfaces.iter().flatten());
        let earlier = earlier.find(|old| old.link.index == link.index);
        let (instance, ours) = (kernel.instance.clone(), kernel.undo_log.programs.clone());
        let survey = Survey { instance: &instance, inventory, qdiscs, ours: &ours };
        let mut look = || {
            let is_shaped = survey.is_shaped(&mut kernel.netlink, link)?;
            let is_uplink = egress::is_uplink(config, inventory, index);
            let attachment = Attachment {
                is_outside: !vrf.has(inventory, link.index),
                ..Attachment::plan(kernel, interface, link, (is_shaped, is_uplink), earlier)
            };
            if let Some(obstacle) =
                devices::obstacle(config, inventory, index, link, attachment.hook)
            {
                return Ok(Err(obstacle));
            }
            let obstacle =
                survey.obstacle(&mut kernel.netlink, interface, link, attachment.hook)?;
            std::io::Result::Ok(obstacle.map_or(Ok(attachment), Err))
        };
        interfaces.push(look().unwrap_or_else(|it| {
            Err(Finding::without_remedy(format!("cannot read {}: {it}", link.name)))
        }));
    }
    interfaces
}

/// Why a configuration is being applied, which decides what the host may lack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occasion {
    Apply,
    /// The agent waits for missing interfaces.
    Start,
    /// The agent waits for any interface that is unusable, for whatever reason.
    PatientStart,
}

/// Refuses a configuration that this host cannot run, before anything is changed. A problem that
/// the `running` configuration has too is accepted, since a refusal would not fix it.
pub(crate) fn preflight(
    kernel: &mut Kernel,
    config: &Config,
    running: Option<&Config>,
    occasion: Occasion,
) -> Result<()> {
    let inventory = Inventory::read(&mut kernel.netlink)?;
    let qdiscs = tc::qdiscs(&mut kernel.netlink)?;
    let mut troubles = |config: &Config| -> BTreeMap<String, Finding> {
        let states =
            config.interfaces.iter().zip(survey(kernel, config, &inventory, &qdiscs, None));
        states.filter_map(|(it, state)| Some((it.name.clone(), state.err()?))).collect()
    };
    let mut new = troubles(config);
    if !new.is_empty() {
        running.into_iter().flat_map(troubles).for_each(|(name, _)| _ = new.remove(&name));
    }
    for (index, Interface { name, .. }) in config.interfaces.iter().enumerate() {
        let Some(obstacle) = new.remove(name) else { continue };
        match missing_interface(config, index, &inventory) {
            _ if occasion == Occasion::PatientStart => {}
            Some(_) if occasion == Occasion::Start && !is_mistake(config, name, &inventory) => {}
            Some(error) => return Err(error.into()),
            None if inventory.named(name).is_none() => {}
            None => return Err(config.interface_error(index, obstacle.to_string()).into()),
        }
    }
    Ok(())
}

/// Whether waiting for a missing interface would only hide a mistake: the file seems to be another
/// host's, or an unused link has the same name but for the case or the order of its letters.
fn is_mistake(config: &Config, name: &str, inventory: &Inventory) -> bool {
    let parts = |name: &str| {
        let (digits, mut letters): (Vec<u8>, Vec<u8>) =
            name.to_ascii_lowercase().bytes().partition(u8::is_ascii_digit);
        letters.sort_unstable();
        (digits, letters)
    };
    let (used, unused): (Vec<_>, Vec<_>) = inventory
        .links
        .iter()
        .partition(|link| config.interfaces.iter().any(|it| it.name == link.name));
    used.is_empty() || unused.iter().any(|link| parts(&link.name) == parts(name))
}

/// The errors that `apply` would give for interfaces that this host lacks.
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
    let names = inventory
        .links
        .iter()
        .filter(|link| link.is_ethernet || link.is_bare)
        .map(|link| link.name.as_str());
    let message = format!(
        "this host has no interface named {:?}: write one of [{}], or add `optional = true` if it appears later",
        interface.name,
        names.take(LISTED).collect::<Vec<_>>().join(", ")
    );
    Some(config.interface_error(index, message))
}
