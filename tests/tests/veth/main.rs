//! Tests of the real binary on the real kernel. They need root, so plain `cargo test` reports
//! them as ignored; `cargo xtask test` runs them.

mod apply;
mod failover;
mod forwarding;
mod host_changes;
mod icmp;
mod instructions;
mod lab;
mod limits;
mod mutations;
mod queues;
mod restart;
mod steering;
mod tables;
mod trust;
mod vm;
