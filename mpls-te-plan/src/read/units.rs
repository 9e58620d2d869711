//! The units that headings and cells have, beyond those of a configuration.

use crate::quantity;

/// One level of SONET, in bit/s. One of SDH is three.
const OC_1: f64 = 51.84e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// In bit/s.
    Rate(f64),
    /// In nanoseconds.
    Time(f64),
    /// Bytes, packets, an amount per day, or a factor that may be something else.
    Unclear,
}

/// The bit/s in one `unit`.
pub(super) fn rate_scale(unit: &str) -> Option<f64> {
    let unit = unit.replace(" per ", "/").replace(' ', "");
    let unit = ["/second", "/sec"].iter().find_map(|it| unit.strip_suffix(it)).unwrap_or(&unit);
    match unit.to_lowercase().trim_end_matches("/s").trim_end_matches('s') {
        "" => None,
        "kilobit" => Some(1e3),
        "megabit" | "meg" => Some(1e6),
        "gigabit" | "gig" | "ge" | "gbe" | "gige" => Some(1e9),
        "terabit" => Some(1e12),
        _ => quantity::rate_unit(unit).ok(),
    }
}

/// The nanoseconds in one `unit`.
pub(super) fn time_scale(unit: &str) -> Option<f64> {
    match unit.to_lowercase().as_str() {
        "nanoseconds" => Some(1.0),
        "microseconds" => Some(1e3),
        "milliseconds" | "millis" => Some(1e6),
        "seconds" => Some(1e9),
        unit => quantity::time_unit(unit).ok().filter(|scale| *scale <= 1e9),
    }
}

/// The bit/s of a circuit that has a name, such as `OC-192c` or `STM-16`.
pub(super) fn circuit(name: &str) -> Option<f64> {
    let name = name.to_lowercase().replace(['-', ' '], "");
    let level =
        |kind| name.strip_prefix(kind)?.trim_end_matches('c').parse::<u16>().ok().map(f64::from);
    match name.as_str() {
        "t1" | "ds1" => Some(1.544e6),
        "e1" => Some(2.048e6),
        "e3" => Some(34.368e6),
        "t3" | "ds3" => Some(44.736e6),
        "ge" | "gbe" | "gige" => Some(1e9),
        _ => level("oc").or(level("stm").map(|it| 3.0 * it)).map(|it| it * OC_1),
    }
}

/// A run of letters and digits in a heading, and what stands before it.
struct Token<'a> {
    before: &'a str,
    text: &'a str,
}

fn tokens(text: &str) -> Vec<Token<'_>> {
    let is_inside = |c: char| c.is_alphanumeric() || c == '.';
    let (mut rest, mut tokens) = (text, Vec::new());
    while let Some(start) = rest.find(is_inside) {
        let (before, from) = rest.split_at(start);
        let (text, after) = from.split_at(from.find(|c| !is_inside(c)).unwrap_or(from.len()));
        tokens.push(Token { before, text: text.trim_end_matches('.') });
        rest = after;
    }
    tokens
}

/// Parts `capacityMbps` and `x100`, and leaves `GbE` whole.
fn spaced(heading: &str) -> String {
    let letters: Vec<char> = heading.replace('×', " x ").chars().collect();
    let mut text = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let ends_word = at >= 3 && letters[at - 3..at].iter().all(|it| it.is_lowercase());
        let starts_factor = at >= 1
            && letters[at - 1] == 'x'
            && letter.is_ascii_digit()
            && (at == 1 || !letters[at - 2].is_alphabetic());
        if ends_word && letter.is_uppercase() || starts_factor {
            text.push(' ');
        }
        text.push(*letter);
    }
    text
}

/// The unit that a token names, with the number that it begins with.
fn unit_of(token: &Token<'_>, is_last: bool) -> Option<(Option<f64>, Unit)> {
    let name = token.text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let factor = token.text[..token.text.len() - name.len()].parse().ok();
    let is_set_off = factor.is_some() || token.before.contains(['(', '[']);
    let lower = name.to_lowercase();
    // The B of "Router B" is no unit.
    if lower == "b" || name.chars().count() == 1 && !is_set_off && !is_last {
        return None;
    }
    let is_other = lower.contains("byte")
        || lower.ends_with("pps")
        || ["octets", "kb", "mb", "gb", "tb", "kib", "mib", "gib", "tib"].contains(&&*lower)
        || name.ends_with("Bps");
    let unit = rate_scale(name).map(Unit::Rate).or(time_scale(name).map(Unit::Time));
    Some((factor, unit.or(is_other.then_some(Unit::Unclear))?))
}

/// The unit of a heading such as `capacity (100G)`, and the heading without it.
pub(super) fn split(heading: &str) -> (String, Option<Unit>) {
    let heading = spaced(heading);
    let tokens = tokens(&heading);
    let found = (0..tokens.len())
        .find_map(|at| Some((at, unit_of(&tokens[at], at + 1 == tokens.len() && at > 0)?)));
    let Some((at, (attached, unit))) = found else { return (heading, None) };
    let mut is_kept = vec![true; tokens.len()];
    let word = |at: usize| tokens.get(at).map_or(String::new(), |it| it.text.to_lowercase());
    let (mut factor, mut is_clear) = (attached.unwrap_or(1.0), !heading.contains('^'));
    is_kept[at] = false;

    let period = at + 1 + usize::from(word(at + 1) == "per");
    if let Some(next) = tokens.get(period) {
        let is_second = ["s", "sec", "second"].contains(&&*word(period));
        is_clear &= is_second || period == at + 1 && !next.before.contains('/');
        is_kept[at..=period].iter_mut().for_each(|is| *is &= !is_second);
    }
    for (index, token) in tokens.iter().enumerate().filter(|(index, _)| *index != at) {
        let previous = index.checked_sub(1).map(word).unwrap_or_default();
        let number = token.text.parse::<f64>().ok().filter(|it| it.is_finite());
        let leads_unit = index + 1 == at && tokens[at].before.trim_matches([' ', '_']).is_empty();
        let scale = match (word(index).trim_end_matches('s'), number) {
            ("hundred", _) => 1e2,
            ("thousand", _) => 1e3,
            ("million", _) => 1e6,
            ("billion", _) => 1e9,
            (text, _)
                if text.ends_with(".000")
                    || text == "000"
                    || text == "1000" && number.is_none() =>
            {
                f64::NAN
            }
            (_, Some(number)) if previous == "x" => number,
            // A year or a percentile.
            (_, Some(1990.0..=2100.0 | 95.0 | 99.0)) if !token.before.contains(['(', '[']) => {
                continue;
            }
            (_, Some(1990.0..=2100.0 | 95.0 | 99.0)) if leads_unit => f64::NAN,
            (_, Some(number)) if leads_unit => {
                let is_factor =
                    token.before.contains(['(', '[']) || ["in", "of"].contains(&&*previous);
                if is_factor { number } else { f64::NAN }
            }
            _ => continue,
        };
        (factor, is_kept[index]) = (factor * scale, false);
    }
    let unit = match unit {
        Unit::Rate(scale) if is_clear && factor > 0.0 => Unit::Rate(scale * factor),
        Unit::Time(scale) if is_clear && factor > 0.0 => Unit::Time(scale * factor),
        _ => Unit::Unclear,
    };
    let kept = tokens.iter().zip(is_kept).filter(|(_, is_kept)| *is_kept);
    (kept.map(|(token, _)| token.text).collect::<Vec<_>>().join(" "), Some(unit))
}
