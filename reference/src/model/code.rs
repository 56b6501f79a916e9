//! Expressions and statements.

use std::sync::Arc;

/// A cell of an array.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// The position of the array among those of its kind: clocks, integers, locals and so on.
    pub array: usize,
    /// The position of the cell in the array.
    pub index: Box<Term>,
}

impl Cell {
    /// `array[index]`.
    pub fn new(array: usize, index: Term) -> Self {
        Self { array, index: Box::new(index) }
    }

    /// `array[0]`, which is how a single variable is named.
    pub fn first(array: usize) -> Self {
        Self::new(array, Term::Constant(0))
    }
}

/// An integer expression. As a condition it is true unless 0, and conditions yield 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// A number.
    Constant(i64),
    /// A declared integer.
    Int(Cell),
    /// A local of the edge.
    Local(Cell),
    /// `-a`.
    Negate(Box<Term>),
    /// `a + b` and the like.
    Arithmetic(Box<Term>, Operator, Box<Term>),
    /// `a < b` and the like.
    Compare(Box<Term>, Comparison, Box<Term>),
    /// `!a`.
    Not(Box<Term>),
    /// `a && b`, where `b` is evaluated only if `a` is true.
    And(Box<Term>, Box<Term>),
    /// `(if c then a else b)`, where only the chosen branch is evaluated.
    If(Box<Term>, Box<Term>, Box<Term>),
    /// `a || b`, where `b` is evaluated only if `a` is false.
    Or(Box<Term>, Box<Term>),
    /// `P.q`: whether this process is in this location.
    At(usize, usize),
    /// Whether some current location carries this label.
    Label(String),
    /// An entry of a constant array.
    Table(Arc<[i64]>, Box<Term>),
    /// The value of the term. A value outside the allowed range is a fault.
    Within(Box<Term>, Box<Allowed>),
    /// One of the model's [`temporaries`](super::Model::temporaries).
    Temporary(Cell),
    /// Runs the statements, and then evaluates the term. The statements may assign only
    /// temporaries, unless this term is part of an edge's statements.
    After(Vec<Statement>, Box<Term>),
}

impl Term {
    /// Whether the term names no variable and no location, and runs no statement.
    pub(crate) fn is_constant(&self) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Int(_) | Self::Local(_) | Self::Temporary(_) => false,
            Self::At(..) | Self::Label(_) | Self::After(..) => false,
            Self::Negate(a) | Self::Not(a) | Self::Table(_, a) | Self::Within(a, _) => {
                a.is_constant()
            }
            Self::Arithmetic(a, _, b)
            | Self::Compare(a, _, b)
            | Self::And(a, b)
            | Self::Or(a, b) => a.is_constant() && b.is_constant(),
            Self::If(c, a, b) => c.is_constant() && a.is_constant() && b.is_constant(),
        }
    }
}

/// The values that an index, an argument, a local or a result may have.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allowed {
    /// The name of the variable, or of the indexed array. If `min > max`, no value is allowed, and
    /// this is the message of a failed assertion.
    pub name: String,
    /// The least value.
    pub min: i64,
    /// The greatest value.
    pub max: i64,
    /// Whether the value is an index.
    pub is_index: bool,
}

impl Allowed {
    /// The values of `name` from `min` to `max`, both included.
    pub fn new(name: impl Into<String>, min: i64, max: i64) -> Self {
        Self { name: name.into(), min, max, is_index: false }
    }
}

/// An operation on 64-bit integers. Overflow is a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`, rounding towards zero.
    Divide,
    /// `%`, with the sign of the dividend.
    Remainder,
    /// `&`
    BitAnd,
    /// `|`
    BitOr,
    /// `^`
    BitXor,
    /// `<<`. A negative distance is a fault.
    ShiftLeft,
    /// `>>`, rounding down. A negative distance is a fault.
    ShiftRight,
    /// `<?`
    Min,
    /// `>?`
    Max,
}

/// One of the six comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `>=`
    Ge,
    /// `>`
    Gt,
}

impl Comparison {
    pub(crate) fn holds<T: Ord>(self, a: T, b: T) -> bool {
        match self {
            Self::Lt => a < b,
            Self::Le => a <= b,
            Self::Eq => a == b,
            Self::Ne => a != b,
            Self::Ge => a >= b,
            Self::Gt => a > b,
        }
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
        }
    }
}

/// A conjunct of a guard or an invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Atom {
    /// A condition on integers.
    Int(Term),
    /// `x op term`.
    Clock(Cell, Comparison, Term),
    /// `x - y op term`.
    Diagonal(Cell, Cell, Comparison, Term),
    /// A disjunction of conjunctions. They are evaluated from the left, until one is true whatever
    /// the clocks are. An invariant must be convex, so there it is a fault if more than one
    /// conjunction still depends on clocks.
    Any(Vec<Vec<Atom>>),
}

/// A statement of an edge.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// `i = term`. A value outside the range of `i` is a fault.
    SetInt(Cell, Term),
    /// Sets every cell of a local array to 0, as its declaration does.
    Declare(usize),
    /// `local = term`.
    SetLocal(Cell, Term),
    /// `x = term`. A negative value is a fault.
    SetClock(Cell, Term),
    /// `x = y + term`. A negative result is a fault, and so is a negative `term` with a variable.
    CopyClock(Cell, Cell, Term),
    /// `if c then … else … end`.
    If(Term, Vec<Statement>, Vec<Statement>),
    /// `while c do … end`. More than 10,000,000 rounds are a fault.
    While(Term, Vec<Statement>),
    /// `temporary = term`.
    SetTemporary(Cell, Term),
    /// Sets every cell of a temporary array to the term.
    FillTemporary(usize, Term),
    /// Runs a function.
    Call(usize),
    /// Leaves the function.
    Return,
}

/// A function. Its parameters and its result are passed in temporaries.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// The name of the function.
    pub name: String,
    /// The statements of the function.
    pub body: Vec<Statement>,
}

impl Function {
    /// The function `name`.
    pub fn new(name: impl Into<String>, body: Vec<Statement>) -> Self {
        Self { name: name.into(), body }
    }
}
