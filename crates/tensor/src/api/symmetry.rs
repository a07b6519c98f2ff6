//! Symmetries of indices, under which one write sets a whole orbit.

use crate::base::TensorBase;
use crate::node::TensorNodeMut;
use crate::shape;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Neg;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::is_unordered;

/// What an exchange of indices does to a coefficient, as bits.
const NEGATES: u8 = 1;
const CONJUGATES: u8 = 2;

/// Exchanges of axes that leave a tensor of the rank `R` as it is, up to a sign or a conjugate. They generate a group.
#[doc = example!(
    "let antisymmetric = Symmetry::new().antisymmetric(0, 1).antisymmetric(1, 2);",
    "let mut epsilon = Tensor::<i32, 3>::zeros([3, 3, 3]);",
    "epsilon.set_symmetric(&antisymmetric, [0, 1, 2], 1)?;",
    "assert_eq!((epsilon[[1, 2, 0]], epsilon[[2, 1, 0]], epsilon.abs().sum()), (1, -1, 6));"
)]
#[doc(alias("SGroup", "DynamicSGroup"))]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Symmetry<const R: usize> {
    /// Each is a permutation of the axes, and whether it `NEGATES` or `CONJUGATES`.
    generators: Vec<([usize; R], u8)>,
}

macro_rules! exchanges {
    ($($(#[$attribute:meta])* $name:ident = $effect:expr; $result:literal)*) => {$(
        $(#[$attribute])*
        #[doc = example!(
            "let mut a = Tensor::<Complex<f64>, 2>::zeros([2, 2]);",
            concat!("let symmetry = Symmetry::new().", stringify!($name), "(0, 1);"),
            "a.set_symmetric(&symmetry, [0, 1], Complex::new(1.0, 2.0))?;",
            concat!("assert_eq!(a[[1, 0]], Complex::new(", $result, "));")
        )]
        #[track_caller]
        pub fn $name(self, first: usize, second: usize) -> Self {
            let is_pair = first != second && first.max(second) < R;
            assert!(is_pair, "a tensor of the rank {R} has no pair of axes {first} and {second}");
            let mut order = core::array::from_fn(|axis| axis);
            order.swap(first, second);
            self.with(order, $effect)
        }
    )*};
}

/// The methods panic if an axis does not exist, or is listed twice.
impl<const R: usize> Symmetry<R> {
    /// No symmetry.
    #[doc = example!("assert_eq!(Symmetry::<2>::new(), Symmetry::default());")]
    pub const fn new() -> Self {
        Self { generators: Vec::new() }
    }

    fn with(mut self, order: [usize; R], effect: u8) -> Self {
        self.generators.push((order, effect));
        self
    }

    exchanges! {
        /// Exchanging the two indices changes nothing.
        symmetric = 0; "1.0, 2.0"
        /// It changes the sign.
        antisymmetric = NEGATES; "-1.0, -2.0"
        /// It conjugates.
        hermitian = CONJUGATES; "1.0, -2.0"
        /// It conjugates, and changes the sign.
        anti_hermitian = NEGATES | CONJUGATES; "-1.0, 2.0"
    }

    /// This permutation of the axes changes nothing. It can exchange pairs, as between the two electrons of an
    /// integral.
    #[doc = example!(
        "let mut a = Tensor::<i32, 4>::zeros([4; 4]);",
        "a.set_symmetric(&Symmetry::new().symmetric(0, 1).permutation([2, 3, 0, 1]), [0, 1, 2, 3], 1)?;",
        "assert_eq!(a.sum(), 8);"
    )]
    #[track_caller]
    pub fn permutation(self, order: [usize; R]) -> Self {
        assert!(
            (0..R).all(|axis| order.contains(&axis)),
            "{order:?} is no permutation of the axes of a tensor of the rank {R}"
        );
        self.with(order, 0)
    }
}

/// A symmetry demands two values of one coefficient, as an antisymmetry does on its diagonal for all but 0.
#[doc = example!(
    "let symmetry = Symmetry::new().antisymmetric(0, 1);",
    "let error = Tensor::<i32, 2>::zeros([2, 2]).set_symmetric(&symmetry, [1, 1], 5).unwrap_err();",
    "assert_eq!(error.index, [1, 1]);"
)]
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SymmetryError {
    /// The index of that coefficient.
    pub index: Vec<usize>,
}

impl fmt::Display for SymmetryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the symmetry does not allow this value, as the coefficient {:?} would get two values", self.index)
    }
}

impl core::error::Error for SymmetryError {}

impl<T: Number + Neg<Output = T>, const R: usize, N: TensorNodeMut<T, R>> TensorBase<T, R, N> {
    /// Writes a coefficient, and all those that the symmetry ties to it.
    ///
    /// # Errors
    ///
    /// If the value contradicts the symmetry. Nothing is written then.
    ///
    /// # Panics
    ///
    /// If the index is outside the tensor, or the symmetry exchanges axes whose lengths differ.
    #[doc = example!(
        "let mut a = Tensor::<i32, 2>::zeros([2, 2]);",
        "a.set_symmetric(&Symmetry::new().symmetric(0, 1), [0, 1], 7)?;",
        "assert_eq!(a, tensor![[0, 7], [7, 0]]);"
    )]
    #[track_caller]
    pub fn set_symmetric(&mut self, symmetry: &Symmetry<R>, index: [usize; R], value: T) -> Result<(), SymmetryError> {
        let shape = self.shape();
        shape::check_index(&index, &shape);
        for (order, _) in &symmetry.generators {
            assert!(
                order.map(|axis| shape[axis]) == shape,
                "a tensor of the shape {shape:?} has no symmetry under the order {order:?}"
            );
        }
        let changed = |effect: u8| {
            let value = if effect & CONJUGATES != 0 { value.conj() } else { value };
            if effect & NEGATES != 0 { -value } else { value }
        };
        let (mut orbit, mut waiting) = (BTreeMap::from([(index, 0)]), Vec::from([(index, 0)]));
        while let Some((index, effect)) = waiting.pop() {
            for (order, more) in &symmetry.generators {
                let (image, effect) = (order.map(|axis| index[axis]), effect ^ more);
                match orbit.insert(image, effect) {
                    None => waiting.push((image, effect)),
                    Some(earlier) if changed(earlier) == changed(effect) => {}
                    // NaN equals nothing, so it is refused only where the value has to be 0.
                    Some(earlier) if is_unordered(value) && earlier ^ effect != NEGATES => {}
                    Some(_) => return Err(SymmetryError { index: image.into() }),
                }
            }
        }
        orbit.into_iter().for_each(|(index, effect)| self.set(index, changed(effect)));
        self.set(index, value);
        Ok(())
    }
}
