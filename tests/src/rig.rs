//! One router whose cables lead nowhere, for feeding frames straight to its programs.

use crate::frames::Macs;
use crate::net::{Node, cable};
use crate::program::Program;
use crate::router::Router;

const fn mac(last: u8) -> [u8; 6] {
    [2, 0, 0, 0, 0, last]
}

pub const FROM_HOST: Macs = [mac(1), mac(0x11)];
pub const TO_HOST: Macs = [mac(0x11), mac(1)];
pub const FROM_WAN1: Macs = [mac(2), mac(0x12)];
pub const TO_WAN1: Macs = [mac(0x12), mac(2)];
pub const TO_WAN2: Macs = [mac(0x13), mac(3)];

const INTERFACES: &str = r#"
[[interface]]
name = "lan"
role = "edge"
hook = "xdp"
transmit = "xdp"
[[interface]]
name = "wan1"
role = "core"
transmit = "xdp"
[[interface]]
name = "wan2"
role = "core"
transmit = "xdp"
"#;

pub struct Rig {
    pub router: Router,
    pub edge: Program,
    pub core: Program,
    /// Holds the cables' other ends.
    pub void: Node,
}

impl Rig {
    /// `top` goes before the interfaces. `rest` follows the last, `wan2`, and may add to it.
    pub fn config(top: &str, rest: &str) -> String {
        format!("version = 1\naddress = \"10.1.0.254\"\n{top}\n{INTERFACES}{rest}")
    }

    /// Moves the calling thread into the router's namespace.
    pub fn new(top: &str, rest: &str) -> Self {
        Self::with_environment(top, rest, &[])
    }

    /// The same, with an agent that has these variables, each as `NAME=VALUE`.
    pub fn with_environment(top: &str, rest: &str, variables: &[&str]) -> Self {
        let (node, void) = (Node::new("rig"), Node::new("void"));
        let links = [
            ("lan", "10.1.0.254/24 fd01::fe/64", "10.1.0.1 fd01::1"),
            ("wan1", "10.11.0.1/24 fd11::1/64", "10.11.0.2 fd11::2"),
            ("wan2", "10.12.0.1/24", "10.12.0.2"),
        ];
        for ((name, addresses, neighbours), n) in links.into_iter().zip(1..) {
            cable((&node, name, addresses), (&void, name, ""));
            node.sh(&format!("ip link set dev {name} address 02:00:00:00:00:0{n}"));
            for neighbour in neighbours.split(' ') {
                node.sh(&format!("ip neigh replace {neighbour} lladdr 02:00:00:00:00:1{n} dev {name} nud permanent"));
            }
        }
        let mut router = Router::new(&node, &Self::config(top, rest));
        router.launcher.splice(..0, ["env"].iter().chain(variables).map(Into::into));
        router.restart();
        node.enter();
        Self {
            edge: Program::attached(&node, "lan"),
            core: Program::attached(&node, "wan1"),
            router,
            void,
        }
    }

    pub fn apply(&mut self, top: &str, rest: &str) {
        self.router.apply(&Self::config(top, rest));
        self.edge = Program::attached(&self.router.node, "lan");
        self.core = Program::attached(&self.router.node, "wan1");
    }
}
