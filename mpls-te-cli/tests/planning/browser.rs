//! A headless Chromium, driven through its DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

/// The protocol runs on descriptors 3 and 4. `timeout` ends a browser that hangs.
const START: &str = r#"browser=$(command -v chromium || command -v chromium-browser || command -v google-chrome) &&
exec timeout 240 "$browser" "$@" 3<&0 4>&1 >/dev/null </dev/null"#;
const FLAGS: &str = "--headless --remote-debugging-pipe --window-size=1400,900 --disable-gpu --disable-quic \
                     --no-first-run --disable-background-networking --disable-component-update --disable-sync";

pub(crate) struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Value,
    calls: u64,
    /// All that the page has told of itself.
    pub events: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Browser {
    pub(crate) fn open(page: &Path) -> Self {
        let profile = tempfile::tempdir().unwrap();
        // Chromium has no sandbox for root.
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", START, "sh"])
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let replies = BufReader::new(process.stdout.take().unwrap());
        let mut this = Self {
            process,
            replies,
            session: Value::Null,
            calls: 0,
            events: Vec::new(),
            _profile: profile,
        };
        let target =
            this.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        this.session = this.call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }))["sessionId"].take();
        for domain in ["Runtime", "Page", "Network", "Log"] {
            this.call(&format!("{domain}.enable"), json!({}));
        }
        this.events.clear();
        this.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        while this.events.iter().all(|event| event["method"] != "Page.loadEventFired") {
            let event = this.receive();
            this.events.push(event);
        }
        this
    }

    fn receive(&mut self) -> Value {
        let mut bytes = Vec::new();
        self.replies.read_until(0, &mut bytes).unwrap();
        assert!(bytes.pop() == Some(0), "the browser has gone: is chromium on the PATH?");
        serde_json::from_slice(&bytes).unwrap()
    }

    pub(crate) fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": parameters });
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        // If this fails, so does reading the reply, which says why.
        let _ = self.process.stdin.as_mut().unwrap().write_all(format!("{request}\0").as_bytes());
        loop {
            let mut reply = self.receive();
            if reply["id"] == self.calls {
                assert!(reply["error"].is_null(), "{method}: {reply}");
                return reply["result"].take();
            }
            self.events.push(reply);
        }
    }

    /// The value of a JavaScript expression, once the page has drawn all that it has been told.
    pub(crate) fn evaluate(&mut self, expression: &str) -> Value {
        let expression = format!("new Promise(requestAnimationFrame).then(() => ({expression}))");
        let mut reply = self.call(
            "Runtime.evaluate",
            json!({ "expression": expression, "awaitPromise": true, "returnByValue": true }),
        );
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].take()
    }

    /// The text of each element that `selector` finds.
    pub(crate) fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts = self.evaluate(&format!(
            "[...document.querySelectorAll('{selector}')].map((it) => it.textContent)"
        ));
        serde_json::from_value(texts).unwrap()
    }

    /// The middle of an element, on the screen.
    pub(crate) fn place(&mut self, selector: &str) -> [f64; 2] {
        let place = self.evaluate(&format!(
            "((it) => {{ if (it instanceof HTMLElement) it.scrollIntoView({{ block: 'center' }});
                         const box = it.getBoundingClientRect();
                         return [box.x + box.width / 2, box.y + box.height / 2]; }})(document.querySelector('{selector}'))"
        ));
        serde_json::from_value(place).unwrap()
    }

    pub(crate) fn mouse(&mut self, kind: &str, [x, y]: [f64; 2]) {
        self.call(
            "Input.dispatchMouseEvent",
            json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 }),
        );
    }

    pub(crate) fn click(&mut self, selector: &str) {
        let place = self.place(selector);
        self.mouse("mousePressed", place);
        self.mouse("mouseReleased", place);
    }
}

impl Drop for Browser {
    /// Chromium leaves when its pipe closes.
    fn drop(&mut self) {
        drop(self.process.stdin.take());
        let _ = self.process.wait();
    }
}
