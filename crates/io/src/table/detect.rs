//! Finds the separator, the header and the rows of a table.

use super::comments::{self, is_row_below_names, names_in};
use super::fields::{BLANKS, NONE, detect_separator};
use super::layout::Layout;
use super::lines::{self, Line, is_bare, is_comment};
use super::pattern::RowPattern;
use super::{ambiguity, heading};
use crate::error::{Outcome, fail};
use crate::memory;
use crate::options::ReadOptions;
use crate::scan::Scan;

pub fn layout<'a>(text: &'a str, options: &ReadOptions) -> Outcome<Layout<'a>> {
    let text = lines::after(text, options.skipped_lines);
    check_memory(text, options)?;
    let is_plain = |line: &str| !is_comment(line, options) && !is_bare(line);
    // Excel's way to name the separator.
    let first = text.split_char('\n').find(|line| is_plain(line));
    let named = first.and_then(|line| match line.trim_any(&['"']).strip_prefix("sep=")?.as_bytes() {
        &[separator] => Some(separator),
        _ => None,
    });
    let given = options.separator.map(|separator| separator as u8).or(named);
    let last_lines = text.rsplit('\n').filter(|line| is_plain(line));
    let separator = given.or_else(|| detect_separator(last_lines, options)).unwrap_or(NONE);

    let (mut rows, mut others) = (Vec::new(), Vec::new());
    for line in lines::split(text, separator, options) {
        match is_plain(line.text) {
            true => memory::push(&mut rows, line)?,
            false if options.reads_missing || !is_bare(line.text) => memory::push(&mut others, line)?,
            false => {}
        }
    }
    let above = rows.drain(..usize::from(named.is_some()).min(rows.len())).next().map_or(0, |line| line.number);
    let pattern = RowPattern::of(&rows, separator)?;
    let comment_above = |row: &Line<'_>| others.iter().find(|line| line.number + 1 == row.number).copied();
    let start = match (options.has_header, rows.first()) {
        (None, _) => heading::len(&rows, &pattern)?,
        (Some(true), Some(first)) => usize::from(!is_row_below_names(first, comment_above(first), &pattern)),
        _ => 0,
    };
    let header = rows.drain(..start).next_back();
    if rows.is_empty() {
        return Err(fail!(Malformed, "the file has no row of numbers"));
    }

    let first = rows[0].number;
    let last = rows[rows.len() - 1].number;
    let has_names = header.is_some_and(|header| pattern.is_named_by(header.text));
    let mut added = Vec::new();
    for &line in others.iter().filter(|line| line.number > header.map_or(above, |header| header.number)) {
        let is_inside = has_names || line.number > first;
        let is_row = match line.text.trim_any(&[' ']) {
            text if !is_bare(text) => options.has_comments.is_none() && comments::is_row(line, is_inside, &pattern)?,
            "" => is_inside && line.number < last && pattern.width() == 1 && separator != BLANKS,
            bare => separator != BLANKS && bare.contains_char(char::from(separator)),
        };
        if is_row {
            memory::push(&mut added, line)?;
        }
    }
    merge(&mut rows, &added)?;

    let comment = comment_above(&rows[0]).filter(|_| options.has_header != Some(false));
    let commented_names = comment.filter(|line| line.text.starts_with('#')).and_then(|line| names_in(line, &pattern));
    let layout = Layout { separator, header, commented_names, rows };
    ambiguity::check(&layout, &pattern, given.is_some(), options)?;
    Ok(layout)
}

/// Merges two lists of lines that both ascend, from the back.
fn merge<'a>(rows: &mut Vec<Line<'a>>, added: &[Line<'a>]) -> Outcome<()> {
    let mut unmoved = rows.len();
    memory::check_reserved(rows.try_reserve(added.len()))?;
    rows.extend_from_slice(added);
    for (k, &line) in added.iter().enumerate().rev() {
        while unmoved > 0 && rows[unmoved - 1].number > line.number {
            unmoved -= 1;
            rows[unmoved + k + 1] = rows[unmoved];
        }
        rows[unmoved + k] = line;
    }
    Ok(())
}

/// Refuses a table whose lists of lines and of columns would exceed `max_bytes`.
fn check_memory(text: &str, options: &ReadOptions) -> Outcome<()> {
    let is_gap = |byte: &u8| !byte.is_ascii_alphanumeric() && !b".+-".contains(byte);
    let listed = text.split('\n').filter(|line| options.reads_missing || !is_bare(line));
    let (rows, cols) =
        listed.fold((0, 0), |(rows, cols), line| (rows + 1, line.bytes().filter(is_gap).count().max(cols)));
    options.check_memory((rows, cols + 1), (rows + cols) as u128 * size_of::<Line<'_>>() as u128)
}
