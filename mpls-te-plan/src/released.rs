//! What earlier releases made public, and we no longer use.
#![expect(deprecated, reason = "these items name others of their kind")]

use mpls_te_common::policy::{Policy, Rer};

use crate::scheme::Scheme;

impl Scheme {
    /// The policy's name in a configuration, and the policy.
    #[deprecated = "the routers no longer use `Policy`"]
    pub fn policy(self, rer: Rer) -> (&'static str, Policy) {
        match self {
            Self::Plain | Self::Single => ("single", Policy::Single),
            Self::Ecmp => ("weighted", Policy::Weighted),
            Self::Rer | Self::PacketRer => ("rer", Policy::Rer(rer)),
            Self::ShortestDelay | Self::PacketShortestDelay => {
                ("shortest-delay", Policy::Rer(rer.shortest_delay()))
            }
        }
    }
}
