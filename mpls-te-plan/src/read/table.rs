//! Rows under headings, whichever format they came from.

use std::fmt::Display;
use std::ops::Range;

use super::options::Mark;
use crate::source::{Error, Source};

#[derive(Clone)]
pub(super) struct Row {
    pub span: Range<usize>,
    pub cells: Vec<String>,
}

impl Row {
    /// Empty where the row is short.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

#[derive(Clone)]
pub(super) struct Table<'a> {
    pub source: &'a Source,
    pub header: Row,
    pub rows: Vec<Row>,
    /// Whether the format says that the first two columns are the ends.
    pub starts_with_ends: bool,
    /// The decimal mark that files of this format mostly have.
    pub usual_mark: Option<Mark>,
    /// What was assumed or left out.
    pub notes: Vec<String>,
}

/// Whether a cell says that it has no value.
pub(super) fn is_blank(cell: &str) -> bool {
    ["", "-", "--", "–", "—", "n/a", "#n/a", "na", "nan", "null", "none", "\\n"]
        .iter()
        .any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// Whether a cell is the caption of a spreadsheet's sums.
pub(super) fn is_total(cell: &str) -> bool {
    let cell = cell.trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|it| cell.eq_ignore_ascii_case(it))
}

impl Table<'_> {
    /// The cells of a column that have a value.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !is_blank(cell))
    }

    /// Whether a column has values, and all of them pass.
    pub(super) fn all(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.cells(column).next().is_some() && self.cells(column).all(test)
    }

    pub(super) fn heading(&self, column: usize) -> &str {
        self.header.cell(column)
    }

    /// An error about the headings.
    pub(super) fn refuse(&self, message: impl Display) -> Error {
        self.source.error(self.header.span.clone(), message)
    }
}
