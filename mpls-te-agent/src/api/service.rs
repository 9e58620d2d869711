//! What the routes of the control socket do: read snapshots, and send requests.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use mpls_te_config::Config;
use mpls_te_config::source::{self, Source};
use tokio::sync::{Mutex, watch};

use super::metrics::{Listener, Obstacle, Port, Scrape};
use super::{prometheus, reports};
use crate::detail::{Detailed, StatusDetail};
use crate::driver::Driver;
use crate::health::{ConfigurationStatus, Health, digest};
use crate::instance::Instance;
use crate::locks::locked;
use crate::messages::Status;
use crate::reconcile::{self, Reconciler, Requests, origin};

pub(crate) struct Service {
    instance: Instance,
    /// The agent's own configuration file.
    file: Option<PathBuf>,
    pub driver: Arc<Driver>,
    pub reconciler: Requests,
    /// Held for the whole of a change.
    metrics: Mutex<Option<Listener>>,
    metrics_obstacle: Obstacle,
    pub is_stopping: watch::Sender<bool>,
}

/// Runs work that reads maps or waits for the kernel.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.context("the request failed")?
}

impl Service {
    pub(crate) async fn start(
        instance: &Instance,
        file: Option<PathBuf>,
        driver: Arc<Driver>,
        reconciler: Requests,
        port: Option<Port>,
    ) -> Arc<Self> {
        let (instance, is_stopping) = (instance.clone(), watch::Sender::new(false));
        let (metrics, metrics_obstacle) = Default::default();
        let service = Arc::new(Self {
            instance,
            file,
            driver,
            reconciler,
            metrics,
            metrics_obstacle,
            is_stopping,
        });
        *service.metrics.lock().await = service.serve_metrics(port);
        service
    }

    fn serve_metrics(self: &Arc<Self>, port: Option<Port>) -> Option<Listener> {
        *locked(&self.metrics_obstacle) = None;
        port.map(|port| port.serve(self.scrape(), self.metrics_obstacle.clone()))
    }

    pub(crate) fn health(&self) -> Result<Health> {
        let config = self.driver.view()?.config;
        let difference =
            self.file.as_ref().and_then(|file| origin::difference(file, &config.source));
        let configuration = ConfigurationStatus {
            file: self.file.clone(),
            digest: digest(&config.source.text),
            differs_from_file: difference.is_some(),
        };
        let problems = [self.reconciler.trouble(), locked(&self.metrics_obstacle).clone()];
        Ok(Health { configuration, problems: problems.into_iter().flatten().collect() })
    }

    pub(super) fn scrape(self: &Arc<Self>) -> Scrape {
        let service = self.clone();
        Arc::new(move || Ok(prometheus::render(&service.detailed_status()?)))
    }

    pub(crate) fn detailed_status(&self) -> Result<Detailed<Status, StatusDetail>> {
        let snapshot = self.driver.snapshot()?;
        let report = reports::status(&self.instance, &snapshot)?;
        Ok(Detailed { report, detail: reports::detail(&snapshot) })
    }

    pub(crate) fn status(&self) -> Result<Status> {
        reports::status(&self.instance, &self.driver.snapshot()?)
    }

    pub(crate) async fn apply(
        self: &Arc<Self>,
        read: impl FnOnce() -> Result<Source, source::Error> + Send + 'static,
        dry_run: bool,
        replaces: Option<String>,
    ) -> Result<Vec<String>> {
        let applied = async {
            let config = blocking(move || Ok(Config::parse(read()?)?)).await?;
            let (mut metrics, address) = (self.metrics.lock().await, config.router.metrics);
            let is_moving =
                !dry_run && metrics.as_ref().map(|listener| listener.address) != address;
            let port = Port::bind(address.filter(|_| is_moving)).await?;
            let changes = self
                .reconciler
                .call(move |it| it.apply(config, dry_run, replaces.as_deref()))
                .await?;
            if is_moving {
                *metrics = self.serve_metrics(port);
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
