//! The lines of data. Plain ones are parsed where they lie, and anything else word by word.

use super::header::{Field, Header, is_comment_or_blank};
use crate::element::{Element, Part, parse, parse_digits, zero};
use crate::error::{Outcome, fail, quoted};
use crate::source::{Lines, line_end_len, words};
use fusemat_core_expr::internal::Show;

/// The row and the column, counted from 0, or zeros in an array; and the value.
type Entry<T> = (usize, usize, T);

impl Header {
    fn indices(&self) -> usize {
        if self.is_array { 0 } else { 2 - usize::from(self.is_vector) }
    }

    fn values(&self) -> usize {
        match self.field {
            Field::Pattern => 0,
            Field::Real => 1,
            Field::Complex => 2,
        }
    }

    /// Gives each entry to `store`, and checks that there are as many as the header says.
    #[inline]
    pub fn read_entries<T: Element>(
        &self,
        lines: &mut Lines<'_>,
        mut store: impl FnMut(Entry<T>) -> Outcome<()>,
    ) -> Outcome<()> {
        let mut left = self.entries as usize;
        loop {
            let number = lines.number;
            let text = lines.rest()?;
            let mut rest = text;
            let mut count = 0;
            while count < left
                && let Some((entry, after)) = self.parse_plain(rest)
            {
                (rest, count) = (after, count + 1);
                store(entry).map_err(|error| error.at(number + count))?;
            }
            let taken = text.len() - rest.len();
            lines.consume(count, taken);
            left -= count;
            match lines.next()? {
                Some(line) if is_comment_or_blank(line) => {}
                Some(_) if left == 0 => {
                    return Err(fail!(Malformed, "there are more entries than the {} in the header", self.entries));
                }
                Some(line) => {
                    store(self.parse_any(line)?)?;
                    left -= 1;
                }
                None if left == 0 => return Ok(()),
                None => {
                    return Err(fail!(
                        Malformed,
                        "the file ends after {} of its {} entries",
                        self.entries as usize - left,
                        self.entries
                    ));
                }
            }
        }
    }

    /// The entry of the first line, and the text after that.
    #[inline(always)]
    fn parse_plain<'a, T: Element>(&self, mut text: &'a [u8]) -> Option<(Entry<T>, &'a [u8])> {
        /// Skips a number and the blanks after it, if it is a whole word.
        #[inline(always)]
        fn word<X>(text: &mut &[u8], (value, len): (X, usize)) -> Option<X> {
            text.get(len).filter(|&&next| next <= b' ')?;
            *text = skip_blanks(&text[len..]);
            Some(value)
        }
        #[inline(always)]
        fn skip_blanks(mut text: &[u8]) -> &[u8] {
            while let [b' ' | b'\t', rest @ ..] = text {
                text = rest;
            }
            text
        }
        let index = |text: &mut &[u8], len: usize| {
            usize::try_from(word(text, parse_digits(text)?)?).ok()?.checked_sub(1).filter(|&index| index < len)
        };
        text = skip_blanks(text);
        let row = if self.indices() > 0 { index(&mut text, self.shape.0)? } else { 0 };
        let col = if self.indices() > 1 { index(&mut text, self.shape.1)? } else { 0 };
        let part = |text: &mut &[u8]| word(text, T::Part::parse_start(text)?);
        let value = match self.field {
            Field::Pattern => T::one(),
            Field::Real => T::join(part(&mut text)?, zero()),
            Field::Complex => T::join(part(&mut text)?, part(&mut text)?),
        };
        Some(line_end_len(text)).filter(|&len| len > 0).map(|len| ((row, col, value), &text[len..]))
    }

    #[cold]
    fn parse_any<T: Element>(&self, line: &[u8]) -> Outcome<Entry<T>> {
        let words: Vec<&[u8]> = words(line).take_while(|word| !word.starts_with(b"%")).take(5).collect();
        let (indices, values) = words.split_at(self.indices().min(words.len()));
        if words.len() != self.indices() + self.values() {
            return Err(fail!(
                Malformed,
                "the banner calls for {} numbers in an entry, but the line is {}",
                self.indices() + self.values(),
                quoted(line)
            ));
        }
        let index = |k: usize, what: &str, len: usize| {
            let Some(word) = indices.get(k) else { return Ok(0) };
            let index = parse::<u64>(word)
                .ok()
                .and_then(|index| usize::try_from(index).ok()?.checked_sub(1))
                .filter(|&index| index < len);
            index.ok_or_else(|| {
                fail!(
                    Malformed,
                    "the {what} {} is not in a {} matrix, whose indices start at 1",
                    quoted(word),
                    Show(self.shape)
                )
            })
        };
        let value = match values {
            [] => T::one(),
            [re, im @ ..] => T::join(parse(re)?, im.first().map_or(Ok(zero()), |im| parse(im))?),
        };
        Ok((index(0, "row", self.shape.0)?, index(1, "column", self.shape.1)?, value))
    }
}
