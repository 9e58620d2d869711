//! An instance: one router among any number on a host, and the files that are its own.

use std::fmt;
use std::fs::{DirBuilder, File, TryLockError};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use mpls_te_common::policy::stable_id;

const RUNTIME: &str = "/run/mpls-te";

/// A name that is safe in a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance(String);

impl FromStr for Instance {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let is_legal = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.');
        if (1..=64).contains(&name.len())
            && name.chars().all(is_legal)
            && !name.starts_with(['.', '-'])
        {
            Ok(Self(name.to_owned()))
        } else {
            Err("an instance's name has 1 to 64 letters, digits, `_`, and (not first) `-` or `.`"
                .into())
        }
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The sole right to change an instance's state. The kernel takes it back when the process ends.
pub(crate) struct Lock(#[expect(dead_code, reason = "closing it unlocks")] File);

impl Instance {
    pub(crate) fn name(&self) -> &str {
        &self.0
    }

    /// The folder of what lasts until the host restarts.
    pub(crate) fn folder(&self) -> PathBuf {
        Path::new(RUNTIME).join(&self.0)
    }

    /// The names of the near and the far end of its slow-path device.
    pub(crate) fn slow_path_names(&self) -> [String; 2] {
        match self.name() {
            "default" => ["mpls-te".into(), "mpls-te-far".into()],
            name => ["", "f"].map(|end| format!("mte-{:08x}{end}", stable_id(&[name]) as u32)),
        }
    }

    pub(crate) fn socket(&self) -> PathBuf {
        self.folder().join("control.sock")
    }

    /// Takes the lock, or returns `None` if an agent has it.
    pub(crate) fn try_lock(&self) -> Result<Option<Lock>> {
        let folder = self.folder();
        let open = || {
            std::fs::create_dir_all(RUNTIME)?;
            DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
            File::open(&folder)
        };
        let file = open().with_context(|| format!("cannot make {}", folder.display()))?;
        match file.try_lock() {
            // `detach` may have removed the folder between our opening and our locking it.
            Ok(()) if file.metadata()?.nlink() == 0 => self.try_lock(),
            Ok(()) => Ok(Some(Lock(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(error)) => bail!("cannot lock {}: {error}", folder.display()),
        }
    }
}

/// The next contents of a file, written beside it. A crash leaves either the old or the new.
pub(crate) struct Draft(PathBuf);

impl Draft {
    pub(crate) fn write(path: &Path, contents: &[u8]) -> Result<Self> {
        let draft = Self(path.to_owned());
        let write = || {
            let mut file = File::create(draft.partial())?;
            file.write_all(contents)?;
            if path.starts_with(RUNTIME) { Ok(()) } else { file.sync_all() }
        };
        write().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(draft)
    }

    fn partial(&self) -> PathBuf {
        self.0.with_added_extension("new")
    }

    /// Puts it in the file's place, which takes no more room.
    pub(crate) fn commit(self) -> Result<()> {
        let rename = || {
            std::fs::rename(self.partial(), &self.0)?;
            match self.0.parent().filter(|_| !self.0.starts_with(RUNTIME)) {
                Some(folder) => File::open(folder)?.sync_all(),
                None => Ok(()),
            }
        };
        rename().with_context(|| format!("cannot write {}", self.0.display()))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After `commit` there is nothing to remove.
        let _ = std::fs::remove_file(self.partial());
    }
}

pub(crate) fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    Draft::write(path, contents)?.commit()
}
