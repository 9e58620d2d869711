//! The first open LSP takes everything.

use crate::lsp::Lsp;
use crate::split::SplitPolicy;

pub(super) struct Single;

impl SplitPolicy for Single {
    fn weight(&self, _: &Lsp, _: usize) -> u64 {
        0
    }
}
