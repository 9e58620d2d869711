//! Arithmetic on prefixes that lie within one another.

use std::collections::BTreeSet;

use ipnet::IpNet;

/// The prefix itself, and each wider one.
pub(crate) fn widening(net: IpNet) -> impl Iterator<Item = IpNet> {
    std::iter::successors(Some(net), IpNet::supernet)
}

/// The fewest prefixes that make up what `holes` leave of `net`.
pub(crate) fn subtract(net: IpNet, holes: &[IpNet]) -> Vec<IpNet> {
    if holes.iter().any(|hole| hole.contains(&net)) {
        return Vec::new();
    }
    let inside: Vec<IpNet> = holes.iter().copied().filter(|hole| net.contains(hole)).collect();
    match net.subnets(net.prefix_len() + 1) {
        Ok(halves) if !inside.is_empty() => halves.flat_map(|it| subtract(it, &inside)).collect(),
        _ => vec![net],
    }
}

/// The routes of last resort for a tunnel's prefix. `excluded` is in order.
///
/// An excluded prefix must find the route that it would have without us, so ours is split around it.
/// The pieces are longer than the prefix, so none is made where a route of the host's would have won.
pub(crate) fn last_resort(net: IpNet, excluded: &[IpNet], host: &BTreeSet<IpNet>) -> Vec<IpNet> {
    let is_routed = |part: &IpNet| {
        widening(*part).take_while(|it| net.contains(it)).any(|it| host.contains(&it))
    };
    let inside = excluded[excluded.partition_point(|it| *it < net)..].iter().copied();
    let holes: Vec<_> =
        inside.take_while(|it| net.contains(it)).filter(|it| !is_routed(it)).collect();
    let mut pieces = subtract(net, &holes);
    pieces.retain(|piece| holes.is_empty() || !is_routed(piece));
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nets(text: &str) -> Vec<IpNet> {
        text.split_whitespace().map(|net| net.parse().unwrap()).collect()
    }

    #[test]
    fn a_route_goes_round_an_excluded_prefix_only_where_it_must() {
        for (excluded, host, routes) in [
            ("", "10.0.0.0/8", "10.0.0.0/8"),
            ("10.64.0.0/10", "0.0.0.0/0", "10.0.0.0/10 10.128.0.0/9"),
            ("10.64.0.0/10", "10.0.0.0/9", "10.0.0.0/8"),
            ("10.64.0.0/10", "10.0.0.0/8", "10.0.0.0/8"),
            ("10.64.0.0/10 10.192.0.0/10", "10.128.0.0/9", "10.0.0.0/10"),
            ("11.0.0.0/16 fd00::/8", "", "10.0.0.0/8"),
        ] {
            let host = nets(host).into_iter().collect();
            assert_eq!(last_resort(nets("10.0.0.0/8")[0], &nets(excluded), &host), nets(routes));
        }
    }
}
