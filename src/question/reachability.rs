//! One search that answers any number of objectives about single configurations.

use std::cell::OnceCell;

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::depth::extreme_chain;
use super::finding::{Evidence, Extent, Finding};
use super::formula::{Evaluator, Residue};
use super::hit::{Hit, is_too_long_to_replay, may_exceed, measure_clock};
use super::piece::Piece;
use super::projection::Projection;
use super::time_lock::TimeLock;
use crate::analysis::StackStep;
use crate::base::{Constraint, Error, NoWitness};
use crate::model::code::ClockPlace;
use crate::model::query::Extremum;
use crate::model::{StackId, StackUnit};
use crate::reduction::{Aim, Objective};
use crate::search::{
    self, CallId, Expanded, Finished, Halt, Node, NodeId, Question, ReducedSystem, RootId,
};
use crate::space::{ByState, Space, StateView, TransitionId};

/// The truth of a formula in a discrete state.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Truth {
    #[default]
    Unseen,
    False,
    True,
    DependsOnClocks,
    /// The formula can hold only in the deadlocks of the state.
    OnlyInDeadlocks,
}

/// Collects the answer to one objective, as the search meets nodes.
struct Accumulator<'q> {
    objective: Objective<'q>,
    asks_deadlock: bool,
    truths: ByState<Truth>,
    /// The part of a state that the formula reads. It is computed when the first state is seen.
    projection: OnceCell<Option<Projection>>,
    /// Caches the truth of the formula for each value of the projection.
    projected_truths: Vec<Truth>,
    best: Option<Hit>,
    /// For a sum over stacks: the best hit in each root, with a sum that leaves out the summarised
    /// stack.
    by_root: Vec<Option<Hit>>,
    is_settled: bool,
    /// Whether another search of the portfolio answers the objective.
    is_delegated: bool,
}

impl<'q> Accumulator<'q> {
    fn new(objective: Objective<'q>, asks_deadlock: bool) -> Self {
        Self {
            objective,
            asks_deadlock,
            truths: ByState::default(),
            projection: OnceCell::new(),
            projected_truths: Vec::new(),
            best: None,
            by_root: Vec::new(),
            is_settled: false,
            is_delegated: false,
        }
    }

    #[inline(always)]
    fn added(
        &mut self,
        node: Node,
        space: &Space<'_>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<(), Error> {
        match (self.truths.get(node.state.into()), self.objective.aim) {
            (Truth::Unseen, _) => self.first_seen(node, space, evaluator)?,
            (Truth::True, Aim::Stacks(..)) => {
                self.note(node, space.view(node.state), None, evaluator)?
            }
            _ => {}
        }
        Ok(())
    }

    fn truth(&self, state: StateView<'_>, evaluator: &mut Evaluator<'_>) -> Result<Truth, Error> {
        Ok(match evaluator.residue(self.objective.formula, true, state)? {
            Residue::Known(false) => Truth::False,
            Residue::Known(true) if !matches!(self.objective.aim, Aim::Clock(..)) => Truth::True,
            residue if residue.requires_deadlock() => Truth::OnlyInDeadlocks,
            _ => Truth::DependsOnClocks,
        })
    }

    fn first_seen(
        &mut self,
        node: Node,
        space: &Space<'_>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<(), Error> {
        let state = space.view(node.state);
        // Deadlocks are tested in the copy of this state that knows its top symbol.
        if self.asks_deadlock && !evaluator.knows_top(state) {
            self.truths.set(node.state.into(), Truth::False);
            return Ok(());
        }
        self.projection.get_or_init(|| Projection::new(space.network, self.objective.formula));
        let number = self.projection.get_mut().and_then(|it| Some(it.as_mut()?.number(state)));
        let truth = match number.and_then(|number| self.projected_truths.get(number)) {
            Some(&known) => known,
            None => self.truth(state, evaluator)?,
        };
        if number == Some(self.projected_truths.len()) {
            self.projected_truths.push(truth);
        }
        self.truths.set(node.state.into(), truth);
        if truth == Truth::True { self.note(node, state, None, evaluator) } else { Ok(()) }
    }

    fn expanded(
        &mut self,
        node: &mut Expanded<'_, '_>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<(), Error> {
        if let Aim::Clock(Extremum::Sup, &ClockPlace::Fixed(clock), _) = self.objective.aim
            && !may_exceed(node, clock, self.best.as_ref())?
        {
            return Ok(());
        }
        for piece in evaluator.pieces_of(self.objective.formula, node)? {
            if !self.is_settled {
                self.note(node.node, node.state(), Some(&piece), evaluator)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn note_root(&mut self, root: RootId, hit: Hit) {
        if self.by_root.len() <= root.0 as usize {
            self.by_root.resize(root.0 as usize + 64, None);
        }
        let best = &mut self.by_root[root.0 as usize];
        if best.as_ref().is_none_or(|best| best.rank < hit.rank) {
            *best = Some(hit);
        }
    }

    /// Records that the formula holds in `piece`, or with `None`, in the whole node.
    fn note(
        &mut self,
        node: Node,
        state: StateView<'_>,
        piece: Option<&Piece>,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<(), Error> {
        let end = piece.map(|piece| piece.cuts.clone()).unwrap_or_default();
        let mut hit = Hit { node: node.id, end, extent: None, rank: 0 };
        match self.objective.aim {
            Aim::Reach => self.is_settled = true,
            Aim::All | Aim::Changes => {}
            Aim::Stacks(extremum, sum, term) => {
                let rest = i128::from(state.stacks.written_sum(sum))
                    + i128::from(evaluator.term(term, state)?);
                hit.rank = if extremum == Extremum::Sup { rest } else { -rest };
                self.note_root(node.root, hit);
                return Ok(());
            }
            Aim::Integer(extremum, term) => {
                hit.measure_integer(evaluator.term(term, state)?, extremum);
            }
            Aim::Clock(extremum, clock, horizon) => {
                let piece = piece.expect("the value of a clock depends on the zone");
                let clock = evaluator.clock(clock, state)?;
                if measure_clock(
                    &mut hit,
                    |plus, minus| piece.bound(plus, minus),
                    clock,
                    extremum,
                    horizon,
                ) {
                    self.is_settled = true;
                    let is_bounded = piece.cuts.iter().any(|cut| cut.is_upper());
                    if !is_bounded
                        && evaluator
                            .state_bounds(state)?
                            .is_some_and(|it| it.lets_time_diverge() && it.runs(clock))
                    {
                        hit.extent = Some(Extent::Unbounded(Vec::new()));
                    }
                }
            }
        }
        if self.best.as_ref().is_none_or(|best| best.rank < hit.rank) {
            self.best = Some(hit);
        }
        Ok(())
    }
}

/// The question of a reachability search: one accumulator for each objective.
struct Reachability<'q, 'm> {
    evaluator: Evaluator<'m>,
    accumulators: Vec<Accumulator<'q>>,
    /// The positions of the accumulators that are not settled.
    open: Vec<usize>,
    /// The caller, the callee and the push of each call, if a sum over stacks is asked for.
    calls: Option<Vec<(RootId, RootId, TransitionId)>>,
    time_lock: TimeLock,
    on_reached: &'q dyn Fn(usize),
}

impl<'q, 'm> Reachability<'q, 'm> {
    /// Runs `look` on each open accumulator, and ends the search once none is open.
    #[inline(always)]
    fn for_each_open(
        &mut self,
        mut look: impl FnMut(&mut Accumulator<'q>, &mut Evaluator<'m>) -> Result<(), Error>,
    ) -> Result<(), Halt> {
        let mut has_settled = false;
        for &at in &self.open {
            look(&mut self.accumulators[at], &mut self.evaluator)?;
            has_settled |= self.accumulators[at].is_settled;
        }
        if has_settled {
            for &at in &self.open {
                let Accumulator { objective, is_settled, .. } = self.accumulators[at];
                if is_settled && matches!(objective.aim, Aim::Reach) {
                    (self.on_reached)(at);
                }
            }
            self.open.retain(|&at| !self.accumulators[at].is_settled);
        }
        if self.open.is_empty() { Err(Halt::Answered) } else { Ok(()) }
    }
}

impl Question for Reachability<'_, '_> {
    fn added(&mut self, node: Node, space: &Space<'_>) -> Result<(), Halt> {
        self.for_each_open(|accumulator, evaluator| accumulator.added(node, space, evaluator))
    }

    /// A node that is evicted before its expansion is never looked at here. Nothing is lost,
    /// because the node that evicts it simulates it.
    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        self.time_lock.expanded(node);
        self.for_each_open(|accumulator, evaluator| {
            match accumulator.truths.get(node.node.state.into()) {
                Truth::OnlyInDeadlocks if node.is_deadlock_free() => Ok(()),
                Truth::DependsOnClocks | Truth::OnlyInDeadlocks => {
                    accumulator.expanded(node, evaluator)
                }
                _ => Ok(()),
            }
        })
    }

    fn called(&mut self, caller: RootId, callee: RootId, push: TransitionId) {
        if let Some(calls) = &mut self.calls {
            calls.push((caller, callee, push));
        }
    }

    fn restart(&mut self) {
        self.time_lock = TimeLock::default();
        self.open.clear();
        for (at, accumulator) in self.accumulators.iter_mut().enumerate() {
            if !accumulator.is_delegated {
                *accumulator = Accumulator::new(accumulator.objective, accumulator.asks_deadlock);
                self.open.push(at);
            }
        }
        self.calls.iter_mut().for_each(Vec::clear);
    }

    fn delegate(&mut self, objective: usize) {
        self.accumulators[objective].is_delegated = true;
        if let Ok(at) = self.open.binary_search(&objective) {
            self.open.remove(at);
        }
    }
}

/// Answers `objectives` in one search. A clock's bound at or above its horizon means only that the
/// true bound is at least the horizon.
pub(super) fn reachability(
    context: Context<'_>,
    objectives: &[Objective<'_>],
) -> Result<Vec<Finding>, Error> {
    reachability_with_callback(context, objectives, &|_| {})
}

/// Like [`reachability`]. `on_reached` gets the position of each [`Aim::Reach`] as soon as it is
/// met, while the search goes on for the others.
pub(super) fn reachability_with_callback(
    context: Context<'_>,
    objectives: &[Objective<'_>],
    on_reached: &dyn Fn(usize),
) -> Result<Vec<Finding>, Error> {
    let mut parameters = AbstractionParameters::default();
    let mut asks_deadlock = Vec::new();
    for objective in objectives {
        let own = AbstractionParameters::of_objective(context.model.network(), objective);
        // An objective needs simulation in both directions only if its formula has `deadlock`.
        asks_deadlock.push(own.query_tests.both_ways);
        parameters.join(&own);
    }
    let abstraction = Abstraction::new(context, &parameters)?;
    let system = abstraction.system(None);
    let asks_depth = system.stacks.summarised.is_some()
        && objectives.iter().any(|objective| matches!(objective.aim, Aim::Stacks(..)));
    let reduced = ReducedSystem::default();
    let new_question = |system| {
        let accumulators = objectives.iter().zip(&asks_deadlock);
        Reachability {
            evaluator: abstraction.evaluators(system).on(context.budget),
            accumulators: accumulators
                .map(|(&objective, &asks)| Accumulator::new(objective, asks))
                .collect(),
            open: (0..objectives.len()).collect(),
            calls: asks_depth.then(Vec::new),
            time_lock: TimeLock::default(),
            on_reached,
        }
    };
    let mut options = context.sound_options();
    // The witness of an unbounded stack lists the pushes of a cycle of calls, which symmetry would
    // permute.
    options.symmetry &= !(asks_depth && options.witness);
    let mut findings = vec![Finding::default(); objectives.len()];
    for mut finished in
        search::portfolio((&system, &reduced), context.budget, &options, objectives, &new_question)?
    {
        let accumulators = std::mem::take(&mut finished.question.accumulators);
        let time_lock = finished.question.time_lock.name(&finished.searched.space);
        let last_hit = accumulators.iter().filter_map(|it| Some(it.best.as_ref()?.node)).max();
        for (finding, accumulator) in findings.iter_mut().zip(accumulators) {
            let is_exhaustive = !accumulator.is_settled && !accumulator.asks_deadlock;
            *finding = match accumulator.objective.aim {
                _ if accumulator.is_delegated => continue,
                Aim::Stacks(extremum, sum, _) => {
                    finished.sum(accumulator.by_root, extremum, sum)?
                }
                Aim::Clock(..) | Aim::Integer(..)
                    if let Some(hit) = &accumulator.best
                        && Some(hit.node) != last_hit
                        && finished.is_too_long_to_replay(hit.node) =>
                {
                    let (extent, evidence) =
                        (hit.extent.clone(), Some(Err(NoWitness::ConfirmedWithOthers)));
                    Finding {
                        exists: true,
                        extent,
                        evidence,
                        ..finished.finding(accumulator.is_settled)
                    }
                }
                _ => finished.best(accumulator.best, accumulator.is_settled),
            };
            finding.time_lock =
                time_lock.clone().filter(|_| is_exhaustive && finding.stopped.is_none());
        }
    }
    Ok(findings)
}

/// Turns hits into findings.
impl<Q> Finished<'_, Q> {
    pub(super) fn finding(&self, is_settled: bool) -> Finding {
        Finding {
            stopped: self.searched.end.limit().filter(|_| !is_settled),
            nodes: self.searched.nodes,
            techniques: self.techniques.clone(),
            ..Finding::default()
        }
    }

    pub(super) fn evidence(
        &self,
        calls: &[CallId],
        node: NodeId,
        mut end: Vec<Constraint>,
    ) -> Evidence {
        let route = self.route(calls, node, &mut end)?;
        Some(route.and_then(|route| self.searched.space.path(&route, &end)))
    }

    fn is_too_long_to_replay(&self, node: NodeId) -> bool {
        let network = self.searched.space.network;
        let is_long = |route| is_too_long_to_replay(network, &route);
        network.has_stopwatches()
            && self.route(&[], node, &mut []).is_some_and(|it| it.is_ok_and(is_long))
    }

    pub(super) fn best(&self, best: Option<Hit>, is_settled: bool) -> Finding {
        let Some(Hit { node, end, extent, .. }) = best else { return self.finding(false) };
        let evidence = self.evidence(&[], node, end);
        Finding { exists: true, extent, evidence, ..self.finding(is_settled) }
    }
}

impl Finished<'_, Reachability<'_, '_>> {
    fn sum(
        &self,
        mut hits: Vec<Option<Hit>>,
        extremum: Extremum,
        sum: &[(StackId, StackUnit)],
    ) -> Result<Finding, Error> {
        let space = &self.searched.space;
        hits.resize(self.searched.roots as usize, None);
        let sign = if extremum == Extremum::Sup { 1 } else { -1 };
        let rests: Vec<_> = hits.iter().map(|hit| Some(sign * hit.as_ref()?.rank)).collect();
        let weight = |push: TransitionId| -> i64 {
            let push = space.transition(push);
            let StackStep::Push(symbol) = push.stack else { unreachable!("a call is a push") };
            let size = space.network.pushed_size(&push.edges, symbol.name);
            let own =
                sum.iter().filter(|(stack, _)| Some(*stack) == space.system.stacks.summarised);
            own.map(|(_, unit)| unit.weight(symbol.name, size)).sum()
        };
        let calls = self.question.calls.as_deref().unwrap_or_default().iter();
        let calls = calls.map(|&(caller, callee, push)| (caller.0, callee.0, weight(push)));
        let Some(chain) = extreme_chain(calls, &rests, extremum) else {
            return Ok(self.finding(false));
        };
        let Hit { node, end, .. } =
            hits[chain.root.0 as usize].take().expect("the chain ends at a hit");
        let extent = if chain.recursion.is_empty() {
            let too_large = |_| Error::Refused("the bound does not fit in 64 bits".into());
            Extent::Bound { value: chain.value.try_into().map_err(too_large)?, attained: true }
        } else {
            let pushes = self.trail.iter().flat_map(|trail| {
                chain.recursion.iter().map(|&call| trail.push(call, &self.searched.space))
            });
            Extent::Unbounded(pushes.flat_map(|push| push.edges.clone()).collect())
        };
        let evidence = self.evidence(&chain.calls, node, end);
        Ok(Finding {
            exists: true,
            extent: Some(extent),
            evidence,
            ..self.finding(!chain.recursion.is_empty())
        })
    }
}
