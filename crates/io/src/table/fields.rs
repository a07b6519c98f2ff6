//! Cuts lines into fields, and finds out what parts them.

use super::cells::{Content, content};
use std::borrow::Cow;

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// The lines at the end of a file that choose its separator.
const SAMPLE: usize = 64;

/// The fields, trimmed and unquoted, without the empty ones at the end.
pub fn fields(line: &str, separator: u8) -> Vec<Cow<'_, str>> {
    let mut fields: Vec<Cow<'_, str>> = match separator {
        _ if line.contains('"') => unquoted(line, separator),
        BLANKS => line.split([' ', '\t']).map(|field| field.trim().into()).collect(),
        _ => line.split(char::from(separator)).map(|field| field.trim().into()).collect(),
    };
    fields.retain(|field| separator != BLANKS || !field.is_empty());
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    if separator == b';' { fields.into_iter().map(grouped).collect() } else { fields }
}

/// Makes the spaces that group the thousands of a number into the unbroken kind.
pub fn grouped(field: Cow<'_, str>) -> Cow<'_, str> {
    let joined = field.contains(' ').then(|| field.replace(' ', "\u{a0}"));
    joined.filter(|joined| content(joined) == Content::Number).map_or(field, Cow::Owned)
}

fn unquoted(line: &str, separator: u8) -> Vec<Cow<'static, str>> {
    use csv_core::ReadFieldResult::{End, Field};
    // A quote opens a field after blanks too.
    let line = if separator == BLANKS {
        line.replace('\t', " ")
    } else {
        line.replace(&format!("{} \"", char::from(separator)), &format!("{}\"", char::from(separator)))
    };
    let (mut reader, mut input) =
        (csv_core::ReaderBuilder::new().delimiter(separator).build(), line.trim_start_matches(' ').as_bytes());
    let (mut fields, mut output, mut len) = (Vec::new(), vec![0; line.len() + 1], 0);
    loop {
        let (result, read, written) = reader.read_field(input, &mut output[len..]);
        (input, len) = (&input[read..], len + written);
        match result {
            Field { .. } => {
                fields.push(String::from_utf8_lossy(&output[..std::mem::take(&mut len)]).trim().to_owned().into())
            }
            End => return fields,
            _ => {}
        }
    }
}

/// The separator that cuts the last lines into the most numbers, or `None` if none cuts any.
pub fn detect<'a>(lines: impl DoubleEndedIterator<Item = &'a str> + Clone, has_decimal_comma: bool) -> Option<u8> {
    let score = |line: &str, separator: u8| {
        let fields = fields(line, separator);
        let (filled, numbers) = (
            fields.iter().filter(|field| !field.is_empty()).count(),
            fields.iter().filter(|field| content(field) == Content::Number).count(),
        );
        // A separator that only ends a line of one number is as good.
        let cuts =
            fields.len() > 1 || (separator != BLANKS && line.trim_end_matches(' ').ends_with(char::from(separator)));
        if cuts && numbers > 0 { 1 + usize::from(numbers == filled) } else { 0 }
    };
    // Of equal scores the last wins: a comma may be decimal, and blanks may be padding or part of a label.
    let candidates =
        [BLANKS, b',', b'|', b'\t', b';'].into_iter().filter(|&separator| separator != b',' || !has_decimal_comma);
    let totals = candidates.map(|separator| {
        (separator, lines.clone().rev().take(SAMPLE).map(|line| score(line, separator)).sum::<usize>())
    });
    totals.max_by_key(|total| total.1).filter(|total| total.1 > 0).map(|total| total.0)
}
