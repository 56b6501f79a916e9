//! What a row asks about its model.

use std::str::FromStr;

use anyhow::{Context, Error, Result, bail};

use crate::app::bench::origin::quoted;
use crate::app::bench::sheet::plain;
use crate::base::Stack;

/// More rows than this are a slip, such as a range with a digit too many.
pub(super) const ROWS: usize = 100_000;

/// The default asks for a complete search of the model as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Question {
    pub(crate) labels: Vec<String>,
    pub(crate) locations: Vec<String>,
    pub(crate) stack: Option<Stack>,
    /// Whether age bounds are enforced. It is `None` only for a model that has none.
    pub(crate) ages: Option<bool>,
    /// It takes the place of the target. Labels beside it are for peers.
    pub(crate) query: Option<String>,
    pub(crate) non_zeno: bool,
    pub(crate) definitions: Vec<(String, i64)>,
}

impl Question {
    pub(super) fn has_target(&self) -> bool {
        !self.labels.is_empty() || !self.locations.is_empty()
    }

    /// As `pdta check` or `pdta query` takes it, without the query itself.
    pub(super) fn flags(&self) -> Vec<String> {
        let mut flags = Vec::new();
        if self.query.is_none() {
            for (flag, names) in [("labels", &self.labels), ("location", &self.locations)] {
                flags.extend((!names.is_empty()).then(|| format!("--{flag}={}", names.join(","))));
            }
            match self.stack {
                Some(Stack::Any) => flags.push("--stack=any".into()),
                Some(Stack::Empty) => flags.push("--stack=empty".into()),
                _ => {}
            }
        } else if self.non_zeno {
            flags.push("--non-zeno".into());
        }
        if let Some(ages) = self.ages {
            flags.push(if ages { "--ages" } else { "--no-ages" }.into());
        }
        for (name, value) in &self.definitions {
            flags.extend(["-D".into(), format!("{name}={value}")]);
        }
        flags
    }

    /// As a table stores it. There, age bounds are ignored unless it has `--ages`.
    pub(super) fn text(&self) -> String {
        let query = self.query.iter().map(|query| quoted(&plain(query)));
        let flags = self.flags().into_iter().filter(|flag| flag != "--no-ages");
        plain(&flags.chain(query).collect::<Vec<_>>().join(" "))
    }

    /// Whether the answers to a stored question answer this one. A verdict that names no stack is
    /// true of the empty one.
    pub(super) fn is_answered_by(&self, stored: &str) -> bool {
        let stack = self.stack.filter(|&stack| stack != Stack::Empty);
        stored == self.text() || stored == Self { stack, ..self.clone() }.text()
    }

    /// What tells it from the other questions about the same model and values.
    pub(super) fn title(&self) -> String {
        let target = || [&self.labels[..], &self.locations].concat().join(",");
        let stack = match self.stack {
            Some(Stack::Any) => " (any stack)",
            Some(Stack::Empty) => " (empty stack)",
            _ => "",
        };
        plain(&self.query.clone().unwrap_or_else(|| target() + stack))
    }
}

/// The values that `-D` gives one name: `n=3`, `n=1,2,5`, `n=1..8` or `n=10..100:10`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sweep {
    pub(super) name: String,
    pub(super) values: Vec<i64>,
}

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        const EXPECTED: &str = "expected NAME=VALUES, such as n=3, n=1,2,5, n=1..8 or n=10..100:10";
        let (name, list) = text.split_once('=').context(EXPECTED)?;
        let number = |text: &str| text.trim().parse::<i64>().ok().context(EXPECTED);
        let mut values = Vec::new();
        for item in list.split(',') {
            let (range, step) = item.split_once(':').unwrap_or((item, "1"));
            let (first, last) = range.split_once("..").unwrap_or((range, range));
            let (first, last, step) = (number(first)?, number(last)?, number(step)?);
            if first > last || step < 1 {
                bail!("a range goes upwards, in steps of 1 or more");
            }
            values.extend((first..=last).step_by(step as usize).take(ROWS + 1));
            if values.len() > ROWS {
                bail!("a table has at most {ROWS} rows");
            }
        }
        match name.trim() {
            "" => bail!(EXPECTED),
            name => Ok(Self { name: name.into(), values }),
        }
    }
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
