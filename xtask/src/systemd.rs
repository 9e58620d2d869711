//! The package under a real systemd, in a guest. tests/systemd has what happens there.

use anyhow::Result;

use crate::released::{self, LAST, Source};
use crate::shell::{root, target_dir};
use crate::{apt, package, test, vm};

/// The guest's whole system. Debian's essential packages are never named as dependencies.
const PACKAGES: [&str; 17] = [
    "systemd",
    "udev",
    "dpkg",
    "init-system-helpers",
    "perl-base",
    "dash",
    "coreutils",
    "diffutils",
    "grep",
    "sed",
    "util-linux",
    "libc-bin",
    "libgcc-s1",
    "iproute2",
    "iputils-ping",
    "curl",
    "jq",
];

pub(crate) fn test() -> Result<()> {
    let (system, folder) =
        (apt::system("systemd-guest", &PACKAGES)?, target_dir().join("vm/packages"));
    package::make(package::ROUTER, &test::optimised()?, &folder.join("new"))?;
    let (source, binary) = (Source::unpack(LAST)?, released::binary(LAST, test::ROUTER)?);
    package::make_from(source.path(), package::ROUTER, &binary, &folder.join("old"))?;
    let paths = [root().join("tests/systemd/boot"), system, folder];
    let words =
        ["exec".into(), "sh".into()].into_iter().chain(paths.map(|it| it.display().to_string()));
    vm::run(vm::KERNELS[0], &words.collect::<Vec<_>>()).map(drop)
}
