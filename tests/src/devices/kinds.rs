//! Joining two nodes by one kind of device.

use super::batch::Batch;
use super::made_by_ioctl::{self, Relay};
use crate::net::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Veth,
    Bridge,
    Bond,
    Vlan,
    Macvlan,
    Vxlan,
    Tun,
    Wireguard,
    Gre,
    Xfrm,
    Pppoe,
}

pub(super) struct End {
    pub node: Node,
    /// The address of its outer packets, for a kind that has them.
    pub outer: String,
}

/// What must stay for a device to.
pub(super) enum Keeper {
    Relay { _relay: Relay },
    Session { _files: [std::os::fd::OwnedFd; 3] },
}

impl Kind {
    pub fn named(self, prefix: &str) -> String {
        format!("{prefix}-{self:?}").to_lowercase()
    }

    pub(super) fn has_outer_packets(self) -> bool {
        matches!(self, Self::Vxlan | Self::Wireguard | Self::Gre | Self::Xfrm)
    }
}

/// A device at each of two ends, of one name. One beneath it has a 0 added to that.
pub(super) struct Link {
    pub kind: Kind,
    pub name: String,
    /// It differs from that of every other link of these nodes.
    pub id: usize,
    pub ends: [End; 2],
}

impl Link {
    /// What `ip` can do of making it.
    pub(super) fn begin(&self, batch: &mut Batch) {
        let Self { kind, name, id, ends } = self;
        let (lower, [a, b]) = (format!("{name}0"), ends.each_ref().map(|end| &end.node));
        match kind {
            Kind::Veth => batch.cable((a, name), (b, name)),
            Kind::Tun => {}
            _ if kind.has_outer_packets() => {}
            _ => batch.cable((a, &lower), (b, &lower)),
        }
        for (side, End { node, outer: local }) in ends.iter().enumerate() {
            let (add, remote) = (format!("link add {name}"), &ends[1 - side].outer);
            let lines = match kind {
                Kind::Veth | Kind::Tun | Kind::Pppoe => continue,
                Kind::Bridge => format!("{add} type bridge\nlink set {lower} master {name}"),
                Kind::Bond => format!(
                    "{add} type bond mode active-backup\nlink set {lower} down\nlink set {lower} master {name}"
                ),
                Kind::Vlan => format!("{add} link {lower} type vlan id {id}"),
                // Or else the link beneath would answer for its addresses.
                Kind::Macvlan => {
                    format!("{add} link {lower} type macvlan\nlink set {lower} arp off")
                }
                Kind::Vxlan => format!(
                    "{add} mtu 1450 type vxlan id {id} local {local} remote {remote} dstport 4789"
                ),
                Kind::Gre => format!("{add} type gre local {local} remote {remote} ttl 64"),
                Kind::Wireguard => format!("{add} type wireguard"),
                Kind::Xfrm => format!(
                    "{add} mtu 1400 type xfrm dev lo if_id {id}\n{}",
                    ipsec(*id, local, remote)
                ),
            };
            batch.add(node, &lines);
        }
    }

    /// The rest, once that has run.
    pub(super) fn finish(&self, batch: &mut Batch) -> Vec<Keeper> {
        let (Self { kind, name, id, ends }, mut keepers) = (self, Vec::new());
        if *kind == Kind::Tun {
            let nodes = ends.each_ref().map(|end| &end.node);
            keepers.push(Keeper::Relay { _relay: Relay::between(nodes, name) });
        }
        for (side, End { node, .. }) in ends.iter().enumerate() {
            let (other, lower) = (&ends[1 - side], format!("{name}0"));
            if *kind == Kind::Pppoe {
                let files = made_by_ioctl::pppoe(node, &lower, other.node.mac(&lower), *id);
                keepers.push(Keeper::Session { _files: files });
                batch.add(node, &format!("link set ppp{id} name {name} mtu 1492"));
            } else if *kind == Kind::Wireguard {
                node.sh(&format!(
                    "echo {} | wg set {name} listen-port {port} private-key /proc/self/fd/0 \
                     peer $(echo {} | wg pubkey) endpoint {}:{port} allowed-ips 0.0.0.0/0,::/0",
                    test_key(*id, side),
                    test_key(*id, 1 - side),
                    other.outer,
                    port = 51_000 + id,
                ));
            }
            batch.add(node, &format!("link set {name} up"));
        }
        keepers
    }
}

/// 32 bytes in Base64 that differ for each end.
fn test_key(id: usize, side: usize) -> String {
    format!("AAAA{:039}=", (2 * id + side) * 10)
}

/// ESP that hides nothing, since what matters here is the interface.
fn ipsec(id: usize, local: &str, remote: &str) -> String {
    let mut batch = String::new();
    for (from, to, directions) in [(local, remote, &["out"][..]), (remote, local, &["in", "fwd"])] {
        let tunnel = format!("src {from} dst {to} proto esp");
        batch += &format!(
            "xfrm state add {tunnel} spi {} mode tunnel flag af-unspec if_id {id} enc cipher_null \"\"\n",
            1000 + id
        );
        for (direction, any) in directions.iter().flat_map(|it| [(it, "0.0.0.0/0"), (it, "::/0")]) {
            batch += &format!(
                "xfrm policy add src {any} dst {any} dir {direction} if_id {id} tmpl {tunnel} mode tunnel\n"
            );
        }
    }
    batch
}
