//! Debian packages: installing them, or only unpacking them into a cache.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Result, ensure};

use crate::shell::{Run, as_root, cache};

pub(crate) const FOR_HIGHS: [&str; 4] = ["cmake", "make", "g++", "libclang-dev"];

pub(crate) fn is_available() -> bool {
    Command::new("apt-get").arg("--version").works()
}

/// Fetches the package lists, once in a run.
pub(crate) fn update() {
    static DONE: OnceLock<()> = OnceLock::new();
    DONE.get_or_init(|| {
        // One unreachable source fails the whole update. If it matters, the next step says so.
        if let Err(error) = as_root("apt-get").args(["update", "-qq"]).run() {
            eprintln!("warning: {error:#}");
        }
    });
}

fn is_installed(package: &str) -> bool {
    let query = Command::new("dpkg-query").args(["-W", "-f=${db:Status-Status}", package]).output();
    query.is_ok_and(|output| output.stdout == b"installed")
}

/// Installs whichever of `packages` are missing, and says which. It never removes one.
pub(crate) fn install(packages: &[&str], purpose: &str) -> Result<()> {
    if !is_available() {
        eprintln!("There is no apt here. {purpose} needs the likes of: {}.", packages.join(", "));
        return Ok(());
    }
    let missing: Vec<&str> = packages.iter().copied().filter(|name| !is_installed(name)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    eprintln!("{purpose} needs these packages, so installing them: {}.", missing.join(", "));
    update();
    as_root("env")
        .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-qq", "--yes"])
        .args(["--no-install-recommends", "--no-remove"])
        .args(missing)
        .stdout(std::io::stderr())
        .run()
}

/// The packages whose names match a regular expression.
pub(crate) fn search(pattern: &str) -> Result<Vec<String>> {
    update();
    let found = Command::new("apt-cache").args(["search", "--names-only", pattern]).text()?;
    Ok(found.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect())
}

/// The packages on which `package` depends directly.
pub(crate) fn dependencies(package: &str) -> Result<Vec<String>> {
    let listed = Command::new("apt-cache").args(["depends", "--important", package]).text()?;
    let names = listed.lines().filter_map(|line| line.trim().strip_prefix("Depends: "));
    Ok(names.map(str::to_owned).collect())
}

/// What installing `packages` would bring, themselves included.
fn needed_by(packages: &[&str], options: &[&str]) -> Result<Vec<String>> {
    update();
    let mut plan = Command::new("apt-get");
    let plan = plan
        .args(["install", "--simulate", "--no-install-recommends"])
        .args(options)
        .args(packages)
        .text()?;
    let names = plan.lines().filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    let names: BTreeSet<&str> = names.chain(packages.iter().copied()).collect();
    Ok(names.into_iter().map(str::to_owned).collect())
}

/// Unpacks packages into `folder`, which exists afterwards only if all went well.
pub(crate) fn unpack(packages: &[String], folder: &Path) -> Result<()> {
    eprintln!("Unpacking into {}: {}.", folder.display(), packages.join(", "));
    update();
    let partial = folder.with_added_extension("partial");
    if partial.exists() {
        std::fs::remove_dir_all(&partial)?;
    }
    std::fs::create_dir_all(&partial)?;
    Command::new("apt-get")
        .args(["download", "-qq", "-o", "APT::Sandbox::User=root"])
        .args(packages)
        .current_dir(&partial)
        .run()?;
    let archives = std::fs::read_dir(&partial)?.collect::<Result<Vec<_>, _>>()?;
    ensure!(archives.len() == packages.len(), "apt-get did not fetch all of {packages:?}");
    for archive in archives {
        Command::new("dpkg-deb").arg("-x").arg(archive.path()).arg(&partial).run()?;
        std::fs::remove_file(archive.path())?;
    }
    Ok(std::fs::rename(partial, folder)?)
}

/// A folder that holds `packages` and all that they lack here. Unlike installing them, this starts
/// no service, and conflicts with nothing that the host has.
pub(crate) fn borrow(name: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = cache(name)?;
    if !folder.exists() {
        unpack(&needed_by(packages, &[])?, &folder)?;
    }
    Ok(folder)
}

/// A folder that holds `packages` and all that they need, as the root of a machine would.
pub(crate) fn system(name: &str, packages: &[&str]) -> Result<PathBuf> {
    let folder = cache(name)?;
    if !folder.exists() {
        unpack(&needed_by(packages, &["-o", "Dir::State::status=/dev/null"])?, &folder)?;
    }
    Ok(folder)
}
