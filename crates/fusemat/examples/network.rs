//! Trains a two-layer network in `f32` to tell the quadrant of a point: ReLU, softmax, backpropagation and Adam.

use fusemat::prelude::*;

/// A parameter, with Adam's running means of its gradient and of the square of that.
struct Parameter<C: Dim> {
    value: Matrix<f32, Dyn, C>,
    m: Array<f32, Dyn, C>,
    v: Array<f32, Dyn, C>,
}

impl<C: Dim> Parameter<C> {
    fn new(value: Matrix<f32, Dyn, C>) -> Self {
        Self { m: Array::zeros_shaped(value.shape()), v: Array::zeros_shaped(value.shape()), value }
    }

    fn step(&mut self, gradient: MatrixBase<f32, Dyn, C, impl Node<f32>>, t: i32) {
        let gradient = gradient.eval();
        let g = gradient.array();
        self.m.update(|m| 0.9 * m + 0.1 * g);
        self.v.update(|v| 0.999 * v + 0.001 * g.square());
        // Both means start at zero, and this removes that bias.
        let (m, v) = (&self.m / (1.0 - 0.9f32.powi(t)), &self.v / (1.0 - 0.999f32.powi(t)));
        self.value -= 0.03 * m / (v.sqrt() + 1e-8);
    }
}

/// The logarithm of the softmax of each column. Subtracting the largest score keeps `exp` from overflowing.
fn log_softmax(scores: &MatrixXf) -> ArrayXXf {
    let shifted = scores.array().rowwise() - scores.array().colwise().max_coeff();
    (shifted.rowwise() - shifted.exp().colwise().sum().ln()).eval()
}

/// Points, one in each column, and their quadrants.
fn sample(count: usize, seed: u64) -> (MatrixXf, Vec<usize>) {
    let x = MatrixXf::random_seeded(2, count, seed);
    let labels = x.col_iter().map(|p| usize::from(p[0] > 0.0) + 2 * usize::from(p[1] > 0.0)).collect();
    (x, labels)
}

fn main() {
    let (hidden, classes, batch) = (16, 4, 32);
    let mut w1 = Parameter::new(MatrixXf::random_seeded(hidden, 2, 1));
    let mut w2 = Parameter::new(MatrixXf::random_seeded(classes, hidden, 2) / (hidden as f32).sqrt());
    let (mut b1, mut b2) = (Parameter::new(VectorXf::zeros(hidden)), Parameter::new(VectorXf::zeros(classes)));
    // Evaluated, since a lazy result would be computed again at each use, and would keep the weights borrowed.
    let layer = |w: &MatrixXf, b: &VectorXf, x: &MatrixXf| ((w * x).colwise() + b).eval();

    for t in 1..=300 {
        let (x, labels) = sample(batch, 100 + t as u64);
        let y = ArrayXXf::from_fn(classes, batch, |i, j| f32::from(labels[j] == i));
        let h = layer(&w1.value, &b1.value, &x).cwise_max(0.0).eval();
        let log_p = log_softmax(&layer(&w2.value, &b2.value, &h));
        if t == 1 || t % 100 == 0 {
            println!("step {t:3}: cross-entropy {:.3}", -(&y * &log_p).sum() / batch as f32);
        }

        // The gradients of the loss with respect to each layer's output, before its activation.
        let d2 = ((log_p.exp() - &y) / batch as f32).matrix().eval();
        let d1 = h.array().gt(0.0).select(w2.value.transpose() * &d2, 0.0).matrix().eval();
        w2.step(&d2 * h.transpose(), t);
        b2.step(d2.rowwise().sum(), t);
        w1.step(&d1 * x.transpose(), t);
        b1.step(d1.rowwise().sum(), t);
    }

    let (x, labels) = sample(1000, 3);
    let scores = layer(&w2.value, &b2.value, &layer(&w1.value, &b1.value, &x).cwise_max(0.0).eval());
    let right = scores.colwise().argmax().iter().zip(labels).filter(|(guess, label)| guess == label).count();
    println!("{right} of 1000 new points are classified correctly");
    assert!(right > 950);
}
