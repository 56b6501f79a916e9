//! What a row asks about its model.

use crate::app::bench::origin::quoted;
use crate::app::bench::sheet::plain;
use crate::base::Stack;

/// The default asks for a complete search of the model as it is.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Question {
    pub(crate) labels: Vec<String>,
    pub(crate) locations: Vec<String>,
    pub(crate) stack: Option<Stack>,
    /// Whether age bounds are enforced. It is `None` only for a model that has none.
    pub(crate) ages: Option<bool>,
    /// The query, which replaces the target. Labels that are given with a query are only for peers.
    pub(crate) query: Option<String>,
    pub(crate) non_zeno: bool,
    pub(crate) definitions: Vec<(String, i64)>,
}

impl Question {
    pub(super) fn has_target(&self) -> bool {
        !self.labels.is_empty() || !self.locations.is_empty()
    }

    /// The question as flags of `pdta check` or `pdta query`, without the query itself.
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

    /// The question as a table stores it. In that form, age bounds are ignored unless `--ages` is
    /// present.
    pub(super) fn text(&self) -> String {
        let query = self.query.iter().map(|query| quoted(&plain(query)));
        let flags = self.flags().into_iter().filter(|flag| flag != "--no-ages");
        plain(&flags.chain(query).collect::<Vec<_>>().join(" "))
    }

    /// Whether the answers to the `stored` question also answer this question. A verdict that names
    /// no stack is true of the empty stack.
    pub(super) fn is_answered_by(&self, stored: &str) -> bool {
        let stack = self.stack.filter(|&stack| stack != Stack::Empty);
        stored == self.text() || stored == Self { stack, ..self.clone() }.text()
    }

    /// A title that tells this question from others about the same model and values.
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
