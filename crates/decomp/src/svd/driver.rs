//! The SVD of a matrix that is not wide: picks the reduction and the iteration, and sizes their workspace.
//!
//! `A = Q B Pᴴ` and `B = U₁ Σ V₁ᵀ` give `U = Q U₁` and `V = P V₁`. A tall matrix is first reduced to its triangle `R`.
//!
//! T. Chan, "An improved algorithm for computing the singular value decomposition", ACM TOMS 8(1), 1982.

use super::qr_iteration::Vectors;
use super::{QrPivoting, SvdMethod, bidiagonal, divide, jacobi, merge, qr_iteration, two_stage};
use crate::error::FactorError;
use crate::operator::Reflections;
use crate::qr::factor;
use crate::qr::pivoting::{self, Pivoting};
use crate::storage::take;
use fusemat_core_expr::internal::{
    Shape, as_real, carve, reflect_in_blocks, swap_rows_in_order, tunable, workspace_to_reflect,
};
use fusemat_core_expr::{ComplexField, HouseholderSequence, MatrixMut};

tunable! {
    /// Up to this order, the QR iteration finds vectors sooner than divide and conquer.
    pub const MAX_BY_QR = 28;
    /// A larger matrix is divided into parts of at most this order.
    pub const LEAF = 16;
}

/// The work to be done.
#[derive(Clone, Copy)]
pub struct Job {
    pub shape: Shape,
    /// The columns of `U`: none, those of the matrix, or its rows.
    pub u_cols: usize,
    pub wants_v: bool,
    pub method: SvdMethod,
    /// Whether the workspace may exceed a few vectors.
    pub may_allocate: bool,
}

pub struct Buffers<'a, T: ComplexField> {
    pub scalars: &'a mut [T],
    pub reals: &'a mut [T::Real],
    pub indices: &'a mut [usize],
}

impl Job {
    /// QR and the bidiagonalization of `R` take `2 m n² + 2 n³` flops, against `4 m n² - 4 n³/3`.
    fn takes_qr_first(&self) -> bool {
        self.may_allocate && 5 * self.shape.0 >= 8 * self.shape.1
    }

    /// The size of the parts, if the matrix is divided.
    fn leaf(&self) -> Option<usize> {
        let (max_by_qr, leaf) = match self.method {
            SvdMethod::Automatic => (MAX_BY_QR.get(), LEAF.get()),
            SvdMethod::DivideAndConquer { switch_size } => (switch_size, switch_size),
            SvdMethod::Qr | SvdMethod::Jacobi(_) => return None,
        };
        (self.may_allocate && self.shape.1 > max_by_qr && (self.u_cols > 0 || self.wants_v)).then_some(leaf)
    }

    fn divides(&self) -> bool {
        self.leaf().is_some()
    }

    /// Whether a matrix of this shape is bidiagonalized in two stages.
    fn takes_two_stages<T>(&self, shape: Shape) -> bool {
        self.may_allocate && self.u_cols == 0 && !self.wants_v && two_stage::pays::<T>(shape)
    }

    /// The lengths of the workspace. Without allocation, each is at most twice the columns.
    #[inline]
    pub fn workspace_len<T: ComplexField>(&self) -> [usize; 3] {
        let (rows, n) = self.shape;
        if !self.may_allocate || n == 0 {
            return [2 * n; 3];
        }
        let to_reflect = workspace_to_reflect(n, (rows, self.u_cols.max(n)));
        if let SvdMethod::Jacobi(_) = self.method {
            return [n + to_reflect, 2 * n, 2 * n];
        }
        let (for_qr, reduced) = if self.takes_qr_first() { (n + n * n, (n, n)) } else { (0, self.shape) };
        let to_reduce = match self.takes_two_stages::<T>(reduced) {
            true => two_stage::workspace_len(reduced),
            false => bidiagonal::workspace_len::<T>(reduced),
        };
        let scalars = for_qr + 2 * n + to_reflect.max(to_reduce);
        if !self.divides() {
            return [scalars, n, 0];
        }
        // Real vectors are computed where they end up.
        let separate = [self.u_cols > 0, self.wants_v].iter().filter(|&&is_wanted| !is_wanted || T::IS_COMPLEX).count();
        [scalars, n + separate * n * n + merge::workspace_len(n).0, merge::workspace_len(n).1]
    }

    /// Destroys the matrix, which is in range and not empty. Vectors that are not wanted have no rows.
    ///
    /// `MAY_ALLOCATE` repeats the field, so that a fixed size does not compile the algorithms for large ones.
    pub fn run<T: ComplexField, const MAY_ALLOCATE: bool>(
        &self,
        mut a: MatrixMut<'_, T>,
        values: &mut [T::Real],
        mut vectors: Vectors<'_, T>,
        mut workspace: Buffers<'_, T>,
    ) -> Result<(), FactorError> {
        let n = values.len();
        vectors.u.set_identity();
        vectors.v.set_identity();
        if let SvdMethod::Jacobi(pivoting) = self.method {
            return by_jacobi::<T, MAY_ALLOCATE>(a, pivoting, values, vectors, workspace);
        } else if const { !MAY_ALLOCATE } || !self.takes_qr_first() {
            return self.by_bidiagonal::<T, MAY_ALLOCATE>(a, values, vectors, &mut workspace);
        }
        let taus = take(&mut workspace.scalars, n);
        let mut r: MatrixMut<'_, T> = carve(&mut workspace.scalars, (n, n));
        factor::blocked(a.view_mut(), taus, workspace.scalars);
        r.assign(a.top_rows(n).upper());
        let mut corner = vectors.u.top_left_corner_mut(n.min(vectors.u.nrows()), n);
        self.by_bidiagonal::<T, MAY_ALLOCATE>(
            r,
            values,
            Vectors { u: corner.view_mut(), v: vectors.v.view_mut() },
            &mut workspace,
        )?;
        multiply(Reflections::new(a.view(), taus).sequence(), vectors.u, false, workspace.scalars);
        Ok(())
    }

    fn by_bidiagonal<T: ComplexField, const MAY_ALLOCATE: bool>(
        &self,
        mut a: MatrixMut<'_, T>,
        d: &mut [T::Real],
        mut vectors: Vectors<'_, T>,
        workspace: &mut Buffers<'_, T>,
    ) -> Result<(), FactorError> {
        let n = d.len();
        let mut scalars = &mut *workspace.scalars;
        let mut reals = &mut *workspace.reals;
        let (left_taus, right_taus, e) = (take(&mut scalars, n), take(&mut scalars, n - 1), take(&mut reals, n - 1));
        let blocks = if self.may_allocate { scalars } else { &mut [] };
        if const { MAY_ALLOCATE } && self.takes_two_stages::<T>(a.shape()) {
            two_stage::bidiagonalize(a, d, e, blocks);
            qr_iteration::diagonalize(d, e, &mut vectors)?;
            vectors.sort(d);
            return Ok(());
        }
        bidiagonal::bidiagonalize::<T, MAY_ALLOCATE>(a.view_mut(), left_taus, right_taus, blocks);
        (0..n).for_each(|k| d[k] = a[(k, k)].real());
        (0..n - 1).for_each(|k| e[k] = a[(k, k + 1)].real());
        let q = Reflections::new(a.view(), left_taus).sequence();
        let p = Reflections::new(a.transpose().view(), right_taus).sequence().with_shift(1).conjugate();
        if MAY_ALLOCATE && let Some(leaf) = self.leaf() {
            divide(d, e, leaf, &mut vectors, reals, workspace.indices)?;
        }
        multiply(q, vectors.u.view_mut(), !self.divides(), blocks);
        multiply(p, vectors.v.view_mut(), !self.divides(), blocks);
        if !self.divides() {
            qr_iteration::diagonalize(d, e, &mut vectors)?;
        }
        vectors.sort(d);
        Ok(())
    }
}

fn multiply<T: ComplexField>(
    q: HouseholderSequence<'_, T>,
    vectors: MatrixMut<'_, T>,
    is_identity: bool,
    workspace: &mut [T],
) {
    if vectors.nrows() > 0 {
        reflect_in_blocks(&q, vectors, is_identity, workspace);
    }
}

/// Puts the vectors of the bidiagonal matrix in the corners of two identities.
fn divide<T: ComplexField>(
    d: &mut [T::Real],
    e: &mut [T::Real],
    leaf: usize,
    vectors: &mut Vectors<'_, T>,
    mut reals: &mut [T::Real],
    indices: &mut [usize],
) -> Result<(), FactorError> {
    let n = d.len();
    let mut corners = [&mut vectors.u, &mut vectors.v].map(|m| {
        let rows = m.nrows().min(n);
        fusemat_core_expr::internal::into_block(m.view_mut(), (0, 0), (rows, n))
    });
    let mut separate = corners.each_mut().map(|corner: &mut MatrixMut<'_, T>| {
        (corner.nrows() == 0 || as_real(corner).is_none()).then(|| {
            let mut real: MatrixMut<'_, T::Real> = carve(&mut reals, (n, n));
            real.set_identity();
            real
        })
    });
    let mut real = corners.iter_mut().zip(&mut separate).map(|(corner, separate)| match separate {
        Some(separate) => Some(separate.view_mut()),
        None => as_real(corner),
    });
    let [u, v] = [(); 2].map(|()| real.next().flatten().expect("each side has real memory"));
    divide::divide_and_conquer(d, e, leaf, &mut Vectors { u, v }, reals, indices)?;
    for (corner, separate) in corners.iter_mut().zip(separate) {
        if let Some(real) = separate.filter(|_| corner.nrows() > 0) {
            corner.assign(real.map(T::from_real));
        }
    }
    Ok(())
}

fn by_jacobi<T: ComplexField, const MAY_ALLOCATE: bool>(
    mut a: MatrixMut<'_, T>,
    pivoting: QrPivoting,
    values: &mut [T::Real],
    mut vectors: Vectors<'_, T>,
    Buffers { mut scalars, reals, mut indices }: Buffers<'_, T>,
) -> Result<(), FactorError> {
    let n = values.len();
    let taus = take(&mut scalars, n);
    let is_pivoted = pivoting != QrPivoting::Unpivoted;
    let col_swaps = take(&mut indices, if is_pivoted { n } else { 0 });
    let row_swaps = take(&mut indices, if pivoting == QrPivoting::Full { n } else { 0 });
    match is_pivoted {
        true => pivoting::factor(a.view_mut(), taus, Pivoting { col_swaps, row_swaps, norms: reals }, &mut []),
        false if MAY_ALLOCATE => factor::blocked(a.view_mut(), taus, scalars),
        false => factor::unblocked(a.view_mut(), taus),
    }
    multiply(Reflections::new(a.view(), taus).sequence(), vectors.u.view_mut(), true, scalars);
    for (side, swaps) in [(&mut vectors.u, &*row_swaps), (&mut vectors.v, &*col_swaps)] {
        if side.nrows() > 0 {
            swap_rows_in_order(side.view_mut(), swaps, true);
        }
    }
    jacobi::diagonalize(a.top_rows_mut(n).view_mut(), values, &mut vectors)?;
    vectors.sort(values);
    Ok(())
}
