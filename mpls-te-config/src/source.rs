//! Files as people save them, and errors that point into them.

use std::fmt;
use std::io::Read;
use std::ops::{Deref, Range};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::de::DeserializeOwned;

/// The largest file that is read.
pub const MAX_FILE: usize = 32 << 20;

/// A mistake in a user's file, with its place and its remedy, ready to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// The text of a file, and the name by which errors call it.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Error(format!("cannot read {}: {error}", path.display())))?;
        Self::decode(&path.to_string_lossy(), &bytes)
    }

    /// Takes UTF-8 or UTF-16, with or without a byte-order mark, and any kind of line end.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() > MAX_FILE {
            return Err(Error(format!("{name} is over the limit of {} MiB", MAX_FILE >> 20)));
        }
        let text = match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(Error(format!("{name} is UTF-32: save it as UTF-8")));
            }
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(name, bytes, u16::from_le_bytes)?,
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(name, bytes, u16::from_be_bytes)?,
            _ => utf8(name, bytes)?.to_owned(),
        };
        // Old DOS editors end a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        Ok(Self { name: name.to_owned(), text: text.replace("\r\n", "\n").replace('\r', "\n") })
    }

    /// An error about the text in `span`.
    pub fn error(&self, span: Range<usize>, message: impl fmt::Display) -> Error {
        /// A longer line is not shown.
        const MAX_SHOWN: usize = 400;
        let start = self.text.floor_char_boundary(span.start);
        let line_start = self.text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = self.text[start..].find('\n').map_or(self.text.len(), |at| start + at);
        let line = self.line_of(start);
        let message = printable(&message.to_string());
        let heading = format!("{}:{line}: {message}", printable(&self.name));
        if line_end - line_start > MAX_SHOWN || line_end == line_start {
            return Error(heading);
        }
        let end = self.text.ceil_char_boundary(span.end).clamp(start, line_end);
        // The renderer escapes only ASCII's control characters. Each of the others has two bytes.
        let shown =
            self.text[line_start..line_end].replace(|c| ('\u{80}'..'\u{a0}').contains(&c), "¿");
        let snippet = Snippet::source(&shown)
            .line_start(line)
            .annotation(AnnotationKind::Primary.span(start - line_start..end - line_start));
        let report = [Level::ERROR.no_name().primary_title(&heading).element(snippet)];
        Error(Renderer::plain().render(&report))
    }

    /// An error about a whole line, counted from 1.
    #[doc(hidden)]
    pub fn error_in_line(&self, line: usize, message: impl fmt::Display) -> Error {
        let mut lines = self.text.split_inclusive('\n').map(str::len);
        let start = lines.by_ref().take(line.saturating_sub(1)).sum();
        self.error(start..start + lines.next().unwrap_or(0), message)
    }

    /// The number of the line that holds the byte at `offset`.
    pub fn line_of(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
    }

    /// Reads the text as TOML in the format `version`.
    pub fn toml<T: DeserializeOwned>(&self, version: i64) -> Result<T, Error> {
        let refuse = |error: toml::de::Error| {
            let span = error.span().unwrap_or(0..0);
            let near = self.text.get(span.start..).unwrap_or("").lines().next().unwrap_or("");
            let hint = if near.contains(['“', '”', '‘', '’']) {
                " (write straight quotes, not curly ones)"
            } else if near.contains('\u{a0}') {
                " (the line has a no-break space: write an ordinary one)"
            } else {
                ""
            };
            let message = error.message().replace("unknown field", "unknown key");
            let message = message.replace("missing field", "missing key");
            self.error(
                span,
                format!("{}{hint}", message.replace("unknown variant", "unknown value")),
            )
        };
        let document = toml::de::DeTable::parse(&self.text).map_err(refuse)?;
        // The version goes first: a later format's keys would otherwise be called mistakes.
        let Some(stated) = document.get_ref().get("version") else {
            return Err(self.error(0..0, format!("the file must begin with `version = {version}`")));
        };
        if self.text.get(stated.span()) != Some(&version.to_string()) {
            let message = format!("this release reads only `version = {version}`");
            return Err(self.error(stated.span(), message));
        }
        T::deserialize(toml::de::Deserializer::from(document)).map_err(refuse)
    }
}

fn utf8<'a>(name: &str, bytes: &'a [u8]) -> Result<&'a str, Error> {
    std::str::from_utf8(bytes).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        let line = good.iter().filter(|byte| **byte == b'\n').count() + 1;
        Error(format!(
            "{name}:{line}: byte 0x{:02X} is not UTF-8, and the file does not say which code page \
             it uses: save it as UTF-8",
            bad[0]
        ))
    })
}

fn utf16(name: &str, bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (units, rest) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(units.iter().copied().map(unit)).collect();
    text.ok().filter(|_| rest.is_empty()).ok_or_else(|| {
        Error(format!("{name} begins as UTF-16 but is damaged or not text: save it as UTF-8"))
    })
}

/// `text`, with the control characters that could drive a terminal written as escapes.
pub fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    if text.contains(char::is_control) { text.chars().map(escape).collect() } else { text.into() }
}

/// A value of a TOML file, and where it stands.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(transparent)]
pub struct At<T>(toml::Spanned<T>);

impl<T> At<T> {
    pub fn span(&self) -> Range<usize> {
        self.0.span()
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.get_ref()
    }
}

impl<T: schemars::JsonSchema> schemars::JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        generator.subschema_for::<T>()
    }
}
