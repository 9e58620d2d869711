//! The programs' verified instruction counts stay near the figures in the manual.

use mpls_te_tests::net::shared;

#[test]
#[ignore = "needs root"]
fn counts_have_not_jumped() {
    let _machine = shared();
    let page = std::fs::read_to_string(mpls_te_tests::root().join("docs/performance.md")).unwrap();
    let counts = mpls_te_tests::rig::verified_instructions();
    assert_eq!(counts.len(), 7);
    for (program, count) in counts {
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| `{program}` ")))
            .expect("a row for each program");
        let recorded: u64 = row.split('|').nth(2).unwrap().trim().replace(',', "").parse().unwrap();
        assert!(
            count <= recorded + recorded / 4,
            "{program} takes {count} steps, and docs/performance.md says {recorded}"
        );
    }
}
