//! Turning IPv6 forwarding on without losing the routes learnt from router advertisements.
//!
//! When any one interface begins to forward, the kernel deletes the advertised routes of every
//! interface whose `accept_ra` is not 2. So they all have that value for that moment.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;

use crate::linux::netlink::Netlink;
use crate::linux::{route, sysctl};
use crate::reconcile::undo_log::UndoLog;

pub(crate) const FORWARDING: &str = "ipv6/forwarding";
pub(crate) const ACCEPT: &str = "ipv6/accept_ra";
/// The value with which advertisements are accepted even by an interface that forwards.
pub(crate) const ALWAYS: i32 = 2;

/// Writes an interface's setting.
pub(crate) fn set(
    netlink: &mut Netlink,
    undo_log: &mut UndoLog,
    name: &str,
    key: &str,
    value: i32,
) -> Result<()> {
    if key != FORWARDING || value == 0 || sysctl::get(name, key).is_none_or(|now| now == value) {
        return Ok(sysctl::set(name, key, value)?);
    }
    let taught = route::advertised(netlink)?.into_iter();
    let taught: HashSet<String> = taught
        .filter_map(|it| nix::net::if_::if_indextoname(it).ok()?.into_string().ok())
        .collect();
    let at_risk = |name: String| {
        let accept = sysctl::get(&name, ACCEPT).filter(|accept| *accept != ALWAYS)?;
        // One that listens may get its first route at any moment.
        let listens = accept != 0 && sysctl::get(&name, FORWARDING) == Some(0);
        (listens || taught.contains(&name)).then_some((name, accept))
    };
    let shielded: BTreeMap<String, i32> = sysctl::interfaces("ipv6").filter_map(at_risk).collect();
    undo_log.record_repair(|state| state.shielded.extend(shielded.clone()));
    let done = (shielded.keys().try_for_each(|other| sysctl::set(other, ACCEPT, ALWAYS)))
        .and_then(|()| sysctl::set(name, key, value));
    unshield(undo_log)?;
    Ok(done?)
}

/// Puts back whatever is recorded as shielded.
pub(crate) fn unshield(undo_log: &mut UndoLog) -> Result<()> {
    undo_log.shielded.iter().try_for_each(|(name, old)| sysctl::set(name, ACCEPT, *old))?;
    undo_log.record_repair(|state| state.shielded.clear());
    Ok(())
}
