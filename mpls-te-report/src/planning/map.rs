//! A network and its load, as SVG.

use mpls_te_plan::labels::parallels;
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::Topology;

use super::layout::{HEIGHT, MARGIN, Point, WIDTH};
use crate::table::percent;

/// With more nodes, their names show only under the pointer.
const NAMED: usize = 80;
/// The most utilisation that each colour stands for.
pub(super) const BANDS: [(f64, &str, &str); 4] = [
    (0.4, "#56b4e9", "up to 40%"),
    (0.7, "#0072b2", "up to 70%"),
    (1.0, "#e69f00", "up to 100%"),
    (f64::INFINITY, "#d02000", "overloaded"),
];

fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Each link runs from its start to the middle of its cable.
pub(super) fn svg(topology: &Topology, points: &[Point], loads: &[f64]) -> String {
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
    for ((link, load), parallel) in topology.links.iter().zip(loads).zip(parallels(topology)) {
        let used = load / link.rate.0.max(1) as f64;
        let (from, to) = (points[link.from], points[link.to]);
        let aside = 7.0 * f64::from(parallel);
        let colour = BANDS.iter().find(|band| used <= band.0 + 1e-6).map_or("black", |band| band.1);
        let names = [link.from, link.to].map(|node| escaped(&topology.nodes[node].name));
        let title = format!("{} to {}: {} of {}", names[0], names[1], percent(used), link.rate);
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
