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
