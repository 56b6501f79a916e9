//! Expands waiting nodes ahead of time on other threads.
//!
//! The successors of a node depend on that node alone. So helper threads can compute them for the
//! nodes in the queue, in batches, while the main thread commits the successors of earlier nodes.
//! The main thread takes and commits the nodes in exactly the order of a search on one thread, and
//! discards the results of nodes that were evicted meanwhile. Verdicts, counts and runs are the
//! same for any number of threads.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use super::blueprint::Blueprint;
use super::event::{Node, NodeId};
use super::rules::Rules;
use super::successor::{BlockReason, Expansion, Halt, Outcome, Sink, Successor};
use super::tables::Tables;
use super::worker::Worker;
use crate::base::{Budget, Limit, tuning};
use crate::model::Cause;
use crate::reduction::Swap;
use crate::space::{Lookup, StateId, StateTable, Transition, TransitionId};
use crate::zone::{self, PADDING, SignatureId};

/// While the main thread waits for a helper, it checks the limits this often.
const WAIT: Duration = Duration::from_millis(2);

/// Some waiting nodes, and later their successors. Everything lies in a few flat arrays, which the
/// main thread reads from front to back.
#[derive(Default)]
struct Batch {
    /// Batches are numbered in the order of their nodes.
    number: usize,
    /// Each node, with the position of its zone in `sources`.
    nodes: Vec<(Node, usize)>,
    states: Vec<u64>,
    sources: Vec<zone::Block>,
    /// One entry for each node. A node that met a fault or a limit has no expansion. The main
    /// thread expands that node again, and so meets the fault at the right moment.
    results: Vec<(Cursor, Option<(Expansion, u64)>)>,
    successors: Vec<Record>,
    words: Vec<u64>,
    blocks: Vec<zone::Block>,
    passed: Vec<TransitionId>,
    swaps: Vec<Swap>,
}

/// Positions in the arrays of a batch, where the successors of one node start.
#[derive(Clone, Copy)]
struct Cursor {
    successors: usize,
    words: usize,
    blocks: usize,
    passed: usize,
    swaps: usize,
}

struct Record {
    transition: TransitionId,
    /// `None` for a postponed pop, which has nothing in the other arrays.
    signature_blocks: Option<u32>,
    matrix_blocks: u32,
    passed: u32,
    swaps: u32,
}

/// Writes the successors of one node to a batch.
struct Buffer<'a> {
    batch: &'a mut Batch,
    /// The position of the node's zone in the batch.
    source: usize,
    /// A helper cannot read the stored states while the main thread adds to them, so this table is
    /// empty.
    no_states: &'a StateTable,
    budget: &'a Budget<'a>,
    effort: u64,
}

impl<'m> Sink<'m> for Buffer<'_> {
    fn states(&self) -> &StateTable {
        self.no_states
    }

    fn source(&self) -> &[zone::Block] {
        &self.batch.sources[self.source..]
    }

    fn spend(&mut self, effort: u64) -> Outcome {
        self.effort += effort;
        Ok(self.budget.spend(effort)?)
    }

    fn successor(&mut self, transition: &'m Transition, successor: &mut Successor) -> Outcome {
        let (batch, zone) = (&mut *self.batch, &successor.zone);
        batch.words.extend_from_slice(&successor.words);
        batch.blocks.extend_from_slice(zone.lanes());
        batch.blocks.extend_from_slice(&zone.matrix);
        batch.passed.extend_from_slice(&successor.passed);
        batch.swaps.extend_from_slice(&successor.swaps);
        batch.successors.push(Record {
            transition: transition.id,
            signature_blocks: Some(zone.lanes().len() as u32),
            matrix_blocks: zone.matrix.len() as u32,
            passed: successor.passed.len() as u32,
            swaps: successor.swaps.len() as u32,
        });
        Ok(())
    }

    fn stored_successor(&mut self, _: &'m Transition, _: StateId, _: SignatureId) -> Outcome {
        unreachable!("a buffer gives no numbers")
    }

    fn defer_pop(&mut self, transition: &'m Transition) {
        self.batch.successors.push(Record {
            transition: transition.id,
            signature_blocks: None,
            matrix_blocks: 0,
            passed: 0,
            swaps: 0,
        });
    }

    fn blocked(&mut self, _: &'m Transition, _: BlockReason) {}

    fn fault(&mut self, _: &'m Transition, _: Cause) -> Outcome {
        Err(Halt::Limit(Limit::Interrupted))
    }
}

impl Batch {
    fn cursor(&self) -> Cursor {
        Cursor {
            successors: self.successors.len(),
            words: self.words.len(),
            blocks: self.blocks.len(),
            passed: self.passed.len(),
            swaps: self.swaps.len(),
        }
    }

    fn clear(&mut self) {
        self.nodes.clear();
        self.states.clear();
        self.sources.clear();
        self.results.clear();
        self.successors.clear();
        self.words.clear();
        self.blocks.clear();
        self.passed.clear();
        self.swaps.clear();
    }

    /// Hands the successors of the node at position `at` to `rules`, as its worker would have.
    fn replay(
        &self,
        at: usize,
        rules: &mut Rules<'_, '_, '_>,
        successor: &mut Successor,
    ) -> Outcome<Option<Expansion>> {
        let Some(&(start, Some((expansion, effort)))) = self.results.get(at) else {
            return Ok(None);
        };
        let end = self.results.get(at + 1).map_or(self.successors.len(), |next| next.0.successors);
        let system = rules.commit.tables.space.system;
        let mut words = &self.words[start.words..];
        let mut blocks = &self.blocks[start.blocks..];
        let mut passed = &self.passed[start.passed..];
        let mut swaps = &self.swaps[start.swaps..];
        for record in &self.successors[start.successors..end] {
            let transition = system.transition(record.transition);
            let Some(signature_blocks) = record.signature_blocks else {
                rules.defer_pop(transition);
                continue;
            };
            successor.state = None;
            move_front(&mut words, system.width, &mut successor.words);
            let lanes;
            (lanes, blocks) = blocks.split_at(signature_blocks as usize);
            successor.zone.set_lanes(lanes);
            move_front(&mut blocks, record.matrix_blocks as usize, &mut successor.zone.matrix);
            move_front(&mut passed, record.passed as usize, &mut successor.passed);
            move_front(&mut swaps, record.swaps as usize, &mut successor.swaps);
            rules.successor(transition, successor)?;
        }
        rules.spend(effort)?;
        Ok(Some(expansion))
    }
}

/// Replaces `to` by the first `count` items of `from`, and advances `from` past those items.
#[inline(always)]
fn move_front<T: Copy>(from: &mut &[T], count: usize, to: &mut Vec<T>) {
    to.clear();
    to.extend(from[..count].iter().copied());
    *from = &from[count..];
}

/// A worker that reads nothing but its batches.
struct Helper<'a> {
    blueprint: &'a Blueprint<'a>,
    budget: &'a Budget<'a>,
    no_states: StateTable,
    worker: Option<Worker<'a>>,
}

impl<'a> Helper<'a> {
    fn new(blueprint: &'a Blueprint<'a>, budget: &'a Budget<'a>) -> Self {
        Self { blueprint, budget, no_states: StateTable::new(blueprint.system.width), worker: None }
    }

    fn expand(&mut self, batch: &mut Batch) {
        let system = self.blueprint.system;
        // A helper needs nothing of earlier batches, so a new worker replaces a worker whose table
        // of states is full.
        self.worker.take_if(|worker| worker.discrete.is_full());
        let worker = self.worker.get_or_insert_with(|| {
            let mut worker = Worker::new(self.blueprint, self.budget).0;
            worker.discrete.lookup = Lookup::Private;
            worker
        });
        for at in 0..batch.nodes.len() {
            let (node, source) = batch.nodes[at];
            let state =
                worker.discrete.add_private(&batch.states[at * system.width..][..system.width]);
            let start = batch.cursor();
            let mut buffer = Buffer {
                batch,
                source,
                no_states: &self.no_states,
                budget: self.budget,
                effort: 0,
            };
            let expansion = worker.expand(state, node.zone, &mut buffer);
            let result = expansion.ok().map(|expansion| (expansion, buffer.effort));
            batch.results.push((start, result));
            if result.is_none() {
                self.worker = None;
                return;
            }
        }
    }
}

/// The main thread's end of the channels to the helpers.
pub(super) struct Pipeline<'a> {
    jobs: Sender<Batch>,
    /// The batches that no helper has started. The main thread takes such a batch when it has
    /// nothing to commit.
    unstarted: &'a Mutex<Receiver<Batch>>,
    /// `None` says that a helper has panicked.
    done: Receiver<Option<Batch>>,
    own_helper: Helper<'a>,
    /// The batches that have been sent out and not yet committed, in order: the numbers of the
    /// first and the last node of each, and the batch itself once it has come back.
    sent: VecDeque<([NodeId; 2], Option<Batch>)>,
    /// The number of the first batch in `sent`, and the position in it of the next node to commit.
    first_number: usize,
    next_position: usize,
    /// The nodes from this number on have not been sent out.
    next_unsent: NodeId,
    spare: Vec<Batch>,
    successor: Successor,
    threads: usize,
}

/// Tells the main thread if a helper panics, so that the main thread does not wait for ever.
struct PanicAlarm<'a>(&'a Sender<Option<Batch>>);

impl Drop for PanicAlarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            _ = self.0.send(None);
        }
    }
}

/// Runs `work` with the given number of helper threads. A panic of a helper is passed on when
/// `work` returns.
pub(super) fn with_helpers<R>(
    helpers: usize,
    blueprint: &Blueprint<'_>,
    budget: &Budget<'_>,
    work: impl FnOnce(&mut Pipeline<'_>) -> R,
) -> R {
    let (jobs, unstarted) = channel::<Batch>();
    let unstarted = Mutex::new(unstarted);
    let (results, done) = channel();
    let is_over = AtomicBool::new(false);
    let help = || {
        let _alarm = PanicAlarm(&results);
        let goes_on = |_| !is_over.load(Ordering::Relaxed);
        let budget = Budget::unlimited().with_listener(&goes_on);
        let mut helper = Helper::new(blueprint, &budget);
        let next_batch = || unstarted.lock().ok()?.recv().ok();
        while let Some(mut batch) = next_batch()
            && !is_over.load(Ordering::Relaxed)
        {
            helper.expand(&mut batch);
            _ = results.send(Some(batch));
        }
    };
    thread::scope(|scope| {
        let started = if blueprint.strategy.starts_threads { helpers } else { 0 };
        for _ in 0..started {
            // If the system refuses a thread, the main thread does that thread's share.
            _ = thread::Builder::new()
                .stack_size(tuning::THREAD_STACK_BYTES)
                .spawn_scoped(scope, help);
        }
        let result = work(&mut Pipeline {
            jobs,
            unstarted: &unstarted,
            done,
            own_helper: Helper::new(blueprint, budget),
            sent: VecDeque::new(),
            first_number: 0,
            next_position: 0,
            next_unsent: NodeId(0),
            spare: Vec::new(),
            successor: Successor::default(),
            threads: helpers + 1,
        });
        is_over.store(true, Ordering::Relaxed);
        result
    })
}

impl Pipeline<'_> {
    /// Sends out batches of queued nodes, until each thread has a few.
    #[inline(always)]
    pub(super) fn dispatch(&mut self, tables: &Tables<'_>) {
        let least =
            if self.own_helper.blueprint.strategy.eager { 1 } else { tuning::LEAST_BATCH_NODES };
        while self.sent.len() < 3 * self.threads && tables.waiting.queued() >= least {
            let unsent = tables.waiting.queued_from(self.next_unsent);
            if unsent.len() < least {
                return;
            }
            let size =
                (tables.waiting.queued() / (3 * self.threads)).clamp(least, tuning::BATCH_NODES);
            self.send(unsent.take(size), tables);
        }
    }

    fn send(&mut self, nodes: impl Iterator<Item = Node>, tables: &Tables<'_>) {
        let mut batch = self.spare.pop().unwrap_or_default();
        batch.clear();
        for node in nodes {
            self.next_unsent = NodeId(node.id.0 + 1);
            if !tables.waiting.is_evicted(node.id) {
                batch.nodes.push((node, batch.sources.len()));
                batch.states.extend_from_slice(tables.space.states.get(node.state.0));
                batch.sources.extend_from_slice(tables.zones.get_exactly(node.zone));
            }
        }
        let [Some(first), Some(last)] = [batch.nodes.first(), batch.nodes.last()] else {
            return self.spare.push(batch);
        };
        batch.sources.extend([zone::Block::default(); PADDING]);
        batch.number = self.first_number + self.sent.len();
        self.sent.push_back(([first.0.id, last.0.id], None));
        self.jobs.send(batch).expect("the pipeline holds a receiver");
    }

    /// Commits the successors of the node of `rules`, if a helper has computed them.
    pub(super) fn commit(&mut self, rules: &mut Rules<'_, '_, '_>) -> Outcome<Option<Expansion>> {
        let node = rules.from.id;
        // The queue is in the order of the nodes' numbers, but a node may have gone ahead of it.
        if !rules.commit.tables.waiting.was_queued() {
            return Ok(None);
        }
        while let Some(&([first, last], _)) = self.sent.front()
            && first <= node
        {
            self.wait_for_first()?;
            let batch = self.sent[0].1.as_ref().expect("the batch has come back");
            if node <= last {
                while batch.nodes[self.next_position].0.id < node {
                    self.next_position += 1;
                }
                return batch.replay(self.next_position, rules, &mut self.successor);
            }
            self.spare.extend(self.sent.pop_front().and_then(|(_, batch)| batch));
            self.first_number += 1;
            self.next_position = 0;
        }
        Ok(None)
    }

    /// Takes a batch that no helper has started. There is no need to wait for the lock: only an
    /// idle helper holds it, and that helper will take the next batch.
    fn take_unstarted(&self) -> Option<Batch> {
        self.unstarted.try_lock().ok()?.try_recv().ok()
    }

    /// Returns once the first batch has come back. Meanwhile the main thread works on other
    /// batches.
    fn wait_for_first(&mut self) -> Outcome {
        while self.sent[0].1.is_none() {
            let batch = if let Ok(batch) = self.done.try_recv() {
                batch
            } else if let Some(mut batch) = self.take_unstarted() {
                // The nodes of the first batch are due now, and expanding them directly is cheaper.
                if batch.number != self.first_number || self.own_helper.blueprint.strategy.eager {
                    self.own_helper.expand(&mut batch);
                }
                Some(batch)
            } else {
                match self.done.recv_timeout(WAIT) {
                    Ok(batch) => batch,
                    Err(RecvTimeoutError::Timeout) => {
                        self.own_helper.budget.check()?;
                        continue;
                    }
                    Err(RecvTimeoutError::Disconnected) => None,
                }
            };
            let batch = batch.ok_or(Limit::Interrupted)?;
            let position = batch.number - self.first_number;
            self.sent[position].1 = Some(batch);
        }
        Ok(())
    }
}
