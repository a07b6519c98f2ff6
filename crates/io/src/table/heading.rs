//! Tells the rows of a table from the title and the header above them.
//!
//! The table is the lines at the end of the file that hold numbers. What could be a damaged row is refused, not
//! skipped.

use super::cells::Content::{Empty, Missing, Number, Text};
use super::cells::{content, counts_up, has_fraction, starts_with_digit};
use super::damage;
use super::fields::{Field, SAMPLE};
use super::lines::Line;
use super::pattern::RowPattern;
use crate::error::{Outcome, fail};
use crate::scan::Scan;

/// How many of the lines stand above the first row.
pub fn len(lines: &[Line<'_>], pattern: &RowPattern<'_>) -> Outcome<usize> {
    let is_row = |line: &Line<'_>| {
        let mut contents = pattern.fields(line.text).contents();
        contents.clone().any(|own| own == Number) || contents.all(|own| own != Text) || pattern.fits(line.text)
    };
    let mut start = lines.iter().rposition(|line| !is_row(line)).map_or(0, |last| last + 1);
    if start == lines.len() {
        let cause = "the table must end the file, but this line has no number; a `#` before it makes it a comment";
        let last = lines.last().filter(|_| lines.iter().any(is_row));
        return last.map_or(Ok(start), |line| Err(fail!(Malformed, "{cause}").at(line.number)));
    }
    start += lines[start..].iter().take_while(|line| is_heading(line.text, pattern)).count();
    start -= damaged_rows(&lines[..start], pattern);
    let has_header = lines[..start].last().is_some_and(|header| pattern.is_named_by(header.text));
    if !has_header {
        start += padded_titles(&lines[start..], pattern)?;
    }
    let (heading, rows) = lines.split_at(start);
    damage::check(heading, rows, pattern)?;
    let [Line { text: first, .. }, rest @ ..] = rows else { return Ok(start) };
    let sample = &rest[..rest.len().min(SAMPLE)];
    let holds_names = match has_header {
        _ if rest.is_empty() => false,
        true => names_the_index(first, heading, pattern),
        false => has_quoted_names(first, sample, pattern) || has_corner(first, sample, pattern),
    };
    Ok(start + usize::from(holds_names))
}

/// A title or a header may have a number among its words: it has text where the rows do not, and another width or more
/// text.
fn is_heading(line: &str, pattern: &RowPattern<'_>) -> bool {
    let len = pattern.fields(line).filled_len();
    let texts = pattern.misplaced_texts(line);
    let starts_with_text = pattern.fields(line).contents().next() == Some(Text);
    (len != pattern.width() && starts_with_text && !pattern.has_labels()) || (2 * texts > len && texts > 1)
}

/// Below a whole header, a line with a number, or with digits or stars and no word, is a damaged row.
fn damaged_rows(heading: &[Line<'_>], pattern: &RowPattern<'_>) -> usize {
    let is_whole = |line: &Line<'_>| pattern.fields(line.text).filled_len() == pattern.width();
    let is_damaged = |line: &&Line<'_>| {
        let has_no_word = !line.text.contains_where(char::is_alphabetic)
            && line.text.contains_where(|c| c == '*' || c.is_ascii_digit());
        pattern.fields(line.text).contents().any(|own| own == Number) || (has_no_word && is_whole(line))
    };
    let damaged = heading.iter().rev().take_while(is_damaged).count();
    if heading[..heading.len() - damaged].last().is_some_and(is_whole) { damaged } else { 0 }
}

/// A spreadsheet fills up the line of a title with empty cells, which makes it look like a label with no values.
fn padded_titles(lines: &[Line<'_>], pattern: &RowPattern<'_>) -> Outcome<usize> {
    let is_padded = |line: &&Line<'_>| pattern.has_labels() && pattern.fields(line.text).filled_len() == 1;
    let is_title = |own: &str| {
        let theirs = pattern.label(pattern.row);
        (own.contains_char(' ') && !theirs.contains_char(' ')) || (starts_with_digit(theirs) && !starts_with_digit(own))
    };
    let mut titles = lines.iter().take_while(is_padded).take_while(|line| pattern.fits(line.text));
    let count = titles.clone().count();
    match titles.find(|line| !is_title(pattern.label(line.text))) {
        Some(line) => {
            let cause = "this line may be a title or a row without values; set `skip_lines` or `header`";
            Err(fail!(Ambiguous, "{cause}").at(line.number))
        }
        None => Ok(count),
    }
}

/// R quotes names, and never numbers.
fn has_quoted_names(first: &str, rows: &[Line<'_>], pattern: &RowPattern<'_>) -> bool {
    let fields = pattern.fields(first);
    if !pattern.is_named_by(first) || !fields.clone().all(|field| field.is_quoted() || field.text.is_empty()) {
        return false;
    }
    // A spreadsheet quotes a number that has the separator in it.
    let is_name = |field: &Field<'_>| {
        matches!(field.content(), Number | Missing) && !field.text.contains([',', char::from(pattern.separator)])
    };
    let shift = pattern.width() - fields.clone().filled_len();
    let is_unquoted = |j: usize| rows.iter().all(|row| pattern.fields(row.text).nth(j).is_some_and(|f| !f.is_quoted()));
    (shift..).zip(fields).filter(|(_, field)| is_name(field)).take(SAMPLE).any(|(j, _)| is_unquoted(j))
}

/// pandas leaves the cell above the labels of the rows empty, and by default numbers both rows and columns from 0.
fn has_corner(first: &str, rows: &[Line<'_>], pattern: &RowPattern<'_>) -> bool {
    let mut names = pattern.fields(first).texts().take(pattern.width());
    if names.next() != Some("") || !pattern.is_named_by(first) || names.clone().any(str::is_empty) {
        return false;
    }
    let labels = rows.iter().map(|row| pattern.label(row.text));
    let is_label = |label: &str| content(label) == Text || (content(label) != Empty && !has_fraction(label));
    let are_numbered = counts_up(names.clone()) && (pattern.width() > 2 || names.clone().eq(["0"]));
    let has_numbered_rows = labels.clone().next() == Some("0") && counts_up(labels.clone());
    (are_numbered && labels.clone().all(is_label))
        || (has_numbered_rows && (rows.len() > 1 || !names.any(has_fraction)))
}

/// If the columns have several levels of names, pandas gives the name of the index a line of its own.
fn names_the_index(first: &str, heading: &[Line<'_>], pattern: &RowPattern<'_>) -> bool {
    let is_level =
        |line: &Line<'_>| pattern.is_named_by(line.text) && line.text.starts_with(char::from(pattern.separator));
    heading.last_chunk::<2>().is_some_and(|levels| levels.iter().all(is_level))
        && pattern.fields(first).filled_len() == 1
        && first.starts_with(char::is_alphabetic)
}
