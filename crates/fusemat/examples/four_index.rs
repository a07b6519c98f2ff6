//! The four-index transformation of quantum chemistry, from a basis to orbitals, and then the energy of second-order
//! perturbation theory (MP2). The molecule is a Hubbard ring, whose energy has a closed form to compare with.

use fusemat::prelude::*;
use fusemat::tensor::*;
use std::error::Error;

const SITES: usize = 10;
/// Each holds two electrons.
const OCCUPIED: usize = SITES / 2;
const REPULSION: f64 = 2.0;

/// The same energy as a sum over momenta, which a ring conserves.
fn by_momenta() -> f64 {
    let level = |k: usize| -2.0 * (std::f64::consts::TAU * k as f64 / SITES as f64).cos();
    let mut energy = 0.0;
    for (i, j, a) in (0..SITES.pow(3)).map(|n| (n % SITES, n / SITES % SITES, n / SITES / SITES)) {
        let b = i + j + SITES - a;
        if level(i) < 0.0 && level(j) < 0.0 && level(a) > 0.0 && level(b) > 0.0 {
            energy += (REPULSION / SITES as f64).powi(2) / (level(i) + level(j) - level(a) - level(b));
        }
    }
    energy
}

fn main() -> Result<(), Box<dyn Error>> {
    // Electrons hop to the next site, and repel each other on the same one. One write sets all eight equal integrals.
    let hopping =
        MatrixXd::from_fn(SITES, SITES, |p, q| if [1, SITES - 1].contains(&p.abs_diff(q)) { -1.0 } else { 0.0 });
    let eightfold = Symmetry::new().symmetric(0, 1).permutation([2, 3, 0, 1]);
    let mut integrals = Tensor::<f64, 4>::zeros([SITES; 4]);
    for site in 0..SITES {
        integrals.set_symmetric(&eightfold, [site; 4], REPULSION)?;
    }

    let orbitals = hopping.self_adjoint_eigen()?;
    let (vectors, values) = (orbitals.eigenvectors(), orbitals.eigenvalues());
    let (c, levels) = (TensorRef::<f64, 2>::from(&vectors), TensorRef::<f64, 1>::from(&values));
    let (occupied, empty) = (c.slice((.., ..OCCUPIED)), c.slice((.., OCCUPIED..)));

    // (ia|jb) = Σ C[p,i] C[q,a] C[r,j] C[s,b] (pq|rs), as four contractions and not one sum over eight indices.
    let (equation, operands) = ("pi,qa,pqrs,rj,sb->iajb", (occupied, empty, &integrals, occupied, empty));
    println!("{}", explain_einsum(equation, operands)?);
    let g: Tensor<f64, 4> = einsum(equation, operands)?;

    // Axes of length 1 stretch, so the denominators are never stored.
    let gaps = levels.slice(..OCCUPIED).insert_axis(1) - levels.slice(OCCUPIED..).insert_axis(0);
    let denominators = gaps.insert_axis(2).insert_axis(3) + gaps.insert_axis(0).insert_axis(0);
    let energy = (&g * (2.0 * &g - g.permute([0, 3, 2, 1])) / denominators).sum();
    println!("MP2 energy {energy:.10}\nby momenta {:.10}", by_momenta());
    Ok(())
}
