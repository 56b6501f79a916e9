//! Writes the trace file. Format 2 adds a last delay and a loop to format 1.

use std::fmt;

use serde_json::{Value, json};

use super::trace::Trace;
use crate::base::text::printable_json;

impl Trace {
    /// The file, one step on each line. `notes` are further fields for the first steps.
    pub(crate) fn to_json(&self, notes: Vec<serde_json::Map<String, Value>>) -> String {
        let format = if self.last_delay.is_some() || self.loop_start.is_some() { 2 } else { 1 };
        let mut text =
            format!("{{\"format\": {format}, \"initial\": {}, \"steps\": [", json!(self.initial));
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
        text += "\n]";
        if let Some(delay) = &self.last_delay {
            text += &format!(", \"last_delay\": \"{delay}\"");
        }
        if let Some(start) = self.loop_start {
            text += &format!(", \"loop\": {start}");
        }
        printable_json(&(text + "}\n"))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_json(Vec::new()))
    }
}
