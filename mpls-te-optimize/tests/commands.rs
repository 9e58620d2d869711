//! The optimiser, as a user runs it.

use std::process::Command;

use serde_json::Value;

#[track_caller]
fn json(words: &str, folder: &std::path::Path) -> Value {
    let output = Command::new(env!("CARGO_BIN_EXE_mpls-te-optimize"))
        .args(words.split(' '))
        .arg("--json")
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn square(demands: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("t.csv"),
        include_str!("../../examples/topologies/square.csv").to_owned() + "far,away,1Gbit,1ms\n",
    )
    .unwrap();
    std::fs::write(folder.path().join("d.csv"), format!("from,to,rate,class\n{demands}")).unwrap();
    folder
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() / expected - 1.0).abs() < 1e-3, "{value} is not {expected}");
}

#[test]
fn a_demand_is_split_and_its_configurations_written() {
    let folder = square("north,south,16Mbit,\n");
    let plan =
        json("plan t.csv --demands d.csv --objective max-utilization --out out", folder.path());
    assert_near(&plan["max_utilization"], 0.8);
    assert_near(&plan["tunnels"][0]["lsps"][1]["share"], 0.5);
    assert_eq!(
        std::fs::read_to_string(folder.path().join("out/north.toml"))
            .unwrap()
            .matches("weight = 5000")
            .count(),
        2
    );
    assert_near(
        &json("plan t.csv --demands d.csv --objective max-utilization --max-lsps 1", folder.path())
            ["max_utilization"],
        1.6,
    );
    assert_eq!(
        json("plan t.csv --demands d.csv --max-hops 1", folder.path())["unreachable"][0]["to"],
        "south"
    );
}

#[test]
fn what_cannot_fit_is_reported_with_the_links_that_bind() {
    let folder = square("north,south,25Mbit,\nnorth,far,1Mbit,\n");
    let plan = json("plan t.csv --demands d.csv", folder.path());
    assert_near(&plan["rejected_bps"], 5e6);
    assert_near(&plan["max_utilization"], 1.0);
    assert!(
        plan["fits"] == false
            && plan["binding_links"].as_array().unwrap().len() >= 2
            && plan["unreachable"][0]["to"] == "far",
        "{plan}"
    );
}

#[test]
fn a_class_keeps_to_its_share() {
    let folder = square("north,south,8Mbit,Gold\nnorth,south,8Mbit,\n");
    let plan = json("plan t.csv --demands d.csv --class gold=25%", folder.path());
    assert_near(&plan["rejected_bps"], 3e6);
    assert!(plan["classes"][0]["fits"] == true && plan["classes"][1]["fits"] == false);
}

fn files(topology: &str, demands: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, heading, rows) in
        [("t.csv", "from,to,rate,srlg", topology), ("d.csv", "from,to,rate", demands)]
    {
        std::fs::write(folder.path().join(name), format!("{heading} {rows}").replace(' ', "\n"))
            .unwrap();
    }
    folder
}

#[test]
fn the_default_fills_no_link_while_another_has_room() {
    let folder = square("north,south,16Mbit,\n");
    assert_near(&json("plan t.csv --demands d.csv", folder.path())["max_utilization"], 0.8);
    assert_near(
        &json("plan t.csv --demands d.csv --objective cost", folder.path())["max_utilization"],
        1.0,
    );
    // The spur must be full, whether its demand just fits or not. That is no reason to fill a-b.
    for spur in ["10M", "15M"] {
        let folder = files("x,a,10M a,b,10M a,c,10M c,b,10M", &format!("x,a,{spur} a,b,10M"));
        let plan = json("plan t.csv --demands d.csv", folder.path());
        assert_near(&plan["carried_bps"], 20e6);
        let used = plan["links"]
            .as_array()
            .unwrap()
            .iter()
            .map(|link| link["utilization"].as_f64().unwrap());
        assert_eq!(used.filter(|used| *used > 0.82).count(), 1, "{}", plan["links"]);
    }
}

#[test]
fn tunnels_have_standbys_or_are_listed() {
    let folder = files("a,b,10M,duct a,b,10M,duct a,c,10M c,b,10M", "a,b,1M");
    let lost = |flags: &str| {
        let plan = json(
            &format!("plan t.csv --demands d.csv --failures --objective cost{flags}"),
            folder.path(),
        );
        (
            plan["failures"][0]["lost_bps"].as_u64().unwrap(),
            plan["failures"][0]["element"].clone(),
            plan["unprotected"].as_array().unwrap().len(),
        )
    };
    assert_eq!(lost(""), (1_000_000, "duct".into(), 0));
    assert_eq!(lost(" --no-backups"), (1_000_000, "a-b".into(), 2));
    assert!(matches!(lost(" --disjoint srlg"), (0, _, 0)));
}

#[test]
fn the_worst_failure_is_made_least() {
    let worst = |plan: &Value| {
        let cuts = plan["failures"].as_array().unwrap().iter().filter(|it| it["kind"] == "cable");
        assert!(cuts.clone().all(|cut| cut["lost_bps"] == 0));
        cuts.map(|cut| cut["max_utilization"].as_f64().unwrap()).fold(0.0, f64::max)
    };
    // Whichever of three cables is cut, the other two can take half each.
    let folder = files("a,b,10M a,b,10M a,b,10M", "a,b,12M");
    let plan =
        json("plan t.csv --demands d.csv --failures --objective worst-failure", folder.path());
    assert_near(&worst(&plan).into(), 0.6);

    std::fs::write(
        folder.path().join("t.toml"),
        include_str!("../../examples/topologies/us12.toml"),
    )
    .unwrap();
    let [usual, best] = ["max-utilization", "worst-failure"].map(|objective| {
        json(&format!("plan t.toml --failures --objective {objective}"), folder.path())
    });
    let class = &best["classes"][0];
    assert_near(&class["value"], worst(&best));
    assert!(worst(&best) < 0.9 * worst(&usual) && class["gap"].as_f64() < Some(0.05), "{class}");
}

#[test]
fn the_studies_report_every_scheme() {
    let folder = square("");
    let runs = json(
        "study --scenario 2 --nodes 12 --edges 6 --requests 200 --seeds 2 --svg s.svg",
        folder.path(),
    )["runs"]
        .clone();
    let rejection = |scheme: usize| runs[76 + scheme]["rejection"].as_f64().unwrap();
    assert!(
        runs[79]["scheme"] == "vfma-c"
            && (0..4).all(|scheme| (0.01..0.99).contains(&rejection(scheme))),
        "{}",
        runs[79]
    );
    assert!(
        runs[79]["utilization_ci95"].as_f64() > Some(0.0) && folder.path().join("s.svg").exists()
    );
    let runs = json("overhead", folder.path())["runs"].clone();
    assert_near(&runs[0]["formula"], 4.0 / 104.0);
    assert_near(&runs[0]["overhead"], 20.0 / 120.0);
    assert!(runs[6]["overhead"].as_f64() < Some(0.06));
}
