//! The other end of the control socket.

use std::io::ErrorKind;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use mpls_te_config::source::Source;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::detail::{Detailed, DetailedFlows, DetailedLabels, StatusDetail};
use crate::echo::messages::{EchoAnswer, EchoRequest};
use crate::health::Health;
use crate::instance::Instance;
use crate::messages::*;

/// Longer than the largest configuration takes to apply.
const TIMEOUT: Duration = Duration::from_secs(120);
const DRAIN: &str = "/v1/lsp/drain";

pub struct Client(Instance);

impl Client {
    pub fn new(instance: &Instance) -> Self {
        Self(instance.clone())
    }

    fn connect(&self) -> Result<UnixStream> {
        let instance = &self.0;
        UnixStream::connect(instance.socket()).map_err(|error| match error.kind() {
            ErrorKind::PermissionDenied => anyhow!("only root may open the control socket: run this with sudo"),
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
                anyhow!("no agent is running for the instance {instance}: start one with `mpls-te agent --config FILE`")
            }
            _ => anyhow!("cannot open {}: {error}", instance.socket().display()),
        })
    }

    fn request(&self, method: &str, route: &str, body: &[u8]) -> Result<Vec<u8>> {
        // A drain answers when its grace is over, however long that is.
        let timeout = if route == DRAIN { Duration::MAX } else { TIMEOUT };
        let request = hyper::Request::builder().method(method).uri(route);
        let (status, body) = super::http::exchange(self.connect()?, request, body, timeout)?;
        if status.is_success() {
            return Ok(body);
        }
        let failure: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
        bail!(
            "{}",
            failure["error"]
                .as_str()
                .unwrap_or("the agent refused the request; is it of an older release?")
        )
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, route: &str) -> Result<T> {
        serde_json::from_slice(&self.request("GET", route, &[])?)
            .context("the agent's answer cannot be read")
    }

    pub(crate) fn post<T: DeserializeOwned>(
        &self,
        route: &str,
        body: &impl Serialize,
    ) -> Result<T> {
        let answer = self.request("POST", route, &serde_json::to_vec(body)?)?;
        serde_json::from_slice(&answer).context("the agent's answer cannot be read")
    }

    pub fn status(&self) -> Result<Status> {
        self.get("/v1/status")
    }

    pub fn health(&self) -> Result<Health> {
        self.get("/v1/health")
    }

    /// The `limit` heaviest flows, or all.
    pub fn flows(&self, limit: Option<usize>) -> Result<Flows> {
        self.get(&format!("/v1/flows?{}", serde_urlencoded::to_string([("limit", limit)])?))
    }

    pub fn detailed_status(&self) -> Result<Detailed<Status, StatusDetail>> {
        self.get("/v1/status")
    }

    pub fn detailed_flows(&self, limit: Option<usize>) -> Result<DetailedFlows> {
        self.get(&format!("/v1/flows?{}", serde_urlencoded::to_string([("limit", limit)])?))
    }

    pub fn labels(&self) -> Result<Labels> {
        self.get("/v1/labels")
    }

    pub fn detailed_labels(&self) -> Result<DetailedLabels> {
        self.get("/v1/labels")
    }

    /// The text of the configuration in force.
    pub fn config(&self) -> Result<String> {
        Ok(String::from_utf8(self.request("GET", "/v1/config", &[])?)?)
    }

    pub fn apply(&self, source: &Source, dry_run: bool) -> Result<Applied> {
        self.apply_over(source, dry_run, None)
    }

    /// The same, but it is refused unless the configuration in force has the digest `replaces`.
    pub fn apply_over(
        &self,
        source: &Source,
        dry_run: bool,
        replaces: Option<&str>,
    ) -> Result<Applied> {
        let query = (("name", &source.name), ("dry_run", dry_run), ("replaces", replaces));
        let query = serde_urlencoded::to_string(query)?;
        Ok(serde_json::from_slice(&self.request(
            "POST",
            &format!("/v1/apply?{query}"),
            source.text.as_bytes(),
        )?)?)
    }

    pub fn drain(&self, request: &LspRequest) -> Result<serde_json::Value> {
        self.post(DRAIN, request)
    }

    pub fn restore(&self, request: &LspRequest) -> Result<serde_json::Value> {
        self.post("/v1/lsp/restore", request)
    }

    pub fn trunks(&self) -> Result<Trunks> {
        self.get("/v1/trunks")
    }

    pub fn add_trunk(&self, trunk: &Trunk) -> Result<TrunkStatus> {
        self.post("/v1/trunk/add", trunk)
    }

    pub fn remove_trunk(&self, name: &str) -> Result<serde_json::Value> {
        self.post("/v1/trunk/remove", &serde_json::json!({ "name": name }))
    }

    pub fn ping(&self, request: &PingRequest) -> Result<PingAnswer> {
        self.post("/v1/ping", request)
    }

    pub fn trace(&self, request: &TraceRequest) -> Result<PingAnswer> {
        self.post("/v1/ping", request)
    }

    pub fn echo(&self, request: &EchoRequest) -> Result<EchoAnswer> {
        self.post("/v1/echo", request)
    }

    pub fn explain(&self, flow: &FlowQuery) -> Result<Explanation> {
        self.get(&format!("/v1/explain?{}", serde_urlencoded::to_string(flow)?))
    }

    pub(crate) fn detach(&self) -> Result<()> {
        self.request("POST", "/v1/detach", &[]).map(drop)
    }
}
