//! Which columns name the routers at a row's ends, and which their ports and addresses.

use std::net::IpAddr;

use super::heading::{ADDRESS, Heading, NODE, PORT, SITE, Words};
use super::table::{Row, Table};
use crate::model::counted;

/// How the names of interfaces begin, where they have no slash.
const PORT_STEMS: Words =
    Words("eth ens eno enp enx swp bond wan port ethernet ae bundle-ether port-channel vlan");

pub(super) fn is_port(cell: &str) -> bool {
    let (stem, rest) = cell.split_at(cell.find(|c: char| c.is_ascii_digit()).unwrap_or(cell.len()));
    let is_slots = rest.contains('/')
        && rest.chars().all(|c| c.is_ascii_digit() || "/:.c".contains(c))
        && stem.chars().all(|c| c.is_ascii_alphabetic() || "- ".contains(c))
        && address(cell).is_none();
    is_slots || !rest.is_empty() && PORT_STEMS.has(&stem.trim_end().to_lowercase())
}

/// The cells that stand where a router's name would, and name none.
pub(super) struct Placeholders {
    /// `NA` is what R writes for no value, and also a code such as that of Naples.
    has_router_na: bool,
}

impl Placeholders {
    const WORDS: [&str; 24] = [
        "n/a",
        "n.a",
        "null",
        "nil",
        "none",
        "tbd",
        "tba",
        "tbc",
        "unknown",
        "undefined",
        "spare",
        "unused",
        "unassigned",
        "empty",
        "blank",
        "vacant",
        "reserved",
        "n/c",
        "not connected",
        "unconnected",
        "disconnected",
        "not used",
        "not applicable",
        "no neighbor",
    ];
    const SPREADSHEET_ERRORS: [&str; 5] = ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#NULL!"];

    /// `columns` are those of the two ends.
    pub(super) fn new(table: &Table<'_>, columns: [usize; 2]) -> Self {
        let cells = |at: usize| table.rows.iter().map(move |row| row.cell(at));
        let is_code = |cell: &str| {
            cell != "NA" && cell.len() == 2 && cell.bytes().all(|it| it.is_ascii_uppercase())
        };
        let is_at_both_ends = columns.iter().all(|at| cells(*at).any(|cell| cell == "NA"));
        Self { has_router_na: is_at_both_ends || columns.into_iter().flat_map(cells).any(is_code) }
    }

    pub(super) fn has(&self, cell: &str) -> bool {
        let word = cell.trim_matches(|c: char| c.is_ascii_punctuation() || " –—".contains(c));
        word.is_empty()
            || Self::WORDS.iter().any(|known| word.eq_ignore_ascii_case(known))
            || Self::SPREADSHEET_ERRORS.contains(&cell)
            || ["nan", "NaN", "\\N", "<NA>"].contains(&cell)
            || cell == "NA" && !self.has_router_na
    }
}

/// The warning for rows that were left out, each with its placeholder.
pub(super) fn left_out(table: &Table<'_>, rows: &[(&Row, &str)]) -> Option<String> {
    let (first, cell) = rows.first()?;
    let (count, line) = (counted(rows.len(), "row"), table.source.line_of(first.span.start));
    Some(format!(
        "{count} with an end that names no router, like {cell:?} in line {line}: left out"
    ))
}

/// An address, with or without the length of its subnet.
pub(super) fn address(cell: &str) -> Option<IpAddr> {
    crate::address::address(cell.split('/').next()?).ok()
}

/// The router and the port of `oslo:xe-0/0/0` or `oslo xe-0/0/0`.
pub(super) fn router_and_port(cell: &str) -> Option<(&str, &str)> {
    let splits = cell.rmatch_indices([':', ' ']).map(|(at, _)| (&cell[..at], &cell[at + 1..]));
    let is_named = |port: &str| port.starts_with(char::is_alphabetic) && is_port(port);
    splits
        .map(|(router, port)| (router.trim_end_matches([':', ' ']), port))
        .find(|it| is_named(it.1))
}

/// Whether a cell is a time of day or a date.
pub(super) fn is_moment(cell: &str) -> bool {
    let shape: String = cell.chars().map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    let shape = shape.replace("0000", "Y").replace("00", "0");
    let mut forms = ["0:0", "Y-0-0", "Y/0/0", "0/0/Y", "0.0.Y", "0-0-Y"].iter();
    forms.any(|form| shape.starts_with(form)) && address(cell).is_none()
}

/// How well a heading with a side names a router there. The lower the better.
fn rank(heading: &Heading) -> Option<u8> {
    match heading {
        _ if heading.is_quantity() || heading.has(&[PORT]) => None,
        _ if heading.is(&[NODE], &[SITE]) => Some(0),
        _ if heading.words.is_empty() => Some(if heading.is_sure { 1 } else { 2 }),
        _ if heading.is(&[SITE], &[]) => Some(3),
        _ => heading.is_sure.then_some(4),
    }
}

/// For each end, the columns with the best claim to name its router, among those that `may`.
pub(super) fn routers(headings: &[Heading], may: impl Fn(usize) -> bool) -> [Vec<usize>; 2] {
    let mut ends = [0, 1].map(|side| {
        let sided = (0..headings.len()).filter(|at| headings[*at].side == Some(side));
        let ranked: Vec<(u8, usize)> =
            sided.filter_map(|at| Some((rank(&headings[at]).filter(|_| may(at))?, at))).collect();
        let best = ranked.iter().map(|(rank, _)| *rank).min();
        ranked.iter().filter(|(rank, _)| Some(*rank) == best).map(|(_, at)| *at).collect::<Vec<_>>()
    });
    // `Device, Neighbor`, or `Router, Router`.
    let mut unsided = [NODE, SITE].into_iter().flat_map(|kind| {
        let is_kind = move |heading: &Heading| heading.side.is_none() && heading.is(&[kind], &[]);
        (0..headings.len()).filter(move |at| is_kind(&headings[*at]))
    });
    for end in ends.iter_mut().filter(|end| end.is_empty()) {
        end.extend(unsided.find(|at| may(*at)));
    }
    ends
}

/// For each end, the first column of a kind: one that names that side, or else one that names none.
fn pair(headings: &[Heading], is_kind: impl Fn(usize) -> bool) -> [Option<usize>; 2] {
    let of = |side| (0..headings.len()).filter(move |at| headings[*at].side == side);
    let mut unsided = of(None).filter(|at| is_kind(*at));
    [0, 1].map(|side| of(Some(side)).find(|at| is_kind(*at)).or_else(|| unsided.next()))
}

/// Beside `Router A`, a `Src` holds what its cells show.
fn is_only_a_side(heading: &Heading) -> bool {
    heading.side.is_some() && heading.words.is_empty() && heading.unit.is_none()
}

pub(super) fn ports(
    table: &Table<'_>,
    headings: &[Heading],
    is_free: impl Fn(usize) -> bool,
) -> [Option<usize>; 2] {
    pair(headings, |at| {
        let heading = &headings[at];
        let is_named = heading.is(&[PORT], &[NODE]) && heading.unit.is_none();
        is_free(at) && (is_named || is_only_a_side(heading) && table.all(at, is_port))
    })
}

pub(super) fn addresses(
    table: &Table<'_>,
    headings: &[Heading],
    is_free: impl Fn(usize) -> bool,
) -> [Option<usize>; 2] {
    pair(headings, |at| {
        let is_named = headings[at].is(&[ADDRESS], &[PORT]) || is_only_a_side(&headings[at]);
        is_free(at) && is_named && table.cells(at).any(|cell| address(cell).is_some())
    })
}
