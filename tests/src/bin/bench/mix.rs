//! Mixed traffic: short flows, with frames of several sizes.

use mpls_te_plan::random::Random;

/// 1,000 flows at a time, which last 20 packets on average. Sizes are 64, 576 and 1500 B, as 7:4:1.
pub(crate) struct Mix {
    random: Random,
    running: Vec<u32>,
    begun: u32,
}

impl Mix {
    pub(crate) fn new() -> Self {
        Self { random: Random::new(1, 0), running: (0..1000).collect(), begun: 1000 }
    }
}

impl Iterator for Mix {
    /// The number of the next frame's flow, and the frame's size.
    type Item = (u32, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let slot = self.random.below(self.running.len());
        if self.random.below(20) == 0 {
            self.running[slot] = self.begun;
            self.begun += 1;
        }
        let size = match self.random.below(12) {
            0..7 => 64,
            7..11 => 576,
            _ => 1500,
        };
        Some((self.running[slot], size))
    }
}
