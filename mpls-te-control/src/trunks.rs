//! Giving trunks their bandwidth, and keeping their members true to it.
//!
//! The accounts are drawn up afresh each time, so they cannot drift from the trunks that exist.

use std::collections::HashMap;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::policy::bins::{self, BINS};
use mpls_te_common::tables::LspState;
use mpls_te_common::units::Rate;
use mpls_te_plan::admission::{Budget, Budgets, Method, Route};

use crate::action::{Action, Member, Notice, TrunkTable};
use crate::tunnel::{Actions, Tunnel};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Placement {
    /// No room has been sought for it yet.
    Untried,
    /// Its rate on each LSP of its tunnel.
    Placed(Vec<u64>),
    /// Why it has no room.
    Waiting(String),
}

impl Placement {
    pub fn parts(&self) -> Option<&[u64]> {
        if let Self::Placed(parts) = self { Some(parts) } else { None }
    }
}

pub(crate) struct Trunk {
    pub name: String,
    pub tunnel: usize,
    pub rate: Rate,
    pub placement: Placement,
    pub bins: [u8; BINS],
    /// What the driver was last told.
    pub written: Option<Box<TrunkTable>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Resource<'a> {
    Lsp(u64),
    Interface(u32),
    Link(&'a str),
    /// A hop that probes tell of.
    Hop(u32),
}

#[derive(Default)]
pub(crate) struct Accounts {
    budgets: Budgets,
    /// Of each tunnel that admits trunks. An LSP that carries nothing has an empty one.
    routes: HashMap<usize, Vec<Route>>,
    /// What others use of each budget.
    others: HashMap<usize, u64>,
}

impl Accounts {
    fn new(tunnels: &[Tunnel]) -> Self {
        let (mut accounts, mut indices) = (Self::default(), HashMap::new());
        for tunnel in tunnels.iter().filter(|tunnel| tunnel.admission().is_some()) {
            let mut routes = Vec::new();
            for (config, lsp) in tunnel.config.lsps.iter().zip(&tunnel.lsps) {
                let mut budget = |resource, capacity: Rate| {
                    *indices.entry(resource).or_insert_with(|| {
                        accounts.budgets.0.push(Budget { capacity: capacity.0, taken: 0 });
                        accounts.budgets.0.len() - 1
                    })
                };
                let mut route = vec![budget(Resource::Lsp(config.id), lsp.peak)];
                route.extend(
                    lsp.hop.map(|hop| budget(Resource::Interface(hop.interface), hop.speed)),
                );
                route.extend(
                    config.links.iter().map(|link| budget(Resource::Link(&link.name), link.rate)),
                );
                if let Some(hop) = lsp.bottleneck {
                    let index = budget(Resource::Hop(hop.id), hop.rate);
                    route.push(index);
                    accounts.others.insert(index, lsp.other.unwrap_or(hop.load).0);
                }
                routes.push(if lsp.state == LspState::CLOSED { Route::new() } else { route });
            }
            accounts.routes.insert(tunnel.index, routes);
        }
        accounts
    }

    /// Takes room for a trunk. Only a request counts in the integrated policy's history.
    pub(crate) fn place(
        &mut self,
        tunnel: &mut Tunnel,
        rate: Rate,
        is_request: bool,
    ) -> Result<Vec<u64>, String> {
        let routes = self.routes.get(&tunnel.index).into_iter().flatten().zip(&tunnel.lsps);
        let routes: Vec<Route> = routes
            .map(|(route, lsp)| if lsp.is_open() { route.clone() } else { Route::new() })
            .collect();
        let admission = tunnel.admission();
        let history = if is_request { &mut tunnel.history } else { &mut tunnel.history.clone() };
        let method =
            admission.map_or(Method::Split, |it| it.method(history, &self.budgets, &routes));
        let parts = self.budgets.place(method, &routes, rate.0).map_err(|refusal| {
            let free: Vec<String> = (tunnel.config.lsps.iter().zip(&routes))
                .map(|(lsp, route)| format!("{} {}", lsp.name, Rate(self.budgets.free(route))))
                .collect();
            format!("no room for {rate}: {refusal} (free: {})", free.join(", "))
        })?;
        self.budgets.take(&routes, &parts);
        Ok(parts)
    }
}

/// Keeps each trunk that still fits where it is, and looks for room for the rest, oldest first.
pub(crate) fn settle(tunnels: &mut [Tunnel], trunks: &mut [Trunk], out: &mut Actions) -> Accounts {
    let mut accounts = Accounts::new(tunnels);
    let mut unplaced = Vec::new();
    for (number, trunk) in trunks.iter().enumerate() {
        let routes = &accounts.routes[&trunk.tunnel];
        match trunk.placement.parts() {
            Some(parts) if accounts.budgets.check(routes, parts).is_ok() => {
                accounts.budgets.take(routes, parts)
            }
            _ => unplaced.push(number),
        }
    }
    // Other traffic keeps new trunks out, and evicts none.
    accounts.others.iter().for_each(|(budget, other)| accounts.budgets.0[*budget].taken += other);
    for number in unplaced {
        let trunk = &mut trunks[number];
        trunk.placement = match accounts.place(&mut tunnels[trunk.tunnel], trunk.rate, false) {
            Ok(parts) => {
                let notice = Notice::TrunkPlaced { trunk: number, parts: parts.clone() };
                out.push_back(Action::Tell(notice));
                Placement::Placed(parts)
            }
            Err(reason) => {
                if !matches!(trunk.placement, Placement::Waiting(_)) {
                    let notice = Notice::TrunkWaiting { trunk: number, reason: reason.clone() };
                    out.push_back(Action::Tell(notice));
                }
                Placement::Waiting(reason)
            }
        };
    }

    for (index, routes) in &accounts.routes {
        for (lsp, route) in tunnels[*index].lsps.iter_mut().zip(routes) {
            (lsp.reserved, lsp.room) = (Rate(0), Some(Rate(accounts.budgets.free(route))));
        }
    }
    for trunk in &*trunks {
        let parts = trunk.placement.parts().unwrap_or_default();
        let lsps = tunnels[trunk.tunnel].lsps.iter_mut();
        lsps.zip(parts).for_each(|(lsp, part)| lsp.reserved.0 += part);
    }
    for tunnel in tunnels.iter_mut().filter(|tunnel| tunnel.admission().is_some()) {
        tunnel.share_out(out);
    }
    for (number, trunk) in trunks.iter_mut().enumerate() {
        let table = trunk.table(&tunnels[trunk.tunnel]);
        if trunk.written.as_deref() != Some(&table) {
            let table = trunk.written.insert(Box::new(table)).clone();
            out.push_back(Action::SetTrunk { trunk: number, table });
        }
    }
    accounts
}

impl Trunk {
    fn table(&mut self, tunnel: &Tunnel) -> TrunkTable {
        let parts = self.placement.parts();
        let part = |position: usize| parts?.get(position).copied();
        if parts.is_some() {
            let weights: [u64; MAX_LSPS] = std::array::from_fn(|at| part(at).unwrap_or(0));
            bins::assign(&mut self.bins, &weights);
        } else {
            self.bins = tunnel.bins;
        }
        let members = tunnel.lsps.iter().enumerate().map(|(position, lsp)| Member {
            part: Rate(part(position).unwrap_or(0)),
            state: if part(position) == Some(0) { LspState::CLOSED } else { lsp.state },
        });
        TrunkTable { is_admitted: parts.is_some(), members: members.collect(), bins: self.bins }
    }
}
