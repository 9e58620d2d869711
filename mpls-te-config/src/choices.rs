//! The keys whose value is one of a few words.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

macro_rules! choice {
    ($name:ident { $($(#[$meta:meta])* $variant:ident,)* }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub enum $name { $($(#[$meta])* $variant,)* }
    };
}

choice!(Role {
    Edge,
    #[default]
    Core,
});
choice!(Queuing {
    #[default]
    Priority,
    Fifo,
    Virtual,
});
choice!(HookChoice {
    #[default]
    Auto,
    Xdp,
    XdpGeneric,
    Tc,
});
choice!(Encap {
    #[default]
    Ethernet,
    Udp,
});
choice!(Forwarding {
    #[default]
    Direct,
    Kernel,
});
choice!(Transmit {
    #[default]
    Auto,
    Xdp,
    Kernel,
});
choice!(TtlModel {
    #[default]
    Uniform,
    Pipe,
});
choice!(UnknownLabels {
    #[default]
    Drop,
    Kernel,
});
choice!(Precedence {
    #[default]
    Tunnel,
    LongestPrefix,
});
choice!(PolicyName {
    #[default]
    Rer,
    ShortestDelay,
    Single,
    Weighted,
    Distribute,
    Split,
    Integrated,
    Partition,
    Adaptive,
});
choice!(Granularity {
    #[default]
    Flow,
    Bin,
    Packet,
});
choice!(Objective {
    #[default]
    Loss,
    Tcp,
});
choice!(Enforce {
    #[default]
    Police,
    Shape,
    Off,
});
choice!(Congestion {
    #[default]
    Mark,
    Delay,
});
choice!(Protocol {
    #[default]
    Ospf,
    Isis,
    Ldp,
});

impl PolicyName {
    /// Whether a tunnel with this policy takes trunks.
    pub fn admits_trunks(self) -> bool {
        matches!(self, Self::Distribute | Self::Split | Self::Integrated)
    }
}

/// The word that the file uses for one of its choices.
pub fn word(choice: impl serde::Serialize) -> String {
    let value = serde_json::to_value(choice).unwrap_or_default();
    value.as_str().unwrap_or_default().to_owned()
}
