//! A compiler and a linker for the BPF target.
//!
//! Debian's `rustc-web` has the target ready built. It conflicts with other Rust packages, so it is
//! unpacked into a cache and never installed. Elsewhere, a nightly builds `core` from source.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::apt;
use crate::shell::{Run, cache, cargo, root};

const LINKER_VERSION: &str = "0.13.0";
/// The linker reads the compiler's bitcode, so both must use this LLVM.
const LLVM: &str = "22";
/// A nightly on that LLVM.
const NIGHTLY: &str = "nightly-2026-04-10";

pub(crate) const TARGET: &str = "bpfel-unknown-none";

pub(crate) struct Toolchain {
    /// Where Debian's compiler is unpacked, or `None` for the nightly.
    debian: Option<PathBuf>,
    linker: PathBuf,
}

impl Toolchain {
    /// Finds the toolchain, and fetches what is missing of it.
    pub(crate) fn install() -> Result<Self> {
        let debian = cache("rustc-web")?;
        if !debian.exists()
            && apt::is_available()
            && !apt::search("^libstd-rust-web-dev-bpf$")?.is_empty()
        {
            let named =
                ["rustc-web", "rust-web-clippy", "libstd-rust-web-dev", "libstd-rust-web-dev-bpf"];
            let mut packages = named.map(str::to_owned).to_vec();
            packages.extend(apt::dependencies("libstd-rust-web-dev")?);
            apt::unpack(&packages, &debian)?;
        }
        let debian = debian.exists().then_some(debian);
        if debian.is_none() {
            eprintln!("Installing Rust {NIGHTLY} with rustup, to build the eBPF programs.");
            Command::new("rustup")
                .args(["toolchain", "install", NIGHTLY, "--profile", "minimal"])
                .args(["--component", "rust-src,clippy"])
                .run()?;
        }
        apt::install(&[&format!("llvm-{LLVM}-dev")], "Linking eBPF")?;
        Ok(Self { debian, linker: install_linker()? })
    }

    /// `cargo SUBCOMMAND` for the BPF target. `clippy` denies warnings.
    pub(crate) fn cargo(&self, subcommand: &str) -> Command {
        let is_clippy = subcommand == "clippy";
        let mut command;
        if let Some(debian) = &self.debian {
            command = cargo(&[if is_clippy { "check" } else { subcommand }]);
            command.env("RUSTC", debian.join("usr/bin/rustc")).env("RUSTC_BOOTSTRAP", "1");
            let libraries = format!("usr/lib/{}-linux-gnu", std::env::consts::ARCH);
            command.env("LD_LIBRARY_PATH", debian.join(libraries));
            if is_clippy {
                command.env("RUSTC_WORKSPACE_WRAPPER", debian.join("usr/bin/clippy-driver"));
            }
        } else {
            command = Command::new("rustup");
            command.args(["run", NIGHTLY, "cargo", subcommand, "-Zbuild-std=core"]);
            command.current_dir(root());
        }
        let mut flags = OsString::from("-Ctarget-cpu=v3\x1f-Clinker=");
        flags.push(&self.linker);
        if is_clippy {
            flags.push("\x1f-Dwarnings");
        }
        command.env("CARGO_ENCODED_RUSTFLAGS", flags);
        command.args(["--locked", "--profile", "ebpf", "--target", TARGET]);
        command
    }

    /// Names the compiler and the linker. The same names give the same object.
    pub(crate) fn version(&self) -> Result<String> {
        let compiler = match &self.debian {
            None => NIGHTLY.to_owned(),
            Some(debian) => {
                let libraries =
                    debian.join(format!("usr/lib/{}-linux-gnu", std::env::consts::ARCH));
                let mut rustc = Command::new(debian.join("usr/bin/rustc"));
                let verbose = rustc.env("LD_LIBRARY_PATH", libraries).arg("-vV").text()?;
                let wanted = ["release", "host", "LLVM"];
                let lines =
                    verbose.lines().filter(|line| wanted.iter().any(|w| line.starts_with(w)));
                lines.collect::<Vec<_>>().join(", ")
            }
        };
        Ok(format!("{compiler}; bpf-linker {LINKER_VERSION}"))
    }

    pub(crate) fn strip() -> Command {
        let mut command = Command::new("llvm-strip");
        command.env("PATH", path_with_llvm());
        command
    }
}

fn path_with_llvm() -> OsString {
    let mut path = OsString::from(format!("/usr/lib/llvm-{LLVM}/bin:"));
    path.push(std::env::var_os("PATH").unwrap_or_default());
    path
}

fn install_linker() -> Result<PathBuf> {
    let folder = cache(&format!("bpf-linker-{LINKER_VERSION}"))?;
    let linker = folder.join("bin/bpf-linker");
    if !linker.exists() {
        eprintln!("Building bpf-linker {LINKER_VERSION} into {}.", folder.display());
        cargo(&["install", "bpf-linker", "--version", LINKER_VERSION, "--locked", "--debug"])
            .args(["--no-default-features", "--features", &format!("llvm-{LLVM}"), "--root"])
            .arg(&folder)
            .env("PATH", path_with_llvm())
            .run()
            .with_context(|| format!("bpf-linker needs the development files of LLVM {LLVM}"))?;
    }
    Ok(linker)
}
