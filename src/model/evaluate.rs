//! Runs compiled guards and statements on a packed discrete state.

pub(crate) use super::cause::Cause;
use super::code::{
    Allowed, Array, Atom, ClockAssignment, ClockPlace, Condition, Place, Program, Statement, Term,
};
use super::network::{ChannelAction, EdgeId, Network};
use super::operator::{Comparison, Operator};
use crate::base::text::grouped;
use crate::base::{Bound, Budget, Clock, Constraint, Span, Update, limits};

/// The clock part of a condition, with its terms evaluated.
#[derive(Clone, Debug, Default)]
pub(crate) struct ClockTests {
    pub(crate) all: Vec<Constraint>,
    /// Disjunctions that have to hold as well. For example, `x != c` is `x < c` or `x > c`.
    pub(crate) any: Vec<Vec<ClockTests>>,
}

impl ClockTests {
    /// Whether there is no test on clocks.
    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty() && self.any.is_empty()
    }

    /// All constraints, including those inside alternatives.
    pub(crate) fn constraints(&self) -> Vec<Constraint> {
        let nested = self.any.iter().flatten().flat_map(Self::constraints);
        self.all.iter().copied().chain(nested).collect()
    }
}

/// Evaluates terms and runs programs on a state, and collects what they do to clocks.
pub(crate) struct Machine<'a> {
    network: &'a Network,
    budget: &'a Budget<'a>,
    pub(crate) state: Vec<u64>,
    pub(crate) updates: Vec<Update>,
    slots: Vec<i64>,
    /// Scratch memory for the live bits of a state.
    live_bits: Vec<u64>,
    /// The rounds of the `while` loops in the current guard, invariant or program, and the
    /// operations in those rounds.
    rounds: u64,
    operations: u64,
}

/// How a block ends.
#[derive(PartialEq, Eq)]
enum Completion {
    Normal,
    Return,
}

pub(crate) fn apply(operator: Operator, left: i64, right: i64) -> Result<i64, Cause> {
    let result = match operator {
        Operator::Divide | Operator::Remainder if right == 0 => {
            return Err(Cause::new("division by zero"));
        }
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::BitAnd => Some(left & right),
        Operator::BitOr => Some(left | right),
        Operator::BitXor => Some(left ^ right),
        Operator::ShiftLeft | Operator::ShiftRight if right < 0 => {
            return Err(Cause::new("a shift by a negative distance"));
        }
        Operator::ShiftLeft => i64::try_from(i128::from(left) << right.min(64)).ok(),
        Operator::ShiftRight => Some(left >> right.min(63)),
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
    };
    result.ok_or_else(|| Cause::new("an integer overflows 64 bits"))
}

impl<'a> Machine<'a> {
    pub(crate) fn new(network: &'a Network, budget: &'a Budget<'a>) -> Self {
        Self {
            network,
            budget,
            state: Vec::new(),
            updates: Vec::new(),
            slots: Vec::new(),
            live_bits: Vec::new(),
            rounds: 0,
            operations: 0,
        }
    }

    pub(crate) fn budget(&self) -> &'a Budget<'a> {
        self.budget
    }

    /// The values of the locals that have been used so far.
    pub(crate) fn slots(&self) -> &[i64] {
        &self.slots
    }

    /// See [`Network::reset_dead_cells`].
    #[inline(always)]
    pub(crate) fn reset_dead_cells(&mut self) {
        self.network.reset_dead_cells(&mut self.state, &mut self.live_bits);
    }

    /// Loads a packed state, and forgets the clock updates so far.
    #[inline]
    pub(crate) fn load(&mut self, state: &[u64]) -> &mut Self {
        self.state.clear();
        self.state.extend_from_slice(state);
        self.updates.clear();
        self.restart_loop_limits();
        self
    }

    /// The limits on loops hold for each guard, invariant and program by itself.
    fn restart_loop_limits(&mut self) {
        self.rounds = 0;
        self.operations = 0;
    }

    #[inline]
    pub(crate) fn term(&mut self, term: &Term) -> Result<i64, Cause> {
        match *term {
            Term::Constant(value) => Ok(value),
            Term::Read(Place::Cell(cell)) => Ok(self.cell(cell)),
            _ => self.compound(term),
        }
    }

    fn cell(&self, cell: u32) -> i64 {
        self.network.cells[cell as usize].get(&self.state)
    }

    fn compound(&mut self, term: &Term) -> Result<i64, Cause> {
        Ok(match term {
            Term::Constant(value) => *value,
            Term::Read(place @ Place::Local(..)) => {
                let at = self.place(place)?;
                self.slots[at as usize]
            }
            Term::Read(place) => {
                let at = self.place(place)?;
                self.cell(at)
            }
            Term::Minus(term) => apply(Operator::Subtract, 0, self.term(term)?)?,
            Term::Not(term) => (self.term(term)? == 0).into(),
            Term::Chain(first, rest) => {
                let first = self.term(first)?;
                let step = |left, (operator, right): &_| apply(*operator, left, self.term(right)?);
                rest.iter().try_fold(first, step)?
            }
            Term::Compare(comparison, sides) => {
                comparison.holds(self.term(&sides[0])?, self.term(&sides[1])?).into()
            }
            Term::All(terms) => {
                for term in terms {
                    if self.term(term)? == 0 {
                        return Ok(0);
                    }
                }
                1
            }
            Term::Choose(terms) => {
                let holds = self.term(&terms[0])? != 0;
                self.term(&terms[if holds { 1 } else { 2 }])?
            }
            Term::Any(terms) => {
                for term in terms {
                    if self.term(term)? != 0 {
                        return Ok(1);
                    }
                }
                0
            }
            Term::At(location) => self.network.is_at(*location, &self.state).into(),
            Term::Table(entries, index) => {
                let index = self.term(index)?;
                let entry = usize::try_from(index).ok().and_then(|at| entries.get(at));
                *entry.ok_or_else(|| {
                    Cause::new(format!("index {index} is out of the bounds of a constant array"))
                })?
            }
            Term::Within(term, allowed) => {
                let (value, Allowed { least, most, name, is_index }) =
                    (self.term(term)?, &**allowed);
                if value < *least || value > *most {
                    return Err(outside(value, *least, *most, name, *is_index));
                }
                value
            }
            Term::After(statements, term) => {
                self.block(statements)?;
                self.term(term)?
            }
        })
    }

    fn element(&mut self, array: &Array, index: &Term) -> Result<u32, Cause> {
        let index = self.term(index)?;
        array
            .at(index)
            .ok_or_else(|| outside(index, 0, i64::from(array.size) - 1, &array.name, true))
    }

    /// The number of the cell, or of the local slot.
    fn place(&mut self, place: &Place) -> Result<u32, Cause> {
        match place {
            Place::Cell(cell) => Ok(*cell),
            Place::Element(array, at) => self.element(&self.network.integers[*array as usize], at),
            Place::Local(local, at) => {
                let local = self.local(*local);
                self.element(local, at)
            }
        }
    }

    /// The array of `local`. The machine's slots are extended to hold it.
    fn local(&mut self, local: u32) -> &'a Array {
        let local = &self.network.locals[local as usize];
        let end = (local.first + local.size) as usize;
        if self.slots.len() < end {
            self.slots.resize(end, 0);
        }
        local
    }

    pub(crate) fn clock(&mut self, place: &ClockPlace) -> Result<Clock, Cause> {
        match place {
            ClockPlace::Fixed(clock) => Ok(*clock),
            ClockPlace::Element(array, at) => {
                self.element(&self.network.clocks[*array as usize], at)
            }
        }
    }

    /// Whether the integer atoms hold. The clock atoms before the first false integer atom are
    /// added to `tests`.
    pub(crate) fn condition(
        &mut self,
        condition: &Condition,
        tests: &mut ClockTests,
    ) -> Result<bool, Cause> {
        for (atom, span) in &condition.atoms {
            self.budget.spend(effort(*span))?;
            match atom {
                Atom::Integer(term) => {
                    if self.term(term)? == 0 {
                        return Ok(false);
                    }
                }
                Atom::Any(alternatives) => {
                    if !self.any(alternatives, tests)? {
                        return Ok(false);
                    }
                }
                Atom::Clock(atom) => {
                    let (plus, minus) = (self.clock(&atom.plus)?, self.clock(&atom.minus)?);
                    let constant = self.term(&atom.bound)?;
                    if constant.saturating_abs() > limits::CLOCK_CONSTANT {
                        return Err(large_bound(constant));
                    } else if atom.comparison == Comparison::Unequal {
                        let mut sides = Vec::new();
                        constraints(plus, minus, atom.comparison, constant, |side| {
                            sides.push(ClockTests { all: vec![side], any: Vec::new() });
                        });
                        tests.any.push(sides);
                    } else {
                        constraints(plus, minus, atom.comparison, constant, |c| tests.all.push(c));
                    }
                }
            }
        }
        Ok(true)
    }

    fn any(&mut self, alternatives: &[Condition], tests: &mut ClockTests) -> Result<bool, Cause> {
        let mut timed = Vec::new();
        for alternative in alternatives {
            let mut own = ClockTests::default();
            if self.condition(alternative, &mut own)? {
                if own.is_empty() {
                    return Ok(true);
                }
                timed.push(own);
            }
        }
        match &mut timed[..] {
            [] => return Ok(false),
            [only] => {
                tests.all.append(&mut only.all);
                tests.any.append(&mut only.any);
            }
            _ => tests.any.push(timed),
        }
        Ok(true)
    }

    /// Whether the integers meet the guard of `edge`. Its clock part replaces `tests`.
    #[inline]
    pub(crate) fn guard(&mut self, edge: EdgeId, tests: &mut ClockTests) -> Result<bool, Cause> {
        tests.all.clear();
        tests.any.clear();
        self.restart_loop_limits();
        let network = self.network;
        match network.edge(edge).guard {
            0 => Ok(true),
            guard => self.condition(&network.conditions[guard as usize], tests),
        }
    }

    /// The channel that `action` names, numbered across the arrays.
    pub(crate) fn channel(&mut self, action: &ChannelAction) -> Result<u32, Cause> {
        self.element(&self.network.channels[action.channel as usize].array, &action.index)
    }

    /// Whether the integers meet an invariant. Its clock constraints are added to `all`.
    #[inline]
    pub(crate) fn invariant(
        &mut self,
        invariant: &Condition,
        all: &mut Vec<Constraint>,
    ) -> Result<bool, Cause> {
        self.restart_loop_limits();
        let mut tests = ClockTests { all: std::mem::take(all), ..ClockTests::default() };
        let holds = self.condition(invariant, &mut tests);
        *all = tests.all;
        holds
    }

    fn update(&mut self, assignment: &ClockAssignment) -> Result<Update, Cause> {
        let (clock, from) = (self.clock(&assignment.clock)?, self.clock(&assignment.from)?);
        let offset = self.term(&assignment.offset)?;
        let problem = match assignment.offset {
            _ if offset < 0 && from == 0 => "would become negative",
            _ if offset > limits::CLOCK_CONSTANT => "is set to more than the limit of 10^12",
            Term::Constant(_) => return Ok(Update { clock, from, offset }),
            _ if offset < 0 => "gets a negative offset, which only a constant may be",
            _ => return Ok(Update { clock, from, offset }),
        };
        let name = self.network.clock_name(clock);
        Err(Cause::new(format!("clock `{name}` {problem} ({offset})")))
    }
}

#[cold]
fn large_bound(constant: i64) -> Cause {
    let text = format!("a clock is compared with {constant}, which is past the limit of 10^12");
    Cause::new(text)
}

#[cold]
fn outside(value: i64, least: i64, most: i64, name: &str, is_index: bool) -> Cause {
    if least > most {
        Cause::new(name)
    } else if is_index {
        let text = format!("index {value} is out of the bounds {least}..{most} of `{name}`");
        Cause::new(text)
    } else {
        let text = format!("{value} is out of the range {least}..{most} of `{name}`");
        Cause::new(text)
    }
}

/// The one or two constraints that make up a comparison. The two constraints of `!=` are
/// alternatives.
pub(crate) fn constraints(
    plus: Clock,
    minus: Clock,
    comparison: Comparison,
    constant: i64,
    mut each: impl FnMut(Constraint),
) {
    use Comparison::*;
    let bound =
        if matches!(comparison, AtMost | Equal | AtLeast) { Bound::at_most } else { Bound::less };
    if !matches!(comparison, AtLeast | Greater) {
        each(Constraint { plus, minus, bound: bound(constant) });
    }
    if !matches!(comparison, AtMost | Less) {
        each(Constraint { plus: minus, minus: plus, bound: bound(-constant) });
    }
}

impl Machine<'_> {
    pub(crate) fn run(&mut self, program: &Program) -> Result<(), Cause> {
        self.restart_loop_limits();
        self.budget.spend(effort(program.span))?;
        self.block(&program.statements).map(drop)
    }

    /// Runs one statement of a program.
    pub(crate) fn execute(&mut self, statement: &Statement) -> Result<(), Cause> {
        self.statement(statement).map(drop)
    }

    fn block(&mut self, block: &[Statement]) -> Result<Completion, Cause> {
        for statement in block {
            if self.statement(statement)? == Completion::Return {
                return Ok(Completion::Return);
            }
        }
        Ok(Completion::Normal)
    }

    fn statement(&mut self, statement: &Statement) -> Result<Completion, Cause> {
        let network = self.network;
        match statement {
            Statement::Assign(place, term) => {
                let (at, value) = (self.place(place)?, self.term(term)?);
                if let Place::Local(..) = place {
                    self.slots[at as usize] = value;
                } else {
                    self.assign(at, value)?;
                }
            }
            Statement::AssignClock(assignment) => {
                let update = self.update(assignment)?;
                self.updates.push(update);
                let count = self.updates.len() as u64;
                check_limit(count, limits::CLOCK_ASSIGNMENTS, "one step", "clock assignments")?;
            }
            Statement::Declare(local, term) => {
                let (value, local) = (self.term(term)?, self.local(*local));
                self.budget.spend(u64::from(local.size) / 4)?;
                self.slots[local.first as usize..][..local.size as usize].fill(value);
            }
            Statement::If(condition, then, otherwise) => {
                let branch = if self.term(condition)? != 0 { then } else { otherwise };
                return self.block(branch);
            }
            Statement::While(condition, body) => {
                let size = statement.size(&network.locals);
                while self.term(condition)? != 0 {
                    (self.rounds, self.operations) = (self.rounds + 1, self.operations + size);
                    check_limit(self.rounds, limits::ROUNDS, "a `while` loop", "rounds")?;
                    check_limit(
                        self.operations,
                        limits::OPERATIONS,
                        "a `while` loop",
                        "operations",
                    )?;
                    self.budget.spend(size)?;
                    if self.block(body)? == Completion::Return {
                        return Ok(Completion::Return);
                    }
                }
            }
            Statement::Call(function) => {
                let body = &network.functions[*function as usize].body;
                self.budget.spend(8 + body.len() as u64)?;
                self.block(body)?;
            }
            Statement::Return => return Ok(Completion::Return),
        }
        Ok(Completion::Normal)
    }

    /// Gives the `values` that a push saved to the places that a pop names.
    pub(crate) fn restore(
        &mut self,
        places: &[Option<Place>],
        values: &[i64],
    ) -> Result<(), Cause> {
        for (place, &value) in places.iter().zip(values) {
            if let Some(place) = place {
                let at = self.place(place)?;
                self.assign(at, value)?;
            }
        }
        Ok(())
    }

    fn assign(&mut self, at: u32, value: i64) -> Result<(), Cause> {
        let network = self.network;
        let cell = &network.cells[at as usize];
        if value < cell.least || value > cell.most {
            return Err(outside(value, cell.least, cell.most, &network.cell_name(at), false));
        }
        cell.set(&mut self.state, value);
        Ok(())
    }
}

/// The effort of evaluating the code at `text` once. Without loops and calls, the effort is
/// proportional to the length of the text.
fn effort(text: Span) -> u64 {
    (text.end() - text.start()) as u64 / 4
}

fn check_limit(count: u64, limit: u64, what: &str, units: &str) -> Result<(), Cause> {
    if count <= limit {
        return Ok(());
    }
    Err(Cause::new(format!("{what} runs past the limit of {} {units}", grouped(limit))))
}
