//! One search in the background, and the record of what it has found so far.
//!
//! The search sends batches down a short channel, and the screen's thread takes them in between
//! two keys. Jobs read the record through an `Arc`. While one does, no batch is taken in and the
//! search waits. So there is no lock, and the screen never waits for anybody.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::background::{Job, discard};
use crate::api::observe;
use crate::app::explorer::explain::cancel::Cancel;
use crate::evidence::graph::{Batch, Record, Recorder};
use crate::search::{Event, NodeId, Observer, RootId, View};
use crate::{Error, Model, Options, Outcome, Prune, Verdict};

/// The most batches that may wait in the channel, and the time spent on receiving batches before
/// the next check for keys.
const BACKLOG: usize = 64;
const SLICE: Duration = Duration::from_millis(2);

pub(crate) struct Session {
    pub(crate) record: Arc<Record>,
    batches: Receiver<Batch>,
    search: Job<Result<Outcome, Error>>,
    /// Set when the record holds all that the search did.
    pub(crate) ended: Option<Result<Outcome, Error>>,
    /// Under `naive`, a sound search runs too, to tell what is wrongly reached.
    sound_search: Job<Option<Truth>>,
    pub(crate) truth: Option<Truth>,
}

/// What a complete and sound search reaches.
#[derive(Default)]
pub(crate) struct Truth {
    /// Each packed discrete state, and whether it is reached with an empty stack.
    states: FxHashMap<Box<[u64]>, bool>,
    /// For each location: `None` if it is never reached, or else whether it is reached with an
    /// empty stack.
    pub(crate) locations: Vec<Option<bool>>,
    pub(crate) verdict: Option<Verdict>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum News {
    None,
    Grew,
    /// The record is a new one, with new numbers.
    Restarted,
    Ended,
}

impl Session {
    /// Starts the search that `record` is for.
    pub(crate) fn start(record: Record) -> Self {
        let (model, options) = (record.model.clone(), record.options.clone());
        let sound_search = if options.prune == Prune::Naive {
            let (model, options) = (model.clone(), options.clone());
            Job::start(move |cancel| Truth::find(&model, options, cancel))
        } else {
            Job::default()
        };
        let (sender, batches) = mpsc::sync_channel(BACKLOG);
        let search = Job::start(move |cancel| {
            // With the receiver gone the job is cancelled too, and the search soon ends.
            let mut recorder = Recorder::new(|batch| drop(sender.send(batch)));
            let ended =
                cancel.within(&options, |budget| observe(&model, &options, budget, &mut recorder));
            recorder.finish();
            ended
        });
        Self { record: Arc::new(record), batches, search, ended: None, sound_search, truth: None }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.ended.is_none() || self.sound_search.is_running()
    }

    pub(crate) fn stop(&self) {
        self.search.cancel();
        self.sound_search.cancel();
    }

    /// Adds the batches that have arrived to the record, and stops once `SLICE` has passed.
    pub(crate) fn advance(&mut self) -> News {
        let (started, mut news) = (Instant::now(), News::None);
        if let Some(truth) = self.sound_search.finished() {
            (self.truth, news) = (truth, News::Grew);
        }
        while self.ended.is_none() && started.elapsed() < SLICE {
            let Some(record) = Arc::get_mut(&mut self.record) else { break };
            match self.batches.try_recv() {
                Ok(batch) if batch.restart => {
                    discard(record.clear());
                    record.absorb(batch);
                    return News::Restarted;
                }
                Ok(batch) => {
                    record.absorb(batch);
                    news = News::Grew;
                }
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    self.ended = self.search.finished();
                    return if self.ended.is_some() { News::Ended } else { news };
                }
            }
        }
        news
    }

    /// Whether no run reaches the state of `node`, with an empty stack if it is in the start root.
    pub(crate) fn is_wrong(&self, node: NodeId) -> bool {
        let is_empty = self.record.has_empty_stacks(node);
        let node = self.record.node(node);
        self.truth.as_ref().is_some_and(|truth| {
            let reached = truth.states.get(self.record.packed(node.state));
            reached.is_none_or(|&with_empty_stack| is_empty && !with_empty_stack)
        })
    }
}

impl Truth {
    fn find(model: &Model, options: Options, cancel: &Cancel) -> Option<Self> {
        let (options, mut truth) = (Options { prune: Prune::Sim, ..options }, Self::default());
        let ended = cancel.within(&options, |budget| observe(model, &options, budget, &mut truth));
        let outcome = ended.ok().filter(|outcome| outcome.complete)?;
        truth.verdict = outcome.verdict;
        truth.locations = vec![None; model.network().locations.len()];
        for (state, &with_empty_stack) in &truth.states {
            for location in model.network().locations_in(state) {
                let known = &mut truth.locations[location as usize];
                *known = Some(with_empty_stack).max(*known);
            }
        }
        Some(truth)
    }
}

impl Observer for Truth {
    fn wants_zones(&self) -> bool {
        false
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        if let Event::Added { root, state, .. } = event {
            *self.states.entry(view.space.packed(state).into()).or_default() |=
                root == RootId::START && view.space.view(state).stacks.are_written_empty();
        }
    }

    fn restart(&mut self) {
        self.states.clear();
    }
}
