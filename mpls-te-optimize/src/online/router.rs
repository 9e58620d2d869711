//! One running router: reaching it, and editing its configuration.

use std::io::Write;
use std::net::IpAddr;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use mpls_te_agent::api::{Client, Status, digest};
use mpls_te_plan::source::Source;
use toml::{Table, Value};

pub(super) enum Access {
    Socket(Client),
    /// What follows `ssh`.
    Ssh(String),
}

pub(super) struct Router {
    pub name: String,
    access: Access,
    /// As it is to be.
    pub config: Table,
    applied: Table,
    /// Of the text that we last read or applied.
    digest: String,
    /// Whether it can refuse a change that would overwrite another. The last release cannot.
    guards: bool,
}

impl Access {
    fn config(&self) -> Result<String> {
        match self {
            Self::Socket(client) => client.config(),
            Self::Ssh(host) => ssh(host, "mpls-te config", ""),
        }
    }

    fn guards(&self) -> Result<bool> {
        Ok(match self {
            Self::Socket(client) => client.health().is_ok(),
            Self::Ssh(host) => {
                let status = ssh(host, "mpls-te status --json", "")?;
                serde_json::from_str::<serde_json::Value>(&status)?.get("configuration").is_some()
            }
        })
    }
}

/// Only fixed words and a digest go to the remote shell.
fn ssh(host: &str, command: &str, input: &str) -> Result<String> {
    let options = [
        "-o",
        "BatchMode=yes",
        "-o",
        "ConnectTimeout=10",
        "-o",
        "ServerAliveInterval=10",
        "--",
        host,
        command,
    ];
    let mut child = Command::new("ssh")
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .context("cannot run ssh")?;
    // If it stops reading, its own message says why.
    let _ = child.stdin.take().context("no pipe")?.write_all(input.as_bytes());
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success(),
        "ssh {host}: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// The tables of an array of them.
pub(super) fn tables<'a>(table: &'a Table, key: &str) -> impl Iterator<Item = &'a Table> + use<'a> {
    table.get(key).and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_table)
}

pub(super) fn text<'a>(table: &'a Table, key: &str) -> &'a str {
    table.get(key).and_then(Value::as_str).unwrap_or_default()
}

pub(super) fn via(table: &Table) -> Option<IpAddr> {
    text(table, "via").trim().parse().ok()
}

/// The label under a key that holds just one.
pub(super) fn label(table: &Table, key: &str) -> Option<u32> {
    let value = table.get(key)?;
    let single = value.as_array().filter(|stack| stack.len() == 1).map_or(value, |stack| &stack[0]);
    single.as_integer()?.try_into().ok()
}

impl Router {
    pub(super) fn read(name: &str, access: Access) -> Result<Self> {
        let read = || {
            let text = access.config()?;
            anyhow::Ok((text.parse::<Table>()?, digest(&text), access.guards()?))
        };
        let (config, digest, guards) =
            read().with_context(|| format!("cannot reach the router {name}"))?;
        Ok(Self { name: name.into(), access, applied: config.clone(), config, digest, guards })
    }

    pub(super) fn status(&self) -> Result<Status> {
        match &self.access {
            Access::Socket(client) => client.status(),
            Access::Ssh(host) => ssh(host, "mpls-te status --json", "")
                .and_then(|json| Ok(serde_json::from_str(&json)?)),
        }
        .with_context(|| format!("cannot reach the router {}", self.name))
    }

    /// Fails if someone else has changed its configuration.
    pub(super) fn confirm(&self) -> Result<()> {
        let text = self
            .access
            .config()
            .with_context(|| format!("cannot reach the router {}", self.name))?;
        ensure!(
            digest(&text) == self.digest,
            "the configuration of {} has changed meanwhile",
            self.name
        );
        Ok(())
    }

    /// Makes its edits live, unless that would overwrite someone else's. Returns whether there were any.
    pub(super) fn apply(&mut self) -> Result<bool> {
        if self.config == self.applied {
            return Ok(false);
        }
        let text =
            format!("# Kept by mpls-te-optimize online.\n{}", toml::to_string(&self.config)?);
        if !self.guards {
            self.confirm()?;
        }
        let (replaces, next) = (self.guards.then_some(self.digest.as_str()), digest(&text));
        match &self.access {
            Access::Socket(client) => {
                let source = Source { name: "the optimiser's plan".into(), text };
                client.apply_over(&source, false, replaces).map(drop)
            }
            Access::Ssh(host) => {
                let guard = replaces.map_or(String::new(), |it| format!(" --replaces {it}"));
                ssh(host, &format!("mpls-te apply /dev/stdin{guard}"), &text).map(drop)
            }
        }
        .with_context(|| format!("cannot change the router {}", self.name))?;
        self.digest = next;
        self.applied.clone_from(&self.config);
        Ok(true)
    }

    pub(super) fn tunnel(&self, name: &str) -> Option<&Table> {
        tables(&self.config, "tunnel").find(|tunnel| text(tunnel, "name") == name)
    }

    /// Replaces the tables under `key` with what `edit` makes of them.
    pub(super) fn edit(&mut self, key: &str, edit: impl FnOnce(&mut Vec<Table>)) {
        let mut list: Vec<Table> = tables(&self.config, key).cloned().collect();
        edit(&mut list);
        if !list.is_empty() || self.config.contains_key(key) {
            self.config.insert(key.into(), list.into());
        }
    }
}
