//! Tables for a terminal, and the same as CSV.

use std::fmt::{self, Display};

use mpls_te_plan::source::printable;
use unicode_width::UnicodeWidthStr;

pub struct Table {
    is_number: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A heading that begins with `>` is of a column of numbers, which line up on the right.
    pub fn new<S: AsRef<str>>(headings: impl IntoIterator<Item = S>) -> Self {
        let column = |heading: S| {
            (heading.as_ref().starts_with('>'), heading.as_ref().trim_start_matches('>').to_owned())
        };
        let (is_number, headings) = headings.into_iter().map(column).unzip();
        Self { is_number, rows: vec![headings] }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell)).collect());
    }

    pub fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    pub fn csv(&self) -> String {
        let cell = |(text, is_number): (&String, &bool)| {
            // A spreadsheet would run a name that looks like a formula.
            let guard = if !is_number && text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
            if text.contains([',', '"']) {
                format!("\"{guard}{}\"", text.replace('"', "\"\""))
            } else {
                format!("{guard}{text}")
            }
        };
        let line = |row: &Vec<String>| {
            row.iter().zip(&self.is_number).map(cell).collect::<Vec<_>>().join(",") + "\n"
        };
        self.rows.iter().map(line).collect()
    }
}

/// Adds a row of anything that can be displayed.
#[macro_export]
macro_rules! row {
    ($table:expr, $($cell:expr),+ $(,)?) => { $table.row([$($cell.to_string()),+]) };
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column| {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .map(|cell: &String| cell.width())
                .max()
        };
        let widths: Vec<usize> =
            (0..self.is_number.len()).map(|column| width(column).unwrap_or(0)).collect();
        for row in &self.rows {
            let mut line = String::new();
            for ((cell, width), is_number) in row.iter().zip(&widths).zip(&self.is_number) {
                let gap = " ".repeat(width - cell.width());
                line +=
                    &if *is_number { format!("{gap}{cell}  ") } else { format!("{cell}{gap}  ") };
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

/// A count in three figures, with a prefix: `12.3M`.
pub fn scaled(value: f64) -> String {
    let (scale, prefix) = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")]
        .into_iter()
        .find(|(scale, _)| value.abs() >= scale * 0.9995)
        .unwrap_or((1.0, ""));
    let value = value / scale;
    let decimals =
        if prefix.is_empty() || value >= 99.95 { 0 } else { 1 + usize::from(value < 9.995) };
    format!("{value:.decimals$}{prefix}")
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

/// A time in seconds, in the unit that suits it.
pub fn time(seconds: f64) -> String {
    if seconds == 0.0 {
        "0".into()
    } else {
        mpls_te_plan::quantity::show_time((seconds * 1e9) as u64)
    }
}
