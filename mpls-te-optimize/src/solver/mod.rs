//! Multicommodity flow, as a linear program.

pub(crate) mod arc_form;
mod check;
mod master;
mod pricing;
mod program;
mod relief;
mod rounds;
#[cfg(test)]
mod tests;
mod trim;

pub(crate) use self::program::{Commodity, Flows, Objective, Program, add_flow};
pub(crate) use self::rounds::{Solution, Stop, gap};
