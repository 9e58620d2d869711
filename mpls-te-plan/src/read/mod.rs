//! Reading topologies and demands as engineers export them.
//!
//! `sheet`, `matrix` and the graph formats each make a `table`. `columns` decides what its columns
//! mean, and `links` or `demands` reads its rows. Our TOML, REPETITA and `ted` fix their own
//! fields. Every format's links then go through one `draft`. What can be read in two ways is refused,
//! with the flag that settles it.

mod attributes;
mod bytes;
mod columns;
mod demands;
mod draft;
mod ends;
mod format;
mod frr;
mod gml;
mod graph;
mod graphml;
mod heading;
mod json;
mod links;
mod matrix;
mod mirrors;
mod native;
mod numbers;
mod options;
mod repetita;
mod sheet;
mod table;
mod units;

pub use self::bytes::{decode, load};
pub use self::options::{Field, Mark, Mirrors, Options, Repeats};
