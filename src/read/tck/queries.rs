//! The queries that a model stores in its comments: `# query: E<> goal`.

use crate::base::text::nearest;
use crate::base::{Diagnostic, Diagnostics, Span};

/// A comment that starts like this after its colon is a query, and not prose.
const STARTS: [&str; 8] = ["E<>", "A[]", "E[]", "A<>", "sup:", "sup{", "inf:", "inf{"];

pub(super) fn stored(text: &str, errors: &mut Diagnostics) -> Vec<String> {
    let mut queries = Vec::new();
    let mut end = 0;
    while let Some(skipped) = text[end..].find('#') {
        let start = end + skipped + 1;
        end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let Some((word, query)) = text[start..end].split_once(':') else { continue };
        let remark = query.match_indices('#').find(|(at, _)| query[..*at].ends_with([' ', '\t']));
        let query = query[..remark.map_or(query.len(), |(at, _)| at)].trim_ascii();
        let key = Span::new(start, start + word.len()).trimmed(text);
        if key.of(text).eq_ignore_ascii_case("query") {
            if !query.is_empty() {
                queries.push(query.to_owned());
            }
        } else if STARTS.iter().any(|start| query.starts_with(start))
            && key.of(text).chars().all(char::is_alphabetic)
            && nearest(key.of(text), ["query"]).is_some()
        {
            let error = Diagnostic::new(key, "this query would be lost in a comment");
            errors.add(error.hint("a stored query starts with `# query:`"));
        }
    }
    queries
}
