//! The options of the least-squares solver.

use super::loss::Loss;
use fusemat_core_expr::{Const, Operand, RealField};

/// The method of Levenberg and Marquardt, which minimizes half the sum of the squares of some residuals.
///
/// Each step solves the linearized problem inside a region where that can be trusted. The region and the tests scale
/// with the columns of the Jacobian, so the units of a parameter do not change the result. By default it goes on to
/// nearly all the digits of the scalar, and for a [`Problem`](crate::optimize::Problem) to six digits of the cost.
///
/// # Panics
///
/// An option, if its value is out of its range. A solve, if a list does not have the length of what it applies to.
///
/// # References
///
/// J. Moré, "The Levenberg-Marquardt algorithm: implementation and theory", Lecture Notes in Math. 630, 1978.
#[doc = example!(
    "let solver = LevenbergMarquardt::new()",
    "    .tolerance(1e-12)",
    "    .gradient_tolerance(1e-10)",
    "    .max_evaluations(500)",
    "    .initial_radius(10.0)",
    "    .scales(vector![1.0, 1.0])",
    "    .weights(vector![10.0, 1.0])",
    "    .bounds(vector![-2.0, -2.0], vector![0.5, f64::INFINITY]);",
    "let minimum = solver.minimize(vector![-1.2, 1.0], |x| vector![x[1] - x[0] * x[0], 1.0 - x[0]])?;",
    "assert!(minimum.x.is_approx(vector![0.5, 0.25], 1e-6));"
)]
#[doc(alias("lmder", "least_squares", "leastsq"))]
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct LevenbergMarquardt {
    pub(crate) cost_tolerance: Option<f64>,
    pub(crate) step_tolerance: Option<f64>,
    pub(crate) gradient_tolerance: f64,
    pub(crate) max_evaluations: Option<usize>,
    pub(crate) initial_radius: Option<f64>,
    pub(crate) scales: Option<Vec<f64>>,
    pub(crate) bounds: Option<Vec<(f64, f64)>>,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) loss: Loss,
}

#[track_caller]
pub fn checked_tolerance(tolerance: f64) -> f64 {
    assert!((0.0..1.0).contains(&tolerance), "a tolerance lies from 0 up to 1, but is {tolerance}");
    tolerance
}

#[track_caller]
pub fn checked_positive(name: &str, x: f64) -> f64 {
    assert!(x > 0.0 && x.is_finite(), "a {name} is positive and finite, but is {x}");
    x
}

fn listed(values: impl Operand<Scalar: RealField, Cols = Const<1>>) -> Vec<f64> {
    values.into_base().iter().map(RealField::to_f64).collect()
}

impl LevenbergMarquardt {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Both the [cost's](Self::cost_tolerance) and the [step's](Self::step_tolerance) tolerance.
    #[track_caller]
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.cost_tolerance(tolerance).step_tolerance(tolerance)
    }

    /// Stops when the cost could fall by less than this part of itself.
    #[doc(alias = "ftol")]
    #[track_caller]
    pub fn cost_tolerance(self, tolerance: f64) -> Self {
        Self { cost_tolerance: Some(checked_tolerance(tolerance)), ..self }
    }

    /// Stops after a step that changes each parameter by less than this part of itself.
    #[doc(alias = "xtol")]
    #[track_caller]
    pub fn step_tolerance(self, tolerance: f64) -> Self {
        Self { step_tolerance: Some(checked_tolerance(tolerance)), ..self }
    }

    /// Stops when the cosine between the residuals and each column of the Jacobian is below this. The default is 0.
    #[doc(alias = "gtol")]
    #[track_caller]
    pub fn gradient_tolerance(self, tolerance: f64) -> Self {
        Self { gradient_tolerance: checked_tolerance(tolerance), ..self }
    }

    /// Gives up after so many evaluations of the residuals, with those for differences.
    #[doc(alias("maxfev", "max_iterations"))]
    pub fn max_evaluations(self, evaluations: usize) -> Self {
        Self { max_evaluations: Some(evaluations), ..self }
    }

    /// The first radius of the region, as a multiple of the scaled norm of the start. For a problem, it divides the
    /// first damping. The default is 1.
    #[doc(alias = "factor")]
    #[track_caller]
    pub fn initial_radius(self, factor: f64) -> Self {
        Self { initial_radius: Some(checked_positive("radius", factor)), ..self }
    }

    /// A typical change of each parameter. These then shape the region, in place of the Jacobian.
    #[doc(alias("diag", "x_scale"))]
    #[track_caller]
    pub fn scales(self, scales: impl Operand<Scalar: RealField, Cols = Const<1>>) -> Self {
        let scales = listed(scales);
        for &scale in &scales {
            checked_positive("scale", scale);
        }
        Self { scales: Some(scales), ..self }
    }

    /// The range of each parameter. An end may be infinite, and equal ends fix it. The residuals are evaluated only in
    /// these ranges, and a start outside is moved to the nearest end.
    #[track_caller]
    pub fn bounds(
        self,
        lower: impl Operand<Scalar: RealField, Cols = Const<1>>,
        upper: impl Operand<Scalar: RealField, Cols = Const<1>>,
    ) -> Self {
        let (lower, upper) = (listed(lower), listed(upper));
        assert!(lower.len() == upper.len(), "there are {} lower bounds, but {} upper ones", lower.len(), upper.len());
        let bounds = Vec::from_iter(lower.into_iter().zip(upper));
        for (k, &(low, high)) in bounds.iter().enumerate() {
            let has_room = low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY;
            assert!(has_room, "parameter {k} has no value from {low} to {high}");
        }
        Self { bounds: Some(bounds), ..self }
    }

    /// A factor on each residual, which is usually one over its standard deviation. A residual of the weight 0 is left
    /// out, even if it is not finite.
    #[doc(alias = "sigma")]
    #[track_caller]
    pub fn weights(self, weights: impl Operand<Scalar: RealField, Cols = Const<1>>) -> Self {
        let weights = listed(weights);
        if let Some(k) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
            panic!("a weight is finite and not negative, but weight {k} is {}", weights[k]);
        }
        Self { weights: Some(weights), ..self }
    }

    /// The loss of each weighted residual. In a problem, each block has its own instead.
    #[track_caller]
    pub fn loss(self, loss: Loss) -> Self {
        Self { loss: loss.checked(), ..self }
    }
}
