//! Permutations, reflections and rotations against their full matrices, and at the ends of the range.

use crate::support::{Placed, Placement, allocations, config, labelled, placements, times};
use fusemat::prelude::*;
use fusemat::{Applicable, PermutationError};
use proptest::prelude::*;

/// Asserts that the factor multiplies in place as `full` does, from both sides.
fn check_applying<T: ComplexField + Random>(
    factor: impl Applicable<T> + Copy,
    full: &MatrixX<T>,
    cols: usize,
    placement: Placement,
) {
    let (n, values) = (full.nrows(), MatrixX::<T>::random_seeded(full.nrows(), cols, 9));
    let mut left = Placed::new((n, cols), placement, T::from_f64(f64::NAN), |i, j| values[(i, j)]);
    let mut right = Placed::new((cols, n), placement, T::from_f64(f64::NAN), |i, j| values[(j, i)]);
    left.view_mut().apply_on_the_left(factor);
    right.view_mut().apply_on_the_right(factor);
    let tolerance = T::Real::epsilon() * T::Real::from_f64(4.0 * n as f64 + 4.0);
    assert!(left.view().is_approx(times(full, &values), tolerance));
    assert!(right.view().is_approx(times(values.transpose(), full), tolerance));
}

fn reflection<T: ComplexField>(v: &VectorX<T>, tau: T) -> MatrixX<T> {
    MatrixX::<T>::identity(v.len(), v.len()) - times(v, v.adjoint()) * tau
}

fn check_sequence<T: ComplexField + Random>((n, len, shift): (usize, usize, usize), cols: usize, placement: Placement) {
    let (mut vectors, mut taus) = (MatrixX::<T>::random_seeded(n, len, 1), VectorX::<T>::zeros(len));
    let mut full = MatrixX::<T>::identity(n, n);
    for k in 0..len {
        let (h, _) = vectors.col(k).tail(n - k - shift).householder();
        let mut v = VectorX::<T>::unit(n, k + shift);
        v.tail_mut(h.essential().len()).assign(h.essential());
        vectors.col_mut(k).assign(&v);
        vectors.col_mut(k).head_mut(k + shift + 1).fill(T::from_f64(f64::NAN));
        taus[k] = if k % 7 == 3 { T::zero() } else { h.tau() };
        full -= times(times(&full, &v), v.adjoint()) * taus[k];
    }
    let (by_rows, tolerance) = (vectors.transpose().eval(), T::Real::epsilon() * T::Real::from_f64(4.0 * n as f64));
    let q = HouseholderSequence::new(vectors.view(), taus.view()).with_shift(shift);
    assert!(q.first_columns::<Dyn>(n / 2).is_approx(full.left_cols(n / 2), tolerance));
    let same = HouseholderSequence::from_rows(by_rows.view(), taus.view()).with_shift(shift);
    let forms = [
        (same, full.eval()),
        (q.adjoint(), full.adjoint().eval()),
        (q.transpose(), full.transpose().eval()),
        (q.conjugate(), full.conjugate().eval()),
    ];
    for (q, full) in forms {
        assert!(q.to_dense().is_approx(&full, tolerance));
        check_applying(q, &full, cols, placement);
    }
}

/// Magnitudes from the smallest subnormal number to the largest, and zero.
fn extremes() -> impl Strategy<Value = f64> {
    let scales =
        prop::sample::select(vec![0.0, 2e-323, 1e-310, 1e-300, 1e-160, 1e-20, 1.0, 1.0, 1e160, 1e300, 1.7e308]);
    (scales, -1.0..1.0).prop_map(|(scale, x): (f64, f64)| scale * x)
}

/// Real and complex numbers whose parts have any magnitudes, or similar ones.
fn hard_numbers<const N: usize>() -> impl Strategy<Value = [Complex<f64>; N]> {
    let apart = prop::array::uniform((extremes(), extremes()).prop_map(|(re, im)| Complex::new(re, im)));
    let together = (extremes(), prop::array::uniform((-1.0..1.0, -1.0..1.0)))
        .prop_map(|(scale, parts): (f64, [(f64, f64); N])| parts.map(|(re, im)| Complex::new(re, im) * scale));
    prop_oneof![apart, together]
}

/// The values over their largest part, so that a test's own arithmetic stays in range.
fn normalized<T: ComplexField<Real = f64>>(values: &[T]) -> (VectorX<T>, f64) {
    let largest = values.iter().map(|x| x.real().abs().max(x.imag().abs())).fold(5e-324, f64::max);
    (values.iter().map(|x| x.unscale(largest)).collect(), largest)
}

/// Asserts that `result` is `expected * scale`, as nearly as the type can hold that.
fn assert_scaled<T: ComplexField<Real = f64>>(result: T, expected: T, scale: f64) {
    let is_near = (result.unscale(scale) - expected).abs() <= 8.0 * f64::EPSILON + 1e-323 / scale;
    assert!(
        is_near || (expected.abs() * scale).is_infinite() && !result.is_nan(),
        "{result:?} against {expected:?} * {scale:e}"
    );
}

fn check_hard_input<T: ComplexField<Real = f64>>([p, q, r]: [T; 3]) {
    let (h, beta) = vector![p, q, r].householder();
    let ((x, scale), full) = (normalized(&[p, q, r]), h.to_dense());
    let image = full * x;
    assert!(full.is_unitary(8.0 * f64::EPSILON) && image.tail(2).norm() <= 8.0 * f64::EPSILON, "{h:?}");
    assert_scaled(T::from_real(beta), image[0], scale);

    let ((rotation, length), (mut x, scale)) = (JacobiRotation::givens(p, q), normalized(&[p, q]));
    x.rotate_rows(0, 1, rotation.adjoint());
    assert!(rotation.to_dense().is_unitary(8.0 * f64::EPSILON) && x[1].abs() <= 4.0 * f64::EPSILON, "{rotation:?}");
    assert!(rotation.c().imag() == 0.0 && rotation.c().real() >= 0.0);
    assert_scaled(length, x[0], scale);

    let (rotation, (b, _)) = (
        JacobiRotation::jacobi(p.real(), q, r.real()),
        normalized(&[T::from_real(p.real()), q, T::from_real(r.real())]),
    );
    let mut b = matrix![b[0], b[1]; b[1].conj(), b[2]];
    b.rotate_rows(0, 1, rotation.adjoint());
    b.rotate_cols(0, 1, rotation);
    assert!(
        rotation.to_dense().is_unitary(8.0 * f64::EPSILON) && b[(0, 1)].abs() <= 8.0 * f64::EPSILON,
        "{rotation:?}"
    );
    assert!(rotation.s().abs() <= rotation.c().real() * (1.0 + 4.0 * f64::EPSILON));
}

fn permutations() -> impl Strategy<Value = Vec<usize>> {
    (0..14_usize).prop_flat_map(|n| Just(Vec::from_iter(0..n)).prop_shuffle())
}

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn reflections_and_rotations_are_right_at_any_scale(values in hard_numbers::<3>()) {
        check_hard_input(values);
        check_hard_input(values.map(|z| z.re));
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn a_permutation_acts_as_its_matrix(indices in permutations(), cols in 0..7_usize, placement in placements()) {
        let (n, p) = (indices.len(), Permutation::from_indices(indices.clone()).unwrap());
        let (full, m) = (MatrixXi::from_fn(n, n, |i, j| i32::from(indices[j] == i)), labelled(n, cols));
        prop_assert_eq!((p.to_dense::<i32>(), p.inverse().to_dense::<i32>()), (full.clone(), full.transpose().eval()));
        prop_assert_eq!(&p * (&m + &m) - &m, times(&full, &m) * 2 - &m);
        prop_assert_eq!(m.transpose() * &p, times(m.transpose(), &full));
        prop_assert_eq!((p.inverse() * (&p * m.clone()), m.transpose() * p.clone()),
            (m.clone(), times(m.transpose(), &full)));

        let (other, mut swapped, mut expected) =
            (Permutation::from_indices((0..n).map(|i| (i + 1) % n)).unwrap(), p.clone(), full.clone());
        prop_assert_eq!((&p * &other).inverse().to_dense::<i32>().transpose().eval(),
            times(&full, other.to_dense::<i32>()));
        for (i, j) in (1..n).map(|i| (i, i / 3)) {
            swapped.swap_rows(i, j);
            swapped.swap_cols(j, n - i);
            expected.swap_rows(i, j);
            expected.swap_cols(j, n - i);
        }
        prop_assert_eq!((swapped.to_dense::<i32>(), &swapped * labelled(n, 2)),
            (expected.clone(), times(&expected, labelled(n, 2))));

        let inversions =
            (0..n).flat_map(|i| (0..i).map(move |j| (i, j))).filter(|&(i, j)| indices[i] < indices[j]).count();
        prop_assert_eq!(p.determinant(), if inversions % 2 == 0 { 1 } else { -1 });
        check_applying(&p, &full.cast::<f64>().eval(), cols, placement);
    }

    #[test]
    fn transpositions_swap_from_the_first_row_on(picks in prop::collection::vec(0..99_usize, 0..12), placement in
        placements()) {
        let (n, mut full) = (picks.len(), MatrixXd::identity(picks.len(), picks.len()));
        let swaps = Transpositions::from_indices(picks.iter().map(|pick| pick % n)).unwrap();
        (0..n).for_each(|i| full.swap_rows(i, picks[i] % n));
        prop_assert_eq!(Permutation::from(&swaps).to_dense::<f64>(), full.view());
        prop_assert_eq!(&full * &swaps.inverse(), MatrixXd::identity(n, n));
        prop_assert_eq!(swaps.determinant(), Permutation::from(&swaps).determinant());
        check_applying(&swaps, &full, 6, placement);
    }

    #[test]
    fn a_reflection_acts_as_its_matrix(n in 1..30_usize, cols in prop_oneof![0..5_usize, 60..70_usize], placement in
        placements()) {
        let (mut v, tau) = (VectorXcd::random_seeded(n, 1), Complex::new(0.4, -0.1) / n as f64);
        let h = Householder::new(v.tail(n - 1), tau);
        v[0] = Complex::ONE;
        check_applying(&h, &reflection(&v, tau), cols, placement);
        check_applying(h.adjoint(), &reflection(&v, tau.conj()), cols, placement);
    }

    #[test]
    fn rotations_act_as_their_matrices(shape in (2..40_usize, 2..40_usize), placement in placements()) {
        let [first, second] = [1, 2].map(Vector2cd::random_seeded).map(|x| JacobiRotation::givens(x[0], x[1]).0);
        let (rotation, values) = (first * second.transpose(), MatrixXcd::random_seeded(shape.0, shape.1, 3));
        prop_assert!(rotation.to_dense().is_approx(first.to_dense() * second.to_dense().transpose(), 1e-15));
        let (rows, cols, mut expected) = ([shape.0 - 1, 0], [0, shape.1 - 1], values.clone());
        expected.slice_mut(rows, ..).assign(times(rotation.to_dense(), values.slice(rows, ..)));
        let rotated = times(expected.slice(.., cols), first.to_dense());
        expected.slice_mut(.., cols).assign(rotated);
        SimdLevel::for_each(|_| {
            let mut m = Placed::new(shape, placement, Complex::ZERO, |i, j| values[(i, j)]);
            m.view_mut().rotate_rows(rows[0], rows[1], rotation);
            m.view_mut().rotate_cols(cols[0], cols[1], first);
            assert!(m.view().is_approx(&expected, 1e-15));
        });
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn a_sequence_acts_as_the_product_of_its_reflections(
        (n, shift) in (prop_oneof![2..9_usize, 22..30_usize, 50..60_usize], 0..2_usize),
        unused in prop_oneof![Just(0), 0..12_usize],
        cols in prop_oneof![0..3_usize, 7..20_usize, 100..101_usize],
        placement in placements(),
    ) {
        let sizes = (n, (n - shift).saturating_sub(unused), shift);
        check_sequence::<f32>(sizes, cols, placement);
        check_sequence::<Complex<f64>>(sizes, cols, placement);
    }
}

#[test]
fn fixed_sizes_never_allocate() {
    let (a, taus) = (Matrix::<f64, Const<30>, Const<30>>::random_seeded(1), Vector::<f64, Const<30>>::constant(0.1));
    let heap = allocations(|| {
        let p = Permutation::from_vector(vector![2, 0, 1]).unwrap();
        let mut m: Matrix3d = a.fixed_block::<3, 3>(0, 0) * p.inverse() * &p;
        m.apply_on_the_left(&p);
        assert!(m.row(2) == a.row(0).head(3) && p.determinant() == 1);
        let (h, beta) = m.col(0).householder();
        assert!((h * m.col(0)).is_approx(vector![beta, 0.0, 0.0], 1e-15));
        let q = HouseholderSequence::new(a.view(), taus.view());
        assert!((q * a).is_approx(q.to_dense() * a, 1e-14));
    });
    assert_eq!(heap, 0);
}

#[test]
fn bad_input_is_an_error_or_a_panic_that_says_why() {
    let error = Permutation::from_indices([0, 3, 1]).unwrap_err();
    assert!(matches!(error, PermutationError::OutOfRange { index: 3, position: 1, len: 3, .. }));
    assert!(matches!(Permutation::from_indices([2, 0, 2]), Err(PermutationError::Repeated { positions: (0, 2), .. })));
    assert!(Transpositions::from_indices([0, usize::MAX]).is_err());

    let (mut a, p) = (MatrixXd::ones(3, 4), Permutation::identity(4));
    assert_refused!(&p * &a, "4x4 against 3x4");
    assert_refused!(a.transpose() * &p, "4x3 against 4x4");
    assert_refused!(&p * Permutation::identity(3), "4x4 against 3x3");
    assert_refused!(a.apply_on_the_left(&p), "4x4 against 3x4");
    assert_refused!(a.rotate_rows(1, 3, JacobiRotation::identity()), "row 3", "3x4");
    assert_refused!(a.rotate_cols(2, 2, JacobiRotation::identity()), "two different columns");
    assert_refused!(VectorXd::zeros(0).householder(), "0x1");
    assert_refused!(HouseholderSequence::new(a.view(), a.col(0).view()).with_shift(1), "3 reflections", "3x4");

    for bad in [f64::NAN, f64::INFINITY] {
        for (p, q) in [(bad, 1.0), (1.0, bad), (0.0, bad), (bad, 0.0)] {
            assert!(!JacobiRotation::givens(p, q).1.is_finite() && !vector![p, q].householder().1.is_finite());
        }
    }
}
