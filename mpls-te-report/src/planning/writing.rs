//! What becomes of a plan: its labels, its files and its report.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use mpls_te_plan::configs::Style;
use mpls_te_plan::plan::Plan;
use mpls_te_plan::risks::Disjoint;
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Network, Topology};
use mpls_te_plan::{addressing, labels};

use super::folder::Folder;
use super::layout::layout;
use super::report::Report;
use super::{map, page};
use crate::files::{Staging, check_apart};
use crate::output::{note, show};

/// What becomes of a plan.
#[derive(Args, Clone, Debug)]
pub struct Writing {
    /// Cut each cable, node and shared-risk group in turn, and list what then happens
    #[arg(long)]
    failures: bool,
    /// Write each router's configuration and plan.json here. Addresses and labels of the plan
    /// that is there are kept
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace configurations even if they were edited, or no plan wrote them
    #[arg(long)]
    force: bool,
    /// Make up the interfaces and addresses that a topology of real routers lacks
    #[arg(long)]
    invent_addresses: bool,
    /// Draw the network and its load
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Write one page with a map to zoom and search, each tunnel's paths, and the failures
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

/// A plan's outputs, found to be safe before the work of planning.
#[non_exhaustive]
pub struct Job<'a> {
    writing: &'a Writing,
    folder: Option<Folder<'a>>,
    /// What the paths of a protected tunnel do not share.
    pub disjoint: Disjoint,
    /// Whether the plan stands for an IGP, whose routers find new paths after a failure.
    pub is_igp: bool,
}

impl Writing {
    /// Gives the plan its labels, and writes all that was asked for. `finish` may add to the report.
    pub fn write(
        &self,
        topology: &Topology,
        plan: &mut Plan,
        style: &Style,
        finish: impl FnOnce(&mut Report<'_>),
    ) -> Result<()> {
        let mut network = Network::from(topology.clone());
        self.begin(&mut network, &[])?.finish(&network, plan, style, finish)
    }

    /// Checks that the outputs destroy nothing, and gives the network the addresses that it lacks.
    #[doc(hidden)]
    pub fn begin(&self, network: &mut Network, inputs: &[&Path]) -> Result<Job<'_>> {
        let topology = &mut network.topology;
        let folder =
            self.out.as_deref().map(|out| Folder::open(out, topology, self.force)).transpose()?;
        let pictures = self.svg.iter().chain(&self.html).cloned();
        check_apart(folder.iter().flat_map(Folder::paths).chain(pictures), inputs)?;
        if let Some(folder) = &folder {
            if !self.invent_addresses {
                addressing::check_whole(topology)?;
            }
            folder.check_edits()?;
            for warning in addressing::made_up(topology) {
                note(format_args!("warning: {}", printable(&warning)));
            }
        }
        let earlier = folder.as_ref().and_then(|folder| folder.earlier.as_ref());
        addressing::assign(topology, earlier.map_or(&Topology::default(), |it| &it.topology))?;
        Ok(Job { writing: self, folder, disjoint: Disjoint::Link, is_igp: false })
    }
}

impl Job<'_> {
    /// Writes all the files or none, and then the result. `finish` may add to the report.
    pub fn finish(
        self,
        network: &Network,
        plan: &mut Plan,
        style: &Style,
        finish: impl FnOnce(&mut Report<'_>),
    ) -> Result<()> {
        let (Self { writing, folder, disjoint, is_igp }, topology) = (self, &network.topology);
        let earlier = folder.as_ref().and_then(|folder| folder.earlier.as_ref());
        // A plan that no router will load may be studied past a router's limit.
        let most = labels::MAX_PER_ROUTER * if folder.is_some() { 1 } else { 2 };
        let earlier = earlier.into_iter().flat_map(|stored| stored.lsps(topology));
        labels::allocate_after(plan, topology, earlier, most)?;
        let mut report = Report::of(network, plan, disjoint, is_igp);
        if writing.failures
            || writing.html.is_some()
            || !writing.json && report.are_failures_cheap()
        {
            report.add_failures(network, writing.failures);
        }
        finish(&mut report);

        let mut staging = Staging::default();
        folder.iter().try_for_each(|folder| folder.stage(&mut staging, &report, style))?;
        let pictures = || writing.svg.iter().chain(&writing.html);
        let points = pictures().next().map(|_| layout(topology)).unwrap_or_default();
        if let Some(path) = &writing.svg {
            staging.add_text(path, &map::svg(topology, &points, &report.loads))?;
        }
        if let Some(path) = &writing.html {
            staging.add_text(path, &page::html(network, &report, &points)?)?;
        }
        // Planning may have taken long.
        folder.iter().try_for_each(Folder::check_edits)?;
        staging.commit()?;
        folder.into_iter().for_each(Folder::tidy);
        pictures().for_each(|path| note(format_args!("Wrote {}.", path.display())));
        show(writing.json, &report, |report| format!("\n{}", report.text()))
    }
}
