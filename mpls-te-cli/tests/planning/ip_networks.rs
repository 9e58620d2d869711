//! Links that are IP networks.

use serde_json::json;

use crate::desk::{Desk, in_repository};

fn example() -> String {
    std::fs::read_to_string(in_repository("examples/topologies/internet.toml")).unwrap()
}

#[test]
fn their_lsps_and_labels_go_in_udp_and_share_uplinks() {
    let desk = Desk::with(&[("t.toml", &example())]);
    let said = desk.run("plan t.toml --out out --policy split");
    assert!(said.contains("3 cables of 20Mbit to 50Mbit, 3 of them in UDP"), "{said}");
    let [london, paris, rome] =
        ["london", "paris", "rome"].map(|name| desk.read(&format!("out/{name}.toml")));
    let lte =
        "name = \"lte\"\nrole = \"core\"\nudp_peers = [\"203.0.113.9/32\"]\nrate = \"20Mbit\"\n";
    let to_rome =
        "encap = \"udp\"\nvia = \"203.0.113.9\"\ninterface = \"lte\"\nsource = \"192.0.2.129\"\n";
    assert!(london.contains(lte) && london.contains(to_rome), "{london}");
    // No one link's rate is that of an uplink which several share.
    let wan =
        "name = \"wan\"\nrole = \"core\"\nudp_peers = [\"192.0.2.1/32\", \"203.0.113.9/32\"]\n\n";
    assert!(paris.contains(wan), "{paris}");
    assert!(rome.contains("]\nencap = \"udp\"\nvia = \"198.51.100.7\"\n"), "{rome}");

    let report = desk.json("plan t.toml --failures --out out --policy split");
    assert_eq!(desk.read("out/london.toml"), london);
    assert_eq!(report["links"][0]["encap"], "udp");
    let failures = report["failures"].as_array().unwrap();
    assert!(failures[0]["element"].as_str().unwrap().contains("paris"), "{failures:?}");
    let is_uplink = |it: &&serde_json::Value| it["element"].as_str().unwrap().contains("paris/wan");
    assert_eq!(failures.iter().find(is_uplink).unwrap()["lost_bps"], 20_000_000);
}

#[test]
fn a_list_says_so_in_a_column() {
    let list = "from,to,rate,encap\na,b,10M,UDP\nb,c,10M,ethernet\nc,a,10M,\n";
    let desk = Desk::with(&[("t.csv", list), ("other.csv", &list.replace("ethernet", "dot1q"))]);
    let encaps = |file: &str| {
        let report = desk.json(&format!("plan {file}"));
        json!([0, 2, 4].map(|link| report["links"][link]["encap"].clone()))
    };
    assert_eq!(encaps("t.csv"), json!(["udp", null, null]));
    assert_eq!(encaps("other.csv"), json!([null, null, null]));
    desk.assert_refused("plan other.csv --link-column encap=encap", "write udp or ethernet");
}

#[test]
fn only_they_may_share_an_interface_or_an_address() {
    for (good, bad, reason) in [
        ("delay = \"9ms\"", "encap = \"ethernet\"", "already uses \"wan\" of \"rome\""),
        ("[\"wan\", \"wan\"]", "[\"wan2\", \"wan\"]", "203.0.113.9 is the address of both"),
        ("\"192.0.2.129\"", "\"198.51.100.7\"", "198.51.100.7 is the address of both"),
        ("\"192.0.2.129\"", "\"2001:db8::1\"", "of one IP version"),
        ("encap = \"udp\"", "encap = \"gre\"", "`ethernet`"),
    ] {
        Desk::with(&[("t.toml", &example().replace(good, bad))])
            .assert_refused("plan t.toml", reason);
    }
    Desk::with(&[("t.toml", &example())]).assert_refused("lab up t.toml --frr", "is an IP network");
}
