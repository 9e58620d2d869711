//! Fields that the reports have gained. The reports' own types cannot grow, so these stand beside
//! them, in the same shape, and the JSON has both as one.

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde::de::{DeserializeOwned, Error as _};
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::messages::{FlowStatus, LabelStatus, LspStatus, Status, TunnelStatus};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Detailed<R, D> {
    pub report: R,
    /// From an agent of an earlier release, every field has its default.
    pub detail: D,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StatusDetail {
    pub tunnels: Vec<TunnelDetail>,
    /// The running flows that have changed their LSP, by reason.
    pub moves: BTreeMap<String, u64>,
    /// The packets that the fast path has handled.
    pub fast_path_packets: u64,
    /// The time since a new flow last found the flow table full, if one ever has.
    pub last_flow_overflow_seconds: Option<f64>,
    /// Present with `[frr]`.
    pub frr: Option<FrrStatus>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FrrStatus {
    pub protocol: String,
    /// `current`; `stale` while what was last known stays in force; or `waiting` if nothing is.
    pub state: String,
    /// Since FRR last confirmed what is in force.
    pub age_seconds: Option<f64>,
    /// Under LDP, only the neighbours are known, and the links to them.
    pub routers: usize,
    pub links: usize,
    pub labels: usize,
    /// Each ends with its remedy, after a colon.
    pub problems: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TunnelDetail {
    pub lsps: Vec<LspDetail>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LspDetail {
    /// The share of packets lost on the way to the egress, once probes have told. It is 1 while
    /// the LSP is down.
    pub loss: Option<f64>,
    /// `counters`, or `probes` where the egress does not count the LSP's packets.
    pub loss_source: String,
    pub jitter_seconds: Option<f64>,
    /// What the path carries. It is the peak rate until `adaptive` has found it to be less.
    pub capacity_bps: Option<u64>,
    /// `good`, or under `adaptive`, `lossy` or `slow`.
    pub condition: String,
    /// Under `adaptive`. One that takes little counts for little.
    pub heavy_flows: Option<f64>,
    /// `ethernet` or `udp`.
    pub encap: String,
    /// Under `udp`, the outer source address, while there is a route.
    pub source: Option<IpAddr>,
    /// Under `udp`, the outer source port.
    pub source_port: Option<u16>,
    /// The largest IP packet that it carries whole.
    pub mtu: Option<u32>,
    /// The ids of the routers after this one, as far as FRR has told.
    pub path: Vec<IpAddr>,
}

/// [`Flows`](crate::api::Flows), each with its detail.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DetailedFlows {
    pub flows: Vec<Detailed<FlowStatus, FlowDetail>>,
    pub count: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct FlowDetail {
    /// Under `adaptive`, whether it waits in its LSP's queue.
    pub heavy: Option<bool>,
    /// Why it is on its LSP: `new`, or the reason of its last move.
    pub reason: String,
}

/// [`Labels`](crate::api::Labels), each with its detail.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DetailedLabels {
    pub labels: Vec<Detailed<LabelStatus, LabelDetail>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LabelDetail {
    /// All its next hops. The label's own `out` and `via` are the first's, and it is up while any is.
    pub branches: Vec<BranchStatus>,
    /// `file` or `frr`.
    pub owner: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BranchStatus {
    pub out: Vec<u32>,
    pub via: IpAddr,
    pub interface: Option<String>,
    pub up: bool,
    pub packets: u64,
    pub bytes: u64,
}

impl Detailed<Status, StatusDetail> {
    /// Each LSP, with its tunnel and its detail.
    pub fn lsps(&self) -> impl Iterator<Item = (&TunnelStatus, &LspStatus, &LspDetail)> {
        self.report.tunnels.iter().zip(&self.detail.tunnels).flat_map(|(tunnel, detail)| {
            tunnel.lsps.iter().zip(&detail.lsps).map(move |(lsp, detail)| (tunnel, lsp, detail))
        })
    }
}

fn merge(into: &mut Value, more: Value) {
    match (into, more) {
        (Value::Object(into), Value::Object(more)) => {
            more.into_iter()
                .for_each(|(key, more)| merge(into.entry(key).or_insert(Value::Null), more));
        }
        (Value::Array(into), Value::Array(more)) => {
            into.iter_mut().zip(more).for_each(|(into, more)| merge(into, more));
        }
        (into, more) => *into = more,
    }
}

impl<R: Serialize, D: Serialize> Serialize for Detailed<R, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut whole = serde_json::to_value(&self.report).map_err(S::Error::custom)?;
        merge(&mut whole, serde_json::to_value(&self.detail).map_err(S::Error::custom)?);
        whole.serialize(serializer)
    }
}

impl<'de, R: DeserializeOwned, D: DeserializeOwned> Deserialize<'de> for Detailed<R, D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let whole = Value::deserialize(deserializer)?;
        let report = R::deserialize(&whole).map_err(S::Error::custom)?;
        Ok(Self { report, detail: D::deserialize(&whole).map_err(S::Error::custom)? })
    }
}
