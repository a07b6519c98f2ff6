//! The example's input: a built-in table, or a file of numbers.

use fusemat::io::{self, FileFormat, ReadOptions};
use fusemat::prelude::*;
use std::path::Path;

pub struct Table {
    pub title: String,
    pub names: Vec<String>,
    /// At least two rows of finite values.
    pub values: MatrixXd,
}

/// Made-up readings from a weather station, every five minutes for two weeks.
pub fn built_in() -> Table {
    let n = 14 * 288;
    let day = ArrayXd::lin_spaced(n, 0.0, 14.0 * std::f64::consts::TAU);
    let noise = |seed| ArrayXd::random_seeded(n, seed);
    let temperature = 12.0 - 6.0 * day.cos() + noise(1);
    let humidity = 95.0 - 2.0 * &temperature + 8.0 * noise(2);
    let pressure = 1013.0 + 9.0 * (&day / 5.0).sin() + noise(3);
    let wind = (1.0 + 1.5 * noise(4)).exp().eval();
    Table {
        title: "Made-up weather readings".to_string(),
        names: ["temperature", "humidity", "pressure", "wind"].map(String::from).to_vec(),
        values: stack![temperature, humidity, pressure, wind],
    }
}

pub fn read(path: &Path) -> Result<Table, String> {
    let options = ReadOptions::new().skip_text_columns().format(FileFormat::of_path(path).unwrap_or(FileFormat::Csv));
    let io::Table { mut names, values, .. } =
        io::load_table_with::<f64>(path, &options).map_err(|error| error.to_string())?;
    let title = path.display().to_string();
    if names.is_empty() {
        names = (1..=values.ncols()).map(|j| format!("column {j}")).collect();
    }
    if values.nrows() < 2 || values.ncols() == 0 {
        return Err(format!("{title}: a deviation needs two rows of numbers"));
    }
    match values.iter().position(|x| !x.is_finite()) {
        Some(k) => {
            Err(format!("{title}: row {} of {} is not finite", k % values.nrows() + 1, names[k / values.nrows()]))
        }
        None => Ok(Table { title, names, values }),
    }
}
