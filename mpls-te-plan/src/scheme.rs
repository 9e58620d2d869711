//! The schemes that the demo and the simulator compare.

use std::fmt;
use std::str::FromStr;

use mpls_te_config::PolicyName;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scheme {
    /// One path, one FIFO, and no rate control.
    Plain,
    /// Flows hashed evenly, one FIFO, and no rate control.
    Ecmp,
    /// One path, with AIMD.
    Single,
    Rer,
    ShortestDelay,
    PacketRer,
    PacketShortestDelay,
}

impl Scheme {
    pub const ALL: [Self; 7] = [
        Self::Plain,
        Self::Ecmp,
        Self::Single,
        Self::Rer,
        Self::ShortestDelay,
        Self::PacketRer,
        Self::PacketShortestDelay,
    ];

    pub fn name(self) -> &'static str {
        ["plain", "ecmp", "single", "rer", "shortest-delay", "packet-rer", "packet-shortest-delay"]
            [self as usize]
    }

    /// The policy that its tunnels have.
    #[doc(hidden)]
    pub fn policy_name(self) -> PolicyName {
        match self {
            Self::Plain | Self::Single => PolicyName::Single,
            Self::Ecmp => PolicyName::Weighted,
            Self::Rer | Self::PacketRer => PolicyName::Rer,
            Self::ShortestDelay | Self::PacketShortestDelay => PolicyName::ShortestDelay,
        }
    }

    pub fn is_per_packet(self) -> bool {
        matches!(self, Self::PacketRer | Self::PacketShortestDelay)
    }

    pub fn has_rate_control(self) -> bool {
        !matches!(self, Self::Plain | Self::Ecmp)
    }

    /// Whether secondary data waits behind primary data.
    pub fn has_priority(self) -> bool {
        matches!(self, Self::Rer | Self::PacketRer)
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = Self::ALL.into_iter().find(|scheme| scheme.name() == name);
        known.ok_or_else(|| format!("choose among {}", Self::ALL.map(Self::name).join(", ")))
    }
}

impl serde::Serialize for Scheme {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A scheme of the papers, or one that goes beyond them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum AnyScheme {
    Paper(Scheme),
    /// Flows hashed by fixed weights, with priority queues and AIMD.
    Weighted,
    Adaptive,
}

impl AnyScheme {
    pub fn all() -> impl Iterator<Item = Self> {
        Scheme::ALL.into_iter().map(Self::Paper).chain([Self::Weighted, Self::Adaptive])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Paper(scheme) => scheme.name(),
            Self::Weighted => "weighted",
            Self::Adaptive => "adaptive",
        }
    }

    pub fn paper(self) -> Option<Scheme> {
        if let Self::Paper(scheme) = self { Some(scheme) } else { None }
    }

    /// The policy that its tunnels have.
    #[doc(hidden)]
    pub fn policy_name(self) -> PolicyName {
        match self {
            Self::Paper(scheme) => scheme.policy_name(),
            Self::Weighted => PolicyName::Weighted,
            Self::Adaptive => PolicyName::Adaptive,
        }
    }

    pub fn is_per_packet(self) -> bool {
        self.paper().is_some_and(Scheme::is_per_packet)
    }

    pub fn has_rate_control(self) -> bool {
        self.paper().is_none_or(Scheme::has_rate_control)
    }

    /// Whether secondary data waits behind primary data.
    pub fn has_priority(self) -> bool {
        self.paper().is_none_or(Scheme::has_priority)
    }
}

impl From<Scheme> for AnyScheme {
    fn from(scheme: Scheme) -> Self {
        Self::Paper(scheme)
    }
}

impl fmt::Display for AnyScheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for AnyScheme {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let names = || Self::all().map(Self::name).collect::<Vec<_>>().join(", ");
        let known = Self::all().find(|scheme| scheme.name() == name);
        known.ok_or_else(|| format!("choose among {}", names()))
    }
}

impl serde::Serialize for AnyScheme {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
