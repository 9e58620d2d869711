//! The programs' debug events, passed on to the agent's log.

use std::os::fd::AsFd;

use anyhow::Result;
use mpls_te_common::drop::names;
use nix::poll::{PollFd, PollFlags, poll};

/// Reads a generation's events for as long as it lives.
pub(super) fn follow(
    ebpf: &mut aya::Ebpf,
    is_alive: impl Fn() -> bool + Send + 'static,
) -> Result<()> {
    let mut logger = aya_log::EbpfLogger::init_with_logger(ebpf, DataplaneLog)?;
    std::thread::Builder::new().name("dataplane-log".into()).spawn(move || {
        while is_alive() {
            let _ = poll(&mut [PollFd::new(logger.as_fd(), PollFlags::POLLIN)], 1000u16);
            logger.flush();
        }
    })?;
    Ok(())
}

struct DataplaneLog;

impl log::Log for DataplaneLog {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        let text = record.args().to_string();
        // The programs send numbers, since copying a name would cost them a loop.
        let drop = text.strip_prefix("drop ").and_then(|rest| rest.split_once(' '));
        match drop.and_then(|(ifindex, reason)| Some((ifindex, names().nth(reason.parse().ok()?)?)))
        {
            Some((ifindex, reason)) => {
                tracing::debug!(target: "dataplane", ifindex, reason, "packet dropped");
            }
            None => tracing::debug!(target: "dataplane", "{text}"),
        }
    }

    fn flush(&self) {}
}
