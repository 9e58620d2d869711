//! Parsers for the values of flags.

use std::time::Duration;

use mpls_te_common::units::Rate;
use mpls_te_plan::quantity;

/// A time with its unit, or a number of seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let nanos = if text.parse::<f64>().is_ok() {
        quantity::time(&format!("{text}s"))
    } else {
        quantity::time(text)
    };
    nanos.map(Duration::from_nanos)
}

/// The length of a run.
pub fn run_time(text: &str) -> Result<Duration, String> {
    duration(text).and_then(|time| {
        if time.as_secs() >= 1 { Ok(time) } else { Err("a run takes at least 1s".into()) }
    })
}

pub fn link_rate(text: &str) -> Result<Rate, String> {
    quantity::rate(text).and_then(|rate| {
        if rate >= Rate::kbit(100) { Ok(rate) } else { Err("write at least 100kbit".into()) }
    })
}

pub fn between(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| (low..=high).contains(value));
        value.ok_or_else(|| format!("write a number from {low} to {high}"))
    }
}

pub fn count(low: usize, high: usize) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| (low..=high).contains(value));
        value.ok_or_else(|| format!("write a whole number from {low} to {high}"))
    }
}

/// Any rate that is not 0.
pub fn rate(text: &str) -> Result<Rate, String> {
    quantity::rate(text)
        .and_then(|rate| if rate.0 > 0 { Ok(rate) } else { Err("write a rate above 0".into()) })
}
