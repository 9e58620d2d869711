//! What the commands print and draw: results on standard output, and all else on standard error.

pub mod chart;
mod files;
pub mod manual;
mod output;
pub mod planning;
mod progress;
mod results;
pub mod table;
pub mod values;

pub use self::files::save;
pub use self::output::{conclude, note, print, show};
pub use self::progress::Progress;
pub use self::results::{Results, Seeds};
