//! `trunk`: reserving bandwidth for a class of traffic.

use anyhow::Result;
use clap::{Args, Subcommand};
use ipnet::IpNet;
use mpls_te_agent::api::{Client, Trunk, TrunkStatus};
use mpls_te_common::units::Rate;
use mpls_te_plan::address::{self, Ports};
use mpls_te_report::table::{Table, scaled};
use mpls_te_report::{row, show, values};

use crate::output::Output;

#[derive(Subcommand)]
pub(crate) enum Action {
    /// Ask for bandwidth. The trunk is admitted, or refused with the reason
    Add(Add),
    /// List the trunks, and where each one runs
    List(Output),
    /// Release a trunk's bandwidth
    Remove {
        name: String,
        #[command(flatten)]
        output: Output,
    },
}

#[derive(Args)]
pub(crate) struct Add {
    name: String,
    /// Its tunnel, whose policy is distribute, split or integrated
    #[arg(long)]
    tunnel: String,
    /// The bandwidth that it reserves, and is held to
    #[arg(long, value_parser = values::rate)]
    rate: Rate,
    /// Only packets from these prefixes
    #[arg(long = "source", value_name = "PREFIX", value_delimiter = ',', value_parser = address::prefix)]
    sources: Vec<IpNet>,
    /// Only packets to these prefixes
    #[arg(long = "destination", value_name = "PREFIX", value_delimiter = ',', value_parser = address::prefix)]
    destinations: Vec<IpNet>,
    /// Only flows that begin with one of these DSCP values
    #[arg(long = "dscp", value_name = "DSCP", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(..64))]
    dscps: Vec<u8>,
    /// Only this IP protocol, by name or number
    #[arg(long, value_parser = address::protocol)]
    protocol: Option<u8>,
    /// Only these source ports, or ranges like 5000-5099
    #[arg(long = "source-port", value_name = "PORTS", value_delimiter = ',', value_parser = address::ports)]
    source_ports: Vec<Ports>,
    /// Only these destination ports
    #[arg(long = "destination-port", value_name = "PORTS", value_delimiter = ',', value_parser = address::ports)]
    destination_ports: Vec<Ports>,
    #[command(flatten)]
    output: Output,
}

impl Action {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        match self {
            Self::Add(Add {
                name,
                tunnel,
                rate,
                sources,
                destinations,
                dscps,
                protocol,
                source_ports,
                destination_ports,
                output,
            }) => {
                let trunk = Trunk {
                    name,
                    tunnel,
                    rate_bps: rate.0,
                    sources,
                    destinations,
                    dscps,
                    protocol,
                    source_ports,
                    destination_ports,
                };
                show(output.json, &client.add_trunk(&trunk)?, |added| {
                    table(std::slice::from_ref(added)).to_string()
                })
            }
            Self::List(output) => {
                show(output.json, &client.trunks()?, |all| table(&all.trunks).to_string())
            }
            Self::Remove { name, output } => {
                show(output.json, &client.remove_trunk(&name)?, |_| {
                    format!("The trunk {name:?} is removed.\n")
                })
            }
        }
    }
}

pub(crate) fn table(trunks: &[TrunkStatus]) -> Table {
    let mut table =
        Table::new(["TRUNK", "TUNNEL", ">RATE", "CLASS", ">BYTES", ">DROPPED", "RUNS ON"]);
    for TrunkStatus { trunk, reason, parts, bytes, dropped, .. } in trunks {
        let parts: Vec<String> =
            parts.iter().map(|part| format!("{} {}", part.lsp, Rate(part.rate_bps))).collect();
        let place = reason.as_ref().map_or(parts.join(", "), |reason| format!("waiting: {reason}"));
        row!(
            table,
            trunk.name,
            trunk.tunnel,
            Rate(trunk.rate_bps),
            trunk.class(),
            scaled(*bytes as f64),
            dropped,
            place
        );
    }
    table
}
