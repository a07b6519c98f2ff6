//! From the bytes of a table to its text.

use crate::error::{Outcome, fail};
use crate::memory;

/// Bytes 128 to 159 of Windows-1252. The others are those of Latin-1.
const WINDOWS: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}', '‘', '’',
    '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// UTF-8, or Windows-1252 failing that, with `\n` for every line end.
pub fn decode(mut bytes: Vec<u8>) -> Outcome<String> {
    if bytes.contains(&0) {
        let kind = if bytes.starts_with(b"PK") || bytes.starts_with(&[0xd0, 0xcf]) {
            "a workbook or an archive; save it as CSV"
        } else {
            "not text"
        };
        return Err(fail!(Malformed, "the file is {kind}"));
    } else if bytes.contains(&b'\r') {
        unify_line_ends(&mut bytes);
    }
    let character = |&byte: &u8| WINDOWS.get(usize::from(byte).wrapping_sub(128)).copied().unwrap_or(byte.into());
    String::from_utf8(bytes).or_else(|error| memory::string(error.as_bytes().iter().map(character)))
}

/// Python's `csv` module ends a line with `\r\r\n` on Windows, unless it is told not to.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    let mut len = 0;
    for k in 0..bytes.len() {
        if !matches!(bytes[k..], [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]) {
            bytes[len] = if bytes[k] == b'\r' { b'\n' } else { bytes[k] };
            len += 1;
        }
    }
    bytes.truncate(len);
}
