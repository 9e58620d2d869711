//! The TTL of each label in a traceroute's packet (RFC 8287, section 7.5).
//!
//! In the uniform model a pop copies the TTL down, and only the top label's matters. In the pipe
//! model each label counts only its own hops. So each label gets the TTL with which it would expire
//! at the wanted hop, which suits both models and any mix of them.

/// The TTL of the label at `depth` in a packet that is to expire at `hop`, counted from 1.
///
/// Depths count from 1 at the bottom of the stack. `depths` has, for each earlier hop, that of the
/// label by which it forwarded, or 0 if it did not say. With none, every label gets `hop`.
pub(crate) fn label_ttl(hop: u8, depths: &[u8], depth: usize, stack_len: usize) -> u8 {
    if depths.is_empty() || depth == stack_len {
        return hop;
    }
    let is_reached = |seen: &u8| (1..=depth).contains(&usize::from(*seen));
    let before = depths.iter().position(is_reached).unwrap_or(depths.len());
    // A silent hop may have uncovered the label. Taking it to have done so shows the next hop.
    let silent = depths[..before].iter().rev().take_while(|seen| **seen == 0).count();
    let hops_above = before - silent.saturating_sub(1);
    hop.saturating_sub(hops_above.try_into().unwrap_or(u8::MAX)).max(1)
}

#[cfg(test)]
mod tests {
    use super::label_ttl;

    #[test]
    fn each_label_expires_at_the_wanted_hop() {
        for (hop, depths, expected) in [
            (4, &[][..], [4, 4, 4]),
            (2, &[3], [2, 1, 1]),
            (3, &[3, 2], [3, 2, 1]),
            (5, &[3, 2, 2, 1], [5, 4, 2]),
            (3, &[3, 1], [3, 2, 2]),
            (3, &[3, 0], [3, 1, 1]),
            (4, &[3, 0, 0], [4, 2, 2]),
            (5, &[3, 0, 0, 2], [5, 3, 1]),
        ] {
            assert_eq!([3, 2, 1].map(|it| label_ttl(hop, depths, it, 3)), expected, "{depths:?}");
        }
    }
}
