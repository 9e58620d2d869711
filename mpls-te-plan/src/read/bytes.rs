//! From a file's bytes to its text: compression and code pages.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use mpls_te_config::source::MAX_FILE;

use crate::source::{Error, Source};

const GZIP: &[u8] = &[0x1f, 0x8b];
const SAVE_AS_CSV: &str = "save the sheet as CSV";
/// How files that we do not read begin, what they are, and the remedy.
const FOREIGN: [(&[u8], &str, &str); 7] = [
    (b"PK\x03\x04", "a zip archive", "unpack it"),
    (&[0xd0, 0xcf, 0x11, 0xe0], "an .xls workbook", SAVE_AS_CSV),
    (b"BZh9", "compressed with bzip2", "unpack it"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it"),
    (&[0x28, 0xb5, 0x2f, 0xfd], "compressed with zstd", "unpack it"),
    (b"7z\xbc\xaf", "a 7-Zip archive", "unpack it"),
    (b"%PDF-", "a PDF", "export its table as CSV"),
];

/// One byte more than the limit, so that decoding can refuse it.
fn bounded(reader: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
}

/// Reads a file. `encoding` is its code page, should it be neither Unicode nor say so itself.
pub fn load(path: &Path, encoding: Option<&str>) -> Result<Source, Error> {
    let bytes = std::fs::File::open(path)
        .and_then(bounded)
        .map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
    decode(&path.to_string_lossy(), &bytes, encoding)
}

pub fn decode(name: &str, bytes: &[u8], encoding: Option<&str>) -> Result<Source, Error> {
    let unpacked;
    let mut bytes = bytes;
    if bytes.starts_with(GZIP) {
        unpacked = bounded(flate2::read::MultiGzDecoder::new(bytes))
            .map_err(|error| Error::new(format!("{name} is a damaged gzip file: {error}")))?;
        bytes = &unpacked;
    }
    refuse_foreign(name, bytes)?;
    let refusal = match Source::decode(name, bytes) {
        Err(error) if bytes.len() <= MAX_FILE && Encoding::for_bom(bytes).is_none() => error,
        decided => return decided,
    };
    let label = encoding.map(str::as_bytes).or_else(|| declared(bytes));
    let code_page = match label {
        Some(label) => Encoding::for_label(label)
            // Python writes "latin-1".
            .or_else(|| Encoding::for_label(&without(label, b'-')))
            .ok_or_else(|| {
                let label = String::from_utf8_lossy(label);
                Error::new(format!("{name}: the encoding {label:?} is unknown: save it as UTF-8"))
            })?,
        // GML is defined as Latin-1.
        None if extension(name) == "gml" => WINDOWS_1252,
        None => UTF_8,
    };
    match code_page.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Source::decode(name, text.as_bytes()),
        None if code_page == UTF_8 => Err(Error::new(format!(
            "{refusal}, or name the code page, as with --encoding windows-1252"
        ))),
        None => Err(Error::new(format!("{name} is not {}: save it as UTF-8", code_page.name()))),
    }
}

fn without(text: &[u8], unwanted: u8) -> Vec<u8> {
    text.iter().copied().filter(|byte| *byte != unwanted).collect()
}

/// In lower case, and that before `.gz`.
pub(super) fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    name.trim_end_matches(".gz").rsplit('.').next().unwrap_or("").to_owned()
}

fn refuse_foreign(name: &str, bytes: &[u8]) -> Result<(), Error> {
    let Some((_, what, remedy)) = FOREIGN.iter().find(|(start, ..)| bytes.starts_with(start))
    else {
        return Ok(());
    };
    Err(Error::new(match extension(name).as_str() {
        kind @ ("xlsx" | "xlsm" | "xlsb" | "ods" | "numbers") => {
            format!("{name} is an .{kind} workbook, which is not read: {SAVE_AS_CSV}")
        }
        _ => format!("{name} is {what}, which is not read: {remedy}"),
    }))
}

/// The encoding in an XML declaration.
fn declared(bytes: &[u8]) -> Option<&[u8]> {
    const KEY: &[u8] = b"encoding";
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = rest.split(|byte| *byte == b'>').next()?;
    let at = declaration.windows(KEY.len()).position(|window| window == KEY)?;
    declaration[at..].split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
}
