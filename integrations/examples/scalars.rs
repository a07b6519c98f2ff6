//! Scalars from other crates: double-doubles for 32 digits, and dual numbers for exact derivatives.

use autodiff::F1;
use fusemat::Foreign;
use fusemat::prelude::*;
use xprec::Df64;

const N: usize = 12;

/// The errors of three methods on Hilbert's matrix, whose condition number is 2e16.
fn errors<T: RealField>() -> Result<[f64; 3], FactorError> {
    let hilbert = MatrixX::from_fn(N, N, |i, j| T::one() / T::from_usize(i + j + 1));
    let (ones, least) = (VectorX::<T>::ones(N), 1.047_946_397_962_226_7e-16);
    let b = &hilbert * &ones;
    let by_lu = hilbert.lu()?.solve(b);
    let by_qr = hilbert.qr()?.solve(b);
    let eigenvalue = hilbert.self_adjoint_eigen()?.eigenvalues()[0].to_f64();
    Ok([(by_lu - &ones).norm().to_f64(), (by_qr - &ones).norm().to_f64(), (eigenvalue / least - 1.0).abs()])
}

/// The lowest squared frequency of two unit masses in a row of springs, and how far a unit load moves the second.
fn springs<T: RealField>(middle: T) -> Result<(T, T), FactorError> {
    let stiffness = Matrix2::from_diagonal(vector![T::one(), T::zero()]) + matrix![middle, -middle; -middle, middle];
    Ok((stiffness.self_adjoint_eigenvalues()?[0], stiffness.solve(Vector2::unit_y())?.y()))
}

fn main() -> Result<(), FactorError> {
    println!("Hilbert's matrix, {N}x{N}: errors of LU, QR and the least eigenvalue");
    for (name, errors) in [("f64", errors::<f64>()), ("double-double", errors::<Foreign<Df64>>())] {
        match errors {
            Ok([lu, qr, eigenvalue]) => println!("  {name:14} {lu:8.1e} {qr:8.1e} {eigenvalue:8.1e}"),
            Err(error) => println!("  {name:14} {error}"),
        }
    }

    let (Foreign(frequency), Foreign(stretch)) = springs(Foreign(F1::var(2.0)))?;
    println!("Springs, with derivatives by the stiffness of the middle one");
    println!("  squared frequency {:.6} {:+.6}", frequency.value(), frequency.deriv());
    println!("  stretch           {:.6} {:+.6}", stretch.value(), stretch.deriv());
    Ok(())
}
