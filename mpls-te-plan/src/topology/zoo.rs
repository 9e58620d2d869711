//! What the attributes of GraphML and GML mean, after the Internet Topology Zoo.

use std::collections::HashMap;
use std::ops::Range;

use mpls_te_common::units::Rate;

use super::Node;
use super::draft::{Draft, Edge};
use crate::quantity;
use crate::source::Error;

/// A node or an edge. The attributes' names are in lower case.
#[derive(Default)]
pub(super) struct Element {
    pub span: Range<usize>,
    pub attributes: Vec<(String, String)>,
}

impl Element {
    /// The first of `names` that it has.
    fn get(&self, names: &[&str]) -> Option<&str> {
        let value = |name: &&str| self.attributes.iter().find(|(known, _)| known == name);
        names.iter().filter_map(value).map(|(_, value)| value.trim()).find(|it| !it.is_empty())
    }

    fn number(&self, names: &[&str]) -> Result<Option<f64>, String> {
        let parse = |text: &str| {
            let number = text.parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| format!("the {} {text:?} is not a number", names[0]))
        };
        self.get(names).map(parse).transpose()
    }

    fn node(&self, id: &str) -> Result<Node, String> {
        let latitude = self.number(&["latitude", "lat"])?;
        let drawn = |name| self.number(&[name]).ok().flatten();
        Ok(Node {
            name: self.get(&["label", "name"]).unwrap_or(id).into(),
            position: latitude.zip(self.number(&["longitude", "lon"])?),
            drawn_at: drawn("x").zip(drawn("y")),
            ..Node::default()
        })
    }

    fn edge(&self, ids: &HashMap<&str, usize>) -> Result<Edge, String> {
        let end = |end: &str| {
            let id = self.get(&[end]).ok_or_else(|| format!("the edge has no {end}"))?;
            ids.get(id).copied().ok_or_else(|| format!("no node has the id {id:?}"))
        };
        let rate = match self.number(&["linkspeedraw"])? {
            Some(bits) => Some(Rate(bits.round() as u64)).filter(|_| bits != 0.0),
            None => self.get(&["rate", "capacity", "bandwidth"]).map(quantity::rate).transpose()?,
        };
        let delay = self.get(&["delay", "latency"]).map(quantity::time).transpose()?;
        Ok(Edge { from: end("source")?, to: end("target")?, rate, delay, ..Edge::default() })
    }
}

pub(super) fn build(
    draft: &mut Draft<'_>,
    nodes: &[Element],
    edges: &[Element],
) -> Result<(), Error> {
    let source = draft.source;
    let mut ids = HashMap::new();
    for element in nodes {
        let refuse = |message: String| source.error(element.span.clone(), message);
        let id = element.get(&["id"]).ok_or_else(|| refuse("the node has no id".into()))?;
        let index = draft.node(element.span.clone(), element.node(id).map_err(refuse)?)?;
        if ids.insert(id, index).is_some() {
            return Err(refuse(format!("an earlier node has the id {id:?} too")));
        }
    }
    edges.iter().try_for_each(|element| {
        let edge =
            element.edge(&ids).map_err(|message| source.error(element.span.clone(), message));
        draft.edge(element.span.clone(), edge?)
    })
}
