//! No file of the product imports another that imports it, however many lie between.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// Each source file under `folder`, by its module's path.
fn read_modules(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let child = [module, std::slice::from_ref(&name)].concat();
        if path.is_dir() {
            read_modules(&path, &child, found);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let is_own = matches!(name.as_str(), "lib" | "main" | "mod");
            let text = std::fs::read_to_string(&path).unwrap();
            found.insert(if is_own { module.to_vec() } else { child }, text);
        }
    }
}

/// Every path like `a::b` in the code, with braces multiplied out.
fn paths(text: &str) -> Vec<Module> {
    let lines = text.split("#[cfg(test)]").next().unwrap().lines();
    let code: Vec<&str> = lines.map(|line| line.split("//").next().unwrap()).collect();
    let (mut found, mut open, mut path) = (Vec::new(), Vec::<Module>::new(), String::new());
    for letter in code.join("\n").chars().chain([';']) {
        if letter.is_alphanumeric() || matches!(letter, '_' | ':') {
            path.push(letter);
            continue;
        }
        let words = path.split("::").filter(|word| !word.is_empty()).map(str::to_owned);
        let whole: Module = open.last().into_iter().flatten().cloned().chain(words).collect();
        if letter == '{' && path.ends_with("::") {
            open.push(whole);
        } else if path.contains("::") || !path.is_empty() && !open.is_empty() {
            found.push(whole);
        }
        if letter == '}' {
            open.pop();
        }
        path.clear();
    }
    found
}

fn imports(modules: &BTreeMap<Module, String>) -> Imports {
    let target = |from: &Module, path: Module| {
        let mut whole = from.clone();
        match path.first()?.as_str() {
            "crate" => whole.clear(),
            "self" | "super" => {}
            child if modules.contains_key(&[from, &[child.to_owned()][..]].concat()) => {}
            _ => return None,
        }
        for word in path {
            match word.as_str() {
                "super" => _ = whole.pop(),
                "crate" | "self" => {}
                _ => whole.push(word),
            }
        }
        (0..=whole.len()).rev().map(|len| whole[..len].to_vec()).find(|it| modules.contains_key(it))
    };
    let of = |(from, text): (&Module, &String)| {
        let targets = paths(text).into_iter().filter_map(|path| target(from, path));
        // What is no longer used keeps its old path by a re-export.
        let targets = targets.filter(|to| to != from && *to != ["released"]);
        (from.clone(), targets.collect())
    };
    modules.iter().map(of).collect()
}

/// The imports that lie on a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let reaches = |from: &Module, goal: &Module| {
        let (mut seen, mut next) = (BTreeSet::new(), vec![from]);
        while let Some(module) = next.pop() {
            next.extend(imports[module].iter().filter(|to| seen.insert(*to)));
        }
        seen.contains(goal)
    };
    let edges = imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let circular = edges.filter(|(from, to)| reaches(to, from));
    circular.map(|(from, to)| format!("::{} -> ::{}", from.join("::"), to.join("::"))).collect()
}

#[test]
fn a_circle_is_found() {
    let files =
        [("a", "use crate::{b::{self, B}, c};"), ("b", "fn f() { super::a::g() }"), ("c", "")];
    let modules = files.map(|(name, text)| (vec![name.to_owned()], text.to_owned())).into();
    assert_eq!(circles(&imports(&modules)), ["::a -> ::b", "::b -> ::a"]);
}

#[test]
fn no_crate_has_a_circle() {
    let mut found = BTreeMap::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).unwrap() {
        let (entry, mut modules) = (entry.unwrap(), BTreeMap::new());
        if entry.file_name().to_string_lossy().starts_with("mpls-te-") {
            read_modules(&entry.path().join("src"), &[], &mut modules);
            found.insert(entry.file_name(), circles(&imports(&modules)));
        }
    }
    assert!(found.len() >= 11, "only these crates were found: {:?}", found.keys());
    found.retain(|_, circles| !circles.is_empty());
    assert!(found.is_empty(), "{found:#?}");
}
