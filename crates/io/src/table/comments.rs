//! Lines that start with `#` or `%`: comments, the names of the columns, or rows after all.

use super::cells::Content::{Number, Text};
use super::cells::{content, counts_up, has_fraction, is_number};
use super::fields::{BLANKS, Fields};
use super::lines::Line;
use super::pattern::RowPattern;
use crate::error::{Outcome, fail};
use crate::scan::Scan;

/// Whether a line that looks like a comment is a row after all, whose first cell is a label such as `% change` or a
/// spreadsheet's error. `is_inside` tells whether it stands below the header or a row.
pub fn is_row(line: Line<'_>, is_inside: bool, pattern: &RowPattern<'_>) -> Outcome<bool> {
    let mut fields = pattern.fields(line.text).zip(&pattern.columns);
    let first = fields.next().map_or("", |(field, _)| field.text);
    let unmarked = first.get(1..).unwrap_or("");
    let is_error = |text: &str| {
        let name = text.strip_prefix('#').filter(|name| !name.is_empty() && !is_number(name));
        name.is_some_and(|name| !name.contains_where(|c| c.is_lowercase() || c == ' '))
    };
    let mut values = fields.filter(|(_, column)| **column != Text).map(|(field, _)| field);
    let ambiguous = || Err(fail!(Ambiguous, "this line may be a comment or a row; set `comments`").at(line.number));
    if pattern.width() < 2 || pattern.is_prose(line.text) {
        return Ok(false);
    }
    let has_text = values.clone().any(|field| field.content() == Text && !is_error(field.text));
    if has_text || !pattern.is_as_wide(line.text) {
        return if is_inside && is_damaged_row(line.text, pattern) { ambiguous() } else { Ok(false) };
    }
    let has_values = values.any(|field| !field.text.is_empty());
    let may_be_row = match pattern.has_labels() {
        true => has_values || is_inside,
        false if is_error(first) => return Ok(has_values),
        // A number after the mark starts a row that was put in a comment.
        false => has_values && is_inside && pattern.separator != BLANKS && !is_number(unmarked.trim_blanks()),
    };
    // So may `# ` and a label.
    if may_be_row && (!is_inside || first == "#" || first.starts_with("# ")) {
        return ambiguous();
    }
    Ok(may_be_row)
}

/// Whether it may be a labelled row that has a word among its values, or blanks both in its label and as separators.
fn is_damaged_row(line: &str, pattern: &RowPattern<'_>) -> bool {
    let count = pattern.values(pattern.row).count();
    let mut last_words = line.split_whitespace().rev().take_while(|word| is_number(word));
    pattern.has_labels()
        && match pattern.separator {
            BLANKS => last_words.clone().count() == count && (count > 1 || last_words.any(has_fraction)),
            _ => pattern.is_as_wide(line) && pattern.values(line).any(|field| field.content() == Number),
        }
}

/// The names of the columns, if a comment is nothing else.
pub fn names_in<'a>(comment: Line<'a>, pattern: &RowPattern<'_>) -> Option<Fields<'a>> {
    let comment = comment.text.trim_start().strip_prefix(['#', '%'])?;
    let are_names = |names: &Fields<'_>| {
        let is_name = |name: &str| {
            content(name) == Text
                && name.contains_where(char::is_alphabetic)
                && !name.contains(": ")
                && !name.ends_with([':', ','])
                && (pattern.width() > 1 || !name.contains_any(&[' ', ',']))
        };
        names.clone().count() == pattern.width() && names.clone().texts().all(is_name)
    };
    let separators = [pattern.separator, if pattern.separator == BLANKS { b',' } else { pattern.separator }];
    separators.into_iter().map(|separator| Fields::new(comment.trim_blanks(), separator)).find(are_names)
}

/// Whether the header that the caller speaks of is a comment, so that the first line is a row.
pub fn is_row_below_names(first: &Line<'_>, comment: Option<Line<'_>>, pattern: &RowPattern<'_>) -> bool {
    let mut values = pattern.values(first.text);
    comment.is_some_and(|line| names_in(line, pattern).is_some())
        && !counts_up(values.clone().map(|field| field.text))
        && values.all(|field| field.content() == Number && !field.is_quoted())
}
