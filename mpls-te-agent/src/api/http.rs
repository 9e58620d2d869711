//! One HTTP request on a Unix socket, for a caller that blocks.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use http_body_util::{BodyExt, Full};
use hyper::body::Bytes;
use hyper::http::request::Builder;
use hyper::{Request, StatusCode, header};
use hyper_util::rt::TokioIo;
use tokio::io::AsyncWrite;
use tokio::net::UnixStream;
use tokio::net::unix::OwnedWriteHalf;

const UNANSWERED: &str = "the agent did not answer";

pub(super) fn exchange(
    stream: std::os::unix::net::UnixStream,
    request: Builder,
    body: &[u8],
    timeout: Duration,
) -> Result<(StatusCode, Vec<u8>)> {
    let request = request.header(header::HOST, "router").header(header::CONNECTION, "close");
    let request = request.body(Full::new(Bytes::copy_from_slice(body)))?;
    stream.set_nonblocking(true)?;
    let run = || {
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let answer = tokio::time::timeout(timeout, ask(UnixStream::from_std(stream)?, request));
            answer.await.context(UNANSWERED)?.map_err(|error| {
                if error.is_incomplete_message() || error.is_canceled() {
                    anyhow!("the agent stopped before it answered")
                } else {
                    anyhow!(error).context(UNANSWERED)
                }
            })
        })
    };
    // The caller's thread may have a runtime already, and one cannot run inside another.
    std::thread::scope(|scope| {
        std::thread::Builder::new().spawn_scoped(scope, run)?.join().ok().context(UNANSWERED)?
    })
}

async fn ask(
    stream: UnixStream,
    request: Request<Full<Bytes>>,
) -> hyper::Result<(StatusCode, Vec<u8>)> {
    let (reader, writer) = stream.into_split();
    let stream = TokioIo::new(tokio::io::join(reader, Unheeded(writer)));
    let (mut sender, connection) = hyper::client::conn::http1::handshake(stream).await?;
    tokio::spawn(connection);
    let answer = sender.send_request(request).await?;
    Ok((answer.status(), answer.collect().await?.to_bytes().into()))
}

/// Takes a closed peer for one that listens. An agent that refuses a request stops reading it,
/// and hyper would report the failed write in place of the answer that says why.
struct Unheeded(OwnedWriteHalf);

impl AsyncWrite for Unheeded {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(context, bytes).map(|written| match written {
            Err(error)
                if matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset) =>
            {
                Ok(bytes.len())
            }
            other => other,
        })
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    /// Posts 8 MB to a server that reads a little, says `answer`, and hangs up.
    fn post(answer: &str) -> Result<(StatusCode, Vec<u8>)> {
        let (ours, mut theirs) = std::os::unix::net::UnixStream::pair()?;
        std::thread::scope(|scope| {
            scope.spawn(move || {
                theirs.read_exact(&mut [0; 4]).and_then(|()| theirs.write_all(answer.as_bytes()))
            });
            exchange(ours, Request::post("/"), &vec![0; 8 << 20], Duration::MAX)
        })
    }

    #[test]
    fn a_refusal_is_heard_though_the_request_was_cut_short() {
        for _ in 0..50 {
            let answer = post("HTTP/1.1 413 No\r\nContent-Length: 3\r\n\r\nwhy").unwrap();
            assert_eq!(answer, (StatusCode::PAYLOAD_TOO_LARGE, b"why".into()));
        }
        assert!(post("").unwrap_err().to_string().starts_with("the agent"));
    }

    #[tokio::test]
    async fn silence_is_an_error_even_inside_a_runtime() {
        let (ours, _theirs) = std::os::unix::net::UnixStream::pair().unwrap();
        let error = exchange(ours, Request::get("/"), &[], Duration::from_millis(1)).unwrap_err();
        assert_eq!(error.to_string(), UNANSWERED);
    }
}
