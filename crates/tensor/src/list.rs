//! A list that needs no heap for the usual ranks.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

const INLINE: usize = 8;

#[derive(Clone)]
pub struct List<X> {
    inline: [X; INLINE],
    len: usize,
    /// All the items, once there have been too many.
    spilled: Vec<X>,
}

impl<X: Copy + Default> Default for List<X> {
    #[inline]
    fn default() -> Self {
        Self { inline: [X::default(); INLINE], len: 0, spilled: Vec::new() }
    }
}

impl<X: Copy + Default> List<X> {
    #[inline]
    pub fn push(&mut self, item: X) {
        match self.inline.get_mut(self.len).filter(|_| self.spilled.is_empty()) {
            Some(slot) => *slot = item,
            None => self.spill(item),
        }
        self.len += 1;
    }

    #[cold]
    fn spill(&mut self, item: X) {
        if self.spilled.is_empty() {
            self.spilled.extend(self.inline);
        }
        self.spilled.truncate(self.len);
        self.spilled.push(item);
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn remove(&mut self, index: usize) -> X {
        let item = self[index];
        self.copy_within(index + 1.., index);
        self.len -= 1;
        item
    }
}

impl<X: Copy + Default> Extend<X> for List<X> {
    #[inline]
    fn extend<I: IntoIterator<Item = X>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

impl<X: Copy + Default> FromIterator<X> for List<X> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = X>>(items: I) -> Self {
        let mut list = Self::default();
        list.extend(items);
        list
    }
}

impl<X> Deref for List<X> {
    type Target = [X];

    #[inline]
    fn deref(&self) -> &[X] {
        if self.spilled.is_empty() { &self.inline[..self.len] } else { &self.spilled[..self.len] }
    }
}

impl<X> DerefMut for List<X> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [X] {
        if self.spilled.is_empty() { &mut self.inline[..self.len] } else { &mut self.spilled[..self.len] }
    }
}
