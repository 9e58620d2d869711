//! OSPF's LSDB. The router and network LSAs give the graph and its costs. The opaque LSAs add SIDs
//! (RFC 8665), bandwidths and delays (RFC 3630, RFC 7471).

mod lsa;
mod opaque;
mod topology;

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use mpls_te_config::Finding;

use self::lsa::Lsa;
use self::opaque::Opaque;
use crate::database::{Adjacency, Database};
use crate::next_hop::HostInterface;
use crate::text::{Show, after};

/// The commands that print the LSDB.
pub const LSDB_COMMANDS: [&str; 3] = [
    "show ip ospf database router",
    "show ip ospf database network",
    "show ip ospf database opaque-area",
];
/// The output of each begins so.
pub(crate) const HEADING: &str = "OSPF Router with ID (";

/// Reads the LSDB from ospfd, and returns it with the local router's id.
pub fn read(show: Show<'_>, host: &[HostInterface]) -> Result<(Database, Ipv4Addr), Finding> {
    let outputs = LSDB_COMMANDS.map(&mut *show).into_iter().collect::<Result<Vec<_>, _>>()?;
    let own = after(&outputs[0], HEADING).ok_or_else(|| {
        Finding::new(
            "ospfd has no link-state database",
            "configure `router ospf`, with a router id",
        )
    })?;
    let lsas: Vec<Lsa<'_>> = outputs.iter().flat_map(|text| lsa::parse(text)).collect();
    let mut opaque = Opaque::new(&lsas);
    let hidden: BTreeSet<_> = lsas.iter().filter(|it| it.hides_sids).map(|it| it.id).collect();
    for id in hidden {
        opaque.add_raw_sids(&show(&format!("show ip ospf database opaque-area {id} json"))?);
    }
    let mut database = Database::new(true, vec![topology::build(&lsas, opaque)])?;
    database.bind(own, &adjacencies(&show("show ip ospf neighbor")?), host);
    Ok((database, own))
}

/// Parses the saved output of [`LSDB_COMMANDS`].
pub(crate) fn parse(text: &str) -> Result<Database, Finding> {
    let lsas = lsa::parse(text);
    Database::new(true, vec![topology::build(&lsas, Opaque::new(&lsas))])
}

/// Returns a short text that changes whenever an LSA does.
pub fn fingerprint(show: Show<'_>) -> Result<String, Finding> {
    let summary = show("show ip ospf json")?;
    Ok(summary.lines().filter(|it| it.contains("Checksum") || it.contains("Number")).collect())
}

/// Parses the table of `show ip ospf neighbor`, whose rows are like
/// `10.255.0.2  1 Full/-  17.880s  3.591s 10.7.0.2  eth0:10.7.0.1  0  0  0`.
fn adjacencies(text: &str) -> Vec<Adjacency> {
    let row = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [id, .., address, interface, _, _, _] = words[..] else { return None };
        Some(Adjacency {
            interface: interface.split(':').next()?.to_owned(),
            router: Some(id.parse().ok()?),
            address: address.parse().ok(),
            ..Adjacency::default()
        })
    };
    text.lines().filter_map(row).collect()
}
