//! GraphML.

use std::collections::HashMap;

use roxmltree::{Document, Node};

use super::MAX_DEPTH;
use super::draft::{Draft, Edges};
use super::zoo::{self, Element};
use crate::source::{Error, Source};

/// The most keys that have a default, each of which every element gets a copy of.
const MAX_DEFAULTS: usize = 32;

pub(super) fn read(draft: &mut Draft<'_>) -> Result<(), Error> {
    let source = draft.source;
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
    if graph.attribute("edgedefault") == Some("directed") {
        draft.meaning = Edges::Arrows;
    }
    let name = |key: Node<'_, '_>| key.attribute("attr.name").map(str::to_lowercase);
    let keys: HashMap<&str, String> =
        tagged("key").filter_map(|key| Some((key.attribute("id")?, name(key)?))).collect();
    let elements = |tag| -> Vec<Element> {
        let applies =
            |key: &Node<'_, '_>| key.attribute("for").is_none_or(|to| to == tag || to == "all");
        let default = |key: Node<'_, '_>| {
            let value =
                key.children().find(|child| child.tag_name().name() == "default")?.text()?;
            Some((name(key)?, value.to_owned()))
                .filter(|(name, value)| name.len() + value.len() < 100)
        };
        let defaults: Vec<_> =
            tagged("key").filter(applies).filter_map(default).take(MAX_DEFAULTS).collect();
        let element = |node: Node<'_, '_>| {
            let own = node.attributes().map(|own| (own.name().to_owned(), own.value().to_owned()));
            let data = node.children().filter_map(|data| {
                Some((keys.get(data.attribute("key")?)?.clone(), data.text()?.to_owned()))
            });
            // yEd keeps a node's name deep inside its drawing.
            let caption =
                node.descendants().take(20).find(|it| it.tag_name().name() == "NodeLabel");
            let caption = caption.and_then(|it| Some(("label".into(), it.text()?.to_owned())));
            let attributes = own.chain(data).chain(caption).chain(defaults.clone()).collect();
            Element { span: node.range().start + offset..node.range().end + offset, attributes }
        };
        tagged(tag).take(super::MAX_CABLES + 1).map(element).collect()
    };
    zoo::build(draft, &elements("node"), &elements("edge"))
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
