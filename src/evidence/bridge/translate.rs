//! Restates a network and its queries in the reference's own types, item for item and in the same
//! order. The reference gets the code as it was written, before any constant was folded.

use std::ops::Range;

use pdta_reference::model as plain;
use pdta_reference::query as asked;

use crate::model::code::{
    Allowed, Array, Atom, ClockAtom, ClockPlace, Condition, Place, Statement, Term,
};
use crate::model::network::{Edge, StackAction, Urgency};
use crate::model::query::{Extremum, Formula, Measure, Query};
use crate::model::{Comparison, Network, Operator, StackId, StackUnit};

pub(crate) fn translate(network: &Network) -> plain::Model {
    let (mut model, code) = (plain::Model::new(&network.name), Code::new(network));
    model.events.clone_from(&network.events);
    model.symbols.clone_from(&network.symbols);
    model.default_priority = network.default_priority;
    model.dotted_names = network.is_uppaal;
    model.temporaries = network.locals.iter().map(|local| local.size as usize).collect();
    for array in &network.clocks {
        let mut clocks = plain::Clocks::new(&array.name, array.size as usize);
        let initials = Vec::from_iter(
            (array.first..array.first + array.size).map(|x| network.initial_value(x)),
        );
        if initials.iter().any(|&value| value != 0) {
            clocks.initials = initials;
        }
        clocks.names = member_names(array);
        model.clocks.push(clocks);
    }
    for array in &network.integers {
        let cells = &network.cells[array.first as usize..][..array.size as usize];
        let first = &cells[0];
        let mut ints =
            plain::Ints::new(&array.name, cells.len(), first.least, first.most, first.initial);
        if cells.iter().any(|cell| cell.initial != first.initial) {
            ints.initials = cells.iter().map(|cell| cell.initial).collect();
        }
        ints.names = member_names(array);
        model.ints.push(ints);
    }
    for from in &network.channels {
        let mut channels = plain::Channels::new(&from.array.name, from.array.size as usize);
        (channels.broadcast, channels.urgent) = (from.is_broadcast, from.is_urgent);
        channels.priorities = from.priorities.to_vec();
        model.channels.push(channels);
    }
    for id in 0..network.functions.len() as u32 {
        let function = network.written_function(id);
        model.functions.push(plain::Function::new(&function.name, code.block(&function.body)));
    }
    for from in &network.processes {
        let mut process = plain::Process::new(&from.name);
        process.priority = from.priority;
        model.processes.push(process);
    }
    for (id, from) in (0..).zip(&network.locations) {
        let mut location = plain::Location::new(network.short_location_name(id));
        location.initial = from.initial;
        location.urgent = from.urgency == Urgency::Urgent;
        location.committed = from.urgency == Urgency::Committed;
        location.invariant = code.condition(network.written_condition(from.invariant));
        location.rates =
            network.rates_in(id).map(|it| (code.clock(&it.clock), code.term(&it.term))).collect();
        location.labels =
            from.labels.iter().map(|&label| network.labels[label as usize].clone()).collect();
        model.processes[from.process as usize].locations.push(location);
    }
    model.edges = network.edges.iter().map(|edge| code.edge(edge)).collect();
    for sync in &network.syncs {
        let members = sync.members.iter();
        model.syncs.push(
            members
                .map(|m| plain::Member::new(m.process as usize, m.event as usize, m.weak))
                .collect(),
        );
    }
    model
}

/// `None` for a query that is not supported.
pub(crate) fn translate_query(network: &Network, query: &Query) -> Option<asked::Query> {
    let code = Code::new(network);
    Some(match query {
        Query::Possibly(f) => asked::Query::Possibly(code.formula(f)),
        Query::Invariantly(f) => asked::Query::Invariantly(code.formula(f)),
        Query::Bounds(extremum, f, terms) => {
            let extremum = match extremum {
                Extremum::Sup => asked::Extremum::Sup,
                Extremum::Inf => asked::Extremum::Inf,
            };
            let measures = terms.iter().map(|(_, measure)| code.measure(measure));
            asked::Query::Bounds(extremum, code.formula(f), measures.collect())
        }
        Query::PotentiallyAlways(f) => asked::Query::PotentiallyAlways(code.formula(f)),
        Query::Eventually(f) => asked::Query::Eventually(code.formula(f)),
        Query::LeadsTo(f, g) => asked::Query::LeadsTo(code.formula(f), code.formula(g)),
        Query::Repeatedly(f) => asked::Query::Repeatedly(code.formula(f)),
        Query::Within(f, g, deadline) => {
            asked::Query::Within(code.formula(f), code.formula(g), *deadline)
        }
        Query::Latency(f, g) => asked::Query::Latency(code.formula(f), code.formula(g)),
        Query::Intervals(f, terms) => {
            let measures = terms.iter().map(|(_, measure)| code.measure(measure));
            asked::Query::Intervals(code.formula(f), measures.collect())
        }
        Query::Assuming(query, fairness) => {
            let conditions = fairness.conditions.iter().map(|condition| asked::FairCondition {
                request: condition.request.as_ref().map(|request| code.formula(request)),
                response: code.formula(&condition.response),
            });
            let fairness =
                asked::Fairness { processes: fairness.processes, conditions: conditions.collect() };
            asked::Query::Assuming(translate_query(network, query)?.into(), fairness)
        }
        Query::Unsupported(_) => return None,
    })
}

/// The names of the members of `array`. The list is empty if one index from 0 names the members.
fn member_names(array: &Array) -> Vec<String> {
    let members = array.first..array.first + array.size;
    members.filter(|_| !array.dimensions.is_empty()).map(|at| array.member(at)).collect()
}

struct Code<'a> {
    network: &'a Network,
    /// The network's locals that become those of an edge, so that a TChecker file can be printed
    /// again. All others become temporaries.
    locals: Range<u32>,
}

impl<'a> Code<'a> {
    fn new(network: &'a Network) -> Self {
        Self { network, locals: 0..0 }
    }

    fn edge(&self, from: &Edge) -> plain::Edge {
        let network = self.network;
        let rank = |location| network.location(location).rank as usize;
        let mut edge = plain::Edge::new(
            from.process as usize,
            rank(from.source),
            rank(from.target),
            from.event as usize,
        );
        edge.guard = self.condition(network.written_condition(from.guard));
        // A function may get a local by reference, so in a model with functions all locals become
        // temporaries.
        let locals =
            if network.functions.is_empty() { network.program(from).locals.clone() } else { 0..0 };
        edge.locals = locals.clone().map(|at| network.locals[at as usize].size as usize).collect();
        edge.statements = Code { network, locals }.block(network.written_statements(from.program));
        edge.stack = match from.stack {
            StackAction::None => plain::StackAction::None,
            StackAction::Push { symbol } => plain::StackAction::Push(symbol as usize),
            StackAction::Pop { symbol, age } => {
                let bounds = network.age_bounds[age as usize].iter();
                plain::StackAction::Pop(
                    symbol as usize,
                    bounds.map(|&(how, age)| (comparison(how), age)).collect(),
                )
            }
        };
        edge.local = matches!(network.stack_of(from), Some(StackId::Local(_)));
        edge.size = from.size();
        edge.saves = from.saves().iter().map(|term| self.term(term)).collect();
        edge.restores = from.restores().iter().map(|to| Some(self.cell(to.as_ref()?))).collect();
        edge.channel = from.channel.as_ref().map(|action| {
            let channel = plain::Cell::new(action.channel as usize, self.term(&action.index));
            plain::ChannelAction::new(channel, action.sends)
        });
        edge
    }

    fn condition(&self, condition: &Condition) -> Vec<plain::Atom> {
        let atom = |(atom, _): &(Atom, _)| match atom {
            Atom::Integer(term) => plain::Atom::Int(self.term(term)),
            Atom::Any(parts) => plain::Atom::Any(parts.iter().map(|c| self.condition(c)).collect()),
            Atom::Clock(atom) => self.clock_atom(atom, plain::Atom::Clock, plain::Atom::Diagonal),
        };
        condition.atoms.iter().map(atom).collect()
    }

    fn clock_atom<T>(
        &self,
        atom: &ClockAtom,
        single: fn(plain::Cell, plain::Comparison, plain::Term) -> T,
        diagonal: fn(plain::Cell, plain::Cell, plain::Comparison, plain::Term) -> T,
    ) -> T {
        let (plus, how, bound) =
            (self.clock(&atom.plus), comparison(atom.comparison), self.term(&atom.bound));
        if atom.minus.is_zero() {
            single(plus, how, bound)
        } else {
            diagonal(plus, self.clock(&atom.minus), how, bound)
        }
    }

    fn formula(&self, formula: &Formula) -> asked::Formula {
        use asked::Formula as Plain;
        let each = |parts: &[Formula]| parts.iter().map(|part| self.formula(part)).collect();
        match formula {
            Formula::Integer(term) => Plain::Int(self.term(term)),
            Formula::Clock(atom) => self.clock_atom(atom, Plain::Clock, Plain::Diagonal),
            Formula::Deadlock => Plain::Deadlock,
            Formula::Top(symbol) => {
                Plain::Top(stack(self.network.stack_of_symbol(*symbol)), *symbol as usize)
            }
            Formula::Stacks(counts, how, term) => {
                Plain::Stacks(sum(counts), comparison(*how), self.term(term))
            }
            Formula::Not(inner) => Plain::Not(self.formula(inner).into()),
            Formula::All(parts) => Plain::All(each(parts)),
            Formula::Any(parts) => Plain::Any(each(parts)),
        }
    }

    fn measure(&self, measure: &Measure) -> asked::Measure {
        match measure {
            Measure::Integer(term) => asked::Measure::Int(self.term(term)),
            Measure::Clock(clock) => asked::Measure::Clock(self.clock(clock)),
            Measure::ClockWhile(clock, term) => {
                asked::Measure::ClockWhile(self.clock(clock), self.term(term))
            }
            Measure::ClockPlus(clock, term) => {
                asked::Measure::ClockPlus(self.clock(clock), self.term(term))
            }
            Measure::Stacks(counts, term) => asked::Measure::Stacks(sum(counts), self.term(term)),
        }
    }

    fn block(&self, block: &[Statement]) -> Vec<plain::Statement> {
        use plain::Statement as Plain;
        let mut statements = Vec::new();
        for statement in block {
            let last = match statement {
                Statement::Assign(place, term) => {
                    let set =
                        self.by_kind(place, [Plain::SetInt, Plain::SetLocal, Plain::SetTemporary]);
                    set(self.cell(place), self.term(term))
                }
                Statement::AssignClock(set) if set.from.is_zero() => {
                    Plain::SetClock(self.clock(&set.clock), self.term(&set.offset))
                }
                Statement::AssignClock(set) => Plain::CopyClock(
                    self.clock(&set.clock),
                    self.clock(&set.from),
                    self.term(&set.offset),
                ),
                Statement::Declare(local, term) if self.locals.contains(local) => {
                    let array = (local - self.locals.start) as usize;
                    let cell = |at: u32| plain::Cell::new(array, plain::Term::Constant(at.into()));
                    statements
                        .extend([Plain::Declare(array), Plain::SetLocal(cell(0), self.term(term))]);
                    if !matches!(term, Term::Constant(0)) {
                        let copy = |at| Plain::SetLocal(cell(at), plain::Term::Local(cell(0)));
                        statements.extend((1..self.network.locals[*local as usize].size).map(copy));
                    }
                    continue;
                }
                Statement::Declare(local, term) => {
                    Plain::FillTemporary(*local as usize, self.term(term))
                }
                Statement::If(condition, then, otherwise) => {
                    Plain::If(self.term(condition), self.block(then), self.block(otherwise))
                }
                Statement::While(condition, body) => {
                    Plain::While(self.term(condition), self.block(body))
                }
                Statement::Call(function) => Plain::Call(*function as usize),
                Statement::Return => Plain::Return,
            };
            statements.push(last);
        }
        statements
    }

    fn term(&self, term: &Term) -> plain::Term {
        use plain::Term as Plain;
        let boxed = |term| Box::new(self.term(term));
        match term {
            Term::Constant(value) => Plain::Constant(*value),
            Term::Read(place) => {
                self.by_kind(place, [Plain::Int, Plain::Local, Plain::Temporary])(self.cell(place))
            }
            Term::Minus(term) => Plain::Negate(boxed(term)),
            Term::Not(term) => Plain::Not(boxed(term)),
            Term::Chain(first, rest) => rest.iter().fold(self.term(first), |left, (how, right)| {
                Plain::Arithmetic(left.into(), operator(*how), boxed(right))
            }),
            Term::Compare(how, sides) => {
                Plain::Compare(boxed(&sides[0]), comparison(*how), boxed(&sides[1]))
            }
            Term::All(terms) => self.joined(terms, Plain::And, 1),
            Term::Any(terms) => self.joined(terms, Plain::Or, 0),
            Term::Choose(terms) => Plain::If(boxed(&terms[0]), boxed(&terms[1]), boxed(&terms[2])),
            Term::At(id) => {
                let location = self.network.location(*id);
                Plain::At(location.process as usize, location.rank as usize)
            }
            Term::Table(entries, index) => Plain::Table(entries.clone(), boxed(index)),
            Term::Within(term, from) => {
                let Allowed { least, most, name, is_index } = &**from;
                let mut allowed = plain::Allowed::new(name, *least, *most);
                allowed.is_index = *is_index;
                Plain::Within(boxed(term), allowed.into())
            }
            Term::After(statements, term) => Plain::After(self.block(statements), boxed(term)),
        }
    }

    /// Joins `terms` by `&&` or `||`. A single term is joined with the `neutral` value, so that the
    /// result is 0 or 1.
    fn joined(&self, terms: &[Term], join: Join, neutral: i64) -> plain::Term {
        match terms {
            [] => plain::Term::Constant(neutral),
            [only] => join(self.term(only).into(), plain::Term::Constant(neutral).into()),
            _ => self.halves(terms, join),
        }
    }

    /// Halving keeps a long list shallow.
    fn halves(&self, terms: &[Term], join: Join) -> plain::Term {
        match terms.split_at(terms.len() / 2) {
            ([], [only]) => self.term(only),
            (left, right) => join(self.halves(left, join).into(), self.halves(right, join).into()),
        }
    }

    /// Picks the option for the kind of `place`: an integer, a local of the edge, or a temporary.
    fn by_kind<T>(&self, place: &Place, [integer, local, temporary]: [T; 3]) -> T {
        match place {
            Place::Cell(_) | Place::Element(..) => integer,
            Place::Local(at, _) if self.locals.contains(at) => local,
            Place::Local(..) => temporary,
        }
    }

    fn cell(&self, place: &Place) -> plain::Cell {
        match place {
            Place::Cell(cell) => {
                let array = self.network.cells[*cell as usize].array as usize;
                let index = cell - self.network.integers[array].first;
                plain::Cell::new(array, plain::Term::Constant(index.into()))
            }
            Place::Local(local, index) if self.locals.contains(local) => {
                plain::Cell::new((local - self.locals.start) as usize, self.term(index))
            }
            Place::Element(array, index) | Place::Local(array, index) => {
                plain::Cell::new(*array as usize, self.term(index))
            }
        }
    }

    fn clock(&self, place: &ClockPlace) -> plain::Cell {
        match place {
            ClockPlace::Fixed(clock) => {
                let array = self.network.clock_array(*clock);
                let index = clock - self.network.clocks[array].first;
                plain::Cell::new(array, plain::Term::Constant(index.into()))
            }
            ClockPlace::Element(array, index) => {
                plain::Cell::new(*array as usize, self.term(index))
            }
        }
    }
}

type Join = fn(Box<plain::Term>, Box<plain::Term>) -> plain::Term;

pub(crate) fn stack(stack: StackId) -> plain::Stack {
    match stack {
        StackId::Shared => plain::Stack::Shared,
        StackId::Local(process) => plain::Stack::Local(process as usize),
    }
}

fn sum(counts: &[(StackId, StackUnit)]) -> Vec<asked::Count> {
    let unit = |unit| match unit {
        StackUnit::Depth => asked::Unit::Depth,
        StackUnit::Size => asked::Unit::Size,
        StackUnit::Has(symbol) => asked::Unit::Symbol(symbol as usize),
    };
    counts.iter().map(|&(id, counted)| (stack(id), unit(counted))).collect()
}

fn comparison(comparison: Comparison) -> plain::Comparison {
    match comparison {
        Comparison::Less => plain::Comparison::Lt,
        Comparison::AtMost => plain::Comparison::Le,
        Comparison::Equal => plain::Comparison::Eq,
        Comparison::Unequal => plain::Comparison::Ne,
        Comparison::AtLeast => plain::Comparison::Ge,
        Comparison::Greater => plain::Comparison::Gt,
    }
}

fn operator(operator: Operator) -> plain::Operator {
    match operator {
        Operator::Add => plain::Operator::Add,
        Operator::Subtract => plain::Operator::Subtract,
        Operator::Multiply => plain::Operator::Multiply,
        Operator::Divide => plain::Operator::Divide,
        Operator::Remainder => plain::Operator::Remainder,
        Operator::BitAnd => plain::Operator::BitAnd,
        Operator::BitOr => plain::Operator::BitOr,
        Operator::BitXor => plain::Operator::BitXor,
        Operator::ShiftLeft => plain::Operator::ShiftLeft,
        Operator::ShiftRight => plain::Operator::ShiftRight,
        Operator::Min => plain::Operator::Min,
        Operator::Max => plain::Operator::Max,
    }
}
