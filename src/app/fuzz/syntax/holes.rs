//! Text in which numbers and variables are still open, so that alike pieces can be written once.
//!
//! A hole stands between two `$`, which UPPAAL's language has no other use for.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hole {
    Number(i64),
    /// This variant and the next two hold the position of an array in the model.
    Clock(usize),
    Int(usize),
    Channel(usize),
}

impl fmt::Display for Hole {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(value) => write!(f, "$n{value}$"),
            Self::Clock(array) => write!(f, "$x{array}$"),
            Self::Int(array) => write!(f, "$i{array}$"),
            Self::Channel(array) => write!(f, "$c{array}$"),
        }
    }
}

pub(super) fn holes(text: &str) -> Vec<Hole> {
    let hole = |mark: &str| {
        let value: i64 = mark[1..].parse().expect("a hole has a number");
        match &mark[..1] {
            "n" => Hole::Number(value),
            "x" => Hole::Clock(value as usize),
            "i" => Hole::Int(value as usize),
            _ => Hole::Channel(value as usize),
        }
    };
    text.split('$').skip(1).step_by(2).map(hole).collect()
}

/// `text` with what `filling` gives for each hole and its position.
pub(super) fn filled(text: &str, mut filling: impl FnMut(usize, Hole) -> String) -> String {
    let mut holes = holes(text).into_iter().enumerate();
    let piece = |piece: &str| {
        piece.to_owned() + &holes.next().map_or(String::new(), |(at, hole)| filling(at, hole))
    };
    text.split('$').step_by(2).map(piece).collect()
}

/// For each position in the alike `texts`, the hole that each has there.
pub(super) fn columns(texts: &[&str]) -> Vec<Vec<Hole>> {
    let rows: Vec<_> = texts.iter().map(|text| holes(text)).collect();
    (0..rows[0].len()).map(|at| rows.iter().map(|row| row[at]).collect()).collect()
}

pub(super) fn numbers(column: &[Hole]) -> Option<Vec<i64>> {
    column.iter().map(|hole| if let Hole::Number(n) = hole { Some(*n) } else { None }).collect()
}

/// A term that gives `values` as `index` counts up from 0. Its numbers are written by `number`.
pub(super) fn by_index(values: &[i64], index: &str, number: fn(i64) -> String) -> String {
    if values.iter().all(|&value| value == values[0]) {
        number(values[0])
    } else if (0..).zip(values).all(|(at, &value)| value == at) {
        index.into()
    } else if (0..).zip(values).all(|(at, &value)| value == values[0] + at) {
        format!("({index} + {})", number(values[0]))
    } else {
        let cases = values.iter().enumerate().skip(1);
        let cases: String =
            cases.map(|(at, &v)| format!("{index} == {at} ? {} : ", number(v))).collect();
        format!("({cases}{})", number(values[0]))
    }
}

pub(super) fn literal(value: i64) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}
