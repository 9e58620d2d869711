//! Edge attributes of GraphML and GML that cannot be read.
//!
//! These files carry whatever attributes their makers liked, and the first release ignored all
//! but a few. So one of the others may cost a warning, but never the file.

use super::columns::named;
use super::heading::{CAPACITY, Heading, RATE};
use super::options::Options;
use super::table::Table;
use crate::network::Network;
use crate::source::Error;

/// The keys of a rate that every release has read.
const RATES: [&str; 4] = ["linkspeedraw", "rate", "capacity", "bandwidth"];
const OTHERS: [&str; 4] = ["source", "target", "delay", "latency"];

/// Reads the table whole if it can. Otherwise it leaves out each optional attribute that `read`
/// refuses, with a warning that gives the reason.
pub(super) fn read_leniently(
    table: &Table<'_>,
    options: &Options,
    read: impl Fn(&Table<'_>) -> Result<Network, Error>,
) -> Result<Network, Error> {
    let refusal = match read(table) {
        Ok(network) => return Ok(network),
        Err(refusal) => refusal,
    };
    let optional = optional_columns(table, options);
    let mut ignored = optional.clone();
    let Ok(mut network) = read(&without(table, &ignored)) else { return Err(refusal) };
    let mut warnings = Vec::new();
    for column in optional {
        let others: Vec<usize> = ignored.iter().copied().filter(|it| *it != column).collect();
        match read(&without(table, &others)) {
            Ok(fuller) => (network, ignored) = (fuller, others),
            Err(error) => warnings.push(format!(
                "the attribute {:?} is left out: {}",
                table.heading(column),
                error.to_string().lines().next().unwrap_or_default()
            )),
        }
    }
    network.topology.warnings.splice(0..0, warnings);
    Ok(network)
}

fn optional_columns(table: &Table<'_>, options: &Options) -> Vec<usize> {
    let columns = 0..table.header.cells.len();
    let is_one_of = |at: usize, keys: &[&str]| {
        keys.iter().any(|key| table.heading(at).eq_ignore_ascii_case(key))
    };
    let has_rate = columns.clone().any(|at| is_one_of(at, &RATES) || is_one_of(at, &["linklabel"]));
    let is_needed = |at: usize| {
        is_one_of(at, &RATES)
            || is_one_of(at, &OTHERS)
            || options.link_columns.iter().any(|(_, name)| named(&table.header, name) == Some(at))
            // Without the file's only speeds, every result would be wrong.
            || !has_rate && Heading::new(table.heading(at)).is(&[CAPACITY, RATE], &[])
    };
    columns.filter(|at| !is_needed(*at)).collect()
}

/// The columns are emptied, so that the others keep their positions.
fn without<'a>(table: &Table<'a>, columns: &[usize]) -> Table<'a> {
    let mut table = table.clone();
    for row in table.rows.iter_mut().chain([&mut table.header]) {
        columns.iter().for_each(|at| row.cells.get_mut(*at).into_iter().for_each(String::clear));
    }
    table
}
