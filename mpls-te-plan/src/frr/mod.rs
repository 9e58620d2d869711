//! Labels and LSPs, worked out from what FRR knows.
//!
//! ```text
//! ted, isis, ospf --> database --> segments --> pinning --\
//!                                                          knowledge --> ledger
//! ldp ----------------------------------------------------/
//! ```

mod database;
mod isis;
mod knowledge;
mod ldp;
mod ledger;
mod listing;
mod ospf;
mod pinning;
mod routes;
mod segments;
mod ted;

pub use self::database::Database;
pub use self::knowledge::Knowledge;
pub use self::ldp::Bindings;
pub use self::ledger::{HOLD, Health, Ledger, Lsp, Standing, Wish};
pub use self::routes::{Entry, Fec, Hop, Route, Step};
