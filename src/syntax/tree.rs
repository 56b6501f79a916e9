//! The syntax trees of attributes and stack actions.
//!
//! Sequences are lists, not nested pairs, so a tree is only as deep as its text is nested.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    pub(crate) fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }

    /// The comparison that holds exactly when this one does not.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
        }
    }

    /// The comparison that says the same with its sides swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            Self::Equal | Self::Unequal => self,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub(crate) span: Span,
    pub(crate) form: Form,
}

#[derive(Debug)]
pub(crate) enum Form {
    Number(i64),
    Variable(Variable),
    Minus(Box<Expression>),
    Not(Box<Expression>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// `a < b`, or `a < b < c`.
    Compare(Box<Expression>, Vec<(Comparison, Expression)>),
    All(Vec<Expression>),
    /// `(if a then b else c)`.
    Choose(Box<[Expression; 3]>),
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub(crate) name: Span,
    pub(crate) index: Option<Box<Expression>>,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Assign(Variable, Expression),
    /// `local name`, `local name = value` or `local name[size]`.
    Local(Variable, Option<Expression>),
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
}

#[derive(Debug)]
pub(crate) enum StackAction {
    Push(Span),
    /// The symbol, and the bounds on its age.
    Pop(Span, Vec<(Comparison, i64)>),
}
