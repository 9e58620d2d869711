//! Checking `[frr]`, and the tunnels whose LSPs come from there.

use std::net::IpAddr;

use mpls_te_common::MAX_LSPS;

use crate::check::Checker;
use crate::choices::Role;
use crate::file::{self, File};
use crate::model::{FarEnd, Frr};
use crate::source::Error;

/// The path of a Unix socket has 107 bytes at most, and ends like `/ospfd.vty`.
const MAX_FOLDER: usize = 97;

pub(crate) fn settings(file: &File, checker: &Checker<'_>) -> Result<Option<Frr>, Error> {
    let Some(frr) = &file.frr else { return Ok(None) };
    if checker.interfaces.iter().all(|interface| interface.role == Role::Edge) {
        let message =
            "no interface leads to FRR's neighbours: add an [[interface]] with role = \"core\"";
        return checker.refuse(&frr.protocol, message);
    }
    let sockets = match &frr.sockets {
        Some(at)
            if !at.starts_with('/') || at.len() > MAX_FOLDER || at.contains(char::is_control) =>
        {
            let message = format!(
                "write a folder's whole path, of up to {MAX_FOLDER} bytes, like \"/var/run/frr\""
            );
            return checker.refuse(at, message);
        }
        written => written.as_ref().map_or("/var/run/frr", |at| at.as_str()).into(),
    };
    Ok(Some(Frr { protocol: *frr.protocol, sockets, entropy: frr.entropy.unwrap_or(true) }))
}

pub(crate) fn far_end(
    file: &File,
    tunnel: &file::Tunnel,
    checker: &Checker<'_>,
) -> Result<Option<FarEnd>, Error> {
    let Some(to) = &tunnel.to else {
        let message = "this counts the LSPs that are found for `to`: add `to`, or remove it";
        return tunnel.paths.as_ref().map_or(Ok(None), |paths| checker.refuse(paths, message));
    };
    match (to.0, tunnel.lsp.first()) {
        _ if file.frr.is_none() => {
            checker.refuse(to, "only FRR can find a path: add [frr] with its `protocol`")
        }
        (IpAddr::V6(_), _) => {
            checker.refuse(to, "a router's id is IPv4: write it like \"10.255.0.4\"")
        }
        (_, Some(lsp)) => {
            checker.refuse(&lsp.name, "a tunnel with `to` finds its own LSPs: remove this, or `to`")
        }
        (IpAddr::V4(id), None) => {
            // Each may need a second while it is replaced.
            let paths = checker.number(tunnel.paths.as_ref(), 2, 1..=MAX_LSPS as u32 / 2)?;
            Ok(Some(FarEnd { id, paths: paths as usize }))
        }
    }
}
