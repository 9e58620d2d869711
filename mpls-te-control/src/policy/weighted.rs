//! Flows are hashed in proportion to the LSPs' weights. One of weight 0 is a standby.

use crate::lsp::Lsp;
use crate::split::SplitPolicy;

pub(super) struct Weighted;

impl SplitPolicy for Weighted {
    fn weight(&self, lsp: &Lsp, _: usize) -> u64 {
        lsp.path().weight.into()
    }
}
