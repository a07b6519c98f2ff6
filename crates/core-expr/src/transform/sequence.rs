//! Products of Householder reflections, applied in blocks.

use super::Applicable;
use super::householder::reflect;
use crate::dim::{Bounded, Const, Dim, Dyn};
use crate::matrix::aliases::{Matrix, MatrixMut, MatrixRef};
use crate::matrix::{MatrixBase, MatrixKind, Operand};
use crate::node::{Node, Owned, Sealed};
use crate::shape::{Shape, Show};
use core::marker::PhantomData;
use core::ops::{Mul, Range};
use fusemat_kernels::ComplexField;

fusemat_kernels::tunable! {
    /// The reflections that are applied as one.
    const BLOCK = 48;
    /// A matrix of fewer coefficients takes one reflection at a time.
    const MIN_BLOCKED_LEN = 64 * 64;
}

/// The product `H₀ H₁ ⋯` of [`Householder`](crate::Householder) reflections, as QR and its relatives store them.
///
/// Reflection `k` acts on the rows from `k + shift` on. Its essential part is what column `k` of a matrix has
/// below that row; the rest of the matrix is not read. Long sequences are applied in blocks, by matrix
/// products, with a workspace of 48 rows and columns. With a fixed `D`, nothing is allocated.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = matrix![3.0, 1.0; 4.0, 2.0; 0.0, 2.0];
/// let (mut qr, mut taus) = (a, Vector2d::zeros());
/// for k in 0..2 {
///     let mut corner = qr.bottom_right_corner_mut(3 - k, 2 - k);
///     let (mut first, mut rest) = corner.split_at_col_mut(1);
///     let mut column = first.col_mut(0);
///     let (h, _) = column.householder_in_place();
///     rest.apply_on_the_left(h);
///     taus[k] = h.adjoint().tau();
/// }
/// let q = HouseholderSequence::new(qr.view(), taus.view());
/// assert!((q * qr.upper()).is_approx(a, 1e-15));
/// ```
///
/// # References
///
/// T. Joffrain, T. M. Low, E. Quintana-Ortí, R. van de Geijn and F. Van Zee, "Accumulating Householder
/// transformations, revisited", ACM TOMS 32(2), 2006.
#[derive(Clone, Copy, Debug)]
pub struct HouseholderSequence<'a, T: ComplexField, D: Dim = Dyn> {
    /// Invariant: `D` holds its rows. It has a column for each `tau`, and `shift` more rows at least.
    vectors: MatrixRef<'a, T>,
    taus: MatrixRef<'a, T, Dyn, Const<1>>,
    shift: usize,
    is_transposed: bool,
    is_conjugated: bool,
    rows: PhantomData<D>,
}

impl<'a, T: ComplexField, D: Dim> HouseholderSequence<'a, T, D> {
    /// One reflection for each of `taus`, along the first columns of `vectors`.
    ///
    /// # Panics
    ///
    /// If `vectors` has fewer rows or columns than that.
    #[doc = example!(
        "let (vectors, taus) = (matrix![f64::NAN; 1.0], vector![1.0]);",
        "assert_eq!(HouseholderSequence::new(vectors.view(), taus.view()) * vector![1.0, 2.0], vector![-2.0, -1.0]);"
    )]
    #[doc(alias = "householderSequence")]
    #[track_caller]
    pub fn new(vectors: MatrixRef<'a, T, D, impl Dim>, taus: MatrixRef<'a, T, impl Dim, Const<1>>) -> Self {
        let (vectors, taus) = (vectors.into_dynamic(), MatrixBase::from_node(taus.node));
        Self { vectors, taus, shift: 0, is_transposed: false, is_conjugated: false, rows: PhantomData }.with_shift(0)
    }

    /// Like [`new`](Self::new), for essential parts that lie in rows, to the right of the diagonal.
    ///
    /// # Panics
    ///
    /// If `vectors` has fewer rows or columns than there are `taus`.
    #[doc = example!(
        "let (vectors, taus) = (matrix![f64::NAN, 1.0], vector![1.0]);",
        "assert_eq!(HouseholderSequence::from_rows(vectors.view(), taus.view()).essential(0), vector![1.0]);"
    )]
    #[doc(alias = "rightHouseholderSequence")]
    #[track_caller]
    pub fn from_rows(vectors: MatrixRef<'a, T, impl Dim, D>, taus: MatrixRef<'a, T, impl Dim, Const<1>>) -> Self {
        Self::new(vectors.transpose().view(), taus)
    }

    /// The sequence of the first `len` reflections.
    ///
    /// # Panics
    ///
    /// If there are fewer.
    #[doc = example!(
        "let a = Matrix2d::ones();",
        "let q = HouseholderSequence::new(a.view(), a.col(0).view());",
        "assert_eq!(q.with_length(0).to_dense(), Matrix2d::identity());"
    )]
    #[doc(alias = "setLength")]
    #[must_use]
    #[track_caller]
    pub fn with_length(self, len: usize) -> Self {
        assert!(len <= self.len(), "a sequence of {} reflections cannot be cut to {len}", self.len());
        Self { taus: self.taus.head(len).view(), ..self }
    }

    /// The sequence whose reflection `k` starts at row `k + shift`, as in a Hessenberg reduction for 1.
    ///
    /// # Panics
    ///
    /// If the last would start outside the matrix.
    #[doc = example!(
        "let (vectors, taus) = (Matrix2d::ones(), vector![2.0]);",
        "let q = HouseholderSequence::new(vectors.view(), taus.view()).with_shift(1);",
        "assert_eq!(q.to_dense(), matrix![1.0, 0.0; 0.0, -1.0]);"
    )]
    #[doc(alias = "setShift")]
    #[must_use]
    #[track_caller]
    pub fn with_shift(self, shift: usize) -> Self {
        let (len, shape) = (self.len(), self.vectors.shape());
        let fits = len == 0 || (len <= shape.1 && shift.saturating_add(len) <= shape.0);
        assert!(fits, "{len} reflections with a shift of {shift} do not fit in {} vectors", Show(shape));
        Self { shift, ..self }
    }

    /// The number of reflections.
    #[doc = example!("let a = Matrix2d::ones();",
        "assert_eq!(HouseholderSequence::new(a.view(), a.col(0).view()).len(), 2);")]
    #[doc(alias = "length")]
    pub fn len(&self) -> usize {
        self.taus.len()
    }

    /// Whether there are no reflections, so that the product is the identity.
    #[doc = example!("let a = Matrix2d::ones();",
        "assert!(!HouseholderSequence::new(a.view(), a.col(0).view()).is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The essential part of reflection `k`, as it is stored.
    ///
    /// # Panics
    ///
    /// If there is no such reflection.
    #[doc = example!(
        "let a = matrix![1.0, 2.0; 3.0, 4.0];",
        "assert_eq!(HouseholderSequence::new(a.view(), a.col(0).view()).essential(0), vector![3.0]);"
    )]
    #[doc(alias = "essentialVector")]
    #[track_caller]
    pub fn essential(&self, k: usize) -> MatrixRef<'a, T, Dyn, Const<1>> {
        assert!(k < self.len(), "there is no reflection {k} in a sequence of {}", self.len());
        self.vectors.col(k).tail(self.vectors.nrows() - self.shift - k - 1).view()
    }

    /// The transpose of the product.
    #[doc = example!(
        "let a = matrix![1.0, 2.0; 0.5, 4.0];",
        "let q = HouseholderSequence::new(a.view(), a.col(0).view());",
        "assert_eq!(q.transpose().to_dense(), q.to_dense().transpose());"
    )]
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self { is_transposed: !self.is_transposed, ..*self }
    }

    /// The complex conjugate of the product.
    #[doc = example!(
        "let a = vector![Complex::new(1.0, 1.0)];",
        "assert_eq!(HouseholderSequence::new(a.view(), a.view()).conjugate().to_dense(), vector![Complex::I]);"
    )]
    #[must_use]
    pub fn conjugate(&self) -> Self {
        Self { is_conjugated: !self.is_conjugated, ..*self }
    }

    /// The adjoint of the product, which is its inverse if each reflection is unitary.
    #[doc = example!(
        "let (vectors, taus) = (matrix![0.0; 1.0], vector![1.0]);",
        "let q = HouseholderSequence::new(vectors.view(), taus.view());",
        "assert_eq!(q.adjoint() * q.to_dense(), Matrix2d::identity());"
    )]
    #[doc(alias = "inverse")]
    #[must_use]
    pub fn adjoint(&self) -> Self {
        self.transpose().conjugate()
    }

    /// The full matrix.
    #[doc = example!(
        "let (vectors, taus) = (matrix![0.0; 1.0], vector![1.0]);",
        "assert_eq!(HouseholderSequence::new(vectors.view(), taus.view()).to_dense(), matrix![0.0, -1.0; -1.0, 0.0]);"
    )]
    #[doc(alias("orgqr", "ungqr"))]
    pub fn to_dense(&self) -> Matrix<T, D, D> {
        self.first_columns(self.vectors.nrows())
    }

    /// The first `cols` columns of the product, in a matrix that has `C` for that dimension.
    ///
    /// # Panics
    ///
    /// If there are fewer, or `C` cannot hold their number.
    #[doc = example!(
        "let (vectors, taus) = (matrix![0.0; 1.0], vector![1.0]);",
        "let thin: Vector2d = HouseholderSequence::new(vectors.view(), taus.view()).first_columns(1);",
        "assert_eq!(thin, vector![0.0, -1.0]);"
    )]
    #[track_caller]
    pub fn first_columns<C: Dim>(&self, cols: usize) -> Matrix<T, D, C> {
        let rows = self.vectors.nrows();
        assert!(cols <= rows, "a {} product of reflections has no {cols} columns", Show((rows, rows)));
        let mut columns = Matrix::identity_shaped((rows, cols));
        self.multiply(columns.view_mut().into_dynamic(), true);
        columns
    }

    fn multiply(&self, m: MatrixMut<'_, T>, is_upper_triangular: bool) {
        let len = if D::MAX.is_none() { workspace_to_reflect(self.len(), m.shape()) } else { 0 };
        reflect_in_blocks(self, m, is_upper_triangular, Matrix::<T, Dyn, Dyn>::zeros(len, 1).as_mut_slice());
    }
}

/// The reflections, of `len` in all, that go together to multiply a matrix of this shape.
fn block_width(len: usize, (rows, cols): Shape) -> usize {
    // A block of width b takes b / (4 cols) more arithmetic.
    if len >= 8 && cols >= 8 && rows * cols >= MIN_BLOCKED_LEN.get() && rows >= 24 {
        BLOCK.get().min(cols).min(len)
    } else {
        1
    }
}

/// The scalars that [`reflect_in_blocks`] can use. Fewer reflections or a smaller matrix never need more.
pub fn workspace_to_reflect(len: usize, shape: Shape) -> usize {
    match block_width(len, shape) {
        1 => 0,
        width => (shape.0 + width + shape.1) * width,
    }
}

/// `m ← Q m`, one reflection at a time if the workspace is too small. If `m` is upper triangular and `Q` is not
/// transposed, each reflection leaves the columns before its own first row alone, since those are still zero from there
/// down.
///
/// # Panics
///
/// If the sizes differ.
pub fn reflect_in_blocks<T: ComplexField>(
    q: &HouseholderSequence<'_, T, impl Dim>,
    m: MatrixMut<'_, T>,
    is_upper_triangular: bool,
    workspace: &mut [T],
) {
    assert_eq!(m.nrows(), q.vectors.nrows());
    let HouseholderSequence { vectors, taus, shift, is_transposed, is_conjugated, .. } = *q;
    let dynamic = HouseholderSequence { vectors, taus, shift, is_transposed, is_conjugated, rows: PhantomData };
    dynamic.multiply_in_steps(m, is_upper_triangular && !is_transposed, workspace);
}

impl<T: ComplexField> HouseholderSequence<'_, T> {
    fn multiply_in_steps(&self, mut m: MatrixMut<'_, T>, is_upper_triangular: bool, workspace: &mut [T]) {
        let (len, (rows, cols)) = (self.len(), m.shape());
        let step =
            if workspace.len() >= workspace_to_reflect(len, m.shape()) { block_width(len, m.shape()) } else { 1 };
        for index in 0..len.div_ceil(step) {
            let first = step * if self.is_transposed { index } else { len.div_ceil(step) - 1 - index };
            let top = first + self.shift;
            let mut m = m
                .bottom_right_corner_mut(rows - top, if is_upper_triangular { cols.saturating_sub(top) } else { cols });
            match step {
                1 => reflect(m.view_mut(), self.essential(first), self.conjugates_vectors(), self.tau(first)),
                _ => self.multiply_by_block(first..len.min(first + step), m.view_mut(), workspace),
            }
        }
    }

    fn tau(&self, k: usize) -> T {
        if self.is_conjugated { self.taus[k].conj() } else { self.taus[k] }
    }

    /// Both the transpose and the conjugate of a reflection reflect along the conjugate of its vector.
    fn conjugates_vectors(&self) -> bool {
        self.is_transposed != self.is_conjugated
    }

    /// The result is `M - V W`. Row `k` of `W` is `tau vᴴ` times what the earlier reflections leave of `M`, so
    /// `(I + diag(tau) G) W = diag(tau) Vᴴ M`, where `G` is one strict triangle of `Vᴴ V`.
    fn multiply_by_block(&self, block: Range<usize>, mut m: MatrixMut<'_, T>, workspace: &mut [T]) {
        let ((rows, cols), width) = (m.shape(), block.len());
        let (v, workspace) = workspace.split_at_mut(rows * width);
        let (g, w) = workspace.split_at_mut(width * width);
        let mut v = MatrixMut::from_column_major(v, rows, width);
        let mut g = MatrixMut::from_column_major(g, width, width);
        let mut w = MatrixMut::from_column_major(&mut w[..width * cols], width, cols);

        v.assign(self.vectors.block(block.start + self.shift, block.start, rows, width).unit_lower());
        if const { T::IS_COMPLEX } && self.conjugates_vectors() {
            v.update(|v| v.conjugate());
        }
        let taus = Matrix::<T, Bounded<{ BLOCK.value }>, Const<1>>::from_fn(width, |k, _| self.tau(block.start + k));
        let mut triangle = if self.is_transposed { g.strictly_lower_mut() } else { g.strictly_upper_mut() };
        triangle.assign(v.adjoint() * &v);
        w.assign(v.adjoint() * &m);
        g.apply_on_the_left(taus.as_diagonal());
        w.apply_on_the_left(taus.as_diagonal());
        (if self.is_transposed { g.unit_lower() } else { g.unit_upper() }).solve_in_place(&mut w);
        m -= &v * &w;
    }
}

macro_rules! applicable {
    ($($factor:ty),*) => {$(
        impl<T: ComplexField, D: Dim> Sealed for $factor {}

        impl<T: ComplexField, D: Dim> Applicable<T> for $factor {
            fn factor_shape(&self) -> Shape {
                (self.vectors.nrows(), self.vectors.nrows())
            }

            fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool) {
                let transpose = self.transpose();
                (if transposed { &transpose } else { self }).multiply(m.into_dynamic(), false);
            }
        }

        products_by_applying!([D: Dim] $factor, ComplexField;);
    )*};
}
applicable!(HouseholderSequence<'_, T, D>, &HouseholderSequence<'_, T, D>);

#[cfg(test)]
mod tests {
    use super::{BLOCK, MIN_BLOCKED_LEN};
    use crate::prelude::*;

    #[test]
    fn blocks_of_any_width_give_the_product_of_the_reflections() {
        let (vectors, taus) = (MatrixXcd::random_seeded(26, 11, 1), VectorXcd::random_seeded(11, 2).scale(0.1).eval());
        let (sequence, m) = (HouseholderSequence::new(vectors.view(), taus.view()), MatrixXcd::random_seeded(26, 9, 3));
        let expected = sequence * &m;
        for width in 2..=9 {
            let _forced = (BLOCK.force(width), MIN_BLOCKED_LEN.force(0));
            assert!((sequence * &m).is_approx(&expected, 1e-13), "width {width}");
        }
    }
}
