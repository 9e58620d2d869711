//! Recording the last release's Rust interface, as code that compiles only while it holds.
//!
//! cargo-semver-checks reads one crate at a time, and so takes an item that is re-exported from
//! another for one that is gone. The compiler follows re-exports as it does for any user.

mod checks;
mod exports;
mod syntax;

use anyhow::{Context, Result, ensure};
use rustdoc_types::{Crate, FORMAT_VERSION};

use crate::released::{COMMIT, Source};
use crate::shell::{Run, root};

const LIBRARIES: [&str; 6] = ["common", "plan", "sim", "report", "lab", "agent"];
const RECORD: &str = "tests/released/src/record.rs";

fn describe(source: &Source, library: &str) -> Result<Crate> {
    let text = std::fs::read(source.built(format!("doc/mpls_te_{library}.json")))?;
    let json: serde_json::Value = serde_json::from_slice(&text)?;
    ensure!(
        json["format_version"] == FORMAT_VERSION,
        "this rustdoc writes format {}: give xtask the rustdoc-types that reads it",
        json["format_version"]
    );
    Ok(serde_json::from_value(json)?)
}

pub(crate) fn record() -> Result<()> {
    let source = Source::unpack()?;
    source
        .cargo(&["doc", "--locked", "--no-deps", "--lib"])
        .args(LIBRARIES.map(|library| format!("--package=mpls-te-{library}")))
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", "-Zunstable-options --output-format=json")
        .run()?;
    let crates: Vec<Crate> =
        LIBRARIES.iter().map(|library| describe(&source, library)).collect::<Result<_>>()?;
    let names = exports::public_names(&crates);
    let mut text = format!(
        "// The interface of {COMMIT}. `cargo xtask record-api` wrote this.\n\nuse super::*;\n"
    );
    for library in &crates {
        let syntax = syntax::Syntax::new(library, &names);
        for export in exports::of(library) {
            text += &checks::of(&syntax, &export)
                .with_context(|| format!("cannot record {}", export.path))?;
        }
    }
    Ok(std::fs::write(root().join(RECORD), text)?)
}
