//! The settings of one interface under /proc/sys/net.

use std::io;
use std::path::PathBuf;

/// `key` is like `ipv4/forwarding`, and `interface` may be `all`.
fn path(interface: &str, key: &str) -> PathBuf {
    let (family, name) = key.split_once('/').unwrap_or_default();
    ["/proc/sys/net", family, "conf", interface, name].iter().collect()
}

/// `None` where the setting does not exist, as when IPv6 is off.
pub(crate) fn get(interface: &str, key: &str) -> Option<i32> {
    std::fs::read_to_string(path(interface, key)).ok()?.trim().parse().ok()
}

/// The interfaces that have settings of this family.
pub(crate) fn interfaces(family: &str) -> impl Iterator<Item = String> {
    let entries = std::fs::read_dir(format!("/proc/sys/net/{family}/conf")).into_iter().flatten();
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    names.filter(|name| name != "all" && name != "default")
}

pub(crate) fn set(interface: &str, key: &str, value: i32) -> io::Result<()> {
    if get(interface, key).is_none_or(|current| current == value) {
        return Ok(());
    }
    let path = path(interface, key);
    std::fs::write(&path, value.to_string()).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
    })
}
