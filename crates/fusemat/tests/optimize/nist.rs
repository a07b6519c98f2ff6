//! The nonlinear regressions of NIST's Statistical Reference Datasets.

use fusemat::autodiff::Dual;
use fusemat::optimize::*;
use fusemat::prelude::*;
use std::f64::consts::{PI, TAU};
use std::path::Path;

pub struct Set {
    pub name: String,
    /// A row for each parameter: the two starts, its certified value, and its standard deviation.
    pub parameters: MatrixXd,
    x: VectorX<[f64; 2]>,
    y: VectorXd,
}

/// The cost, the parameters, and their standard errors if they are wanted.
pub type Fit = (f64, VectorXd, Option<VectorXd>);

impl Set {
    pub fn all(folder: &Path) -> Vec<Self> {
        let mut paths = Vec::from_iter(folder.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        paths.sort();
        paths.iter().map(|path| Self::read(path)).collect()
    }

    fn read(path: &Path) -> Self {
        let (name, text) =
            (path.file_stem().unwrap().to_string_lossy().into_owned(), std::fs::read_to_string(path).unwrap());
        let rows = Vec::from_iter(
            text.lines().map(|line| Vec::<f64>::from_iter(line.split_whitespace().flat_map(str::parse))),
        );
        let parameters = Vec::from_iter(rows[40..60].iter().take_while(|row| row.len() == 4));
        let data = || rows[60..].iter().filter(|row| !row.is_empty());
        Self {
            parameters: MatrixXd::from_fn(parameters.len(), 4, |i, j| parameters[i][j]),
            x: data().map(|row| [row[1], row[row.len() - 1]]).collect(),
            y: data().map(|row| if name == "Nelson" { row[0].ln() } else { row[0] }).collect(),
            name,
        }
    }

    fn fit_model<const N: usize>(
        &self,
        (start, wants_errors): (usize, bool),
        model: impl Fn([f64; 2], &FixedVector<Dual<f64, N>, N>) -> Dual<f64, N>,
    ) -> Fit {
        let start = FixedVector::<f64, N>::from_fn(|i, _| self.parameters[(i, start)]);
        let fit = curve_fit(&self.x, &self.y, start, model).unwrap_or_else(|error| panic!("{}: {error}", self.name));
        (fit.cost, fit.x.iter().collect(), wants_errors.then(|| fit.standard_errors().unwrap().iter().collect()))
    }

    pub fn fit(&self, start: usize, wants_errors: bool) -> Fit {
        macro_rules! models {
            (|$x:ident, $x2:ident, $b:ident| $($name:pat, $n:literal => $model:expr;)*) => {
                match &self.name[..] {
                    $($name => self.fit_model::<$n>((start, wants_errors), |[$x, $x2], $b| $model),)*
                    name => panic!("there is no model for {name}"),
                }
            };
        }
        let wave = |[c, s]: [Dual<f64, 9>; 2], angle: Dual<f64, 9>| {
            let (sin, cos) = angle.sin_cos();
            c * cos + s * sin
        };
        let bell = |x: f64, b: &[Dual<f64, 8>]| b[0] * (-((x - b[1]) / b[2]).abs2()).exp();
        models! { |x, _x2, b|
            "Bennett5", 3 => b[0] * (b[1] + x).powf(-1.0 / b[2]);
            "Chwirut1" | "Chwirut2", 3 => (-b[0] * x).exp() / (b[1] + b[2] * x);
            "DanWood", 2 => b[0] * (b[1] * x.ln()).exp();
            "Eckerle4", 3 => b[0] / b[1] * (-0.5 * ((x - b[2]) / b[1]).abs2()).exp();
            "ENSO", 9 => b[0] + b[1] * (TAU * x / 12.0).cos() + b[2] * (TAU * x / 12.0).sin()
                + wave([b[4], b[5]], TAU * x / b[3]) + wave([b[7], b[8]], TAU * x / b[6]);
            "Gauss1" | "Gauss2" | "Gauss3", 8 =>
                b[0] * (-b[1] * x).exp() + bell(x, &b.as_slice()[2..]) + bell(x, &b.as_slice()[5..]);
            "Kirby2", 5 => (b[0] + (b[1] + b[2] * x) * x) / (1.0 + (b[3] + b[4] * x) * x);
            "Lanczos1" | "Lanczos2" | "Lanczos3", 6 =>
                b[0] * (-b[1] * x).exp() + b[2] * (-b[3] * x).exp() + b[4] * (-b[5] * x).exp();
            "MGH09", 4 => b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]);
            "MGH10", 3 => b[0] * (b[1] / (x + b[2])).exp();
            "MGH17", 5 => b[0] + b[1] * (-x * b[3]).exp() + b[2] * (-x * b[4]).exp();
            "Misra1a" | "BoxBOD", 2 => b[0] * (1.0 - (-b[1] * x).exp());
            "Misra1b", 2 => b[0] * (1.0 - 1.0 / (1.0 + b[1] * x / 2.0).abs2());
            "Misra1c", 2 => b[0] * (1.0 - 1.0 / (1.0 + 2.0 * b[1] * x).sqrt());
            "Misra1d", 2 => b[0] * b[1] * x / (1.0 + b[1] * x);
            "Nelson", 3 => b[0] - b[1] * x * (-b[2] * _x2).exp();
            "Rat42", 3 => b[0] / (1.0 + (b[1] - b[2] * x).exp());
            "Rat43", 4 => b[0] / (1.0 + (b[1] - b[2] * x).exp()).powf(1.0 / b[3]);
            "Roszman1", 4 => b[0] - b[1] * x - (b[2] / (x - b[3])).atan() / PI;
            "Thurber" | "Hahn1", 7 =>
                (b[0] + (b[1] + (b[2] + b[3] * x) * x) * x) / (1.0 + (b[4] + (b[5] + b[6] * x) * x) * x);
        }
    }
}
