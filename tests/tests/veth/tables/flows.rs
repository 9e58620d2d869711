//! A flow table under a flood of new flows.

use mpls_te_tests::wait;

use super::*;

const TUNNEL: &str = r#"
[[tunnel]]
name = "t"
prefixes = ["10.2.0.0/16"]
policy = "adaptive"
enforce = "off"
lsp = [{ name = "a", via = "10.11.0.2", labels = [101] }]
"#;

#[test]
#[ignore = "needs root"]
fn downloads_and_calls_keep_and_get_their_records_in_a_flood() {
    let _machine = shared();
    let rig = Rig::new("flows = { max = 2048 }", TUNNEL);
    let send =
        |packet: &Ip| assert_eq!(rig.edge.run(&frame(FROM_HOST, &[], packet)).0, Verdict::Redirect);
    let download = |port| Ip::tcp("10.1.0.1", "10.2.0.1", port, ACK, &[], &[0; 1400]);
    let datagram = |port| Ip::udp("10.1.0.1", "10.2.0.1", [port, 9], &[0; 160]);
    let call = |port| Ip { traffic_class: 46 << 2, ..datagram(port) };
    let mut begun = 0u32;
    let mut flood = |flows: u32| {
        for number in begun..begun + flows {
            let [_, _, high, low] = number.to_be_bytes();
            send(&Ip::udp(
                &format!("10.1.{}.9", number >> 16),
                &format!("10.2.{high}.{low}"),
                [60_000, 9],
                &[],
            ));
        }
        begun += flows;
    };
    let has_flows = |ports: &[u64]| {
        let listed = rig.router.placements();
        ports.iter().all(|port| listed.contains_key(port))
    };
    let doctor = || String::from_utf8(rig.router.try_run(&["doctor"]).stdout).unwrap();

    for _ in 0..200 {
        [download(1), call(2), datagram(3)].iter().for_each(send);
    }
    assert!(!doctor().contains("flow table"));
    flood(4000);
    assert!(number(&rig.router.status()["flows"]["overflows"]) > 1000);
    assert!(doctor().contains("flow table: it was full"), "{}", doctor());

    // These displace flows that have sent one packet, however full the table is.
    wait("a new download and a new call have records", || {
        flood(500);
        for _ in 0..200 {
            [download(4), call(5)].iter().for_each(send);
        }
        has_flows(&[4, 5])
    });
    // Any other flow gets the slot of one that has expired, long before the idle timeout of 30 s.
    wait("an unmarked flow has a record", || {
        send(&datagram(6));
        flood(100);
        has_flows(&[6])
    });
    assert!(has_flows(&[1, 2, 3, 4, 5]), "a flow that was idle through the flood lost its record");
}
