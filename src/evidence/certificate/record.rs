//! What a certificate needs of the events of a search: the sets, the calls, and what covered what.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{StackStep, Symbol};
use crate::search::{Event, ExitId, NodeId, Origin, RootId, View};
use crate::space::{StateId, TransitionId};
use crate::zone::ZoneId;

/// A node or an exit, in one word.
#[derive(Clone, Copy)]
pub(super) struct Member(u32);

impl Member {
    const EXIT: u32 = 1 << 31;

    fn node(NodeId(node): NodeId) -> Self {
        Self(node)
    }

    fn exit(ExitId(exit): ExitId) -> Self {
        Self(exit | Self::EXIT)
    }

    /// The member's position in a list that has so many `nodes`, and then the exits.
    pub(super) fn position(self, nodes: usize) -> usize {
        (self.0 & !Self::EXIT) as usize + if self.0 & Self::EXIT == 0 { 0 } else { nodes }
    }
}

pub(super) struct Node {
    pub(super) root: RootId,
    pub(super) state: StateId,
    pub(super) zone: ZoneId,
    /// The node itself, or the later node that evicted it.
    pub(super) replacement: NodeId,
}

/// A root as the callee of one symbol.
pub(super) struct Frame {
    pub(super) callee: RootId,
    pub(super) symbol: Symbol,
    /// A transition that calls the frame, if there is one.
    pub(super) push: Option<TransitionId>,
}

#[derive(Default)]
pub(super) struct Record {
    pub(super) nodes: Vec<Node>,
    /// The frame of each exit.
    pub(super) exits: Vec<u32>,
    /// The first node of each root.
    pub(super) roots: Vec<NodeId>,
    pub(super) frames: Vec<Frame>,
    frame_numbers: FxHashMap<(RootId, (u32, u32)), u32>,
    /// Callers with their frames.
    pub(super) calls: Vec<(RootId, u32)>,
    /// Whether `pushes` is filled.
    pub(super) keeps_pushes: bool,
    /// The caller, the callee, the symbol and the size of each push onto the summarised stack.
    pub(super) pushes: FxHashSet<(u32, u32, u32, i64)>,
    /// Pairs of members, of which the second covered a successor of the first.
    pub(super) hints: Vec<(Member, Member)>,
}

impl Record {
    pub(super) fn note(&mut self, event: Event, view: &View<'_>) {
        match event {
            Event::Added { node, root, state, origin, .. } => {
                let zone = view.stored_zone.expect("a new node is stored");
                self.nodes.push(Node { root, state, zone, replacement: node });
                if root.0 as usize == self.roots.len() {
                    self.roots.push(node);
                }
                self.hint(origin, node);
            }
            Event::Covered { by, origin, .. } => self.hint(origin, by),
            Event::Evicted { node, by } => self.nodes[node.0 as usize].replacement = by,
            Event::Pushed { from, transition, callee, call, .. } => {
                self.hints.push((Member::node(from), Member::node(self.roots[callee.0 as usize])));
                let push = view.space.transition(transition);
                if self.keeps_pushes
                    && let StackStep::Push(symbol) = push.stack
                {
                    let size = view.space.network.pushed_size(&push.edges, symbol.name);
                    let caller = self.nodes[from.0 as usize].root;
                    self.pushes.insert((caller.0, callee.0, symbol.name, size));
                }
                if call.is_some() {
                    let frame = self.frame(callee, transition, view);
                    self.frames[frame as usize].push = Some(transition);
                    self.calls.push((self.nodes[from.0 as usize].root, frame));
                }
            }
            Event::Popped { from, transition, exit, new, .. } => {
                self.hints.push((Member::node(from), Member::exit(exit)));
                if new {
                    let frame = self.frame(self.nodes[from.0 as usize].root, transition, view);
                    self.exits.push(frame);
                }
            }
            Event::Expand { .. } | Event::Blocked { .. } => {}
        }
    }

    fn hint(&mut self, origin: Origin, by: NodeId) {
        let source = match origin {
            Origin::Internal { from, .. } => Member::node(from),
            Origin::Pop { exit, .. } => Member::exit(exit),
            Origin::Start | Origin::Push { .. } => return,
        };
        self.hints.push((source, Member::node(by)));
    }

    fn frame(&mut self, callee: RootId, transition: TransitionId, view: &View<'_>) -> u32 {
        let (StackStep::Push(symbol) | StackStep::Pop(symbol)) =
            view.space.transition(transition).stack
        else {
            unreachable!("only pushes and pops have frames")
        };
        *self.frame_numbers.entry((callee, symbol.key())).or_insert_with(|| {
            self.frames.push(Frame { callee, symbol, push: None });
            self.frames.len() as u32 - 1
        })
    }
}
