//! Stack actions, which stand in the comments of edges.

use super::parser::Parser;
use super::tree::{Edge, StackAction};
use crate::base::Span;
use crate::read::frontend::problem::{Problem, Read};

/// Each `[push:` and `[pop:` in `part` of `text`, and whether it pushes.
pub(crate) fn stack_marks(text: &str, part: Span) -> impl Iterator<Item = (Span, bool)> {
    let text = &text[..part.end()];
    part.of(text).match_indices('[').filter_map(move |(at, _)| {
        let start = part.start() + at;
        let rest = text[start + 1..].trim_ascii_start();
        let is_next =
            |word: &&str| rest.get(..word.len()).is_some_and(|w| w.eq_ignore_ascii_case(word));
        let word = ["push", "pop"].into_iter().find(is_next)?;
        let rest = rest[word.len()..].trim_ascii_start().strip_prefix(':')?;
        Some((Span::new(start, text.len() - rest.len()), word == "push"))
    })
}

impl<'t> Parser<'t, '_> {
    /// Gives `edge` the stack action that stands in `part`, if there is one.
    pub(crate) fn stack_action(&self, part: Span, edge: &mut Edge<'t>) -> Read<()> {
        for (mark, pushes) in stack_marks(self.text, part) {
            if edge.stack.is_some() {
                return Err(Problem::new(mark, "an edge can have only one stack action"));
            }
            // The warnings of this one are dropped: here, `1 <= a < 3` is a range.
            let mut parser = Parser::new(self.text, Span::new(mark.end(), part.end()), self.budget);
            let content = parser.expression()?;
            parser.expect("]")?;
            edge.stack = Some(StackAction { span: mark.to(parser.previous), pushes, content });
        }
        Ok(())
    }
}
