//! Steps of whole programs, each written as a user of its library would. The same steps are in eigen/programs.cpp.

mod ours;
mod with_nalgebra;

use crate::contender::{Contender, Inputs, stepper};
use crate::eigen;
use crate::table::{Table, summary};
use fusemat::prelude::*;

/// Uniform numbers in `[-1, 1)`. Every library fills its matrices from them in the same order, column by column.
pub struct Feed<'a>(std::slice::Iter<'a, f64>);

impl Feed<'_> {
    fn next(&mut self) -> f64 {
        *self.0.next().expect("there are enough numbers")
    }
}

type Program = Box<dyn Contender>;

/// Repeats a step that reads and writes `state`. The libraries are compared by what `result` takes from that.
fn program<S: 'static>(
    state: S,
    step: impl FnMut(&mut S) + 'static,
    result: impl Fn(&S) -> Vec<f64> + 'static,
) -> Program {
    stepper(state, step, move |state| result(state).into_iter().collect::<VectorXd>().into_dynamic().eval())
}

fn widened<'a>(values: impl IntoIterator<Item = &'a f32>) -> Vec<f64> {
    values.into_iter().map(|&x| x.into()).collect()
}

pub fn race(table: &mut Table) -> String {
    let numbers = MatrixXd::random_seeded(1 << 18, 1, 1);
    let mut ratios = Vec::new();
    macro_rules! rows {
        ($($title:literal: $name:ident($($size:literal)?), $tolerance:literal;)*) => {$(
            let outcome = table.race_entries($title, $tolerance, || {
                let feed = || Feed(numbers.as_slice().iter());
                let mut ours = ours::$name(&mut feed() $(, $size)?);
                let none = || MatrixXd::zeros(0, 0);
                // The result has real and imaginary parts.
                let result = (ours.result().len() / 2, 1);
                let inputs = Inputs { values: [numbers.clone(), none(), none(), none()], result };
                let mut entries = vec![("fusemat", ours), ("nalgebra", with_nalgebra::$name(&mut feed() $(, $size)?))];
                entries.extend(eigen::dense(concat!(stringify!($name) $(, " ", $size)?), &inputs));
                entries
            });
            ratios.extend(outcome.map(|outcome| outcome.ratio));
        )*};
    }
    rows! {
        "Kalman update, 15 states, 6 measurements": kalman(), 1e-10;
        "7-joint arm: poses, Jacobian, damped solve": arm(), 1e-10;
        "element stiffness, b 6x24, eight times": stiffness(), 1e-12;
        "polar factors of 64 3x3 f32 by SVD": polar(), 1e-3;
        "forces among 200 bodies": forces(), 1e-10;
        "Runge-Kutta step, dynamic, n = 6": runge_kutta(6), 1e-12;
        "Runge-Kutta step, dynamic, n = 24": runge_kutta(24), 1e-12;
        "five-point stencil, 34²": stencil(34), 1e-12;
        "five-point stencil, 300²": stencil(300), 1e-12;
        "Newton step of logistic regression, 5000x40": newton(), 1e-10;
        "tanh(w x + bias), f32, 64x64 by 64x32": layer(), 1e-4;
        "Riccati step, dynamic, 12 states, 4 inputs": riccati(), 1e-10;
        "skinning of 1000 vertices, four 4x4 f32 each": skinning(), 1e-4;
        "rigid fit of 500 points": rigid_fit(), 1e-10;
        "power iteration on aᵀ a, 1000x200": power(), 1e-12;
        "Gaussian log-density of 200 points in 10 dimensions": density(), 1e-10;
    }
    format!("{}\n{}", table.text, summary(&ratios))
}
