//! Guards and statements with their names resolved.

use std::ops::Range;
use std::sync::Arc;

use super::operator::{Comparison, Operator};
use crate::base::{Clock, Span};

/// A position among the network's locations.
pub(crate) type LocationId = u32;

/// An integer term. As a condition, it holds unless it is 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Constant(i64),
    Read(Place),
    Minus(Box<Term>),
    Not(Box<Term>),
    Chain(Box<Term>, Box<[(Operator, Term)]>),
    Compare(Comparison, Box<[Term; 2]>),
    All(Box<[Term]>),
    /// A disjunction, evaluated from the left until one part holds.
    Any(Box<[Term]>),
    Choose(Box<[Term; 3]>),
    /// Whether the process of this location is there. This term occurs only in queries.
    At(LocationId),
    /// An entry of a constant array.
    Table(Arc<[i64]>, Box<Term>),
    /// The value of the term. A value outside the allowed range is a fault.
    Within(Box<Term>, Arc<Allowed>),
    /// Runs the statements, and then gives the term: a call, or an assignment as an expression.
    /// Outside a program, the statements assign locals only.
    After(Box<[Statement]>, Box<Term>),
}

/// The range of an index, an argument, a local or a result. An empty range marks a term that always
/// faults, and `name` is then the message of the fault.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Allowed {
    pub(crate) least: i64,
    pub(crate) most: i64,
    /// The variable, or the array if `is_index`.
    pub(crate) name: String,
    pub(crate) is_index: bool,
}

/// Where an integer is kept.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Place {
    /// One of the network's cells, known when the model is loaded.
    Cell(u32),
    /// One of the network's `int` arrays, and an index.
    Element(u32, Box<Term>),
    /// One of the network's locals, and an index.
    Local(u32, Box<Term>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ClockPlace {
    Fixed(Clock),
    /// One of the network's clock arrays, and an index.
    Element(u32, Box<Term>),
}

/// `plus - minus` compared with `bound`. Without a diagonal, `minus` is the zero clock.
#[derive(Clone, Debug)]
pub(crate) struct ClockAtom {
    pub(crate) plus: ClockPlace,
    pub(crate) minus: ClockPlace,
    pub(crate) comparison: Comparison,
    pub(crate) bound: Term,
}

#[derive(Clone, Debug)]
pub(crate) enum Atom {
    Integer(Term),
    Clock(ClockAtom),
    /// Alternatives with clocks among them, evaluated from the left until one holds by its integers
    /// alone. In an invariant, the integers leave at most one alternative that has clocks.
    Any(Box<[Condition]>),
}

/// A guard or an invariant: a conjunction, evaluated from the left.
#[derive(Clone, Debug, Default)]
pub(crate) struct Condition {
    /// Equal conditions are compiled once, so the spans point into the first condition with this
    /// text.
    pub(crate) atoms: Vec<(Atom, Span)>,
}

/// `clock = from + offset`. For `clock = offset`, `from` is the zero clock.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ClockAssignment {
    pub(crate) clock: ClockPlace,
    pub(crate) from: ClockPlace,
    pub(crate) offset: Term,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Statement {
    Assign(Place, Term),
    AssignClock(Box<ClockAssignment>),
    /// Sets every cell of a local to the term.
    Declare(u32, Term),
    If(Box<Term>, Box<[Statement]>, Box<[Statement]>),
    While(Box<Term>, Box<[Statement]>),
    /// Runs one of the network's functions. The caller has assigned its parameters.
    Call(u32),
    /// Leaves the function. Its result has been assigned to a local.
    Return,
}

/// A function. It calls only earlier functions, so there is no recursion, and its parameters and
/// its result can be fixed locals. A reference parameter is compiled to a fixed array and an index.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: String,
    pub(crate) body: Box<[Statement]>,
}

/// An array of clocks, cells or local slots, whose members have consecutive numbers.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub(crate) name: String,
    pub(crate) first: u32,
    pub(crate) size: u32,
    /// The indices in the names of its members, the outermost first. If this is empty, a member has
    /// one index, counted from 0.
    pub(crate) dimensions: Box<[Dimension]>,
}

/// One index in a member's name, and the text after it: `[0].id` in `list[0].id`.
#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    pub(crate) least: i64,
    pub(crate) size: u32,
    pub(crate) suffix: String,
}

impl Array {
    pub(crate) fn new(name: impl Into<String>, first: u32, size: u32) -> Self {
        Self { name: name.into(), first, size, dimensions: Box::default() }
    }

    /// The name of the member with the number `at`. The first member has the number `first`.
    pub(crate) fn member(&self, at: u32) -> String {
        let (mut name, mut rest, mut stride) = (self.name.clone(), at - self.first, self.size);
        if self.dimensions.is_empty() && self.size > 1 {
            name += &format!("[{rest}]");
        }
        for Dimension { least, size, suffix } in &self.dimensions {
            stride /= size;
            name += &format!("[{}]{suffix}", least + i64::from(rest / stride));
            rest %= stride;
        }
        name
    }

    /// The member at `index`, if there is one.
    pub(crate) fn at(&self, index: i64) -> Option<u32> {
        u32::try_from(index).ok().filter(|&index| index < self.size).map(|index| self.first + index)
    }
}

/// The statements of one edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    /// The text of the program. Equal programs are compiled once, so this is the first place where
    /// it occurs.
    pub(crate) span: Span,
    pub(crate) statements: Vec<Statement>,
    /// The network's locals that the program declares. The locals of different programs may share
    /// their slots.
    pub(crate) locals: Range<u32>,
    /// Every clock assignment in `statements`, however deep, and in the functions that they call.
    /// Finishing the network fills in this list.
    pub(crate) clock_assignments: Vec<ClockAssignment>,
}

impl ClockPlace {
    pub(crate) const ZERO: Self = Self::Fixed(0);

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self, Self::Fixed(0))
    }
}

impl Statement {
    /// The number of operations in the statement. Each branch and the body of each loop count once.
    pub(crate) fn size(&self, locals: &[Array]) -> u64 {
        let block =
            |block: &[Self]| block.iter().map(|statement| statement.size(locals)).sum::<u64>();
        let index =
            |place: &ClockPlace| if let ClockPlace::Element(_, at) = place { at.size() } else { 0 };
        1 + match self {
            Self::Assign(place, term) => place.size() + term.size(),
            Self::AssignClock(set) => index(&set.clock) + index(&set.from) + set.offset.size(),
            Self::Declare(local, term) => u64::from(locals[*local as usize].size) + term.size(),
            Self::If(condition, then, otherwise) => {
                condition.size() + block(then) + block(otherwise)
            }
            Self::Call(_) | Self::Return => 0,
            Self::While(condition, body) => condition.size() + block(body),
        }
    }
}

impl Place {
    fn size(&self) -> u64 {
        if let Self::Element(_, index) | Self::Local(_, index) = self { index.size() } else { 0 }
    }
}

impl Term {
    /// The direct subterms, in the order of their evaluation. The terms inside the statements of an
    /// `After` are left out.
    pub(crate) fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Constant(_) | Self::At(_) | Self::Read(Place::Cell(_)) => Vec::new(),
            Self::Read(Place::Element(_, term) | Place::Local(_, term))
            | Self::Minus(term)
            | Self::Not(term)
            | Self::Table(_, term)
            | Self::Within(term, _)
            | Self::After(_, term) => vec![term],
            Self::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, term)| term)).collect()
            }
            Self::Compare(_, terms) => terms.iter().collect(),
            Self::Choose(terms) => terms.iter().collect(),
            Self::All(terms) | Self::Any(terms) => terms.iter().collect(),
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::Constant(_) | Self::At(_) | Self::Read(Place::Cell(_)) => Vec::new(),
            Self::Read(Place::Element(_, term) | Place::Local(_, term))
            | Self::Minus(term)
            | Self::Not(term)
            | Self::Table(_, term)
            | Self::Within(term, _)
            | Self::After(_, term) => vec![term],
            Self::Chain(first, rest) => {
                [&mut **first].into_iter().chain(rest.iter_mut().map(|(_, term)| term)).collect()
            }
            Self::Compare(_, terms) => terms.iter_mut().collect(),
            Self::Choose(terms) => terms.iter_mut().collect(),
            Self::All(terms) | Self::Any(terms) => terms.iter_mut().collect(),
        }
    }

    pub(crate) fn size(&self) -> u64 {
        let all = |terms: &[Self]| terms.iter().map(Self::size).sum::<u64>();
        match self {
            Self::Constant(_) => 0,
            Self::At(_) => 1,
            Self::Read(place) => 1 + place.size(),
            Self::Minus(term)
            | Self::Not(term)
            | Self::Table(_, term)
            | Self::Within(term, _)
            | Self::After(_, term) => 1 + term.size(),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.size(), |size, (_, term)| size + 1 + term.size())
            }
            Self::Compare(_, terms) => 1 + all(&**terms),
            Self::All(terms) | Self::Any(terms) => terms.len() as u64 + all(terms),
            Self::Choose(terms) => 1 + all(&**terms),
        }
    }

    fn reads(&self) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Read(_) | Self::At(_) | Self::After(..) => true,
            Self::Minus(term) | Self::Not(term) | Self::Table(_, term) | Self::Within(term, _) => {
                term.reads()
            }
            Self::Chain(first, rest) => first.reads() || rest.iter().any(|(_, term)| term.reads()),
            Self::Compare(_, terms) => terms.iter().any(Self::reads),
            Self::All(terms) | Self::Any(terms) => terms.iter().any(Self::reads),
            Self::Choose(terms) => terms.iter().any(Self::reads),
        }
    }

    /// Whether the term has no variable. A closed term may still fault, as `1/0` does.
    pub(crate) fn is_closed(&self) -> bool {
        !self.reads()
    }
}

impl Condition {
    /// All clock atoms of the condition, including those inside alternatives.
    pub(crate) fn clock_atoms(&self) -> impl Iterator<Item = &ClockAtom> {
        let (mut atoms, mut pending) = (self.atoms.iter(), Vec::new());
        std::iter::from_fn(move || {
            loop {
                match atoms.next() {
                    Some((Atom::Clock(atom), _)) => return Some(atom),
                    Some((Atom::Any(alternatives), _)) => pending.extend(alternatives),
                    Some((Atom::Integer(_), _)) => {}
                    None => atoms = pending.pop()?.atoms.iter(),
                }
            }
        })
    }

    /// Whether the condition has no variable and no clock.
    pub(crate) fn is_closed(&self) -> bool {
        self.atoms.iter().all(|(atom, _)| matches!(atom, Atom::Integer(term) if term.is_closed()))
    }
}

/// The rate of a clock in a location. The clock is *stopped*, so that delays do not change it, while
/// some current location gives it the rate 0. A clock that has a rate somewhere is a *stopwatch*.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    pub(crate) location: LocationId,
    pub(crate) clock: ClockPlace,
    /// Its value is 0 or 1.
    pub(crate) term: Term,
    pub(crate) span: Span,
}
