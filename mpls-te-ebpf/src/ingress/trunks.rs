//! Finding a flow's trunk, and holding a trunk to its rate.

use mpls_te_common::clock::Clock;
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{Counters, FlowKey, Lsp, MAX_RULES, NOT_TUNNELLED, Settings, Tunnel};

use crate::maps;
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::verifier::forget;
use crate::{ip, kernel, link};

#[inline(always)]
pub fn exist_in(tunnel: Record<Tunnel>) -> bool {
    maps::uses(Settings::TRUNKS) && read!(tunnel.rule_count) != 0
}

/// Makes each DSCP a flow of its own, since a host's tunnel may carry several classes.
#[inline(always)]
pub fn add_class(packet: impl Packet, key: &mut FlowKey) {
    if maps::uses(Settings::TRUNKS) {
        key.protocol |= (forget(ip::dscp(packet, link::len(packet)).into()) as u16) << 8;
    }
}

/// The first of the tunnel's trunks that takes this packet, or else the tunnel.
#[inline(always)]
pub fn classify(key: &FlowKey, tunnel: Record<Tunnel>) -> Record<Tunnel> {
    maps::tunnel(first_match(key, tunnel)).unwrap_or(tunnel)
}

/// The verifier walks [`MAX_RULES`] rules, however many there are.
#[inline(never)]
fn first_match(key: &FlowKey, tunnel: Record<Tunnel>) -> u32 {
    for offset in 0..MAX_RULES {
        if offset >= read!(tunnel.rule_count) {
            break;
        }
        if let Some(rule) = maps::rule(read!(tunnel.first_rule) + offset).map(Record::snapshot)
            && rule.matches(key, (key.protocol >> 8) as u8)
        {
            return rule.trunk;
        }
    }
    NOT_TUNNELLED
}

#[inline(always)]
pub fn is_member(lsp: Record<Lsp>) -> bool {
    maps::uses(Settings::TRUNKS) && lsp.has(Lsp::MEMBER)
}

/// Charges `bytes` to a member's trunk. They fill the LSP's queue too, but are never dropped there,
/// so the tunnel's other traffic gets what the trunks leave.
#[inline(always)]
pub fn check(
    member: Record<Lsp>,
    lsp: Record<Lsp>,
    counters: Record<Counters>,
    bytes: u32,
) -> Result<(), DropReason> {
    let meter = maps::lsp(read!(member.meter)).ok_or(DropReason::NoRoom)?;
    let now = kernel::now();
    if Clock(&field!(meter.clock))
        .admit(now, bytes, read!(meter.allowed), read!(meter.limit))
        .is_none()
    {
        field!(counters.dropped).count(1);
        return Err(DropReason::OverTrunk);
    }
    Clock(&field!(lsp.clock)).admit(now, bytes, read!(lsp.allowed), 2 * read!(lsp.limit));
    Ok(())
}
