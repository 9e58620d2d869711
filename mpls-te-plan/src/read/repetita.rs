//! REPETITA: a `.graph` file of nodes and directed edges, and a `.demands` file.

use std::ops::Range;

use mpls_te_common::units::{Nanos, Rate};

use super::draft::Draft;
use super::mirrors::{Edge, Edges};
use super::numbers::whole;
use crate::model::{Demand, Node, Topology};
use crate::source::{Error, Source};

/// The words of a line that is not empty.
struct Row<'a> {
    source: &'a Source,
    span: Range<usize>,
    words: Vec<&'a str>,
}

impl Row<'_> {
    fn refuse(&self, message: impl std::fmt::Display) -> Error {
        self.source.error(self.span.clone(), message)
    }

    /// Counted from the end, since a label may have spaces.
    fn word(&self, from_end: usize) -> &str {
        self.words[self.words.len() - from_end]
    }

    fn number(&self, from_end: usize) -> Result<f64, Error> {
        let word = self.word(from_end);
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| self.refuse(format!("{word:?} is not a number")))
    }

    fn amount(&self, from_end: usize, scale: f64) -> Result<u64, Error> {
        match self.number(from_end)? * scale {
            amount if (0.0..=Rate::MAX.0 as f64).contains(&amount) => Ok(amount.round() as u64),
            _ => Err(self.refuse(format!("{} is negative or too large", self.word(from_end)))),
        }
    }

    fn node(&self, from_end: usize, count: usize) -> Result<usize, Error> {
        let word = self.word(from_end);
        word.parse().ok().filter(|index| *index < count).ok_or_else(|| {
            self.refuse(format!("{word:?} is not the position of one of the {count} nodes, from 0"))
        })
    }
}

fn rows(source: &Source) -> impl Iterator<Item = Row<'_>> {
    let mut end = 0;
    let rows = source.text.split_inclusive('\n').map(move |line| {
        end += line.len();
        Row { source, span: end - line.len()..end, words: line.split_whitespace().collect() }
    });
    rows.filter(|row| row.words.first().is_some_and(|word| !word.starts_with('#')))
}

/// Reads `NAME COUNT`, the line of column names, and then that many rows.
fn section<'a>(
    source: &Source,
    rows: &mut impl Iterator<Item = Row<'a>>,
    (name, columns): (&str, &str),
    mut take: impl FnMut(Row<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    let end = source.text.trim_end().len();
    let missing = || source.error(end..end, format!("the file ends before `{name} COUNT`"));
    let heading = rows.next().ok_or_else(missing)?;
    let count: Option<usize> = match heading.words[..] {
        [word, count] if word.eq_ignore_ascii_case(name) => count.parse().ok(),
        _ => None,
    };
    let count = count.ok_or_else(|| heading.refuse(format!("`{name} COUNT` should stand here")))?;
    if let Some(row) = rows.next().filter(|row| !row.words.join(" ").eq_ignore_ascii_case(columns))
    {
        return Err(row.refuse(format!("`{columns}` should stand here")));
    }
    let width = columns.split(' ').count();
    (0..count).try_for_each(|found| match rows.next() {
        None => Err(heading.refuse(format!("the file ends after {found} of these"))),
        Some(row) if row.words.len() < width || width > 3 && row.words.len() > width => Err(row
            .refuse(format!(
                "row {} of the {count} {name} should stand here: `{columns}`",
                found + 1
            ))),
        Some(row) => take(row),
    })
}

fn end<'a>(mut rows: impl Iterator<Item = Row<'a>>) -> Result<(), Error> {
    rows.next().map_or(Ok(()), |row| Err(row.refuse("there are more rows than the count says")))
}

pub(super) fn graph(draft: &mut Draft<'_>) -> Result<(), Error> {
    let (source, mut rows) = (draft.source, rows(draft.source));
    draft.meaning = Edges::Links;
    section(source, &mut rows, ("NODES", "label x y"), |row| {
        let name = row.words[..row.words.len() - 2].join(" ");
        let drawn_at = Some((row.number(2)?, -row.number(1)?));
        draft.node(row.span, Node { name, drawn_at, ..Node::default() }).map(drop)
    })?;
    let count = draft.nodes.len();
    section(source, &mut rows, ("EDGES", "label src dest weight bw delay"), |row| {
        let (from, to) = (row.node(5, count)?, row.node(4, count)?);
        let (rate, delay): (_, Nanos) = (Rate(row.amount(2, 1e3)?), row.amount(1, 1e3)?);
        let metric = whole(row.number(3)?, "weight").map_err(|message| row.refuse(message))?;
        draft.edge(Edge {
            span: row.span,
            ends: [from, to],
            rates: [Some(rate), None],
            delays: [Some(delay), None],
            metrics: [Some(metric), None],
            ..Edge::default()
        })
    })?;
    end(rows)
}

pub(super) fn demands(source: &Source, topology: &Topology) -> Result<Vec<Demand>, Error> {
    let (mut rows, count) = (rows(source), topology.nodes.len());
    let mut demands = Vec::new();
    section(source, &mut rows, ("DEMANDS", "label src dest bw"), |row| {
        let (from, to) = (row.node(3, count)?, row.node(2, count)?);
        demands.push(Demand { from, to, rate: Rate(row.amount(1, 1e3)?), class: None });
        Ok(())
    })?;
    end(rows).map(|()| demands)
}
