//! What the planner and the optimiser share: the files that they read, and what they write.

mod folder;
mod layout;
mod map;
mod page;
mod reading;
mod report;
mod stored;
mod text;
mod writing;

pub use self::reading::Reading;
#[doc(hidden)]
pub use self::reading::{disjoint, tell_understood};
pub use self::report::Report;
#[doc(hidden)]
pub use self::stored::{is_plan, keep_addresses};
#[doc(hidden)]
pub use self::writing::Job;
pub use self::writing::Writing;
