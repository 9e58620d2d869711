//! `sim`: the papers' studies, and a user's own network.

mod admission;
mod forecast;
mod links;
mod packets;
mod parameters;
mod partition;
mod sweep;

use anyhow::Result;
use clap::Subcommand;

#[derive(Subcommand)]
pub(crate) enum Study {
    /// The first paper: TCP over three nodes, with our gains beside its own
    ThreeNode(Box<packets::ThreeNode>),
    /// The second paper: sweeps of the parameters, on a stand-in for its 12-site network
    Mesh(Box<packets::Mesh>),
    /// Compare the schemes on a topology of your own, with the routers' defaults and CUBIC
    Network(Box<packets::Network>),
    /// Compare `adaptive` with the best ECMP between two sites, on links or traces of your own
    Links(links::Study),
    /// The third paper: how many trunks each policy admits
    Admission(admission::Study),
    /// The fourth paper: the shares that lose least
    Partition(partition::Study),
}

impl Study {
    pub(crate) fn run(self) -> Result<()> {
        match self {
            Self::ThreeNode(study) => study.run(),
            Self::Mesh(study) => study.run(),
            Self::Network(study) => study.run(),
            Self::Links(study) => study.run(),
            Self::Admission(study) => study.run(),
            Self::Partition(study) => study.run(),
        }
    }
}
