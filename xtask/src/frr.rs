//! The releases of FRR that the tests run: 8.4 from Debian 12, and 10 from Debian 13.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::apt;
use crate::shell::{Run, cache};

/// FRR 10 and the libraries that its daemons load, down to Debian 13's own libc.
const PACKAGES: [&str; 12] = [
    "frr",
    "libc6",
    "libcap2",
    "libcrypt1",
    "libjson-c5",
    "liblua5.3-0",
    "liblzma5",
    "libpcre2-8-0",
    "libprotobuf-c1",
    "libunwind8",
    "libxxhash0",
    "libyang3",
];
const SUITE: &str = "trixie";
const KEYRING: &str = "/usr/share/keyrings/debian-archive-keyring.gpg";

/// Returns the variables that name both releases' folders, which it fetches if they are missing.
pub(crate) fn variables() -> Result<[String; 2]> {
    Ok([
        format!("MPLS_TE_FRR={}", apt::borrow("frr", &["frr"])?.display()),
        format!("MPLS_TE_FRR_10={}", frr_10()?.display()),
    ])
}

/// Returns the address of the Debian mirror that this machine uses.
fn mirror() -> Result<String> {
    apt::update();
    let selection = ["Origin: Debian", "Label: Debian", "Identifier: Packages"];
    let mut targets = Command::new("apt-get");
    let found = targets.args(["indextargets", "--format", "$(REPO_URI)"]).args(selection).text()?;
    Ok(found
        .lines()
        .next()
        .context("fetching FRR 10 needs a Debian mirror in apt's sources")?
        .into())
}

/// Returns `apt-get` with its sources, lists and cache in `state`, so the host's are not touched.
fn private_apt(state: &Path) -> Command {
    let mut command = Command::new("apt-get");
    let paths = [
        ("Etc::SourceList", "sources.list"),
        ("Etc::SourceParts", "empty"),
        ("State::Lists", "lists"),
        ("State::status", "status"),
        ("Cache", "cache"),
    ];
    for (key, name) in paths {
        command.arg("-o").arg(format!("Dir::{key}={}", state.join(name).display()));
    }
    command.args(["-qq", "-o", "APT::Sandbox::User=root"]);
    command
}

fn frr_10() -> Result<PathBuf> {
    let folder = cache("frr-10")?;
    if folder.exists() {
        return Ok(folder);
    }
    eprintln!("Unpacking FRR 10 from Debian 13 into {}.", folder.display());
    let state = folder.with_added_extension("partial");
    if state.exists() {
        std::fs::remove_dir_all(&state)?;
    }
    for name in ["empty", "lists/partial", "cache", "archives", "root"] {
        std::fs::create_dir_all(state.join(name))?;
    }
    let source = format!("deb [signed-by={KEYRING}] {} {SUITE} main\n", mirror()?);
    std::fs::write(state.join("sources.list"), source)?;
    std::fs::write(state.join("status"), "")?;
    private_apt(&state).arg("update").run()?;
    private_apt(&state).arg("download").args(PACKAGES).current_dir(state.join("archives")).run()?;
    let archives = std::fs::read_dir(state.join("archives"))?.collect::<Result<Vec<_>, _>>()?;
    ensure!(archives.len() == PACKAGES.len(), "apt-get did not fetch all of {PACKAGES:?}");
    for archive in archives {
        Command::new("dpkg-deb").arg("-x").arg(archive.path()).arg(state.join("root")).run()?;
    }
    std::fs::rename(state.join("root"), &folder)?;
    std::fs::remove_dir_all(&state)?;
    Ok(folder)
}
