//! `overhead`: the routers' own packer on Poisson packets, beside the paper's formula.

use anyhow::Result;
use clap::Args;
use mpls_te_common::mpls::Entry;
use mpls_te_common::units::{MICROSECOND, Nanos, Rate};
use mpls_te_plan::bundle::{Header, Packer};
use mpls_te_plan::quantity::show_time;
use mpls_te_plan::random::Random;
use mpls_te_report::chart::Panel;
use mpls_te_report::table::{Table, percent};
use mpls_te_report::{Results, row, values};
use serde_json::json;

const PACKETS: usize = 100_000;
const MTU: usize = 1500;
/// Ethernet's header, checksum, preamble and gap.
const FRAMING: f64 = 38.0;

/// The paper's H ÷ (H + Σ N L), where H is one label.
pub(crate) fn formula(payload: f64) -> f64 {
    Entry::LEN as f64 / (Entry::LEN as f64 + payload)
}

#[derive(Args)]
pub(crate) struct Overhead {
    /// The traffic on the LSP
    #[arg(long, default_value = "2Mbit", value_parser = values::link_rate)]
    rate: Rate,
    /// The bytes of each IP packet
    #[arg(long, value_name = "BYTES", default_value_t = 100, value_parser = values::count(20, 1400))]
    size: usize,
    #[command(flatten)]
    results: Results,
}

impl Overhead {
    /// The count of bundles, and their bytes with one label each.
    fn pack(&self, wait: Nanos) -> (f64, f64) {
        let (mut random, mut packer, packet) =
            (Random::new(1, 0), Packer::default(), vec![0; self.size]);
        let (mut now, mut sizes) = (0.0, Vec::new());
        for _ in 0..PACKETS {
            now += random.exponential(self.size as f64 * 8e9 / self.rate.0 as f64);
            if packer.due <= Some(now as Nanos) || !packer.fits(self.size, MTU - Entry::LEN) {
                sizes.extend(packer.take().map(|bundle| bundle.len()));
            }
            packer.add(Header { stream: 0, hold: 0 }, 0, &packet, now as Nanos + wait);
        }
        sizes.extend(packer.take().map(|bundle| bundle.len()));
        (sizes.len() as f64, sizes.iter().map(|size| size + Entry::LEN).sum::<usize>() as f64)
    }

    pub(crate) fn run(self) -> Result<()> {
        let mut table =
            Table::new([">T_A", ">PACKETS IN A BUNDLE", ">FORMULA", ">OURS", ">WITH ETHERNET"]);
        let mut panel = Panel::new("Overhead of bundles", "T_A in ms", "%");
        let (payload, mut runs) = ((PACKETS * self.size) as f64, Vec::new());
        let unbundled = 1.0 - self.size as f64 / ((self.size + Entry::LEN) as f64 + FRAMING);
        for wait in [0, 250, 500, 1000, 2000, 5000, 10_000].map(|micros| micros * MICROSECOND) {
            let (bundles, bytes) = self.pack(wait);
            let shares = [
                formula(payload / bundles),
                1.0 - payload / bytes,
                1.0 - payload / (bytes + bundles * FRAMING),
                unbundled,
            ];
            row!(
                table,
                show_time(wait),
                format!("{:.1}", PACKETS as f64 / bundles),
                percent(shares[0]),
                percent(shares[1]),
                percent(shares[2])
            );
            for (name, share) in ["the formula", "ours", "with Ethernet", "no bundles, Ethernet"]
                .into_iter()
                .zip(shares)
            {
                panel.point(name, wait as f64 / 1e6, 100.0 * share, 0.0);
            }
            runs.push(json!({ "wait_seconds": wait as f64 / 1e9, "formula": shares[0], "overhead": shares[1], "ethernet_overhead": shares[2] }));
        }
        let text = format!(
            "{table}\nThe formula counts the label alone. Ours adds 12 B to a bundle and 4 B to a packet, to restore their order.\n\
             With no bundles, the label and Ethernet take {}.\n",
            percent(unbundled)
        );
        let report = json!({ "runs": runs, "unbundled_ethernet_overhead": unbundled });
        self.results.give(&report, &report["runs"], &text, &[panel])
    }
}
