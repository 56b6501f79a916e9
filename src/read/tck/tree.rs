//! The statements and stack actions of `.tck`. Their expressions are those of the front end.

use crate::base::Span;
use crate::model::Comparison;
use crate::read::frontend::syntax::tree::{Expression, Word};

#[derive(Debug)]
pub(crate) enum Statement<'t> {
    Assign(Expression<'t>),
    /// `local name`, `local name = value` or `local name[size]`.
    Local {
        name: Word<'t>,
        size: Option<Expression<'t>>,
        value: Option<Expression<'t>>,
    },
    If(Expression<'t>, Vec<Self>, Vec<Self>),
    While(Expression<'t>, Vec<Self>),
}

#[derive(Debug)]
pub(crate) struct StackAction<'t> {
    pub(crate) is_local: bool,
    pub(crate) pushes: bool,
    pub(crate) symbol: Span,
    pub(crate) values: Vec<Expression<'t>>,
    pub(crate) ages: Vec<(Comparison, i64)>,
    pub(crate) size: Option<Expression<'t>>,
}
