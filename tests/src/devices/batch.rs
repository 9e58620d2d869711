//! Many commands for `ip`, run by one process in each node. Under emulation a process is dear.

use crate::net::Node;

#[derive(Default)]
pub(super) struct Batch(Vec<(Node, String)>);

impl Batch {
    /// `lines` are arguments of `ip`. Nodes take their turns in the order of their first lines.
    pub(super) fn add(&mut self, node: &Node, lines: &str) {
        match self.0.iter_mut().find(|(known, _)| known.name() == node.name()) {
            Some((_, all)) => *all += &format!("{lines}\n"),
            None => self.0.push((node.clone(), format!("{lines}\n"))),
        }
    }

    /// A veth pair, which is up. The turn of `a` must come first.
    pub(super) fn cable(&mut self, (a, a_name): (&Node, &str), (b, b_name): (&Node, &str)) {
        self.add(
            a,
            &format!("link add {a_name} up type veth peer name {b_name} netns {}", b.name()),
        );
        self.add(b, &format!("link set {b_name} up"));
    }

    pub(super) fn run(self) {
        for (node, lines) in self.0 {
            node.sh(&format!("exec ip -batch - <<'END'\n{lines}END"));
        }
    }
}
