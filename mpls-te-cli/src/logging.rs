//! The agent's log, on standard error.

use std::io::IsTerminal;

use clap::{Args, ValueEnum};
use tracing::Level;

#[derive(Args)]
pub(crate) struct Logging {
    /// The least that is logged: error, warn, info or debug. With debug, every drop is
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log_level: Level,
    /// The form of each line of the log
    #[arg(long, value_name = "FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    pub(crate) fn start(&self) {
        let builder =
            tracing_subscriber::fmt().with_writer(std::io::stderr).with_max_level(self.log_level);
        let builder = builder.with_target(false).log_internal_errors(false);
        match self.log_format {
            Format::Text => builder.with_ansi(std::io::stderr().is_terminal()).init(),
            Format::Json => builder.json().flatten_event(true).init(),
        }
    }
}
