//! Lists of links and of demands, as spreadsheets save them.

use std::collections::HashMap;
use std::ops::Range;

use super::draft::{Draft, Edge};
use super::names::{Names, folded, tidy};
use super::{Demand, Node, Topology};
use crate::quantity;
use crate::source::{Error, Source};

/// The header is among this many rows at the top.
const HEADER_WITHIN: usize = 30;
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The headings that each column answers to.
const FROM: &[&str] = &["from", "source", "src"];
const TO: &[&str] = &["to", "target", "destination", "dest", "dst"];
const RATE: &[&str] = &["rate", "capacity", "bandwidth", "bw", "speed", "demand", "traffic"];
const DELAY: &[&str] = &["delay", "latency"];
const CLASS: &[&str] = &["class", "cos"];

#[derive(Clone)]
struct Column {
    index: usize,
    /// From a heading such as `Rate (Mbit/s)`, for the cells that have none.
    unit: String,
}

/// `from`, `to`, `rate`, and then `delay` or `class`.
type Columns = [Option<Column>; 4];

struct Row {
    span: Range<usize>,
    cells: Vec<String>,
}

struct Sheet {
    delimiter: u8,
    columns: Columns,
    width: usize,
    /// Where the rows of data begin.
    start: usize,
}

fn rows(text: &str, start: usize, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).flexible(true).delimiter(delimiter);
    let mut reader = reader.from_reader(&text.as_bytes()[start..]);
    let rows = std::iter::from_fn(move || {
        let (mut record, begin) =
            (csv::StringRecord::new(), start + reader.position().byte() as usize);
        // Valid text in memory, with rows of any length, cannot fail to read.
        reader.read_record(&mut record).ok().filter(|is_read| *is_read)?;
        let end = start + reader.position().byte() as usize;
        let begin = end - text.get(begin..end)?.trim_start_matches('\n').len();
        // A space before a quote hides it from the reader.
        let cell = |cell: &str| {
            tidy(cell.trim().strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(cell))
        };
        let mut cells: Vec<String> = record.iter().map(cell).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Some(Row { span: begin..end, cells })
    });
    rows.filter(|row| row.cells.first().is_some_and(|first| !first.starts_with("# ")))
}

fn find_columns(cells: &[String], last: &[&str]) -> Columns {
    [FROM, TO, RATE, last].map(|headings| {
        let column = |(index, cell): (usize, &String)| {
            let (name, unit) = cell.split_once(|c: char| !c.is_alphabetic()).unwrap_or((cell, ""));
            let unit = unit
                .trim_matches(|c: char| !c.is_alphabetic())
                .trim_start_matches("in ")
                .to_owned();
            Some((
                headings.iter().position(|known| name.eq_ignore_ascii_case(known))?,
                Column { index, unit },
            ))
        };
        let found = cells.iter().enumerate().filter_map(column);
        found.min_by_key(|(rank, column)| (*rank, column.unit.len())).map(|(_, column)| column)
    })
}

impl Sheet {
    fn open(source: &Source, last: &[&str]) -> Result<Self, Error> {
        let top = |delimiter| rows(&source.text, 0, delimiter).take(HEADER_WITHIN);
        let headed = DELIMITERS.into_iter().flat_map(|delimiter| {
            top(delimiter).filter_map(move |row| {
                let columns = find_columns(&row.cells, last);
                let found = columns.iter().flatten().count();
                let sheet =
                    Self { delimiter, columns, width: row.cells.len(), start: row.span.end };
                // A title such as "From A, to B" has fewer of the columns than the header.
                sheet.columns[..2]
                    .iter()
                    .all(Option::is_some)
                    .then_some((usize::MAX - found, sheet))
            })
        });
        let bare = || {
            DELIMITERS.into_iter().find_map(|delimiter| {
                let rate = top(delimiter).next()?.cells.get(2)?.replace(',', ".");
                let columns =
                    std::array::from_fn(|index| Some(Column { index, unit: String::new() }));
                quantity::rate(&rate).ok().map(|_| Self { delimiter, columns, width: 4, start: 0 })
            })
        };
        headed.min_by_key(|(rank, _)| *rank).map(|(_, sheet)| sheet).or_else(bare).ok_or_else(
            || {
                let message =
                    format!("found no header row: begin the file with `from,to,rate,{}`", last[0]);
                source.error(0..0, message)
            },
        )
    }

    /// Gives `take` the four cells of each row. A missing one is empty.
    fn each(
        &self,
        source: &Source,
        mut take: impl FnMut(Range<usize>, [&str; 4]) -> Result<Result<(), Error>, String>,
    ) -> Result<(), Error> {
        for Row { span, cells } in rows(&source.text, self.start, self.delimiter) {
            let picked = self.columns.each_ref().map(|column| {
                column
                    .as_ref()
                    .and_then(|column| cells.get(column.index))
                    .map_or("", String::as_str)
            });
            let is = |cell: &str, headings: &[&str]| {
                headings.iter().any(|it| cell.eq_ignore_ascii_case(it))
            };
            let taken = if is(picked[0], FROM) && is(picked[1], TO) {
                // Two exports, one pasted under the other.
                continue;
            } else if cells.len() > self.width {
                Err("this row has more cells than the header: put quotes round a cell that has the delimiter in it".into())
            } else if picked[..2].contains(&"") {
                Err("this row needs both a `from` and a `to`: fill them in, or remove it".into())
            } else {
                take(span.clone(), picked)
            };
            taken.map_err(|message| source.error(span, message))??;
        }
        Ok(())
    }

    /// The quantity in a cell of a column, with a decimal point and a unit. `None` if it is empty.
    fn quantity<T>(
        &self,
        column: usize,
        cell: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, String> {
        if cell.is_empty() {
            return Ok(None);
        }
        let cell = cell.trim_start_matches('\'');
        let number = cell
            .split(|c: char| !(c.is_ascii_digit() || c == ',' || c == '.'))
            .next()
            .unwrap_or("");
        // Where semicolons part the cells, a comma is the decimal mark and a point parts thousands.
        let grouping = if self.delimiter == b';' { '.' } else { ',' };
        if let Some((thousands, rest)) = number.split_once(grouping)
            && (1..=3).contains(&thousands.len())
            && !thousands.starts_with('0')
            && rest.split([',', '.']).next().is_some_and(|group| group.len() == 3)
        {
            return Err(format!(
                "{cell:?} may have a decimal mark or a thousands mark: write it without either"
            ));
        }
        let text = cell.replacen(',', ".", 1);
        let unit = self.columns[column].as_ref().map_or("", |column| &column.unit);
        parse(&if text.parse::<f64>().is_ok() { text + unit } else { text }).map(Some)
    }
}

pub(super) fn links(draft: &mut Draft<'_>) -> Result<(), Error> {
    let source = draft.source;
    let sheet = Sheet::open(source, DELAY)?;
    let mut known = HashMap::new();
    sheet.each(source, |span, [from, to, rate, delay]| {
        let (rate, delay) =
            (sheet.quantity(2, rate, quantity::rate)?, sheet.quantity(3, delay, quantity::time)?);
        let mut node = |name: &str| match known.get(&folded(name)) {
            Some(index) => Ok(*index),
            None => draft
                .node(span.clone(), Node { name: name.into(), ..Node::default() })
                .inspect(|index| {
                    known.insert(folded(name), *index);
                }),
        };
        let ends = node(from).and_then(|from| Ok((from, node(to)?)));
        Ok(ends.and_then(|(from, to)| {
            draft.edge(span, Edge { from, to, rate, delay, ..Edge::default() })
        }))
    })
}

pub(super) fn demands(source: &Source, topology: &Topology) -> Result<Vec<Demand>, Error> {
    let (sheet, names) = (Sheet::open(source, CLASS)?, Names::new(topology));
    let mut demands = Vec::new();
    sheet.each(source, |_, [from, to, rate, class]| {
        demands.push(Demand {
            from: names.find(from)?,
            to: names.find(to)?,
            rate: sheet.quantity(2, rate, quantity::rate)?.ok_or("this demand has no `rate`")?,
            class: (!class.is_empty()).then(|| folded(class)),
        });
        Ok(Ok(()))
    })?;
    Ok(demands)
}
