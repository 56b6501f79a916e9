//! The syntax trees of attributes and stack actions.
//!
//! Sequences are lists, not nested pairs, so a tree is only as deep as its text is nested.

use crate::base::Span;
use crate::model::{Comparison, Operator};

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
    Any(Vec<Expression>),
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
pub(crate) struct StackAction {
    pub(crate) is_local: bool,
    pub(crate) pushes: bool,
    pub(crate) symbol: Span,
    pub(crate) values: Vec<Expression>,
    pub(crate) ages: Vec<(Comparison, i64)>,
    pub(crate) size: Option<Expression>,
}
