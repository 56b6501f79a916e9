//! The values that `-D` gives to the parameters of a model.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail};

/// More combinations of values than this are taken for a mistake, such as a range with a digit too
/// many.
pub(crate) const MOST_POINTS: usize = 100_000;

/// The values that `-D` gives one name: `n=3`, `n=1,2,5`, `n=1..8` or `n=10..100:10`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub(crate) name: String,
    pub(crate) values: Vec<i64>,
    /// Whether it was written as a list or a range, even of one value.
    pub(crate) is_list: bool,
}

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const EXPECTED: &str = "expected NAME=VALUES, such as n=3, n=1,2,5, n=1..8 or n=10..100:10";
        let (name, list) = text.split_once('=').context(EXPECTED)?;
        let mut values = Vec::new();
        for item in list.split(',') {
            let (range, step) = item.split_once(':').unwrap_or((item, "1"));
            let (first, last) = range.split_once("..").unwrap_or((range, range));
            let [first, last, step] = [first, last, step].map(|text| value(text).context(EXPECTED));
            let (first, last, step) = (first?, last?, step?);
            if first > last || step < 1 {
                bail!("a range goes upwards, in steps of 1 or more");
            }
            values.extend((first..=last).step_by(step as usize).take(MOST_POINTS + 1));
            check_count(values.len())?;
        }
        let is_list = list.contains(',') || list.contains("..");
        match name.trim() {
            "" => bail!(EXPECTED),
            name => Ok(Self { name: name.into(), values, is_list }),
        }
    }
}

/// A whole number, `true` or `false`.
pub(crate) fn value(text: &str) -> Option<i64> {
    match text.trim() {
        "true" => Some(1),
        "false" => Some(0),
        number => number.parse().ok(),
    }
}

fn check_count(count: usize) -> Result<()> {
    if count > MOST_POINTS {
        bail!("-D may give at most {MOST_POINTS} rows: values, or combinations of values");
    }
    Ok(())
}

/// Every combination of the values. The last name varies fastest.
pub(crate) fn points(sweeps: &[Sweep]) -> Result<Vec<Vec<(String, i64)>>> {
    let mut points = vec![Vec::new()];
    for (at, Sweep { name, values, .. }) in sweeps.iter().enumerate() {
        if sweeps[..at].iter().any(|earlier| earlier.name == *name) {
            bail!("-D gives `{name}` twice; list its values as in {name}=1,2,3");
        }
        check_count(points.len() * values.len())?;
        let with = |point: &[_], value| [point, &[(name.clone(), value)]].concat();
        points = points.iter().flat_map(|point| values.iter().map(|&v| with(point, v))).collect();
    }
    Ok(points)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_is_a_list_of_values_and_ranges() {
        let values = |text: &str| text.parse::<Sweep>().ok().map(|sweep| sweep.values);
        assert_eq!(values("n=-2..1,7, 10..31:10"), Some(vec![-2, -1, 0, 1, 7, 10, 20, 30]));
        for text in ["n", "=1", "n=", "n=1,", "n=3..1", "n=1..3:0", "n=0..9999999999", "n=1.5"] {
            assert_eq!(values(text), None, "{text}");
        }
    }
}
