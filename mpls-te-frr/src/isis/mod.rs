//! The LSDB of IS-IS, with its SIDs (RFC 8667), bandwidths and delays (RFC 5305, RFC 8570).
//!
//! It is read as text, because the JSON of FRR 8.4 keeps only the last entry of each list.

mod lsp;
mod topology;

use std::collections::HashMap;
use std::net::Ipv4Addr;

use mpls_te_config::Finding;

use self::lsp::{Hostnames, Level};
use crate::database::{Adjacency, Database};
use crate::next_hop::HostInterface;
use crate::text::{Show, after, word};

/// The commands that print the LSDB. It names each router by its host name, and each neighbour by
/// its system id, so it needs the table that maps them.
pub const LSDB_COMMANDS: [&str; 2] = ["show isis hostname", "show isis database detail"];

/// Whether a text has the heading of an LSDB.
pub(crate) fn has_lsdb(text: &str) -> bool {
    text.lines().any(lsp::is_heading)
}

/// Reads the LSDB from isisd, and returns it with the local router's id.
pub fn read(show: Show<'_>, host: &[HostInterface]) -> Result<(Database, Ipv4Addr), Finding> {
    let hostnames = Hostnames::parse(&show(LSDB_COMMANDS[0])?);
    let levels = lsp::parse(&show(LSDB_COMMANDS[1])?, &hostnames);
    let nodes = || levels.iter().flat_map(Level::values);
    let own =
        nodes().filter(|node| node.is_own).find_map(|node| node.router_id).ok_or_else(|| {
            Finding::new(
                "isisd advertises no router id for this router",
                "configure `router isis` with a `net`, and give `lo` an IPv4 address",
            )
        })?;
    let router_id = |name: &str| {
        let system = hostnames.unique(name)?;
        levels.iter().find_map(|level| level.get(&(system, 0))?.router_id)
    };
    let metrics = metrics(&show("show isis interface detail")?);
    let adjacencies = adjacencies(&show("show isis neighbor detail")?, router_id, &metrics);
    let mut database = Database::new(false, levels.iter().map(topology::build).collect())?;
    database.bind(own, &adjacencies, host);
    Ok((database, own))
}

/// Parses the saved output of [`LSDB_COMMANDS`].
pub(crate) fn parse(text: &str) -> Result<Database, Finding> {
    let levels = lsp::parse(text, &Hostnames::parse(text));
    if levels.iter().all(Level::is_empty) {
        let remedy = format!("save the output of `{}` in the same file", LSDB_COMMANDS[0]);
        return Err(Finding::new("no router's system id is known", remedy));
    }
    Database::new(false, levels.iter().map(topology::build).collect())
}

/// Returns a short text that changes whenever an LSP does: the sequence numbers and checksums.
pub fn fingerprint(show: Show<'_>) -> Result<String, Finding> {
    let summary = show("show isis database")?;
    Ok(summary.split_ascii_whitespace().filter(|word| word.starts_with("0x")).collect())
}

/// Parses each interface's metric from `show isis interface detail`.
fn metrics(text: &str) -> HashMap<String, u32> {
    let interfaces = text.split("Interface:").skip(1);
    interfaces.filter_map(|text| word(text).zip(after(text, "Metric:"))).collect()
}

/// Parses `show isis neighbor detail`, where each neighbour's name is indented by one space.
fn adjacencies(
    text: &str,
    router_id: impl Fn(&str) -> Option<Ipv4Addr>,
    metrics: &HashMap<String, u32>,
) -> Vec<Adjacency> {
    let mut all: Vec<Adjacency> = Vec::new();
    for line in text.lines() {
        let trimmed = line.trim();
        match all.last_mut() {
            _ if line.len() - line.trim_start().len() == 1 => {
                all.push(Adjacency { router: router_id(trimmed), ..Adjacency::default() });
            }
            Some(last) if trimmed.starts_with("Interface:") && trimmed.contains("State: Up") => {
                last.interface = after(trimmed, "Interface:").unwrap_or_default();
                last.metric = metrics.get(&last.interface).copied();
            }
            Some(last) => {
                last.address = last.address.or(trimmed.parse().ok());
                last.labels.extend(after::<u32>(trimmed, "Adjacency-SID:"));
            }
            None => {}
        }
    }
    all.retain(|adjacency| !adjacency.interface.is_empty());
    all
}
