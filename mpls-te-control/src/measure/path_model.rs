//! The model of a path, which its rate controller builds and the placement of flows reads.

/// Times are in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PathModel {
    /// The bit/s that the LSP can sustain. Its allowed rate swings around this.
    pub rate: f64,
    /// The part of the path's queue that we would drain if real-time traffic came.
    pub removable_queue: f64,
    pub jitter: f64,
    /// The buffering that it takes to ride out the changes in the path's capacity.
    pub variation: f64,
    /// Whether other senders keep a queue in the path, so that we do not hold back.
    pub is_competing: bool,
    /// Whether one of our own cores has lately marked its probes.
    pub is_marked: bool,
}
