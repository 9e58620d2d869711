//! What the planner says of a network.

use serde_json::json;

use crate::desk::{Desk, TRIANGLE, in_repository};

#[test]
fn what_was_understood_comes_before_the_result() {
    let desk = Desk::with(&[
        (
            "t.csv",
            "Router A,Src,Router B,Dst,Speed,Owner\noslo,xe-0/0/0,bergen,GigabitEthernet0/1,10,us\n",
        ),
        ("d.csv", "from,to,capacity,traffic\noslo,bergen,10G,2G\n"),
    ]);
    desk.assert_refused("plan t.csv", "--rate-unit");
    let text = desk.run("plan t.csv --rate-unit Gbit --demands d.csv --out out");
    let expected = "Read t.csv as CSV: from = \"Router A\", to = \"Router B\", from-port = \"Src\", \
                    to-port = \"Dst\", rate = \"Speed\". Not used: \"Owner\".\n\
                    Read d.csv as CSV: from = \"from\", to = \"to\", rate = \"traffic\". Not used: \"capacity\".\n\
                    2 nodes, 1 cable of 10Gbit, and 1 demand of 2Gbit in all.";
    assert!(text.starts_with(expected), "{text}");
    assert!(desk.read("out/oslo.toml").contains("on the port \"xe-0/0/0\"\nname = \"xe-0-0-0\""));
    assert!(desk.read("out/bergen.toml").contains("name = \"Gi0-1\""));
}

#[test]
fn demand_that_has_no_path_is_counted() {
    let desk = Desk::with(&[
        ("t.csv", "from,to,rate\na,b,100M\nc,d,100M\n"),
        ("d.csv", "from,to,rate\na,b,10M\na,d,90M\n"),
    ]);
    assert!(
        desk.run("plan t.csv --demands d.csv")
            .contains("carry 10Mbit of 100Mbit; 90Mbit is unreachable")
    );
    let plan = desk.json("plan t.csv --demands d.csv");
    assert_eq!(
        ["demand_bps", "carried_bps", "unreachable_bps"].map(|key| plan[key].as_u64()),
        [100, 10, 90].map(|mbit| Some(mbit * 1_000_000))
    );
}

#[test]
fn metrics_decide_the_paths_and_the_gain() {
    let desk = Desk::with(&[
        (
            "t.csv",
            "from,to,rate,metric\noslo,bergen,1G,100\noslo,tromso,10G,10\ntromso,bergen,10G,10\n",
        ),
        ("even.csv", TRIANGLE),
        ("d.csv", "from,to,rate\noslo,bergen,5G\n"),
    ]);
    for algorithm in ["disjoint", "k-shortest", "cspf", "igp"] {
        let plan = desk.json(&format!("plan t.csv --demands d.csv --algorithm {algorithm}"));
        assert_eq!(plan["tunnels"][0]["lsps"][0]["path"], json!(["oslo", "tromso", "bergen"]));
        assert_eq!((&plan["max_utilization"], &plan["gain_over_igp"]), (&json!(0.5), &json!(0.0)));
    }
    let text = desk.run("plan even.csv --demands d.csv --policy weighted");
    assert!(text.contains("reaches 50.0%, so the gain over it is +100.0%"), "{text}");
}

#[test]
fn one_cut_overloads_the_example() {
    let desk = Desk::with(&[(
        "us12.toml",
        &std::fs::read_to_string(in_repository("examples/topologies/us12.toml")).unwrap(),
    )]);
    assert!(
        desk.run("plan us12.toml").contains("Losing the cable Seattle-Chicago takes one to 106.2%")
    );
    let failures = desk.json("plan us12.toml --failures")["failures"].clone();
    assert_eq!(failures.as_array().unwrap().len(), 19 + 12);
    assert!(
        failures[0]["element"] == "Dallas" && failures[0]["lost_bps"] == 1_000_000,
        "{}",
        failures[0]
    );
    let worst = &desk.json("plan us12.toml --failures --disjoint node")["failures"][0];
    assert!(worst["element"] == "Seattle-Chicago" && worst["lost_bps"] == 0, "{worst}");
}

#[test]
fn the_flags_choose_what_paths_share() {
    // The shortest path, a b c d, leaves no other.
    let trap = "from,to,srlg\na,b\nb,c\nc,d\na,e,duct\ne,f\nf,c\nb,g\ng,h,duct\nh,d\n";
    let desk = Desk::with(&[("t.csv", trap), ("d.csv", "from,to,rate\na,d,1M\n")]);
    for (flags, lsps, unprotected) in [
        ("", 2, 0),
        (" --find-pair", 2, 0),
        (" --keep-shortest", 1, 2),
        (" --disjoint srlg", 1, 2),
        (" --disjoint srlg --may-share", 2, 2),
        (" --algorithm cspf --disjoint link", 3, 0),
    ] {
        let plan = desk.json(&format!("plan t.csv --demands d.csv{flags}"));
        let count = |list: &serde_json::Value| list.as_array().unwrap().len();
        assert_eq!(
            (count(&plan["tunnels"][0]["lsps"]), count(&plan["unprotected"])),
            (lsps, unprotected),
            "{flags}"
        );
    }
}

#[test]
fn the_simulator_runs_a_stored_plan() {
    let desk = Desk::with(&[
        ("t.csv", &TRIANGLE.replace("10G", "10M")),
        ("d.csv", "from,to,rate\noslo,bergen,4M\n"),
    ]);
    desk.run("plan t.csv --demands d.csv --out out");
    desk.run("plan t.csv --demands d.csv --out single --algorithm cspf");
    let runs = |what: &str| {
        desk.json(&format!("sim network {what} --duration 3s --seed 1 --scheme ecmp"))["runs"]
            .clone()
    };
    let fresh = runs("t.csv --demands d.csv");
    assert!(fresh[0]["secondary_share"].as_f64() > Some(0.1));
    for stored in ["out", "out/plan.json", "t.csv --plan out/plan.json"] {
        assert_eq!(runs(stored), fresh, "{stored}");
    }
    assert_eq!(runs("t.csv --plan single")[0]["secondary_share"], 0.0);
    desk.run("plan t.csv --demands d.csv --out split --policy weighted");
    let split = desk.json("sim network split --duration 3s --seed 1")["runs"].clone();
    let weighted =
        split.as_array().unwrap().iter().find(|run| run["scheme"] == "weighted").unwrap();
    assert!(weighted["secondary_share"].as_f64() > Some(0.1), "a plan's own shares are kept");
    let told = desk.output("sim network out --duration 1s --seed 1 --scheme plain").stderr;
    assert!(String::from_utf8_lossy(&told).contains("will take about"));
    desk.write("less.csv", "from,to\noslo,bergen\nbergen,tromso\n");
    desk.assert_refused("sim network less.csv --plan out", "which the topology lacks");
}
