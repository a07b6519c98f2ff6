//! Fourier transforms against their definition.

use super::*;
use crate::support::config;

fn by_definition(a: &Tensor<Complex<f64>, 3>, axis: usize) -> Tensor<Complex<f64>, 3> {
    let len = a.shape()[axis];
    Tensor::from_fn(a.shape(), |index| {
        let term = |j: usize| {
            let angle = -std::f64::consts::TAU * (j * index[axis] % len) as f64 / len as f64;
            a[array::from_fn(|k| if k == axis { j } else { index[k] })] * Complex::from_polar(1.0, angle)
        };
        (0..len).map(term).sum()
    })
}

proptest! {

    #![proptest_config(config(4))]

    #[test]
    fn complex_transforms_of_any_length(shape in shapes::<3>(), keys: [Keys<3>; 2]) {
        let (values, [p, q, _]) = (Tensor::<Complex<f64>, 3>::random_seeded(shape, 1), order_of(keys[1]));
        let expected = by_definition(&by_definition(&values, p), q);
        prop_assert!(values.fft([p, q]).is_approx(&expected, 1e-14));
        prop_assert!(values.cast::<Complex<f32>>().fft([q, p]).cast::<Complex<f64>>().is_approx(&expected, 1e-5));
        let (mut a, mut plan) =
            (Placed::new(shape, keys[0], Complex::from(f64::NAN), |index| values[index]), Fft::new(shape, [p, q]));
        plan.forward(&mut a.view_mut());
        prop_assert!(a.view().is_approx(&expected, 1e-14));
        plan.inverse(&mut a.view_mut());
        prop_assert!(a.view().is_approx(&values, 1e-14));
    }

    #[test]
    fn real_transforms_are_half_of_those(shape in shapes::<3>(), keys: [Keys<3>; 2]) {
        let (a, [p, q, _]) = (digits(shape, keys[0], 1), order_of(keys[1]));
        let (a, spectrum) = (a.view(), a.view().rfft([p, q]));
        if !a.is_empty() {
            prop_assert!(spectrum.is_approx(a.fft([p, q]).block([0; 3], spectrum.shape()), 1e-14));
        }
        let copy = spectrum.clone();
        prop_assert!(spectrum.irfft([p, q], shape[q]).is_approx(a, 1e-14) && spectrum == copy);
    }
}

#[test]
fn the_shortest_real_transforms() {
    for len in 0..9 {
        let x = Tensor::<f64, 1>::random_seeded([len], 1);
        let mut spectrum = x.rfft([0]);
        assert!(spectrum.len() == len / 2 + 1 && (spectrum[[0]].re - x.sum()).abs() < 1e-14);
        // No real signal has this part, so it is ignored.
        spectrum[[0]].im = 5.0;
        let copy = spectrum.clone();
        assert!(spectrum.irfft([0], len).is_approx(&x, 1e-14) && spectrum == copy, "{len}");
    }
}

#[test]
fn matrices_are_transformed_along_both_axes() {
    let m = MatrixXd::random_seeded(5, 6, 1);
    assert!(m.fft().is_approx(TensorRef::<f64, 2>::from(&m).fft([0, 1]).matrix(), 1e-15));
    assert!(m.rfft().is_approx(m.fft().top_rows(3), 1e-15) && m.rfft().irfft(5).is_approx(&m, 1e-15));
    assert!(m.row(0).fft().transpose().is_approx(m.row(0).transpose().fft(), 1e-15));
}
