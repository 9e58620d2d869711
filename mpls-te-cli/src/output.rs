//! The flag that every command with a result takes.

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Output {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}
