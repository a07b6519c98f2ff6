//! Coefficients from a generator and a distribution of the user's choice. They are drawn column by column, whatever the
//! storage order.

use crate::node::Owned;
use crate::{Const, Dim, MatrixBase, NodeMut, Scalar, StorageOrder};
use rand::Rng;
use rand::distr::{Distribution, StandardUniform};

impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Draws each coefficient from a distribution, column by column. It needs the feature `rand`.
    #[doc = example!(
        "use rand::{SeedableRng, distr::Uniform, rngs::SmallRng};",
        "let mut dice = MatrixXi::zeros(4, 4);",
        "dice.set_from_distribution(Uniform::new(1, 7).unwrap(), &mut SmallRng::seed_from_u64(1));",
        "assert!(dice.min_coeff() >= 1);"
    )]
    pub fn set_from_distribution(&mut self, distribution: impl Distribution<T>, generator: &mut (impl Rng + ?Sized)) {
        for j in 0..if self.nrows() == 0 { 0 } else { self.ncols() } {
            (0..self.nrows()).for_each(|i| self.set(i, j, distribution.sample(generator)));
        }
    }
}

impl<T: Scalar + Default, const R: usize, const C: usize, L: StorageOrder, K>
    Distribution<MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K>> for StandardUniform
where
    Self: Distribution<T>,
{
    fn sample<G: Rng + ?Sized>(
        &self,
        generator: &mut G,
    ) -> MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K> {
        let mut matrix = MatrixBase::constant_shaped((R, C), T::default());
        matrix.set_from_distribution(Self, generator);
        matrix
    }
}
