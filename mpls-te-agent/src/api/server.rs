//! The routes of the control socket.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use axum::body::{Body, Bytes};
use axum::extract::{RawQuery, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use mpls_te_config::source::{MAX_FILE, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::service::{Service, blocking};
use super::{explain, metrics, reports};
use crate::detail::{Detailed, DetailedFlows, DetailedLabels, StatusDetail};
use crate::echo::messages::{EchoAnswer, EchoRequest};
use crate::health::Health;
use crate::messages::*;
use crate::reconcile::Reconciler;

/// The largest body of any request but a configuration.
const MAX_REQUEST: usize = 1 << 20;
/// How long a client may take to send a body.
const BODY_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_PING: Duration = Duration::from_secs(60);
const MAX_GRACE: Duration = Duration::from_secs(86_400);

type Shared = State<Arc<Service>>;
type Answer<T> = Result<Json<T>, Failure>;

struct Failure(StatusCode, anyhow::Error);

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, error)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": format!("{:#}", self.1) }))).into_response()
    }
}

fn bad_request(error: impl std::fmt::Display) -> Failure {
    Failure(StatusCode::BAD_REQUEST, anyhow!("{error}"))
}

pub(crate) fn routes(agent: Arc<Service>) -> Router {
    Router::new()
        .route("/v1/status", get(status))
        .route("/v1/health", get(health))
        .route("/v1/flows", get(flows))
        .route("/v1/labels", get(labels))
        .route("/v1/config", get(config))
        .route("/v1/trunks", get(trunks))
        .route("/v1/explain", get(explain))
        .route(
            "/v1/metrics",
            get(async |State(agent): Shared| metrics::answer(agent.scrape()).await),
        )
        .route("/v1/apply", post(apply))
        .route("/v1/trunk/add", post(add_trunk))
        .route("/v1/trunk/remove", post(remove_trunk))
        .route("/v1/ping", post(ping))
        .route("/v1/echo", post(echo))
        .route("/v1/lsp/drain", post(drain))
        .route("/v1/lsp/restore", post(restore))
        .route("/v1/detach", post(detach))
        .fallback(async || {
            Failure(StatusCode::NOT_FOUND, anyhow!("no such route: try GET /v1/status"))
        })
        .with_state(agent)
}

async fn read(headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes, Failure> {
    let too_large = || {
        Failure(
            StatusCode::PAYLOAD_TOO_LARGE,
            anyhow!("the request is over the limit of {} MiB", limit >> 20),
        )
    };
    let announced =
        headers.get(header::CONTENT_LENGTH).and_then(|len| len.to_str().ok()?.parse::<u64>().ok());
    if announced.is_some_and(|len| len > limit as u64) {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, limit)).await {
        Ok(Ok(bytes)) => Ok(bytes),
        Ok(Err(_)) if announced.is_none() => Err(too_large()),
        Ok(Err(error)) => Err(bad_request(error)),
        Err(_) => Err(Failure(
            StatusCode::REQUEST_TIMEOUT,
            anyhow!("the body did not arrive within {BODY_TIMEOUT:?}"),
        )),
    }
}

async fn read_json<T: DeserializeOwned>(headers: &HeaderMap, body: Body) -> Result<T, Failure> {
    serde_json::from_slice(&read(headers, body, MAX_REQUEST).await?).map_err(bad_request)
}

fn query<T: DeserializeOwned>(RawQuery(query): RawQuery) -> Result<T, Failure> {
    serde_urlencoded::from_str(&query.unwrap_or_default()).map_err(bad_request)
}

async fn status(State(agent): Shared) -> Answer<Detailed<Status, StatusDetail>> {
    Ok(Json(blocking(move || agent.detailed_status()).await?))
}

async fn health(State(agent): Shared) -> Answer<Health> {
    Ok(Json(blocking(move || agent.health()).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FlowsQuery {
    limit: Option<usize>,
}

async fn flows(State(agent): Shared, raw: RawQuery) -> Answer<DetailedFlows> {
    let limit = query::<FlowsQuery>(raw)?.limit.unwrap_or(usize::MAX);
    Ok(Json(blocking(move || reports::flows(&agent.driver.view()?, limit)).await?))
}

async fn labels(State(agent): Shared) -> Answer<DetailedLabels> {
    Ok(Json(blocking(move || reports::labels(&agent.driver.view()?)).await?))
}

async fn config(State(agent): Shared) -> Result<String, Failure> {
    Ok(agent.driver.view()?.config.source.text.clone())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ApplyQuery {
    #[serde(default)]
    dry_run: bool,
    /// What errors call the file.
    name: Option<String>,
    /// The digest that the configuration in force must have.
    replaces: Option<String>,
}

async fn apply(
    State(agent): Shared,
    raw: RawQuery,
    headers: HeaderMap,
    body: Body,
) -> Answer<Applied> {
    let ApplyQuery { dry_run, name, replaces } = query(raw)?;
    let bytes = read(&headers, body, MAX_FILE).await?;
    let read = move || Source::decode(name.as_deref().unwrap_or("the request"), &bytes);
    Ok(Json(Applied { changes: agent.apply(read, dry_run, replaces).await?, applied: !dry_run }))
}

async fn drain(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<Value> {
    let LspRequest { tunnel, lsp, grace_seconds } = read_json(&headers, body).await?;
    let grace = Duration::try_from_secs_f64(grace_seconds).ok().filter(|grace| *grace <= MAX_GRACE);
    let grace = grace.ok_or_else(|| {
        bad_request(format!("grace_seconds runs from 0 to {}", MAX_GRACE.as_secs()))
    })?;
    agent.driver.drain(&tunnel, &lsp, Some(grace.as_nanos() as u64))?;
    tokio::time::sleep(grace).await;
    agent.driver.settle();
    Ok(Json(json!({ "tunnel": tunnel, "lsp": lsp, "drained": true })))
}

async fn restore(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<Value> {
    let LspRequest { tunnel, lsp, .. } = read_json(&headers, body).await?;
    agent.driver.drain(&tunnel, &lsp, None)?;
    Ok(Json(json!({ "tunnel": tunnel, "lsp": lsp, "drained": false })))
}

async fn detach(State(agent): Shared) -> Answer<Value> {
    agent.detach().await?;
    Ok(Json(json!({ "detached": true })))
}

async fn trunks(State(agent): Shared) -> Answer<Trunks> {
    Ok(Json(Trunks { trunks: blocking(move || agent.status()).await?.trunks }))
}

async fn add_trunk(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<TrunkStatus> {
    let trunk: Trunk = read_json(&headers, body).await?;
    let (name, reporter) = (trunk.name.clone(), agent.clone());
    let add = move |reconciler: &mut Reconciler| {
        reconciler.add_trunk(trunk)?;
        reporter
            .status()?
            .trunks
            .into_iter()
            .find(|status| status.trunk.name == name)
            .context("the trunk has gone")
    };
    Ok(Json(agent.reconciler.call(add).await?))
}

async fn remove_trunk(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<Value> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Named {
        name: String,
    }
    let Named { name } = read_json(&headers, body).await?;
    let answer = json!({ "name": name, "removed": true });
    agent.reconciler.call(move |it| it.remove_trunk(&name)).await?;
    Ok(Json(answer))
}

async fn explain(State(agent): Shared, raw: RawQuery) -> Answer<Explanation> {
    let flow = query(raw)?;
    Ok(Json(blocking(move || explain::explain(&agent.driver.snapshot()?, &flow)).await?))
}

fn ping_timeout(seconds: Option<f64>) -> Result<Duration, Failure> {
    let timeout = Duration::try_from_secs_f64(seconds.unwrap_or(1.0)).ok();
    timeout.filter(|timeout| *timeout <= MAX_PING).ok_or_else(|| {
        bad_request(format!("timeout_seconds runs from 0 to {}", MAX_PING.as_secs()))
    })
}

async fn ping(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<PingAnswer> {
    let request: TraceRequest = read_json(&headers, body).await?;
    Ok(Json(agent.driver.ping(&request, ping_timeout(request.timeout_seconds)?).await?))
}

async fn echo(State(agent): Shared, headers: HeaderMap, body: Body) -> Answer<EchoAnswer> {
    let request: EchoRequest = read_json(&headers, body).await?;
    let timeout = ping_timeout(request.timeout_seconds)?;
    Ok(Json(crate::echo::send(&agent.driver.view()?, &request, timeout).await?))
}
