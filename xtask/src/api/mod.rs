//! Recording the last release's Rust interface, as code that compiles only while it holds.
//!
//! cargo-semver-checks reads one crate at a time, and so takes an item that is re-exported from
//! another for one that is gone. The compiler follows re-exports as it does for any user.

mod checks;
mod exports;
mod syntax;

use anyhow::{Result, ensure};
use rustdoc_types::{Crate, FORMAT_VERSION};

use crate::released::{COMMITS, LAST, Source};
use crate::shell::{Run, root};

const LIBRARIES: [&str; 6] = ["common", "plan", "sim", "report", "lab", "agent"];
/// Only the items that a library re-exports from these are promised.
const INTERNAL: [&str; 1] = ["config"];
/// It holds one file for each release. Those of earlier releases stay as they are.
const RECORDS: &str = "tests/released/src/records";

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
    let source = Source::unpack(LAST)?;
    let all = || LIBRARIES.iter().chain(&INTERNAL);
    source
        .cargo(&["doc", "--locked", "--no-deps", "--lib"])
        .args(all().map(|library| format!("--package=mpls-te-{library}")))
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTDOCFLAGS", "-Zunstable-options --output-format=json")
        .run()?;
    let crates: Vec<Crate> =
        all().map(|library| describe(&source, library)).collect::<Result<_>>()?;
    let exports: Vec<_> = crates[..LIBRARIES.len()]
        .iter()
        .flat_map(|library| exports::of(library, &crates))
        .collect();
    let names = exports::public_names(&exports);
    let mut text = format!(
        "// The interface of {LAST}. `cargo xtask record-api` wrote this.\n\nuse super::*;\n"
    );
    let mut failures = Vec::new();
    for export in &exports {
        match checks::of(&syntax::Syntax::new(export.library, &names), export) {
            Ok(checks) => text += &checks,
            Err(error) => failures.push(format!("{}: {error:#}", export.path)),
        }
    }
    ensure!(failures.is_empty(), "cannot record these items:\n{}", failures.join("\n"));
    std::fs::write(root().join(RECORDS).join(format!("{LAST}.rs")), text)?;
    let module = |commit| format!("#[path = \"{commit}.rs\"]\nmod release_{commit};\n");
    let heading = "// `cargo xtask record-api` wrote this.\n\nuse super::*;\n\n";
    let modules = heading.to_owned() + &COMMITS.map(module).concat();
    Ok(std::fs::write(root().join(RECORDS).join("mod.rs"), modules)?)
}
