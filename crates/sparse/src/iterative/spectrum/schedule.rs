//! When to test for convergence before the basis is full.

/// A test solves a dense problem of the order of the basis. It is made once the steps since the last have cost several
/// times as much.
pub struct Schedule {
    /// The flops of a product, for each unknown.
    product: f64,
    len: f64,
    work: f64,
}

impl Schedule {
    /// A dense problem of order `m` takes as long as this many times `m³` flops on long vectors.
    const TEST: f64 = 50.0;
    const STEPS_OVER_TESTS: f64 = 8.0;

    pub fn new(dimension: usize, is_inverse: bool) -> Self {
        Self { product: if is_inverse { 1000.0 } else { 50.0 }, len: dimension as f64, work: 0.0 }
    }

    /// Counts the step that has brought the basis to `size` vectors, of at most `width`, and the products to their
    /// number. After several restarts, the part of a cycle that a test could save no longer repays it.
    pub fn is_due(&mut self, size: usize, width: usize, products: usize) -> bool {
        let order = size as f64;
        self.work += self.len * (self.product + 4.0 * order);
        let is_worthwhile = self.work >= Self::STEPS_OVER_TESTS * Self::TEST * order * order * order;
        let is_due = size == width || (is_worthwhile && products < 6 * width);
        if is_due {
            self.work = 0.0;
        }
        is_due
    }
}
