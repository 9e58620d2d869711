//! Finding a flow's trunk, and holding a trunk to its rate.

use mpls_te_common::clock::Clock;
use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{Counters, FlowKey, Lsp, MAX_RULES, NOT_TUNNELLED, Settings, Tunnel};

use crate::headers::Ethernet;
use crate::kernel;
use crate::maps::{self, live, setting, shared};
use crate::packet::{Packet, forget};

/// The first of the tunnel's trunks that takes this packet, or else the tunnel.
#[inline(always)]
pub fn classify(packet: impl Packet, key: &FlowKey, tunnel: &'static Tunnel) -> &'static Tunnel {
    if !maps::uses(Settings::TRUNKS) {
        return tunnel;
    }
    let front = u16::from_be(packet.read(Ethernet::LEN).unwrap_or(0));
    let dscp = (front >> if key.ip_version == 6 { 6 } else { 2 }) as u8;
    maps::tunnel(first_match(key, dscp, tunnel)).unwrap_or(tunnel)
}

#[inline(never)]
fn first_match(key: &FlowKey, dscp: u8, tunnel: &Tunnel) -> u32 {
    for offset in 0..MAX_RULES {
        if offset >= setting!(most_rules) || offset >= forget(tunnel.rule_count as usize) as u32 {
            break;
        }
        if let Some(rule) = maps::rule(tunnel.first_rule + offset)
            && rule.matches(key, dscp)
        {
            return rule.trunk;
        }
    }
    NOT_TUNNELLED
}

#[inline(always)]
pub fn is_lane(lsp: &Lsp) -> bool {
    maps::uses(Settings::TRUNKS) && lsp.has(Lsp::LANE)
}

/// Charges `bytes` to a lane's trunk. They fill the LSP's queue too, but are never dropped there,
/// so the tunnel's other traffic gets what the trunks leave.
#[inline(always)]
pub fn check(lane: &Lsp, lsp: &Lsp, counters: &mut Counters, bytes: u32) -> Result<(), DropReason> {
    let meter = maps::lsp(lane.meter).ok_or(DropReason::NoRoom)?;
    let now = kernel::now();
    if Clock(shared(&meter.clock)).admit(now, bytes, meter.allowed, meter.limit).is_none() {
        counters.dropped += 1;
        return Err(DropReason::OverTrunk);
    }
    Clock(shared(&lsp.clock)).admit(now, bytes, live(&lsp.allowed), 2 * live(&lsp.limit));
    Ok(())
}
