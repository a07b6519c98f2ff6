//! The symmetric factorizations with pivoting: `P A Pᵀ = L D Lᴴ` for a semidefinite matrix, and `P A Pᵀ = L B Lᴴ`, with
//! 1x1 and 2x2 blocks in `B`, for an indefinite one.

mod blocks;
mod bunch_kaufman;
mod complement;
mod delayed;
mod inertia;
mod lblt;
pub mod ldlt;
mod semidefinite;
#[cfg(test)]
mod tests;

pub use inertia::Inertia;
pub use lblt::Lblt;
pub use ldlt::Ldlt;

/// The accessors of a type that has `packed` and `swaps`, with the method that makes one.
macro_rules! symmetric_accessors {
    ($make:literal) => {
        /// The product of the factors, with this one in the middle.
        fn around(&self, d: impl Operator<T>) -> impl Operator<T> {
            let l = Trapezoid::<T, D>::unit_lower(self.packed.factors(), self.packed.steps());
            Interchanges(&self.swaps).times(l).times(d).times(l.adjoint()).times(Interchanges(&self.swaps).adjoint())
        }

        /// `L`, which has ones on its diagonal.
        #[doc = example!(
                    concat!("assert_eq!(matrix![4.0, 2.0; 2.0, 3.0].", $make, "?.l(), matrix![1.0, 0.0; 0.5, 1.0]);")
                )]
        #[doc(alias = "matrixL")]
        #[track_caller]
        pub fn l(&self) -> TriangleOf<'_, T, D, D> {
            self.packed.factors().unit_lower()
        }

        /// `P`.
        #[doc = example!(concat!("assert_eq!(matrix![1.0, 2.0; 2.0, 9.0].", $make, "?.p().indices(), [1, 0]);"))]
        #[doc(alias = "transpositionsP")]
        #[track_caller]
        pub fn p(&self) -> Permutation<D> {
            permutation(&self.swaps, self.packed.factors().nrows())
        }
    };
}
use symmetric_accessors;
