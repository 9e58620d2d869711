//! Following FRR.

mod vty;

pub use self::vty::Vty;
