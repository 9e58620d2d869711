//! The saved output of FRR's `show` commands, as a topology for planning.

use mpls_te_config::Finding;
use mpls_te_config::source::{Error, Source};

use crate::database::Database;
use crate::{isis, ospf, ted};

#[non_exhaustive]
pub struct Dump {
    pub database: Database,
    /// What the dump's format is known to get wrong.
    pub warning: Option<Finding>,
}

fn is_ted(text: &str) -> bool {
    text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with("\"ted\""))
}

fn is_ospf(text: &str) -> bool {
    text.trim_start().starts_with(ospf::HEADING)
}

impl Dump {
    /// Whether a text is the LSDB of OSPF or IS-IS, or a TE database in JSON.
    pub fn recognises(text: &str) -> bool {
        is_ted(text) || is_ospf(text) || isis::has_lsdb(text)
    }

    pub fn parse(source: &Source) -> Result<Self, Error> {
        let (text, mut warning) = (&source.text, None);
        let database = if is_ted(text) {
            let ted::Output { ted } = serde_json::from_str(text).map_err(|error| {
                let message = format!("this is not a TE database of FRR's: {error}");
                source.error_in_line(error.line(), message)
            })?;
            warning = ted.is_ospf().then(|| {
                let commands = ospf::LSDB_COMMANDS.map(|it| format!("-c '{it}'")).join(" ");
                Finding::new(
                    "OSPF's TE database has each cost only modulo 256, and no LAN",
                    format!(
                        "if the network has larger costs or LANs, save `vtysh {commands}` instead"
                    ),
                )
            });
            Database::new(ted.is_ospf(), vec![ted.lsdb()])
        } else if is_ospf(text) {
            ospf::parse(text)
        } else {
            isis::parse(text)
        };
        Ok(Self { database: database.map_err(|finding| source.error(0..0, finding))?, warning })
    }
}
