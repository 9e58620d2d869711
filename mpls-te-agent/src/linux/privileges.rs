//! The capabilities that a router needs.

use anyhow::{Result, ensure};

const SYS_ADMIN: u32 = 21;
/// Each with its bit, and whether `CAP_SYS_ADMIN` stands in for it.
const NEEDED: [(&str, u32, bool); 4] = [
    ("CAP_NET_ADMIN", 12, false),
    ("CAP_NET_RAW", 13, false),
    ("CAP_BPF", 39, true),
    ("CAP_PERFMON", 38, true),
];

pub(crate) fn missing() -> Vec<&'static str> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let held = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("CapEff:")?.trim(), 16).ok());
    // Where /proc does not tell, the kernel's own refusal will.
    let has = |bit: u32| held.is_none_or(|held| held >> bit & 1 != 0);
    let lacking = NEEDED
        .into_iter()
        .filter(|(_, bit, is_implied)| !(has(*bit) || *is_implied && has(SYS_ADMIN)));
    lacking.map(|(name, ..)| name).collect()
}

pub(crate) fn require(action: &str) -> Result<()> {
    let missing = missing();
    ensure!(
        missing.is_empty(),
        "{action} needs root (it lacks {}): run it with sudo",
        missing.join(", ")
    );
    Ok(())
}
