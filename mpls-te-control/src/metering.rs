//! Measuring what is ours and what is not at each LSP's bottleneck.

use std::collections::HashMap;

use mpls_te_common::units::{Nanos, Rate};

use crate::event::Totals;
use crate::tunnel::Tunnel;

pub(crate) fn measure(tunnels: &mut [Tunnel], totals: &[Vec<Totals>], elapsed: Nanos) {
    // Trunks have first claim on all that tunnels with trunks send, so those count as one owner.
    let owner = |tunnel: &Tunnel| tunnel.admission().is_none().then_some(tunnel.index);
    let mut own: HashMap<(Option<usize>, u32), f64> = HashMap::new();
    for (tunnel, totals) in tunnels.iter_mut().zip(totals).filter(|(it, _)| it.needs.totals) {
        let owner = owner(tunnel);
        for (lsp, total) in tunnel.lsps.iter_mut().zip(totals) {
            lsp.meter.read(*total, elapsed);
            if let Some(hop) = lsp.bottleneck {
                *own.entry((owner, hop.id)).or_default() += lsp.meter.rate;
            }
        }
    }
    for tunnel in tunnels.iter_mut().filter(|tunnel| tunnel.needs.totals) {
        let owner = owner(tunnel);
        for lsp in &mut tunnel.lsps {
            let ours = |id| own.get(&(owner, id)).map_or(0, |rate| *rate as u64);
            lsp.other = lsp.bottleneck.map(|hop| Rate(hop.load.0.saturating_sub(ours(hop.id))));
        }
    }
}
