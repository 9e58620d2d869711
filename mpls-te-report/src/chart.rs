//! Line charts as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

const WIDTH: u32 = 860;
const PANEL_HEIGHT: u32 = 270;
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for readers who are colour-blind.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];

#[derive(Clone, Debug, Default)]
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    pub name: String,
    /// Each is x, y, and half the height of its error bar.
    pub points: Vec<(f64, f64, f64)>,
}

impl Panel {
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            lines: Vec::new(),
        }
    }

    /// Adds a point to the line of that name, which it starts if need be.
    pub fn point(&mut self, line: &str, x: f64, y: f64, error: f64) {
        let index = self.lines.iter().position(|known| known.name == line).unwrap_or_else(|| {
            self.lines.push(Line { name: line.to_owned(), points: Vec::new() });
            self.lines.len() - 1
        });
        if x.is_finite() && y.is_finite() {
            self.lines[index].points.push((x, y, if error.is_finite() { error } else { 0.0 }));
        }
    }
}

/// The panels, one under another.
pub fn svg(panels: &[Panel]) -> Result<String> {
    let mut text = String::new();
    let rows = panels.len().max(1);
    let page =
        SVGBackend::with_string(&mut text, (WIDTH, PANEL_HEIGHT * rows as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    page.split_evenly((rows, 1))
        .iter()
        .zip(panels)
        .try_for_each(|(area, panel)| draw(area, panel))?;
    page.present()?;
    drop(page);
    Ok(text)
}

fn draw(area: &DrawingArea<SVGBackend<'_>, Shift>, panel: &Panel) -> Result<()> {
    let points = || panel.lines.iter().flat_map(|line| &line.points);
    let bounds = |values: Vec<f64>| {
        let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = values.into_iter().fold(low, f64::max);
        if high > low { (low, high) } else { (low, low + 1.0) }
    };
    let (left, right) = bounds(points().map(|point| point.0).collect());
    let (bottom, top) = bounds(
        points().flat_map(|(_, y, error)| [0.0, y + error, (y - error).max(y.min(0.0))]).collect(),
    );
    let (plot, legend) = area.split_horizontally(WIDTH - 190);
    let mut chart = ChartBuilder::on(&plot)
        .caption(mpls_te_plan::source::printable(&panel.title), (FONT, 19))
        .margin(10)
        .x_label_area_size(40)
        .y_label_area_size(62)
        .build_cartesian_2d(left..right, bottom..top + (top - bottom) * 0.05)?;
    let number = |value: &f64| match *value {
        value if value.abs() >= 1e4 => crate::table::scaled(value),
        value => format!("{}", (value * 1e6).round() / 1e6 + 0.0),
    };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .y_labels(6)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .label_style((FONT, 14))
        .x_desc(&panel.x_label)
        .y_desc(&panel.y_label)
        .draw()?;
    for ((line, colour), row) in panel.lines.iter().zip(COLOURS.iter().cycle()).zip(0..) {
        let stroke = colour.stroke_width(2);
        chart.draw_series(LineSeries::new(line.points.iter().map(|(x, y, _)| (*x, *y)), stroke))?;
        if line.points.len() <= 30 {
            let bars = line
                .points
                .iter()
                .map(|(x, y, error)| [(*x, (y - error).max(bottom)), (*x, y + error)]);
            chart.draw_series(bars.map(|bar| PathElement::new(bar, colour)))?;
            chart.draw_series(
                line.points.iter().map(|(x, y, _)| Circle::new((*x, *y), 3, colour.filled())),
            )?;
        }
        let y = 48 + 20 * row;
        legend.draw(&PathElement::new([(4, y), (26, y)], stroke))?;
        legend.draw(&Text::new(
            mpls_te_plan::source::printable(&line.name),
            (32, y - 6),
            (FONT, 15),
        ))?;
    }
    Ok(())
}
