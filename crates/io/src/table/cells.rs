//! What a field holds, and how a table spells its numbers.

use crate::element::{Element, MAX_NUMBER_LEN, Part, Value, parse, zero};
use crate::error::{FileErrorKind as Kind, Outcome, fail, quoted};
use crate::options::ReadOptions;
use crate::scan::Scan;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Empty,
    /// What programs write for a missing value, or a spreadsheet's error.
    Missing,
    Number,
    Text,
}

/// What groups thousands, besides a point or a comma.
const GROUPING: [char; 4] = ['\'', '’', '\u{a0}', '\u{202f}'];

const MARKERS: [&str; 10] = ["na", "n/a", "<na>", "null", "none", "\\N", "-", "--", "?", "."];

#[inline(never)]
pub fn content(field: &str) -> Content {
    let reads = |mark: char| {
        parts(field).into_iter().flatten().all(|part| {
            plain(part, mark)
                .is_some_and(|text| !parse::<f64>(text.as_bytes()).is_err_and(|error| error.kind() == Kind::Malformed))
        })
    };
    // Besides `inf` and `nan`, no number starts with a letter.
    let is_word = field.starts_with(|c: char| c.is_alphabetic() && !"iInN".contains_char(c));
    match field {
        "" => Content::Empty,
        _ if !is_word && (reads('.') || reads(',')) => Content::Number,
        _ if MARKERS.iter().any(|marker| field.eq_ignore_ascii_case(marker)) || is_spreadsheet_error(field) => {
            Content::Missing
        }
        _ => Content::Text,
    }
}

pub fn is_number(field: &str) -> bool {
    content(field) == Content::Number
}

/// Such as `#DIV/0!`, `#NAME?` or `#N/A`, in any language.
#[inline(never)]
pub fn is_spreadsheet_error(text: &str) -> bool {
    let Some(name) = text.strip_prefix('#') else { return false };
    let is_capitals = name.contains_where(char::is_uppercase)
        && name.chars().all(|c| c.is_uppercase() || "/0_.¡¿!?".contains_char(c));
    let is_short = name.split_once_char('/').is_some_and(|(first, _)| first.chars().count() == 1);
    let unavailable = ["NA", "NV", "YOK", "HIÁNYZIK", "NENÍ_K_DISPOZICI", "NEDOSTUPNÝ"];
    name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("N/A"))
        || (is_capitals && (name.ends_with(['!', '?']) || is_short || unavailable.contains(&name)))
}

pub fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a point or a comma stands before a digit.
#[inline(never)]
pub fn has_fraction(text: &str) -> bool {
    text.as_bytes().windows(2).any(|pair| matches!(pair, [b'.' | b',', b'0'..=b'9']))
}

/// Whether they are integers that rise by one, from 0 or from a year, as names do.
pub fn counts_up<'a>(texts: impl Iterator<Item = &'a str>) -> bool {
    let mut numbers = texts.map(|text| text.parse_u32());
    let Some(Some(first @ (0 | 1000..3000))) = numbers.next() else { return false };
    numbers.zip(first + 1..).all(|(number, expected)| number == Some(expected))
}

/// The real and the imaginary part, as in `1+2j`, `(1-2i)` and `2j`.
fn parts(field: &str) -> [Option<&str>; 2] {
    let inner = field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(field);
    let Some(body) = inner.strip_suffix(['j', 'i']) else { return [Some(field), None] };
    let is_joint =
        |&k: &usize| matches!(body.as_bytes()[k - 1..=k], [before, b'+' | b'-'] if !b"eEdD+-".contains(&before));
    match (1..body.len()).rev().find(is_joint) {
        Some(k) => {
            [Some(body[..k].trim_end()), Some(body[k..].strip_prefix("+-").map_or(&body[k..], |_| &body[k + 1..]))]
        }
        None => [None, Some(body)],
    }
}

/// The number with a decimal point and no grouping, unless its marks stand where they cannot.
fn plain(text: &str, mark: char) -> Option<Cow<'_, str>> {
    let other = if mark == '.' { ',' } else { '.' };
    if text.is_ascii() && !text.contains([',', '\'', other]) {
        return Some(text.into());
    } else if text.len() > MAX_NUMBER_LEN {
        return None;
    }
    let groups = |c: char| c == other || GROUPING.contains(&c);
    let (whole, fraction) = text.split_once(mark).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let is_digits = |group: &str, min_len: usize| {
        (min_len..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
    };
    let mut each = whole.trim_start_matches(['+', '-', '−']).split(groups);
    let is_grouped = each.next().is_some_and(|first| is_digits(first, 1) && !first.starts_with('0'))
        && each.all(|group| is_digits(group, 3));
    // A comma at either end is a stray separator.
    let is_sound = (!whole.contains(groups) || is_grouped) && !text.starts_with(',') && !text.ends_with(',');
    is_sound
        .then(|| (whole.replace(groups, "") + &fraction.map_or(String::new(), |digits| format!(".{digits}"))).into())
}

/// Finds a table's decimal mark from the numbers that can be read only one way.
#[derive(Default)]
pub struct Marks {
    /// For a point and a comma: the first line and field that need it.
    needs: [Option<(usize, String)>; 2],
    /// The first that has a comma, and can be read both ways.
    ambiguous: Option<(usize, String)>,
}

impl Marks {
    pub fn observe(&mut self, line: usize, field: &str) {
        if !field.contains(',') && (self.needs[0].is_some() || !field.contains('.')) {
            return;
        }
        let reads = |mark: char| {
            parts(field)
                .into_iter()
                .flatten()
                .all(|part| plain(part, mark).is_some_and(|text| parse::<f64>(text.as_bytes()).is_ok()))
        };
        let slot = match (reads('.'), reads(',')) {
            (true, false) => &mut self.needs[0],
            (false, true) => &mut self.needs[1],
            (true, true) if field.contains(',') => &mut self.ambiguous,
            _ => return,
        };
        slot.get_or_insert_with(|| (line, quoted(field.as_bytes())));
    }

    pub fn decide(self) -> Outcome<char> {
        match (self.needs, self.ambiguous) {
            ([Some(point), Some(comma)], _) => {
                let (first, second) = if point.0 <= comma.0 { (point, comma) } else { (comma, point) };
                Err(fail!(Malformed, "{} has another decimal mark than {} in line {}", second.1, first.1, first.0)
                    .at(second.0))
            }
            ([None, Some(_)], _) => Ok(','),
            ([None, None], Some((line, field))) => {
                Err(fail!(Ambiguous, "the comma in {field} may be decimal or group thousands; set `decimal_mark`")
                    .at(line))
            }
            _ => Ok('.'),
        }
    }
}

pub fn value<T: Element>(field: &str, mark: char, options: &ReadOptions) -> Outcome<T> {
    if mark == '.'
        && let Some((value, _)) = T::Part::parse_start(field.as_bytes()).filter(|&(_, len)| len == field.len())
    {
        return Ok(T::join(value, zero()));
    }
    let refusal = || fail!(Malformed, "{} is not a number", quoted(field.as_bytes()));
    match content(field) {
        Content::Empty | Content::Missing => return missing(field, options),
        Content::Text => return Err(refusal()),
        Content::Number => {}
    }
    let part =
        |text: Option<&str>| text.map_or(Ok(zero()), |text| parse(plain(text, mark).ok_or_else(refusal)?.as_bytes()));
    let [re, im] = parts(field);
    if im.is_some() {
        T::refuse_complex()?;
    }
    Ok(T::join(part(re)?, part(im)?))
}

fn missing<T: Element>(field: &str, options: &ReadOptions) -> Outcome<T> {
    let cause = || match field {
        "" => "the cell is empty".into(),
        _ => format!("{} stands for a missing value", quoted(field.as_bytes())),
    };
    match T::Part::from_value(Value::Float(f64::NAN)) {
        _ if !options.reads_missing => Err(fail!(Malformed, "{}; `missing_as_nan` reads it as NaN", cause())),
        Some(nan) => Ok(T::join(nan, zero())),
        None => Err(fail!(Mismatch, "{}, and {} has no NaN", cause(), std::any::type_name::<T>())),
    }
}
