//! Helpers for the `key: value` lines of FRR's `show` commands.

use std::str::FromStr;

use mpls_te_config::Finding;

/// Runs one `show` command in a daemon, and returns its output.
pub type Show<'a> = &'a mut dyn FnMut(&str) -> Result<String, Finding>;

/// Parses the first word of a value, such as the `500` of `500 (micro-sec)`.
pub(crate) fn word<T: FromStr>(value: &str) -> Option<T> {
    value.trim_start().split([' ', ',', '(', ')', '\n', '\r']).next()?.parse().ok()
}

/// Parses the word that follows `key`.
pub(crate) fn after<T: FromStr>(text: &str, key: &str) -> Option<T> {
    word(text.split_once(key)?.1)
}
