//! Splitting the text of `show ip ospf database` into LSAs, and each LSA into its fields.

use std::net::Ipv4Addr;
use std::str::FromStr;

use crate::text::word;

/// An LSA of this age is being flushed, and no longer counts.
const MAX_AGE: u32 = 3600;

pub(super) struct Lsa<'a> {
    /// FRR's name for its type, such as `router-LSA`.
    pub kind: &'a str,
    pub id: Ipv4Addr,
    pub router: Ipv4Addr,
    /// Before FRR 10, the text has an error message in place of each adjacency SID.
    pub hides_sids: bool,
    lines: Vec<(&'a str, &'a str)>,
}

/// A run of `key: value` lines.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a>(&'a [(&'a str, &'a str)]);

impl<'a> Fields<'a> {
    pub(super) fn text(self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    pub(super) fn get<T: FromStr>(self, key: &str) -> Option<T> {
        word(self.text(key)?)
    }

    pub(super) fn flags(self) -> Option<u8> {
        u8::from_str_radix(self.text("Flags")?.strip_prefix("0x")?, 16).ok()
    }

    /// Returns the runs that begin with `key`. Each lasts until the next one.
    pub(super) fn sections(self, key: &'a str) -> impl Iterator<Item = Self> {
        let runs = self.0.chunk_by(move |_, (next, _)| *next != key);
        runs.filter(move |run| run[0].0 == key).map(Self)
    }
}

impl Lsa<'_> {
    pub(super) fn fields(&self) -> Fields<'_> {
        Fields(&self.lines)
    }
}

pub(super) fn parse(text: &str) -> Vec<Lsa<'_>> {
    let mut all: Vec<Vec<(&str, &str)>> = Vec::new();
    for line in text.lines() {
        let Some(at) = line.bytes().position(|byte| matches!(byte, b':' | b'=')) else { continue };
        let field = (line[..at].trim_ascii(), line[at + 1..].trim_ascii());
        match all.last_mut() {
            _ if field.0 == "LS age" => all.push(vec![field]),
            Some(lines) => lines.push(field),
            None => {}
        }
    }
    all.into_iter().filter_map(lsa).collect()
}

fn lsa<'a>(lines: Vec<(&'a str, &'a str)>) -> Option<Lsa<'a>> {
    let fields = Fields(&lines);
    fields.get::<u32>("LS age").filter(|age| *age < MAX_AGE)?;
    Some(Lsa {
        kind: lines.iter().find(|(key, _)| *key == "LS Type")?.1,
        id: fields.get("Link State ID")?,
        router: fields.get("Advertising Router")?,
        hides_sids: lines.iter().any(|(key, _)| key.ends_with("Adjacency SID TLV size")),
        lines,
    })
}
