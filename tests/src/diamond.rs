//! The network that most tests use: two hosts, two edge routers, and a core on each path.
//!
//! ```text
//!                      .-- core 1 --.
//! near host -- ingress <             > egress -- far host
//! 10.1.0.1             '-- core 2 --'            10.2.0.1
//! ```
//!
//! Path N carries label 100+N then 200+N outward, and 300+N then 400+N back.

use crate::net::{Node, cable};
use crate::router::Router;
use crate::wait;

pub const NEAR: &str = "10.1.0.1";
pub const FAR: &str = "10.2.0.1";
pub const FAR6: &str = "fd02::1";

/// Lines to add to the configurations.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub paths: usize,
    /// At the top of every router's.
    pub top: &'a str,
    /// To the ingress's and the egress's edge interface.
    pub edge: &'a str,
    /// To the ingress's core interfaces.
    pub first_link: &'a str,
    /// To each core's interface towards the egress.
    pub second_link: &'a str,
    /// To the ingress's tunnel.
    pub tunnel: &'a str,
    /// To each of the ingress's LSPs.
    pub lsp: &'a str,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { paths: 2, top: "", edge: "", first_link: "", second_link: "", tunnel: "", lsp: "" }
    }
}

pub struct Diamond {
    pub near: Node,
    pub far: Node,
    pub ingress: Router,
    pub egress: Router,
    pub cores: Vec<Router>,
}

/// Site 1 is the ingress and site 2 the egress.
fn edge_config(site: usize, options: Options<'_>) -> String {
    let Options { top, edge, .. } = options;
    let (link, tunnel, lsp) =
        if site == 1 { (options.first_link, options.tunnel, options.lsp) } else { ("", "", "") };
    let (other, push, pop) = if site == 1 { (2, 100, 400) } else { (1, 300, 200) };
    let mut text = format!("version = 1\naddress = \"10.{site}.0.254\"\n{top}\n");
    text += &format!("[[interface]]\nname = \"lan\"\nrole = \"edge\"\n{edge}\n");
    for path in 1..=options.paths {
        text += &format!(
            "[[interface]]\nname = \"wan{path}\"\nrole = \"core\"\n{link}\n[[label]]\nin = {}\n",
            pop + path
        );
    }
    text += &format!(
        "[[tunnel]]\nname = \"across\"\nprefixes = [\"10.{other}.0.0/24\", \"fd0{other}::/64\"]\n{tunnel}\n"
    );
    for path in 1..=options.paths {
        text += &format!(
            "[[tunnel.lsp]]\nname = \"path{path}\"\nvia = \"10.{site}{path}.0.2\"\nlabels = [{}]\n{lsp}\n",
            push + path
        );
    }
    text
}

fn core_config(path: usize, Options { top, second_link, .. }: Options<'_>) -> String {
    format!(
        "version = 1\n{top}\n[[interface]]\nname = \"west\"\nrole = \"core\"\n\
         [[interface]]\nname = \"east\"\nrole = \"core\"\n{second_link}\n\
         [[label]]\nin = 10{path}\nout = [20{path}]\nvia = \"10.2{path}.0.1\"\n\
         [[label]]\nin = 30{path}\nout = [40{path}]\nvia = \"10.1{path}.0.1\"\n"
    )
}

impl Diamond {
    pub fn new(options: Options<'_>) -> Self {
        let mut diamond = Self::unstarted(options);
        diamond.start();
        diamond
    }

    pub fn unstarted(options: Options<'_>) -> Self {
        let [near, ingress, egress, far] = ["near", "ingress", "egress", "far"].map(Node::new);
        for (site, host, router) in [(1, &near, &ingress), (2, &far, &egress)] {
            cable(
                (host, "eth0", &format!("10.{site}.0.1/24 fd0{site}::1/64")),
                (router, "lan", &format!("10.{site}.0.254/24 fd0{site}::fe/64")),
            );
            host.sh(&format!(
                "ip route add default via 10.{site}.0.254; ip route add default via fd0{site}::fe"
            ));
        }
        let core =
            |path| Router::new(&Node::new(&format!("core{path}")), &core_config(path, options));
        let diamond = Self {
            ingress: Router::new(&ingress, &edge_config(1, options)),
            egress: Router::new(&egress, &edge_config(2, options)),
            cores: (1..=options.paths).map(core).collect(),
            near,
            far,
        };
        for path in 1..=options.paths {
            diamond.lay_cable(1, path);
            diamond.lay_cable(2, path);
        }
        diamond
    }

    /// Joins the ingress (site 1) or the egress (site 2) to a path's core.
    pub fn lay_cable(&self, site: usize, path: usize) {
        let (edge, side) = if site == 1 { (&self.ingress, "west") } else { (&self.egress, "east") };
        let addresses =
            |host: usize| format!("10.{site}{path}.0.{host}/24 fd{site}{path}::{host}/64");
        cable(
            (&edge.node, &format!("wan{path}"), &addresses(1)),
            (&self.cores[path - 1].node, side, &addresses(2)),
        );
    }

    pub fn routers(&mut self) -> impl Iterator<Item = &mut Router> {
        self.cores.iter_mut().chain([&mut self.egress, &mut self.ingress])
    }

    /// Starts every router, and waits until every LSP is up and the hosts reach each other.
    pub fn start(&mut self) {
        self.cores.iter_mut().for_each(Router::spawn);
        self.cores.iter_mut().for_each(Router::wait_until_ready);
        self.egress.spawn();
        self.ingress.spawn();
        self.routers().for_each(Router::wait_until_ready);
        for edge in [&self.ingress, &self.egress] {
            edge.wait_for_states(&vec!["up"; self.cores.len()]);
        }
        wait("the hosts reach each other", || self.near.can_ping(FAR) && self.near.can_ping(FAR6));
    }

    /// Gives the far host one receive ring. Without it, the kernel itself may reorder a flow
    /// between two CPUs' backlogs.
    pub fn keep_order(&self) {
        self.far.sh("ethtool -K eth0 gro on");
        self.egress.node.sh("ethtool -K lan tso off");
        wait("the egress sends directly", || self.egress.interface("lan")["transmit"] == "xdp");
    }

    /// The packets that each core has switched outward, probes among them.
    pub fn switched(&self) -> Vec<u64> {
        self.cores
            .iter()
            .map(|core| crate::router::number(&core.json(&["labels"])["labels"][0]["packets"]))
            .collect()
    }
}
