//! A real sshd on the loopback of a namespace, with users, keys and mounts of its own.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::net::{Node, Process};

pub struct Sshd {
    /// Clients must run in here, with `client_path` as their `PATH`.
    pub node: Node,
    _server: Process,
    folder: tempfile::TempDir,
}

fn write_script(path: &Path, body: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, format!("#!/bin/sh -e\n{body}\n")).unwrap();
    std::fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
}

impl Sshd {
    /// `ssh NAME` logs in as the user of that name, who has root's rights. There, the command
    /// `mpls-te` runs the script `mpls_te`, with that name in `$USER`.
    pub fn start(users: &[&str], mpls_te: &str) -> Self {
        let tools =
            std::env::var("MPLS_TE_SSHD").expect("this test needs the folder of openssh-server");
        let (node, folder) = (Node::new("sshd"), tempfile::tempdir().unwrap());
        let here = folder.path().display();
        let write =
            |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
        node.sh(&format!(
            "cd {here}; for key in host user; do ssh-keygen -q -t ed25519 -N '' -C test -f $key; done
            echo \"127.0.0.1 $(cat host.pub)\" > known"
        ));
        let accounts: String =
            users.iter().map(|user| format!("{user}:*:0:0::{here}:/bin/sh\n")).collect();
        write("passwd", accounts + "sshd:*:65534:65534::/run/sshd:/bin/false\n");
        write(
            "sshd_config",
            format!(
                "ListenAddress 127.0.0.1\nHostKey {here}/host\nAuthorizedKeysFile {here}/user.pub\nPidFile none\n\
             StrictModes no\nPermitRootLogin prohibit-password\nPasswordAuthentication no\n\
             SetEnv PATH={here}/remote:/usr/bin:/bin\n"
            ),
        );
        write(
            "ssh_config",
            format!(
                "HostName 127.0.0.1\nIdentityFile {here}/user\nIdentitiesOnly yes\nIdentityAgent none\n\
             UserKnownHostsFile {here}/known\nKexAlgorithms curve25519-sha256\n{}",
                users.iter().map(|user| format!("Host {user}\nUser {user}\n")).collect::<String>()
            ),
        );
        write_script(&folder.path().join("remote/mpls-te"), mpls_te);
        write_script(
            &folder.path().join("local/ssh"),
            &format!("exec /usr/bin/ssh -F {here}/ssh_config \"$@\""),
        );
        // It needs an account and a folder under /run, which the host is not given.
        write_script(
            &folder.path().join("serve"),
            &format!(
                "mkdir -p {here}/run/sshd {here}/run/mpls-te
            mount --rbind /run/mpls-te {here}/run/mpls-te; mount --rbind {here}/run /run
            mount --bind {here}/passwd /etc/passwd
            export LD_LIBRARY_PATH=$(echo {tools}/usr/lib/*-linux-gnu)
            exec {tools}/usr/sbin/sshd -D -e -f {here}/sshd_config"
            ),
        );
        let server = node.start(&format!("unshare --mount {here}/serve"), "Server listening");
        Self { node, _server: server, folder }
    }

    /// Holds an `ssh` that reads none of this machine's configuration or keys.
    pub fn client_path(&self) -> PathBuf {
        self.folder.path().join("local")
    }
}
