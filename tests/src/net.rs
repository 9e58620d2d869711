//! Namespaces, cables and commands.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, RwLock, RwLockReadGuard, RwLockWriteGuard};

use mpls_te_lab::Namespace;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

static MACHINE: RwLock<()> = RwLock::new(());

/// Held by a test that can share the machine with another.
pub fn shared() -> RwLockReadGuard<'static, ()> {
    MACHINE.read().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Held by a test that loads the CPUs, or counts on their keeping up.
pub fn alone() -> RwLockWriteGuard<'static, ()> {
    MACHINE.write().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// A network namespace, which is removed with its last handle.
#[derive(Clone)]
pub struct Node(Arc<Inner>);

struct Inner {
    name: String,
    namespace: Namespace,
    is_ours: bool,
}

impl Drop for Inner {
    fn drop(&mut self) {
        if self.is_ours {
            let _ = Namespace::remove(&self.name);
        }
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

impl Node {
    pub fn new(role: &str) -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!("test{}-{}-{role}", std::process::id(), COUNT.fetch_add(1, Relaxed));
        let namespace = Namespace::create(&name).expect("this needs root: run `cargo xtask test`");
        let node = Self(Arc::new(Inner { name, namespace, is_ours: true }));
        node.sh("ip link set lo up");
        for key in ["all", "default"] {
            node.sysctl(&format!("ipv6/conf/{key}/accept_dad"), 0);
        }
        node
    }

    /// A namespace of a lab, which the lab will remove.
    pub fn borrow(name: &str) -> Self {
        Self(Arc::new(Inner {
            name: name.into(),
            namespace: Namespace::open(name).unwrap(),
            is_ours: false,
        }))
    }

    pub fn name(&self) -> &str {
        &self.0.name
    }

    pub fn enter(&self) {
        self.0.namespace.enter().unwrap();
    }

    /// Runs `work` inside. The sockets that it makes stay there.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.namespace.run(|| Ok(work())).unwrap()
    }

    pub fn sysctl(&self, key: &str, value: impl ToString) {
        let (path, value) = (format!("/proc/sys/net/{key}"), value.to_string());
        self.run(|| std::fs::write(&path, value).unwrap_or_else(|error| panic!("{path}: {error}")));
    }

    pub fn try_sh(&self, script: &str) -> Output {
        self.run(|| Command::new("sh").args(["-ec", script]).output().unwrap())
    }

    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.try_sh(script);
        assert!(
            output.status.success(),
            "`{script}` failed:\n{}{}",
            text(&output.stdout),
            text(&output.stderr)
        );
        text(&output.stdout)
    }

    #[track_caller]
    pub fn json(&self, script: &str) -> Value {
        serde_json::from_str(&self.sh(script)).unwrap()
    }

    pub fn spawn(&self, command: &mut Command) -> Process {
        Process(self.run(|| command.spawn().unwrap()))
    }

    /// Starts a command, and waits for a line of its output that holds `ready`.
    pub fn start(&self, script: &str, ready: &str) -> Process {
        let script = format!("exec {script} 2>&1");
        let mut process =
            self.spawn(Command::new("sh").args(["-c", &script]).stdout(Stdio::piped()));
        let mut lines =
            BufReader::new(process.0.stdout.take().unwrap()).lines().map_while(Result::ok);
        assert!(lines.any(|line| line.contains(ready)), "`{script}` never said {ready:?}");
        std::thread::spawn(move || lines.count());
        process
    }

    pub fn can_ping(&self, address: &str) -> bool {
        self.try_sh(&format!("ping -c 1 -W 1 {address}")).status.success()
    }

    pub fn ifindex(&self, interface: &str) -> u32 {
        self.run(|| nix::net::if_::if_nametoindex(interface).unwrap())
    }

    pub fn mac(&self, interface: &str) -> [u8; 6] {
        let link = self.json(&format!("ip -j link show dev {interface}"));
        let bytes = link[0]["address"]
            .as_str()
            .unwrap()
            .split(':')
            .map(|byte| u8::from_str_radix(byte, 16).unwrap());
        bytes.collect::<Vec<_>>().try_into().unwrap()
    }

    /// One of the kernel's counters, as `nstat` names it.
    pub fn counter(&self, name: &str) -> u64 {
        self.json(&format!("nstat -jasz {name}"))["kernel"][name].as_u64().unwrap()
    }

    /// All that the agent may change, for comparing before and after.
    pub fn fingerprint(&self) -> String {
        self.sh("ip -br link; ip link | grep -c xdp || true; ip -4 route; ip -6 route; tc qdisc; ip neigh | grep managed || true
            for link in $(ip -br link | cut -d' ' -f1 | cut -d@ -f1); do
                ethtool -k $link; tc filter show dev $link ingress; tc filter show dev $link egress
            done
            grep . /proc/sys/net/ipv[46]/conf/*/forwarding /proc/sys/net/ipv4/conf/*/rp_filter")
    }

    /// The kernel may take a second to see a new link's carrier, and adds routes when it does.
    pub fn wait_for_carriers(&self) {
        crate::wait("each link has a carrier", || !self.sh("ip -br link").contains("NO-CARRIER"));
    }

    /// Records an interface's frames with tcpdump.
    pub fn capture(&self, interface: &str, filter: &str) -> Capture {
        let file = tempfile::NamedTempFile::new().unwrap();
        let command = format!(
            "tcpdump -Z root -B 16384 -s 300 -U --immediate-mode -i {interface} -w {} {filter}",
            file.path().display()
        );
        Capture { _process: self.start(&command, "listening on"), file }
    }
}

/// Joins two nodes by a veth pair. Each end is a node, an interface, and addresses.
pub fn cable(a: (&Node, &str, &str), b: (&Node, &str, &str)) {
    a.0.sh(&format!("ip link add name {} type veth peer name {} netns {}", a.1, b.1, b.0.name()));
    for (node, interface, addresses) in [a, b] {
        let lines: String = addresses
            .split_whitespace()
            .map(|address| format!("ip addr add {address} dev {interface}\n"))
            .collect();
        node.sh(&format!("{lines}ip link set dev {interface} up"));
    }
}

/// A child that is killed when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id().cast_signed()), signal).unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Capture {
    _process: Process,
    file: tempfile::NamedTempFile,
}

impl Capture {
    /// What tcpdump makes of the frames so far.
    pub fn text(&self, options: &str) -> String {
        let mut tcpdump = Command::new("tcpdump");
        text(
            &tcpdump
                .args(["-n", "-r"])
                .arg(self.file.path())
                .args(options.split_whitespace())
                .output()
                .unwrap()
                .stdout,
        )
    }

    /// What tshark reads in each frame that `filter` matches: the fields, with a space between.
    pub fn fields(&self, filter: &str, fields: &str) -> Vec<String> {
        let mut tshark = Command::new("tshark");
        tshark.args(["-n", "-o", "udp.check_checksum:true", "-o", "ip.check_checksum:true"]);
        tshark.args(["-Y", filter, "-T", "fields", "-r"]).arg(self.file.path());
        let output =
            tshark.args(fields.split(' ').flat_map(|field| ["-e", field])).output().unwrap();
        let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        text(&output.stdout).lines().map(words).collect()
    }

    pub fn frames(&self) -> Vec<Vec<u8>> {
        crate::frames::read_pcap(&std::fs::read(self.file.path()).unwrap())
    }
}
