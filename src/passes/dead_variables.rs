//! Finds the cells that are *dead* in a state: every run from there assigns them before it reads them.
//!
//! A cell is *live at a location* if the process of that location may read the cell before the same
//! process assigns it. What other processes assign is ignored, which only makes more cells live. A cell
//! is dead in a state if it is live at none of the state's locations.

use fixedbitset::FixedBitSet as Cells;

use crate::analysis::Groups;
use crate::base::{Budget, Limit, tuning};
use crate::model::code::{Atom, Condition, Place, Statement, Term};
use crate::model::network::Edge;
use crate::model::visit::clock_terms;
use crate::model::{LiveCells, Network};

/// The live cells of each location, or `None` if no cell is ever dead. The `kept` cells count as live
/// everywhere.
pub(crate) fn find_live_cells(
    network: &Network,
    kept: &[bool],
    budget: &Budget,
) -> Result<Option<LiveCells>, Limit> {
    let candidates = (0..)
        .zip(&network.cells)
        .filter(|(id, cell)| !kept[*id as usize] && !cell.field.is_empty());
    let candidates: Vec<u32> = candidates.map(|(id, _)| id).collect();
    let sets = network.locations.len() + network.edges.len() + network.functions.len();
    if candidates.is_empty() || candidates.len().saturating_mul(sets) > tuning::LIVENESS_BITS {
        return Ok(None);
    }
    let mut analysis = Analysis { network, budget, candidates: &candidates, functions: Vec::new() };
    for function in &network.functions {
        let summary = analysis.summary(|walk| walk.block(&function.body))?;
        analysis.functions.push(summary);
    }
    let live = analysis.solve()?;
    let mut always_live = analysis.no_cells();
    for process in &network.processes {
        let mut everywhere = analysis.all_cells();
        for &location in &process.locations {
            everywhere.intersect_with(&live[location as usize]);
        }
        always_live.union_with(&everywhere);
    }
    if always_live.is_full() {
        return Ok(None);
    }
    let sometimes_dead = always_live.zeroes().map(|at| candidates[at]);
    let live_at = live.iter().map(|live| live.difference(&always_live).map(|at| candidates[at]));
    Ok(Some(LiveCells::new(network, sometimes_dead, live_at)))
}

/// What a piece of code does with the cells, in the terms of data-flow analysis.
#[derive(Clone)]
struct Summary {
    /// The cells that the code may read before it has assigned them.
    used: Cells,
    /// The cells that the code always assigns.
    defined: Cells,
}

/// Sets of cells hold positions in `candidates`.
struct Analysis<'a> {
    network: &'a Network,
    budget: &'a Budget<'a>,
    /// The cells that may be dead, in ascending order.
    candidates: &'a [u32],
    functions: Vec<Summary>,
}

impl Analysis<'_> {
    fn no_cells(&self) -> Cells {
        Cells::with_capacity(self.candidates.len())
    }

    fn all_cells(&self) -> Cells {
        let mut cells = self.no_cells();
        cells.insert_range(..);
        cells
    }

    fn summary(&self, code: impl FnOnce(&mut Walk<'_>)) -> Result<Summary, Limit> {
        let mut walk = Walk {
            analysis: self,
            used: self.no_cells(),
            defined: self.no_cells(),
            defined_at_returns: self.all_cells(),
            steps: 1,
        };
        code(&mut walk);
        self.budget.spend(walk.steps * (4 + self.candidates.len() as u64 / 256))?;
        walk.defined.intersect_with(&walk.defined_at_returns);
        Ok(Summary { used: walk.used, defined: walk.defined })
    }

    /// For each location, the cells that are live there.
    fn solve(&self) -> Result<Vec<Cells>, Limit> {
        let network = self.network;
        let programs = network
            .programs
            .iter()
            .map(|program| self.summary(|walk| walk.block(&program.statements)));
        let programs: Vec<_> = programs.collect::<Result<_, _>>()?;
        // A sender's statements run before those of its receivers, which is how values are passed.
        let mut defined_by_senders = vec![self.all_cells(); network.channels.len()];
        for edge in &network.edges {
            if let Some(action) = edge.channel.as_ref().filter(|action| action.sends) {
                defined_by_senders[action.channel as usize]
                    .intersect_with(&programs[edge.program as usize].defined);
            }
        }
        let mut live = Vec::new();
        for location in &network.locations {
            live.push(self.summary(|walk| walk.condition(network.invariant(location)))?.used);
        }
        let mut defined = Vec::new();
        for edge in &network.edges {
            let summary = self.summary(|walk| {
                walk.before_statements(edge);
                if let Some(action) = edge.channel.as_ref().filter(|action| !action.sends) {
                    walk.defined.union_with(&defined_by_senders[action.channel as usize]);
                }
                walk.follow(&programs[edge.program as usize]);
            })?;
            live[edge.source as usize].union_with(&summary.used);
            defined.push(summary.defined);
        }
        let incoming =
            Groups::new(network.locations.len(), network.edges.iter().map(|edge| edge.target));
        let mut pending: Vec<_> = (0..network.locations.len() as u32).collect();
        let mut is_pending = vec![true; pending.len()];
        while let Some(target) = pending.pop() {
            is_pending[target as usize] = false;
            for &edge in incoming.of(target) {
                self.budget.spend(16 + self.candidates.len() as u64 / 64)?;
                let source = network.edge(edge).source;
                let mut passed_on = live[target as usize].clone();
                passed_on.difference_with(&defined[edge as usize]);
                if !passed_on.is_subset(&live[source as usize]) {
                    live[source as usize].union_with(&passed_on);
                    if !std::mem::replace(&mut is_pending[source as usize], true) {
                        pending.push(source);
                    }
                }
            }
        }
        Ok(live)
    }
}

/// Goes through some code in the order in which it runs.
struct Walk<'a> {
    analysis: &'a Analysis<'a>,
    used: Cells,
    /// The cells that have been assigned on every path to the current statement.
    defined: Cells,
    /// The cells that have been assigned at every `return` so far.
    defined_at_returns: Cells,
    steps: u64,
}

impl Walk<'_> {
    /// The parts of `edge` that take effect before any statement of its step.
    fn before_statements(&mut self, edge: &Edge) {
        self.condition(self.analysis.network.guard(edge));
        for term in edge.saves().iter().chain(edge.channel.iter().map(|action| &action.index)) {
            self.term(term);
        }
        for place in edge.restores().iter().flatten() {
            self.index(place);
            self.define(place);
        }
    }

    fn condition(&mut self, condition: &Condition) {
        for (atom, _) in &condition.atoms {
            match atom {
                Atom::Integer(term) => self.term(term),
                Atom::Clock(atom) => {
                    clock_terms([&atom.plus, &atom.minus], &atom.bound).for_each(|it| self.term(it))
                }
                Atom::Any(alternatives) => alternatives.iter().for_each(|it| self.condition(it)),
            }
        }
    }

    fn follow(&mut self, code: &Summary) {
        self.used.extend(code.used.difference(&self.defined));
        self.defined.union_with(&code.defined);
    }

    /// Goes through code that may not run. Returns the cells that are defined at its end, and leaves
    /// `defined` as it was.
    fn optional(&mut self, code: impl FnOnce(&mut Self)) -> Cells {
        let before = self.defined.clone();
        code(self);
        std::mem::replace(&mut self.defined, before)
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            self.steps += 1;
            match statement {
                Statement::Assign(place, term) => {
                    self.index(place);
                    self.term(term);
                    self.define(place);
                }
                Statement::AssignClock(it) => {
                    clock_terms([&it.clock, &it.from], &it.offset).for_each(|it| self.term(it))
                }
                Statement::Declare(_, term) => self.term(term),
                Statement::If(condition, then, otherwise) => {
                    self.term(condition);
                    let after_then = self.optional(|walk| walk.block(then));
                    self.block(otherwise);
                    self.defined.intersect_with(&after_then);
                }
                Statement::While(condition, body) => {
                    self.term(condition);
                    self.optional(|walk| walk.block(body));
                }
                Statement::Call(function) => {
                    self.follow(&self.analysis.functions[*function as usize])
                }
                Statement::Return => self.defined_at_returns.intersect_with(&self.defined),
            }
        }
    }

    fn index(&mut self, place: &Place) {
        if let Place::Element(_, index) | Place::Local(_, index) = place {
            self.term(index);
        }
    }

    /// An assignment at an index that is not constant defines no cell for certain.
    fn define(&mut self, place: &Place) {
        if let Place::Cell(cell) = place
            && let Ok(at) = self.analysis.candidates.binary_search(cell)
        {
            self.defined.insert(at);
        }
    }

    fn read(&mut self, first: u32, count: u32) {
        let position =
            |cell| self.analysis.candidates.partition_point(|&candidate| candidate < cell);
        for at in position(first)..position(first + count) {
            self.steps += 1;
            if !self.defined.contains(at) {
                self.used.insert(at);
            }
        }
    }

    /// What a term assigns does not count as defined, since a term may skip its operands.
    fn term(&mut self, term: &Term) {
        match term {
            Term::Read(Place::Cell(cell)) => self.read(*cell, 1),
            Term::Read(Place::Element(array, _)) => {
                let array = &self.analysis.network.integers[*array as usize];
                self.read(array.first, array.size);
            }
            Term::After(statements, _) => _ = self.optional(|walk| walk.block(statements)),
            _ => {}
        }
        for operand in term.operands() {
            self.term(operand);
        }
    }
}
