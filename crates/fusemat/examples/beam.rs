//! The vibration modes of a cantilever, by finite elements: `K x = ω² M x`. Then a damper at its tip makes the problem
//! nonsymmetric, and the eigenvalues complex.

use fusemat::prelude::*;

const ELEMENTS: usize = 40;
const MODES: usize = 4;
/// The roots of `cos x cosh x = -1`. For unit length, stiffness and density, their squares are the exact frequencies.
const ROOTS: [f64; MODES] = [1.875_104_069, 4.694_091_133, 7.854_757_438, 10.995_540_735];

/// The stiffness and the mass, for the deflection and the slope at each free node.
fn assemble() -> [MatrixXd; 2] {
    let h = 1.0 / ELEMENTS as f64;
    let stiffness = matrix![12.0, 6.0, -12.0, 6.0; 6.0, 4.0, -6.0, 2.0; -12.0, -6.0, 12.0, -6.0; 6.0, 2.0, -6.0, 4.0];
    let mass =
        matrix![156.0, 22.0, 54.0, -13.0; 22.0, 4.0, 13.0, -3.0; 54.0, 13.0, 156.0, -22.0; -13.0, -3.0, -22.0, 4.0];
    [stiffness / h.powi(3), mass * (h / 420.0)].map(|element: Matrix4d| {
        let mut whole = MatrixXd::zeros(2 * ELEMENTS + 2, 2 * ELEMENTS + 2);
        (0..ELEMENTS).for_each(|k| whole.block_mut(2 * k, 2 * k, 4, 4).add_assign(element));
        whole.bottom_right_corner(2 * ELEMENTS, 2 * ELEMENTS).eval()
    })
}

fn main() -> Result<(), FactorError> {
    let [stiffness, mass] = assemble();
    let lowest = EigenOptions::new().indices(..MODES);
    let modes = stiffness.generalized_self_adjoint_eigen_with(&mass, GeneralizedForm::AxLBx, &lowest)?;
    let tip = modes.eigenvectors().row(2 * ELEMENTS - 2);

    println!("mode  frequency     exact  shape");
    for (k, (square, shape)) in modes.eigenvalues().iter().zip(modes.eigenvectors().col_iter()).enumerate() {
        let level = |node: usize| (3.5 + 4.0 * shape[2 * node] / tip[k]).round().clamp(0.0, 7.0) as usize;
        let picture: String = (0..ELEMENTS).map(|node| ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][level(node)]).collect();
        println!("{:4} {:10.4} {:9.4}  {picture}", k + 1, square.sqrt(), ROOTS[k].powi(2));
    }

    // In the modes' coordinates, q'' + c t tᵀ q' + Ω² q = 0, where t is how far each moves the tip.
    let state: MatrixXd = stack![
        MatrixXd::zeros(MODES, MODES), MatrixXd::identity(MODES, MODES);
        -modes.eigenvalues().as_diagonal(), -0.5 * tip.transpose() * tip
    ];
    let damped = state.eigen_with(&GeneralEigenOptions::new().without_vectors().sorted())?;
    println!("\nWith a damper at the tip:\nfrequency  damping ratio");
    for value in damped.eigenvalues().iter().filter(|value| value.im > 0.0) {
        println!("{:9.4} {:14.4}", value.im, -value.re / value.norm());
    }
    Ok(())
}
