//! The tolerance and the limit on iterations, with their defaults.

use fusemat_core_expr::RealField;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    pub tolerance: Option<f64>,
    pub iterations: Option<usize>,
}

impl Limits {
    #[track_caller]
    pub fn set_tolerance(&mut self, tolerance: f64) {
        assert!(tolerance >= 0.0, "a tolerance cannot be {tolerance}");
        self.tolerance = Some(tolerance);
    }

    pub fn tolerance<X: RealField>(self) -> X {
        self.tolerance.map_or(X::epsilon().sqrt(), X::from_f64)
    }

    pub fn iterations(self, unknowns: usize) -> usize {
        self.iterations.unwrap_or(unknowns.saturating_mul(10).max(1000))
    }
}
