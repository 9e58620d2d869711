//! A network and its load, as SVG.

use std::collections::VecDeque;

use mpls_te_plan::labels::parallels;
use mpls_te_plan::paths::Graph;
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::Topology;

use crate::table::percent;

const WIDTH: f64 = 1100.0;
const HEIGHT: f64 = 700.0;
const MARGIN: f64 = 70.0;
/// With more nodes, their names show only under the pointer.
const NAMED: usize = 80;
/// The most utilisation that each colour stands for.
const BANDS: [(f64, &str, &str); 4] = [
    (0.4, "#56b4e9", "up to 40%"),
    (0.7, "#0072b2", "up to 70%"),
    (1.0, "#e69f00", "up to 100%"),
    (f64::INFINITY, "#d02000", "overloaded"),
];

type Point = (f64, f64);

fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Nodes that have a place keep it. The rest begin on a circle, in the order of a search, and are
/// drawn towards their neighbours.
fn layout(topology: &Topology) -> Vec<Point> {
    let (nodes, graph) = (&topology.nodes, Graph::new(topology));
    let on_earth = nodes.iter().any(|node| node.position.is_some());
    let mut given: Vec<Option<Point>> = nodes
        .iter()
        .map(|node| {
            if on_earth {
                node.position.map(|(north, east)| (0.8 * east, -north))
            } else {
                node.drawn_at
            }
        })
        .collect();
    let (low, high) = bounds(given.iter().flatten());
    let span = (high.0 - low.0).max(high.1 - low.1);
    let (centre, radius) = if span > 0.0 && span.is_finite() {
        ((low.0.midpoint(high.0), low.1.midpoint(high.1)), span / 8.0)
    } else {
        given.fill(None);
        ((0.0, 0.0), 1.0)
    };
    let (mut order, mut seen, mut queue) =
        (Vec::new(), vec![false; nodes.len()], VecDeque::from_iter(0..nodes.len()));
    while let Some(node) = queue.pop_front() {
        if !std::mem::replace(&mut seen[node], true) {
            order.push(node);
            graph.leaving(node).for_each(|(_, next)| queue.push_front(next));
        }
    }
    let mut homes = vec![centre; nodes.len()];
    for (turn, node) in order.into_iter().enumerate() {
        let (sin, cos) = (std::f64::consts::TAU * turn as f64 / nodes.len() as f64).sin_cos();
        homes[node] = given[node].unwrap_or((centre.0 + radius * cos, centre.1 + radius * sin));
    }
    let (mut points, anchor) =
        (homes.clone(), if given.iter().any(Option::is_some) { 0.1 } else { 4.0 });
    for _ in 0..50 {
        for node in (0..nodes.len()).filter(|node| given[*node].is_none()) {
            let start = (homes[node].0 * anchor, homes[node].1 * anchor, anchor);
            let (x, y, weight) = graph.leaving(node).fold(start, |sum, (_, next)| {
                (sum.0 + points[next].0, sum.1 + points[next].1, sum.2 + 1.0)
            });
            points[node] = (x / weight, y / weight);
        }
    }
    let (low, high) = bounds(points.iter());
    let scale = ((WIDTH - 2.0 * MARGIN) / (high.0 - low.0))
        .min((HEIGHT - 2.0 * MARGIN) / (high.1 - low.1))
        .min(1e9);
    let place = |(x, y): Point| {
        (
            WIDTH / 2.0 + (x - low.0.midpoint(high.0)) * scale,
            HEIGHT / 2.0 + (y - low.1.midpoint(high.1)) * scale,
        )
    };
    points.into_iter().map(place).collect()
}

fn bounds<'a>(points: impl Iterator<Item = &'a Point>) -> (Point, Point) {
    let none = ((f64::INFINITY, f64::INFINITY), (f64::NEG_INFINITY, f64::NEG_INFINITY));
    points.fold(none, |(low, high), (x, y)| {
        ((low.0.min(*x), low.1.min(*y)), (high.0.max(*x), high.1.max(*y)))
    })
}

/// Each link runs from its start to the middle of its cable.
pub(super) fn svg(topology: &Topology, utilizations: &[f64]) -> String {
    let points = layout(topology);
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" font-family=\"sans-serif\" font-size=\"14\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    let line = |from: Point, to: Point, colour: &str, width: f64, title: &str| {
        let ((x1, y1), (x2, y2)) = (from, to);
        format!(
            "<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"{colour}\" stroke-width=\"{width:.1}\"><title>{title}</title></path>\n"
        )
    };
    for ((link, used), parallel) in topology.links.iter().zip(utilizations).zip(parallels(topology))
    {
        let (from, to) = (points[link.from], points[link.to]);
        let aside = 7.0 * f64::from(parallel);
        let colour =
            BANDS.iter().find(|band| *used <= band.0 + 1e-6).map_or("black", |band| band.1);
        let names = [link.from, link.to].map(|node| escaped(&topology.nodes[node].name));
        let title = format!("{} to {}: {} of {}", names[0], names[1], percent(*used), link.rate);
        text += &line(
            from,
            (from.0.midpoint(to.0) + aside / 2.0, from.1.midpoint(to.1) + aside),
            colour,
            1.0 + 4.0 * used.min(1.2),
            &title,
        );
    }
    for (node, (x, y)) in topology.nodes.iter().zip(points) {
        let name = escaped(&node.name);
        text += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"4\" fill=\"#333\"><title>{name}</title></circle>\n"
        );
        if topology.nodes.len() <= NAMED {
            text += &format!(
                "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{name}</text>\n",
                y - 10.0
            );
        }
    }
    for ((_, colour, name), column) in BANDS.into_iter().zip(0..) {
        let (x, y) = (MARGIN + 150.0 * f64::from(column), HEIGHT - 20.0);
        text += &line((x, y), (x + 30.0, y), colour, 4.0, name);
        text += &format!("<text x=\"{}\" y=\"{}\">{name}</text>\n", x + 36.0, y + 5.0);
    }
    text + "</svg>\n"
}
