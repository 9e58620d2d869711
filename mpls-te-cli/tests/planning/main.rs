//! `plan` and `sim network`, as a user runs them.

mod browser;
mod desk;
mod ip_networks;
mod page;
mod replanning;
mod results;
