//! Writing files whole or not at all, and never over an input.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::output::note;

/// The same for all the names of one file, whether or not it exists yet.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Inode(u64, u64),
    Absent(PathBuf),
}

/// Where a path leads, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let existing = path
        .ancestors()
        .find_map(|it| Some((it.canonicalize().ok()?, path.strip_prefix(it).ok()?)));
    let Some((mut resolved, rest)) = existing else { return path };
    rest.iter()
        .for_each(|part| if part == ".." { _ = resolved.pop() } else { resolved.push(part) });
    resolved
}

fn identity(path: &Path) -> Option<Identity> {
    let path = resolved(path);
    match fs::metadata(&path) {
        Ok(found) => found.is_file().then(|| Identity::Inode(found.dev(), found.ino())),
        Err(_) => Some(Identity::Absent(path)),
    }
}

/// Refuses an output that is an input, another output or a folder.
pub(crate) fn check_apart(
    outputs: impl IntoIterator<Item = impl AsRef<Path>>,
    inputs: &[&Path],
) -> Result<()> {
    let mut seen: HashMap<_, _> =
        inputs.iter().filter_map(|input| Some((identity(input)?, Some(*input)))).collect();
    for output in outputs {
        let (output, name) = (output.as_ref(), output.as_ref().display());
        ensure!(!output.is_dir(), "cannot write {name}: it is a folder");
        match identity(output).and_then(|identity| seen.insert(identity, None)) {
            None => {}
            Some(None) => {
                bail!("two of the outputs would both be {name}: give each a name of its own")
            }
            Some(Some(input)) => bail!(
                "writing {name} would destroy the input {}: write it elsewhere",
                input.display()
            ),
        }
    }
    Ok(())
}

/// Files that are written beside their places, and then all moved there. Dropping it undoes all.
#[derive(Default)]
pub(crate) struct Staging {
    /// Each file's place for now, and its own.
    files: Vec<(PathBuf, PathBuf)>,
    made_folder: Option<PathBuf>,
}

impl Staging {
    pub(crate) fn make_folder(&mut self, folder: &Path) -> Result<()> {
        self.made_folder = (!folder.exists()).then(|| folder.into());
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot write into {}", folder.display()))
    }

    pub(crate) fn add(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let stage = || {
            let old = fs::metadata(path).ok();
            // A device or a pipe, such as /dev/stdout, cannot be replaced.
            let is_stream = old.as_ref().is_some_and(|old| !old.is_file());
            let file = if is_stream {
                File::create(path)?
            } else {
                let place = resolved(path);
                let name = format!(".mpls-te-{}-{}.new", std::process::id(), self.files.len());
                let partial = place.with_file_name(name);
                let file = File::create_new(&partial)?;
                self.files.push((partial, place));
                old.into_iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
                file
            };
            let mut out = BufWriter::with_capacity(1 << 16, &file);
            write(&mut out)?;
            out.flush()?;
            if is_stream { Ok(()) } else { file.sync_data() }
        };
        stage().with_context(|| format!("cannot write {}", path.display()))
    }

    pub(crate) fn add_text(&mut self, path: &Path, text: &str) -> Result<()> {
        self.add(path, |out| out.write_all(text.as_bytes()))
    }

    /// Moves the files in the order in which they were added.
    pub(crate) fn commit(mut self) -> Result<()> {
        for (partial, place) in &self.files {
            fs::rename(partial, place)
                .with_context(|| format!("cannot replace {}", place.display()))?;
        }
        (self.files, self.made_folder) = Default::default();
        Ok(())
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.files.iter().for_each(|(partial, _)| _ = fs::remove_file(partial));
        self.made_folder.iter().for_each(|folder| _ = fs::remove_dir(folder));
    }
}

/// Replaces a file in one step.
pub fn save(path: &Path, contents: &str) -> Result<()> {
    let mut staging = Staging::default();
    staging.add_text(path, contents)?;
    staging.commit()?;
    note(format_args!("Wrote {}.", path.display()));
    Ok(())
}
