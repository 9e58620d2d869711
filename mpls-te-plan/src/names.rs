//! Finding nodes by name, and making names that are safe in a path.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::model::Topology;

/// A name with its accents composed and its spaces made plain.
pub(crate) fn tidy(name: &str) -> String {
    let name: String = name.nfc().filter(|c| !matches!(c, '\u{200b}' | '\u{feff}')).collect();
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The same for all the ways in which people write one name.
pub(crate) fn folded(name: &str) -> String {
    tidy(name).to_uppercase().to_lowercase()
}

pub struct Names<'a> {
    topology: &'a Topology,
    exact: HashMap<&'a str, usize>,
    /// `None` where two nodes differ only in letter case.
    folded: HashMap<String, Option<usize>>,
}

impl<'a> Names<'a> {
    pub fn new(topology: &'a Topology) -> Self {
        let mut names = Self { topology, exact: HashMap::new(), folded: HashMap::new() };
        for (index, node) in topology.nodes.iter().enumerate() {
            names.exact.insert(&node.name, index);
            names
                .folded
                .entry(folded(&node.name))
                .and_modify(|it| *it = None)
                .or_insert(Some(index));
        }
        names
    }

    pub fn find(&self, name: &str) -> Result<usize, String> {
        /// A topology may have thousands.
        const LISTED: usize = 12;
        let found = self.exact.get(name).copied().or_else(|| *self.folded.get(&folded(name))?);
        found.ok_or_else(|| {
            let nodes = &self.topology.nodes;
            let known: Vec<&str> = nodes.iter().take(LISTED).map(|node| &*node.name).collect();
            let more = if nodes.len() > LISTED { ", ..." } else { "" };
            format!("there is no node named {name:?}: choose among {}{more}", known.join(", "))
        })
    }
}

impl Topology {
    /// For each node a unique name of lower-case letters, digits and `-`.
    pub fn slugs(&self) -> Vec<String> {
        /// It must fit an instance's name, with a lab's before it and `-host` after.
        const MAX_SLUG: usize = 32;
        let mut taken = HashSet::new();
        let mut last_number: HashMap<String, usize> = HashMap::new();
        let mut slug = |name: &str| {
            let ascii = deunicode::deunicode(name).to_lowercase();
            let words = ascii.split(|c: char| !c.is_ascii_alphanumeric());
            let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
            stem.truncate(MAX_SLUG);
            let stem = if stem.is_empty() { "node" } else { stem.trim_end_matches('-') };
            let number = last_number.entry(stem.into()).or_insert(1);
            let mut slug = stem.to_owned();
            while !taken.insert(slug.clone()) {
                *number += 1;
                slug = format!("{stem}-{number}");
            }
            slug
        };
        self.nodes.iter().map(|node| slug(&node.name)).collect()
    }
}
