//! The listener that serves the metrics.

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use tokio::net::TcpListener;
use tokio::task::JoinHandle;

/// Makes the text of the metrics.
pub(super) type Scrape = Arc<dyn Fn() -> Result<String> + Send + Sync>;

/// Serves `/metrics` and nothing else, until it is dropped.
pub(crate) struct Listener {
    pub address: SocketAddr,
    task: JoinHandle<()>,
}

/// A port that is ours, and is not served until its configuration is live.
pub(crate) struct Port(SocketAddr, TcpListener);

impl Port {
    pub(crate) async fn bind(address: Option<SocketAddr>) -> Result<Option<Self>> {
        let Some(address) = address else { return Ok(None) };
        let socket = TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot serve metrics on {address}"))?;
        Ok(Some(Self(address, socket)))
    }

    pub(crate) fn serve(self, scrape: Scrape) -> Listener {
        let Self(address, socket) = self;
        let routes =
            axum::Router::new().route("/metrics", axum::routing::get(move || answer(scrape)));
        Listener { address, task: tokio::spawn(async { _ = axum::serve(socket, routes).await }) }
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
