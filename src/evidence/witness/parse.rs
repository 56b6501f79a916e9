//! Reads the trace file, in formats 1 and 2.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use num_traits::{ToPrimitive, Zero};
use pdta_reference::Time;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::trace::{Step, Trace};
use crate::base::limits::{self, DELAY_CHARACTERS};
use crate::base::text::{grouped, shortened};
use crate::base::{Budget, decode, input};

/// The format is read first and by itself, since another format may give the other fields another
/// shape.
#[derive(Deserialize)]
#[serde(expecting = "an object with a `format` and `steps`")]
struct Version {
    format: Option<Whole>,
}

#[derive(Deserialize)]
struct File {
    initial: Option<List<String>>,
    steps: List<Written>,
}

/// The fields of format 2.
#[derive(Default, Deserialize)]
struct Ending {
    last_delay: Option<Exact>,
    #[serde(rename = "loop")]
    loop_start: Option<Whole>,
}

#[derive(Deserialize)]
#[serde(expecting = "a step with a `delay` and `edges`")]
struct Written {
    delay: Exact,
    edges: List<Whole>,
}

/// A list that is refused as soon as it outgrows the limit, before it fills the memory.
struct List<T>(Vec<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_seq(ListVisitor(PhantomData))
    }
}

struct ListVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ListVisitor<T> {
    type Value = List<T>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a list between `[` and `]`")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<List<T>, A::Error> {
        let mut list = Vec::new();
        while let Some(item) = items.next_element()? {
            if list.len() as u64 == limits::TRACE_STEPS {
                let limit = grouped(limits::TRACE_STEPS);
                return Err(de::Error::custom(format!(
                    "a list is longer than the limit of {limit}"
                )));
            }
            list.push(item);
        }
        list.shrink_to_fit();
        Ok(List(list))
    }
}

/// A rational, as a JSON number or in a string.
struct Exact(Time);

/// A count, which scripts also write as `1.0` or `"1"`.
struct Whole(usize);

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let wanted = format_args!(
            "a rational of at most {DELAY_CHARACTERS} characters, such as \"3/2\" or \"1.5\","
        );
        from.deserialize_any(Number(wanted, |value| Some(Self(value))))
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let whole = |value: Time| value.to_usize().filter(|_| value.is_integer()).map(Self);
        from.deserialize_any(Number(format_args!("a whole number from 0"), whole))
    }
}

/// Reads a number. The fields are its description for an error, and its conversion from a rational.
struct Number<'a, T>(fmt::Arguments<'a>, fn(Time) -> Option<T>);

impl<T> Number<'_, T> {
    fn refusal<E: de::Error>(&self, text: &str) -> E {
        E::custom(format!("`{}` is not {}", &text[..text.floor_char_boundary(40)], self.0))
    }
}

impl<T> Visitor<'_> for Number<'_, T> {
    type Value = T;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_fmt(self.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        rational(text).and_then(self.1).ok_or_else(|| self.refusal(text))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<T, E> {
        self.1(Time::from_integer(value.into())).ok_or_else(|| self.refusal(&value.to_string()))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<T, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<T, E> {
        // A longer decimal may have been rounded on its way here.
        let text = value.to_string();
        if text.len() <= 15 { self.visit_str(&text) } else { Err(self.refusal(&text)) }
    }
}

/// `3`, `3/2` or `1.5`, exactly.
pub(crate) fn rational(text: &str) -> Option<Time> {
    if text.len() > DELAY_CHARACTERS {
        return None;
    }
    let text = text.trim().replace('−', "-");
    let whole = |digits: &str| digits.trim().parse().ok().map(Time::from_integer);
    if let Some((over, under)) = text.split_once('/') {
        Some(whole(over)? / whole(under).filter(|under| !under.is_zero())?)
    } else if let Some((units, fraction)) = text.split_once('.') {
        let is_plain = fraction.bytes().all(|digit| digit.is_ascii_digit());
        let digits = whole(&format!("{units}{fraction}")).filter(|_| is_plain)?;
        Some(digits / whole(&format!("1{}", "0".repeat(fraction.len())))?)
    } else {
        whole(&text)
    }
}

impl Trace {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let name = input::name(path);
        let bytes = input::read(path, limits::TRACE_BYTES, &Budget::unlimited())
            .with_context(|| format!("cannot read {name}"))?;
        Self::from_json(&decode(bytes)).with_context(|| format!("cannot read {name} as a trace"))
    }

    pub(crate) fn from_json(text: &str) -> Result<Self> {
        ensure!(!text.trim_start().is_empty(), "it is empty");
        ensure!(
            text.trim_start().starts_with('{'),
            "it does not start with `{{`; a trace is one JSON object, with nothing around it"
        );
        // An error from `serde_json` quotes the whole offending value, so the message is shortened.
        let brief = |error: serde_json::Error| anyhow!("{}", shortened(&error.to_string()));
        let Version { format } = serde_json::from_str(text).map_err(brief)?;
        if let Some(Whole(format)) = format.as_ref().filter(|format| !(1..=2).contains(&format.0)) {
            bail!("it has format {format}, and this version of pdta reads formats 1 and 2");
        }
        let File { initial, steps } = serde_json::from_str(text).map_err(brief)?;
        let step = |Written { delay, edges }| Step {
            delay: delay.0,
            edges: edges.0.into_iter().map(|edge| edge.0).collect(),
        };
        let initial = initial.map_or_else(Vec::new, |names| names.0);
        let ending = match format {
            Some(Whole(1)) => Ending::default(),
            _ => serde_json::from_str(text).map_err(brief)?,
        };
        let (last_delay, loop_start) =
            (ending.last_delay.map(|delay| delay.0), ending.loop_start.map(|start| start.0));
        let steps: Vec<_> = steps.0.into_iter().map(step).collect();
        ensure!(
            last_delay.is_none() || loop_start.is_none(),
            "a run cannot end both in a `last_delay` and in a `loop`"
        );
        ensure!(
            loop_start.is_none_or(|start| start < steps.len()),
            "its `loop` is not the position of one of its steps, from 0"
        );
        Ok(Self { initial, steps, last_delay, loop_start })
    }
}
