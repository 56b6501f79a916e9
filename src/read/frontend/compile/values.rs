//! What an expression can stand for.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::types::Type;
use crate::model::code::{Array, ClockPlace, Statement, Term};
use crate::model::query::Formula;
use crate::model::{StackId, StackSum, StackUnit};

#[derive(Clone)]
pub(crate) enum Value {
    Integer(Term),
    Object(Object),
    /// Clocks, or the depths and sizes of stacks, added to integers.
    Sum(Box<Sum>),
    /// A condition that involves clocks, stacks or `deadlock`.
    Formula(Box<Formula>),
    /// `stack.top`.
    Top(StackId),
    /// `stack.has`, without its argument.
    Has(StackId),
    Process(u32),
    /// The call of a function with no result.
    Nothing(Vec<Statement>),
}

/// What a call passes for one parameter.
#[derive(Clone)]
pub(crate) enum Argument {
    Integer(Term),
    /// An array or a struct, by value.
    Copy(Object),
    Reference(Object),
}

/// A variable or a constant, or a part of one.
#[derive(Clone)]
pub(crate) struct Object {
    pub(crate) kind: Arc<Type>,
    /// One for each leaf of `kind`.
    pub(crate) stores: Stores,
    /// The position of the object among those of its type in the stores.
    pub(crate) index: Box<Term>,
    pub(crate) is_constant: bool,
}

/// Some of a variable's stores. The parts of a large struct share one list.
#[derive(Clone)]
pub(crate) struct Stores {
    all: Arc<[Store]>,
    own: Range<usize>,
}

impl Stores {
    pub(crate) fn part(&self, part: &Range<usize>) -> Self {
        Self { all: self.all.clone(), own: self.own.start + part.start..self.own.start + part.end }
    }
}

impl Deref for Stores {
    type Target = [Store];

    fn deref(&self) -> &[Store] {
        &self.all[self.own.clone()]
    }
}

/// A flat array, by its position among those of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Store {
    Cells(u32),
    Local(u32),
    Table(u32),
    Clocks(u32),
    Channels(u32),
}

#[derive(Clone)]
pub(crate) struct Sum {
    pub(crate) added: Vec<Quantity>,
    pub(crate) subtracted: Vec<Quantity>,
    pub(crate) offset: Term,
}

#[derive(Clone)]
pub(crate) enum Quantity {
    Clock(ClockPlace),
    Stack(StackId, StackUnit),
}

impl Object {
    /// The whole of `stores`.
    pub(crate) fn new(kind: Arc<Type>, stores: Vec<Store>, is_constant: bool) -> Self {
        let stores = Stores { own: 0..stores.len(), all: stores.into() };
        Self { kind, stores, index: Term::Constant(0).into(), is_constant }
    }
}

impl Sum {
    pub(crate) fn of(quantity: Quantity) -> Box<Self> {
        Box::new(Self { added: vec![quantity], subtracted: Vec::new(), offset: Term::Constant(0) })
    }

    /// The depths and sizes in the sum, if the sum has no clock and subtracts nothing.
    pub(crate) fn of_stacks(&self) -> Option<StackSum> {
        if !self.subtracted.is_empty() {
            return None;
        }
        let of_stack = |quantity: &Quantity| match *quantity {
            Quantity::Stack(stack, unit) => Some((stack, unit)),
            Quantity::Clock(_) => None,
        };
        self.added.iter().map(of_stack).collect()
    }
}

impl Value {
    /// A whole array of a `.tck` model, which is a single variable if its size is 1.
    pub(crate) fn flat(store: Store, array: &Array) -> Self {
        let leaf = if let Store::Clocks(_) = store { Type::Clock } else { Type::Integer };
        let kind = match array.size {
            1 => leaf,
            size => Type::Array { least: 0, size, of: leaf.into() },
        };
        Self::Object(Object::new(kind.into(), vec![store], false))
    }

    /// The kind of value in words, for a message.
    pub(crate) fn described(&self) -> String {
        match self {
            Self::Integer(_) => "an integer".into(),
            Self::Object(object) => object.kind.described(),
            Self::Sum(_) => "a term with clocks or a stack's depth or size".into(),
            Self::Formula(_) => "a condition on clocks, steps or the stack".into(),
            Self::Top(_) => "a stack symbol".into(),
            Self::Has(_) => "a test that lacks its symbol".into(),
            Self::Process(_) => "a process".into(),
            Self::Nothing(_) => "a call with no result".into(),
        }
    }
}
