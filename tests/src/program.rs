//! Running a loaded XDP program on a frame, with `BPF_PROG_TEST_RUN`.

use std::os::fd::{AsFd, AsRawFd, OwnedFd};

use crate::net::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Drop,
    Pass,
    Redirect,
}

/// A program, and the interface on which its frames seem to arrive.
pub struct Program {
    pub fd: OwnedFd,
    pub ifindex: u32,
}

#[derive(Default)]
#[repr(C)]
struct Request {
    program: u32,
    verdict: u32,
    size_in: u32,
    size_out: u32,
    data_in: u64,
    data_out: u64,
    repeat: u32,
    duration: u32,
    context_size: u32,
    context_size_out: u32,
    context: u64,
    rest: [u64; 3],
}

impl Program {
    /// The program that is attached to an interface.
    pub fn attached(node: &Node, interface: &str) -> Self {
        let id = node.json(&format!("ip -j link show dev {interface}"))[0]["xdp"]["prog"]["id"]
            .as_u64()
            .expect("no XDP");
        let info = aya::programs::loaded_programs()
            .flatten()
            .find(|info| u64::from(info.id()) == id)
            .unwrap();
        Self {
            fd: info.fd().unwrap().as_fd().try_clone_to_owned().unwrap(),
            ifindex: node.ifindex(interface),
        }
    }

    pub fn id(&self) -> u32 {
        let info =
            std::fs::read_to_string(format!("/proc/self/fdinfo/{}", self.fd.as_raw_fd())).unwrap();
        info.lines().find_map(|line| line.strip_prefix("prog_id:")?.trim().parse().ok()).unwrap()
    }

    /// The calling thread must be in the interface's namespace.
    pub fn run(&self, frame: &[u8]) -> (Verdict, Vec<u8>) {
        let (verdict, frame, _) = self.repeat(frame, 1);
        (verdict, frame)
    }

    /// Also returns the mean nanoseconds of a round. Each round sees what the last one left.
    #[expect(unsafe_code, reason = "a system call")]
    pub fn repeat(&self, frame: &[u8], repeat: u32) -> (Verdict, Vec<u8>, u32) {
        let mut out = vec![0u8; frame.len() + 256];
        let context = [0, frame.len() as u32, 0, self.ifindex, 0, 0];
        let mut request = Request {
            program: self.fd.as_raw_fd().cast_unsigned(),
            size_in: frame.len() as u32,
            size_out: out.len() as u32,
            data_in: frame.as_ptr() as u64,
            data_out: out.as_mut_ptr() as u64,
            repeat,
            context_size: size_of_val(&context) as u32,
            context: context.as_ptr() as u64,
            ..Request::default()
        };
        // SAFETY: each address in the request is of a live buffer of the size beside it.
        let status =
            unsafe { libc::syscall(libc::SYS_bpf, 10, &raw mut request, size_of::<Request>()) };
        assert_eq!(status, 0, "BPF_PROG_TEST_RUN: {}", std::io::Error::last_os_error());
        out.truncate(request.size_out as usize);
        let verdict = match request.verdict {
            1 => Verdict::Drop,
            2 => Verdict::Pass,
            4 => Verdict::Redirect,
            other => panic!("the program returned {other}"),
        };
        (verdict, out, request.duration)
    }
}
