//! Making the .deb packages and the tarballs.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::apt;
use crate::shell::{Run, files_under, release, root, target_dir};

pub(crate) const ROUTER: &str = "mpls-te";
pub(crate) const OPTIMIZER: &str = "mpls-te-optimize";
const VERSION: &str = env!("CARGO_PKG_VERSION");
const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "bash-completion/completions/NAME"),
    ("zsh", "zsh/vendor-completions/_NAME"),
    ("fish", "fish/vendor_completions.d/NAME.fish"),
];

pub(crate) fn optimizer() -> Result<PathBuf> {
    apt::install(&apt::FOR_HIGHS, "Building HiGHS")?;
    release(OPTIMIZER, OPTIMIZER)
}

pub(crate) fn all(router_only: bool) -> Result<()> {
    let folder = target_dir().join("package");
    make(ROUTER, &release("mpls-te-cli", ROUTER)?, &folder)?;
    if router_only { Ok(()) } else { make(OPTIMIZER, &optimizer()?, &folder) }
}

fn put(path: &Path, contents: impl AsRef<[u8]>, mode: u32) -> Result<()> {
    for folder in path
        .ancestors()
        .skip(1)
        .filter(|folder| !folder.exists())
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
    {
        std::fs::create_dir(folder)?;
        std::fs::set_permissions(folder, Permissions::from_mode(0o755))?;
    }
    std::fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(std::fs::set_permissions(path, Permissions::from_mode(mode))?)
}

fn stage(source: &Path, name: &str, binary: &Path, tree: &Path) -> Result<()> {
    let (share, docs) = (tree.join("usr/share"), tree.join("usr/share/doc").join(name));
    let copy = |from: &Path, to: PathBuf| put(&to, std::fs::read(source.join(from))?, 0o644);
    put(&tree.join("usr/bin").join(name), std::fs::read(binary)?, 0o755)?;
    Command::new("strip").arg(tree.join("usr/bin").join(name)).run()?;
    for (shell, place) in COMPLETIONS {
        put(
            &share.join(place.replace("NAME", name)),
            Command::new(binary).args(["completions", shell]).text()?,
            0o644,
        )?;
    }
    Command::new(binary).arg("man-pages").arg(share.join("man/man1")).run()?;
    Command::new("gzip").arg("-9nr").arg(share.join("man/man1")).run()?;
    ["LICENSE-MIT", "LICENSE-APACHE", "README.md", "CONTRIBUTING.md", "SECURITY.md"]
        .iter()
        .try_for_each(|file| copy(file.as_ref(), docs.join(file)))?;
    if name == ROUTER {
        for file in
            [files_under(&source.join("docs"))?, files_under(&source.join("examples"))?].concat()
        {
            copy(&file, docs.join(file.strip_prefix(source)?))?;
        }
        copy(
            "packaging/mpls-te.service".as_ref(),
            tree.join("usr/lib/systemd/system/mpls-te.service"),
        )?;
        let network = Path::new("packaging/10-mpls-te.network");
        if source.join(network).exists() {
            copy(network, tree.join("usr/lib/systemd/network/10-mpls-te.network"))?;
        }
        if let Ok(generator) = std::fs::read(source.join("packaging/mpls-te-frr")) {
            put(&tree.join("usr/lib/systemd/system-generators/mpls-te-frr"), generator, 0o755)?;
        }
        for file in ["alerts.yml", "grafana.json"] {
            copy(&Path::new("packaging").join(file), share.join(name).join(file))?;
        }
        put(
            &share.join(name).join("schema.json"),
            Command::new(binary).arg("schema").text()?,
            0o644,
        )?;
        std::fs::create_dir_all(tree.join("etc").join(name))?;
    }
    Ok(())
}

/// Writes a .deb and a tarball of `binary` into `folder`.
pub(crate) fn make(name: &str, binary: &Path, folder: &Path) -> Result<()> {
    make_from(&root(), name, binary, folder)
}

/// The same, with the other files from `source`. An earlier release's lacks some.
pub(crate) fn make_from(source: &Path, name: &str, binary: &Path, folder: &Path) -> Result<()> {
    let tree = folder.join(format!("{name}.tree"));
    if tree.exists() {
        std::fs::remove_dir_all(&tree)?;
    }
    stage(source, name, binary, &tree)?;
    let tarball = folder.join(format!("{name}-{VERSION}-{}.tar.gz", std::env::consts::ARCH));
    Command::new("tar")
        .args(["--owner=0", "--group=0", "--sort=name", "-czf"])
        .arg(&tarball)
        .arg("-C")
        .arg(tree.join("usr"))
        .arg(".")
        .run()?;
    eprintln!("Wrote {}.", tarball.display());

    let architecture =
        Command::new("dpkg").arg("--print-architecture").text().context("a .deb needs dpkg")?;
    let glibc = Command::new("getconf").arg("GNU_LIBC_VERSION").text()?;
    let (architecture, glibc) = (architecture.trim(), glibc.trim().trim_start_matches("glibc "));
    let (more, summary) = match name {
        ROUTER => (", init-system-helpers", "MPLS traffic engineering for Linux hosts, on XDP"),
        _ => (", libstdc++6\nRecommends: openssh-client", "optimal multipath routing for mpls-te"),
    };
    let control = format!(
        "Package: {name}\nVersion: {VERSION}\nArchitecture: {architecture}\nMaintainer: The mpls-te developers\n\
         Section: net\nPriority: optional\nDepends: libc6 (>= {glibc}), libgcc-s1{more}\nDescription: {summary}\n"
    );
    put(&tree.join("DEBIAN/control"), control, 0o644)?;
    for script in ["postinst", "prerm", "postrm"] {
        let path = source.join("packaging").join(script);
        if name == ROUTER && path.exists() {
            put(&tree.join("DEBIAN").join(script), std::fs::read(path)?, 0o755)?;
        }
    }
    let deb = folder.join(format!("{name}_{VERSION}_{architecture}.deb"));
    Command::new("dpkg-deb")
        .args(["--root-owner-group", "-Zgzip", "--build"])
        .args([&tree, &deb])
        .text()?;
    eprintln!("Wrote {}.", deb.display());
    Ok(std::fs::remove_dir_all(tree)?)
}
