//! Giving trunks their bandwidth, and keeping their lanes true to it.
//!
//! The books are drawn up afresh each time, so they cannot drift from the trunks that exist.

use std::collections::HashMap;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::maps::{Lsp, LspState};
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::units::Rate;
use mpls_te_plan::admission::{Budget, Ledger, Method, Route};

use super::tunnel::{Moment, TunnelControl, write_bins};
use crate::host::View;
use crate::sys::map::field;

pub(super) struct Reservation {
    /// Its rate on each LSP of its tunnel, or why it has none. No reason means not yet tried.
    pub parts: Result<Vec<u64>, String>,
    pub bins: [u8; BINS],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    Lsp(u64),
    Interface(u32),
    Link(usize),
    /// A hop that probes tell of.
    Hop(u32),
}

#[derive(Default)]
pub(super) struct Books {
    ledger: Ledger,
    /// Of each tunnel that admits trunks. An LSP that carries nothing has an empty one.
    routes: HashMap<usize, Vec<Route>>,
    /// What others use of each budget.
    others: HashMap<usize, u64>,
}

impl Books {
    fn new(view: &View, tunnels: &[TunnelControl]) -> Self {
        let (config, mut books, mut indices) =
            (&view.generation.config, Self::default(), HashMap::new());
        for tunnel in
            tunnels.iter().filter(|tunnel| tunnel.config(view).settings.admission.is_some())
        {
            let mut routes = Vec::new();
            for (lsp, control) in tunnel.config(view).lsps.iter().zip(&tunnel.lsps) {
                let mut budget = |resource: Resource, capacity: Rate| {
                    *indices.entry(resource).or_insert_with(|| {
                        books.ledger.0.push(Budget { capacity: capacity.0, taken: 0 });
                        books.ledger.0.len() - 1
                    })
                };
                let mut route = vec![budget(Resource::Lsp(lsp.id), control.peak)];
                let first = view.hops[config.next_hop(&lsp.via)].as_ref();
                route.extend(first.map(|hop| budget(Resource::Interface(hop.ifindex), hop.speed)));
                route.extend(
                    lsp.links
                        .iter()
                        .map(|link| budget(Resource::Link(*link), config.links[*link].1)),
                );
                if let Some(hop) = control.bottleneck {
                    let index = budget(Resource::Hop(hop.id), hop.rate);
                    route.push(index);
                    books.others.insert(index, control.other.unwrap_or(hop.load).0);
                }
                routes.push(if control.state == LspState::CLOSED { Route::new() } else { route });
            }
            books.routes.insert(tunnel.index, routes);
        }
        books
    }

    /// Takes room for a trunk. Only a request counts in the integrated policy's history.
    pub(super) fn place(
        &mut self,
        view: &View,
        tunnel: &mut TunnelControl,
        rate: u64,
        is_request: bool,
    ) -> Result<Vec<u64>, String> {
        let config = tunnel.config(view);
        let routes = self.routes.get(&tunnel.index).into_iter().flatten().zip(&tunnel.lsps);
        let routes: Vec<Route> = routes
            .map(
                |(route, lsp)| {
                    if lsp.state == LspState::OPEN { route.clone() } else { Route::new() }
                },
            )
            .collect();
        let history = if is_request { &mut tunnel.history } else { &mut tunnel.history.clone() };
        let method = config
            .settings
            .admission
            .map_or(Method::Split, |it| it.method(history, &self.ledger, &routes));
        let parts = self.ledger.place(method, &routes, rate).map_err(|refusal| {
            let free = config
                .lsps
                .iter()
                .zip(&routes)
                .map(|(lsp, route)| format!("{} {}", lsp.name, Rate(self.ledger.free(route))));
            format!(
                "no room for {}: {refusal} (free: {})",
                Rate(rate),
                free.collect::<Vec<_>>().join(", ")
            )
        })?;
        self.ledger.take(&routes, &parts);
        Ok(parts)
    }
}

/// Keeps each trunk that still fits where it is, and looks for room for the rest, oldest first.
pub(super) fn settle(
    at: Moment<'_>,
    tunnels: &mut [TunnelControl],
    trunks: &mut [Reservation],
) -> Books {
    let (config, mut books) = (&at.view.generation.config, Books::new(at.view, tunnels));
    let mut unplaced = Vec::new();
    for (number, (placed, trunk)) in config.trunks.iter().zip(&*trunks).enumerate() {
        let routes = &books.routes[&placed.tunnel];
        match &trunk.parts {
            Ok(parts) if books.ledger.check(routes, parts).is_ok() => {
                books.ledger.take(routes, parts)
            }
            _ => unplaced.push(number),
        }
    }
    // Other traffic keeps new trunks out, and evicts none.
    books.others.iter().for_each(|(budget, other)| books.ledger.0[*budget].taken += other);
    for number in unplaced {
        let (placed, trunk) = (&config.trunks[number], &config.trunks[number].trunk);
        let parts = books.place(at.view, &mut tunnels[placed.tunnel], trunk.rate_bps, false);
        let is_news = trunks[number].parts.as_ref().err().is_none_or(String::is_empty);
        match &parts {
            Ok(parts) => {
                tracing::info!(trunk = trunk.name, tunnel = trunk.tunnel, parts_bps = ?parts, "trunk placed")
            }
            Err(reason) if is_news => {
                tracing::warn!(trunk = trunk.name, tunnel = trunk.tunnel, reason, "trunk waiting")
            }
            Err(_) => {}
        }
        trunks[number].parts = parts;
    }

    for (index, routes) in &books.routes {
        for (lsp, route) in tunnels[*index].lsps.iter_mut().zip(routes) {
            (lsp.reserved, lsp.room) = (Rate(0), Some(Rate(books.ledger.free(route))));
        }
    }
    for (placed, trunk) in config.trunks.iter().zip(&*trunks) {
        let lsps = tunnels[placed.tunnel].lsps.iter_mut();
        lsps.zip(trunk.parts.iter().flatten()).for_each(|(lsp, part)| lsp.reserved.0 += part);
    }
    for tunnel in tunnels.iter_mut().filter(|tunnel| books.routes.contains_key(&tunnel.index)) {
        // The tunnel's other traffic goes where the trunks leave room. In kbit/s, any rate fits.
        for lsp in &mut tunnel.lsps {
            lsp.claim =
                Some((lsp.peak.0.saturating_sub(lsp.reserved.0) / 1000).clamp(1, u32::MAX.into())
                    as u32);
        }
        tunnel.share_out(at);
    }
    for (number, trunk) in trunks.iter_mut().enumerate() {
        trunk.write(at.view, number, &tunnels[config.trunks[number].tunnel]);
    }
    books
}

impl Reservation {
    /// Opens lanes before any bin names them, and closes them only after none does.
    fn write(&mut self, view: &View, number: usize, tunnel: &TunnelControl) {
        let (config, table) = (&view.generation.config, &view.generation.counted.lsps);
        let part = |position: usize| {
            self.parts.as_ref().ok().and_then(|parts| parts.get(position).copied())
        };
        let lanes = || (config.trunks[number].first_lane..).zip(&tunnel.lsps).enumerate();
        for (position, (lane, lsp)) in lanes() {
            table.store(lane, field(|lane: &Lsp| &lane.peak), Rate(part(position).unwrap_or(0)));
            table.store(lane, field(|lane: &Lsp| &lane.reserved), self.parts.is_ok().into());
            if part(position) != Some(0) && lsp.state != LspState::CLOSED {
                table.store(lane, field(|lane: &Lsp| &lane.state), lsp.state);
            }
        }
        if self.parts.is_ok() {
            let weights: [u64; MAX_LSPS] =
                std::array::from_fn(|position| part(position).unwrap_or(0));
            bins::assign(&mut self.bins, &weights);
        } else {
            self.bins = tunnel.bins;
        }
        write_bins(view, config.tunnels.len() + number, &self.bins);
        for (_, (lane, _)) in lanes().filter(|(position, (_, lsp))| {
            part(*position) == Some(0) || lsp.state == LspState::CLOSED
        }) {
            table.store(lane, field(|lane: &Lsp| &lane.state), LspState::CLOSED);
        }
    }
}
