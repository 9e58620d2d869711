//! What GraphML, GML and JSON have in common: nodes and edges, each with named attributes.

use std::collections::HashMap;
use std::ops::Range;

use super::mirrors::Edges;
use super::options::Mark;
use super::table::{Row, Table};
use crate::model::Node;
use crate::names::tidy;
use crate::source::{Error, Source};

/// The most names of attributes that the edges may have among them.
const MAX_KEYS: usize = 100;

/// A node or an edge.
#[derive(Default)]
pub(super) struct Element {
    pub span: Range<usize>,
    pub attributes: Vec<(String, String)>,
}

pub(super) struct Drawing {
    pub meaning: Edges,
    /// With none, the edges name their ends as the rows of a list do.
    pub nodes: Vec<Element>,
    pub edges: Vec<Element>,
}

impl Element {
    /// The first of `names` that it has.
    pub(super) fn get(&self, names: &[&str]) -> Option<&str> {
        let values = names.iter().flat_map(|name| {
            self.attributes.iter().filter(|(known, _)| known.eq_ignore_ascii_case(name))
        });
        values.map(|(_, value)| value.trim()).find(|value| !value.is_empty())
    }

    fn number(&self, names: &[&str]) -> Result<Option<f64>, String> {
        let parse = |text: &str| {
            let number = text.replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite());
            number.ok_or_else(|| format!("the {} {text:?} is not a number", names[0]))
        };
        self.get(names).map(parse).transpose()
    }

    fn node(&self, id: &str) -> Result<Node, String> {
        let latitude = self.number(&["latitude", "lat"])?;
        let lenient = |name| self.number(&[name]).ok().flatten();
        Ok(Node {
            name: self.get(&["label", "name", "hostname", "text"]).unwrap_or(id).into(),
            position: latitude
                .zip(self.number(&["longitude", "lon"])?.or(lenient("lng")).or(lenient("long"))),
            drawn_at: lenient("x").zip(lenient("y")),
            ..Node::default()
        })
    }
}

/// A drawing's nodes, each with where it stands, and their indices by their ids.
pub(super) struct Nodes {
    pub all: Vec<(Range<usize>, Node)>,
    ids: HashMap<String, usize>,
}

impl Nodes {
    pub(super) fn find(&self, id: &str) -> Result<usize, String> {
        self.ids.get(id).copied().ok_or_else(|| format!("no node has the id {id:?}"))
    }
}

impl Drawing {
    pub(super) fn nodes(&self, source: &Source) -> Result<Nodes, Error> {
        let mut nodes = Nodes { all: Vec::new(), ids: HashMap::new() };
        for element in &self.nodes {
            let refuse = |message: String| source.error(element.span.clone(), message);
            let id = element.get(&["id"]).ok_or_else(|| refuse("the node has no id".into()))?;
            if nodes.ids.insert(tidy(id), nodes.all.len()).is_some() {
                return Err(refuse(format!("an earlier node has the id {id:?} too")));
            }
            nodes.all.push((element.span.clone(), element.node(id).map_err(refuse)?));
        }
        Ok(nodes)
    }

    /// The edges as rows, with a column for each attribute.
    pub(super) fn table<'a>(&self, source: &'a Source) -> Result<Table<'a>, Error> {
        let has_ends = |edge: &Element| edge.get(&["source"]).and(edge.get(&["target"])).is_some();
        let starts_with_ends = self.edges.is_empty() || self.edges.iter().any(has_ends);
        let mut keys: Vec<String> =
            if starts_with_ends { vec!["source".into(), "target".into()] } else { Vec::new() };
        let mut rows = Vec::new();
        for Element { span, attributes } in &self.edges {
            let mut cells: Vec<String> = Vec::new();
            // An edge's own id and key say nothing of its cable.
            for (key, value) in attributes.iter().filter(|(key, _)| key != "id" && key != "key") {
                let column = keys.iter().position(|known| known.eq_ignore_ascii_case(key));
                let column = column.unwrap_or(keys.len());
                if column == MAX_KEYS {
                    let message = format!("the edges have over {MAX_KEYS} kinds of attribute");
                    return Err(source.error(span.clone(), message));
                }
                keys.extend((column == keys.len()).then(|| key.clone()));
                cells.resize(cells.len().max(column + 1), String::new());
                // GML writes a list by repeating its key.
                let (cell, value) = (&mut cells[column], tidy(value));
                if *cell != value && !value.is_empty() && value != "_networkx_list_start" {
                    *cell += if cell.is_empty() { "" } else { ";" };
                    *cell += &value;
                }
            }
            rows.push(Row { span: span.clone(), cells });
        }
        let header =
            Row { span: self.edges.first().map_or(0..0, |edge| edge.span.clone()), cells: keys };
        Ok(Table {
            source,
            header,
            rows,
            starts_with_ends,
            usual_mark: Some(Mark::Point),
            notes: Vec::new(),
        })
    }
}
