//! What it costs to change one route in a large table.

use std::net::Ipv4Addr;
use std::time::Instant;

use mpls_te_tests::frames::{Ip, frame, unstack};
use mpls_te_tests::rig::{FROM_HOST, FROM_WAN1, Rig};

use crate::figure::Goal::AtMost;
use crate::figure::{Figure, interleave};

const ROUTES: u32 = 100_000;
const ROUNDS: usize = 9;
const FIRST_LABEL: u32 = 16;
const PUSHED: u32 = 101;

fn network(number: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits((20 << 24) + 256 * number)
}

/// So many labels and as many prefixes. The last of each is given.
fn routes(last_out: u32, last_prefix: u32) -> String {
    let prefixes = (0..ROUTES - 1).chain([last_prefix]).map(|n| format!("\"{}/24\",", network(n)));
    let labels = (0..ROUTES).map(|n| {
        let (label, out) = (FIRST_LABEL + n, if n + 1 == ROUTES { last_out } else { 99 });
        format!("[[label]]\nin = {label}\nout = [{out}]\nvia = \"10.11.0.2\"\n")
    });
    format!(
        "[[tunnel]]\nname = \"t\"\nprefixes = [{}]\nlsp = [{{ name = \"a\", via = \"10.11.0.2\", labels = [{PUSHED}] }}]\n{}",
        prefixes.collect::<String>(),
        labels.collect::<String>()
    )
}

pub(crate) fn measure() -> Vec<Figure> {
    let mut last = [1000, ROUTES];
    let rig = Rig::new("", &routes(last[0], last[1]));
    let (path, mut wholes) = (rig.router.config_path(), Vec::new());
    let [label, prefix] = interleave(ROUNDS, |kind| {
        last[kind] += 1;
        rig.router.write_config(&Rig::config("", &routes(last[0], last[1])));
        let started = Instant::now();
        rig.router.run(&["apply", path.to_str().unwrap()]);
        wholes.push(started.elapsed().as_secs_f64() * 1e3);

        // These are the programs of the start, so a change that loaded others would not show.
        let ip = Ip::udp("10.1.0.1", &network(last[1]).to_string(), [1, 2], &[]);
        let swapped = rig.core.run(&frame(FROM_WAN1, &[(FIRST_LABEL + ROUTES - 1, 0, 9)], &ip)).1;
        let pushed = rig.edge.run(&frame(FROM_HOST, &[], &ip)).1;
        assert_eq!([swapped, pushed].map(|frame| unstack(&frame).0[0].0), [last[0], PUSHED]);
        let log = rig.router.log();
        let logged = log.rsplit_once("microseconds=").unwrap().1.split_whitespace().next();
        logged.unwrap().parse::<f64>().unwrap() / 1e3
    });
    vec![
        Figure::new("one label among 100,000", "ms", &label).goal(AtMost(5.0)),
        Figure::new("one prefix among 100,000", "ms", &prefix).goal(AtMost(5.0)),
        Figure::new("the whole apply of that file", "ms", &wholes),
    ]
}
