//! What the routes of the control socket do: read snapshots, and send requests.

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result};
use mpls_te_config::Config;
use mpls_te_config::source::{self, Source};
use tokio::sync::{Mutex, watch};

use super::metrics::{Listener, Port, Scrape};
use super::{prometheus, reports};
use crate::driver::Driver;
use crate::instance::Instance;
use crate::messages::Status;
use crate::reconcile::{self, Reconciler, Requests};

pub(crate) struct Service {
    instance: Instance,
    pub driver: Arc<Driver>,
    pub reconciler: Requests,
    /// Held for the whole of a change.
    metrics: Mutex<Option<Listener>>,
    pub is_stopping: watch::Sender<bool>,
}

/// Runs work that reads maps or waits for the kernel.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.context("the request failed")?
}

impl Service {
    /// Takes the metrics' port, and only then calls `start`, so that a port in use changes nothing.
    pub(crate) async fn start<T>(
        instance: &Instance,
        driver: Arc<Driver>,
        reconciler: Requests,
        metrics: Option<SocketAddr>,
        start: impl FnOnce() -> Result<T>,
    ) -> Result<(Arc<Self>, T)> {
        let port = Port::bind(metrics).await?;
        let started = start()?;
        let (instance, is_stopping) = (instance.clone(), watch::Sender::new(false));
        let service =
            Arc::new(Self { instance, driver, reconciler, metrics: Mutex::default(), is_stopping });
        *service.metrics.lock().await = port.map(|port| port.serve(service.scrape()));
        Ok((service, started))
    }

    pub(super) fn scrape(self: &Arc<Self>) -> Scrape {
        let service = self.clone();
        Arc::new(move || Ok(prometheus::render(&service.status()?)))
    }

    pub(crate) fn status(&self) -> Result<Status> {
        reports::status(&self.instance, &self.driver.snapshot()?)
    }

    pub(crate) async fn apply(
        self: &Arc<Self>,
        read: impl FnOnce() -> Result<Source, source::Error> + Send + 'static,
        dry_run: bool,
    ) -> Result<Vec<String>> {
        let applied = async {
            let config = blocking(move || Ok(Config::parse(read()?)?)).await?;
            let (mut metrics, address) = (self.metrics.lock().await, config.router.metrics);
            let is_moving =
                !dry_run && metrics.as_ref().map(|listener| listener.address) != address;
            let port = Port::bind(address.filter(|_| is_moving)).await?;
            let changes = self.reconciler.call(move |it| it.apply(config, dry_run)).await?;
            if is_moving {
                *metrics = port.map(|port| port.serve(self.scrape()));
            }
            Ok(changes)
        };
        applied.await.inspect_err(|error: &anyhow::Error| {
            if !dry_run {
                tracing::warn!(error = format!("{error:#}"), "configuration refused");
            }
        })
    }

    /// Removes the router from the kernel, and then ends the agent.
    pub(crate) async fn detach(&self) -> Result<()> {
        let (instance, is_stopping) = (self.instance.clone(), self.is_stopping.clone());
        let detach = move |_: &mut Reconciler| {
            let detached = reconcile::detach(&instance).map(|_| tracing::info!("router detached"));
            is_stopping.send_replace(true);
            detached
        };
        self.reconciler.finish(detach).await
    }
}
