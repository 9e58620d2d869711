//! The `mpls-te` command: arguments in; tables, JSON and pictures out.

mod apply;
mod demo;
mod diagnose;
mod doctor;
mod echo;
mod lab;
mod logging;
mod output;
mod plan;
mod router;
mod sim;
mod status;
mod story;
mod top;
mod trunk;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use mpls_te_agent::api::Client;
use mpls_te_agent::{Config, Instance};
use mpls_te_report::{manual, print};

use crate::output::Output;

/// MPLS traffic engineering for Linux hosts, on XDP.
#[derive(Parser)]
#[command(name = "mpls-te", version)]
struct Cli {
    /// Which of this host's routers to act on
    #[arg(long, value_name = "NAME", default_value = "default", env = "MPLS_TE_INSTANCE")]
    instance: Instance,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a router in the foreground. Stopping it leaves forwarding in place
    Agent(router::Agent),
    /// Remove all that this instance put into the kernel, and restore what it changed
    Detach(Output),
    /// Check a configuration, and change nothing
    Check(router::Check),
    /// Make a configuration live, whole or not at all
    Apply(apply::Apply),
    /// Print the configuration in force
    Config,
    /// Show tunnels, LSPs, interfaces and drops
    Status(Output),
    /// List the flows, heaviest first, each with its LSP
    Flows(status::Flows),
    /// List the incoming labels, and what each has carried
    Labels(Output),
    /// Drain an LSP for maintenance, or restore it
    #[command(subcommand)]
    Lsp(router::Lsp),
    /// Reserve bandwidth for a class of traffic, or release it
    #[command(subcommand)]
    Trunk(trunk::Action),
    /// Watch tunnels, drops and the heaviest flows. Press q to leave
    Top(top::Top),
    /// Send probes down one LSP
    Ping(diagnose::Ping),
    /// Show each hop of one LSP, with its labels and its delay
    Trace(diagnose::Trace),
    /// Say which tunnel, LSP, labels and queue a flow gets, and why. Nothing is sent
    Explain(diagnose::Explain),
    /// Look over this host for what would stop a router, and give the remedies
    Doctor(doctor::Doctor),
    /// Write a starting configuration from this host's interfaces, or with --peer a working one
    Init(router::Init),
    /// Print the JSON Schema of the configuration, for editors
    Schema,
    /// Print a shell's completions
    Completions { shell: manual::Shell },
    /// Write the man pages into a folder
    #[command(hide = true)]
    ManPages { folder: std::path::PathBuf },
    /// Send real TCP through real routers, and compare the schemes
    Demo(demo::Demo),
    /// Build a network of routers out of network namespaces
    Lab(lab::Lab),
    /// Compute LSPs for a topology, and write every router's configuration
    Plan(plan::Planning),
    /// Simulate the papers' studies, or a network of your own
    #[command(subcommand)]
    Sim(sim::Study),
}

fn run(Cli { instance, command }: Cli) -> Result<ExitCode> {
    let client = Client::new(&instance);
    match command {
        Command::Agent(agent) => agent.run(&instance),
        Command::Detach(output) => router::detach(&instance, output),
        Command::Check(check) => check.run(&instance),
        Command::Apply(apply) => apply.run(&client),
        Command::Config => print(&client.config()?),
        Command::Status(output) => status::status(&client, output),
        Command::Flows(flows) => flows.run(&client),
        Command::Labels(output) => status::labels(&client, output),
        Command::Lsp(lsp) => lsp.run(&client),
        Command::Trunk(action) => action.run(&client),
        Command::Top(top) => top.run(&client),
        Command::Ping(ping) => ping.run(&client),
        Command::Trace(trace) => trace.run(&client),
        Command::Explain(explain) => explain.run(&client),
        Command::Doctor(doctor) => doctor.run(&instance),
        Command::Init(init) => init.run(),
        Command::Schema => print(&format!("{:#}\n", Config::schema())),
        Command::Completions { shell } => manual::completions(Cli::command(), shell),
        Command::ManPages { folder } => manual::pages(Cli::command(), &folder),
        Command::Demo(demo) => demo.run(),
        Command::Lab(lab) => lab.run(),
        Command::Plan(plan) => plan.run(),
        Command::Sim(study) => study.run(),
    }?;
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    mpls_te_report::conclude(run(Cli::parse()))
}
