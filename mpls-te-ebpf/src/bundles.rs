//! Virtual flows. eBPF cannot hold a packet, so these go to the agent by its tap device.

use mpls_te_common::maps::{Lsp, Settings};
use mpls_te_common::units::Nanos;

use crate::kernel;
use crate::maps::{self, live};

/// The tap, if the packets of this LSP are to be bundled now.
#[inline(always)]
pub fn packer(lsp: &Lsp, now: Nanos) -> Option<u32> {
    if !maps::uses(Settings::BUNDLING) || !lsp.has(Lsp::BUNDLED) {
        return None;
    }
    let tap = live(&maps::router()?.tap);
    (tap != 0 && now < live(&maps::tunnel(lsp.tunnel)?.bundle_until)).then_some(tap)
}

/// The tap, if an agent is there to unpack bundles.
#[inline(always)]
pub fn unpacker() -> Option<u32> {
    if !maps::uses(Settings::UNBUNDLING) {
        return None;
    }
    let router = maps::router()?;
    let tap = live(&router.tap);
    (tap != 0 && kernel::coarse_now() <= live(&router.lease)).then_some(tap)
}
