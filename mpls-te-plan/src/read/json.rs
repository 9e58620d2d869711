//! JSON: the node-link form of networkx and D3, or a plain list of objects.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::graph::{Drawing, Element};
use super::mirrors::Edges;
use super::options::Listing;
use crate::source::{Error, Source};

type List<'a> = Option<Vec<&'a RawValue>>;

#[derive(Default, Deserialize)]
struct File<'a> {
    directed: Option<bool>,
    #[serde(borrow, alias = "Nodes", alias = "NODES")]
    nodes: List<'a>,
    #[serde(borrow, alias = "edges", alias = "Links", alias = "Edges", alias = "LINKS")]
    links: List<'a>,
    #[serde(borrow)]
    demands: List<'a>,
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(";"),
        _ => value.to_string(),
    }
}

/// Cytoscape and others keep an element's attributes one level down.
fn flatten(object: Map<String, Value>, attributes: &mut Vec<(String, String)>) {
    for (key, value) in object {
        match (key.as_str(), value) {
            ("source" | "target", Value::Object(end)) => {
                attributes.push((key, end.get("id").map(text).unwrap_or_default()));
            }
            (_, Value::Object(inner)) => flatten(inner, attributes),
            ("pos", Value::Array(place)) => {
                attributes
                    .extend(["x", "y"].map(String::from).into_iter().zip(place.iter().map(text)));
            }
            (_, value) => attributes.push((key, text(&value))),
        }
    }
}

fn element(source: &Source, raw: &RawValue) -> Result<Element, Error> {
    let start = raw.get().as_ptr().addr() - source.text.as_ptr().addr();
    let mut element = Element { span: start..start + raw.get().len(), attributes: Vec::new() };
    match serde_json::from_str(raw.get()) {
        Ok(Value::Object(object)) => flatten(object, &mut element.attributes),
        Ok(name @ (Value::String(_) | Value::Number(_))) => {
            element.attributes.push(("id".into(), text(&name)))
        }
        Ok(_) => {
            return Err(source
                .error(element.span, "an object should stand here, with a name for each value"));
        }
        Err(error) => return Err(source.error(element.span, error)),
    }
    Ok(element)
}

/// Returns the drawing, and whether the file has demands beside its links.
pub(super) fn read(source: &Source, listing: Listing) -> Result<(Drawing, bool), Error> {
    let parsed = if source.text.trim_start().starts_with('[') {
        serde_json::from_str(&source.text).map(|links| File { links, ..File::default() })
    } else {
        serde_json::from_str(&source.text)
    };
    let File { directed, nodes, links, demands } = parsed.map_err(|error| {
        source.error_in_line(error.line(), format!("this is not a network in JSON: {error}"))
    })?;
    let has_demands = demands.as_ref().is_some_and(|demands| !demands.is_empty());
    let (directed, edges) = match listing {
        Listing::Demands if has_demands => (Some(true), demands),
        _ => (directed, links),
    };
    let Some(edges) = edges else {
        let message =
            "this JSON has no `links` or `edges`: write it as networkx's node_link_data does";
        return Err(source.error(0..0, message));
    };
    let elements = |list: Vec<&RawValue>| {
        list.into_iter().map(|raw| element(source, raw)).collect::<Result<Vec<_>, _>>()
    };
    let (mut nodes, edges) = (elements(nodes.unwrap_or_default())?, elements(edges)?);
    // D3's links may name nodes that have no id, by their names or by their positions.
    let ends: HashSet<&str> =
        edges.iter().filter_map(|edge| edge.get(&["source", "from"])).collect();
    let by_name = nodes.iter().filter_map(|node| node.get(&["name"])).any(|it| ends.contains(it));
    for (position, node) in nodes.iter_mut().enumerate().filter(|it| it.1.get(&["id"]).is_none()) {
        let name = node.get(&["name"]).filter(|_| by_name).map(str::to_owned);
        node.attributes.push(("id".into(), name.unwrap_or(position.to_string())));
    }
    let meaning = match directed {
        Some(true) => Edges::Arrows,
        Some(false) => Edges::Undirected,
        None => Edges::Rows,
    };
    Ok((Drawing { meaning, nodes, edges }, has_demands))
}
