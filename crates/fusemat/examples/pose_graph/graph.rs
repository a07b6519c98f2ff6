//! A pose graph in g2o's format, as a problem.

use fusemat::optimize::*;
use fusemat::prelude::*;
use std::collections::HashMap;
use std::error::Error;

type Outcome<T> = Result<T, Box<dyn Error>>;

#[derive(Clone, Copy)]
enum Pose {
    Plane(Variable<Isometry2d>),
    Space(Variable<Isometry3d>),
}

pub struct Graph {
    pub problem: Problem<'static>,
    poses: Vec<Pose>,
}

fn in_plane(x: &[f64]) -> Isometry2d {
    Isometry2::from_parts(vector![x[0], x[1]], Rotation2::from_angle(x[2]))
}

fn in_space(x: &[f64]) -> Outcome<Isometry3d> {
    let rotation = UnitQuaternion::try_from_quaternion(Quaternion::new(x[6], x[3], x[4], x[5]))?;
    Ok(Isometry3::from_parts(vector![x[0], x[1], x[2]], rotation))
}

/// The symmetric matrix whose upper triangle is listed by rows.
fn symmetric(n: usize, upper: &[f64]) -> MatrixXd {
    MatrixXd::from_fn(n, n, |i, j| upper[i.min(j) * (2 * n - i.min(j) - 1) / 2 + i.max(j)])
}

impl Graph {
    /// The first pose is fixed, unless the text has `FIX` lines.
    pub fn parse(text: &str) -> Outcome<Self> {
        let (mut graph, mut names) = (Self { problem: Problem::new(), poses: Vec::new() }, HashMap::new());
        let lines = || (1..).zip(text.lines()).map(|(number, line)| (number, Vec::from_iter(line.split_whitespace())));
        // An edge may come before its poses.
        for reads_poses in [true, false] {
            for (number, words) in lines().filter(|(_, words)| words.first().is_some_and(|tag| !tag.starts_with('#'))) {
                if words[0].starts_with("VERTEX") == reads_poses {
                    graph.add(&words, &mut names).map_err(|error| format!("line {number}: {error}"))?;
                }
            }
        }
        let first = *graph.poses.first().ok_or("the graph has no poses")?;
        if !lines().any(|(_, words)| words.first() == Some(&"FIX")) {
            graph.fix(first);
        }
        Ok(graph)
    }

    fn fix(&mut self, pose: Pose) {
        match pose {
            Pose::Plane(pose) => self.problem.fix(pose),
            Pose::Space(pose) => self.problem.fix(pose),
        }
    }

    fn add<'a>(&mut self, words: &[&'a str], names: &mut HashMap<&'a str, Pose>) -> Outcome<()> {
        let (poses, len) = match words[0] {
            "FIX" => (words.len() - 1, 0),
            "VERTEX_SE2" => (1, 3),
            "VERTEX_SE3:QUAT" => (1, 7),
            "EDGE_SE2" => (2, 3 + 6),
            "EDGE_SE3:QUAT" => (2, 7 + 21),
            tag => return Err(format!("`{tag}` is not a pose or an edge between poses").into()),
        };
        if words.len() != 1 + poses + len {
            return Err(format!("`{}` takes {} values, not {}", words[0], poses + len, words.len() - 1).into());
        }
        let number = |word: &&str| {
            word.parse().ok().filter(|x: &f64| x.is_finite()).ok_or(format!("`{word}` is not a finite number"))
        };
        let x = words[1 + poses..].iter().map(number).collect::<Result<Vec<_>, _>>()?;
        let problem = &mut self.problem;
        if words[0].starts_with("VERTEX") {
            let pose = match len {
                3 => Pose::Plane(problem.add_variable(in_plane(&x))),
                _ => Pose::Space(problem.add_variable(in_space(&x)?)),
            };
            self.poses.push(pose);
            return names
                .insert(words[1], pose)
                .map_or(Ok(()), |_| Err(format!("pose {} is repeated", words[1]).into()));
        }
        let find = |name: &&str| names.get(name).copied().ok_or(format!("there is no pose {name}"));
        // The residual of an edge is the logarithm of what its measurement leaves of the motion.
        match words[1..=poses].iter().map(find).collect::<Result<Vec<_>, _>>()?[..] {
            ref fixed if len == 0 => fixed.iter().for_each(|&pose| self.fix(pose)),
            [Pose::Plane(a), Pose::Plane(b)] if a != b && len == 9 => {
                let back = in_plane(&x).inverse();
                let edge = problem.add_residual((a, b), move |(a, b)| (back.cast() * (a.inverse() * b)).log());
                edge.information(symmetric(3, &x[3..]))?;
            }
            [Pose::Space(a), Pose::Space(b)] if a != b && len == 28 => {
                let back = in_space(&x)?.inverse();
                let edge = problem.add_residual((a, b), move |(a, b)| (back.cast() * (a.inverse() * b)).log());
                edge.information(symmetric(6, &x[7..]))?;
            }
            _ => return Err("an edge joins two different poses of its own kind".into()),
        }
        Ok(())
    }

    /// Where each pose is. Space is seen from above, at a slant.
    pub fn trajectory(&self) -> Vec<Vector2d> {
        let place = |&pose: &Pose| match pose {
            Pose::Plane(pose) => self.problem.value(pose).translation(),
            Pose::Space(pose) => {
                (matrix![1.0, 0.0, 0.0; 0.0, 0.6, 0.8] * self.problem.value(pose).translation()).eval()
            }
        };
        self.poses.iter().map(place).collect()
    }
}
