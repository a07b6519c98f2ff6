//! Fortran's formats, such as `(1P,4D20.12)`, and the lines of numbers that they describe.

use crate::element::{MAX_NUMBER_LEN, Part, parse, parse_digits};
use crate::error::{Outcome, fail, quoted};
use crate::source::{Lines, words};
use std::fmt::Write;

/// A card has 80 columns, and no program writes many more.
const MAX_COLUMNS: usize = MAX_NUMBER_LEN;
/// The column from which a card may have its own number.
const CARD_NUMBER: usize = 72;
const MAX_NESTING: usize = 4;

#[derive(Clone, Copy)]
struct Field {
    start: usize,
    width: usize,
    /// The digits after the point of a real number that is written without one. An integer has none.
    decimals: Option<usize>,
}

/// The fields of a line.
#[derive(Default)]
pub struct Format {
    fields: Vec<Field>,
    columns: usize,
    /// A real number that has no exponent was multiplied by 10 to this power.
    scale: i64,
}

fn take_count(text: &mut &[u8]) -> Option<usize> {
    let (count, len) = parse_digits(text)?;
    *text = &text[len..];
    Some(count.min(MAX_COLUMNS as u64 + 1) as usize)
}

fn take_any(text: &mut &[u8], choices: &[u8]) -> Option<u8> {
    text.first().filter(|first| choices.contains(first))?;
    text.split_off_first().copied()
}

impl Format {
    pub fn parse(text: &[u8]) -> Outcome<Self> {
        let letters: Vec<u8> = words(text).flatten().take(MAX_COLUMNS).map(u8::to_ascii_uppercase).collect();
        let mut format = Self::default();
        let rest = letters.strip_prefix(b"(").and_then(|rest| format.parse_group(rest, 0));
        match rest.is_some_and(<[u8]>::is_empty) && !format.fields.is_empty() {
            true => Ok(format),
            false => Err(fail!(Malformed, "{} is not a Fortran format for lines of numbers", quoted(text))),
        }
    }

    /// Adds the items up to a closing parenthesis, and returns what follows that.
    fn parse_group<'a>(&mut self, mut text: &'a [u8], depth: usize) -> Option<&'a [u8]> {
        loop {
            let sign = take_any(&mut text, b"+-");
            let count = take_count(&mut text);
            let (first_field, first_column) = (self.fields.len(), self.columns);
            match (*text.split_off_first()?, count) {
                (b'P', Some(count)) if first_field == 0 => {
                    self.scale = if sign == Some(b'-') { -(count as i64) } else { count as i64 };
                    continue;
                }
                (b')', None) => return Some(text),
                (b',', None) => continue,
                (b'X', _) => self.columns += 1,
                // Later lines start at the last group, so they would differ from the first if anything preceded it.
                (b'(', _) if depth < MAX_NESTING && first_column == 0 => text = self.parse_group(text, depth + 1)?,
                (letter @ (b'I' | b'F' | b'E' | b'D' | b'G'), _) => {
                    take_any(&mut text, b"SN");
                    let width = take_count(&mut text)?;
                    let decimals = take_any(&mut text, b".").map_or(Some(0), |_| take_count(&mut text))?;
                    take_any(&mut text, b"E").map_or(Some(0), |_| take_count(&mut text))?;
                    self.fields.push(Field {
                        start: first_column,
                        width,
                        decimals: (letter != b'I').then_some(decimals),
                    });
                    self.columns += width.max(1);
                }
                _ => return None,
            }
            let (repeats, width) = (count.unwrap_or(1), self.columns - first_column);
            self.columns = first_column + repeats * width;
            if sign.is_some() || repeats == 0 || self.columns > MAX_COLUMNS {
                return None;
            }
            let item = self.fields[first_field..].to_vec();
            for shift in (1..repeats).map(|repeat| repeat * width) {
                self.fields.extend(item.iter().map(|&field| Field { start: field.start + shift, ..field }));
            }
        }
    }

    /// The number in a field. Blanks count for nothing, and an exponent needs no letter.
    fn number<P: Part>(&self, field: Field, word: &[u8], text: &mut String) -> Outcome<P> {
        let not_a_number = || fail!(Malformed, "{} is not a number", quoted(word));
        if field.decimals.is_none() && !word.contains(&b' ') {
            return parse(word);
        } else if word.len() > MAX_NUMBER_LEN || !word.is_ascii() {
            return Err(not_a_number());
        }
        text.clear();
        text.extend(words(word).flatten().map(|&byte| char::from(byte)));
        let sign = usize::from(text.starts_with(['+', '-']));
        let end = text[sign..].find(|c: char| !c.is_ascii_digit() && c != '.').map_or(text.len(), |len| sign + len);
        let Some(decimals) = field.decimals.filter(|_| end > sign) else { return parse(text.as_bytes()) };
        let exponent = match &text[end..] {
            "" => -self.scale,
            rest => {
                let digits = rest.strip_prefix(['E', 'e', 'D', 'd', 'Q', 'q']).unwrap_or(rest);
                digits.parse::<i32>().map_err(|_| not_a_number())?.into()
            }
        };
        text.truncate(end);
        let implied = if text.contains('.') { 0 } else { decimals as i64 };
        write!(text, "e{}", exponent - implied).expect("a string takes any text");
        parse(text.as_bytes())
    }

    /// Reads `count` numbers, from the next line on.
    ///
    /// Numbers that fill their fields touch, so only their columns separate them. But some programs, SciPy among them,
    /// write other widths than they declare. So a line that has the right number of words is read by its words.
    pub fn read<P: Part>(
        &self,
        lines: &mut Lines<'_>,
        (count, what): (usize, &str),
        store: &mut dyn FnMut(P) -> Outcome<()>,
    ) -> Outcome<()> {
        let (mut done, mut text) = (0, String::new());
        while done < count {
            let Some(line) = lines.next()? else {
                return Err(fail!(Malformed, "the file ends after {done} of its {count} {what}"));
            };
            let fields = &self.fields[..self.fields.len().min(count - done)];
            done += fields.len();
            // A card's number is a word too.
            let is_card = self.columns <= CARD_NUMBER && line.len() > CARD_NUMBER && self.fits(fields, line);
            if !is_card && words(line).take(fields.len() + 1).count() == fields.len() {
                for (&field, word) in fields.iter().zip(words(line)) {
                    store(self.number(field, word, &mut text)?)?;
                }
            } else if self.fits(fields, line) {
                for &field in fields {
                    store(self.number(field, columns(line, field.start, field.start + field.width), &mut text)?)?;
                }
            } else {
                let count = fields.len();
                return Err(fail!(Malformed, "the format calls for {count} {what}, but the line is {}", quoted(line)));
            }
        }
        Ok(())
    }

    /// Whether each field has one number. Only a card's number may follow them, and no other may run into its columns.
    fn fits(&self, fields: &[Field], line: &[u8]) -> bool {
        let end = fields.last().map_or(0, |last| last.start + last.width);
        let runs_over = line.get(end).is_some_and(|next| !next.is_ascii_whitespace()) && end != CARD_NUMBER;
        let mut numbers = fields.iter().map(|field| columns(line, field.start, field.start + field.width));
        !runs_over
            && columns(line, end, self.columns.max(CARD_NUMBER)).is_empty()
            && numbers.all(|word| !word.is_empty() && !has_inner_blank(word))
    }
}

/// What a line has in these columns, without the blanks around it.
fn columns(line: &[u8], start: usize, end: usize) -> &[u8] {
    line[start.min(line.len())..end.min(line.len())].trim_ascii()
}

/// Old compilers write a blank for the plus of an exponent. Any other blank shows that the columns are wrong.
fn has_inner_blank(word: &[u8]) -> bool {
    word.windows(2).any(|pair| pair[1] == b' ' && !matches!(pair[0], b'E' | b'e' | b'D' | b'd'))
}
