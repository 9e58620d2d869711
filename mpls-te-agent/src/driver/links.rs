//! Working out the load of each link that has a rate, which passing probes report.

use std::collections::HashMap;

use mpls_te_common::tables::Port;
use mpls_te_common::units::{Nanos, Rate, SECOND};

use crate::dataplane::ports;
use crate::linux::bpf::field;
use crate::view::View;

/// The bytes offered to each link at the last look, by its slot.
#[derive(Default)]
pub(super) struct Loads(HashMap<usize, u64>);

impl Loads {
    pub(super) fn measure(&mut self, view: &View, elapsed: Nanos) {
        let (generation, table) = (&view.generation, &view.generation.ports);
        let rated = view.interfaces.iter().flatten().filter(|it| it.flags & Port::RATED != 0);
        for slot in rated.filter_map(|interface| ports::slot(generation, interface.link.index)) {
            let offered = table.load(slot, field(|port: &Port| &port.offered));
            let bytes = offered.saturating_sub(self.0.insert(slot, offered).unwrap_or(offered));
            let load = u128::from(bytes) * u128::from(8 * SECOND) / u128::from(elapsed.max(1));
            let smoothed =
                table.load(slot, field(|port: &Port| &port.load)).0.midpoint(load as u64);
            table.store(slot, field(|port: &Port| &port.load), Rate(smoothed));
        }
    }
}
