//! Building the eBPF object, and checking that the one in the repository is current.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::shell::{Run, files_under, root, target_dir};
use crate::toolchain::{TARGET, Toolchain};

const OBJECT: &str = "mpls-te-agent/bpf/mpls-te.o";
/// Names the toolchain that made the object, and the source that it was made from.
const STAMP: &str = "mpls-te-agent/bpf/mpls-te.stamp";
const SOURCES: [&str; 2] = ["mpls-te-ebpf/src", "mpls-te-common/src"];

/// Builds and strips one eBPF package, and returns the object's path.
pub(crate) fn compile(toolchain: &Toolchain, package: &str) -> Result<PathBuf> {
    let folder = target_dir().join("bpf");
    toolchain.cargo("build").args(["--package", package, "--target-dir"]).arg(&folder).run()?;
    let built = folder.join(TARGET).join(format!("ebpf/lib{}.so", package.replace('-', "_")));
    let stripped = folder.join(format!("{package}.o"));
    Toolchain::strip().arg("-g").arg(built).arg("-o").arg(&stripped).run()?;
    Ok(stripped)
}

pub(crate) fn build() -> Result<()> {
    let toolchain = Toolchain::install()?;
    let object = std::fs::read(compile(&toolchain, "mpls-te-ebpf")?)?;
    if std::fs::read(root().join(OBJECT)).ok().as_ref() != Some(&object) {
        std::fs::write(root().join(OBJECT), &object)?;
    }
    std::fs::write(
        root().join(STAMP),
        format!("{}\n{}\n", toolchain.version()?, source_digest()?),
    )?;
    eprintln!("Wrote {OBJECT} ({} bytes).", object.len());
    Ok(())
}

/// Rebuilds the object and compares the bytes. Another compiler gives other bytes, so with one of
/// those the stamp's digest of the source decides.
pub(crate) fn check() -> Result<()> {
    let toolchain = Toolchain::install()?;
    let rebuilt = std::fs::read(compile(&toolchain, "mpls-te-ebpf")?)?;
    let stamp = std::fs::read_to_string(root().join(STAMP)).context(STAMP)?;
    let (made_by, digest) = stamp.trim_end().split_once('\n').context("the stamp has one line")?;
    let mut is_current = digest == source_digest()?;
    if made_by == toolchain.version()? {
        is_current &= std::fs::read(root().join(OBJECT))? == rebuilt;
    } else {
        eprintln!("{OBJECT} was made by another toolchain ({made_by}): comparing sources only.");
    }
    ensure!(is_current, "{OBJECT} is stale: run `cargo xtask build-ebpf` and commit the result");
    Ok(())
}

pub(crate) fn lint(packages: &[&str]) -> Result<()> {
    let mut clippy = Toolchain::install()?.cargo("clippy");
    for package in packages {
        clippy.args(["--package", package]);
    }
    clippy.arg("--target-dir").arg(target_dir().join("bpf-clippy")).run()
}

/// FNV-1a over the sources, in the order of their names.
fn source_digest() -> Result<String> {
    let mut digest: u64 = 0xcbf2_9ce4_8422_2325;
    for folder in SOURCES {
        for file in files_under(&root().join(folder))? {
            let step =
                |digest: u64, byte: u8| (digest ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            digest = std::fs::read(file)?.into_iter().fold(digest, step);
        }
    }
    Ok(format!("source {digest:016x}"))
}
