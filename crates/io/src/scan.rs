//! Searches in text, each compiled once.
//!
//! The methods of `str` are generic in their pattern, and are inlined at every call. The table reader has dozens
//! of calls, whose copies would take much of this crate's build time, and gain it no speed. Code that runs for every
//! line or cell calls the methods of `str` directly.

use std::str::Split;

/// The methods of `str` whose names these begin with, for one kind of pattern each.
pub trait Scan {
    fn contains_char(&self, pattern: char) -> bool;
    fn contains_any(&self, pattern: &[char]) -> bool;
    fn contains_where(&self, pattern: fn(char) -> bool) -> bool;
    fn split_once_char(&self, pattern: char) -> Option<(&str, &str)>;
    fn split_char(&self, pattern: char) -> Outlined<Split<'_, char>>;
    fn split_any(&self, pattern: &'static [char]) -> Outlined<Split<'_, &'static [char]>>;
    fn trim_blanks(&self) -> &str;
    fn trim_any(&self, pattern: &[char]) -> &str;
    fn trim_start_any(&self, pattern: &[char]) -> &str;
    fn parse_u32(&self) -> Option<u32>;
}

impl Scan for str {
    #[inline(never)]
    fn contains_char(&self, pattern: char) -> bool {
        self.contains(pattern)
    }
    #[inline(never)]
    fn contains_any(&self, pattern: &[char]) -> bool {
        self.contains(pattern)
    }
    #[inline(never)]
    fn contains_where(&self, pattern: fn(char) -> bool) -> bool {
        self.contains(pattern)
    }
    #[inline(never)]
    fn split_once_char(&self, pattern: char) -> Option<(&str, &str)> {
        self.split_once(pattern)
    }
    #[inline(never)]
    fn split_char(&self, pattern: char) -> Outlined<Split<'_, char>> {
        Outlined(self.split(pattern))
    }
    #[inline(never)]
    fn split_any(&self, pattern: &'static [char]) -> Outlined<Split<'_, &'static [char]>> {
        Outlined(self.split(pattern))
    }
    #[inline(never)]
    fn trim_blanks(&self) -> &str {
        self.trim()
    }
    #[inline(never)]
    fn trim_any(&self, pattern: &[char]) -> &str {
        self.trim_start_any(pattern).trim_end_matches(pattern)
    }
    #[inline(never)]
    fn trim_start_any(&self, pattern: &[char]) -> &str {
        self.trim_start_matches(pattern)
    }
    #[inline(never)]
    fn parse_u32(&self) -> Option<u32> {
        self.parse().ok()
    }
}

/// An iterator whose `next` is compiled once, and not into each loop over it.
#[derive(Clone)]
pub struct Outlined<I>(pub I);

impl<I: Iterator> Iterator for Outlined<I> {
    type Item = I::Item;

    #[inline(never)]
    fn next(&mut self) -> Option<I::Item> {
        self.0.next()
    }
}
