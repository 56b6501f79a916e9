//! The names that a query can use, for completing them as they are typed.

use crate::model::{LocationId, Network};

const KEYWORDS: [&str; 14] = [
    "and",
    "deadlock",
    "exists",
    "forall",
    "imply",
    "inf",
    "not",
    "or",
    "stack.depth",
    "stack.empty",
    "stack.has",
    "stack.size",
    "stack.top",
    "sup",
];

/// The names, sorted and without duplicates.
pub(crate) struct Names(Vec<String>);

impl Network {
    /// `P.q`, as a query writes it.
    pub(crate) fn query_name(&self, location: LocationId) -> String {
        let process = &self.processes[self.location(location).process as usize];
        format!("{}.{}", process.name, self.short_location_name(location))
    }
}

impl Names {
    pub(crate) fn new(network: &Network) -> Self {
        let locations = (0..network.locations.len() as LocationId).map(|id| network.query_name(id));
        let variables = network.clocks.iter().chain(&network.integers).map(|array| &array.name);
        let declared = variables.chain(&network.labels).chain(&network.symbols).cloned();
        let mut all: Vec<_> = locations.chain(declared).chain(KEYWORDS.map(String::from)).collect();
        for stack in network.stacks() {
            let parts = ["depth", "empty", "has", "size", "top"];
            all.extend(parts.map(|part| format!("{}.{part}", network.stack_name(stack))));
        }
        all.sort_unstable();
        all.dedup();
        Self(all)
    }

    /// The unfinished name at the end of `typed`, and the names that start with it. A name may
    /// hold brackets, as `Train(2).Cross` does, so the longest one that fits is taken.
    pub(crate) fn candidates<'t>(&self, typed: &'t str) -> (&'t str, &[String]) {
        let continues = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
        let starts = typed.char_indices().map(|(at, _)| at).chain([typed.len()]);
        let mut words = starts.filter(|&at| !typed[..at].ends_with(continues)).map(|at| {
            let word = &typed[at..];
            let rest = &self.0[self.0.partition_point(|name| name.as_str() < word)..];
            (word, &rest[..rest.partition_point(|name| name.starts_with(word))])
        });
        words.find(|(_, names)| !names.is_empty()).unwrap_or_default()
    }

    /// What all candidates add to `typed`.
    pub(crate) fn completion(&self, typed: &str) -> &str {
        let (word, names) = self.candidates(typed);
        let Some((first, last)) = names.first().zip(names.last()) else { return "" };
        let shared = first.chars().zip(last.chars()).take_while(|(a, b)| a == b);
        &first[word.len()..shared.map(|(letter, _)| letter.len_utf8()).sum()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_completed_as_far_as_it_is_certain() {
        let names = ["Train(1).Cross", "Train(1).Stop", "Train(2).Cross", "stack.depth", "時計"];
        let names = Names(names.map(String::from).into());
        let typed = ["E<> Tr", "A[] (Train(1).C", "sup{x}:sta", "時", "E<> mystack", "Train(2"];
        let added = ["ain(", "ross", "ck.depth", "計", "", ").Cross"];
        assert_eq!(typed.map(|typed| names.completion(typed)), added);
    }
}
