//! The trace file: format 1.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, bail};
use num_traits::Zero;
use pdta_reference::Time;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};

use super::{Step, Trace};
use crate::limits;
use crate::syntax::{decode, read};
use crate::text::grouped;

const FORMAT: u64 = 1;
/// The characters of one delay.
const LONGEST: usize = 200;

/// What is checked before any step is held in memory.
#[derive(Deserialize)]
#[serde(expecting = "an object with a `format` and `steps`")]
struct Outline {
    format: Option<u64>,
    #[serde(default)]
    steps: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
struct File {
    initial: Option<Vec<String>>,
    steps: Vec<Written>,
}

#[derive(Deserialize)]
#[serde(expecting = "a step with a `delay` and `edges`")]
struct Written {
    delay: Delay,
    edges: Vec<usize>,
}

#[derive(Deserialize)]
#[serde(try_from = "Value")]
struct Delay(Time);

impl TryFrom<Value> for Delay {
    type Error = String;

    fn try_from(value: Value) -> Result<Self, String> {
        let exact = match &value {
            Value::String(text) => rational(text),
            Value::Number(number) => {
                // A longer decimal may have been rounded on its way here.
                let text = number.to_string();
                rational(&text).filter(|_| !number.is_f64() || text.len() <= 15)
            }
            _ => None,
        };
        exact.map(Self).ok_or_else(|| {
            let text = value.to_string();
            let text = &text[..text.floor_char_boundary(40)];
            format!("the delay {text} is not a rational of at most {LONGEST} characters, such as \"3/2\" or \"1.5\",")
        })
    }
}

/// `3`, `3/2` or `1.5`, exactly.
pub(crate) fn rational(text: &str) -> Option<Time> {
    let text = text.replace(' ', "").replace('−', "-");
    let whole = |digits: &str| digits.parse().ok().map(Time::from_integer);
    if text.len() > LONGEST {
        None
    } else if let Some((over, under)) = text.split_once('/') {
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
        let bytes = read(path, limits::TRACE_BYTES)
            .with_context(|| format!("cannot read {}", path.display()))?;
        Self::from_json(&decode(bytes))
            .with_context(|| format!("cannot read {} as a trace", path.display()))
    }

    pub(crate) fn from_json(text: &str) -> Result<Self> {
        let Outline { format, steps } = serde_json::from_str(text)?;
        if let Some(format) = format.filter(|&format| format != FORMAT) {
            bail!("it has format {format}, and this version of pdta reads format {FORMAT}");
        }
        if steps.len() as u64 > limits::TRACE_STEPS {
            bail!("it is longer than the limit of {} steps", grouped(limits::TRACE_STEPS));
        }
        let File { initial, steps } = serde_json::from_str(text)?;
        let steps =
            steps.into_iter().map(|Written { delay, edges }| Step { delay: delay.0, edges });
        Ok(Self { initial: initial.unwrap_or_default(), steps: steps.collect() })
    }

    /// The file, one step on each line. `notes` are further fields for the first steps.
    pub(crate) fn to_json(&self, notes: Vec<serde_json::Map<String, Value>>) -> String {
        let mut text =
            format!("{{\"format\": {FORMAT}, \"initial\": {}, \"steps\": [", json!(self.initial));
        let mut notes = notes.into_iter();
        for (at, step) in self.steps.iter().enumerate() {
            let comma = if at == 0 { "" } else { "," };
            text +=
                &format!("{comma}\n  {{\"delay\": \"{}\", \"edges\": {:?}", step.delay, step.edges);
            for (key, value) in notes.next().into_iter().flatten() {
                text += &format!(", \"{key}\": {value}");
            }
            text += "}";
        }
        text + "\n]}\n"
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_json(Vec::new()))
    }
}
