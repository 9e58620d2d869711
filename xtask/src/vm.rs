//! Running a command under Debian's own kernels, in QEMU.
//!
//! The guest sees this machine's files, read-only, and has no network device.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::apt;
use crate::shell::{Run, cache, files_under, target_dir};

/// Each kernel that we support, with the package that leads to its latest build.
pub(crate) const KERNELS: [(&str, &str); 2] =
    [("6.1", "linux-image-amd64"), ("6.12", "linux-image-6.12-amd64")];

const MODULES: &[&str] = &[
    "virtio_pci",
    "9pnet_virtio",
    "9p",
    "veth",
    "ifb",
    "8021q",
    "sch_ingress",
    "sch_htb",
    "cls_bpf",
    "mpls_router",
    "mpls_iptunnel",
    "mpls_gso",
    "tun",
    "overlay",
    "bonding",
    "vrf",
    "wireguard",
    "ip_gre",
    "ipip",
    "fou",
    "pppoe",
    "xfrm_user",
    "xfrm_interface",
    "esp4",
    "authenc",
    "crypto_null",
];
const DONE: &str = "guest-status:";
/// The guest is stopped after this many seconds.
const TIME_LIMIT: &str = "1200";

fn quote(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// Fetches QEMU and a kernel, and returns their folders.
pub(crate) fn fetch((version, package): (&str, &str)) -> Result<[PathBuf; 2]> {
    apt::install(&["cpio", "xz-utils"], "Booting other kernels")?;
    let packages =
        ["qemu-system-x86", "qemu-system-common", "qemu-system-data", "seabios", "busybox-static"];
    let tools = apt::borrow("qemu", &packages)?;
    let kernel = cache(&format!("linux-{version}"))?;
    if !kernel.exists() {
        apt::update();
        let mut images = apt::dependencies(package)
            .with_context(|| format!("this needs Debian 12's {package}"))?;
        images.retain(|image| image.starts_with(&format!("linux-image-{version}.")));
        ensure!(
            images.len() == 1,
            "{package} does not lead to Linux {version} here: this needs Debian 12's packages"
        );
        apt::unpack(&images, &kernel)?;
    }
    Ok([tools, kernel])
}

/// Runs `words` as root in the guest, and returns the lines that it printed.
pub(crate) fn run(kernel @ (version, _): (&str, &str), words: &[String]) -> Result<Vec<String>> {
    let [tools, kernel] = fetch(kernel)?;
    let libraries =
        ["usr/lib/x86_64-linux-gnu", "lib/x86_64-linux-gnu"].map(|path| tools.join(path));
    let files = files_under(&kernel)?;
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let image = files
        .iter()
        .find(|path| name(path).starts_with("vmlinuz"))
        .context("the package has no kernel")?;
    let modules = files.iter().filter_map(|path| {
        Some((name(path).split_once(".ko")?.0.replace('-', "_"), path.as_path()))
    });
    let initramfs = pack(version, &modules.collect(), &tools.join("bin/busybox"), words)?;

    eprintln!("Booting Linux {version} under emulation.");
    let mut qemu = Command::new("timeout")
        .args(["--foreground", TIME_LIMIT])
        .arg(tools.join("usr/bin/qemu-system-x86_64"))
        .env("LD_LIBRARY_PATH", std::env::join_paths(&libraries)?)
        .env("QEMU_MODULE_DIR", libraries[0].join("qemu"))
        .args(
            ["qemu", "seabios"]
                .iter()
                .flat_map(|data| ["-L".into(), tools.join("usr/share").join(data)]),
        )
        // With a thread for each, one CPU can run kernel code that the other has half patched.
        .args(["-accel", "tcg,thread=single"])
        .args(["-nic", "none", "-vga", "none", "-m", "2G", "-smp", "2"])
        .args(["-display", "none", "-serial", "stdio", "-monitor", "none", "-no-reboot"])
        .args([
            "-virtfs",
            "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap",
        ])
        .args(["-append", "console=ttyS0 quiet loglevel=2 panic=-1", "-kernel"])
        .arg(image)
        .arg("-initrd")
        .arg(initramfs)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut lines = Vec::new();
    for line in BufReader::new(qemu.stdout.take().context("no pipe")?).split(b'\n') {
        let line = String::from_utf8_lossy(&line?).trim_end().to_owned();
        eprintln!("[{version}] {line}");
        lines.push(line);
    }
    qemu.wait()?;
    let end = lines.iter().position(|line| line.ends_with(&format!("{DONE}0")));
    lines.truncate(end.with_context(|| format!("the run under Linux {version} failed"))?);
    Ok(lines)
}

/// Copies a module into `folder` after those that it needs, and lists them in that order.
fn add_module(
    name: &str,
    modules: &BTreeMap<String, &Path>,
    folder: &Path,
    order: &mut Vec<String>,
) -> Result<()> {
    // One that is not in the package is built in.
    let Some(path) = modules.get(name).filter(|_| !order.iter().any(|added| added == name)) else {
        return Ok(());
    };
    let bytes = Command::new("xz").arg("-dcf").arg(path).output()?.stdout;
    let needs = bytes.split(|byte| *byte == 0).find_map(|field| field.strip_prefix(b"depends="));
    for needed in String::from_utf8_lossy(needs.unwrap_or_default()).split(',') {
        add_module(&needed.replace('-', "_"), modules, folder, order)?;
    }
    std::fs::write(folder.join(format!("{name}.ko")), bytes)?;
    order.push(name.to_owned());
    Ok(())
}

fn pack(
    version: &str,
    modules: &BTreeMap<String, &Path>,
    busybox: &Path,
    words: &[String],
) -> Result<PathBuf> {
    let folder = target_dir().join(format!("vm/{version}"));
    std::fs::create_dir_all(&folder)?;
    let mut order = Vec::new();
    MODULES.iter().try_for_each(|name| add_module(name, modules, &folder, &mut order))?;
    std::fs::copy(busybox, folder.join("busybox"))?;
    let command = words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ");
    let init = format!(
        "#!/busybox sh
for module in {}; do /busybox insmod /$module.ko; done
/busybox mkdir /host
/busybox mount -t 9p -o trans=virtio,version=9p2000.L,ro,cache=loose,msize=512000 host /host
for mount in proc:proc sysfs:sys devtmpfs:dev tmpfs:run bpf:sys/fs/bpf; do
    /busybox mount -t ${{mount%:*}} none /host/${{mount#*:}}
done
export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/run MPLS_TE_PATIENCE=300
exec /busybox switch_root /host /bin/sh -c {}
",
        order.join(" "),
        quote(&format!(
            "{command}; echo {DONE}$?; {} poweroff -f",
            quote(&busybox.to_string_lossy())
        ))
    );
    std::fs::write(folder.join("init"), init)?;
    Command::new("chmod").arg("+x").arg(folder.join("init")).run()?;

    let archive = folder.with_added_extension("cpio");
    let mut cpio = Command::new("cpio");
    cpio.args(["--quiet", "-o", "-H", "newc"])
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stdout(std::fs::File::create(&archive)?);
    let mut cpio = cpio.spawn()?;
    let names: String = order.iter().map(|name| format!("{name}.ko\n")).collect();
    cpio.stdin
        .take()
        .context("no pipe")?
        .write_all(format!("init\nbusybox\n{names}").as_bytes())?;
    ensure!(cpio.wait()?.success(), "cpio failed");
    Ok(archive)
}
