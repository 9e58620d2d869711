//! The flags that say how a topology and its demands are read.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_plan::plan::Plan;
use mpls_te_plan::quantity;
use mpls_te_plan::read::{self, Field, Mark, Mirrors, Options, Repeats};
use mpls_te_plan::risks::Disjoint;
use mpls_te_plan::source::{Source, printable};
use mpls_te_plan::topology::{Defaults, Network, Topology};

use super::stored::Stored;
use super::text::understood;
use crate::output::{note, print};
use crate::values;

const FILES: &str = "Reading the files";

/// How a topology's file is read.
#[derive(Args, Clone, Debug)]
pub struct Reading {
    /// The demands, as a list or a matrix. Default: the topology's own, or else a gravity model
    #[arg(long, value_name = "FILE")]
    pub demands: Option<PathBuf>,
    /// Gravity demands load the busiest link to this share of its rate, on shortest paths
    #[arg(long, value_name = "SHARE", default_value_t = 0.7, value_parser = values::between(0.0001, 100.0))]
    gravity: f64,
    /// Multiplies the rate of every link and demand
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = values::between(1e-9, 1e6))]
    scale: f64,
    /// The rate of a link that has none
    #[arg(long, help_heading = FILES, value_name = "RATE", default_value = "1Gbit", value_parser = values::link_rate)]
    default_rate: Rate,
    /// The delay of a link that has none, where its ends have no coordinates
    #[arg(long, help_heading = FILES, value_name = "TIME", default_value = "1ms", value_parser = quantity::time)]
    default_delay: Nanos,
    /// The IGP metric of a link that has none, where others have one
    #[arg(long, help_heading = FILES, value_name = "METRIC", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    default_metric: u32,
    /// The unit of the links' rates, where the file gives none: bit, kbit, Mbit, Gbit, 100Gbit
    #[arg(long, help_heading = FILES, value_name = "UNIT", value_parser = |text: &str| values::rate(&one(text)))]
    rate_unit: Option<Rate>,
    /// The same for the demands
    #[arg(long, help_heading = FILES, value_name = "UNIT", value_parser = |text: &str| values::rate(&one(text)))]
    demand_unit: Option<Rate>,
    /// The unit of the links' delays, where the file gives none: us, ms, s
    #[arg(long, help_heading = FILES, value_name = "UNIT", value_parser = |text: &str| quantity::time(&one(text)))]
    delay_unit: Option<Nanos>,
    /// Settles whether 1.000 is one or a thousand, where the file's other numbers do not
    #[arg(long, help_heading = FILES, value_name = "MARK", value_parser = choice(&[("point", "", Mark::Point), ("comma", "", Mark::Comma)]))]
    decimal_mark: Option<Mark>,
    /// A link from A to B and one from B to A are two parallel cables
    #[arg(long, help_heading = FILES)]
    parallel: bool,
    /// A link from A to B and one from B to A are the two directions of one cable
    #[arg(long, help_heading = FILES, conflicts_with = "parallel")]
    both_directions: bool,
    /// What several demands of one pair come to
    #[arg(long, help_heading = FILES, value_name = "HOW", value_parser = choice(&[("sum", "", Repeats::Sum), ("peak", "", Repeats::Peak)]))]
    repeated: Option<Repeats>,
    /// The column or key of the topology that holds a field: from, to, rate, delay, metric, srlg,
    /// from-port, to-port and others. With no heading, none does
    #[arg(long, help_heading = FILES, value_name = "FIELD=HEADING", value_parser = column)]
    link_column: Vec<(Field, String)>,
    /// The same for the demands: from, to, rate, class, time
    #[arg(long, help_heading = FILES, value_name = "FIELD=HEADING", value_parser = column)]
    demand_column: Vec<(Field, String)>,
    /// The code page of a file that is not Unicode, such as windows-1252
    #[arg(long, help_heading = FILES, value_name = "NAME")]
    encoding: Option<String>,
}

/// A unit as a quantity: `Mbit` is `1Mbit`.
fn one(unit: &str) -> String {
    if unit.starts_with(|c: char| c.is_ascii_digit()) { unit.into() } else { format!("1{unit}") }
}

fn column(text: &str) -> Result<(Field, String), String> {
    let (field, heading) = text.split_once('=').ok_or("write it like rate=Speed")?;
    Ok((field.parse()?, heading.into()))
}

/// Parses one of a few words, each with its help and its value.
fn choice<T: Copy + Send + Sync>(
    words: &'static [(&'static str, &'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let described = |(word, help, _): &(&'static str, &'static str, T)| match *help {
        "" => PossibleValue::new(word),
        help => PossibleValue::new(word).help(help),
    };
    PossibleValuesParser::new(words.iter().map(described)).try_map(|given| {
        words.iter().find(|it| it.0 == given).map(|it| it.2).ok_or("no such value")
    })
}

/// Parses the value of `--disjoint`.
pub fn disjoint() -> impl TypedValueParser<Value = Disjoint> {
    choice(&[
        ("link", "A cable", Disjoint::Link),
        ("node", "A cable, or a router on the way", Disjoint::Node),
        ("srlg", "A cable, or a shared-risk link group", Disjoint::Srlg),
    ])
}

/// Says what was read and what had to be assumed. The first may be part of a command's result.
pub fn tell_understood(network: &Network, is_result: bool) -> Result<()> {
    let text = understood(network);
    if is_result {
        print(&text)?;
    } else {
        note(text.trim_end());
    }
    for warning in &network.topology.warnings {
        note(format_args!("warning: {}", printable(warning)));
    }
    Ok(())
}

impl Reading {
    /// Reads a topology and its demands, and warns of what had to be assumed.
    pub fn read(&self, path: &Path) -> Result<Topology> {
        let network = self.network(path)?;
        tell_understood(&network, false).map(|()| network.topology)
    }

    /// The same, with no demands but those that were given.
    pub fn read_as_given(&self, path: &Path) -> Result<Topology> {
        let network = self.network_as_given(path)?;
        tell_understood(&network, false).map(|()| network.topology)
    }

    /// Reads a network and its demands, and says nothing.
    #[doc(hidden)]
    pub fn network(&self, path: &Path) -> Result<Network> {
        self.network_with(path, true)
    }

    #[doc(hidden)]
    pub fn network_as_given(&self, path: &Path) -> Result<Network> {
        self.network_with(path, false)
    }

    /// The files that reading `topology` reads.
    #[doc(hidden)]
    pub fn inputs<'a>(&'a self, topology: &'a Path) -> Vec<&'a Path> {
        [topology].into_iter().chain(self.demands.as_deref()).collect()
    }

    /// A stored plan, over `topology` or else over the links that it lists itself. It has its own
    /// demands, unless the flags give others.
    #[doc(hidden)]
    pub fn planned(&self, plan: &Path, topology: Option<&Path>) -> Result<(Network, Plan)> {
        let stored = Stored::open(plan)?;
        let mut network = match topology {
            Some(path) => Network::parse(&self.load(path)?, &self.options())?,
            None => stored.topology.clone().into(),
        };
        network.files.push(stored.understood.clone());
        network.topology.demands = stored.demands_in(&network.topology)?;
        self.add_demands(&mut network)?;
        let unscaled = network.topology.demands.clone();
        network.topology.scale(self.scale);
        // A plan that was made with this --scale has it already.
        if self.demands.is_none() && stored.has_rates_of(&network.topology) {
            network.topology.demands = unscaled;
        }
        let plan = stored.plan_over(&network.topology)?;
        Ok((network, plan))
    }

    fn load(&self, path: &Path) -> Result<Source> {
        Ok(read::load(path, self.encoding.as_deref())?)
    }

    fn options(&self) -> Options {
        let mut options =
            Options::from(Defaults { rate: self.default_rate, delay: self.default_delay });
        options.default_metric = Some(self.default_metric);
        (options.rate_unit, options.demand_unit) = (self.rate_unit, self.demand_unit);
        (options.delay_unit, options.decimal_mark) = (self.delay_unit, self.decimal_mark);
        options.mirrors = (self.parallel.then_some(Mirrors::Parallel))
            .or(self.both_directions.then_some(Mirrors::OneCable));
        options.repeats = self.repeated;
        options.link_columns = self.link_column.clone();
        options.demand_columns = self.demand_column.clone();
        options
    }

    fn add_demands(&self, network: &mut Network) -> Result<()> {
        let Some(path) = &self.demands else { return Ok(()) };
        Ok(network.read_demands(&self.load(path)?, &self.options())?)
    }

    fn network_with(&self, path: &Path, needs_demands: bool) -> Result<Network> {
        let mut network = Network::parse(&self.load(path)?, &self.options())?;
        self.add_demands(&mut network)?;
        if self.demands.is_none() && network.topology.demands.is_empty() && needs_demands {
            network.topology.demands = network.gravity(self.gravity)?;
            let warning = "no demands were given, so they follow a gravity model";
            network.topology.warnings.push(warning.into());
        }
        network.topology.scale(self.scale);
        Ok(network)
    }
}
