//! Numbers as spreadsheets write them: either decimal mark, grouped thousands, and units.

use mpls_te_common::units::{Nanos, Rate};

use super::options::{Mark, Options};
use super::table::{Table, is_blank};
use super::units::{self, Unit};
use crate::quantity;

/// Splits `1 000,5 Mbit` into its number and its unit.
fn split(cell: &str) -> (&str, &str) {
    // A spreadsheet keeps a cell as text with an apostrophe.
    let cell = cell.trim_start_matches(['\'', '+']);
    let mut end = cell.find(|c: char| !c.is_ascii_digit() && !".,'’ _".contains(c));
    if let Some(at) = end.filter(|at| *at > 0)
        && let Some(exponent) = cell[at..].strip_prefix(['e', 'E'])
        && let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent)
        && digits.starts_with(|c: char| c.is_ascii_digit())
    {
        end = Some(cell.len() - digits.trim_start_matches(|c: char| c.is_ascii_digit()).len());
    }
    let (number, unit) = cell.split_at(end.unwrap_or(cell.len()));
    (number.trim(), unit.trim())
}

/// The value of a number, if it can be written so with this decimal mark.
fn value(number: &str, mark: Mark) -> Option<f64> {
    let (decimal, other) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (whole, decimals) = number.split_once(decimal).unwrap_or((number, ""));
    let groups: Vec<&str> = whole.split([other, ' ', '\'', '’', '_']).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // India groups by twos, but for the last three.
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && middle.iter().all(|group| (2..=3).contains(&group.len()))
            && last.len() == 3
            && !number.contains(['e', 'E']);
        is_grouped.then_some(())?;
    }
    let plain = groups.concat() + if number.contains(decimal) { "." } else { "" } + decimals;
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

fn readings(number: &str) -> [Option<f64>; 2] {
    [Mark::Point, Mark::Comma].map(|mark| value(number, mark))
}

/// `4 x 10G` is 4 of `10G`.
fn bundle(cell: &str) -> (f64, &str) {
    let parts = cell.split_once(['x', 'X', '×', '*']);
    let count =
        |(count, each): (&str, _)| Some((f64::from(count.trim().parse::<u16>().ok()?), each));
    parts.and_then(count).map_or((1.0, cell), |(count, each): (_, &str)| (count, each.trim()))
}

/// Whether a cell is a number with no unit.
pub(super) fn is_bare(cell: &str) -> bool {
    let (number, unit) = split(cell);
    unit.is_empty() && readings(number) != [None; 2]
}

/// Whether a cell is a rate with its unit.
pub(super) fn is_rate(cell: &str) -> bool {
    let (number, unit) = split(bundle(cell).1);
    units::rate_scale(unit).is_some() && readings(number) != [None; 2]
}

/// Whether a cell is a number with any unit or none, or a circuit.
pub(super) fn is_amount(cell: &str) -> bool {
    let (number, unit) = split(cell);
    let is_unit = unit.chars().all(|c| c.is_alphabetic() || "/ ".contains(c));
    is_unit && readings(number) != [None; 2] || is_rate(cell) || units::circuit(cell).is_some()
}

/// The one speed in a caption such as `OC-192c` or `Leased, 2.5 Gbps`. A range is none.
pub(super) fn speed_in(caption: &str) -> Option<Rate> {
    let words: Vec<&str> = caption.split([' ', '(', ')', ';']).collect();
    let words: Vec<&str> = words.iter().map(|word| word.trim_end_matches(',')).collect();
    let speed = |text: &str| {
        let (count, each) = bundle(text);
        let (number, unit) = split(each);
        let scaled = || Some(value(number, Mark::Point)? * units::rate_scale(unit)?);
        // In a caption, E1 and T3 are more often an edge's name than a circuit.
        Some(count * scaled().or(units::circuit(each).filter(|_| each.len() > 2))?)
    };
    let (mut found, mut rest) = (Vec::new(), &words[..]);
    while let [word, after @ ..] = rest {
        let longest = (1..=rest.len().min(4)).rev();
        match longest.filter_map(|len| Some((len, speed(&rest[..len].join(" "))?))).next() {
            Some((len, bits)) => {
                found.push(bits);
                rest = &rest[len..];
            }
            None if word.contains(|c: char| c.is_ascii_digit() || "<>≤≥".contains(c))
                || ["to", "or", "under", "over", "than"].contains(&&*word.to_lowercase()) =>
            {
                return None;
            }
            None => rest = after,
        }
    }
    let circuits = words.iter().filter(|word| units::circuit(word).is_some()).count();
    match found[..] {
        // `45 Mbps DS-3` gives one speed twice.
        [bits, ref others @ ..]
            if (1e3..=Rate::MAX.0 as f64).contains(&bits)
                && others.iter().all(|other| (other / bits - 1.0).abs() < 0.05)
                && (others.is_empty() || others.len() == 1 && circuits == 1) =>
        {
            Some(Rate(bits.round() as u64))
        }
        _ => None,
    }
}

/// Reads the numbers of one file.
pub(super) struct Numbers {
    /// As the user or the file's other numbers show.
    mark: Option<Mark>,
    is_stated: bool,
    /// Failing that, the mark that may be taken for a decimal one.
    usual: Option<Mark>,
}

impl Numbers {
    pub(super) fn new(table: &Table<'_>, columns: &[usize], options: &Options) -> Self {
        let (mut seen, mut usual) = ([false; 2], table.usual_mark);
        for column in columns {
            let (mut is_padded, mut has_whole) = (false, false);
            for number in table.cells(*column).map(|cell| split(bundle(cell).1).0) {
                match readings(number) {
                    [Some(_), None] => seen[0] = true,
                    [None, Some(_)] => seen[1] = true,
                    [point, comma] if point != comma => is_padded |= number.ends_with('0'),
                    [value, _] => has_whole |= value > Some(0.0),
                }
            }
            // What writes 2.500 for two and a half writes 400.000 for 400.
            usual = usual.filter(|mark| !(is_padded && (has_whole || *mark == Mark::Comma)));
        }
        let shown = match seen {
            [true, false] => Some(Mark::Point),
            [false, true] => Some(Mark::Comma),
            _ => None,
        };
        Self {
            mark: options.decimal_mark.or(shown),
            is_stated: options.decimal_mark.is_some(),
            usual: usual.filter(|_| seen == [false; 2]),
        }
    }

    /// A cell's number, and its unit.
    fn read<'a>(&self, cell: &'a str) -> Result<(f64, &'a str), String> {
        let (number, unit) = split(cell);
        let value = match (readings(number), self.mark) {
            ([None, None], _) if cell.starts_with(['-', '−']) => Err("is negative".into()),
            ([None, None], _) => Err("is not a number".into()),
            (_, Some(mark)) if self.is_stated => {
                value(number, mark).ok_or("does not have the mark that --decimal-mark says".into())
            }
            ([Some(point), Some(comma)], mark) if point != comma => {
                let own = if number.contains('.') { Mark::Point } else { Mark::Comma };
                let mark = mark.or(self.usual.filter(|usual| *usual == own));
                mark.map(|mark| if mark == Mark::Point { point } else { comma }).ok_or(format!(
                    "may have a decimal mark or a thousands mark: it is {point} with \
                     --decimal-mark point, and {comma} with --decimal-mark comma"
                ))
            }
            ([Some(value), _] | [_, Some(value)], _) => Ok(value),
        };
        value.map(|value| (value, unit)).map_err(|why: String| format!("{cell:?} {why}"))
    }

    /// `bare` is the unit of a number that has none, and `flag` can give one.
    pub(super) fn rate(
        &self,
        cell: &str,
        bare: Option<Unit>,
        (flag, given): (&str, Option<Rate>),
    ) -> Result<Option<Rate>, String> {
        if is_blank(cell) {
            return Ok(None);
        }
        let (count, each) = bundle(cell);
        let (number, unit) =
            units::circuit(each).map_or_else(|| self.read(each), |it| Ok((it, "bit")))?;
        let scale = match (unit, bare, given) {
            ("", Some(Unit::Rate(scale)), _) => scale,
            ("", _, Some(given)) => given.0 as f64,
            ("", ..) if number == 0.0 => 0.0,
            ("", bare, None) => {
                let why = if bare.is_some() { "no clear unit in bits a second" } else { "no unit" };
                let (name, word) =
                    if number >= 1e6 { ("bit/s", "bit") } else { ("Mbit/s", "Mbit") };
                return Err(format!(
                    "the rate {cell} has {why}: if the file's rates are in {name}, give \
                     {flag} {word}; it takes any unit, such as kbit, Gbit or 100Gbit"
                ));
            }
            _ => units::rate_scale(unit).map_or_else(|| quantity::rate_unit(unit), Ok)?,
        };
        match (count * number * scale).round() {
            bits if bits <= Rate::MAX.0 as f64 => Ok(Some(Rate(bits as u64))),
            _ => Err(format!("{cell:?} is over the limit of {}: is its unit right?", Rate::MAX)),
        }
    }

    pub(super) fn delay(
        &self,
        cell: &str,
        bare: Option<Unit>,
        given: Option<Nanos>,
    ) -> Result<Option<Nanos>, String> {
        if is_blank(cell) {
            return Ok(None);
        }
        let (number, unit) = self.read(cell)?;
        let scale = match (unit, bare, given) {
            ("", Some(Unit::Time(scale)), _) => scale,
            ("", _, Some(given)) => given as f64,
            ("", ..) if number == 0.0 => 0.0,
            ("", ..) => {
                return Err(format!(
                    "the delay {cell} has no unit: if the file's delays are in milliseconds, give \
                     --delay-unit ms; it also takes us and s"
                ));
            }
            _ => match units::time_scale(unit) {
                Some(scale) => scale,
                None => return quantity::time(&format!("{number}{unit}")).map(Some),
            },
        };
        Ok(Some((number * scale).round() as Nanos))
    }

    /// A metric or a count, which errors call `what`.
    pub(super) fn whole(&self, cell: &str, what: &str) -> Result<Option<u32>, String> {
        if is_blank(cell) {
            return Ok(None);
        }
        match self.read(cell)? {
            (number, "") => whole(number, what).map(Some),
            _ => Err(format!("the {what} {cell:?} is not a whole number")),
        }
    }
}

pub(super) fn whole(number: f64, what: &str) -> Result<u32, String> {
    if number.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&number) {
        Ok(number as u32)
    } else {
        Err(format!("a {what} is a whole number from 1 to {}, not {number}", u32::MAX))
    }
}
