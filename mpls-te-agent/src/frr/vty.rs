//! The socket by which `vtysh` talks to one of FRR's daemons.
//!
//! A command ends with a NUL. Its answer ends with three, and then a byte that is 0 for success.

use std::io::{ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use mpls_te_config::Finding;
use mpls_te_config::source::printable;
use socket2::{Domain, SockAddr, Socket, Type};

/// How long a daemon may take over one answer.
const TIMEOUT: Duration = Duration::from_secs(5);
/// The LSDB of 500 routers takes about 4 MB.
const MAX_ANSWER: usize = 128 << 20;
const CHUNK: usize = 256 << 10;

pub struct Vty {
    daemon: &'static str,
    stream: UnixStream,
    chunk: Vec<u8>,
}

/// The start of an answer, fit for a message.
pub(super) fn quote(answer: &str) -> String {
    let line = answer.trim().lines().next().unwrap_or("");
    format!("\"{}\"", printable(&line[..line.floor_char_boundary(80)]))
}

impl Vty {
    pub fn connect(folder: &Path, daemon: &'static str) -> Result<Self, Finding> {
        let path = folder.join(daemon).with_extension("vty");
        let connect = || {
            let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
            // This also ends the wait for a daemon that accepts no one.
            socket.set_write_timeout(Some(TIMEOUT))?;
            socket.connect(&SockAddr::unix(&path)?).map(|()| socket)
        };
        let socket = connect().map_err(|error| {
            let path = path.display();
            match error.kind() {
                ErrorKind::NotFound | ErrorKind::ConnectionRefused => Finding::new(
                    format!("{daemon} is not listening on {path}"),
                    "start it, or correct `sockets`",
                ),
                ErrorKind::PermissionDenied => Finding::new(
                    format!("this process may not open {path}"),
                    "run it in the group frrvty",
                ),
                _ => Finding::new(
                    format!("cannot open {path} ({error})"),
                    format!("see that {daemon} is running"),
                ),
            }
        })?;
        Ok(Self { daemon, stream: socket.into(), chunk: vec![0; CHUNK] })
    }

    /// Runs a command, and returns its output.
    pub fn run(&mut self, command: &str) -> Result<String, Finding> {
        let daemon = self.daemon;
        let (status, answer) = self.exchange(command).map_err(|error| {
            let cause = format!("{daemon} did not answer `{command}` ({error:#})");
            Finding::new(cause, "see that it is running")
        })?;
        let text = String::from_utf8(answer)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
        if status != 0 {
            let cause = format!("{daemon} refused `{command}` with {}", quote(&text));
            return Err(Finding::new(cause, "check its configuration"));
        }
        Ok(text)
    }

    fn exchange(&mut self, command: &str) -> Result<(u8, Vec<u8>)> {
        let (deadline, mut answer) = (Instant::now() + TIMEOUT, Vec::new());
        self.stream.write_all(&[command.as_bytes(), &[0]].concat())?;
        loop {
            if let [.., 0, 0, 0, status] = answer[..] {
                answer.truncate(answer.len() - 4);
                return Ok((status, answer));
            }
            ensure!(answer.len() <= MAX_ANSWER, "it sent over {} MiB", MAX_ANSWER >> 20);
            let left = deadline.checked_duration_since(Instant::now()).filter(|it| !it.is_zero());
            self.stream.set_read_timeout(Some(left.context("it took too long")?))?;
            match self.stream.read(&mut self.chunk) {
                Ok(0) => bail!("it hung up"),
                Ok(len) => answer.extend(&self.chunk[..len]),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}
