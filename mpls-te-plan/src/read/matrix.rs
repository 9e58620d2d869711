//! A matrix of rates, with a row for each node that sends and a column for each that receives.

use std::collections::HashSet;

use mpls_te_common::units::Rate;

use super::heading::Heading;
use super::numbers::{is_amount, is_bare, is_rate};
use super::options::Listing;
use super::table::{Row, Table, is_blank, is_total};
use super::units::{self, Unit};
use crate::model::MAX_DEMANDS;
use crate::names::{Names, folded};
use crate::source::{Error, Source};

fn is_empty(cell: &str) -> bool {
    is_blank(cell) || cell.eq_ignore_ascii_case("x")
}

/// The corner and the columns' names. R writes no corner at all.
fn split_header<'a>(header: &'a Row, first: &Row) -> (&'a str, &'a [String]) {
    match header.cells.split_first() {
        Some((corner, names)) if folded(corner) != folded(first.cell(0)) => (corner, names),
        _ => ("", &header.cells),
    }
}

/// Whether the first of `rows` is a matrix's header.
pub(super) fn begins(rows: &[Row], nodes: Option<&Names<'_>>) -> bool {
    let [header, body @ ..] = rows else { return false };
    let Some(first) = body.first() else { return false };
    let (corner, names) = split_header(header, first);
    let names: Vec<&String> = names.iter().filter(|name| !is_total(name)).collect();
    let is_values = |row: &Row| row.cells[1..].iter().all(|cell| is_empty(cell) || is_amount(cell));
    let is_data =
        is_bare(corner) || is_bare(header.cell(0)) && first.cells.len() <= header.cells.len();
    if names.len() < 2 || is_data || names.iter().any(|name| is_rate(name)) || !is_values(first) {
        return false;
    }
    let known: HashSet<String> = names.iter().map(|name| folded(name)).collect();
    let both_ways = body.iter().filter(|row| known.contains(&folded(row.cell(0)))).count();
    let is_node = |name: &str| nodes.is_some_and(|nodes| nodes.find(name).is_ok());
    2 * both_ways > body.len() || !is_node(corner) && names.iter().all(|name| is_node(name))
}

/// The matrix as a list. Its unit may stand in its corner, or in the `titles` above it.
pub(super) fn read<'a>(
    source: &'a Source,
    titles: &[Row],
    rows: impl Iterator<Item = Row>,
    listing: Listing,
) -> Result<Table<'a>, Error> {
    let mut rows = rows.peekable();
    let (Some(header), Some(first)) = (rows.next(), rows.peek()) else {
        return Err(source.error(0..0, "the matrix has no rows"));
    };
    let (corner, names) = split_header(&header, first);
    let is_transposed = corner.contains(['\\', '/']) && Heading::new(corner).side == Some(1);
    let mut captions =
        [corner.to_owned()].into_iter().chain(titles.iter().map(|row| row.cells.join(" ")));
    let rate = match captions.find_map(|caption| units::split(&caption).1) {
        Some(Unit::Rate(scale)) => format!("rate ({}/s)", Rate(scale as u64).exact()),
        _ => "rate".into(),
    };
    let (mut list, mut seen, mut halves) = (Vec::new(), HashSet::new(), [false; 2]);
    if let Some(name) = names.iter().find(|name| !seen.insert(folded(name))) {
        return Err(
            source.error(header.span.clone(), format!("the matrix has two columns for {name:?}"))
        );
    }
    seen.clear();
    for row in rows.filter(|row| !is_total(row.cell(0))) {
        let refuse = |message: &str| Err(source.error(row.span.clone(), message));
        if row.cells.len() > names.len() + 1 {
            return refuse("this row has more cells than the matrix has columns");
        } else if !seen.insert(folded(row.cell(0))) {
            return refuse("the matrix has an earlier row for this node");
        }
        let diagonal = names.iter().position(|name| folded(name) == folded(row.cell(0)));
        for (at, (name, cell)) in names.iter().zip(&row.cells[1..]).enumerate() {
            let is_zero = is_amount(cell)
                && cell.starts_with('0')
                && !cell.contains(|c| ('1'..='9').contains(&c));
            if is_empty(cell) || is_zero || is_total(name) {
                continue;
            } else if list.len() == MAX_DEMANDS {
                return refuse(&format!("this is past the limit of {MAX_DEMANDS} cells"));
            }
            halves[0] |= diagonal.is_none_or(|diagonal| at < diagonal);
            halves[1] |= diagonal.is_none_or(|diagonal| at > diagonal);
            let mut cells = vec![row.cell(0).to_owned(), name.clone(), cell.clone()];
            cells.swap(0, usize::from(is_transposed));
            list.push(Row { span: row.span.clone(), cells });
        }
    }
    let is_half = listing == Listing::Demands && halves[0] != halves[1];
    let note = "only half of the matrix is filled, so each demand runs one way";
    let ends = if is_transposed { ["column", "row"] } else { ["row", "column"] };
    Ok(Table {
        source,
        header: Row {
            span: header.span.clone(),
            cells: vec![ends[0].into(), ends[1].into(), rate],
        },
        rows: list,
        starts_with_ends: true,
        usual_mark: None,
        notes: is_half.then(|| note.into()).into_iter().collect(),
    })
}
