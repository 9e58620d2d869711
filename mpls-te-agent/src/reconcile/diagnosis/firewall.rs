//! Whether tunnelled traffic meets the host's firewall, and whether the kernel will then pass it on.

use mpls_te_config::{Config, Forwarding, Role};

use super::checks::{Checks, Verdict};
use crate::linux::sysctl;

const WHOLE: &str = "write forwarding = \"kernel\" at the top of the file, and on no interface";

pub(crate) fn examine(checks: &mut Checks, config: &Config) {
    let (filtered, direct): (Vec<_>, Vec<_>) =
        config.interfaces.iter().partition(|it| it.forwarding == Forwarding::Kernel);
    let ends_lsps =
        config.frr.is_some() || config.labels.iter().any(|route| route.branches.is_empty());
    let has_edge = config.interfaces.iter().any(|it| it.role == Role::Edge);
    if filtered.is_empty() {
        for interface in direct.iter().filter(|it| it.role == Role::Edge || ends_lsps && !has_edge)
        {
            checks.flag(
                Verdict::Warning,
                &format!("interface {}", interface.name),
                "its tunnelled traffic bypasses netfilter",
                format!("if the firewall must see it, {WHOLE}"),
            );
        }
    } else if direct.is_empty() {
        checks.ok("firewall", "all IP traffic meets netfilter");
    } else {
        let names: Vec<&str> = direct.iter().map(|it| it.name.as_str()).collect();
        let finding = format!(
            "it sees only half of the traffic: what arrives on {} bypasses netfilter, so stateful rules and NAT break",
            names.join(", ")
        );
        checks.flag(Verdict::Warning, "firewall", finding, WHOLE);
    }

    let carries =
        |is_v4: bool| config.prefixes.iter().any(|(net, _)| net.addr().is_ipv4() == is_v4);
    for interface in &filtered {
        let (name, is_edge) = (&interface.name, interface.role == Role::Edge);
        let is_off = |whose: &str, key: &str| sysctl::get(whose, key) == Some(0);
        // The agent itself has a core interface forward IPv4. IPv6 goes by one switch for all.
        let lacks_v4 = is_edge && is_off(name, "ipv4/forwarding");
        let lacks_v6 = is_off("all", "ipv6/forwarding")
            && sysctl::get(name, "ipv6/force_forwarding") != Some(1);
        for (is_lacking, version, key) in [
            (lacks_v4 && carries(true), 4, "net.ipv4.ip_forward"),
            (lacks_v6 && carries(false), 6, "net.ipv6.conf.all.forwarding"),
        ] {
            if is_lacking {
                let finding = format!(
                    "it has forwarding = \"kernel\", and the kernel forwards no IPv{version}"
                );
                checks.flag(
                    Verdict::Error,
                    &format!("interface {name}"),
                    finding,
                    format!("run `sysctl {key}=1`"),
                );
            }
        }
    }
    let enters_by_routes =
        filtered.iter().any(|it| it.role == Role::Edge) && !config.prefixes.is_empty();
    if enters_by_routes && !config.router.kernel_routes {
        let finding = "a packet from the firewall enters a tunnel only if the host routes it to a core interface";
        checks.flag(
            Verdict::Warning,
            "kernel_routes",
            finding,
            "add such routes, or write kernel_routes = true",
        );
    }
}
