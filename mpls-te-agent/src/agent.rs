//! The agent's life: starting its threads, answering signals, and stopping.

use std::fs::Permissions;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use mpls_te_config::Config;
use mpls_te_config::source::Source;
use tokio::net::UnixListener;
use tokio::signal::unix::{SignalKind, signal};

use crate::api::metrics::Port;
use crate::api::service::{Service, blocking};
use crate::api::{Client, server};
use crate::dataplane::FlowTable;
use crate::driver::Driver;
use crate::echo::Responder;
use crate::fib_watcher::FibWatcher;
use crate::instance::Instance;
use crate::linux::monitor::{self, Change};
use crate::linux::privileges;
use crate::reconcile::origin::{self, Origin};
use crate::reconcile::{self, Occasion, Reconciler};

/// How an agent starts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Refuse nothing for the state of the host: forward what can be, and wait for the rest.
    pub wait: bool,
}

/// Runs a router until it is told to stop. Forwarding goes on afterwards.
pub fn run(instance: &Instance, path: &Path) -> Result<()> {
    run_with(instance, path, Options::default())
}

pub fn run_with(instance: &Instance, path: &Path, options: Options) -> Result<()> {
    crate::linux::process::use_one_heap();
    let source = Source::read(path);
    let origin = Origin::new(path, source.as_ref().ok());
    let file = match source.and_then(Config::parse) {
        // Only a router that is in the kernel has another configuration to fall back on.
        Err(error) if !origin::running_path(instance).exists() => return Err(error.into()),
        file => file,
    };
    privileges::require("the agent")?;
    let _lock = instance
        .try_lock()?
        .with_context(|| format!("an agent is already running for the instance {instance}: stop it, or choose another --instance"))?;
    let config = origin.choose(instance, file)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(4)
        .build()?;
    let result = runtime.block_on(serve(instance, path, config, origin, options));
    runtime.shutdown_background();
    result
}

async fn serve(
    instance: &Instance,
    path: &Path,
    config: Config,
    origin: Origin,
    Options { wait }: Options,
) -> Result<()> {
    // From here on a signal waits for a change to be whole.
    let mut hangups = signal(SignalKind::hangup())?;
    let (mut terminations, mut interrupts) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);

    let (requests, inbox) = reconcile::mailbox();
    let (notified, nudged) = (requests.clone(), requests.clone());
    monitor::watch(move |change| notified.notice(change))
        .context("cannot follow the host's changes")?;
    let driver = Driver::new(move || nudged.notice(Change::Anything))?;
    // First, so that a port in use changes nothing.
    let port = Port::reserve(config.router.metrics, wait).await?;
    let (file, occasion) =
        (origin.file.clone(), if wait { Occasion::PatientStart } else { Occasion::Start });
    let woken = requests.clone();
    let wake = Arc::new(move || woken.wake());
    let reconciler = Reconciler::start(instance, config, origin, occasion, driver.clone(), wake)?;
    let agent = Service::start(instance, file, driver.clone(), requests, port).await;
    std::thread::Builder::new().name("reconcile".into()).spawn(move || reconciler.serve(inbox))?;
    let (responder, viewer) = (Responder::open(&driver.view()?)?, driver.clone());
    std::thread::Builder::new()
        .name("echo".into())
        .spawn(move || responder.run(|| viewer.view()))?;
    let (watcher, viewer) = (FibWatcher::open().context("cannot follow the FIB")?, driver.clone());
    std::thread::Builder::new()
        .name("fib".into())
        .spawn(move || watcher.run(|| viewer.generation()))?;
    std::thread::Builder::new().name("driver".into()).spawn(move || driver.run())?;
    tokio::spawn(expire_flows(agent.clone()));

    let socket = instance.socket();
    let _ = std::fs::remove_file(&socket);
    let listener = UnixListener::bind(&socket)
        .with_context(|| format!("cannot listen on {}", socket.display()))?;
    std::fs::set_permissions(&socket, Permissions::from_mode(0o600))?;
    let stopping = || {
        let mut is_stopping = agent.is_stopping.subscribe();
        async move { _ = is_stopping.wait_for(|is_stopping| *is_stopping).await }
    };
    let serving = tokio::spawn(
        axum::serve(listener, server::routes(agent.clone()))
            .with_graceful_shutdown(stopping())
            .into_future(),
    );
    notify("READY=1");

    loop {
        tokio::select! {
            _ = hangups.recv() => {
                let path = path.to_owned();
                // `apply` has logged the outcome.
                let _ = agent.apply(move || Source::read(&path), false, None).await;
            }
            _ = terminations.recv() => break,
            _ = interrupts.recv() => break,
            () = stopping() => break,
        }
    }
    notify("STOPPING=1");
    let driver = agent.driver.clone();
    if agent.reconciler.finish(move |_| driver.stop()).await.is_ok() {
        let _ = std::fs::remove_file(&socket);
        tracing::info!("agent stopped; forwarding goes on until `mpls-te detach`");
    }
    agent.is_stopping.send_replace(true);
    // Long enough for an answer on its way, and not for a client that hangs.
    let _ = tokio::time::timeout(Duration::from_millis(500), serving).await;
    Ok(())
}

async fn expire_flows(agent: Arc<Service>) {
    let mut swept_at = Instant::now();
    while let Ok(view) = agent.driver.view() {
        let (generation, idle) = (view.generation.clone(), view.config.router.flow_idle);
        drop(view);
        let interval = Duration::from_nanos(FlowTable::sweep_interval(idle));
        if swept_at.elapsed() >= interval {
            let sweep = move || {
                generation.flows.sweep(idle);
                Ok(())
            };
            if let Err(error) = blocking(sweep).await {
                tracing::warn!(error = format!("{error:#}"), "could not expire flows");
            }
            swept_at = Instant::now();
        } else {
            drop(generation);
        }
        // A new configuration may have a shorter timeout.
        tokio::time::sleep(interval.min(Duration::from_secs(1))).await;
    }
}

/// Tells systemd, if it is listening.
fn notify(state: &str) {
    let Some(name) = std::env::var_os("NOTIFY_SOCKET") else { return };
    let address = match name.as_bytes() {
        [b'@', rest @ ..] => SocketAddr::from_abstract_name(rest),
        _ => SocketAddr::from_pathname(&name),
    };
    if let Err(error) =
        address.and_then(|to| UnixDatagram::unbound()?.send_to_addr(state.as_bytes(), &to))
    {
        tracing::warn!(%error, "could not notify systemd");
    }
}

/// Removes all that an instance put into the kernel, and ends its agent if it has one.
/// Returns whether there was anything to remove.
pub fn detach(instance: &Instance) -> Result<bool> {
    /// An agent that has the lock and no socket is starting or stopping.
    const PATIENCE: Duration = Duration::from_secs(60);
    privileges::require("detaching")?;
    let started = Instant::now();
    loop {
        if let Some(_lock) = instance.try_lock()? {
            return reconcile::detach(instance);
        }
        let refusal = match Client::new(instance).detach() {
            Ok(()) => return Ok(true),
            Err(error) => error,
        };
        if started.elapsed() > PATIENCE {
            bail!(
                anyhow!(refusal).context(
                    "the agent holds the instance and does not answer: stop it, then detach"
                )
            );
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}
