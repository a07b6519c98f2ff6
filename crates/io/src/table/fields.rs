//! Cuts lines into fields, and finds out their separator.

use super::cells::{Content, content};
use crate::element::MAX_NUMBER_LEN;
use crate::error::Outcome;
use crate::memory;
use crate::options::ReadOptions;
use std::borrow::Cow;

/// Stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// Stands for the separator of a table of one column, whose name may have spaces in it.
pub const NONE: u8 = b'\n';
/// The lines that are looked at to judge a whole table.
pub const SAMPLE: usize = 64;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Quotes {
    #[default]
    Absent,
    Closed,
    /// The field runs to the end of the line.
    Open,
}

#[derive(Clone, Copy, Default)]
pub struct Field<'a> {
    /// Trimmed, and without the quotes around it. Those in it are still escaped.
    pub text: &'a str,
    pub quotes: Quotes,
    separator: u8,
}

impl<'a> Field<'a> {
    /// The text as a number would be read from it. Between semicolons, spaces may group thousands.
    pub fn cell(&self) -> Cow<'a, str> {
        if self.separator == b';' { grouped(self.text) } else { self.text.into() }
    }

    #[inline(never)]
    pub fn content(&self) -> Content {
        content(&self.cell())
    }

    pub fn is_quoted(&self) -> bool {
        self.quotes == Quotes::Closed
    }

    /// The text, with its quotes unescaped.
    pub fn name(&self) -> Outcome<String> {
        let text = self.text;
        let is_quoted = self.is_quoted();
        let is_from_r = self.separator == BLANKS;
        let kept = text.char_indices().scan(false, move |is_escaped, (k, c)| {
            let may_escape = is_quoted && !*is_escaped && (c == '"' || (c == '\\' && is_from_r));
            *is_escaped = may_escape && text[k + 1..].starts_with('"');
            Some((!*is_escaped).then_some(c))
        });
        memory::string(kept.flatten())
    }
}

/// Makes the spaces that group the thousands of a number into the unbroken kind.
pub fn grouped(text: &str) -> Cow<'_, str> {
    let joined = (text.len() <= MAX_NUMBER_LEN && text.contains(' ')).then(|| text.replace(' ', "\u{a0}"));
    joined.filter(|joined| content(joined) == Content::Number).map_or(text.into(), Cow::Owned)
}

/// The fields of a line. A quote has a meaning only at the start of one, so `5"` is plain text.
#[derive(Clone)]
pub struct Fields<'a> {
    rest: Option<&'a str>,
    separator: u8,
}

impl<'a> Fields<'a> {
    pub fn new(line: &'a str, separator: u8) -> Self {
        Self { rest: Some(line), separator }
    }

    /// How many there are, without the empty ones at the end.
    #[inline(never)]
    pub fn filled_len(self) -> usize {
        (1..).zip(self).filter(|(_, field)| !field.text.is_empty()).last().map_or(0, |(len, _)| len)
    }

    pub fn contents(self) -> impl Iterator<Item = Content> + Clone {
        self.map(|field| field.content())
    }

    pub fn texts(self) -> impl Iterator<Item = &'a str> + Clone {
        self.map(|field| field.text)
    }

    /// Those of some columns, which ascend.
    pub fn at(mut self, columns: &[usize]) -> impl Iterator<Item = Field<'a>> {
        let mut next = 0;
        columns
            .iter()
            .map(move |&column| self.nth(column - std::mem::replace(&mut next, column + 1)).unwrap_or_default())
    }

    fn is_separator(&self, byte: u8) -> bool {
        byte == self.separator || (self.separator == BLANKS && byte == b'\t')
    }

    /// The place of the quote that closes a field, in the text after the one that opens it.
    fn closing_quote(&self, text: &str) -> Option<usize> {
        // R's `write.table` puts a backslash before a quote in a field.
        let escaped = |k: usize| text[..k].ends_with('\\');
        let plain = closing_quote(text)?;
        if self.separator != BLANKS || !text[..plain].contains('\\') {
            return Some(plain);
        }
        let end = text.match_indices('"').map(|found| found.0).find(|&k| !escaped(k));
        end.filter(|&k| text.as_bytes().get(k + 1).is_none_or(|&next| self.is_separator(next))).or(Some(plain))
    }
}

/// The place of the first quote that is not doubled.
pub fn closing_quote(text: &str) -> Option<usize> {
    let mut start = 0;
    loop {
        let place = start + text[start..].find('"')?;
        if !text[place + 1..].starts_with('"') {
            return Some(place);
        }
        start = place + 2;
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Field<'a>;

    fn next(&mut self) -> Option<Field<'a>> {
        let separator = self.separator;
        let is_padding = |c: char| c.is_whitespace() && (separator == BLANKS || c != char::from(separator));
        let rest = self.rest.take()?.trim_start_matches(is_padding);
        if separator == BLANKS && rest.is_empty() {
            return None;
        }
        let closed = match rest.strip_prefix('"').map(|inner| self.closing_quote(inner)) {
            None => 0,
            Some(Some(len)) => len + 2,
            Some(None) => return Some(Field { text: rest[1..].trim(), quotes: Quotes::Open, separator }),
        };
        let end = rest.as_bytes()[closed..].iter().position(|&byte| self.is_separator(byte)).map(|len| closed + len);
        self.rest = end.map(|end| &rest[end + 1..]);
        let text = rest[..end.unwrap_or(rest.len())].trim_end();
        Some(match closed > 0 && text.len() == closed {
            true => Field { text: text[1..closed - 1].trim(), quotes: Quotes::Closed, separator },
            false => Field { text, quotes: Quotes::Absent, separator },
        })
    }
}

/// The separator that cuts the lines into the most numbers, or `None` if none cuts any.
pub fn detect_separator<'a>(lines: impl Iterator<Item = &'a str> + Clone, options: &ReadOptions) -> Option<u8> {
    let is_value = |own: &Content| *own == Content::Number || (*own == Content::Missing && options.reads_missing);
    let score = |line: &str, separator: u8| {
        let fields = Fields::new(line, separator);
        let filled = fields.clone().texts().filter(|text| !text.is_empty()).count();
        let values = fields.clone().contents().filter(is_value).count();
        // A separator that only ends a line of one number is as good.
        if fields.count() > 1 && values > 0 { 1 + usize::from(values == filled) } else { 0 }
    };
    // Of equal scores the last wins: a comma may be decimal, and blanks may be padding or part of a label.
    let candidates = [BLANKS, b',', b'|', b'\t', b';']
        .into_iter()
        .filter(|&separator| separator != b',' || options.decimal_mark != Some(','));
    let totals = candidates
        .map(|separator| (separator, lines.clone().take(SAMPLE).map(|line| score(line, separator)).sum::<usize>()));
    totals.max_by_key(|total| total.1).filter(|total| total.1 > 0).map(|total| total.0)
}
