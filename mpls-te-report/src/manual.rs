//! Man pages and shell completions, from a command's own description of itself.

use std::path::Path;

use anyhow::{Context, Result};
use clap::Command;
pub use clap_complete::Shell;

use crate::output::print;

pub fn completions(mut command: Command, shell: Shell) -> Result<()> {
    let (mut text, name) = (Vec::new(), command.get_name().to_owned());
    clap_complete::generate(shell, &mut command, name, &mut text);
    print(&String::from_utf8_lossy(&text))
}

/// Writes a page for the command, and one for each subcommand.
pub fn pages(command: Command, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .and_then(|()| clap_mangen::generate_to(command, folder))
        .with_context(|| format!("cannot write into {}", folder.display()))
}
