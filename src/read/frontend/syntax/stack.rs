//! Stack actions, which stand in the comments of edges.

use super::parser::Parser;
use super::tree::{Edge, StackAction};
use crate::base::Span;
use crate::read::frontend::problem::{Problem, Read};

/// The start of a stack action, such as `[push:` or `[local pop:`.
pub(crate) struct StackMark {
    pub(crate) span: Span,
    is_local: bool,
    pushes: bool,
}

/// The rest of `text`, if it starts with `word` in any letter case, after optional blanks.
fn after<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    let (start, rest) = text.trim_ascii_start().split_at_checked(word.len())?;
    start.eq_ignore_ascii_case(word).then_some(rest)
}

/// The starts of the stack actions in `part` of `text`.
pub(crate) fn stack_marks(text: &str, part: Span) -> impl Iterator<Item = StackMark> {
    let text = &text[..part.end()];
    part.of(text).match_indices('[').filter_map(move |(at, _)| {
        let start = part.start() + at;
        let local = after(&text[start + 1..], "local");
        let action = local.unwrap_or(&text[start + 1..]);
        let push = after(action, "push");
        let rest = after(push.or_else(|| after(action, "pop"))?, ":")?;
        let span = Span::new(start, text.len() - rest.len());
        Some(StackMark { span, is_local: local.is_some(), pushes: push.is_some() })
    })
}

impl<'t> Parser<'t, '_> {
    /// Gives `edge` the stack action that stands in `part`, if there is one.
    pub(crate) fn stack_action(&self, part: Span, edge: &mut Edge<'t>) -> Read<()> {
        for StackMark { span: mark, is_local, pushes } in stack_marks(self.text, part) {
            if edge.stack.is_some() {
                return Err(Problem::new(mark, "an edge can have only one stack action"));
            }
            // The warnings of this parser are dropped, since `1 <= a < 3` is a range in a stack
            // action.
            let mut parser = Parser::new(self.text, Span::new(mark.end(), part.end()), self.budget);
            let content = parser.expression()?;
            let mut size = None;
            if parser.token.text.eq_ignore_ascii_case("size") {
                let word = parser.advance()?;
                if !pushes {
                    return Err(Problem::new(word.span, "a pop has no size")
                        .hint("it removes the size that the push has given"));
                }
                size = Some(parser.expression()?);
            }
            parser.expect("]")?;
            let span = mark.to(parser.previous);
            edge.stack = Some(StackAction { span, is_local, pushes, content, size });
        }
        Ok(())
    }
}
