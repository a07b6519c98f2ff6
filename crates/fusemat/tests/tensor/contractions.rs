//! Contractions and correlations. The unit tests of the crate take small ones through the code for large ones.

use super::*;
use crate::support::config;
use fusemat::Promote;

/// `a[i, p, j, q] b[q, k, p]`, with small integers, whose sums are exact.
fn contraction<T: Number + Default + Promote<T, Promoted = T>>(
    [i, j, k, p, q]: [usize; 5],
    keys: (Keys<4>, Keys<3>),
    value: fn(i32) -> T,
) {
    let a = Placed::new([i, p, j, q], keys.0, value(1000), |index| value(digit(index, 1)));
    let b = Placed::new([q, k, p], keys.1, value(1000), |index| value(digit(index, 2)));
    let (a, b, pairs) = (a.view(), b.view(), [(1, 2), (3, 0)]);
    let sum = |[i, j, k]: [usize; 3]| {
        indices([p, q]).fold(T::zero(), |sum, [p, q]| sum + a[[i, p, j, q]].conj() * b[[q, k, p]])
    };
    let expected = Tensor::from_fn([i, j, k], sum);
    SimdLevel::for_each(|_| check(a.conjugate().contract(b, pairs), [i, j, k], |index| expected[index]));
    let mut d = Tensor::constant([k, i, j], value(3));
    d -= (b * T::one()).contract(a.conjugate(), [(2, 1), (0, 3)]) * value(2);
    check(&d, [k, i, j], |[k, i, j]| value(3) - expected[[i, j, k]] * value(2));
}

proptest! {

    #![proptest_config(config(2))]

    #[test]
    fn pairs_of_axes_are_summed(lens in shapes::<5>(), keys: (Keys<4>, Keys<3>), scalar in 0..4) {
        match scalar {
            0 => contraction(lens, keys, |x| x as f32),
            1 => contraction(lens, keys, f64::from),
            2 => contraction(lens, keys, |x| Complex::new(f64::from(x), f64::from(x % 3))),
            _ => contraction(lens, keys, |x| x),
        }
    }

    #[test]
    fn a_kernel_slides_along_any_axes(shape in shapes::<3>(), lens: [u8; 2], keys: [Keys<3>; 2]) {
        let (lens, [p, q, _]) = (lens.map(|len| usize::from(len % 6)), order_of(keys[1]));
        let (x, w) = (digits(shape, keys[0], 1), digits(lens, [keys[1][0], keys[0][1]], 2));
        let (x, w, mut result) = (x.view(), w.view(), shape);
        (result[p], result[q]) = ((shape[p] + 1).saturating_sub(lens[0]), (shape[q] + 1).saturating_sub(lens[1]));
        let sum = |index: [usize; 3]| {
            let shifted = |[s, t]: [usize; 2]| {
                array::from_fn(|k| {
                    index[k]
                        + if k == p {
                            s
                        } else if k == q {
                            t
                        } else {
                            0
                        }
                })
            };
            indices(lens).fold(0.0, |sum, tap| sum + w[tap] * x[shifted(tap)])
        };
        check(x.correlate(w, [p, q]), result, sum);
        check(x.convolve(w.reverse([0, 1]), [p, q]), result, sum);
        let mut d = Tensor::constant(result, 1.0);
        d += 2.0 * x.correlate(w, [p, q]);
        check(&d, result, |index| 1.0 + 2.0 * sum(index));
    }
}

#[test]
fn large_contractions_have_small_backward_errors() {
    // Deep, shallow and thin ones, each with several blocks, whose contiguous axes differ.
    for [a, b, c, e, f] in [[30, 25, 70, 20, 30], [24, 40, 500, 2, 9], [50, 60, 7, 3, 40], [2, 300, 40, 5, 5]] {
        let (x, y) = (Tensor::<f64, 4>::random_seeded([e, b, f, a], 1), Tensor::<f64, 3>::random_seeded([f, c, e], 2));
        let actual: Tensor<f64, 3> = einsum("ebfa,fce->acb", (&x, &y)).unwrap();
        let (left, right) = (x.permute([3, 1, 0, 2]).eval(), y.permute([2, 0, 1]).eval());
        let product = (left.reshaped([a * b, e * f]).matrix() * right.reshaped([e * f, c]).matrix()).eval();
        let error =
            (TensorRef::<f64, 2>::from(&product).reshaped([a, b, c]).permute([0, 2, 1]) - &actual).abs().max_coeff();
        assert!(error <= (e * f) as f64 * f64::EPSILON, "{error}");
    }
}

#[test]
fn no_pairs_and_all_pairs() {
    let (a, z) = (tensor![[1.0, 2.0], [3.0, 4.0]], tensor![Complex::new(1.0, 2.0), Complex::I]);
    assert_eq!(a.contract(&a, [(0, 1), (1, 0)]).eval()[[]], 29.0);
    assert_eq!(a.contract(Tensor::constant([], 2.0), []), &a * 2.0);
    assert_eq!(z.contract(z.conjugate(), []).imag(), tensor![[0.0, -1.0], [1.0, 0.0]]);
    assert_eq!(z.conjugate().correlate(&z, [0]), tensor![Complex::new(6.0, 0.0)]);
    assert_eq!(tensor![1, 2].correlate(tensor![1, 2, 3, 4], [0]).shape(), [0]);
}

#[test]
fn a_factor_scales_the_sums_and_not_their_terms() {
    let x = Tensor::constant([40], 1e-200);
    assert!((x.correlate(tensor![1e200], [0]) * 1e200).is_approx(Tensor::constant([40], 1e200), 1e-15));
    let a = Tensor::from_fn([2, 2, 2], |[i, _, _]| if i == 0 { 1e300 } else { -1e300 });
    let (ones, mut d) = (Tensor::<f64, 2>::ones([2, 2]), tensor![7.0, 7.0]);
    d += a.contract(&ones, [(0, 0), (2, 1)]) * 1e10;
    d -= 3.0 * a.sign().abs().contract(&ones, [(0, 0), (2, 1)]);
    assert_eq!(d, tensor![-5.0, -5.0]);
    let large = Tensor::constant([3, 3], 1e150);
    let small = (large.contract(&large, [(1, 0)]) * 1e-200 * 1e-200).eval();
    assert!(small.is_approx(Tensor::constant([3, 3], 3e-100), 1e-15));
    let negated = -ones.contract(&ones, [(1, 0)]);
    assert_eq!((negated.explain().temporaries(), negated.eval()), (0, Tensor::constant([2, 2], -2.0)));
}
