//! The commands that start, change and remove a router.

use std::fs::File;
use std::io::Write;
use std::net::IpAddr;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use ipnet::IpNet;
use mpls_te_agent::api::{Client, LspRequest};
use mpls_te_agent::{Config, Instance};
use mpls_te_plan::source::{Source, printable};
use mpls_te_report::{note, show, values};
use serde_json::json;

use crate::logging::Logging;
use crate::output::Output;

#[derive(Args)]
pub(crate) struct Agent {
    /// The router's configuration. SIGHUP reads it again
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Refuse nothing for the state of the host: forward what can be, and wait for the rest
    #[arg(long)]
    wait: bool,
    #[command(flatten)]
    logging: Logging,
}

impl Agent {
    pub(crate) fn run(self, instance: &Instance) -> Result<()> {
        self.logging.start();
        let mut options = mpls_te_agent::Options::default();
        options.wait = self.wait;
        mpls_te_agent::run_with(instance, &self.config, options)
    }
}

pub(crate) fn detach(instance: &Instance, output: Output) -> Result<()> {
    let detached = mpls_te_agent::detach(instance)?;
    show(output.json, &json!({ "detached": detached }), |_| {
        if detached {
            format!("Detached {instance}.\n")
        } else {
            format!("The instance {instance} had nothing attached.\n")
        }
    })
}

#[derive(Args)]
pub(crate) struct Check {
    file: PathBuf,
    /// Also fail if this host lacks one of its interfaces, and warn of what would not work here
    #[arg(long)]
    host: bool,
    #[command(flatten)]
    output: Output,
}

impl Check {
    pub(crate) fn run(self, instance: &Instance) -> Result<()> {
        let checked = self.check(instance);
        if let (true, Err(error)) = (self.output.json, &checked) {
            show(true, &json!({ "valid": false, "error": format!("{error:#}") }), |_| {
                String::new()
            })?;
        }
        let (summary, warnings) = checked?;
        warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        let report = json!({ "valid": true, "summary": summary, "warnings": warnings });
        show(self.output.json, &report, |_| format!("The configuration is valid: {summary}.\n"))
    }

    fn check(&self, instance: &Instance) -> Result<(String, Vec<String>)> {
        let config = Config::parse(Source::read(&self.file)?)?;
        let missing = mpls_te_agent::missing_interfaces(&config)?;
        if let (true, Some(first)) = (self.host, missing.first()) {
            return Err(first.clone().into());
        }
        // The file may be meant for another host, so one line of each is enough.
        let first_line =
            |error: &_| ToString::to_string(error).lines().next().unwrap_or_default().to_owned();
        let mut warnings: Vec<String> = missing.iter().map(first_line).collect();
        if self.host {
            warnings.extend(mpls_te_agent::concerns(instance, &config)?.into_iter().map(|it| {
                printable(&format!(
                    "{}: {}; {}",
                    it.subject,
                    it.finding,
                    it.remedy.unwrap_or_default()
                ))
            }));
        }
        Ok((config.summary(), warnings))
    }
}

#[derive(Subcommand)]
pub(crate) enum Lsp {
    /// Empty an LSP, and wait until it is empty. New flows avoid it at once
    Drain {
        #[command(flatten)]
        which: Which,
        /// How long its flows have to pause or end before they are moved
        #[arg(long, value_name = "TIME", default_value = "1s", value_parser = values::duration)]
        grace: Duration,
    },
    /// Let a drained LSP take new flows again
    Restore(Which),
}

#[derive(Args)]
pub(crate) struct Which {
    /// The tunnel's name
    pub tunnel: String,
    /// The LSP's name in it
    pub lsp: String,
    #[command(flatten)]
    pub output: Output,
}

impl Lsp {
    pub(crate) fn run(self, client: &Client) -> Result<()> {
        let (Which { tunnel, lsp, output }, grace) = match self {
            Self::Drain { which, grace } => (which, Some(grace)),
            Self::Restore(which) => (which, None),
        };
        let request =
            LspRequest { tunnel, lsp, grace_seconds: grace.unwrap_or_default().as_secs_f64() };
        let (answer, done) = match grace {
            Some(_) => (client.drain(&request)?, "drained"),
            None => (client.restore(&request)?, "restored"),
        };
        show(output.json, &answer, |_| {
            format!("The LSP {:?} of {:?} is {done}.\n", request.lsp, request.tunnel)
        })
    }
}

#[derive(Args)]
pub(crate) struct Init {
    /// A file that does not exist yet. Default: standard output
    file: Option<PathBuf>,
    /// An address of the far router. Give one for each of its uplinks
    #[arg(long, value_name = "ADDRESS", requires = "prefix", value_delimiter = ',')]
    peer: Vec<IpAddr>,
    /// A network behind the far router. It may be given more than once
    #[arg(long, requires = "peer", value_delimiter = ',')]
    prefix: Vec<IpNet>,
    /// This router's address within the far one's prefixes. Default: its first LAN's
    #[arg(long, requires = "peer")]
    address: Option<IpAddr>,
    /// Where an uplink has several addresses, the one that the far router has as its --peer
    #[arg(long, value_name = "ADDRESS", requires = "peer", value_delimiter = ',')]
    source: Vec<IpAddr>,
}

impl Init {
    pub(crate) fn run(self) -> Result<()> {
        let text = if self.peer.is_empty() {
            mpls_te_agent::starter()?
        } else {
            let draft =
                mpls_te_agent::draft_towards(&self.peer, &self.prefix, self.address, &self.source)?;
            draft.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
            draft.text
        };
        let Some(path) = self.file else { return mpls_te_report::print(&text) };
        let written = File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.with_context(|| format!("cannot make {}", path.display()))?;
        note(format_args!("Wrote {}.", path.display()));
        Ok(())
    }
}
