//! The keys whose value is one of a few words.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

macro_rules! choice {
    ($name:ident { $($(#[$meta:meta])* $variant:ident,)* }) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name { $($(#[$meta])* $variant,)* }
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
