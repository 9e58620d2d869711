//! Reporting the host's routes, rules and IPsec policies that overlap the tunnels.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use ipnet::IpNet;
use mpls_te_config::{Config, Forwarding, Precedence, Role};

use super::checks::{Checks, Verdict};
use crate::dataplane::is_never_tunnelled;
use crate::linux::fib::{self, Route, RouteKind};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;
use crate::linux::{sysctl, xfrm};
use crate::reconcile::policy::claims::{Claims, Ignored};
use crate::reconcile::policy::host_policy::{competes, rp_filter};
use crate::reconcile::policy::scope::Scope;
use crate::rib::overlap::widening;

/// A host may have a million routes.
const LISTED: usize = 16;
const YIELD: &str = "if the host's should win, write precedence = \"longest-prefix\"";

pub(crate) fn examine(
    checks: &mut Checks,
    netlink: &mut Netlink,
    config: &Config,
    inventory: &Inventory,
) -> Result<()> {
    let has_tunnels = !config.tunnels.is_empty();
    let scope = Scope::read(netlink, config, inventory);
    let routes = scope.vrf.routes(netlink, |_| true).context("cannot read the routes")?;
    let rules = fib::rules(netlink).context("cannot read the routing rules")?;
    policies(checks, config)?;
    let prefixes: BTreeMap<IpNet, Option<usize>> = (config.prefixes.iter())
        .map(|(net, tunnel)| (*net, Some(*tunnel)))
        .chain(scope.excluded(config).into_iter().map(|net| (net, None)))
        .collect();
    hidden_routes(checks, config, inventory, &prefixes, &routes);

    let is_tunnelled = |net: &IpNet| {
        let longest = widening(*net).find_map(|it| prefixes.get(&it));
        longest.is_some_and(Option::is_some) || config.prefixes.iter().any(|it| net.contains(&it.0))
    };
    let is_direct = config.interfaces.iter().any(|it| it.forwarding == Forwarding::Direct);
    for (rule, selector, lapse) in Claims::new(config, inventory, &[], &rules, &routes).ignored {
        let family = if rule.source.addr().is_ipv6() { "IPv6 " } else { "" };
        let subject = format!("{family}rule {}", rule.priority);
        let mut destinations = selector.destinations.iter().filter(|(_, is_in)| **is_in);
        let is_met = has_tunnels && destinations.any(|(net, _)| is_tunnelled(net));
        // The egress does its FIB lookup without an fwmark.
        let (text, remedy) = match lapse {
            _ if rule.needs_mark && !rule.is_inverted && is_direct => (
                "this routing rule selects by fwmark, and tunnelled traffic has none",
                "if it must apply, write forwarding = \"kernel\"",
            ),
            Ignored::Precedence if is_met => ("the tunnels bypass this routing rule", YIELD),
            Ignored::Unreadable if is_met => (
                "the tunnels bypass this routing rule, whose packets they cannot tell",
                "if it must apply, list its destinations in the tunnel's `exclude`",
            ),
            _ => continue,
        };
        checks.flag(Verdict::Warning, &subject, text, remedy);
    }

    for interface in config.interfaces.iter().filter(|it| inventory.named(&it.name).is_some()) {
        let text = match interface.role {
            _ if rp_filter(&interface.name) == 0 => continue,
            Role::Edge => "its rp_filter applies to tunnelled traffic too",
            Role::Core if interface.forwarding == Forwarding::Kernel => continue,
            Role::Core => "what leaves an LSP here bypasses its rp_filter",
        };
        checks.ok(&format!("interface {}", interface.name), text);
    }
    Ok(())
}

fn policies(checks: &mut Checks, config: &Config) -> Result<()> {
    const SUBJECT: &str = "IPsec";
    let policies = xfrm::policies().context("cannot read the IPsec policies")?;
    let Some(first) = policies.first() else { return Ok(()) };
    let others = match policies.len() - 1 {
        0 => String::new(),
        more => format!(" or one of {more} more"),
    };
    let text = format!(
        "what matches the xfrm policy from {} to {}{others} takes the kernel's path",
        first.source, first.destination
    );
    checks.ok(SUBJECT, text);
    let is_off = |whose: &str, key| sysctl::get(whose, key) == Some(0);
    let mut edges = config.interfaces.iter().filter(|it| it.role == Role::Edge);
    let has = |is_v6| policies.iter().any(|it| it.source.addr().is_ipv6() == is_v6);
    for (is_lost, key) in [
        (has(false) && edges.any(|it| is_off(&it.name, "ipv4/forwarding")), "net.ipv4.ip_forward"),
        (has(true) && is_off("all", "ipv6/forwarding"), "net.ipv6.conf.all.forwarding"),
    ] {
        if is_lost {
            let text = "the kernel does not forward, so what the xfrm policies match is dropped";
            checks.flag(Verdict::Warning, SUBJECT, text, format!("run `sysctl {key}=1`"));
        }
    }
    Ok(())
}

fn hidden_routes(
    checks: &mut Checks,
    config: &Config,
    inventory: &Inventory,
    prefixes: &BTreeMap<IpNet, Option<usize>>,
    routes: &[Route],
) {
    let yields = config.router.precedence == Precedence::LongestPrefix;
    // The router's own addresses and subnets are never tunnelled, nor is what is not unicast.
    let is_exempt = |route: &Route| {
        is_never_tunnelled(&route.net)
            || inventory.addresses.iter().any(|own| {
                own.subnet == route.net && !prefixes.contains_key(&route.net)
                    || route.kind == RouteKind::Local && own.subnet.contains(&route.net)
                    || route.net == own.local.into()
            })
    };
    let mut hidden = routes.iter().filter(|route| competes(route)).filter_map(|route| {
        let (net, tunnel) = widening(route.net).find_map(|it| prefixes.get_key_value(&it))?;
        let is_tie = *net == route.net;
        ((is_tie || !yields) && !is_exempt(route)).then_some((route, (*tunnel)?, is_tie))
    });
    for (route, tunnel, is_tie) in hidden.by_ref().take(LISTED) {
        let kind = match route.kind {
            RouteKind::Local => "local ",
            RouteKind::Refusal => "blackhole ",
            RouteKind::Unicast | RouteKind::Throw => "",
        };
        let subject = format!("tunnel {}", config.tunnels[tunnel].name);
        let text = format!("it hides the kernel's {kind}route to {}", route.net);
        if is_tie {
            checks.ok(&subject, text + ", which has the same prefix");
        } else {
            checks.flag(
                Verdict::Warning,
                &subject,
                text,
                format!("{YIELD}, or list it in `exclude`"),
            );
        }
    }
    match hidden.count() {
        0 => {}
        more if yields => checks.ok("tunnels", format!("they hide {more} more such routes")),
        more => {
            checks.flag(Verdict::Warning, "tunnels", format!("they hide {more} more routes"), YIELD)
        }
    }
}
