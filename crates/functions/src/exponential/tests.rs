use super::scaling::MIN_FOR_TWO_NORM;
use crate::action::MAX_DENSE_ROWS;
use crate::{ExpAction, MatrixFunctions};
use fusemat_core_expr::MatrixX;

/// The Taylor steps of the action are independent of the Padé approximants.
#[test]
fn scaling_by_the_two_norm_agrees_with_the_action() {
    let _forced = (MIN_FOR_TWO_NORM.force(0), MAX_DENSE_ROWS.force(0));
    for scale in [2.0, 3.0, 5.0] {
        let a = MatrixX::<f64>::random_seeded(9, 9, 1) * scale;
        let by_action = a.exp_action(1.0, MatrixX::<f64>::identity(9, 9)).unwrap();
        assert!(a.matrix_exp().unwrap().is_approx(by_action, 1e-12));
    }
}
