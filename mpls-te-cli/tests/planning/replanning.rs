//! Planning again loses nothing.

use std::collections::BTreeSet;

use crate::desk::{Desk, TRIANGLE, in_repository};

/// Whether every table of the old configuration is in the new one.
fn has_all_of(new: &str, old: &str) -> bool {
    let (new, old): (BTreeSet<_>, BTreeSet<_>) =
        (new.split("\n\n").collect(), old.split("\n\n").skip(1).collect());
    let tables = |set: BTreeSet<&str>| {
        set.into_iter().map(|it| it.trim().to_owned()).collect::<BTreeSet<_>>()
    };
    tables(old).is_subset(&tables(new))
}

fn address(config: &str) -> &str {
    config.lines().find(|line| line.starts_with("address")).unwrap()
}

#[test]
fn a_new_node_changes_no_address_interface_or_label() {
    let desk = Desk::with(&[("t.csv", TRIANGLE)]);
    desk.run("plan t.csv --out out");
    let mut before = desk.folder("out");
    before.remove("plan.json");
    desk.write(
        "t.csv",
        "from,to,rate\nalta,tromso,1G\noslo,tromso,10G\nbergen,tromso,10G\nbergen,oslo,10G\n",
    );
    desk.run("plan t.csv --out out");
    let after = desk.folder("out");
    for (name, old) in &before {
        assert!(
            has_all_of(&after[name], old) && address(&after[name]) == address(old),
            "{old}\n{}",
            after[name]
        );
    }
    assert_eq!(address(&after["alta.toml"]), "address = \"10.64.3.254\"");

    // A node that takes another's place does not take its address.
    desk.write("t.csv", &format!("{TRIANGLE}bodo,tromso,1G\n"));
    desk.run("plan t.csv --out out");
    assert!(!desk.path("out/alta.toml").exists());
    assert_eq!(address(&desk.read("out/bodo.toml")), "address = \"10.64.4.254\"");
}

#[test]
fn a_parallel_cable_keeps_what_it_had_when_another_goes() {
    let desk = Desk::with(&[("t.csv", "from,to,rate\na,b,1G\na,b,2G\n")]);
    let old = desk.json("plan t.csv --out out");
    desk.write("t.csv", "from,to,rate\na,b,2G\n");
    let new = desk.json("plan t.csv --out out");
    assert!(
        ["addresses", "interfaces"].iter().all(|key| new["links"][0][key] == old["links"][2][key])
    );
    assert_eq!(new["tunnels"][0]["lsps"][0]["label"], old["tunnels"][0]["lsps"][1]["label"]);
}

#[test]
fn an_edited_file_is_replaced_only_by_force() {
    let desk = Desk::with(&[("t.csv", TRIANGLE), ("less.csv", "from,to\noslo,bergen\n")]);
    desk.run("plan t.csv --out out");
    let planned = desk.folder("out");
    desk.write("out/tromso.toml", &(planned["tromso.toml"].clone() + "# Ours.\n"));
    let edited = desk.folder("out");
    for words in ["plan t.csv --out out --policy weighted", "plan less.csv --out out"] {
        desk.assert_refused(words, "edited after the last plan: out/tromso.toml");
        assert_eq!(desk.folder("out"), edited);
    }
    desk.run("plan t.csv --out out --force");
    assert_eq!(desk.folder("out"), planned);
}

#[test]
fn a_folder_of_the_first_release_is_taken_over() {
    let desk = Desk::with(&[
        (
            "t.csv",
            "from,to,rate\nwest,south,1Mbit\nnorth,east,10Mbit\neast,south,10Mbit\nsouth,north,20Mbit\n",
        ),
        ("d.csv", "from,to,rate\nnorth,south,8Mbit\n"),
    ]);
    for entry in
        std::fs::read_dir(in_repository("tests/stored/1/planned")).unwrap().map(Result::unwrap)
    {
        desk.write(
            &format!("out/{}", entry.file_name().display()),
            &std::fs::read_to_string(entry.path()).unwrap(),
        );
    }
    let (old, again) = (desk.folder("out"), "plan t.csv --demands d.csv --policy rer --out out");
    desk.write("out/east.toml", &old["east.toml"].replace("10Mbit", "9Mbit"));
    desk.assert_refused(again, "edited after the last plan: out/east.toml.");
    desk.write("out/east.toml", &old["east.toml"]);
    desk.run(again);
    for name in ["north.toml", "east.toml", "south.toml"] {
        let new = desk.read(&format!("out/{name}"));
        assert!(has_all_of(&new, &old[name]) && address(&new) == address(&old[name]), "{new}");
    }
}

#[test]
fn no_output_takes_the_place_of_an_input() {
    let toml = "version = 1\nlink = [{ from = 'oslo', to = 'bergen', rate = '1Mbit' }]\n";
    let desk =
        Desk::with(&[("in/oslo.toml", toml), ("in/d.csv", "from,to,rate\noslo,bergen,1k\n")]);
    std::os::unix::fs::symlink("in/d.csv", desk.path("soft")).unwrap();
    std::fs::hard_link(desk.path("in/d.csv"), desk.path("hard")).unwrap();
    let before = desk.folder("in");
    for output in [
        "--svg in/oslo.toml",
        "--html ./in/../in/d.csv",
        "--svg soft",
        "--svg hard",
        "--out in --force",
    ] {
        desk.assert_refused(
            &format!("plan in/oslo.toml --demands in/d.csv {output}"),
            "would destroy the input",
        );
    }
    desk.assert_refused("sim network in/oslo.toml --csv in/oslo.toml", "would destroy the input");
    desk.assert_refused("plan in/oslo.toml --out out --svg out/plan.json", "two of the outputs");
    assert_eq!(desk.folder("in"), before);
}

#[test]
fn all_files_are_written_or_none() {
    let desk = Desk::with(&[("t.csv", TRIANGLE)]);
    desk.assert_refused(
        "plan t.csv --out out --svg nowhere/map.svg",
        "cannot write nowhere/map.svg",
    );
    assert!(!desk.path("out").exists());
    desk.run("plan t.csv --out out");
    let before = desk.folder("out");
    desk.assert_refused(
        "plan t.csv --out out --policy weighted --html nowhere/map.html",
        "cannot write",
    );
    assert_eq!(desk.folder("out"), before);
}

#[test]
fn nothing_is_made_up_for_real_routers() {
    let whole =
        std::fs::read_to_string(in_repository("examples/topologies/two-sites.toml")).unwrap();
    let desk = Desk::with(&[]);
    for (line, reason) in [
        ("addresses = [\"10.12.0.1\", \"10.12.0.2\"]", "link 2 (london-paris) has no `addresses`"),
        ("interfaces = [\"wan1\", \"wan1\"]", "link 1 (london-paris) has no `interfaces`"),
        ("address = \"10.2.0.254\"", "the node paris has no `address`"),
    ] {
        desk.write("t.toml", &whole.replace(line, ""));
        desk.run("plan t.toml");
        desk.assert_refused("plan t.toml --out out", reason);
        assert!(!desk.path("out").exists());
        desk.run("plan t.toml --out invented --invent-addresses");
    }
}
