//! Choosing a tunnel's paths under segment routing: as disjoint as can be, and then as short.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::net::Ipv4Addr;

use super::routes::{Entry, Fec, Route, Routing, Step};
use super::segments::Segments;
use crate::paths::{Path, Tree};
use crate::protection::Protector;
use crate::risks::Disjoint;

pub(super) struct Pinning<'a> {
    segments: &'a Segments<'a>,
    protector: Protector<'a>,
    /// The shortest paths from this router that an LSP can take.
    tree: Tree<'a>,
    /// More than the length of any path.
    penalty: f64,
}

/// A path so far, in the search for one of few segments.
#[derive(Clone, Copy)]
struct Trail {
    link: u32,
    before: Option<usize>,
    depth: usize,
    /// The router at which its last segment began, if that one can go on.
    root: Option<usize>,
}

impl<'a> Pinning<'a> {
    pub(super) fn new(segments: &'a Segments<'a>) -> Self {
        let graph = &segments.graph;
        let lengths = (0..segments.ends.len()).map(|link| graph.length(link as u32));
        Self {
            segments,
            protector: Protector::new(segments.network, Disjoint::Node),
            tree: graph.tree(segments.own, None, |link| Some(graph.length(link))),
            penalty: lengths.filter(|length| length.is_finite()).sum(),
        }
    }

    fn step(&self, link: u32) -> Step {
        let far = self.segments.ends[link as usize ^ 1];
        Step { router: far.router, address: far.address }
    }

    fn route(&self, path: &[u32]) -> Option<Route> {
        Some(Route {
            via: self.step(*path.first()?).address?,
            steps: path.iter().map(|link| self.step(*link)).collect(),
            labels: self.segments.pin(path)?,
            rate_bps: path.iter().filter_map(|it| self.segments.ends[*it as usize].rate_bps).min(),
        })
    }

    fn path(&self, route: &Route) -> Option<Path> {
        let (graph, mut at) = (&self.segments.graph, self.segments.own);
        let links = route.steps.iter().map(|step| {
            let is_it = |link: u32| self.step(link) == *step && graph.length(link).is_finite();
            let link;
            (link, at) = graph.leaving(at).find(|(link, _)| is_it(*link))?;
            Some(link)
        });
        links.collect()
    }

    fn is_pinned(&self, path: &Path) -> bool {
        self.segments.pin(path).is_some()
    }

    /// Less is better: more paths, then fewer shared cables, fewer shared routers, less metric.
    fn score(&self, paths: &[Path]) -> (Reverse<usize>, usize, usize, u64) {
        let repeats = |mut all: Vec<usize>| {
            all.sort_unstable();
            all.windows(2).filter(|pair| pair[0] == pair[1]).count()
        };
        let links = || paths.iter().flatten();
        (
            Reverse(paths.len()),
            repeats(links().map(|link| *link as usize / 2).collect()),
            repeats(links().map(|link| self.segments.link(*link).to).collect()),
            links().map(|link| u64::from(self.segments.network.metric(*link))).sum(),
        )
    }

    /// Adds, one at a time, the path that shares least with those before it.
    fn complete(&self, mut paths: Vec<Path>, to: usize, count: usize) -> Vec<Path> {
        let (segments, graph) = (self.segments, &self.segments.graph);
        let nodes = segments.database.routers.len();
        while paths.len() < count {
            let (mut on_cable, mut on_node) =
                (vec![0.0; segments.ends.len() / 2], vec![0.0; nodes]);
            for link in paths.iter().flatten() {
                on_cable[*link as usize / 2] += (count * nodes) as f64 * self.penalty;
                on_node[segments.link(*link).to] += self.penalty;
            }
            let cost = |link: u32| {
                graph.length(link) + on_cable[link as usize / 2] + on_node[segments.link(link).to]
            };
            let is_new = |path: &Path| !paths.contains(path) && self.is_pinned(path);
            let Some(best) = graph.cheapest(segments.own, to, |link| Some(cost(link))) else {
                break;
            };
            let next = if self.is_pinned(&best) { Some(best) } else { self.shallow(to, cost) };
            // Even one that is in use may share the least. Then any other is better than none.
            let others =
                || graph.k_shortest(self.tree.path_to(to)?, count + 1).into_iter().find(is_new);
            let Some(next) = next.filter(is_new).or_else(others) else { break };
            paths.push(next);
        }
        paths
    }

    /// A cheap path within this router's depth. It is Dijkstra's search over routers and depths.
    fn shallow(&self, to: usize, cost: impl Fn(u32) -> f64) -> Option<Path> {
        let (segments, graph) = (self.segments, &self.segments.graph);
        let (mut trails, mut frontier) = (Vec::<Trail>::new(), BinaryHeap::new());
        let mut shallowest = vec![segments.max_depth(segments.own) + 1; self.tree.costs.len()];
        shallowest[segments.own] = 0;
        let (mut at, mut so_far, mut last) = (segments.own, 0.0, None::<usize>);
        while at != to {
            for (link, next) in graph.leaving(at).filter(|(link, _)| cost(*link).is_finite()) {
                let goes_on =
                    |root: &usize| segments.has_node_sid(next) && segments.is_sole_way(*root, link);
                let (depth, root) = match last.map(|last| trails[last]) {
                    None => (0, None),
                    Some(Trail { depth, root: Some(root), .. }) if goes_on(&root) => {
                        (depth, Some(root))
                    }
                    Some(Trail { depth, .. }) if depth + 1 >= shallowest[next] => continue,
                    Some(Trail { depth, .. }) => match Some(at).filter(goes_on) {
                        None if segments.ends[link as usize].labels.is_empty() => continue,
                        root => (depth + 1, root),
                    },
                };
                // Floats that are not negative have the order of their bits.
                frontier.push(Reverse(((so_far + cost(link)).to_bits(), depth, trails.len())));
                trails.push(Trail { link, before: last, depth, root });
            }
            loop {
                let Reverse((bits, depth, index)) = frontier.pop()?;
                at = segments.link(trails[index].link).to;
                if depth < shallowest[at] {
                    (shallowest[at], so_far, last) = (depth, f64::from_bits(bits), Some(index));
                    break;
                }
            }
        }
        let back = std::iter::successors(last, |index| trails[*index].before);
        let mut path: Path = back.map(|index| trails[index].link).collect();
        path.reverse();
        Some(path)
    }

    /// The best paths, whatever is in use.
    fn fresh(&self, shortest: Path, to: usize, count: usize) -> Vec<Path> {
        let (graph, own) = (&self.segments.graph, self.segments.own);
        let pair = (count > 1).then(|| {
            let by_routers = self.protector.pair(&self.tree, &shortest);
            by_routers.or_else(|| graph.disjoint_pair(&self.tree, own, to))
        });
        let mut paths = pair.flatten().map_or(vec![shortest], Vec::from);
        paths.retain(|path| self.is_pinned(path));
        self.complete(paths, to, count)
    }
}

impl Routing for Pinning<'_> {
    fn entries(&self, problems: &mut Vec<String>) -> Vec<Entry> {
        self.segments.entries(problems)
    }

    fn is_withdrawn(&self, entry: &Entry) -> bool {
        let Segments { database, .. } = self.segments;
        let Some(node) = entry.router.and_then(|id| database.position(id)) else { return false };
        // A neighbour may be reached by other links while the one to it is only restarting.
        matches!(entry.fec, Fec::Prefix(_))
            && self.segments.is_reached(node)
            && self.segments.has_node_sid(node)
    }

    fn renew(&self, route: &Route, _: Ipv4Addr) -> Option<Route> {
        self.route(&self.path(route)?)
    }

    fn routes(&self, to: Ipv4Addr, count: usize, standing: &[Route]) -> Result<Vec<Route>, String> {
        let segments = self.segments;
        let node = segments.database.position(to).ok_or_else(|| {
            format!("no router has the id {to}: correct `to`, or turn on `mpls-te` there")
        })?;
        if node == segments.own {
            return Err(format!("{to} is this router: correct `to`"));
        }
        let shortest = self.tree.path_to(node).ok_or_else(|| {
            format!("no path of routers with segment routing leads from a core interface to {to}")
        })?;
        let mut paths = self.fresh(shortest, node, count);
        let kept: Vec<Path> = standing.iter().filter_map(|it| self.path(it)).take(count).collect();
        if !kept.is_empty() {
            let kept = self.complete(kept, node, count);
            if self.score(&kept) <= self.score(&paths) {
                paths = kept;
            }
        }
        paths.sort_by_key(|path| segments.graph.total(path));
        let routes: Vec<Route> = paths.iter().filter_map(|path| self.route(path)).collect();
        if routes.is_empty() {
            return Err(format!(
                "every path to {to} needs more labels than its routers take: raise `segment-routing node-msd`, or add node SIDs"
            ));
        }
        Ok(routes)
    }
}
