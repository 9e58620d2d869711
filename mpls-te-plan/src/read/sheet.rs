//! A table as a spreadsheet saves it.

use super::columns::named;
use super::ends;
use super::heading::Heading;
use super::matrix;
use super::numbers::{is_amount, is_bare, is_rate};
use super::options::{Field, Listing, Mark, Options};
use super::table::{Row, Table, is_total};
use super::units;
use crate::model::{MAX_DEMANDS, counted};
use crate::names::{Names, folded, tidy};
use crate::source::{Error, Source};

/// The header is among this many rows at the top.
const HEADER_WITHIN: usize = 30;
/// Of a list. A matrix may have more.
const MAX_COLUMNS: usize = 500;
const DELIMITERS: [u8; 5] = [b',', b';', b'\t', b'|', b' '];

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(delimiter);
    let mut reader = reader.from_reader(text.as_bytes());
    let rows = std::iter::from_fn(move || {
        let (mut record, begin) = (csv::StringRecord::new(), reader.position().byte() as usize);
        // Valid text in memory, with rows of any length, cannot fail to read.
        reader.read_record(&mut record).ok().filter(|is_read| *is_read)?;
        let end = reader.position().byte() as usize;
        let begin = end - text.get(begin..end)?.trim_start_matches('\n').len();
        // A space before a quote hides it from the reader.
        let cell = |cell: &str| {
            tidy(cell.trim().strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(cell))
        };
        let cells = record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty());
        let mut cells: Vec<String> = cells.map(cell).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Some(Row { span: begin..end, cells })
    });
    let is_rule = |cell: &String| cell.chars().all(|c| "-=:+".contains(c));
    rows.filter(move |row| {
        !text[row.span.clone()].starts_with("# ") && !row.cells.iter().all(is_rule)
    })
}

/// How many of a row's cells are headings that we know, if it can be the header.
fn as_header(row: &Row, chosen: &[(Field, String)]) -> Option<usize> {
    if !(2..=MAX_COLUMNS).contains(&row.cells.len())
        || is_bare(row.cell(2))
        || row.cells.iter().any(|cell| is_rate(cell))
    {
        return None;
    }
    let headings: Vec<Heading> = row.cells.iter().map(|cell| Heading::new(cell)).collect();
    let is_chosen = |(_, name): &&(Field, String)| {
        !name.is_empty() && name.parse::<usize>().is_err() && named(row, name).is_some()
    };
    let quantities = headings.iter().filter(|heading| heading.is_quantity()).count();
    let chosen = chosen.iter().filter(is_chosen).count();
    // `a,b` is a link, and `a,b,rate` a header.
    let has_ends = ends::routers(&headings, |_| true).iter().all(|end| !end.is_empty())
        && (quantities > 0 || row.cell(0).len() + row.cell(1).len() > 2);
    let sided = headings.iter().zip(&row.cells).filter(|(heading, _)| heading.side.is_some());
    let sides = sided.filter(|(_, cell)| cell.len() > 1).count();
    (has_ends || chosen > 0).then_some(2 + sides + quantities + 2 * chosen)
}

/// Where a list's rows begin, and what the columns are.
enum Start {
    Header(usize),
    /// The rows are `from`, `to`, `rate`, and then `delay` or `class`.
    Bare,
}

fn find_start(text: &str, chosen: &[(Field, String)]) -> Option<(u8, Start)> {
    let top = |delimiter| rows(text, delimiter).take(HEADER_WITHIN).enumerate();
    // A title such as "From A, to B" has fewer of the columns than the header.
    let headed = |delimiters: &[u8]| {
        let rows = delimiters.iter().flat_map(|it| top(*it).map(move |(at, row)| (*it, at, row)));
        let scored = rows.filter_map(|(it, at, row)| Some((as_header(&row, chosen)?, it, at)));
        scored
            .min_by_key(|(score, ..)| usize::MAX - score)
            .map(|(_, it, at)| (it, Start::Header(at)))
    };
    let bare = |delimiters: &[u8]| {
        let is_data = |it: &&u8| top(**it).next().is_some_and(|(_, row)| is_amount(row.cell(2)));
        delimiters.iter().find(is_data).map(|it| (*it, Start::Bare))
    };
    // Headings that we do not know, for which the error can then name the flag.
    let unknown = |delimiters: &[u8]| {
        delimiters.iter().find_map(|it| {
            Some((
                *it,
                Start::Header(
                    top(*it).find(|(_, row)| (3..=MAX_COLUMNS).contains(&row.cells.len()))?.0,
                ),
            ))
        })
    };
    // Spaces part the cells only of a file that has nothing else to.
    let (usual, space) = DELIMITERS.split_at(DELIMITERS.len() - 1);
    (headed(usual).or_else(|| bare(usual)).or_else(|| unknown(usual)))
        .or_else(|| headed(space))
        .or_else(|| bare(space))
}

fn usual_mark(delimiter: u8) -> Option<Mark> {
    match delimiter {
        b',' => Some(Mark::Point),
        b';' => Some(Mark::Comma),
        _ => None,
    }
}

/// Reads a list or a matrix. `nodes` are those that demands may name.
pub(super) fn read<'a>(
    source: &'a Source,
    nodes: Option<&Names<'_>>,
    options: &Options,
) -> Result<Table<'a>, Error> {
    let listing = if nodes.is_some() { Listing::Demands } else { Listing::Links };
    for delimiter in DELIMITERS {
        let top: Vec<Row> = rows(&source.text, delimiter).take(2 * HEADER_WITHIN).collect();
        if let Some(at) =
            (0..top.len().min(HEADER_WITHIN)).find(|at| matrix::begins(&top[*at..], nodes))
        {
            let table =
                matrix::read(source, &top[..at], rows(&source.text, delimiter).skip(at), listing)?;
            return Ok(Table { usual_mark: usual_mark(delimiter), ..table });
        }
    }
    let last = if listing == Listing::Links { "delay" } else { "class" };
    let Some((delimiter, start)) = find_start(&source.text, listing.chosen(options)) else {
        let message = format!("found no header row: begin the file with `from,to,rate,{last}`");
        return Err(source.error(0..0, message));
    };
    let (mut rows, mut notes) = (rows(&source.text, delimiter).peekable(), Vec::new());
    let header = if let Start::Header(at) = start { rows.nth(at) } else { None };
    let mut header = header.unwrap_or_else(|| {
        notes.push(format!(
            "{} has no header, so it is taken as from, to, rate, {last}",
            source.name
        ));
        Row { span: 0..0, cells: ["from", "to", "rate", last].map(String::from).into() }
    });
    let is_unit = |cell: &String| {
        cell.is_empty()
            || !is_amount(cell)
                && matches!(units::split(&format!("({cell})")), (rest, Some(_)) if rest.is_empty())
    };
    if let Some(units) = rows.next_if(|row| row.cell(0).is_empty() && row.cells.iter().all(is_unit))
    {
        let both = header.cells.iter_mut().zip(units.cells).filter(|(_, unit)| !unit.is_empty());
        both.for_each(|(heading, unit)| *heading += &format!(" ({unit})"));
    }
    let rows = body(source, &header, rows, &mut notes)?;
    Ok(Table {
        source,
        header,
        rows,
        starts_with_ends: false,
        usual_mark: usual_mark(delimiter),
        notes,
    })
}

fn body(
    source: &Source,
    header: &Row,
    rows: impl Iterator<Item = Row>,
    notes: &mut Vec<String>,
) -> Result<Vec<Row>, Error> {
    let headings: Vec<String> = header.cells.iter().map(|cell| folded(cell)).collect();
    let (mut body, mut totals) = (Vec::new(), 0);
    for row in rows {
        let mut texts = row.cells.iter().filter(|cell| !cell.is_empty() && !is_amount(cell));
        if row.cells.len() > headings.len() {
            let message = "this row has more cells than the header: put quotes round a cell that has the delimiter in it";
            return Err(source.error(row.span, message));
        } else if body.len() == MAX_DEMANDS {
            return Err(
                source.error(row.span, format!("this is past the limit of {MAX_DEMANDS} rows"))
            );
        } else if texts.next().is_some_and(|first| is_total(first)) && texts.next().is_none() {
            totals += 1;
        // Two exports, one pasted under the other, repeat the header.
        } else if !row.cells.iter().map(|cell| folded(cell)).eq(headings.iter().cloned()) {
            body.push(row);
        }
    }
    notes.extend((totals > 0).then(|| format!("{} of totals: left out", counted(totals, "row"))));
    Ok(body)
}
