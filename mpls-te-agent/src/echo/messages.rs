//! What the control socket takes and gives for one LSP ping request.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use super::wire::code;

/// Asks for one request of RFC 8029 down one LSP.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct EchoRequest {
    pub tunnel: String,
    pub lsp: String,
    /// Makes it expire at this hop, which is asked where it would have gone.
    pub ttl: Option<u8>,
    pub timeout_seconds: Option<f64>,
    /// Like `ldp:10.0.0.4/32`. Default: that of the tunnel's `to`, or `nil`.
    pub fec: Option<String>,
    #[serde(default)]
    pub sequence: u32,
    /// What the hop before has said, for this one to check.
    pub expected: Option<Downstream>,
    /// As in a [`TraceRequest`](crate::api::TraceRequest).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub depths: Vec<u8>,
}

impl EchoRequest {
    pub fn new(tunnel: &str, lsp: &str) -> Self {
        Self { tunnel: tunnel.into(), lsp: lsp.into(), ..Self::default() }
    }
}

/// With no round trip, nothing came back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EchoAnswer {
    pub round_trip_seconds: Option<f64>,
    /// The router that replied.
    pub address: Option<IpAddr>,
    pub return_code: Option<u8>,
    pub return_subcode: Option<u8>,
    /// The labels with which the request arrived, if the router says.
    pub labels: Vec<u32>,
    pub downstream: Vec<Downstream>,
}

/// A next hop of the router that replied.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Downstream {
    pub address: IpAddr,
    pub interface_address: Option<IpAddr>,
    pub mtu: u16,
    /// 3 stands for a label that is popped.
    pub labels: Vec<u32>,
}

impl EchoAnswer {
    pub fn is_from_egress(&self) -> bool {
        self.return_code == Some(code::EGRESS)
    }

    /// Whether a request with a higher TTL may get further.
    pub fn leads_on(&self) -> bool {
        use code::{FEC_CHANGED, MISMATCH, SWITCHED, UPSTREAM_UNKNOWN};
        matches!(
            self.return_code,
            None | Some(SWITCHED | FEC_CHANGED | UPSTREAM_UNKNOWN | MISMATCH)
        )
    }

    /// The depth of the label that the router switched: 1 at the bottom, and 0 if it did not say.
    pub fn stack_depth(&self) -> u8 {
        self.return_subcode.filter(|_| self.leads_on()).unwrap_or(0)
    }

    /// The return code, in words.
    pub fn meaning(&self) -> String {
        let Some(number) = self.return_code else { return "no answer".into() };
        let words = match number {
            code::MALFORMED => "finds the request malformed",
            code::NOT_UNDERSTOOD => "does not understand a TLV",
            code::EGRESS => "is the egress",
            code::NO_MAPPING => "has no mapping for the FEC",
            code::MISMATCH => "is not where the hop before it meant, or got other labels",
            code::UPSTREAM_UNKNOWN => "switches it, and the hop before did not know its interface",
            code::SWITCHED => "switches it",
            code::NOT_FORWARDED => "has the label, and cannot forward it",
            code::OTHER_LABEL => "has another label for the FEC",
            code::NO_LABEL => "has no such label",
            code::OTHER_PROTOCOL => "does not run the FEC's protocol on that interface",
            code::PREMATURE_END => "ends it too early",
            code::FEC_CHANGED => "switches it into another FEC",
            code::OTHER_INTERFACE => "got it by another interface than the FEC's",
            _ => return format!("returns the code {number}"),
        };
        words.into()
    }
}
