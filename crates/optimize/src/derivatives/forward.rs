//! Derivatives by dual numbers.

use super::nesting::Active;
use crate::scalar::{Dual, Seeded};
use crate::support::Column;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Bounded, Const, Dim, Dyn, Matrix, RealField, Vector};

/// The directions that one pass takes, if the number of inputs is not fixed.
pub const CHUNK: usize = 8;

/// The dimension of a vector of inputs, which picks the type of their duals.
///
/// A fixed size of up to 256 takes all its directions in one pass, with no allocation. Any other takes eight in each.
#[doc = example!(
    "fn slope<D: DualDim>(x: &Vector<f64, D>) -> Vector<f64, D> { gradient(x, |x| x.squared_norm()).1 }",
    "assert_eq!(slope(&vector![1.0, 2.0]), slope(&dvector![1.0, 2.0]));"
)]
pub trait DualDim: Dim {
    /// The dual number over `T`.
    type Dual<T: RealField>: RealField + Seeded<T>;
}

impl<const N: usize> DualDim for Const<N> {
    type Dual<T: RealField> = Dual<T, N>;
}

impl<const MAX: usize> DualDim for Bounded<MAX> {
    type Dual<T: RealField> = Dual<T, CHUNK>;
}

impl DualDim for Dyn {
    type Dual<T: RealField> = Dual<T, CHUNK>;
}

/// The scalar that a function of a `Vector<T, D>` is differentiated with.
#[doc = example!("let _: DualOf<f64, Const<3>> = Dual::<f64, 3>::constant(1.0);")]
pub type DualOf<T, D> = <D as DualDim>::Dual<T>;

/// The inputs, with a direction for each from `first` on.
#[inline(always)]
pub fn seeds<T: RealField, D: DualDim>(x: &[T], first: usize) -> Vector<DualOf<T, D>, D> {
    const { assert!(DualOf::<T, D>::WIDTH <= 256, "so many duals would overflow the stack; use `into_dynamic`") };
    Vector::from_fn_shaped((x.len(), 1), |i, _| Seeded::seeded(x[i], i.wrapping_sub(first)))
}

/// The first input of each pass. There is one even if there are no inputs.
#[inline(always)]
fn passes<T: RealField, D: DualDim>(len: usize) -> impl Iterator<Item = usize> {
    let width = DualOf::<T, D>::WIDTH.max(1);
    (0..len.div_ceil(width).max(1)).map(move |pass| pass * width)
}

/// The value and the derivative of a function of one number.
///
/// # Panics
///
/// Inside another derivative that has the same type of dual, since their directions would be confused. To nest
/// derivatives, give the inner one a point that is made of the outer one's duals.
#[doc = example!(
    "assert_eq!(derivative(3.0, |x| x * x), (9.0, 6.0));",
    "// d/dx (x · d/dy (x y))",
    "let (_, slope) = derivative(3.0, |x| x * derivative(Dual::constant(1.0), |y| y * x).1);",
    "assert_eq!(slope, 6.0);"
)]
#[inline]
#[track_caller]
pub fn derivative<T: RealField, F: FnOnce(Dual<T, 1>) -> Dual<T, 1>>(x: T, function: F) -> (T, T) {
    let _active = Active::new::<Dual<T, 1>, F>();
    let y = function(Dual::new(x, [T::one()]));
    (y.value(), y.gradient()[0])
}

/// The value and the gradient of a function of a vector.
///
/// For more than a few dozen inputs, [`reverse_gradient`](crate::autodiff::reverse_gradient) is faster.
///
/// # Panics
///
/// As [`derivative`] does.
#[doc = example!("assert_eq!(gradient(vector![3.0, 4.0], |x| x[0] * x[1]), (12.0, vector![4.0, 3.0]));")]
#[inline]
#[track_caller]
pub fn gradient<T: RealField, D: DualDim, F: FnMut(Vector<DualOf<T, D>, D>) -> DualOf<T, D>>(
    x: impl Column<T, D>,
    mut function: F,
) -> (T, Vector<T, D>) {
    let (x, _active): (Vector<T, D>, _) = (evaluate_as(x), Active::new::<DualOf<T, D>, F>());
    let (mut value, mut slopes) = (T::zero(), x.clone());
    for first in passes::<T, D>(x.len()) {
        let y = function(seeds(x.as_slice(), first));
        slopes.as_mut_slice()[first..].iter_mut().zip(y.partials()).for_each(|(slope, &partial)| *slope = partial);
        value = y.primal();
    }
    (value, slopes)
}

/// The value and the Jacobian of a function from vectors to vectors. Row `i` is the gradient of result `i`.
///
/// # Panics
///
/// As [`derivative`] does, or if the length of the result changes between calls.
#[doc = example!(
    "let (y, slopes) = jacobian(vector![3.0, 4.0], |x| vector![x[0] * x[1], x[1] + 1.0]);",
    "assert_eq!((y, slopes), (vector![12.0, 5.0], matrix![4.0, 3.0; 0.0, 1.0]));"
)]
#[inline]
#[track_caller]
pub fn jacobian<
    T: RealField,
    D: DualDim,
    M: Dim,
    Y: Column<DualOf<T, D>, M>,
    F: FnMut(Vector<DualOf<T, D>, D>) -> Y,
>(
    x: impl Column<T, D>,
    mut function: F,
) -> (Vector<T, M>, Matrix<T, M, D>) {
    let (x, _active): (Vector<T, D>, _) = (evaluate_as(x), Active::new::<DualOf<T, D>, F>());
    let mut result: Option<(Vector<T, M>, Matrix<T, M, D>)> = None;
    for first in passes::<T, D>(x.len()) {
        let y: Vector<DualOf<T, D>, M> = evaluate_as(function(seeds(x.as_slice(), first)));
        let (values, slopes) = result.get_or_insert_with(|| {
            (Vector::from_fn_shaped(y.shape(), |i, _| y[i].primal()), Matrix::zeros_shaped((y.len(), x.len())))
        });
        assert!(y.len() == values.len(), "a function gave {} results, and then {}", values.len(), y.len());
        for k in 0..DualOf::<T, D>::WIDTH.min(x.len() - first) {
            (0..y.len()).for_each(|i| slopes[(i, first + k)] = y[i].partials()[k]);
        }
    }
    result.expect("there has been a pass")
}

/// The value, the gradient and the Hessian of a function of a vector. The Hessian is exactly symmetric.
///
/// # Panics
///
/// As [`derivative`] does.
#[doc = example!(
    "let (_, slope, curvature) = hessian(vector![3.0, 4.0], |x| x[0] * x[0] * x[1]);",
    "assert_eq!((slope, curvature), (vector![24.0, 9.0], matrix![8.0, 6.0; 6.0, 0.0]));"
)]
#[track_caller]
pub fn hessian<T: RealField, D: DualDim, F: FnMut(Vector<Dual<DualOf<T, D>, 1>, D>) -> Dual<DualOf<T, D>, 1>>(
    x: impl Column<T, D>,
    mut function: F,
) -> (T, Vector<T, D>, Matrix<T, D, D>) {
    let (x, _active): (Vector<T, D>, _) = (evaluate_as(x), Active::new::<Dual<DualOf<T, D>, 1>, F>());
    let n = x.len();
    let (mut value, mut slopes, mut curvatures) = (T::zero(), x.clone(), Matrix::zeros_shaped((n, n)));
    for first in passes::<T, D>(n) {
        let inner = seeds::<T, D>(x.as_slice(), first);
        for j in first..n.max(1) {
            let y = function(Vector::from_fn_shaped((n, 1), |i, _| Dual::seeded(inner[i], i.wrapping_sub(j))));
            let [slope] = y.gradient();
            value = y.value().primal();
            for (i, &curvature) in (first..n.min(j + 1)).zip(slope.partials()) {
                (slopes[j], curvatures[(i, j)], curvatures[(j, i)]) = (slope.primal(), curvature, curvature);
            }
        }
    }
    (value, slopes, curvatures)
}
