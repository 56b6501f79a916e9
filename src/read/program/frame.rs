//! The variables of a procedure's frame, as its callers see them.

use std::sync::Arc;

use crate::read::frontend::compile::compiler::Signature;
use crate::read::frontend::compile::values::{Object, Store};

/// A procedure is compiled once for each key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FrameKey {
    /// Where the function's name stands in the source.
    pub(super) function: usize,
    /// For each reference: what it refers to, and its index there if that is constant.
    pub(super) references: Vec<Option<(Vec<Referent>, Option<i64>)>>,
    /// The size and the range of each variable that the caller lends.
    pub(super) borrowed: Vec<(u32, (i64, i64))>,
    /// The rank of the caller's raised priority, inside a `lock`.
    pub(super) ceiling: Option<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Referent {
    /// Something that outlasts all frames.
    Lasting(Store),
    /// A variable of the caller's frame, by its position among those that it lends.
    ///
    /// The callee works on a copy of the whole variable, which is copied back on return. Nothing
    /// else can reach that variable meanwhile, so this has the effect of a reference, and it lets a
    /// recursive call reuse the places of its caller.
    Borrowed(usize),
}

#[derive(Clone)]
pub(super) struct Frame<'t> {
    pub(super) function: Arc<Signature<'t>>,
    pub(super) key: FrameKey,
    /// What each parameter means in the body.
    pub(super) parameters: Vec<Object>,
    /// What the caller assigns for each parameter: its value, or the index of a reference.
    pub(super) inputs: Vec<Option<Object>>,
    /// For each borrowed variable, the local that the body uses and the one that the caller reads.
    pub(super) borrowed: Vec<(u32, u32)>,
    pub(super) result: Option<Object>,
    /// Where `return` goes.
    pub(super) epilogue: usize,
    /// Where the body first declares a clock.
    pub(super) clock: Option<crate::base::Span>,
}
