//! Tables for a terminal, and the same as CSV.

use std::fmt::{self, Display};

use mpls_te_plan::source::printable;
use serde_json::Value;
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

    /// A row for each object of a JSON array. What is nested gets a column for each of its values.
    pub(crate) fn of_objects(objects: &Value) -> Self {
        fn flatten<'a>(name: String, value: &'a Value, cells: &mut Vec<(String, &'a Value)>) {
            let below = |key: &dyn Display| {
                if name.is_empty() { key.to_string() } else { format!("{name}.{key}") }
            };
            match value {
                Value::Object(fields) => {
                    fields.iter().for_each(|(key, value)| flatten(below(key), value, cells))
                }
                Value::Array(items) => {
                    (1..).zip(items).for_each(|(key, value)| flatten(below(&key), value, cells))
                }
                _ => cells.push((name, value)),
            }
        }
        let cells = |object| {
            let mut cells = Vec::new();
            flatten(String::new(), object, &mut cells);
            cells
        };
        let rows: Vec<_> = objects.as_array().into_iter().flatten().map(cells).collect();
        let heading = |(name, value): &(String, &Value)| {
            if value.is_string() { name.clone() } else { format!(">{name}") }
        };
        let mut table = Self::new(rows.first().into_iter().flatten().map(heading));
        for row in rows {
            table.row(row.into_iter().map(|(_, value)| match value {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                _ => value.to_string(),
            }));
        }
        table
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

/// An estimate of seconds, to the precision that an estimate has.
#[doc(hidden)]
pub fn roughly(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("about {:.0} s", seconds.max(1.0)),
        ..6000.0 => format!("about {:.0} min", seconds / 60.0),
        _ => format!("about {:.1} h", seconds / 3600.0),
    }
}
