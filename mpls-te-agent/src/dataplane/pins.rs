//! The directory of pins, through which one agent leaves its maps to the next.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use aya::maps::MapData;
use nix::mount::{MntFlags, MsFlags, mount, umount2};
use nix::sys::statfs::{BPF_FS_MAGIC, statfs};

use crate::instance::Instance;

const SYSTEM: &str = "/sys/fs/bpf";

pub(crate) struct Pins(PathBuf);

fn is_bpffs(path: &Path) -> bool {
    statfs(path).is_ok_and(|found| found.filesystem_type() == BPF_FS_MAGIC)
}

impl Pins {
    /// The two places in which an instance's pins may be. That file system allows no dot in a name.
    fn places(instance: &Instance) -> (PathBuf, PathBuf) {
        let name = instance.name().replace('.', "+");
        (Path::new(SYSTEM).join("mpls-te").join(name), instance.folder().join("bpf"))
    }

    /// Uses the system's BPF file system, or mounts one for this instance if there is none.
    pub(crate) fn prepare(instance: &Instance) -> Result<Self> {
        let (system, private) = Self::places(instance);
        let folder =
            if is_bpffs(&private) || !is_bpffs(Path::new(SYSTEM)) { private } else { system };
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        if !is_bpffs(&folder) {
            mount(Some("bpf"), &folder, Some("bpf"), MsFlags::empty(), Some("mode=700"))
                .with_context(|| {
                    format!(
                        "{SYSTEM} is not mounted, and mounting {} in its place failed",
                        folder.display()
                    )
                })?;
        }
        Ok(Self(folder))
    }

    /// The name of something that belongs to one generation.
    pub(crate) fn name(generation: u64, what: &str) -> String {
        format!("{generation}-{}", what.to_lowercase())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub(crate) fn open(&self, name: &str) -> Result<MapData> {
        MapData::from_pin(self.path(name)).with_context(|| format!("cannot open the pin {name}"))
    }

    /// Pins again the maps that only attached programs still hold.
    ///
    /// `ip netns exec` gives each command its own mounts, so pins made under it end with it.
    pub(crate) fn recover(&self, maps: &BTreeMap<String, u32>) {
        for (name, id) in maps {
            if self.open(name).is_ok_and(|map| map.info().is_ok_and(|info| info.id() == *id)) {
                continue;
            }
            // A map that cannot be had is made anew, empty.
            if let Ok(map) = MapData::from_id(*id) {
                let _ = std::fs::remove_file(self.path(name));
                let _ = map.pin(self.path(name));
            }
        }
    }

    /// Opens pinned maps, for `restore`.
    pub(crate) fn hold(&self, maps: &BTreeMap<String, u32>) -> Vec<(String, MapData)> {
        maps.keys().filter_map(|name| Some((name.clone(), self.open(name).ok()?))).collect()
    }

    /// Pins again those maps whose pins have been removed, and returns how many there were.
    pub(crate) fn restore(&self, maps: &[(String, MapData)]) -> Result<usize> {
        let lost: Vec<_> = maps.iter().filter(|(name, _)| !self.path(name).exists()).collect();
        for (name, map) in &lost {
            std::fs::create_dir_all(&self.0)
                .with_context(|| format!("cannot make {}", self.0.display()))?;
            map.pin(self.path(name)).with_context(|| format!("cannot pin {name} again"))?;
        }
        Ok(lost.len())
    }

    /// Removes all pins but `maps` and those of one generation.
    pub(crate) fn prune(&self, generation: u64, maps: &BTreeMap<String, u32>) -> Result<()> {
        let unreadable = || format!("cannot list {}", self.0.display());
        for entry in std::fs::read_dir(&self.0).with_context(unreadable)? {
            let entry = entry.with_context(unreadable)?;
            let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
            // Our pins are plain files. `tc` makes a directory and symbolic links, and the kernel
            // puts files with a dot in their names into a new mount.
            let is_ours = entry.file_type().is_ok_and(|kind| kind.is_file()) && !name.contains('.');
            if is_ours
                && !maps.contains_key(&name)
                && !name.starts_with(&Self::name(generation, ""))
            {
                std::fs::remove_file(&path)
                    .with_context(|| format!("cannot remove {}", path.display()))?;
            }
        }
        Ok(())
    }

    pub(crate) fn remove_all(instance: &Instance) -> Result<()> {
        let (system, private) = Self::places(instance);
        if is_bpffs(&private) {
            umount2(&private, MntFlags::MNT_DETACH)
                .with_context(|| format!("cannot unmount {}", private.display()))?;
        }
        if system.exists() {
            std::fs::remove_dir_all(&system)
                .with_context(|| format!("cannot remove {}", system.display()))?;
            // The parent stays if another instance has pins in it.
            let _ = system.parent().map(std::fs::remove_dir);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_removes_old_pins_and_leaves_what_other_tools_made() {
        let directory = tempfile::tempdir().unwrap();
        let pins = Pins(directory.path().to_owned());
        for name in ["1-lsps", "2-lsps", "events", "maps.debug"] {
            std::fs::write(pins.path(name), "").unwrap();
        }
        std::fs::create_dir(pins.path("tc")).unwrap();
        std::os::unix::fs::symlink(pins.path("tc"), pins.path("xdp")).unwrap();

        pins.prune(2, &BTreeMap::from([("events".to_owned(), 7)])).unwrap();
        let entries = std::fs::read_dir(directory.path()).unwrap();
        let mut left: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
        left.sort();
        assert_eq!(left, ["2-lsps", "events", "maps.debug", "tc", "xdp"]);
    }
}
