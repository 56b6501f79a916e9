//! The observer that copies a search's events, with all that they refer to, into batches.
//!
//! Equal zones are common, so each is stored once. The hashing happens here, on the side of the
//! search, and whoever takes in the batches has only to append.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Bound, StateBounds, Zone};
use crate::model::StackId;
use crate::search::{Event, Observer, View};
use crate::space::{Space, StateId, Transition, TransitionId};

/// A batch is handed over when it is this long or this old.
const EVENTS: usize = 1024;
const AGE: Duration = Duration::from_millis(20);
/// The symbols that are shown of a deep stack.
const SYMBOLS: usize = 8;

/// The bounds of a zone, in 16 bits each where they fit.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Packed {
    Narrow(Arc<[i16]>),
    Wide(Arc<[Bound]>),
}

impl Packed {
    fn new(zone: &Zone) -> Self {
        let fits = |&bound: &Bound| bound == Bound::INFINITY || bound.constant().abs() < 16_000;
        let narrow = |&bound: &Bound| match bound {
            Bound::INFINITY => i16::MAX,
            _ => 2 * bound.constant() as i16 + i16::from(!bound.is_strict()),
        };
        if zone.bounds.iter().all(fits) {
            Self::Narrow(zone.bounds.iter().map(narrow).collect())
        } else {
            Self::Wide(zone.bounds[..].into())
        }
    }

    pub(super) fn includes(&self, other: &Self, dimension: usize) -> bool {
        fn within<T: Ord>(small: &[T], large: &[T]) -> bool {
            small.iter().zip(large).all(|(small, large)| small <= large)
        }
        match (self, other) {
            (Self::Narrow(large), Self::Narrow(small)) => within(small, large),
            _ => within(&other.unpack(dimension).bounds, &self.unpack(dimension).bounds),
        }
    }

    pub(super) fn unpack(&self, dimension: usize) -> Zone {
        let widen = |&bound: &i16| match bound {
            i16::MAX => Bound::INFINITY,
            _ if bound & 1 == 0 => Bound::less((bound >> 1).into()),
            _ => Bound::at_most((bound >> 1).into()),
        };
        let bounds = match self {
            Self::Narrow(bounds) => bounds.iter().map(widen).collect(),
            Self::Wide(bounds) => bounds[..].into(),
        };
        Zone { dimension, bounds }
    }
}

/// The written-out stacks of one state.
pub(crate) struct WrittenStacks {
    /// Each of those stacks, with the symbol on its top.
    pub(crate) tops: Box<[(StackId, Option<u32>)]>,
    /// Those that are not empty, as `[a b] P:[f(3)]`.
    pub(super) text: String,
}

impl WrittenStacks {
    fn of(state: StateId, space: &Space<'_>) -> Self {
        let (network, stacks) = (space.network, &space.system.stacks);
        let mut tops = Vec::new();
        let mut texts = Vec::new();
        for (slot, &stack) in stacks.written.iter().enumerate() {
            let number = stacks.number(space.states.get(state.0), slot);
            let list = stacks.list(number);
            tops.push((stack, list.map(|list| list.top.name)));
            let Some(list) = list else { continue };
            let shown = stacks.downwards(number).take(SYMBOLS).map(|list| list.top);
            let mut names: Vec<_> =
                shown.map(|top| network.symbol_name(top.name, stacks.values(top))).collect();
            if list.depth as usize > SYMBOLS {
                names.push(format!("+{}", list.depth as usize - SYMBOLS));
            }
            names.reverse();
            texts.push(format!("{}[{}]", network.owner_prefix(stack, ':'), names.join(" ")));
        }
        Self { tops: tops.into(), text: texts.join(" ") }
    }
}

/// Some events, and the zones, states and transitions that they are the first to mention.
#[derive(Default)]
pub(crate) struct Batch {
    /// The search has started again, and all earlier batches are void.
    pub(crate) restart: bool,
    /// Each event, with the number of its zone if it has a zone.
    pub(super) events: Vec<(Event, u32)>,
    pub(super) zones: Vec<Packed>,
    pub(super) words: Vec<u64>,
    /// By state. Empty if the search writes out no stack.
    pub(super) written: Vec<WrittenStacks>,
    /// For each state, `L` by clock and then `U` by clock.
    pub(super) bounds: Vec<Arc<[i64]>>,
    pub(super) transitions: Vec<Transition>,
}

/// What has been put into some batch already.
#[derive(Default)]
struct Known {
    zones: FxHashMap<Packed, u32>,
    bounds: FxHashSet<Arc<[i64]>>,
    states: u32,
    transitions: usize,
}

pub(crate) struct Recorder<F> {
    hand_over: F,
    batch: Batch,
    started: Instant,
    known: Known,
}

impl<F: FnMut(Batch)> Recorder<F> {
    pub(crate) fn new(hand_over: F) -> Self {
        Self {
            hand_over,
            batch: Batch::default(),
            started: Instant::now(),
            known: Known::default(),
        }
    }

    /// Hands over the last events, after the search has ended.
    pub(crate) fn finish(mut self) {
        self.flush();
    }

    fn flush(&mut self) {
        (self.hand_over)(std::mem::take(&mut self.batch));
        self.started = Instant::now();
    }

    fn copy_states_up_to(&mut self, last: StateId, view: &View<'_>) {
        while self.known.states <= last.0 {
            let (state, mut state_bounds) = (StateId(self.known.states), StateBounds::default());
            // Only a limit can make this fail, and the search then stops at its next check.
            let _ = view.space.state_bounds(state, &mut state_bounds);
            let bounds: Arc<[i64]> = [state_bounds.lower, state_bounds.upper].concat().into();
            let shared = self.known.bounds.get(&bounds).cloned().unwrap_or_else(|| {
                self.known.bounds.insert(Arc::clone(&bounds));
                bounds
            });
            self.batch.bounds.push(shared);
            self.batch.words.extend(view.space.packed(state));
            if !view.space.system.stacks.written.is_empty() {
                self.batch.written.push(WrittenStacks::of(state, view.space));
            }
            self.known.states += 1;
        }
    }

    fn intern(&mut self, zone: &Zone) -> u32 {
        let new = self.known.zones.len() as u32;
        *self.known.zones.entry(Packed::new(zone)).or_insert_with_key(|packed| {
            self.batch.zones.push(packed.clone());
            new
        })
    }
}

impl<F: FnMut(Batch)> Observer for Recorder<F> {
    fn wants_zones(&self) -> bool {
        true
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        let count = view.space.system.transition_count();
        let new = self.known.transitions as u32..count as u32;
        self.batch
            .transitions
            .extend(new.map(|id| view.space.transition(TransitionId(id)).clone()));
        self.known.transitions = count;
        let zone = match event {
            Event::Added { state, .. }
            | Event::Covered { state, .. }
            | Event::Pushed { state, .. }
            | Event::Popped { state, .. } => {
                self.copy_states_up_to(state, view);
                self.intern(&view.zone())
            }
            Event::Expand { .. } | Event::Blocked { .. } | Event::Evicted { .. } => 0,
        };
        self.batch.events.push((event, zone));
        let is_old = matches!(event, Event::Expand { .. }) && self.started.elapsed() > AGE;
        if is_old || self.batch.events.len() >= EVENTS {
            self.flush();
        }
    }

    fn restart(&mut self) {
        self.known = Known::default();
        self.batch = Batch { restart: true, ..Batch::default() };
    }
}
