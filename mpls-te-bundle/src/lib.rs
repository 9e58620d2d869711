//! Bundles: small packets that share one MPLS packet, and their order restored at the far end.
//!
//! Numbers are big-endian. Whatever follows a length of 0 is the link's padding.
//!
//! ```text
//!     0       1       2       3
//!    +-------+-------+---------------+
//!  0 | 0x0b  |version|   hold, in ms |
//!    +-------+-------+---------------+
//!  4 |            stream             |
//!  8 |                               |
//!    +---------------+---------------+
//! 12 |    length     |   sequence    |  once for each packet
//!    +---------------+---------------+
//!    |        the IP packet ...
//! ```

mod format;
mod order;

pub use self::format::*;
pub use self::order::{MAX_BYTES, Reorderer};
