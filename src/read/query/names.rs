//! The names of a `.tck` model, which may hold `.`, `-` and `'`, and start with a digit.
//!
//! Its integers, clocks, labels and locations need not differ in name. `int:n`, `clock:x`,
//! `label:goal` and `P:q` say which one is meant, and `builtin:deadlock` is the predicate.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::code::Term;
use crate::model::{LocationId, Network};
use crate::read::frontend::compile::names::BUILT_IN_PREFIX;
use crate::read::frontend::compile::stack_parts::PARTS;
use crate::read::frontend::compile::values::Store;
use crate::read::frontend::compile::{TckNames, Value, split_local_stack_part};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::token::continues_word;
use crate::read::frontend::syntax::tree::Word;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Integers(u32),
    Clocks(u32),
    Label(u32),
    Location(LocationId),
}

pub(super) struct Names<'n> {
    network: &'n Network,
    declared: FxHashMap<&'n str, Vec<Meaning>>,
    /// The locations, by the name of their process and their own name.
    locations: FxHashMap<(&'n str, &'n str), LocationId>,
    symbols: FxHashSet<&'n str>,
}

/// The most separators, such as `.` and `-`, that a name in a query may contain.
const SEPARATORS: usize = 32;

fn continues_name(c: char) -> bool {
    continues_word(c) || ".:-'′’".contains(c)
}

impl<'n> Names<'n> {
    pub(super) fn new(network: &'n Network) -> Self {
        let mut declared: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let integers = (0..).zip(&network.integers).map(|(at, a)| (&a.name, Meaning::Integers(at)));
        let clocks = (0..).zip(&network.clocks).map(|(at, a)| (&a.name, Meaning::Clocks(at)));
        let labels = (0..).zip(&network.labels).map(|(at, name)| (name, Meaning::Label(at)));
        for (name, meaning) in integers.chain(clocks).chain(labels) {
            declared.entry(name.as_str()).or_default().push(meaning);
        }
        let process = |id: u32| network.processes[id as usize].name.as_str();
        let locations = network.locations.iter().map(|l| (process(l.process), &*l.name));
        let symbols = network.symbols.iter().map(String::as_str).collect();
        Self { network, declared, locations: locations.zip(0..).collect(), symbols }
    }

    fn meanings(&self, name: &str) -> Vec<Meaning> {
        let declared = |name| self.declared.get(name).into_iter().flatten().copied();
        let mut all: Vec<_> = declared(name).collect();
        if let Some((_, bare)) = name.split_once(':') {
            all.extend(declared(bare).filter(|&meaning| self.spelling(meaning) == name));
        }
        let whole =
            name.strip_prefix("location:").filter(|rest| rest.contains(':')).unwrap_or(name);
        for (at, _) in whole.match_indices(['.', ':']).take(SEPARATORS) {
            let location = self.locations.get(&(&whole[..at], &whole[at + 1..]));
            all.extend(location.copied().map(Meaning::Location));
        }
        all
    }

    /// A spelling for `meaning` that cannot be read in any other way.
    fn spelling(&self, meaning: Meaning) -> String {
        let network = self.network;
        match meaning {
            Meaning::Integers(at) => format!("int:{}", network.integers[at as usize].name),
            Meaning::Clocks(at) => format!("clock:{}", network.clocks[at as usize].name),
            Meaning::Label(at) => format!("label:{}", network.labels[at as usize]),
            Meaning::Location(id) => network.location_name(id),
        }
    }

    /// The length of the longest name with which `text` starts. A number stays a number.
    pub(super) fn length(&self, text: &str) -> Option<usize> {
        if !text.starts_with(continues_word) {
            return None;
        }
        let mut ends = Vec::new();
        for (at, c) in text.char_indices().chain([(text.len(), ' ')]) {
            if !continues_word(c) && c != '.' {
                ends.push(at);
            }
            if !continues_name(c) || ends.len() > SEPARATORS || text[at..].starts_with("-->") {
                break;
            }
        }
        ends.into_iter().rfind(|&end| {
            let name = &text[..end];
            let is_odd =
                || !name.starts_with(char::is_alphabetic) || !name.chars().all(continues_word);
            !name.bytes().all(|byte| byte.is_ascii_digit())
                && (!self.meanings(name).is_empty()
                    || self.is_stack_part(name.trim_start_matches(BUILT_IN_PREFIX))
                    || name.strip_prefix(BUILT_IN_PREFIX) == Some("deadlock")
                    || self.symbols.contains(name) && is_odd())
        })
    }

    /// Whether `name` is `stack.depth`, `P.stack.depth` or the like, for some process `P`.
    fn is_stack_part(&self, name: &str) -> bool {
        name.strip_prefix("stack.").is_some_and(|part| PARTS.contains(&part))
            || split_local_stack_part(name)
                .is_some_and(|(owner, _)| self.network.processes.iter().any(|it| it.name == owner))
    }

    /// Whether `name` can also be read as a difference, such as `n-1`.
    fn is_difference(&self, name: &str) -> bool {
        let is_term = |part: &str| {
            let is_variable = |m: &Meaning| matches!(m, Meaning::Integers(_) | Meaning::Clocks(_));
            part.parse::<u64>().is_ok() || self.meanings(part).iter().any(is_variable)
        };
        name.contains('-') && name.split('-').all(is_term)
    }

    fn value(&self, meaning: Meaning) -> Value {
        let network = self.network;
        match meaning {
            Meaning::Integers(at) => Value::flat(Store::Cells(at), &network.integers[at as usize]),
            Meaning::Clocks(at) => Value::flat(Store::Clocks(at), &network.clocks[at as usize]),
            Meaning::Location(id) => Value::Integer(Term::At(id)),
            Meaning::Label(label) => {
                let labelled =
                    (0..).zip(&network.locations).filter(|(_, l)| l.labels.contains(&label));
                Value::Integer(Term::Any(labelled.map(|(id, _)| Term::At(id)).collect()))
            }
        }
    }
}

impl TckNames for Names<'_> {
    fn meaning(&self, name: Word) -> Read<Option<Value>> {
        let meanings = self.meanings(name.text);
        let Some(&first) = meanings.first() else { return Ok(None) };
        let mut spellings: Vec<_> =
            meanings.iter().map(|&m| format!("`{}`", self.spelling(m))).collect();
        if name.text == "deadlock" || self.is_stack_part(name.text) {
            spellings.push(format!("`{BUILT_IN_PREFIX}{}`", name.text));
        }
        if self.is_difference(name.text) {
            spellings.push(format!("`{}`", name.text.replace('-', " - ")));
        }
        if spellings.len() == 1 {
            return Ok(Some(self.value(first)));
        }
        Err(Problem::new(name.span, format!("`{}` has more than one meaning", name.text))
            .hint(format!("write {}", spellings.join(" or "))))
    }

    fn names(&self) -> Vec<String> {
        let network = self.network;
        let locations = network
            .locations
            .iter()
            .map(|l| format!("{}.{}", network.processes[l.process as usize].name, l.name));
        self.declared.keys().map(|&name| name.into()).chain(locations).collect()
    }
}
