//! GraphML.

use std::collections::{HashMap, HashSet};

use roxmltree::{Document, Node};

use super::graph::{Drawing, Element};
use super::mirrors::Edges;
use crate::model::{MAX_CABLES, MAX_DEPTH};
use crate::source::{Error, Source};

/// The most keys that have a default, each of which every element gets a copy of.
const MAX_DEFAULTS: usize = 32;

pub(super) fn read(source: &Source) -> Result<Drawing, Error> {
    limit_depth(source)?;
    // The declaration must come first, and a pasted file often has an empty line before it.
    let text = source.text.trim_start();
    let offset = source.text.len() - text.len();
    let document = Document::parse(text).map_err(|error| {
        let line = source.line_of(offset) - 1 + error.pos().row as usize;
        source.error_in_line(line, format!("this is not well-formed XML: {error}"))
    })?;
    let tagged = |tag| document.descendants().filter(move |node| node.tag_name().name() == tag);
    let Some(graph) = tagged("graph").next() else {
        return Err(source.error(0..0, "this XML is not GraphML: it has no <graph>"));
    };
    let span = |node: Node<'_, '_>| node.range().start + offset..node.range().end + offset;
    if let Some(hyperedge) = tagged("hyperedge").next() {
        return Err(
            source.error(span(hyperedge), "a cable has two ends: draw a hyperedge as a node")
        );
    }
    if let Some(second) = graph.next_siblings().skip(1).find(|it| is(it, "graph")) {
        return Err(
            source.error(span(second), "this is a second graph: give each a file of its own")
        );
    }
    let keys: HashMap<&str, &str> =
        tagged("key").filter_map(|key| Some((key.attribute("id")?, key_name(key)?))).collect();
    let element = |node: Node<'_, '_>, defaults: &[(String, String)]| {
        let own = node.attributes().map(|own| (own.name().to_owned(), own.value().to_owned()));
        let own = own
            .filter(|(name, _)| !["sourceport", "targetport", "directed"].contains(&name.as_str()));
        let data = || node.children().filter(|child| is(child, "data"));
        let values =
            data().filter(|data| data.first_element_child().is_none()).filter_map(|data| {
                let key = data.attribute("key")?;
                Some((keys.get(key).copied().unwrap_or(key).to_owned(), all_text(data)))
            });
        let mut attributes: Vec<_> = own.chain(values).chain(data().flat_map(drawn)).collect();
        let is_missing = |name: &String| attributes.iter().all(|(known, _)| known != name);
        let missing: Vec<_> =
            defaults.iter().filter(|(name, _)| is_missing(name)).cloned().collect();
        attributes.extend(missing);
        Element { span: span(node), attributes }
    };
    let linked: HashSet<&str> = tagged("edge")
        .flat_map(|edge| ["source", "target"].map(|end| edge.attribute(end)))
        .flatten()
        .collect();
    // yEd's groups are boxes round routers.
    let is_box = |node: &Node<'_, '_>| {
        node.children().any(|child| is(&child, "graph"))
            && node.attribute("id").is_none_or(|id| !linked.contains(id))
    };
    let elements = |tag| -> Vec<Element> {
        let applies =
            |key: &Node<'_, '_>| key.attribute("for").is_none_or(|to| to == tag || to == "all");
        let default = |key: Node<'_, '_>| {
            let value = all_text(key.children().find(|child| is(child, "default"))?);
            Some((key_name(key)?.to_owned(), value))
                .filter(|(name, value)| name.len() + value.len() < 100)
        };
        let defaults: Vec<_> =
            tagged("key").filter(applies).filter_map(default).take(MAX_DEFAULTS).collect();
        let elements = tagged(tag).filter(|node| !is_box(node)).take(2 * MAX_CABLES + 1);
        elements.map(|node| element(node, &defaults)).collect()
    };
    let is_directed = |edge: Node<'_, '_>| match edge.attribute("directed") {
        Some(own) => own == "true",
        None => graph.attribute("edgedefault") == Some("directed"),
    };
    let meaning = match (tagged("edge").any(is_directed), tagged("edge").all(is_directed)) {
        (true, true) => Edges::Arrows,
        (true, false) => Edges::Rows,
        (false, _) => Edges::Undirected,
    };
    Ok(Drawing { meaning, nodes: elements("node"), edges: elements("edge") })
}

fn is(node: &Node<'_, '_>, tag: &str) -> bool {
    node.tag_name().name() == tag
}

fn key_name<'a>(key: Node<'a, '_>) -> Option<&'a str> {
    key.attribute("attr.name").or(key.attribute("id"))
}

/// A comment may stand in the middle of it.
fn all_text(node: Node<'_, '_>) -> String {
    node.children().filter(Node::is_text).filter_map(|text| text.text()).collect()
}

/// The caption and the place that yEd keeps deep inside an element's drawing.
fn drawn(data: Node<'_, '_>) -> Vec<(String, String)> {
    let is_caption =
        |it: &Node<'_, '_>| ["NodeLabel", "EdgeLabel", "Label.Text"].iter().any(|tag| is(it, tag));
    let mut captions = data.descendants().filter(is_caption).map(all_text);
    let caption = captions.find(|text| !text.trim().is_empty()).map(|text| ("label".into(), text));
    let shape = data.descendants().find(|it| is(it, "Geometry"));
    let place = ["x", "y"].map(|axis| Some((axis.into(), shape?.attribute(axis)?.to_owned())));
    caption.into_iter().chain(place.into_iter().flatten()).collect()
}

/// The XML parser recurses for each element.
fn limit_depth(source: &Source) -> Result<(), Error> {
    let (text, mut depth, mut at) = (source.text.as_str(), 0usize, 0);
    while let Some(start) = text[at..].find('<').map(|found| at + found) {
        let rest = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = skipped.iter().find(|(open, _)| rest.starts_with(open)) {
            at = rest[open.len()..].find(close).map_or(text.len(), |end| start + open.len() + end);
            continue;
        }
        let mut quote = None;
        let end = rest.bytes().position(|byte| {
            match byte {
                _ if quote == Some(byte) => quote = None,
                b'"' | b'\'' if quote.is_none() => quote = Some(byte),
                _ => {}
            }
            byte == b'>' && quote.is_none()
        });
        let Some(end) = end else { break };
        if rest.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !rest[..end].ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            let message = format!("elements nest past the limit of {MAX_DEPTH} deep");
            return Err(source.error(start..start + end, message));
        }
        at = start + end;
    }
    Ok(())
}
