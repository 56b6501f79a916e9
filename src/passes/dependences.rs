//! Finds the cells whose values can matter: to a step, to a fault, or to the question.
//!
//! The graph has a vertex for each cell, array, local and function, and for each piece of code. An edge
//! says that if its source matters, then so does its target. The order of statements is ignored.

use crate::base::{Budget, Limit};
use crate::model::code::{Atom, ClockPlace, Condition, Place, Statement, Term};
use crate::model::range::Range;
use crate::model::visit::{Part, clock_terms, visit};
use crate::model::{Network, Operator};

type Vertex = u32;

/// The vertex of all that matters for its own sake.
const OBSERVED: Vertex = 0;

/// Says for each cell whether it matters. If the cells that do not matter are given any values within
/// their ranges, at any time, then no guard, invariant, clock, stack or fault changes, and no `visible`
/// cell.
pub(super) fn relevant_cells(
    network: &Network,
    visible: &[bool],
    budget: &Budget,
) -> Result<Vec<bool>, Limit> {
    let mut graph = Dependences::new(network);
    for condition in &network.conditions {
        graph.condition(condition);
        budget.spend(graph.take_effort())?;
    }
    for program in &network.programs {
        let body = graph.vertex();
        graph.block(&program.statements, Control { within: body, body });
        budget.spend(graph.take_effort())?;
    }
    for edge in &network.edges {
        let restored = edge.restores().iter().flatten().filter_map(index_of);
        let channel = edge.channel.iter().map(|action| &action.index);
        for term in edge.saves().iter().chain(restored).chain(channel) {
            graph.term(term, OBSERVED, Control::ALWAYS);
        }
        budget.spend(graph.take_effort())?;
    }
    // A function calls only earlier functions, so this order meets each caller before its callees.
    for (number, function) in network.functions.iter().enumerate().rev() {
        if graph.is_called[number] {
            let body = graph.function(number as u32);
            graph.block(&function.body, Control { within: body, body });
            budget.spend(graph.take_effort())?;
        }
    }
    for (cell, _) in (0..).zip(visible).filter(|(_, is_visible)| **is_visible) {
        graph.depends(OBSERVED, graph.cell(cell));
    }
    let matters = graph.reachable();
    Ok((0..network.cells.len() as u32).map(|cell| matters[graph.cell(cell) as usize]).collect())
}

/// Whether evaluating `term` can neither fault nor assign anything, and gives a value that fits `cell`.
pub(super) fn is_harmless(network: &Network, cell: u32, term: &Term) -> bool {
    let mut is_harmless = contains(declared(network, cell), network.range(term));
    visit(
        network,
        |visit| visit.term(term),
        |part| {
            is_harmless &= matches!(part, Part::Term(term) if !may_fault(network, term, &[]));
        },
    );
    is_harmless
}

pub(super) fn index_of(place: &Place) -> Option<&Term> {
    match place {
        Place::Cell(_) => None,
        Place::Element(_, index) | Place::Local(_, index) => Some(index),
    }
}

fn declared(network: &Network, cell: u32) -> Range {
    let cell = &network.cells[cell as usize];
    Range::new(cell.least, cell.most)
}

fn contains(outer: Range, inner: Range) -> bool {
    outer.least <= inner.least && inner.most <= outer.most
}

/// Whether every value of `term` is within the range of `place`, if the `locals` have these ranges.
pub(super) fn fits(network: &Network, place: &Place, term: &Term, locals: &[Range]) -> bool {
    let cell = match *place {
        Place::Cell(cell) => cell,
        Place::Element(array, _) => network.integers[array as usize].first,
        Place::Local(..) => return true,
    };
    contains(declared(network, cell), network.range_given(term, locals))
}

pub(super) fn may_be_out_of_bounds(network: &Network, place: &Place, locals: &[Range]) -> bool {
    let (array, index) = match place {
        Place::Cell(_) => return false,
        Place::Element(array, index) => (&network.integers[*array as usize], index),
        Place::Local(local, index) => (&network.locals[*local as usize], index),
    };
    !contains(Range::new(0, i64::from(array.size) - 1), network.range_given(index, locals))
}

/// Whether the outermost operation of `term` may fault, if the `locals` have these ranges.
pub(super) fn may_fault(network: &Network, term: &Term, locals: &[Range]) -> bool {
    let range = |term| network.range_given(term, locals);
    match term {
        Term::Read(place) => may_be_out_of_bounds(network, place, locals),
        Term::Table(entries, index) => {
            !contains(Range::new(0, entries.len() as i64 - 1), range(index))
        }
        Term::Within(inner, allowed) => {
            let values = range(inner);
            values.least < allowed.least || values.most > allowed.most
        }
        Term::Minus(inner) => range(inner).magnitude() == i64::MAX,
        Term::Chain(first, rest) => {
            let mut left = range(first);
            rest.iter().any(|(operator, right)| {
                let right = range(right);
                let is_undefined = match operator {
                    Operator::Divide | Operator::Remainder => {
                        (right.least <= 0 && 0 <= right.most) || left.least == i64::MIN
                    }
                    Operator::ShiftLeft | Operator::ShiftRight => right.least < 0,
                    _ => false,
                };
                // A range saturates where a value may overflow.
                left = left.apply(*operator, right);
                is_undefined || left.magnitude() == i64::MAX
            })
        }
        Term::Constant(_)
        | Term::At(_)
        | Term::Not(_)
        | Term::Compare(..)
        | Term::All(_)
        | Term::Any(_)
        | Term::Choose(_)
        | Term::After(..) => false,
    }
}

/// The values that each local is ever given. The readers assign every local before it is read.
fn local_ranges(network: &Network) -> Vec<Range> {
    let mut ranges = vec![None::<Range>; network.locals.len()];
    visit(
        network,
        |visit| visit.network(network),
        |part| {
            if let Part::Statement(
                Statement::Assign(Place::Local(local, _), term) | Statement::Declare(local, term),
            ) = part
            {
                let (known, new) = (&mut ranges[*local as usize], network.range(term));
                *known = Some(known.map_or(new, |known| known.join(new)));
            }
        },
    );
    ranges.into_iter().map(|range| range.unwrap_or(Range::ALL)).collect()
}

/// What decides whether some code runs.
#[derive(Clone, Copy)]
struct Control {
    /// The vertex of the innermost branch, loop or body.
    within: Vertex,
    /// The vertex of the program or function, which a `return` leaves.
    body: Vertex,
}

impl Control {
    const ALWAYS: Self = Self { within: OBSERVED, body: OBSERVED };
}

struct Dependences<'a> {
    network: &'a Network,
    locals: Vec<Range>,
    is_called: Vec<bool>,
    vertices: u32,
    edges: Vec<(Vertex, Vertex)>,
    /// The number of edges when the effort was last taken.
    counted: usize,
}

impl<'a> Dependences<'a> {
    fn new(network: &'a Network) -> Self {
        let fixed = network.cells.len()
            + 2 * network.integers.len()
            + network.locals.len()
            + network.functions.len();
        let mut graph = Self {
            network,
            locals: local_ranges(network),
            is_called: vec![false; network.functions.len()],
            vertices: 1 + fixed as u32,
            edges: Vec::new(),
            counted: 0,
        };
        for (cell, declared) in (0..).zip(&network.cells) {
            graph.depends(graph.read_of_array(declared.array), graph.cell(cell));
            graph.depends(graph.cell(cell), graph.write_to_array(declared.array));
        }
        graph
    }

    fn cell(&self, cell: u32) -> Vertex {
        1 + cell
    }

    /// Stands for the reads of an array at indices that are not constant.
    fn read_of_array(&self, array: u32) -> Vertex {
        self.cell(self.network.cells.len() as u32) + 2 * array
    }

    fn write_to_array(&self, array: u32) -> Vertex {
        self.read_of_array(array) + 1
    }

    fn local(&self, local: u32) -> Vertex {
        self.read_of_array(self.network.integers.len() as u32) + local
    }

    fn function(&self, function: u32) -> Vertex {
        self.local(self.network.locals.len() as u32) + function
    }

    fn vertex(&mut self) -> Vertex {
        self.vertices += 1;
        self.vertices - 1
    }

    /// A new vertex for code that runs under `control`.
    fn code(&mut self, control: Control) -> Vertex {
        let vertex = self.vertex();
        self.depends(vertex, control.within);
        vertex
    }

    /// A new vertex for code that matters in any case, such as code that may fault.
    fn observed_code(&mut self, control: Control) -> Vertex {
        let vertex = self.code(control);
        self.depends(OBSERVED, vertex);
        vertex
    }

    fn depends(&mut self, source: Vertex, target: Vertex) {
        self.edges.push((source, target));
    }

    fn take_effort(&mut self) -> u64 {
        let new = self.edges.len() - std::mem::replace(&mut self.counted, self.edges.len());
        8 + 8 * new as u64
    }

    fn condition(&mut self, condition: &Condition) {
        for (atom, _) in &condition.atoms {
            match atom {
                Atom::Integer(term) => self.term(term, OBSERVED, Control::ALWAYS),
                Atom::Clock(atom) => {
                    self.clock_terms([&atom.plus, &atom.minus], &atom.bound, Control::ALWAYS)
                }
                Atom::Any(alternatives) => alternatives.iter().for_each(|it| self.condition(it)),
            }
        }
    }

    fn clock_terms(&mut self, places: [&ClockPlace; 2], term: &Term, control: Control) {
        let code = self.observed_code(control);
        for term in clock_terms(places, term) {
            self.term(term, code, control);
        }
    }

    fn block(&mut self, block: &[Statement], control: Control) {
        for statement in block {
            match statement {
                Statement::Assign(place, term) => self.assignment(place, term, control),
                Statement::Declare(local, term) => {
                    let code = self.code(control);
                    self.depends(self.local(*local), code);
                    self.term(term, code, control);
                }
                Statement::AssignClock(it) => {
                    self.clock_terms([&it.clock, &it.from], &it.offset, control)
                }
                Statement::If(condition, then, otherwise) => {
                    let within = self.code(control);
                    self.term(condition, within, control);
                    self.block(then, Control { within, ..control });
                    self.block(otherwise, Control { within, ..control });
                }
                Statement::While(condition, body) => {
                    // A loop may run past the limit on rounds, which is a fault.
                    let control = Control { within: self.observed_code(control), ..control };
                    self.term(condition, control.within, control);
                    self.block(body, control);
                }
                Statement::Call(function) => {
                    self.is_called[*function as usize] = true;
                    self.depends(self.function(*function), control.within);
                }
                // Whether the rest of the body runs depends on whether this statement does.
                Statement::Return => self.depends(control.body, control.within),
            }
        }
    }

    fn assignment(&mut self, place: &Place, term: &Term, control: Control) {
        let network = self.network;
        let written = match *place {
            Place::Cell(cell) => self.cell(cell),
            Place::Element(array, _) => self.write_to_array(array),
            Place::Local(local, _) => self.local(local),
        };
        let fits = fits(network, place, term, &self.locals);
        let code = if fits { self.code(control) } else { self.observed_code(control) };
        self.depends(written, code);
        self.term(term, code, control);
        if let Some(index) = index_of(place) {
            let user = if may_be_out_of_bounds(network, place, &self.locals) {
                self.observed_code(control)
            } else {
                code
            };
            self.term(index, user, control);
        }
    }

    /// Makes `user` depend on all that `term` reads.
    fn term(&mut self, term: &Term, mut user: Vertex, mut control: Control) {
        match *term {
            Term::Read(Place::Cell(cell)) => self.depends(user, self.cell(cell)),
            Term::Read(Place::Element(array, _)) => self.depends(user, self.read_of_array(array)),
            Term::Read(Place::Local(local, _)) => self.depends(user, self.local(local)),
            Term::After(ref statements, _) => self.block(statements, control),
            Term::All(_) | Term::Any(_) | Term::Choose(_) => {
                // The operands decide which of them are evaluated.
                control.within = self.code(control);
                self.depends(user, control.within);
                user = control.within;
            }
            _ => {}
        }
        if may_fault(self.network, term, &self.locals) {
            user = self.observed_code(control);
        }
        for operand in term.operands() {
            self.term(operand, user, control);
        }
    }

    /// Says for each vertex whether it matters.
    fn reachable(&mut self) -> Vec<bool> {
        self.edges.sort_unstable();
        let mut matters = vec![false; self.vertices as usize];
        let mut pending = vec![OBSERVED];
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut matters[vertex as usize], true) {
                let first = self.edges.partition_point(|&(source, _)| source < vertex);
                let outgoing =
                    self.edges[first..].iter().take_while(|&&(source, _)| source == vertex);
                pending.extend(outgoing.map(|&(_, target)| target));
            }
        }
        matters
    }
}
