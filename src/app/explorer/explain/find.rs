//! Finds the nodes that some terms describe, or else those that come closest to them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cancel::Cancel;
use super::closest::closest;
use crate::base::limits::CLOCK_CONSTANT;
use crate::base::text::nearest;
use crate::base::{Bound, Clock, Constraint};
use crate::evidence::graph::{Record, constraints};
use crate::model::{EdgeId, LocationId};
use crate::search::{NodeId, RootId};

pub(crate) struct Matches {
    pub(crate) text: String,
    /// The matching nodes in order of their numbers, or else the closest nodes, closest first.
    pub(crate) nodes: Vec<NodeId>,
    /// Positions in `nodes`, sorted by node number.
    by_number: Vec<u32>,
    /// If no node matches, the edges that would take the closest nodes closer. Otherwise empty.
    pub(crate) towards: FxHashSet<EdgeId>,
    pub(crate) has_clocks: bool,
    /// The terms as a query. Pruning drops clock values that runs do reach, so only a query can
    /// tell whether some run meets the terms.
    pub(crate) query: Option<String>,
}

impl Matches {
    pub(crate) fn position(&self, node: NodeId) -> Option<usize> {
        let found = self.by_number.binary_search_by_key(&node, |&at| self.nodes[at as usize]);
        Some(self.by_number[found.ok()?] as usize)
    }
}

/// The conditions that a node must all meet to match.
#[derive(Default)]
struct Terms {
    /// A node is in some location of each set.
    places: Vec<FxHashSet<LocationId>>,
    /// Some valuation of its zone meets these, and runs reach all of that zone.
    clocks: Vec<Constraint>,
    /// A cell, an operator and a value.
    integers: Vec<(usize, &'static str, i64)>,
    /// The terms on clocks and integers, as a query writes them.
    comparisons: Vec<String>,
    node: Option<NodeId>,
    root: Option<RootId>,
}

/// The longer operators come first, so that `<=` is not read as `<`.
const OPERATORS: [&str; 7] = ["<=", ">=", "==", "!=", "<", ">", "="];

pub(crate) fn matches(record: &Record, text: &str, cancel: &Cancel) -> Result<Matches, String> {
    let query = Terms::parse(record, text)?;
    let (mut nodes, mut towards) = (query.nodes(record, cancel), FxHashSet::default());
    if nodes.is_empty() && query.is_places_only() {
        (nodes, towards) = closest(record, &query.places, cancel);
    }
    let mut by_number: Vec<_> = (0..nodes.len() as u32).collect();
    by_number.sort_by_key(|&at| nodes[at as usize]);
    let has_clocks = !query.clocks.is_empty();
    let query = query.as_query(record).filter(|_| has_clocks);
    Ok(Matches { text: text.into(), nodes, by_number, towards, has_clocks, query })
}

/// Spaces separate the terms, except next to an operator.
fn terms(text: &str) -> Vec<String> {
    let signs = [("≤", "<="), ("≥", ">="), ("≠", "!="), ("−", "-"), ("&&", " "), (",", " ")];
    let plain = signs.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
    let (mut terms, glue) = (Vec::<String>::new(), ['<', '>', '=', '!', '-', ':']);
    for word in plain.split_whitespace() {
        match terms.last_mut() {
            Some(last) if last.ends_with(glue) || word.starts_with(glue) => *last += word,
            _ => terms.push(word.into()),
        }
    }
    terms
}

/// What stands before the first operator, that operator, and the rest.
fn split_at_operator(text: &str) -> Option<(&str, &'static str, &str)> {
    let (left, rest) = text.split_at(text.find(['<', '>', '=', '!'])?);
    OPERATORS.into_iter().find_map(|operator| Some((left, operator, rest.strip_prefix(operator)?)))
}

impl Terms {
    fn parse(record: &Record, text: &str) -> Result<Self, String> {
        let mut query = Self::default();
        for term in terms(text) {
            let mut rest = term.as_str();
            // `1<=x<3` is two comparisons.
            while let Some((left, operator, after)) = split_at_operator(rest) {
                let right = split_at_operator(after).map_or(after, |(right, ..)| right);
                query.add_comparison(record, left, operator, right)?;
                rest = after;
            }
            if rest.len() == term.len() {
                query.add_name(record, &term)?;
            }
        }
        Ok(query)
    }

    fn add_comparison(
        &mut self,
        record: &Record,
        left: &str,
        operator: &'static str,
        right: &str,
    ) -> Result<(), String> {
        let network = record.network();
        let clock = |name: &str| {
            let found = record.clocks.iter().position(|known| known == name).map(|at| at as Clock);
            found.ok_or_else(|| {
                format!(
                    "`{name}` is no clock of the model, and no whole number. Try x>=2 or y-x<3."
                )
            })
        };
        let (subject, constant) = match (left.parse::<i64>(), right.parse::<i64>()) {
            (Ok(_), Err(_)) => {
                let mirrored = [">=", "<=", "==", "!=", ">", "<", "="];
                let at = OPERATORS.iter().position(|&known| known == operator).unwrap_or(0);
                return self.add_comparison(record, right, mirrored[at], left);
            }
            (_, Ok(constant)) => (left.split_once('-').unwrap_or((left, "0")), constant),
            (Err(_), Err(_)) => ((left, right), 0),
        };
        let sign = if operator == "=" { "==" } else { operator };
        self.comparisons.push(match subject {
            (name, "0") => format!("{name} {sign} {constant}"),
            (plus, minus) => format!("{plus} - {minus} {sign} {constant}"),
        });
        let cell =
            (0..network.cells.len()).find(|&cell| network.cell_name(cell as u32) == subject.0);
        if let Some(cell) = cell.filter(|_| subject.1 == "0") {
            self.integers.push((cell, operator, constant));
            return Ok(());
        }
        let (plus, minus) = (clock(subject.0)?, clock(subject.1)?);
        if constant.unsigned_abs() > CLOCK_CONSTANT as u64 {
            return Err("A clock's constant goes up to 10^12.".into());
        }
        let at_most = Constraint { plus, minus, bound: Bound::at_most(constant) };
        let less = Constraint { plus, minus, bound: Bound::less(constant) };
        match operator {
            "<=" => self.clocks.push(at_most),
            "<" => self.clocks.push(less),
            ">=" => self.clocks.push(less.negated()),
            ">" => self.clocks.push(at_most.negated()),
            "!=" => return Err("For a clock, use < or > in place of !=.".into()),
            _ => self.clocks.extend([at_most, less.negated()]),
        }
        Ok(())
    }

    /// Adds the term `name`. It is tried first as an exact name in the model, then as the number of
    /// a node or a root, and last as part of a name.
    fn add_name(&mut self, record: &Record, name: &str) -> Result<(), String> {
        let network = record.network();
        let ids = || 0..network.locations.len() as LocationId;
        let labels =
            |id| network.location(id).labels.iter().map(|&label| &*network.labels[label as usize]);
        let names = |id| labels(id).chain([network.short_location_name(id)]);
        let is_exact = |&id: &_| {
            names(id).any(|known| known == name)
                || (name.contains([':', '.'])
                    && [network.location_name(id), network.query_name(id)]
                        .iter()
                        .any(|known| known == name))
        };
        let mut places: FxHashSet<_> = ids().filter(is_exact).collect();
        let number =
            |letter| name.strip_prefix(letter).and_then(|digits: &str| digits.parse().ok());
        match (number('n'), number('R').or(number('r'))) {
            _ if !places.is_empty() => {}
            (Some(node), _) => self.node = Some(NodeId(node)),
            (_, Some(root)) => self.root = Some(RootId(root)),
            _ => {
                let part = name.to_lowercase();
                let has_part = |known: &str| known.to_lowercase().contains(&part);
                places.extend(ids().filter(|&id| {
                    labels(id).any(has_part) || has_part(&network.location_name(id))
                }));
                if places.is_empty() {
                    let hint = nearest(name, ids().flat_map(names))
                        .map(|near| format!(" Did you mean `{near}`?"));
                    return Err(format!(
                        "The model has no location or label `{name}`.{}",
                        hint.unwrap_or_default()
                    ));
                }
            }
        }
        self.places.extend((!places.is_empty()).then_some(places));
        Ok(())
    }

    fn is_places_only(&self) -> bool {
        self.clocks.is_empty()
            && self.integers.is_empty()
            && self.node.is_none()
            && self.root.is_none()
    }

    fn nodes(&self, record: &Record, cancel: &Cancel) -> Vec<NodeId> {
        let mut zones = FxHashMap::default();
        let mut holds = |&id: &NodeId| {
            let node = record.node(id);
            let integer = |&(cell, operator, value): &(usize, &str, i64)| {
                let found = record.network().unpack(record.packed(node.state)).integers[cell];
                match found.cmp(&value) {
                    std::cmp::Ordering::Less => matches!(operator, "<" | "<=" | "!="),
                    std::cmp::Ordering::Equal => matches!(operator, "<=" | ">=" | "==" | "="),
                    std::cmp::Ordering::Greater => matches!(operator, ">" | ">=" | "!="),
                }
            };
            let meets = || constraints::intersect(record.zone(id).zone, &self.clocks).is_some();
            self.node.is_none_or(|wanted| wanted == id)
                && self.root.is_none_or(|wanted| wanted == node.root)
                && self.places.iter().all(|set| record.locations(id).any(|at| set.contains(&at)))
                && self.integers.iter().all(integer)
                && (self.clocks.is_empty()
                    || record.is_exact(id)
                        && *zones.entry(record.zone_number(node.added)).or_insert_with(meets))
        };
        (0..record.node_count())
            .map(NodeId)
            .take_while(|_| !cancel.is_raised())
            .filter(|id| holds(id))
            .collect()
    }

    /// These terms as an `E<>` query. `None` if they mention a node, a root or a clock that the
    /// model does not declare.
    fn as_query(&self, record: &Record) -> Option<String> {
        let network = record.network();
        let is_helper =
            |test: &Constraint| test.plus.max(test.minus) as usize > network.clock_count();
        if self.node.is_some() || self.root.is_some() || self.clocks.iter().any(is_helper) {
            return None;
        }
        let places = self.places.iter().map(|set| {
            let mut names: Vec<_> = set.iter().map(|&id| network.query_name(id)).collect();
            names.sort();
            if let [only] = &names[..] { only.clone() } else { format!("({})", names.join(" || ")) }
        });
        let parts: Vec<_> = places.chain(self.comparisons.iter().cloned()).collect();
        Some(format!("E<> {}", parts.join(" && ")))
    }
}
