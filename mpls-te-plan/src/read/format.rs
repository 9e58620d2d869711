//! Telling a file's format, and reading it.

use super::attributes::read_leniently;
use super::bytes::extension;
use super::draft::Draft;
use super::graph::Drawing;
use super::mirrors::Edges;
use super::options::{Listing, Options};
use super::table::Table;
use super::{demands, frr, gml, graphml, json, links, native, repetita, sheet};
use crate::model::{Defaults, Demand, MAX_DEMANDS, Topology};
use crate::names::Names;
use crate::network::{Network, Understood};
use crate::source::{Error, Source};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Toml,
    GraphMl,
    Gml,
    Json,
    Repetita,
    Csv,
    Frr,
}

impl Format {
    /// By how the text begins, and failing that by the file's name.
    fn of(source: &Source) -> Self {
        let mut lines = source.text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
        let first = first[..first.floor_char_boundary(200)].to_lowercase();
        let words: Vec<&str> = first.split_whitespace().take(3).collect();
        let opening = source.text.trim_start().trim_start_matches(['[', ' ', '\t', '\n']);
        match (&words[..], extension(&source.name).as_str()) {
            _ if first.starts_with('<') => Self::GraphMl,
            _ if mpls_te_frr::Dump::recognises(&source.text) => Self::Frr,
            _ if opening.starts_with('{') => Self::Json,
            (["nodes" | "demands", count], _) if count.parse::<u64>().is_ok() => Self::Repetita,
            (_, "toml") => Self::Toml,
            (_, "graphml" | "xml") => Self::GraphMl,
            (_, "gml") => Self::Gml,
            (_, "json") => Self::Json,
            (_, "graph" | "demands") => Self::Repetita,
            (_, "csv" | "tsv") => Self::Csv,
            (["graph"] | ["graph", "[", ..] | ["graph[" | "creator", ..], _) => Self::Gml,
            _ if first.starts_with("version") || first.starts_with('[') => Self::Toml,
            _ => Self::Csv,
        }
    }

    fn understood(self, source: &Source) -> Understood {
        let format = ["TOML", "GraphML", "GML", "JSON", "REPETITA", "CSV", "FRR"][self as usize];
        Understood { file: source.name.clone(), format, ..Understood::default() }
    }
}

fn read_drawing(
    source: &Source,
    options: &Options,
    format: Format,
    drawing: &Drawing,
) -> Result<Network, Error> {
    let (nodes, table) = (drawing.nodes(source)?, drawing.table(source)?);
    let read = |table: &Table<'_>| {
        let mut draft = Draft::new(source, options, format.understood(source));
        for (span, node) in &nodes.all {
            draft.node(span.clone(), node.clone())?;
        }
        draft.meaning = drawing.meaning;
        links::read(&mut draft, table, (!nodes.all.is_empty()).then_some(&nodes))?;
        draft.finish()
    };
    if format == Format::Json { read(&table) } else { read_leniently(&table, options, read) }
}

impl Network {
    /// Reads our TOML, GraphML, GML, node-link JSON, a REPETITA graph, a CSV list or matrix, or
    /// a dump of FRR's link-state database.
    pub fn parse(source: &Source, options: &Options) -> Result<Self, Error> {
        let format = Format::of(source);
        let mut draft = Draft::new(source, options, format.understood(source));
        let (mut demands, mut has_demands) = (Vec::new(), false);
        let mut network = match format {
            Format::GraphMl => read_drawing(source, options, format, &graphml::read(source)?)?,
            Format::Gml => read_drawing(source, options, format, &gml::read(source)?)?,
            Format::Json => {
                let drawing;
                (drawing, has_demands) = json::read(source, Listing::Links)?;
                read_drawing(source, options, format, &drawing)?
            }
            Format::Toml => {
                demands = native::topology(&mut draft)?;
                draft.finish()?
            }
            Format::Repetita => repetita::graph(&mut draft).and_then(|()| draft.finish())?,
            Format::Frr => frr::read(&mut draft).and_then(|()| draft.finish())?,
            Format::Csv => {
                let table = sheet::read(source, None, options)?;
                draft.meaning = if table.starts_with_ends { Edges::Arrows } else { Edges::Rows };
                links::read(&mut draft, &table, None)?;
                draft.finish()?
            }
        };
        if has_demands {
            network.read_demands(source, options)?;
        } else {
            network.set_demands(source, demands, options)?;
        }
        Ok(network)
    }

    /// Replaces the demands with those of a file, in any of the same formats.
    pub fn read_demands(&mut self, source: &Source, options: &Options) -> Result<(), Error> {
        let (format, names) = (Format::of(source), Names::new(&self.topology));
        let mut understood = format.understood(source);
        let mut drawn = |drawing: Drawing| {
            if drawing.meaning == Edges::Undirected {
                let message = "this graph is undirected, so it does not say which way the traffic \
                               goes: give demands as a directed graph, CSV, REPETITA or TOML";
                return Err(source.error(0..0, message));
            }
            let nodes = drawing.nodes(source)?;
            let find = |id: &str| match nodes.all[..] {
                [] => names.find(id),
                _ => names.find(&nodes.all[nodes.find(id)?].1.name),
            };
            demands::read(&drawing.table(source)?, find, options, &mut understood)
        };
        let (demands, notes) = match format {
            Format::Toml => (native::demands(source, &self.topology)?, Vec::new()),
            Format::Repetita => (repetita::demands(source, &self.topology)?, Vec::new()),
            Format::Frr => (Vec::new(), Vec::new()),
            Format::GraphMl => drawn(graphml::read(source)?)?,
            Format::Gml => drawn(gml::read(source)?)?,
            Format::Json => drawn(json::read(source, Listing::Demands)?.0)?,
            Format::Csv => {
                let table = sheet::read(source, Some(&names), options)?;
                demands::read(&table, |name| names.find(name), options, &mut understood)?
            }
        };
        if demands.is_empty() {
            return Err(source.error(0..0, "the file has no demands"));
        }
        self.set_demands(source, demands, options)?;
        self.topology.warnings.extend(notes);
        self.files.push(understood);
        Ok(())
    }

    fn set_demands(
        &mut self,
        source: &Source,
        mut demands: Vec<Demand>,
        options: &Options,
    ) -> Result<(), Error> {
        if demands.len() > MAX_DEMANDS {
            let message = format!("{} demands are past the limit of {MAX_DEMANDS}", demands.len());
            return Err(source.error(0..0, message));
        }
        self.topology.warnings.extend(demands::settle(&mut demands, options.repeats));
        self.topology.demands = demands;
        Ok(())
    }
}

impl Topology {
    /// Reads our TOML, GraphML, GML, node-link JSON, a REPETITA graph, or a CSV list or matrix.
    /// A topology has no place for their metrics and shared risks.
    pub fn parse(source: &Source, defaults: Defaults) -> Result<Self, Error> {
        Network::parse(source, &defaults.into()).map(|network| network.topology)
    }

    /// Replaces the demands with those of a file, in any of the same formats.
    pub fn read_demands(&mut self, source: &Source) -> Result<(), Error> {
        let mut network = Network::from(std::mem::take(self));
        let result = network.read_demands(source, &Options::default());
        *self = network.topology;
        result
    }
}
