//! Classification: which of its tunnel's classes a flow belongs to.

use mpls_te_common::tables::{FlowKey, Lsp, MAX_RULES, NOT_TUNNELLED, Settings, Tunnel};

use crate::packet::Bytes;
use crate::record::{Record, read};
use crate::{ip, link, maps};

#[inline(always)]
pub fn exist_in(tunnel: Record<Tunnel>) -> bool {
    maps::uses(Settings::CLASSES) && read!(tunnel.rule_count) != 0
}

/// Makes each DSCP a flow of its own, since a host's tunnel may carry several classes.
#[inline(always)]
pub fn add_dscp(frame: impl Bytes, key: &mut FlowKey) {
    if maps::uses(Settings::CLASSES) {
        key.protocol |= u16::from(ip::dscp(frame, link::LEN)) << 8;
    }
}

/// The record of the first class whose rules match the flow, or else the tunnel's own.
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

/// Whether the record is a class's part of an LSP.
#[inline(always)]
pub fn is_member(lsp: Record<Lsp>) -> bool {
    maps::uses(Settings::CLASSES) && lsp.has(Lsp::MEMBER)
}

/// The LSP that carries the packets of a flow that was placed on this record.
#[inline(always)]
pub fn carrier(placed: Record<Lsp>) -> Option<Record<Lsp>> {
    if is_member(placed) { maps::lsp(read!(placed.parent)) } else { Some(placed) }
}
