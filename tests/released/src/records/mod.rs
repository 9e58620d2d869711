// `cargo xtask record-api` wrote this.

use super::*;

#[path = "43ca500.rs"]
mod release_43ca500;
#[path = "7e4fa8f.rs"]
mod release_7e4fa8f;
