//! The words of a heading, and what each word says about its column.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::units::{self, Unit};

/// A list of words, with spaces between them.
#[derive(Clone, Copy)]
pub(super) struct Words(pub &'static str);

impl Words {
    pub(super) fn has(self, word: &str) -> bool {
        self.0.as_bytes().split(|byte| *byte == b' ').any(|known| known == word.as_bytes())
    }
}

/// Each end's surest words, and then the rest.
const SIDES: [[Words; 2]; 2] = [
    [Words("from source src"), Words("a 1 u local origin ingress start near left head forward")],
    [
        Words("to target destination dest dst"),
        Words("b z 2 v remote neighbor neighbour peer egress far right tail sink reverse back"),
    ],
];
pub(super) const NODE: Words =
    Words("node router device host hostname switch system sysname ne equipment endpoint vertex");
pub(super) const SITE: Words = Words("site city pop location");
pub(super) const PORT: Words = Words("port interface if intf iface int intrfce");
pub(super) const ADDRESS: Words = Words("ip address addr ipv 4 6");
pub(super) const CAPACITY: Words = Words("capacity cap speed");
/// A link's capacity in a list of links, and the traffic in a list of demands.
pub(super) const RATE: Words = Words("rate bandwidth bw bitrate");
pub(super) const TRAFFIC: Words = Words("demand traffic load volume throughput usage used offered");
pub(super) const DELAY: Words = Words("delay latency rtt");
pub(super) const METRIC: Words = Words("metric");
pub(super) const IGP: Words = Words("igp ospf isis is");
pub(super) const COST: Words = Words("cost weight");
/// They add nothing to the meaning.
const FILLER: Words = Words("name id end side link edge circuit line of the in x");
const KNOWN: [Words; 16] = [
    SIDES[0][0],
    SIDES[0][1],
    SIDES[1][0],
    SIDES[1][1],
    NODE,
    SITE,
    PORT,
    ADDRESS,
    CAPACITY,
    RATE,
    TRAFFIC,
    DELAY,
    METRIC,
    IGP,
    COST,
    FILLER,
];

/// Which way an interface's counter counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    In,
    Out,
}

/// The first that a heading has decides, so that `out in Mbps` is outbound.
const DIRECTIONS: [(Direction, Words); 2] = [
    (
        Direction::Out,
        Words(
            "out outbound outgoing output tx sent transmit transmitted egress up upload upstream",
        ),
    ),
    (
        Direction::In,
        Words(
            "in inbound incoming input rx recv receive received ingress down download downstream",
        ),
    ),
];

pub(super) struct Heading {
    /// In lower case, without its unit, its side and the words that add nothing.
    pub words: Vec<String>,
    /// 0 for the end that a row is from, and 1 for the other.
    pub side: Option<usize>,
    /// Whether its side is a word like `from`, and not like `A` or `local`.
    pub is_sure: bool,
    pub direction: Option<Direction>,
    pub unit: Option<Unit>,
}

impl Heading {
    pub(super) fn new(text: &str) -> Self {
        /// Anything longer is prose.
        const LONGEST: usize = 200;
        let (rest, unit) = units::split(&text[..text.floor_char_boundary(LONGEST)]);
        let mut words = words(&rest);
        let side_of = |word: &String| {
            let mut lists = (0..2).flat_map(|side| [(side, true), (side, false)]);
            lists.find(|(side, is_sure)| SIDES[*side][usize::from(!is_sure)].has(word))
        };
        let is_end = |word: &String| word == "end";
        let side = words.iter().find_map(side_of).or_else(|| {
            // "End node", beside "Start node".
            words.first().filter(|word| is_end(word)).map(|_| (1, false))
        });
        let direction = DIRECTIONS.iter().find(|(_, list)| words.iter().any(|word| list.has(word)));
        let direction = direction.map(|(direction, _)| *direction);
        words.retain(|word| side_of(word).is_none() && !FILLER.has(word));
        Self {
            words,
            side: side.map(|it| it.0),
            is_sure: side.is_some_and(|it| it.1),
            direction,
            unit,
        }
    }

    pub(super) fn has(&self, lists: &[Words]) -> bool {
        self.words.iter().any(|word| lists.iter().any(|list| list.has(word)))
    }

    /// Whether it has one of `needed`, and no word but those and the `allowed`.
    pub(super) fn is(&self, needed: &[Words], allowed: &[Words]) -> bool {
        let is_listed = |word: &String| needed.iter().chain(allowed).any(|list| list.has(word));
        self.has(needed) && self.words.iter().all(is_listed)
    }

    /// Whether it names a quantity of a link or a demand.
    pub(super) fn is_quantity(&self) -> bool {
        self.unit.is_some() || self.has(&[CAPACITY, RATE, TRAFFIC, DELAY, METRIC, COST])
    }
}

/// Parts `Source_Node`, `sourceNode`, `sourcenode` and `node1` alike.
fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in text.chars() {
        if last.is_lowercase() && letter.is_uppercase() || last.is_numeric() != letter.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    static ALL: LazyLock<HashSet<&str>> =
        LazyLock::new(|| KNOWN.iter().flat_map(|list| list.0.split(' ')).collect());
    let is_known = |word: &str| ALL.contains(word);
    let unglued = |word: &str| {
        let mut halves = (1..word.len()).filter_map(|at| word.split_at_checked(at));
        match halves.find(|(a, b)| word.len() > 4 && !is_known(word) && is_known(a) && is_known(b))
        {
            Some((a, b)) => vec![a.to_owned(), b.to_owned()],
            None => vec![word.to_owned()],
        }
    };
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).flat_map(unglued).collect()
}
