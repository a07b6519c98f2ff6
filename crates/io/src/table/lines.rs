//! Cuts a table's text into lines, of which a quoted field may span several.

use super::cells::{Content, content, is_number, is_spreadsheet_error};
use super::fields::{Fields, NONE, Quotes, closing_quote};
use crate::options::ReadOptions;
use crate::scan::Scan;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// That of its first line in the file, counted from 1.
    pub number: usize,
    pub text: &'a str,
}

/// The text after its first lines.
pub fn after(text: &str, lines: usize) -> &str {
    &text[text.split_inclusive('\n').take(lines).map(str::len).sum()..]
}

/// Whether it has nothing but blanks and separators. A pair of quotes alone is the missing value of a single column.
#[inline(never)]
pub fn is_bare(line: &str) -> bool {
    line.trim() != "\"\"" && line.chars().all(|c| c.is_whitespace() || ",;|\"\x1a".contains(c))
}

/// Whether a line looks like a comment, before anything is known of the table.
#[inline(never)]
pub fn is_comment(line: &str, options: &ReadOptions) -> bool {
    const SEPARATORS: [char; 3] = [',', ';', '\t'];
    let line = line.trim();
    let Some(rest) = line.strip_prefix(['#', '%']) else { return false };
    let is_label = |(word, rest): (&str, &str)| {
        !word.contains_char(' ')
            && !is_number(word)
            && rest.split_any(&SEPARATORS).next().map(str::trim_blanks).is_some_and(is_number)
    };
    let has_cells = || rest.starts_with(SEPARATORS) || rest.split_once(SEPARATORS).is_some_and(is_label);
    !line.split_any(&[',', ';', '\t', '|', ' ']).next().is_some_and(is_spreadsheet_error)
        && options.has_comments.unwrap_or_else(|| !has_cells())
}

/// The lines of the text that follows the skipped lines.
pub fn split<'a>(mut rest: &'a str, separator: u8, options: &ReadOptions) -> impl Iterator<Item = Line<'a>> {
    let mut number = options.skipped_lines.saturating_add(1);
    // The bytes that were left where the last search for the end of a line failed. None starts before there.
    let mut searched = usize::MAX;
    std::iter::from_fn(move || {
        let first = Some(rest).filter(|rest| !rest.is_empty())?.split('\n').next()?;
        let may_join = first.contains('"') && rest.len() <= searched && !is_comment(first, options);
        let joined =
            may_join.then(|| join(rest, first, separator).map_err(|len| searched = rest.len() - len).ok()).flatten();
        let line = Line { number, text: joined.unwrap_or(first) };
        number += 1 + joined.map_or(0, |text| text.matches('\n').count());
        rest = rest.get(line.text.len() + 1..).unwrap_or("");
        Some(line)
    })
}

/// The first line of the text, with any that a quoted field in it runs on into. If a quote is not closed as it should
/// be, the error has the length of the lines before the last one that was tried.
fn join<'a>(text: &'a str, first: &'a str, separator: u8) -> Result<&'a str, usize> {
    let is_open = |line: &str| Fields::new(line, separator).last().is_some_and(|last| last.quotes == Quotes::Open);
    let line_start = |place: usize| text[..place].rfind('\n').map_or(0, |end| end + 1);
    let mut tail = first;
    let mut end = first.len();
    while is_open(tail) {
        let closed = end + closing_quote(&text[end..]).ok_or(text.len())? + 1;
        tail = text[closed..].split_char('\n').next().unwrap_or("");
        if !tail.starts_with(char::from(separator)) && !tail.trim_blanks().is_empty() {
            return Err(line_start(closed));
        }
        end = closed + tail.len();
    }
    if end > first.len() && hides_a_row(&text[..end], separator) { Err(line_start(end)) } else { Ok(&text[..end]) }
}

/// Two stray quotes, such as ditto marks, would make one field of the rows between them.
fn hides_a_row(joined: &str, separator: u8) -> bool {
    let width = Fields::new(joined, separator).filled_len();
    let cells = |line| str::split_char(line, char::from(separator)).map(|cell| cell.trim_blanks().trim_any(&['"']));
    let is_whole = |line| separator == NONE || cells(line).count() >= width;
    let mut whole = joined.split_char('\n').filter(|line| is_whole(line));
    whole.next().is_some() && whole.any(|line| cells(line).any(|cell| content(cell) == Content::Number))
}
