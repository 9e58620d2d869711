//! Tests of the real binary on the real kernel. They need root, so plain `cargo test` reports
//! them as ignored; `cargo xtask test` runs them.

mod adaptive;
mod apply;
mod bundles;
mod citizen;
mod clients;
mod deltas;
mod diagnosis;
mod differential;
mod drift;
mod failover;
mod forwarding;
mod host_changes;
mod host_routes;
mod host_security;
mod icmp;
mod installed;
mod instructions;
mod lab;
mod limits;
mod metrics;
mod mutations;
mod odd_packets;
mod online;
mod partition;
mod probe_fuzz;
mod queues;
mod restart;
mod starting;
mod steering;
mod tables;
mod trunks;
mod trust;
mod upgrade;
mod vm;
mod wire;
