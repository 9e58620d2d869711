//! What a user may say about a file that does not say it itself.

use std::str::FromStr;

use mpls_te_common::units::{Nanos, Rate};

use crate::model::Defaults;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub defaults: Defaults,
    /// Of a link that has none, where others have one. Default: 1.
    pub default_metric: Option<u32>,
    /// What a bare 1 stands for.
    pub rate_unit: Option<Rate>,
    pub demand_unit: Option<Rate>,
    pub delay_unit: Option<Nanos>,
    pub decimal_mark: Option<Mark>,
    pub mirrors: Option<Mirrors>,
    pub repeats: Option<Repeats>,
    /// Each is a heading, or a position from 1. An empty one says that no column has the field.
    pub link_columns: Vec<(Field, String)>,
    pub demand_columns: Vec<(Field, String)>,
}

impl From<Defaults> for Options {
    fn from(defaults: Defaults) -> Self {
        Self { defaults, ..Self::default() }
    }
}

/// What parts a number's decimals from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    Point,
    Comma,
}

/// What a link from A to B and one from B to A are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mirrors {
    OneCable,
    Parallel,
}

/// What several demands of one pair and class come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    Sum,
    Peak,
}

/// What a column may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Field {
    From,
    To,
    FromPort,
    ToPort,
    FromAddress,
    ToAddress,
    Rate,
    /// From `to` to `from`, where that differs.
    RateBack,
    /// Of the row's rate.
    Unit,
    /// How many times the rate a bundle has.
    Count,
    Delay,
    Metric,
    MetricBack,
    Srlg,
    Class,
    Time,
    Encap,
}

impl Field {
    const NAMES: [(Self, &str); 17] = [
        (Self::From, "from"),
        (Self::To, "to"),
        (Self::FromPort, "from-port"),
        (Self::ToPort, "to-port"),
        (Self::FromAddress, "from-address"),
        (Self::ToAddress, "to-address"),
        (Self::Rate, "rate"),
        (Self::RateBack, "rate-back"),
        (Self::Unit, "unit"),
        (Self::Count, "count"),
        (Self::Delay, "delay"),
        (Self::Metric, "metric"),
        (Self::MetricBack, "metric-back"),
        (Self::Srlg, "srlg"),
        (Self::Class, "class"),
        (Self::Time, "time"),
        (Self::Encap, "encap"),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].1
    }
}

impl FromStr for Field {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::NAMES.iter().find(|(_, known)| known.eq_ignore_ascii_case(name.trim()));
        known.map(|(field, _)| *field).ok_or_else(|| {
            format!("{name:?} is no field: choose among {}", Self::NAMES.map(|it| it.1).join(", "))
        })
    }
}

/// What a table lists.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    Links,
    Demands,
}

impl Listing {
    pub(super) fn column_flag(self) -> &'static str {
        if self == Self::Links { "--link-column" } else { "--demand-column" }
    }

    pub(super) fn chosen(self, options: &Options) -> &[(Field, String)] {
        if self == Self::Links { &options.link_columns } else { &options.demand_columns }
    }

    /// The flag for the unit of its bare rates, and that unit.
    pub(super) fn rate_unit(self, options: &Options) -> (&'static str, Option<Rate>) {
        match self {
            Self::Links => ("--rate-unit", options.rate_unit),
            Self::Demands => ("--demand-unit", options.demand_unit),
        }
    }
}
