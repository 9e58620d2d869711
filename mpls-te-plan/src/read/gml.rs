//! GML: nested lists of keys and values.

use std::ops::Range;

use super::graph::{Drawing, Element};
use super::mirrors::Edges;
use crate::model::MAX_DEPTH;
use crate::source::{Error, Source};

struct Tokens<'a> {
    source: &'a Source,
    at: usize,
}

impl<'a> Tokens<'a> {
    /// A bracket, a word, or a string with its quotes.
    fn next(&mut self) -> Result<Option<(&'a str, Range<usize>)>, Error> {
        let text = self.source.text.as_str();
        let mut rest = text[self.at..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let start = text.len() - rest.len();
        let len = match rest.chars().next() {
            None => return Ok(None),
            Some('[' | ']') => 1,
            Some('"') => match rest[1..].find('"') {
                Some(end) => end + 2,
                None => return Err(self.source.error(start..start + 1, "this string never ends")),
            },
            Some(_) => {
                rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)).unwrap_or(rest.len())
            }
        };
        self.at = start + len;
        Ok(Some((&rest[..len], start..self.at)))
    }
}

pub(super) fn read(source: &Source) -> Result<Drawing, Error> {
    let mut meaning = Edges::Undirected;
    let mut tokens = Tokens { source, at: 0 };
    let mut open: Vec<(String, Range<usize>)> = Vec::new();
    let (mut nodes, mut edges) = (Vec::new(), Vec::new());
    while let Some((key, span)) = tokens.next()? {
        if key == "]" {
            open.pop().ok_or_else(|| source.error(span, "this bracket closes nothing"))?;
            continue;
        }
        if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(source.error(span, "a key should stand here, such as `node` or `label`"));
        }
        let (written, key) = (key, key.to_lowercase());
        let Some((value, _)) = tokens.next()?.filter(|(value, _)| *value != "]") else {
            return Err(source.error(span, "this key has no value"));
        };
        let within: Vec<&str> = open.iter().take(4).map(|(key, _)| key.as_str()).collect();
        let element = || Element { span: span.clone(), ..Element::default() };
        let list = match (&within[..], key.as_str(), value) {
            (["graph"], "node", "[") => Some(&mut nodes),
            (["graph"], "edge", "[") => Some(&mut edges),
            _ => None,
        };
        list.into_iter().for_each(|list| list.push(element()));
        let owner: Option<&mut Element> = match &within[..] {
            ["graph", "node"] | ["graph", "node", "graphics" | "labelgraphics"] => nodes.last_mut(),
            ["graph", "edge"] => edges.last_mut(),
            _ => None,
        };
        if value == "[" {
            if open.len() == MAX_DEPTH {
                return Err(
                    source.error(span, format!("lists nest past the limit of {MAX_DEPTH} deep"))
                );
            }
            open.push((key, span));
        } else if let Some(owner) = owner {
            owner.attributes.push((written.into(), unescape(value.trim_matches('"'))));
        } else if (&within[..], key.as_str(), value) == (&["graph"], "directed", "1") {
            meaning = Edges::Arrows;
        }
    }
    match open.pop() {
        Some((_, span)) => {
            Err(source.error(span, "this list is never closed: is the file cut short?"))
        }
        None => Ok(Drawing { meaning, nodes, edges }),
    }
}

/// GML writes `&`, `"` and all that is not ASCII as HTML does.
fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let decoded = part.split_once(';').and_then(|(name, rest)| {
            let code = match name {
                "amp" => 38,
                "quot" => 34,
                "apos" => 39,
                "lt" => 60,
                "gt" => 62,
                _ => match name.strip_prefix("#x") {
                    Some(hex) => u32::from_str_radix(hex, 16).ok()?,
                    None => name.strip_prefix('#')?.parse().ok()?,
                },
            };
            Some((char::from_u32(code)?, rest))
        });
        let (first, rest) = decoded.unwrap_or(('&', part));
        plain.push(first);
        plain += rest;
    }
    plain
}
