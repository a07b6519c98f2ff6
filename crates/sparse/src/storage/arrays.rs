//! The three arrays of a compressed matrix, whichever way its lanes run.

use crate::error::check_length;
use crate::vocabulary::*;
use alloc::borrow::Cow;

/// Lane `k` has the entries from `starts[k]` up to `starts[k + 1]`.
#[derive(Clone, Debug)]
pub struct Arrays<T, I> {
    pub starts: Vec<I>,
    pub indices: Vec<I>,
    pub values: Vec<T>,
}

#[derive(Clone, Copy, Debug)]
pub struct Slices<'a, T, I> {
    pub starts: &'a [I],
    pub indices: &'a [I],
    pub values: &'a [T],
}

impl<T: Number, I: SparseIndex> Arrays<T, I> {
    pub fn empty(lanes: usize) -> Self {
        Self { starts: vec![I::new(0); lanes + 1], indices: Vec::new(), values: Vec::new() }
    }

    #[inline(always)]
    pub fn slices(&self) -> Slices<'_, T, I> {
        Slices { starts: &self.starts, indices: &self.indices, values: &self.values }
    }

    /// Has `fill` push the entries of each lane in turn.
    #[inline(always)]
    pub fn by_lanes(
        lanes: usize,
        capacity: usize,
        mut fill: impl FnMut(usize, &mut Vec<I>, &mut Vec<T>),
    ) -> Result<Self, SparseError> {
        let capacity = capacity.min(I::MAX);
        let (mut starts, mut indices, mut values) =
            (Vec::with_capacity(lanes + 1), Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        starts.push(I::new(0));
        for lane in 0..lanes {
            fill(lane, &mut indices, &mut values);
            starts.push(I::check(values.len())?);
        }
        indices.shrink_to_fit();
        values.shrink_to_fit();
        Ok(Self { starts, indices, values })
    }

    #[inline]
    pub fn collect(source: &impl Lanes<T>, lanes: usize) -> Result<Self, SparseError> {
        Self::by_lanes(lanes, source.most(0..lanes), |lane, indices, values| {
            source.lane(lane).for_each(|(index, value)| {
                indices.push(I::new(index));
                values.push(value);
            });
        })
    }

    /// A stable counting sort. `entries` gives each entry's lane, index and value, and `counts[k + 1]` is the number in
    /// lane `k`. Their sum fits the index type.
    #[inline(always)]
    pub fn scatter(mut counts: Vec<I>, entries: impl FnOnce(&mut Scatter<'_, T, I>)) -> Self {
        // Each count becomes the start of its lane, one place late, and grows to the start of the next.
        let mut len = 0;
        for count in &mut counts[1..] {
            len += core::mem::replace(count, I::new(len)).get();
        }
        let (mut indices, mut values) = (vec![I::new(0); len], vec![T::zero(); len]);
        entries(&mut Scatter { next: &mut counts[1..], indices: &mut indices, values: &mut values });
        Self { starts: counts, indices, values }
    }

    /// Keeps the entries that pass, given their lane, index and value. Those are moved only once they have all been
    /// tested.
    pub fn retain(&mut self, mut keeps: impl FnMut(usize, usize, T) -> bool) {
        let slices = self.slices();
        let tests = (0..slices.len()).flat_map(|lane| slices.range(lane).map(move |place| (lane, place)));
        let is_kept: Vec<bool> =
            tests.map(|(lane, place)| keeps(lane, self.indices[place].get(), self.values[place])).collect();
        let (mut len, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            for place in (start..end.get()).filter(|&place| is_kept[place]) {
                (self.indices[len], self.values[len], len) = (self.indices[place], self.values[place], len + 1);
            }
            start = core::mem::replace(end, I::new(len)).get();
        }
        self.indices.truncate(len);
        self.values.truncate(len);
    }
}

pub struct Scatter<'a, T, I> {
    next: &'a mut [I],
    indices: &'a mut [I],
    values: &'a mut [T],
}

impl<T, I: SparseIndex> Scatter<'_, T, I> {
    #[inline(always)]
    pub fn put(&mut self, lane: usize, index: usize, value: T) {
        let place = self.next[lane].get();
        self.next[lane] = I::new(place + 1);
        (self.indices[place], self.values[place]) = (I::new(index), value);
    }
}

#[inline(always)]
pub fn increment<I: SparseIndex>(count: &mut I) {
    *count = I::new(count.get() + 1);
}

impl<'a, T: Number, I: SparseIndex> Slices<'a, T, I> {
    /// The lanes.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn range(self, lane: usize) -> Range<usize> {
        self.starts[lane].get()..self.starts[lane + 1].get()
    }

    #[inline(always)]
    pub fn entries(self, lane: usize) -> impl Iterator<Item = (usize, T)> + 'a {
        let range = self.range(lane);
        self.indices[range.clone()].iter().zip(&self.values[range]).map(|(index, &value)| (index.get(), value))
    }

    /// The place of an entry in the arrays, or where it would go.
    #[inline]
    pub fn find(self, lane: usize, index: usize) -> Result<usize, usize> {
        let range = self.range(lane);
        let found = self.indices[range.clone()].binary_search(&I::new(index));
        found.map(|place| range.start + place).map_err(|place| range.start + place)
    }

    pub fn to_owned(self) -> Arrays<T, I> {
        Arrays { starts: self.starts.to_vec(), indices: self.indices.to_vec(), values: self.values.to_vec() }
    }

    /// The lanes that run the other way, of which there are `inner`. Their indices ascend even if these do not.
    pub fn transposed(self, inner: usize) -> Arrays<T, I> {
        let mut counts = vec![I::new(0); inner + 1];
        let tally = &mut counts[1..];
        self.indices.iter().for_each(|index| increment(&mut tally[index.get()]));
        Arrays::scatter(counts, |out| {
            (0..self.len()).for_each(|lane| self.entries(lane).for_each(|(index, value)| out.put(index, lane, value)));
        })
    }

    /// Checks arrays from outside.
    pub fn check(self, shape: Shape, by_rows: bool) -> Result<(), SparseError> {
        let (lanes, inner) = oriented(shape, by_rows);
        I::check_shape(shape)?;
        check_length("starts", self.starts.len(), lanes + 1)?;
        check_length("values", self.values.len(), self.indices.len())?;
        let is_wrong = |&lane: &usize| {
            let (start, len) = (self.starts[lane].get(), self.indices.len());
            (lane == 0 && start != 0)
                || (lane == lanes && start != len)
                || start > len
                || (lane > 0 && start < self.starts[lane - 1].get())
        };
        (0..=lanes).find(is_wrong).map_or(Ok(()), |lane| Err(SparseError::BadStart { lane }))?;
        for (lane, entry) in (0..lanes).flat_map(|lane| self.range(lane).map(move |entry| (lane, entry))) {
            let index = self.indices[entry].get();
            if index >= inner {
                let (row, col) = oriented((lane, index), by_rows);
                return Err(SparseError::OutOfRange { entry, row, col, shape });
            } else if entry > self.starts[lane].get() && index <= self.indices[entry - 1].get() {
                return Err(SparseError::Unsorted { lane, entry });
            }
        }
        Ok(())
    }
}

/// Stored lanes: a matrix's own, or a temporary.
pub struct Stored<'a, T: Clone, I: Clone> {
    starts: Cow<'a, [I]>,
    indices: Cow<'a, [I]>,
    values: Cow<'a, [T]>,
}

impl<T: Number, I: SparseIndex> Stored<'_, T, I> {
    #[inline(always)]
    pub fn slices(&self) -> Slices<'_, T, I> {
        Slices { starts: &self.starts, indices: &self.indices, values: &self.values }
    }
}

impl<'a, T: Clone, I: Clone> From<Slices<'a, T, I>> for Stored<'a, T, I> {
    fn from(Slices { starts, indices, values }: Slices<'a, T, I>) -> Self {
        Self { starts: starts.into(), indices: indices.into(), values: values.into() }
    }
}

impl<T: Clone, I: Clone> From<Arrays<T, I>> for Stored<'_, T, I> {
    fn from(Arrays { starts, indices, values }: Arrays<T, I>) -> Self {
        Self { starts: starts.into(), indices: indices.into(), values: values.into() }
    }
}

impl<T: Number, I: SparseIndex> Lanes<T> for Stored<'_, T, I> {
    #[inline(always)]
    fn lane(&self, lane: usize) -> impl Iterator<Item = (usize, T)> {
        self.slices().entries(lane)
    }

    #[inline]
    fn most(&self, lanes: Range<usize>) -> usize {
        self.starts[lanes.end].get() - self.starts[lanes.start].get()
    }
}
