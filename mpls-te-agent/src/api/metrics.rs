//! The listener that serves the metrics.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Result, bail};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

use crate::locks::locked;

/// Makes the text of the metrics.
pub(super) type Scrape = Arc<dyn Fn() -> Result<String> + Send + Sync>;

/// How often an address that cannot be had is tried again.
const RETRY: Duration = Duration::from_millis(250);

/// Serves `/metrics` and nothing else, until it is dropped.
pub(crate) struct Listener {
    pub address: SocketAddr,
    task: JoinHandle<()>,
}

/// Why the metrics are not served, while that lasts.
pub(super) type Obstacle = Arc<Mutex<Option<String>>>;

/// A port that is not served until its configuration is live. It is ours, or else is awaited.
pub(crate) struct Port(SocketAddr, io::Result<TcpListener>);

fn refusal(address: SocketAddr, error: &io::Error) -> String {
    format!("cannot serve metrics on {address}: {error}")
}

impl Port {
    async fn unless(
        address: Option<SocketAddr>,
        waits: impl Fn(&io::Error) -> bool,
    ) -> Result<Option<Self>> {
        let Some(address) = address else { return Ok(None) };
        match TcpListener::bind(address).await {
            Err(error) if !waits(&error) => bail!(refusal(address, &error)),
            socket => Ok(Some(Self(address, socket))),
        }
    }

    pub(super) async fn bind(address: Option<SocketAddr>) -> Result<Option<Self>> {
        Self::unless(address, |_| false).await
    }

    /// At a start the address may be yet to come. With `is_patient`, any trouble may pass.
    pub(crate) async fn reserve(
        address: Option<SocketAddr>,
        is_patient: bool,
    ) -> Result<Option<Self>> {
        Self::unless(address, |error| is_patient || error.kind() == io::ErrorKind::AddrNotAvailable)
            .await
    }

    pub(super) fn serve(self, scrape: Scrape, obstacle: Obstacle) -> Listener {
        let Self(address, mut socket) = self;
        let routes =
            axum::Router::new().route("/metrics", axum::routing::get(move || answer(scrape)));
        let note = move |socket: &io::Result<TcpListener>| {
            let problem = socket.as_ref().err().map(|error| refusal(address, error));
            let before = std::mem::replace(&mut *locked(&obstacle), problem.clone());
            if let Some(problem) = problem.filter(|it| Some(it) != before.as_ref()) {
                tracing::warn!(problem, "waiting to serve the metrics");
            }
        };
        note(&socket);
        let task = tokio::spawn(async move {
            loop {
                if let Ok(socket) = socket {
                    let _ = axum::serve(socket, routes).await;
                    return;
                }
                tokio::time::sleep(RETRY).await;
                socket = TcpListener::bind(address).await;
                note(&socket);
            }
        });
        Listener { address, task }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.task.abort();
    }
}

pub(super) async fn answer(scrape: Scrape) -> Response {
    // One at a time, so that scrapers cannot take all the threads that serve the control socket.
    static TURN: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());
    let _turn = TURN.lock().await;
    match tokio::task::spawn_blocking(move || scrape()).await.map_err(Into::into).flatten() {
        Ok(text) => ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
            .into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}\n")).into_response(),
    }
}
