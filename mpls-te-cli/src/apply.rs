//! `apply`: making a configuration live, and keeping it in the agent's file.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use mpls_te_agent::api::{Client, digest};
use mpls_te_plan::source::{Source, printable};
use mpls_te_report::{note, show};
use tempfile::NamedTempFile;

use crate::output::Output;

#[derive(Args)]
pub(crate) struct Apply {
    /// With --save it may be left out, to save what is in force
    #[arg(required_unless_present = "save")]
    file: Option<PathBuf>,
    /// Show the difference, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Also write it to the agent's own file, so that it outlasts a restart
    #[arg(long, conflicts_with = "dry_run")]
    save: bool,
    /// Refuse it unless the configuration in force has this digest, which `status --json` gives
    #[arg(long, value_name = "DIGEST")]
    replaces: Option<String>,
    #[command(flatten)]
    output: Output,
}

impl Apply {
    pub(crate) fn run(mut self, client: &Client) -> Result<()> {
        let source = match &self.file {
            Some(file) => Source::read(file)?,
            None => {
                let text = client.config()?;
                self.replaces.get_or_insert_with(|| digest(&text));
                Source { name: "the running configuration".into(), text }
            }
        };
        // It is written first, so that a file which cannot be written changes nothing.
        let draft = self.save.then(|| Draft::write(client, &source.text)).transpose()?;
        let applied = client.apply_over(&source, self.dry_run, self.replaces.as_deref())?;
        draft.map(Draft::commit).transpose()?;
        show(self.output.json, &applied, |result| {
            let lines: String =
                result.changes.iter().map(|change| printable(change) + "\n").collect();
            match (result.changes.len(), result.applied) {
                (0, _) => "Nothing differs.\n".into(),
                (_, true) => lines + "Applied.\n",
                (_, false) => lines + "This was a dry run: nothing has changed.\n",
            }
        })
    }
}

/// The next contents of the agent's file. The agent itself may have no right to write there.
struct Draft(NamedTempFile, PathBuf);

impl Draft {
    fn write(client: &Client, text: &str) -> Result<Self> {
        let path = client.health()?.configuration.file;
        let path = path.context(
            "the agent read its configuration from a pipe, so there is no file to write",
        )?;
        // A link stays a link.
        let path = path.canonicalize().unwrap_or(path);
        let write = || {
            let mut draft = NamedTempFile::new_in(path.parent().unwrap_or(Path::new("/")))?;
            if let Ok(old) = path.metadata() {
                fchown(&draft, Some(old.uid()), Some(old.gid()))?;
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.write_all(text.as_bytes())?;
            draft.as_file().sync_all().map(|()| draft)
        };
        let draft = write()
            .with_context(|| format!("cannot write {}, so nothing was applied", path.display()))?;
        Ok(Self(draft, path))
    }

    fn commit(self) -> Result<()> {
        let Self(draft, path) = self;
        let rename = || {
            draft.persist(&path)?;
            path.parent().map_or(Ok(()), |folder| std::fs::File::open(folder)?.sync_all())
        };
        rename().with_context(|| {
            format!("it is in force, but {} could not be written", path.display())
        })?;
        note(format_args!("Saved {}.", path.display()));
        Ok(())
    }
}
