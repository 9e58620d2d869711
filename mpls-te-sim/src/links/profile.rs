//! The description of a link, and its syntax on the command line.

use std::str::FromStr;

use mpls_te_common::units::{MILLISECOND, Nanos, Rate, SECOND};
use mpls_te_config::quantity;
use serde::{Deserialize, Serialize};

use super::trace::Trace;

const KEYS: &str =
    "rate, trace, fading, up, up-trace, delay, buffer, jitter, loss, outage, cross and seed";
/// Every buffer holds at least two full-size frames.
const LEAST_BUFFER: u64 = 3100;

/// One direction of a link.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Direction {
    /// In bit/s of Ethernet frames. With a trace, this is the trace's mean.
    pub rate: u64,
    pub trace: Option<Trace>,
    /// The size of its FIFO, in bytes.
    pub buffer: u64,
    pub delay: Nanos,
    /// Every 10 ms, an extra delay from 0 up to this is drawn. Frames keep their order.
    pub jitter: Nanos,
    /// The probability that a frame is lost.
    pub loss: f64,
    pub outage: Option<Outage>,
    /// The number of long CUBIC flows from other senders that share the FIFO.
    pub cross_flows: usize,
}

/// The link loses every frame for the last `length` of each `period`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outage {
    pub length: Nanos,
    pub period: Nanos,
}

/// A link: the direction of the downloads, and then the reverse direction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile(pub [Direction; 2]);

#[derive(Clone, Copy)]
enum Buffer {
    Time(Nanos),
    Bytes(u32),
}

struct Draft {
    common: Direction,
    rates: [Option<Rate>; 2],
    traces: [Option<Trace>; 2],
    buffer: Buffer,
    fading: f64,
    seed: u64,
}

fn number<T: FromStr + PartialOrd + std::fmt::Display>(text: &str, most: T) -> Result<T, String> {
    let value = text.parse().ok().filter(|value| *value <= most && !text.starts_with('-'));
    value.ok_or_else(|| format!("write a number from 0 to {most}"))
}

fn time(text: &str, most_seconds: u64) -> Result<Nanos, String> {
    let time = quantity::time(text)?;
    (time <= most_seconds * SECOND).then_some(time).ok_or(format!("write at most {most_seconds}s"))
}

fn rate(text: &str) -> Result<Rate, String> {
    let rate = quantity::rate(text)?;
    let is_in_range = (Rate::kbit(100)..=Rate::mbit(10_000)).contains(&rate);
    is_in_range.then_some(rate).ok_or("write a rate from 100kbit to 10gbit".into())
}

fn outage(text: &str) -> Result<Outage, String> {
    let (length, period) = text.split_once('/').ok_or("write a length and a period, like 1s/6s")?;
    let (length, period) = (time(length, 3600)?, time(period, 3600)?);
    (length < period).then_some(Outage { length, period }).ok_or("the period must be longer".into())
}

impl Draft {
    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        match key {
            "rate" => self.rates[0] = Some(rate(value)?),
            "up" => self.rates[1] = Some(rate(value)?),
            "trace" => self.traces[0] = Some(Trace::read(value.as_ref())?),
            "up-trace" => self.traces[1] = Some(Trace::read(value.as_ref())?),
            "fading" => self.fading = number(value, 2.0)?,
            "seed" => self.seed = number(value, u64::MAX)?,
            "delay" => self.common.delay = time(value, 10)?,
            "jitter" => self.common.jitter = time(value, 10)?,
            "loss" => self.common.loss = quantity::fraction(value)?.to_f64(),
            "outage" => self.common.outage = Some(outage(value)?),
            "cross" => self.common.cross_flows = number(value, 100)?,
            "buffer" if value.ends_with('s') => self.buffer = Buffer::Time(time(value, 60)?),
            "buffer" => self.buffer = Buffer::Bytes(quantity::size(value)?),
            _ => return Err(format!("the keys are {KEYS}")),
        }
        Ok(())
    }

    fn direction(&self, rate: Rate, trace: Option<Trace>) -> Direction {
        let buffer = match self.buffer {
            Buffer::Time(time) => rate.bytes_in(time),
            Buffer::Bytes(bytes) => bytes.into(),
        };
        Direction { rate: rate.0, trace, buffer: buffer.max(LEAST_BUFFER), ..self.common.clone() }
    }

    fn finish(mut self) -> Result<Profile, String> {
        let [mut down_trace, up_trace] = std::mem::take(&mut self.traces);
        let mean = |trace: &Option<Trace>| trace.as_ref().map(Trace::mean_rate);
        let down = mean(&down_trace).or(self.rates[0]).ok_or("a link needs a rate or a trace")?;
        let up = mean(&up_trace).or(self.rates[1]).or(self.rates[0]).unwrap_or(down);
        if self.fading > 0.0 {
            if down_trace.is_some() {
                return Err("a link has either a trace or fading, not both".into());
            }
            down_trace = Some(Trace::fading(down, self.fading, self.seed));
        }
        let up = Direction { cross_flows: 0, ..self.direction(up, up_trace) };
        Ok(Profile([self.direction(down, down_trace), up]))
    }
}

impl FromStr for Profile {
    type Err = String;

    /// Reads a list like `rate=20mbit,delay=10ms,jitter=40ms`.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut draft = Draft {
            common: Direction { delay: 10 * MILLISECOND, ..Direction::default() },
            rates: [None; 2],
            traces: [None, None],
            buffer: Buffer::Time(100 * MILLISECOND),
            fading: 0.0,
            seed: 1,
        };
        for item in text.split(',').map(str::trim) {
            let (key, value) =
                item.split_once('=').ok_or_else(|| format!("{item:?} is not KEY=VALUE"))?;
            draft.set(key, value).map_err(|error| format!("{item}: {error}"))?;
        }
        draft.finish()
    }
}
