//! The rows of a table as links.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use mpls_te_common::units::Rate;

use super::columns::{Columns, is_round_trip};
use super::draft::Draft;
use super::ends;
use super::graph::Nodes;
use super::mirrors::Edge;
use super::numbers::{Numbers, speed_in};
use super::options::{Field, Listing, Mirrors, Options};
use super::table::{Row, Table, is_blank};
use super::units::Unit;
use crate::model::counted;
use crate::names::folded;
use crate::source::Error;

const ENDS: [Field; 2] = [Field::From, Field::To];
const PORTS: [Field; 2] = [Field::FromPort, Field::ToPort];

struct Reader<'a> {
    columns: Columns<'a>,
    numbers: Numbers,
    options: &'a Options,
    /// The Topology Zoo's `LinkSpeedRaw`, in bit/s.
    raw: Option<usize>,
    /// Where a speed may stand among other words.
    captions: Vec<usize>,
    /// The SRLGs that stand alone somewhere.
    lone_groups: HashSet<String>,
    /// The columns of `raw` and `captions` that gave a rate, each with how many.
    credits: HashMap<usize, usize>,
}

/// The items of `a;b` or `['a', 'b']`.
fn items(cell: &str) -> impl Iterator<Item = &str> {
    let items =
        cell.split([',', ';', '|']).map(|it| it.trim_matches([' ', '[', ']', '{', '}', '\'', '"']));
    items.filter(|item| !is_blank(item))
}

fn both<T>(
    fields: [Field; 2],
    read: impl Fn(Field) -> Result<T, String>,
) -> Result<[T; 2], String> {
    Ok([read(fields[0])?, read(fields[1])?])
}

impl Reader<'_> {
    fn rates(&mut self, row: &Row) -> Result<[Option<Rate>; 2], String> {
        let given = Listing::Links.rate_unit(self.options);
        if let Some(raw) = self.raw
            && let Some(rate @ Rate(1..)) =
                self.numbers.rate(row.cell(raw), Some(Unit::Rate(1.0)), given)?
        {
            *self.credits.entry(raw).or_default() += 1;
            return Ok([Some(rate), None]);
        }
        let count = self.numbers.whole(self.columns.cell(row, Field::Count), "count")?.unwrap_or(1);
        let mut rates = both([Field::Rate, Field::RateBack], |field| {
            let rate = self.numbers.rate(
                self.columns.cell(row, field),
                self.columns.unit(row, field),
                given,
            )?;
            Ok(rate.map(|rate| Rate(rate.0.saturating_mul(count.into()))))
        })?;
        let mut captions = self.captions.iter().filter(|_| rates == [None; 2]);
        if let Some((at, rate)) = captions.find_map(|at| Some((*at, speed_in(row.cell(*at))?))) {
            *self.credits.entry(at).or_default() += 1;
            rates[0] = Some(rate);
        }
        Ok(rates)
    }

    /// A space parts `12 13`, and `duct bridge` where either stands alone elsewhere, but not `duct 7`.
    fn groups(&self, row: &Row) -> Vec<String> {
        let split = |item: &str| -> Vec<String> {
            let words = || item.split(' ');
            let is_list = words().all(|word| word.contains(|c: char| c.is_ascii_digit()))
                || words().any(|word| self.lone_groups.contains(&folded(word)));
            if is_list { words().map(String::from).collect() } else { vec![item.into()] }
        };
        self.columns.all(Field::Srlg).flat_map(|at| items(row.cell(at))).flat_map(split).collect()
    }

    /// All but its ends.
    fn edge(&mut self, row: &Row) -> Result<Edge, String> {
        let rates = self.rates(row)?;
        let cell = |field| Some(self.columns.cell(row, field)).filter(|cell| !is_blank(cell));
        let (delay, unit) =
            (cell(Field::Delay).unwrap_or(""), self.columns.unit(row, Field::Delay));
        let ways = self
            .columns
            .of(Field::Delay)
            .map_or(1, |at| 1 + u64::from(is_round_trip(&self.columns.headings[at])));
        let address = |cell: &str| {
            ends::address(cell).ok_or(format!("{cell:?} is not the IP address of an interface"))
        };
        Ok(Edge {
            span: row.span.clone(),
            rates,
            delays: [
                self.numbers.delay(delay, unit, self.options.delay_unit)?.map(|delay| delay / ways),
                None,
            ],
            metrics: both([Field::Metric, Field::MetricBack], |field| {
                self.numbers.whole(self.columns.cell(row, field), "metric")
            })?,
            interfaces: PORTS.map(|field| cell(field).map(String::from)),
            addresses: both([Field::FromAddress, Field::ToAddress], |field| {
                cell(field).map(address).transpose()
            })?,
            groups: self.groups(row),
            is_ip: match cell(Field::Encap).map(str::to_lowercase).as_deref() {
                None | Some("ethernet") => false,
                Some("udp") => true,
                Some(other) => return Err(format!("{other:?} is no encap: write udp or ethernet")),
            },
            ..Edge::default()
        })
    }
}

/// Rows name their ends by the ids of `nodes`, if the file has declared any.
pub(super) fn read(
    draft: &mut Draft<'_>,
    table: &Table<'_>,
    nodes: Option<&Nodes>,
) -> Result<(), Error> {
    let (source, options) = (draft.source, draft.options);
    let table = &match nodes {
        Some(_) => Cow::Borrowed(table),
        None => without_spare_ports(table, options)?,
    };
    let columns = Columns::choose(table, Listing::Links, options)?;
    refuse_samples(table, &columns, options)?;
    let key = |name| columns.key(name).filter(|_| !columns.is_settled(Field::Rate));
    let numeric = [Field::Rate, Field::RateBack, Field::Delay, Field::Metric, Field::MetricBack];
    let numeric: Vec<usize> = numeric
        .into_iter()
        .filter_map(|field| columns.of(field))
        .chain(key("linkspeedraw"))
        .collect();
    let groups = columns.all(Field::Srlg).flat_map(|at| table.cells(at)).flat_map(items);
    let are_joined = nodes.is_none()
        && PORTS.iter().all(|port| columns.of(*port).is_none())
        && ENDS
            .iter()
            .filter_map(|end| columns.of(*end))
            .all(|at| table.all(at, |cell| ends::router_and_port(cell).is_some()));
    let mut reader = Reader {
        numbers: Numbers::new(table, &numeric, options),
        options,
        raw: key("linkspeedraw"),
        captions: ["linklabel", "label"].into_iter().filter_map(key).collect(),
        lone_groups: groups.filter(|item| !item.contains(' ')).map(folded).collect(),
        credits: HashMap::new(),
        columns,
    };
    for row in &table.rows {
        let refuse = |message: String| source.error(row.span.clone(), message);
        let mut names = ENDS.map(|field| reader.columns.cell(row, field));
        if names.contains(&"") {
            return Err(refuse(
                "this link needs both a `from` and a `to`: fill them in, or remove it".into(),
            ));
        }
        let mut edge = reader.edge(row).map_err(refuse)?;
        for (end, name) in names.iter_mut().enumerate() {
            if let Some((router, port)) = ends::router_and_port(name).filter(|_| are_joined) {
                (*name, edge.interfaces[end]) = (router, Some(port.into()));
            }
            edge.ends[end] = match nodes {
                Some(nodes) => nodes.find(name).map_err(refuse)?,
                None => draft.mentioned(row.span.clone(), name)?,
            };
        }
        draft.edge(edge)?;
    }

    let Reader { mut columns, captions, credits, .. } = reader;
    if let Some(at) = columns.of(Field::Delay).filter(|at| is_round_trip(&columns.headings[*at])) {
        columns.notes.push(format!(
            "{:?} is a round trip, so a link's delay is half of it",
            table.heading(at)
        ));
    }
    for (at, count) in captions.iter().filter_map(|at| Some((at, credits.get(at)?))) {
        let (links, heading) = (counted(*count, "link"), table.heading(*at));
        columns
            .notes
            .push(format!("{links} with no rate but the speed in {heading:?}: taken as that"));
    }
    credits.into_keys().for_each(|at| columns.credit(Field::Rate, at));
    draft.notes.extend(columns.describe(&mut draft.understood));
    Ok(())
}

/// Leaves out the rows that lead to no router, as an inventory lists its spare ports.
fn without_spare_ports<'t, 's>(
    table: &'t Table<'s>,
    options: &Options,
) -> Result<Cow<'t, Table<'s>>, Error> {
    let columns = Columns::ends_only(table, Listing::Links, options)?;
    let placeholders = columns.placeholders();
    // An empty `from` is more likely a merged cell than a spare port, and is refused later.
    let placeholder = |row: &'t Row| {
        let ends = ENDS.map(|field| columns.cell(row, field));
        ends.into_iter().find(|cell| !ends[0].is_empty() && placeholders.has(cell))
    };
    let spare: Vec<_> =
        table.rows.iter().filter_map(|row| Some((row, placeholder(row)?))).collect();
    let Some(note) = ends::left_out(table, &spare) else { return Ok(Cow::Borrowed(table)) };
    let mut kept = table.clone();
    kept.rows = table.rows.iter().filter(|row| placeholder(row).is_none()).cloned().collect();
    kept.notes.push(note);
    Ok(Cow::Owned(kept))
}

/// A link that is listed once for each hour is not that many cables.
fn refuse_samples(
    table: &Table<'_>,
    columns: &Columns<'_>,
    options: &Options,
) -> Result<(), Error> {
    let Some(time) = columns.of(Field::Time).filter(|_| options.mirrors != Some(Mirrors::Parallel))
    else {
        return Ok(());
    };
    let mut seen = HashMap::new();
    for row in &table.rows {
        let link = [ENDS, PORTS].map(|fields| fields.map(|field| folded(columns.cell(row, field))));
        let moment: Vec<&str> = columns.all(Field::Time).map(|at| row.cell(at)).collect();
        if *seen.entry(link).or_insert_with(|| moment.clone()) != moment {
            let message = format!(
                "this link has an earlier row with another {:?}: keep the rows of one time, or give \
                 --parallel if each is a cable of its own",
                table.heading(time)
            );
            return Err(table.source.error(row.span.clone(), message));
        }
    }
    Ok(())
}
