//! Which LSP of its tunnel a packet takes. The programs, the simulator and `explain` all ask here.
//!
//! **This module is internal.**

use crate::tables::{LspState, Tunnel};
use crate::units::{MILLISECOND, Nanos};

/// After a pause this long, a flow has nothing in flight that its next packet could overtake.
pub const SAFE_PAUSE: Nanos = 500 * MILLISECOND;

/// What one placement applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Packet,
    /// All flows whose hashes fall into one bin. They move when the bin does.
    Bin,
    /// One flow, whose LSP the flow table remembers.
    Flow,
}

impl Scope {
    /// `flags` are the [`Tunnel`]'s. `is_bundling` says that the far end restores the order.
    #[inline(always)]
    pub const fn of(flags: u32, is_bundling: bool, is_fragment: bool) -> Self {
        if is_bundling || flags & Tunnel::PER_PACKET != 0 && !is_fragment {
            Self::Packet
        } else if flags & (Tunnel::PER_BIN | Tunnel::BUNDLED) != 0 {
            Self::Bin
        } else {
            Self::Flow
        }
    }
}

/// Whether a flow stays on an LSP in this state, with a packet that follows a `pause`.
#[inline(always)]
pub fn stays(state: LspState, pause: Nanos, idle_timeout: Nanos) -> bool {
    match state {
        LspState::OPEN => pause <= idle_timeout,
        LspState::DRAINING => pause <= SAFE_PAUSE,
        _ => false,
    }
}

/// The ways of choosing an LSP, in the order in which they are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Method {
    /// Take the next of the controller's picks for the heavy flows of an adaptive tunnel.
    Pick,
    /// Draw from the policy's split.
    Split,
    /// Take the LSP of the flow's bin. This needs neither an agent nor a flow record.
    Bin,
}

/// A tunnel's LSPs, and what the controller has decided about them. Each method that chooses gives
/// a position in the tunnel.
pub trait Candidates {
    fn is_open(&self, position: u32) -> bool;
    fn pick(&mut self) -> u32;
    /// `None` if the tunnel has no split, or if no agent keeps it fresh.
    fn split(&mut self) -> Option<u32>;
    fn bin(&mut self) -> u32;
}

/// Chooses an LSP by the method `first`, or else by the next one that gives an open LSP.
#[inline(always)]
pub fn place(tunnel: &mut impl Candidates, first: Method) -> (u32, Method) {
    if first == Method::Pick
        && let position = tunnel.pick()
        && tunnel.is_open(position)
    {
        return (position, Method::Pick);
    }
    if first != Method::Bin
        && let Some(position) = tunnel.split()
        && tunnel.is_open(position)
    {
        return (position, Method::Split);
    }
    (tunnel.bin(), Method::Bin)
}
