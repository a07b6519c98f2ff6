//! Lines that start with `#` or `%`: comments, the names of the columns, or rows after all.

use super::cells::Content::{Number, Text};
use super::cells::{content, counts_up, has_fraction, is_number, is_spreadsheet_error};
use super::fields::{BLANKS, Fields};
use super::lines::Line;
use super::model::Model;
use crate::error::{Outcome, fail};
use crate::options::ReadOptions;

/// Whether it looks like a comment, before anything is known of the table.
pub fn is_comment(line: &str, options: &ReadOptions) -> bool {
    const SEPARATORS: [char; 3] = [',', ';', '\t'];
    let line = line.trim();
    let Some(rest) = line.strip_prefix(['#', '%']) else { return false };
    let is_label = |(word, rest): (&str, &str)| {
        !word.contains(' ') && !is_number(word) && rest.split(SEPARATORS).next().map(str::trim).is_some_and(is_number)
    };
    let has_cells = || rest.starts_with(SEPARATORS) || rest.split_once(SEPARATORS).is_some_and(is_label);
    !line.split([',', ';', '\t', '|', ' ']).next().is_some_and(is_spreadsheet_error)
        && options.has_comments.unwrap_or_else(|| !has_cells())
}

/// Whether such a line is a row after all, whose first cell is a label such as `% change` or a spreadsheet's error.
/// `is_inside` tells whether it stands below the header or a row.
pub fn is_row(line: Line<'_>, is_inside: bool, model: &Model<'_>) -> Outcome<bool> {
    let mut fields = model.fields(line.text).zip(&model.columns);
    let first = fields.next().map_or("", |(field, _)| field.text);
    let unmarked = first.get(1..).unwrap_or("");
    let is_error = |text: &str| {
        let name = text.strip_prefix('#').filter(|name| !name.is_empty() && !is_number(name));
        name.is_some_and(|name| !name.contains(|c: char| c.is_lowercase() || c == ' '))
    };
    let mut values = fields.filter(|(_, column)| **column != Text).map(|(field, _)| field);
    let doubt = || Err(fail!(Ambiguous, "this line may be a comment or a row; set `comments`").at(line.number));
    if model.width() < 2 || model.is_prose(line.text) {
        return Ok(false);
    }
    let has_text = values.clone().any(|field| field.content() == Text && !is_error(field.text));
    if has_text || !model.is_as_wide(line.text) {
        return if is_inside && is_damaged_row(line.text, model) { doubt() } else { Ok(false) };
    }
    let has_values = values.any(|field| !field.text.is_empty());
    let may_be_row = match model.has_labels() {
        true => has_values || is_inside,
        false if is_error(first) => return Ok(has_values),
        // A number after the mark starts a row that was put in a comment.
        false => has_values && is_inside && model.separator != BLANKS && !is_number(unmarked.trim()),
    };
    // So may `# ` and a label.
    if may_be_row && (!is_inside || first == "#" || first.starts_with("# ")) {
        return doubt();
    }
    Ok(may_be_row)
}

/// Whether it may be a labelled row that has a word among its values, or blanks both in its label and as separators.
fn is_damaged_row(line: &str, model: &Model<'_>) -> bool {
    let count = model.values(model.row).count();
    let mut last_words = line.split_whitespace().rev().take_while(|word| is_number(word));
    model.has_labels()
        && match model.separator {
            BLANKS => last_words.clone().count() == count && (count > 1 || last_words.any(has_fraction)),
            _ => model.is_as_wide(line) && model.values(line).any(|field| field.content() == Number),
        }
}

/// The names of the columns, if a comment is nothing else.
pub fn names_in<'a>(comment: Line<'a>, model: &Model<'_>) -> Option<Fields<'a>> {
    let comment = comment.text.trim_start().strip_prefix(['#', '%'])?;
    let are_names = |names: &Fields<'_>| {
        let is_name = |name: &str| {
            content(name) == Text
                && name.contains(char::is_alphabetic)
                && !name.contains(": ")
                && !name.ends_with([':', ','])
                && (model.width() > 1 || !name.contains([' ', ',']))
        };
        names.clone().count() == model.width() && names.clone().texts().all(is_name)
    };
    let separators = [model.separator, if model.separator == BLANKS { b',' } else { model.separator }];
    separators.into_iter().map(|separator| Fields::new(comment.trim(), separator)).find(are_names)
}

/// Whether the header that the caller speaks of is a comment, so that the first line is a row.
pub fn is_row_below_names(first: &Line<'_>, comment: Option<Line<'_>>, model: &Model<'_>) -> bool {
    let mut values = model.values(first.text);
    comment.is_some_and(|line| names_in(line, model).is_some())
        && !counts_up(values.clone().map(|field| field.text))
        && values.all(|field| field.content() == Number && !field.is_quoted())
}
