//! Where a map puts each node.

use mpls_te_plan::paths::Graph;
use mpls_te_plan::random::Random;
use mpls_te_plan::topology::Topology;

pub(super) const WIDTH: f64 = 1100.0;
pub(super) const HEIGHT: f64 = 700.0;
pub(super) const MARGIN: f64 = 70.0;
const ROUNDS: u32 = 30;
/// The most pairs of nodes whose distances shape a free drawing.
const MAX_PAIRS: usize = 300_000;

pub(super) type Point = (f64, f64);

fn bounds<'a>(points: impl Iterator<Item = &'a Point>) -> (Point, Point) {
    let none = ((f64::INFINITY, f64::INFINITY), (f64::NEG_INFINITY, f64::NEG_INFINITY));
    points.fold(none, |(low, high), (x, y)| {
        ((low.0.min(*x), low.1.min(*y)), (high.0.max(*x), high.1.max(*y)))
    })
}

/// Puts nodes as far apart as they are in hops, by mending one pair at a time in ever smaller steps.
fn by_hops(graph: &Graph<'_>) -> Vec<Point> {
    let (topology, mut random) = (graph.topology, Random::new(0, 0));
    let count = topology.nodes.len();
    let mut pairs: Vec<_> = topology.links.iter().map(|link| (link.from, link.to, 1.0)).collect();
    for from in (0..count).step_by((count * count).div_ceil(MAX_PAIRS).max(1)) {
        let hops = graph.tree(from, None, |_| Some(1.0)).costs.into_iter().enumerate();
        // Islands lie a little apart.
        pairs.extend(
            hops.filter(|(to, _)| *to != from).map(|(to, hops)| (from, to, hops.min(count as f64))),
        );
    }
    let farthest =
        pairs.iter().map(|it| it.2).filter(|hops| *hops < count as f64).fold(1.0, f64::max);
    let mut points: Vec<Point> = (0..count).map(|_| (random.unit(), random.unit())).collect();
    for round in 0..ROUNDS {
        let step = farthest.powi(2)
            * (0.1 / farthest.powi(2)).powf(f64::from(round) / f64::from(ROUNDS - 1));
        for at in 0..pairs.len() {
            let other = at + random.below(pairs.len() - at);
            pairs.swap(at, other);
            let (a, b, hops) = pairs[at];
            let hops = hops.min(farthest + 1.0);
            let (x, y) = (points[a].0 - points[b].0, points[a].1 - points[b].1);
            let pull = (step / (hops * hops)).min(1.0) * (1.0 - hops / x.hypot(y).max(1e-9)) / 2.0;
            points[a] = (points[a].0 - pull * x, points[a].1 - pull * y);
            points[b] = (points[b].0 + pull * x, points[b].1 + pull * y);
        }
    }
    points
}

/// Puts each node that has no place among its neighbours, and parts those that share one.
fn among(graph: &Graph<'_>, given: &[Option<Point>], (low, high): (Point, Point)) -> Vec<Point> {
    /// Keeps a node with no neighbours in the middle.
    const ANCHOR: f64 = 1e-3;
    /// The golden angle, by which a spiral packs best.
    const TURN: f64 = 2.399_963;
    let centre = (low.0.midpoint(high.0), low.1.midpoint(high.1));
    let mut points: Vec<Point> = given.iter().map(|point| point.unwrap_or(centre)).collect();
    for _ in 0..ROUNDS * 4 {
        for node in (0..given.len()).filter(|node| given[*node].is_none()) {
            let start = (centre.0 * ANCHOR, centre.1 * ANCHOR, ANCHOR);
            let (x, y, weight) = graph.leaving(node).fold(start, |sum, (_, next)| {
                (sum.0 + points[next].0, sum.1 + points[next].1, sum.2 + 1.0)
            });
            points[node] = (x / weight, y / weight);
        }
    }
    let gap = (high.0 - low.0).max(high.1 - low.1) / (10.0 * given.len() as f64).max(60.0);
    let mut crowds = std::collections::HashMap::new();
    for (x, y) in &mut points {
        let cell = ((*x / gap).round() as i64, (*y / gap).round() as i64);
        let before: &mut f64 = crowds.entry(cell).or_default();
        let ((sin, cos), radius) = ((TURN * *before).sin_cos(), 2.0 * gap * before.sqrt());
        (*x, *y, *before) = (*x + radius * cos, *y + radius * sin, *before + 1.0);
    }
    points
}

/// Nodes that have a place keep it. All fit within the map's margins.
pub(super) fn layout(topology: &Topology) -> Vec<Point> {
    let (nodes, graph) = (&topology.nodes, Graph::new(topology));
    let on_earth = nodes.iter().any(|node| node.position.is_some());
    let given: Vec<Option<Point>> = nodes
        .iter()
        .map(|node| match on_earth {
            true => node.position.map(|(north, east)| (0.8 * east, -north)),
            false => node.drawn_at,
        })
        .collect();
    let (low, high) = bounds(given.iter().flatten());
    let span = (high.0 - low.0).max(high.1 - low.1);
    let is_placed =
        (1e-9..1e15).contains(&span) && 3 * given.iter().flatten().count() >= nodes.len();
    let points = if is_placed { among(&graph, &given, (low, high)) } else { by_hops(&graph) };
    let (low, high) = bounds(points.iter());
    let scale = ((WIDTH - 2.0 * MARGIN) / (high.0 - low.0))
        .min((HEIGHT - 2.0 * MARGIN) / (high.1 - low.1))
        .min(1e12);
    let place = |(x, y): Point| {
        (
            WIDTH / 2.0 + (x - low.0.midpoint(high.0)) * scale,
            HEIGHT / 2.0 + (y - low.1.midpoint(high.1)) * scale,
        )
    };
    points.into_iter().map(place).collect()
}
