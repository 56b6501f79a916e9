//! Builds the structure of a network, and infers the sorts of its integers.
//!
//! Integers that are only copied, compared for equality and used as indices can name processes.
//! Their values are names too. Which integers are of this kind is known only when all code has been
//! seen, so the code is traversed twice: a *draft* joins the sorts and collects their values, and
//! makes no node.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::structure::{Head, Name, Node, Sort, Structure};
use crate::model::Network;
use crate::model::code::{Place, Term};

/// The sort of the integers that are used in arithmetic. Its values are numbers, which no symmetry
/// changes.
pub(super) const NUMBER: Sort = 0;

/// A description that takes more effort is not worth the search for its symmetries.
pub(super) const MOST_EFFORT: u64 = 4_000_000;

/// Code that several places use, and that is described once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Condition(u32),
    Program(u32),
    Function(u32),
    /// The joining of the sorts of all cells of this array.
    Array(u32),
}

pub(super) struct Description<'m> {
    pub(super) network: &'m Network,
    pub(super) structure: Structure,
    /// What has to hold of the names. The root of the structure is the set of these facts.
    pub(super) facts: Vec<Node>,
    /// Over [`NUMBER`], the cells and the locals.
    sorts: UnionFind<Sort>,
    /// The constants and the initial values of each sort. No other value can reach a variable of
    /// that sort.
    values: BTreeMap<Sort, BTreeSet<i64>>,
    shared: FxHashMap<Shared, Node>,
    is_draft: bool,
    /// The nodes and parts that were asked for, new or not.
    pub(super) effort: u64,
}

pub(super) fn sort_of_cell(cell: u32) -> Sort {
    1 + cell
}

impl<'m> Description<'m> {
    pub(super) fn draft(network: &'m Network) -> Self {
        let sorts = UnionFind::new(1 + network.cells.len() + network.locals.len());
        let cells = (0..).zip(&network.cells);
        let values = cells.map(|(at, cell)| (sort_of_cell(at), [cell.initial].into())).collect();
        Self {
            network,
            structure: Structure::default(),
            facts: Vec::new(),
            sorts,
            values,
            shared: FxHashMap::default(),
            is_draft: true,
            effort: 0,
        }
    }

    pub(super) fn end_draft(&mut self) {
        for (sort, values) in std::mem::take(&mut self.values) {
            self.values.entry(self.sorts.find_mut(sort)).or_default().extend(values);
        }
        self.shared.clear();
        self.facts.clear();
        self.is_draft = false;
    }

    pub(super) fn join(&mut self, a: Sort, b: Sort) {
        let is_new = self.sorts.union(a, b);
        debug_assert!(self.is_draft || !is_new, "the draft has seen all code");
    }

    /// The sort that stands for `sort`, unless its values are known to be numbers.
    pub(super) fn naming(&self, sort: Sort) -> Option<Sort> {
        Some(self.sorts.find(sort)).filter(|&sort| sort != self.sorts.find(NUMBER))
    }

    pub(super) fn sort_of_place(&self, place: &Place) -> Sort {
        match *place {
            Place::Cell(cell) => sort_of_cell(cell),
            Place::Element(array, _) => sort_of_cell(self.network.integers[array as usize].first),
            Place::Local(local, _) => sort_of_cell(self.network.cells.len() as u32) + local,
        }
    }

    /// The sort of `term`, or `None` for a constant, which takes the sort of its context.
    pub(super) fn sort_of(&self, term: &Term) -> Option<Sort> {
        match term {
            Term::Constant(_) => None,
            Term::Read(place) => Some(self.sort_of_place(place)),
            Term::Within(term, _) | Term::After(_, term) => self.sort_of(term),
            Term::Choose(terms) => self.sort_of(&terms[1]).or_else(|| self.sort_of(&terms[2])),
            _ => Some(NUMBER),
        }
    }

    /// A description that is too large leaves things out, and has to be dropped.
    pub(super) fn is_too_large(&self) -> bool {
        self.effort > MOST_EFFORT
    }

    /// Whether tables and arrays are written out.
    pub(super) fn is_detailed(&self) -> bool {
        !self.is_draft && !self.is_too_large()
    }

    fn node(&mut self, head: Head, parts: &[Node]) -> Node {
        self.effort += 1 + parts.len() as u64;
        if self.is_draft { 0 } else { self.structure.node(head, parts) }
    }

    pub(super) fn list(&mut self, tag: &'static str, data: i64, parts: &[Node]) -> Node {
        self.node(Head::List(tag, data), parts)
    }

    pub(super) fn set(&mut self, tag: &'static str, parts: &[Node]) -> Node {
        self.node(Head::Set(tag, 0), parts)
    }

    pub(super) fn number(&mut self, number: i64) -> Node {
        self.list("number", number, &[])
    }

    pub(super) fn fact(&mut self, tag: &'static str, data: i64, parts: &[Node]) -> Node {
        let fact = self.list(tag, data, parts);
        self.facts.push(fact);
        fact
    }

    /// The node of `name`. On its first use, `facts` adds the facts about the name.
    pub(super) fn name_with(&mut self, name: Name, facts: impl FnOnce(&mut Self, Node)) -> Node {
        if self.is_draft {
            return 0;
        }
        let (node, is_new) = self.structure.name(name);
        if is_new {
            facts(self, node);
        }
        node
    }

    pub(super) fn name(&mut self, name: Name) -> Node {
        self.name_with(name, |_, _| {})
    }

    pub(super) fn once(&mut self, code: Shared, describe: impl FnOnce(&mut Self) -> Node) -> Node {
        self.shared.get(&code).copied().unwrap_or_else(|| {
            let node = describe(self);
            self.shared.insert(code, node);
            node
        })
    }

    pub(super) fn sort(&mut self, sort: Sort) -> Node {
        match self.naming(sort) {
            Some(sort) => self.name(Name::Sort(sort)),
            None => self.number(0),
        }
    }

    pub(super) fn value(&mut self, sort: Sort, value: i64) -> Node {
        let Some(sort) = self.naming(sort) else { return self.number(value) };
        if self.is_draft {
            self.values.entry(sort).or_default().insert(value);
        }
        self.name_with(Name::Value(sort, value), |this, node| {
            let sort = this.sort(sort);
            this.fact("value", 0, &[node, sort]);
        })
    }

    /// A function on the values of `sort`, as the set of the pairs on which it is defined.
    pub(super) fn table(
        &mut self,
        sort: Sort,
        mut entry: impl FnMut(&mut Self, i64) -> Option<Node>,
    ) -> Node {
        let values =
            self.naming(sort).filter(|_| self.is_detailed()).and_then(|s| self.values.get(&s));
        let mut pairs = Vec::new();
        for value in values.into_iter().flatten().copied().collect::<Vec<_>>() {
            self.effort += 1;
            if let Some(entry) = entry(self, value) {
                let value = self.value(sort, value);
                pairs.push(self.list("entry", 0, &[value, entry]));
            }
        }
        self.set("table", &pairs)
    }

    /// Says which values of `sort` lie in a range.
    pub(super) fn range(&mut self, sort: Sort, least: i64, most: i64) -> Node {
        let inside =
            self.table(sort, |this, value| (least..=most).contains(&value).then(|| this.number(0)));
        let parts = [self.number(least), self.number(most), inside];
        self.list("range", 0, &parts)
    }

    pub(super) fn cell(&mut self, id: u32) -> Node {
        self.name_with(Name::Cell(id), |this, node| {
            let (cell, sort) = (this.network.cells[id as usize], sort_of_cell(id));
            let range = this.range(sort, cell.least, cell.most);
            let parts = [node, this.sort(sort), range, this.value(sort, cell.initial)];
            this.fact("cell", 0, &parts);
        })
    }
}
