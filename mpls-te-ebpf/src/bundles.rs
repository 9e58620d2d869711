//! Virtual flows. eBPF cannot hold a packet, so these go to the agent by its tap device.

use mpls_te_common::tables::{Lsp, Settings};
use mpls_te_common::units::Nanos;

use crate::record::{Record, read};
use crate::{kernel, maps};

/// The tap, if the packets of this LSP are to be bundled now.
#[inline(always)]
pub fn packer(lsp: Record<Lsp>, now: Nanos) -> Option<u32> {
    if !maps::uses(Settings::BUNDLING) || !lsp.has(Lsp::BUNDLED) {
        return None;
    }
    let router = maps::router()?;
    let tap = read!(router.tap);
    let tunnel = maps::tunnel(read!(lsp.tunnel))?;
    (tap != 0 && now < read!(tunnel.bundle_until)).then_some(tap)
}

/// The tap, if an agent is there to unpack bundles.
#[inline(always)]
pub fn unpacker() -> Option<u32> {
    if !maps::uses(Settings::UNBUNDLING) {
        return None;
    }
    let router = maps::router()?;
    let tap = read!(router.tap);
    (tap != 0 && kernel::coarse_now() <= read!(router.lease)).then_some(tap)
}
