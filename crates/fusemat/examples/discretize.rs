//! A damped spring `x' = A x + B u`, as a controller that holds `u` for each step sees it: `x ← F x + G u`. The
//! logarithm then recovers the spring from its samples.

use fusemat::prelude::*;

const STEP: f64 = 0.1;

fn main() -> Result<(), FunctionError> {
    let (a, b) = (matrix![0.0, 1.0; -25.0, -6.0], vector![0.0, 1.0]);

    // The exponential of [A B; 0 0] is [F G; 0 1].
    let mut joint = Matrix3d::zeros();
    joint.top_left_corner_mut(2, 2).assign(a);
    joint.top_right_corner_mut(2, 1).assign(b);
    let held = (joint * STEP).matrix_exp()?;
    let (f, g) = (held.fixed_top_left_corner::<2, 2>(), held.fixed_top_right_corner::<2, 1>());
    println!("F =\n{f:.5}\nG =\n{g:.5}");

    let at_rest = held.matrix_pow(200.0)? * Vector3d::unit_z();
    println!("a unit force stretches it by {:.5}", at_rest[0]);

    let recovered = f.matrix_log()? / STEP;
    let poles = Polynomial::new(vector![recovered.determinant(), -recovered.trace(), 1.0]).roots()?;
    println!("its poles are {:.5} and {:.5}", poles.all()[0], poles.all()[1]);
    assert!(recovered.is_approx(a, 1e-13) && (at_rest[0] - 1.0 / 25.0).abs() < 1e-13);
    Ok(())
}
