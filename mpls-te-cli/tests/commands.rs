//! The commands that need no root, as a user runs them.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::Value;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const MESH: &str = "examples/topologies/us12.toml";

fn mpls_te(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_mpls-te")).args(arguments).current_dir(ROOT).output().unwrap()
}

#[track_caller]
fn run(arguments: &[&str]) -> String {
    let output = mpls_te(arguments);
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&run(&[arguments, &["--json"]].concat())).unwrap()
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<String> {
    let paths = std::fs::read_dir(Path::new(ROOT).join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path().display().to_string());
    paths.filter(|path| path.ends_with(extension)).collect()
}

fn labels(plan: &Value) -> std::collections::BTreeMap<String, u64> {
    let lsps = plan["tunnels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|tunnel| tunnel["lsps"].as_array().unwrap());
    lsps.map(|lsp| (lsp["path"].to_string(), lsp["label"].as_u64().unwrap())).collect()
}

#[test]
fn a_plan_is_written_checked_and_kept_stable() {
    let folder = tempfile::tempdir().unwrap();
    let [out, changed, svg] = ["out", "changed.toml", "map.svg"]
        .map(|name| folder.path().join(name).display().to_string());
    let first = json(&["plan", MESH, "--out", &out, "--svg", &svg]);
    assert_eq!(
        (&first["nodes"], first["tunnels"].as_array().unwrap().len(), files(&out, ".toml").len()),
        (&12.into(), 132, 12)
    );
    assert!(
        files(&out, ".toml").iter().all(|file| json(&["check", file])["valid"] == true)
            && read(&svg).contains("Salt Lake City")
    );
    assert_eq!(first, json(&["plan", MESH]));

    std::fs::write(&changed, read(MESH).replace("Miami", "<b>Tampa & \\\"Co\\\"")).unwrap();
    let (old, new) = (
        labels(&first),
        labels(&json(&["plan", &changed, "--out", &out, "--svg", &svg, "--policy", "split"])),
    );
    assert!(
        new.iter().filter(|(path, label)| old.get(*path).is_some_and(|old| old == *label)).count()
            > 200
    );
    assert!(new.iter().all(|(path, label)| old.get(path).is_none_or(|old| old == label)));
    assert!(
        !read(&svg).contains("<b>")
            && !Path::new(&out).join("miami.toml").exists()
            && Path::new(&out).join("b-tampa-co.toml").exists()
    );

    std::fs::remove_file(Path::new(&out).join("plan.json")).unwrap();
    assert_eq!(
        mpls_te(&["plan", MESH, "--out", &out]).status.code(),
        Some(1),
        "files that are not a plan's are left alone"
    );
}

#[test]
fn stored_files_of_the_first_release_still_open() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("plan.json"), read("tests/stored/1/plan.json")).unwrap();
    let plan =
        json(&["plan", "tests/stored/1/topology.toml", "--out", folder.path().to_str().unwrap()]);
    assert_eq!(
        labels(&plan),
        labels(&serde_json::from_str(&read("tests/stored/1/plan.json")).unwrap())
    );
    assert_eq!(
        json(&["check", "tests/stored/1/router.toml"])["summary"],
        "3 interfaces, 1 tunnel, 2 LSPs, 1 prefix, 0 labels"
    );
}

#[test]
fn stored_files_of_the_second_release_still_open() {
    let (folder, stored) = (tempfile::tempdir().unwrap(), "tests/stored/7e4fa8f");
    for name in ["plan.json", "london.toml", "paris.toml", "rome.toml"] {
        std::fs::write(folder.path().join(name), read(format!("{stored}/planned/{name}"))).unwrap();
    }
    let topology = format!("{stored}/topology.toml");
    let plan = json(&["plan", &topology, "--out", folder.path().to_str().unwrap()]);
    let old: Value = serde_json::from_str(&read(format!("{stored}/planned/plan.json"))).unwrap();
    assert_eq!((labels(&plan), &plan["links"]), (labels(&old), &old["links"]));
    assert_eq!(
        json(&["check", &format!("{stored}/router.toml")])["summary"],
        "3 interfaces, 2 tunnels, 2 LSPs, 2 prefixes, 1 label"
    );
}

#[test]
fn every_study_gives_json_csv_and_a_picture() {
    let folder = tempfile::tempdir().unwrap();
    let [csv, svg] = ["r.csv", "r.svg"].map(|name| folder.path().join(name).display().to_string());
    for (study, field) in [
        ("three-node --spread 0.3 --duration 3s --fail a,b,1s,2s", "/runs/6/normalized_goodput"),
        ("mesh --sweep increase --duration 1s --seed 1", "/runs/3/mean_goodput"),
        ("network examples/topologies/square.csv --duration 3s", "/runs/3/normalized_goodput_ci95"),
        ("admission --load 1 --case mismatch --requests 1000", "/runs/2/acceptance"),
        ("admission --load 1 --case bottleneck --requests 1000", "/runs/0/acceptance"),
        ("partition --background 3000,3000,3000", "/shares/2"),
        ("partition --case shared --objective tcp", "/equal_split_loss"),
    ] {
        let report = json(
            &["sim"]
                .into_iter()
                .chain(study.split(' '))
                .chain(["--csv", &csv, "--svg", &svg])
                .collect::<Vec<_>>(),
        );
        assert!(report.pointer(field).and_then(Value::as_f64) > Some(0.0), "{study}");
        assert!(read(&csv).lines().count() > 1 && read(&svg).contains("<polyline"), "{study}");
    }
    for (words, status) in [
        ("sim three-node --spread 2", 2),
        ("sim three-node --fail a,z,1s", 1),
        ("sim partition --background 1,2", 2),
        ("plan nowhere.toml", 1),
    ] {
        assert_eq!(
            mpls_te(&words.split(' ').collect::<Vec<_>>()).status.code(),
            Some(status),
            "{words}"
        );
    }
}

/// Every command that `--help` lists under these words.
fn commands(words: &[&str]) -> Vec<String> {
    let help = run(&[words, &["--help"]].concat());
    let lines = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = lines
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help");
    names
        .flat_map(|name| {
            [commands(&[words, &[name]].concat()), vec![[words, &[name]].concat().join(" ")]]
                .concat()
        })
        .collect()
}

#[test]
fn the_manual_is_true_to_the_code() {
    let mut missing = Vec::new();
    let mut expect = |page: &str, names: Vec<String>| {
        let text = read(format!("docs/{page}.md"));
        assert!(names.len() > 10, "{page}: {names:?}");
        missing.extend(names.into_iter().filter(|name| {
            !text.contains(&format!("`{name}")) && !text.contains(&format!(".{name}"))
        }));
    };
    expect("commands", commands(&[]));
    let quoted = |file: &str, start: &str| {
        read(file)
            .split('"')
            .filter(|text| text.starts_with(start) && !text.contains(' '))
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    expect("commands", quoted("mpls-te-agent/src/api/server.rs", "/v1/"));
    expect("troubleshooting", mpls_te_common::drop::names().map(Into::into).collect());
    let schema: Value = serde_json::from_str(&run(&["schema"])).unwrap();
    let tables = schema["$defs"].as_object().unwrap().values().chain([&schema]);
    expect(
        "configuration",
        tables
            .filter_map(|table| table["properties"].as_object())
            .flat_map(|keys| keys.keys().cloned())
            .collect(),
    );
    assert_eq!(missing, [""; 0], "the manual does not tell of these");

    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    let mut examples: Vec<String> = files("examples", ".toml")
        .into_iter()
        .chain(files("examples/topologies", ".toml"))
        .map(read)
        .collect();
    for page in files("docs", ".md").into_iter().chain([format!("{ROOT}/README.md")]) {
        let text = read(&page);
        examples.extend(
            text.split("```")
                .filter_map(|block| block.strip_prefix("toml\n"))
                .filter(|block| block.contains("version = 1"))
                .map(str::to_owned),
        );
        for target in text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                Path::new(&page).with_file_name(target).exists() || target.is_empty(),
                "{page} links to {target}"
            );
        }
    }
    for example in examples {
        std::fs::write(file.path(), &example).unwrap();
        run(&[
            if example.contains("[[interface]]") { "check" } else { "plan" },
            file.path().to_str().unwrap(),
        ]);
    }
}

#[test]
fn the_balanced_plan_of_the_example_beats_the_igp_and_survives_every_failure() {
    assert!(run(&["plan", MESH]).contains("--algorithm balanced"));
    let plan = json(&["plan", MESH, "--algorithm", "balanced", "--failures"]);
    assert!(plan["gain_over_igp"].as_f64() > Some(0.1), "{}", plan["gain_over_igp"]);
    for failure in plan["failures"].as_array().unwrap() {
        let is_full = failure["max_utilization"].as_f64().unwrap() > 1.0;
        assert!(failure["lost_bps"] == 0 && !is_full, "{failure}");
    }
}
