//! LSP ping and trace (RFC 8029): answering other routers' requests, and sending our own.

mod answer;
mod fec;
mod mapping;
pub(crate) mod messages;
mod multipath;
mod request;
mod responder;
mod sender;
mod socket;
#[cfg(test)]
mod tests;
mod wire;

pub(crate) use self::responder::Responder;
pub(crate) use self::sender::send;
