//! Rates, times, sizes and fractions, as people write them.

use std::fmt;
use std::marker::PhantomData;

use mpls_te_common::clock::MAX_BUFFER;
use mpls_te_common::units::{Fraction, Nanos, Rate, SECOND};
use serde::de::{self, Deserializer, Visitor};

/// Splits `1.5 Gbit` into its number and its unit.
fn number_and_unit(text: &str) -> Result<(f64, &str), String> {
    let text = text.trim();
    let is_exponent = |at: usize| {
        text[at..].starts_with(['e', 'E'])
            && text[at + 1..]
                .trim_start_matches(['+', '-'])
                .starts_with(|c: char| c.is_ascii_digit())
    };
    let unit_at =
        text.char_indices().find(|&(at, c)| (c.is_alphabetic() || c == '%') && !is_exponent(at));
    let (number, unit) = text.split_at(unit_at.map_or(text.len(), |(at, _)| at));
    let number = number.trim();
    if number.contains(',') {
        return Err(format!(
            "{text:?} has a comma: write decimals with a point, and thousands with nothing"
        ));
    }
    match number.parse::<f64>() {
        Ok(value) if value.is_finite() && value >= 0.0 => Ok((value, unit)),
        Ok(_) => Err(format!("{text:?} is negative or too large")),
        Err(_) => Err(format!("{text:?} does not begin with a number")),
    }
}

/// The bit/s in one of a unit, such as `Mbit`, `Mbps`, `Mb/s` or `M`.
#[doc(hidden)]
pub fn rate_unit(unit: &str) -> Result<f64, String> {
    let mut letters = unit.chars();
    let (scale, rest) = match letters.next().map(|c| c.to_ascii_lowercase()) {
        Some('k') => (1e3, letters.as_str()),
        Some('m') => (1e6, letters.as_str()),
        Some('g') => (1e9, letters.as_str()),
        Some('t') => (1e12, letters.as_str()),
        _ => (1.0, unit),
    };
    if matches!(rest, "B" | "Bps" | "B/s") || rest.to_lowercase().starts_with("byte") {
        return Err(format!("{unit:?} may mean bytes: write the rate in bits, as in \"50Mbit\""));
    }
    match rest.to_lowercase().as_str() {
        "" | "b" | "bit" | "bits" | "bps" | "b/s" | "bit/s" | "bits/s" => Ok(scale),
        _ => Err(format!("{unit:?} is not a unit of rate: write bit, kbit, Mbit, Gbit or Tbit")),
    }
}

/// A rate with its unit. It may be 0.
pub fn rate(text: &str) -> Result<Rate, String> {
    let (number, unit) = number_and_unit(text)?;
    if unit.is_empty() && number != 0.0 {
        return Err(format!("the rate {number} has no unit: write it like \"{number}Mbit\""));
    }
    let bits = (number * rate_unit(unit)?).round();
    if bits > Rate::MAX.0 as f64 {
        return Err(format!("{text:?} is over the limit of {}", Rate::MAX));
    }
    Ok(Rate(bits as u64))
}

/// The nanoseconds in one of a unit of time.
#[doc(hidden)]
pub fn time_unit(unit: &str) -> Result<f64, String> {
    match unit.to_lowercase().as_str() {
        "ns" => Ok(1.0),
        "us" | "µs" | "μs" | "usec" => Ok(1e3),
        "ms" | "msec" => Ok(1e6),
        "s" | "sec" => Ok(1e9),
        "m" | "min" => Ok(60e9),
        "h" => Ok(3600e9),
        _ => Err(format!("{unit:?} is not a unit of time: write us, ms, s, min or h")),
    }
}

/// A length of time with its unit, of a day at most.
pub fn time(text: &str) -> Result<Nanos, String> {
    let nanos = match (number_and_unit(text), humantime::parse_duration(text.trim())) {
        (Ok((0.0, "")), _) => 0.0,
        (Ok((number, "")), _) => {
            return Err(format!("the time {number} has no unit: write it like \"{number}ms\""));
        }
        (Ok((number, unit)), spelled) => match (time_unit(unit), spelled) {
            (Ok(scale), _) => number * scale,
            (_, Ok(duration)) => duration.as_nanos() as f64,
            (Err(error), _) => return Err(error),
        },
        (Err(error), _) => return Err(error),
    };
    if nanos > (86_400 * SECOND) as f64 {
        return Err(format!("{text:?} is over the limit of a day"));
    }
    Ok(nanos.round() as Nanos)
}

/// The size of a buffer, in bytes unless it has a unit.
pub fn size(text: &str) -> Result<u32, String> {
    let (number, unit) = number_and_unit(text)?;
    let scale = match unit {
        "" | "B" => 1.0,
        "k" | "K" | "kB" | "KB" => 1e3,
        "M" | "MB" => 1e6,
        "KiB" => 1024.0,
        "MiB" => 1024.0 * 1024.0,
        _ => return Err(format!("{unit:?} is not a unit of size: write B, kB, MB, KiB or MiB")),
    };
    let bytes = (number * scale).round();
    if !(1500.0..=f64::from(MAX_BUFFER)).contains(&bytes) {
        return Err(format!(
            "a buffer holds from 1500 B to {} MB, not {text}",
            MAX_BUFFER / 1_000_000
        ));
    }
    Ok(bytes as u32)
}

/// `0.25`, `25%` or `1/4`.
pub fn fraction(text: &str) -> Result<Fraction, String> {
    let value = match text.split_once('/') {
        Some((part, whole)) => match (number_and_unit(part)?, number_and_unit(whole)?) {
            ((part, ""), (whole, "")) => part / whole,
            _ => f64::NAN,
        },
        None => match number_and_unit(text)? {
            (number, "") => number,
            (number, "%") => number / 100.0,
            _ => f64::NAN,
        },
    };
    if !(0.0..=1.0).contains(&value) {
        return Err(format!("{text} is not from 0 to 1: write it like 0.25, \"25%\" or \"1/4\""));
    }
    Ok(to_fraction(value))
}

/// The fraction nearest to `value`.
pub fn to_fraction(value: f64) -> Fraction {
    Fraction::ratio((value * 1e12).round() as u64, 1_000_000_000_000)
}

/// A value that a file gives as text or as a number.
pub trait Written: Sized {
    const EXPECTED: &str;
    fn parse(text: &str) -> Result<Self, String>;
}

/// Deserialises any [`Written`] value.
pub fn deserialize<'de, T: Written, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    struct Any<T>(PhantomData<T>);

    impl<T: Written> Visitor<'_> for Any<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(T::EXPECTED)
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            T::parse(text).map_err(E::custom)
        }

        fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
            self.visit_str(&number.to_string())
        }

        fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
            self.visit_str(&number.to_string())
        }

        fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
            self.visit_str(&number.to_string())
        }
    }

    deserializer.deserialize_any(Any(PhantomData))
}

/// Declares a wrapper that a file gives as text or as a number, and that `$parse` reads.
#[macro_export]
macro_rules! written {
    ($vis:vis $name:ident($inner:ty), $json:tt, $expected:literal, $parse:expr) => {
        #[doc = concat!("In a file: ", $expected, ".")]
        #[derive(Clone, Debug, PartialEq)]
        $vis struct $name($vis $inner);

        impl $crate::quantity::Written for $name {
            const EXPECTED: &str = $expected;

            fn parse(text: &str) -> Result<Self, String> {
                $parse(text).map(Self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::quantity::deserialize(from)
            }
        }

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": $json, "description": $expected })
            }
        }
    };
}

written!(pub RateValue(Rate), "string", "a rate, such as \"50Mbit\"", rate);
written!(pub TimeValue(Nanos), "string", "a time, such as \"100ms\"", time);
written!(pub SizeValue(u32), ["string", "integer"], "a size, such as \"104kB\"", size);
written!(pub FractionValue(Fraction), ["string", "number"], "a fraction, such as 0.25 or \"1/4\"", fraction);

/// A time as a configuration would give it, to three figures or so.
pub fn show_time(time: Nanos) -> String {
    let (value, unit) = match time {
        SECOND.. => (time as f64 / 1e9, "s"),
        1_000_000.. => (time as f64 / 1e6, "ms"),
        _ => (time as f64 / 1e3, "us"),
    };
    let decimals = if value >= 100.0 {
        1.0
    } else if value >= 10.0 {
        10.0
    } else {
        100.0
    };
    format!("{}{unit}", (value * decimals).round() / decimals)
}
