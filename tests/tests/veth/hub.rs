//! A hub whose own uplink is the bottleneck of its adaptive tunnels to three sites.

use std::time::Duration;

use mpls_te_tests::load::Bulk;
use mpls_te_tests::net::{Node, alone, cable};
use mpls_te_tests::router::Router;
use mpls_te_tests::wait;

const SITES: [u32; 3] = [1, 2, 3];

fn header(site: u32, uplink_keys: &str) -> String {
    format!(
        "version = 1\naddress = \"10.{site}.0.254\"\n\
         [[interface]]\nname = \"lan\"\nrole = \"edge\"\nhook = \"xdp\"\n\
         [[interface]]\nname = \"wan\"\nrole = \"core\"\n{uplink_keys}\n"
    )
}

fn tunnel(name: &str, prefix: &str, via: &str, labels: &[u32]) -> String {
    let lsp = |label| {
        format!("[[tunnel.lsp]]\nname = \"l{label}\"\nvia = \"{via}\"\nlabels = [{label}]\n")
    };
    let lsps: String = labels.iter().map(lsp).collect();
    format!(
        "[[tunnel]]\nname = \"{name}\"\nprefixes = [\"{prefix}\"]\npolicy = \"adaptive\"\n{lsps}"
    )
}

#[test]
#[ignore = "needs root"]
fn sites_share_a_hubs_uplink_fairly_even_on_a_backup_lsp() {
    let _machine = alone();
    // One router and one host stand for the three sites.
    let [near, hub, spoke, far] = ["near", "hub", "spoke", "far"].map(Node::new);
    cable((&near, "eth0", "10.1.0.1/24"), (&hub, "lan", "10.1.0.254/24"));
    cable((&hub, "wan", "10.10.0.1/24"), (&spoke, "wan", "10.10.0.2/24"));
    cable((&far, "eth0", "10.2.0.100/24"), (&spoke, "lan", "10.2.0.254/24"));
    near.sh("ip route add default via 10.1.0.254; ethtool -K eth0 tx off");
    far.sh("ip route add default via 10.2.0.254; ethtool -K eth0 tx off");
    let mut hub_config = header(1, "rate = \"18mbit\"") + "[[label]]\nin = 100\n";
    for site in SITES {
        far.sh(&format!("ip address add 10.2.0.{site}/24 dev eth0"));
        let (prefix, labels) = (format!("10.2.0.{site}/32"), [200 + site, 300 + site]);
        hub_config += &tunnel(&format!("site{site}"), &prefix, "10.10.0.2", &labels);
    }
    // The third site's primary leads nowhere.
    let known = [201, 202, 301, 302, 303].map(|label| format!("[[label]]\nin = {label}\n"));
    let spoke_config =
        header(2, "") + &known.concat() + &tunnel("hub", "10.1.0.0/24", "10.10.0.1", &[100]);
    let (_spoke, hub) = (Router::start(&spoke, &spoke_config), Router::start(&hub, &hub_config));
    let lsps = |site: usize| hub.status()["tunnels"][site]["lsps"].as_array().unwrap().clone();
    wait("the third site is on its backup", || {
        lsps(2)[0]["state"] == "silent" && near.can_ping("10.2.0.3")
    });

    let downloads = SITES.map(|site| {
        Bulk::start(&near, &far, &format!("10.2.0.{site}"), 4, "cubic", Duration::from_secs(120))
    });
    let delivered = || downloads.each_ref().map(|it| it.progress().delivered.iter().sum::<u64>());
    // The first 3 MB are the start, and the next 9 MB are judged.
    let [before, after] = [3_000_000, 12_000_000].map(|bytes| {
        wait("the downloads go on", || delivered().iter().sum::<u64>() > bytes);
        delivered()
    });
    let shares = [0, 1, 2].map(|site| after[site] - before[site]);
    let working: Vec<_> = (0..3).flat_map(lsps).filter(|lsp| lsp["state"] == "up").collect();
    assert!(shares.iter().all(|bytes| *bytes > 2_000_000), "{shares:?}");
    assert_eq!(working.len(), 5);
    for lsp in working {
        assert!(lsp["condition"] == "good" && lsp["loss"].as_f64() < Some(0.005), "{lsp}");
    }
}
