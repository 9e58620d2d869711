//! Whether a link from A to B and one from B to A are one cable or two.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::net::IpAddr;
use std::ops::Range;

use mpls_te_common::units::{Nanos, Rate};

use super::options::Mirrors;
use crate::model::counted;
use crate::source::{Error, Source};

/// What a format says of its edges.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edges {
    /// Each is a cable.
    Cables,
    /// Each is a cable, unless a tool has plainly written all of them twice.
    Undirected,
    /// Nothing: a list may have each cable once or twice.
    Rows,
    /// Opposite edges make one cable, and an edge with none opposite runs both ways too.
    Arrows,
    /// Opposite edges make one cable, and an edge with none opposite runs one way.
    Links,
}

/// Each pair is of the way there and the way back, or of the near end and the far one.
#[derive(Clone, Default)]
pub(super) struct Edge {
    pub span: Range<usize>,
    pub ends: [usize; 2],
    pub rates: [Option<Rate>; 2],
    pub delays: [Option<Nanos>; 2],
    pub metrics: [Option<u32>; 2],
    pub interfaces: [Option<String>; 2],
    pub addresses: [Option<IpAddr>; 2],
    pub groups: Vec<String>,
    /// Whether it is an IP network.
    pub is_ip: bool,
    /// Whether an opposite edge has joined it.
    pub is_joined: bool,
}

impl Edge {
    /// Whether its ports or addresses tell it from every other cable.
    fn is_identified(&self) -> bool {
        self.interfaces.iter().all(Option::is_some) || self.addresses.iter().all(Option::is_some)
    }

    fn join(&mut self, back: Self) {
        fn cross<T>(ours: &mut [Option<T>; 2], [near, far]: [Option<T>; 2]) {
            *ours = [ours[0].take().or(far), near.or(ours[1].take())];
        }
        cross(&mut self.rates, back.rates);
        cross(&mut self.delays, back.delays);
        cross(&mut self.metrics, back.metrics);
        cross(&mut self.interfaces, back.interfaces);
        cross(&mut self.addresses, back.addresses);
        self.groups.extend(back.groups);
        self.is_ip |= back.is_ip;
        self.is_joined = true;
    }
}

/// Joins opposite edges whose `key`s are equal, each seen from the given end. Returns how many.
fn join_by<K: Hash + Eq>(edges: &mut Vec<Edge>, key: impl Fn(&Edge, usize) -> Option<K>) -> usize {
    let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
    let before = edges.len();
    for edge in std::mem::take(edges) {
        let from = |end: usize| {
            key(&edge, end)
                .filter(|_| !edge.is_joined)
                .map(|key| (edge.ends[end], edge.ends[1 - end], key))
        };
        match from(1).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
            Some(earlier) => edges[earlier].join(edge),
            None => {
                from(0)
                    .into_iter()
                    .for_each(|key| waiting.entry(key).or_default().push_back(edges.len()));
                edges.push(edge);
            }
        }
    }
    before - edges.len()
}

/// Leaves one edge for each cable, and returns what the user should know of that.
pub(super) fn join(
    source: &Source,
    edges: &mut Vec<Edge>,
    meaning: Edges,
    stated: Option<Mirrors>,
) -> Result<Vec<String>, Error> {
    let identified =
        join_by(edges, |edge, end| {
            Some((edge.interfaces[end].clone()?, edge.interfaces[1 - end].clone()?))
        }) + join_by(edges, |edge, end| edge.addresses[end].zip(edge.addresses[1 - end]));
    let is_open = |edge: &Edge| !edge.is_joined && !edge.is_identified();
    let mut counts: HashMap<[usize; 2], usize> = HashMap::new();
    edges
        .iter()
        .filter(|edge| is_open(edge))
        .for_each(|edge| *counts.entry(edge.ends).or_default() += 1);
    let opposite = |[from, to]: [usize; 2]| counts.get(&[to, from]);
    let mirrored = edges.iter().rfind(|edge| is_open(edge) && opposite(edge.ends).is_some());
    let are_all =
        mirrored.is_some() && counts.iter().all(|(ends, count)| opposite(*ends) == Some(count));

    let mut notes = Vec::new();
    let joins = match (meaning, stated, mirrored) {
        (Edges::Links, ..) => true,
        (_, Some(stated), _) => stated == Mirrors::OneCable,
        (Edges::Arrows, ..) => true,
        (_, None, None) => false,
        (Edges::Rows, ..) if are_all => true,
        (Edges::Undirected, ..) if are_all && counts.len() > 2 => true,
        (Edges::Rows, None, Some(edge)) => {
            let message = "this row mirrors another, and not every row does: give --both-directions \
                           if the two are one cable, or --parallel if each is a cable of its own";
            return Err(source.error(edge.span.clone(), message));
        }
        (_, None, Some(_)) => {
            let note = "links that mirror each other are taken as parallel cables: if they are \
                        the two directions of one, give --both-directions";
            notes.push(note.into());
            false
        }
    };
    let mut joined = 0;
    if joins {
        // Among parallel cables, the two directions of one are the most alike.
        joined += join_by(edges, |it, _| is_open(it).then_some((it.rates[0], it.delays[0])));
        joined += join_by(edges, |it, _| is_open(it).then_some(it.rates[0]));
        joined += join_by(edges, |it, _| is_open(it).then_some(()));
    }
    if identified + joined > 0 && meaning != Edges::Links {
        let remedy = "; if each is a cable of its own, give --parallel";
        notes.push(format!(
            "{} listed in both directions: the mirrored links are taken as one cable{}",
            counted(identified + joined, "cable"),
            if joined > 0 && stated.is_none() { remedy } else { "" }
        ));
        let lone = edges.iter().filter(|edge| !edge.is_joined).count();
        let lone = (lone > 0).then(|| counted(lone, "link"));
        notes.extend(
            lone.map(|lone| format!("{lone} listed in one direction: taken to run both ways")),
        );
    }
    Ok(notes)
}
