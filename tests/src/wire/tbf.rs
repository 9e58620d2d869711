//! A link made of the kernel's TBF, for rates at which a thread that copies frames runs out of CPU.

use super::{End, MTU, Profile};
use crate::net::{Node, cable};

/// Joins two ends through a bridge whose ports have the link's rates and buffers, and no delay.
pub(crate) fn lay(link: &Profile, ends: [End<'_>; 2]) -> Node {
    let node = Node::new("tbf");
    node.sysctl("ipv6/conf/default/disable_ipv6", 1);
    node.sh("ip link add bridge0 up type bridge");
    // Each port sends what comes from the other end.
    for (side, (end @ (theirs, interface, _), direction)) in
        ends.into_iter().zip(link.0.iter().rev()).enumerate()
    {
        let (port, rate, limit) = (format!("w{side}"), direction.rate, direction.buffer);
        cable(end, (&node, &port, ""));
        theirs.sh(&format!("ip link set dev {interface} mtu {MTU}"));
        // The bucket holds 2 ms, and at least one GSO packet.
        let burst = (rate / 4000).max(70_000);
        node.sh(&format!(
            "ip link set dev {port} mtu {MTU} master bridge0
             tc qdisc add dev {port} root tbf rate {rate}bit burst {burst} limit {limit}"
        ));
    }
    node
}
