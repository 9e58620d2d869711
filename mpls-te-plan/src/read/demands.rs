//! The rows of a table as demands, and pairs that have several.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::columns::Columns;
use super::ends;
use super::numbers::Numbers;
use super::options::{Field, Listing, Options, Repeats};
use super::table::{Row, Table, is_blank};
use crate::model::{Demand, counted};
use crate::names::folded;
use crate::network::Understood;
use crate::source::Error;

/// Returns the demands, and what the user should know of them.
pub(super) fn read<'t>(
    table: &'t Table<'_>,
    find: impl Fn(&str) -> Result<usize, String>,
    options: &Options,
    understood: &mut Understood,
) -> Result<(Vec<Demand>, Vec<String>), Error> {
    let mut columns = Columns::choose(table, Listing::Demands, options)?;
    let rates: Vec<usize> = columns.all(Field::Rate).chain(columns.all(Field::RateBack)).collect();
    let numbers = Numbers::new(table, &rates, options);
    let demands = |row: &Row| {
        let cell = |field| columns.cell(row, field);
        let rate = |field| {
            numbers.rate(cell(field), columns.unit(row, field), Listing::Demands.rate_unit(options))
        };
        if cell(Field::From).is_empty() || cell(Field::To).is_empty() {
            return Err(
                "this row needs both a `from` and a `to`: fill them in, or remove it".into()
            );
        }
        let (from, to) = (find(cell(Field::From))?, find(cell(Field::To))?);
        let class = Some(cell(Field::Class)).filter(|class| !is_blank(class)).map(folded);
        let back = rate(Field::RateBack)?.map(|rate| Demand {
            from: to,
            to: from,
            rate,
            class: class.clone(),
        });
        let rate = rate(Field::Rate)?.ok_or("this demand has no `rate`")?;
        Ok::<_, String>([Some(Demand { from, to, rate, class }), back])
    };
    let (mut samples, mut moments, mut seen) = (Vec::new(), HashMap::new(), HashMap::new());
    let (placeholders, mut left_out) = (columns.placeholders(), Vec::new());
    let moment_of =
        |row: &'t Row| columns.all(Field::Time).map(|at| row.cell(at)).collect::<Vec<_>>();
    let ends_of = |row: &'t Row| [Field::From, Field::To].map(|field| columns.cell(row, field));
    // Where both routers report a pair, what one counts as inbound the other has counted already.
    let reported: HashSet<_> = (table.rows.iter().filter(|_| columns.has_counters))
        .map(|row| {
            (
                ends_of(row).map(|end| find(end).ok()),
                folded(columns.cell(row, Field::Class)),
                moment_of(row),
            )
        })
        .collect();
    for row in &table.rows {
        let [from, to] = ends_of(row);
        let names_none =
            |cell: &&str| !cell.is_empty() && placeholders.has(cell) && find(cell).is_err();
        if let Some(cell) = [from, to].into_iter().find(names_none) {
            left_out.push((row, cell));
            continue;
        }
        let refuse = |message: String| table.source.error(row.span.clone(), message);
        let moment = moment_of(row);
        let is_mirrored = columns.has_counters
            && reported.contains(&(
                [to, from].map(|end| find(end).ok()),
                folded(columns.cell(row, Field::Class)),
                moment.clone(),
            ));
        let next = moments.len();
        let moment = *moments.entry(moment).or_insert(next);
        for demand in demands(row)
            .map_err(refuse)?
            .into_iter()
            .take(if is_mirrored { 1 } else { 2 })
            .flatten()
        {
            let key = (demand.from, demand.to, demand.class.clone(), moment);
            if let Some(earlier) = seen.insert(key, row.span.start)
                && options.repeats.is_none()
                && demand.from != demand.to
            {
                return Err(refuse(format!(
                    "this pair has a demand in line {} too: give --repeated sum if they add up, or \
                     --repeated peak if they are readings at different times",
                    table.source.line_of(earlier)
                )));
            }
            samples.push((demand, moment));
        }
    }
    drop(seen);
    columns.notes.extend(ends::left_out(table, &left_out));
    if let Some(time) = columns.of(Field::Time) {
        let pairs = keep_busiest_moments(&mut samples, options.repeats);
        columns.notes.extend((pairs > 0).then(|| {
            let (pairs, time) = (counted(pairs, "pair"), table.heading(time));
            format!("{pairs} with rows for more than one {time:?}: each is taken at its peak")
        }));
    }
    Ok((samples.into_iter().map(|(demand, _)| demand).collect(), columns.describe(understood)))
}

/// Keeps each pair's rows of the moment when it had the most. Returns how many pairs had several.
fn keep_busiest_moments(samples: &mut Vec<(Demand, usize)>, repeats: Option<Repeats>) -> usize {
    let mut totals: HashMap<(usize, usize), HashMap<usize, u64>> = HashMap::new();
    for (demand, moment) in samples.iter() {
        let total = totals.entry((demand.from, demand.to)).or_default().entry(*moment).or_default();
        *total = match repeats {
            Some(Repeats::Peak) => demand.rate.0.max(*total),
            _ => demand.rate.0.saturating_add(*total),
        };
    }
    let busiest = |moments: &HashMap<usize, u64>| {
        moments.iter().max_by_key(|(moment, total)| (**total, Reverse(**moment))).map(|it| *it.0)
    };
    let peaks: HashSet<_> =
        totals.iter().map(|(pair, moments)| (*pair, busiest(moments))).collect();
    samples.retain(|(demand, moment)| peaks.contains(&((demand.from, demand.to), Some(*moment))));
    totals.values().filter(|moments| moments.len() > 1).count()
}

/// Leaves out what needs no path, settles repeats, and says so.
pub(super) fn settle(demands: &mut Vec<Demand>, repeats: Option<Repeats>) -> Vec<String> {
    let loops = demands.extract_if(.., |demand| demand.from == demand.to).count();
    let (mut first, mut repeated) = (HashMap::new(), 0);
    for demand in std::mem::take(demands) {
        let at =
            *first.entry((demand.from, demand.to, demand.class.clone())).or_insert(demands.len());
        repeated += usize::from(at < demands.len());
        match demands.get_mut(at).filter(|_| repeats == Some(Repeats::Peak)) {
            Some(earlier) => earlier.rate = earlier.rate.max(demand.rate),
            None => demands.push(demand),
        }
    }
    let outcome = match repeats {
        Some(Repeats::Peak) => "the peak is taken",
        Some(Repeats::Sum) => "added to it",
        None => "added to it; to take the peak, give --repeated peak",
    };
    let notes = [
        (loops > 0).then(|| format!("left out {} from a node to itself", counted(loops, "demand"))),
        (repeated > 0).then(|| {
            format!("{} of the same pair as an earlier one: {outcome}", counted(repeated, "demand"))
        }),
    ];
    notes.into_iter().flatten().collect()
}
