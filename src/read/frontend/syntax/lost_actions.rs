//! Finds stack actions that no edge has taken, because they are misspelt or misplaced.
//!
//! A stack action stands in a comment, so no other check would notice the mistake. Ordinary prose
//! in a comment must not cause an error.

use rustc_hash::FxHashSet;

use super::parser::Parser;
use super::stack::stack_marks;
use super::token::{ESCAPED_BREAK, continues_word};
use super::tree::{Declaration, Document};
use crate::base::{Diagnostic, Span};
use crate::read::frontend::problem::{Problem, Read};

const PLACE: &str = "it goes in the edge's comment; in `.xta`, inside the edge's braces";

impl Parser<'_, '_> {
    pub(crate) fn find_lost_stack_actions(&mut self, document: &Document) -> Read<()> {
        let text = self.whole;
        let mut taken = FxHashSet::default();
        // For each template, the span from its first location or edge to its last.
        let mut graphs = Vec::new();
        for declaration in &document.declarations {
            let Declaration::Template(_, Ok(template)) = declaration else { continue };
            let actions = template.edges.iter().flat_map(|edge| &edge.stack);
            taken.extend(actions.map(|action| action.span.start()));
            let locations = template.locations.iter().map(|location| location.span);
            let spans = locations.chain(template.edges.iter().map(|edge| edge.span));
            let start = spans.clone().map(Span::start).min().unwrap_or_default();
            graphs.push(Span::new(start, spans.map(Span::end).max().unwrap_or_default()));
        }
        self.comments.sort_by_key(|comment| comment.start());
        self.comments.dedup();
        for &comment in &self.comments {
            self.budget.spend((comment.end() - comment.start() + self.unread.len()) as u64)?;
            let is_unread =
                |template: &Span| (template.start()..template.end()).contains(&comment.start());
            if self.unread.iter().any(is_unread) || is_disabled_edge(comment.of(text)) {
                continue;
            }
            let before =
                &graphs[..graphs.partition_point(|graph| graph.start() <= comment.start())];
            let is_among_edges = before.last().is_some_and(|graph| {
                let mut between = text[graph.end().min(comment.start())..comment.start()].chars();
                between.all(|c| c.is_whitespace() || ",;}".contains(c))
            });
            for mark in stack_marks(text, comment).map(|mark| mark.span) {
                if taken.contains(&mark.start()) {
                    continue;
                }
                let message = "this stack action belongs to no edge";
                if is_among_edges || starts_line(&text[comment.start()..mark.start()]) {
                    return Err(Problem::new(mark, message).hint(PLACE));
                }
                self.warnings
                    .add(Diagnostic::new(mark, format!("{message}, and is ignored")).hint(PLACE));
            }
            if is_among_edges && let Some(span) = misspelt_action(text, comment) {
                return Err(Problem::new(span, "this looks like a misspelt stack action").hint(
                    "write `[push:a]`, `[pop:a]` or `[local push:a]`; if it is prose, reword it",
                ));
            }
        }
        Ok(())
    }
}

/// Whether a comment holds a whole edge, which its writer has switched off.
fn is_disabled_edge(comment: &str) -> bool {
    comment.contains("<label")
        || comment.split_once("->").is_some_and(|(_, rest)| {
            rest.trim_start().trim_start_matches(continues_word).trim_start().starts_with('{')
        })
}

/// Whether the last line of a piece of a comment has no word yet.
fn starts_line(before: &str) -> bool {
    let mut line = before.chars().rev().take_while(|&c| c != '\n' && c != ESCAPED_BREAK);
    !line.any(char::is_alphanumeric)
}

/// The first word in `comment` that starts something like a stack action, but not quite one.
fn misspelt_action(text: &str, comment: Span) -> Option<Span> {
    let words =
        comment.of(text).split(|c| !continues_word(c)).filter(|word| (2..7).contains(&word.len()));
    let mut spans = words.map(|word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        Span::new(start, start + word.len())
    });
    spans.find(|word| {
        let before = &text[comment.start()..word.start()];
        is_misspelt(before, &word.of(text).to_lowercase(), &text[word.end()..comment.end()])
    })
}

fn is_misspelt(before: &str, word: &str, after: &str) -> bool {
    /// Ordinary words that are one letter away from `pop`.
    const ORDINARY: [&str; 4] = ["top", "pos", "hop", "op"];
    let is_exact = matches!(word, "push" | "pop");
    let is_near = ["push", "pop"].iter().any(|action| strsim::osa_distance(word, action) == 1);
    if !is_exact && (!is_near || ORDINARY.contains(&word)) {
        return false;
    }
    let before = before.trim_end_matches([' ', '\t']);
    let prefix =
        before.get(before.len().saturating_sub(5)..).filter(|p| p.eq_ignore_ascii_case("local"));
    let before = before[..before.len() - prefix.map_or(0, str::len)].trim_end_matches([' ', '\t']);
    let bracket = before.strip_suffix('[');
    let after_colon = after.trim_start().strip_prefix(':');
    match (bracket, after_colon) {
        // A well-formed action belongs to an edge, or has been reported as belonging to none.
        (Some(_), Some(_)) if is_exact => false,
        // An index, as in `buffer[pop]`.
        (Some(array), None) if array.ends_with(continues_word) => false,
        // `[psh:f]`.
        (Some(_), Some(symbol)) => past_symbol(symbol).is_some_and(|rest| rest.starts_with(']')),
        // `[pop g]`, `[pop(g)]` and `[pop]`, but not `[push the button]`.
        (Some(_), None) if is_exact => {
            let symbol = after.trim_start_matches([' ', '=', ';', '.', '-']);
            past_symbol(symbol).unwrap_or(symbol).starts_with(']')
        }
        // `pop:g` and `(pop: g)`, but not `pop: takes the first job`.
        (None, Some(symbol)) if is_exact => {
            let is_marked = !symbol.starts_with(' ') || starts_line(before);
            past_symbol(symbol).is_some_and(|rest| {
                let ends =
                    rest.is_empty() || rest.starts_with(['\n', ESCAPED_BREAK, ')', '}', '*']);
                rest.starts_with(']') || is_marked && ends
            })
        }
        _ => false,
    }
}

/// Skips the stack symbol with which `text` starts, with its values, age bounds and size, and
/// returns the rest.
fn past_symbol(text: &str) -> Option<&str> {
    let start = text.trim_start_matches(' ');
    let mut rest = start.trim_start_matches(continues_word).trim_start_matches(' ');
    if rest.starts_with('(') {
        rest = rest.split_once(')')?.1.trim_start_matches(' ');
    }
    if rest.starts_with(['<', '>', '=']) || rest.starts_with("size ") {
        rest = rest.trim_start_matches(|c| continues_word(c) || " <>=&+-".contains(c));
    }
    (rest.len() < start.len()).then_some(rest)
}
