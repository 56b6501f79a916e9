//! The obligations that make the nodes simulate every reachable configuration: the initial
//! configurations are covered, and so are the successors by every step, push and pop.

use std::borrow::Cow;

use super::ages::{Guess, Letter, Role};
use super::checker::{Candidates, Checker, CoverSets, Source, StateCheck};
use super::rejection::{Checked, Obligation};
use super::split::{check_constant, cut, meets, restrict};
use crate::condition::Condition;
use crate::constraint::{Assignment, Valuations};
use crate::error::Cause;
use crate::model::StackAction;
use crate::step::Step;
use crate::zone::Zone;

/// The stack action of a step, with the age guess and the saved values.
#[derive(Clone, Copy)]
enum Action<'a> {
    None,
    Push(usize, Guess, Role),
    Pop(&'a Letter),
}

/// A step with one choice of its stack action.
struct Move<'a> {
    step: &'a Step<'a>,
    guard: &'a Condition,
    action: Action<'a>,
}

/// The result of a move, where its guard holds.
struct Outcome<'a> {
    assignments: Vec<Assignment>,
    /// The clock values at which the assignments would make a clock negative.
    underflow: Condition,
    /// The target state, if the certificate lists it.
    target: Option<usize>,
    invariant: Cow<'a, Condition>,
    pushed: Option<Letter>,
}

impl Checker<'_> {
    pub(super) fn check_depths(&self) -> Checked {
        let depths = &self.certificate.depths;
        let lacks = || "root 0 does not have the depth 0".into();
        Obligation::Depths
            .require(depths.first().is_some_and(|first| first.contains(&0)), lacks)?;
        for frame in &self.certificate.frames {
            for &caller in &frame.callers {
                let (below, above) = (&depths[caller], &depths[frame.callee]);
                let holds = *above.start() <= below.start() + 1
                    && *above.end() >= below.end().saturating_add(1);
                Obligation::Depths.require(holds, || {
                    format!("root {} lacks depths that its caller {caller} gives it", frame.callee)
                })?;
            }
        }
        Ok(())
    }

    pub(super) fn check_start(&self) -> Checked {
        let network = self.network;
        for locations in network.model.initial_locations()? {
            network.watch.poll()?;
            let state = self.age_clocks.with_flags(network.model.initial_state(locations));
            let invariant = network.invariant(&state);
            let invariant =
                invariant.map_err(|cause| self.fault(&cause, "an invariant", &state))?;
            let (zero, target) = (vec![Zone::zero(self.age_clocks.size())], self.number(&state));
            let holds =
                self.enters(zero, target, &invariant, CoverSets::Set(0), Candidates::All(None))?;
            Obligation::Start
                .require(holds, || format!("root 0 does not cover {}", self.describe(&state)))?;
        }
        Ok(())
    }

    pub(super) fn check_steps(&self, visit: &StateCheck) -> Checked {
        for step in &visit.steps {
            let own = || visit.nodes.iter().map(|source| (source, source.set));
            let plain = |action| Move { step, guard: &step.guard, action };
            match *step.stack {
                StackAction::None => self.follow(visit, &plain(Action::None), own())?,
                StackAction::Push(symbol) => {
                    for (guess, role) in self.age_clocks.pushes(symbol, visit.state) {
                        self.follow(visit, &plain(Action::Push(symbol, guess, role)), own())?;
                    }
                }
                StackAction::Pop(symbol, ref ages) => {
                    if let Some(guess) = self.age_clocks.guess(ages)? {
                        self.check_pop(visit, step, symbol, guess)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Checks a pop from each node, for each frame of the node's root whose letter the pop can
    /// take.
    fn check_pop(&self, visit: &StateCheck, step: &Step, symbol: usize, guess: Guess) -> Checked {
        let letter = |&frame: &usize| &self.certificate.frames[frame].letter;
        let mut pops = Vec::new();
        for source in &visit.nodes {
            self.network.watch.poll()?;
            let frames = &self.frames[source.set];
            let frames = &frames[frames.partition_point(|frame| letter(frame).symbol < symbol)..];
            for frame in frames.iter().take_while(|frame| letter(frame).symbol == symbol) {
                if letter(frame).guess == guess && letter(frame).role != Role::Stays {
                    pops.push((letter(frame), (source, self.frames.len() + frame)));
                }
            }
        }
        pops.sort_by_key(|&(letter, _)| letter);
        let guard = &Condition::all([step.guard.clone(), self.age_clocks.guard(guess)]);
        pops.chunk_by(|a, b| a.0 == b.0).try_for_each(|pops| {
            let pop = Move { step, guard, action: Action::Pop(pops[0].0) };
            self.follow(visit, &pop, pops.iter().map(|&(_, source)| source))
        })
    }

    pub(super) fn check_returns(&self, visit: &StateCheck) -> Checked {
        for &Source { node, set, ref zone } in &visit.exits {
            for &caller in &self.certificate.frames[set - self.frames.len()].callers {
                let (cover_sets, tried) = (CoverSets::Set(caller), Candidates::All(Some(node)));
                let holds = self.covers(visit.number, vec![zone.clone()], cover_sets, tried)?;
                Obligation::Returns.require(holds, || {
                    let state = self.describe(visit.state);
                    format!("root {caller} does not cover the exit {node}, in {state}")
                })?;
            }
        }
        Ok(())
    }

    /// Checks that the successors of each source by `mv` are covered in the set that is paired with
    /// the source. After a push, they must be covered in a callee of that set.
    fn follow<'s>(
        &self,
        visit: &StateCheck,
        mv: &Move,
        sources: impl Iterator<Item = (&'s Source, usize)>,
    ) -> Checked {
        let (watch, name) = (self.network.watch, || self.step_name(mv.step));
        self.require_preserved(visit, mv.guard, &[visit.invariant], || {
            format!("the guard of {}", name())
        })?;
        let mut known = None;
        for (source, set) in sources {
            watch.poll()?;
            let enabled = || {
                let mut zones = vec![source.zone.clone()];
                restrict(&mut zones, mv.guard, watch).map(|()| zones)
            };
            let zones = enabled()?;
            if zones.is_empty() {
                continue;
            }
            let outcome = match known {
                Some(ref outcome) => outcome,
                None => known.insert(self.outcome(visit, mv)?),
            };
            if meets(&zones, &outcome.underflow, watch)? {
                return Err(self.fault(&Cause::NegativeClock, &name(), visit.state));
            }
            let cover_sets =
                outcome.pushed.as_ref().map_or(CoverSets::Set(set), |l| CoverSets::Callees(set, l));
            if self.arrives(zones, outcome, cover_sets, Candidates::Hinted(source.node))? {
                continue;
            }
            // The producer of the certificate may have split the guard into other convex parts.
            // Cutting along every test of the guard gives parts that are at least as small.
            let mut zones = enabled()?;
            for test in mv.guard.tests() {
                cut(&mut zones, &test.cases()?.concat(), watch)?;
            }
            let obligation = match mv.action {
                Action::None => Obligation::Steps,
                Action::Push(..) => Obligation::Pushes,
                Action::Pop(_) => Obligation::Pops,
            };
            let holds =
                self.arrives(zones, outcome, cover_sets, Candidates::All(Some(source.node)))?;
            obligation.require(holds, || {
                let (node, state) = (source.node, self.describe(visit.state));
                format!("nothing covers what {} gives from node {node}, in {state}", name())
            })?;
        }
        Ok(())
    }

    /// Runs the statements of `mv`, and checks that simulation survives them.
    fn outcome(&self, visit: &StateCheck, mv: &Move) -> Checked<Outcome<'_>> {
        let (network, name) = (self.network, || self.step_name(mv.step));
        let fault = |cause: &Cause| self.fault(cause, &name(), visit.state);
        let popped = if let Action::Pop(letter) = mv.action { &letter.values[..] } else { &[] };
        let mut effect = network.effect(visit.state, mv.step, popped).map_err(|c| fault(&c))?;
        let mut pushed = None;
        match mv.action {
            Action::None => {}
            Action::Push(symbol, guess, role) => {
                self.age_clocks.push(guess, role, &mut effect);
                pushed = Some(Letter { symbol, guess, role, values: effect.saved });
            }
            Action::Pop(letter) => self.age_clocks.pop(letter, &mut effect),
        }
        let (assignments, target) = (effect.assignments, self.number(&effect.state));
        assignments
            .iter()
            .try_fold(0, |sum, each| check_constant(sum + check_constant(each.offset)?.abs()))?;
        let underflow =
            Condition::any(assignments.iter().enumerate().filter_map(|(done, each)| {
                Some(Condition::from(each.underflow()?).before(&assignments[..done]))
            }));
        let invariant = match target {
            Some(target) => Cow::Borrowed(self.infos[target].invariant.as_ref().map_err(fault)?),
            None => Cow::Owned(network.invariant(&effect.state).map_err(|c| fault(&c))?),
        };

        let known = [visit.invariant, mv.guard, &invariant.before(&assignments)];
        self.require_preserved(visit, &underflow, &known[..2], || {
            format!("what {} subtracts", name())
        })?;
        self.require_preserved(visit, known[2], &known[..2], || {
            format!("the invariant after {}", name())
        })?;
        if let Some(target) = target {
            let holds =
                visit.bounds.entails(self.bounds(target), &assignments, &known, network.watch)?;
            self.require_bounds(visit, holds, || format!("those after {}", name()))?;
        }
        Ok(Outcome { assignments, underflow, target, invariant, pushed })
    }

    fn arrives(
        &self,
        mut zones: Vec<Zone>,
        outcome: &Outcome,
        cover_sets: CoverSets,
        tried: Candidates,
    ) -> Checked<bool> {
        for assignment in &outcome.assignments {
            zones.iter_mut().for_each(|zone| zone.assign(assignment));
        }
        self.enters(zones, outcome.target, &outcome.invariant, cover_sets, tried)
    }

    /// Whether the valuations are covered that `zones` reach by entering `target` and waiting
    /// there.
    fn enters(
        &self,
        mut zones: Vec<Zone>,
        target: Option<usize>,
        invariant: &Condition,
        cover_sets: CoverSets,
        tried: Candidates,
    ) -> Checked<bool> {
        restrict(&mut zones, invariant, self.network.watch)?;
        let Some(target) = target else { return Ok(zones.is_empty()) };
        if self.infos[target].time_passes {
            zones.iter_mut().for_each(Zone::delay);
            restrict(&mut zones, invariant, self.network.watch)?;
        }
        self.covers(target, zones, cover_sets, tried)
    }

    pub(super) fn step_name(&self, step: &Step) -> String {
        let model = self.network.model;
        let names = step.edges.iter().take(10).map(|&edge| {
            let edge = &model.edges[edge];
            let target = &model.processes[edge.process].locations[edge.target].name;
            format!("{} -> {target}", model.location_name(edge.process, edge.source))
        });
        format!("the step {}", Vec::from_iter(names).join(", "))
    }
}
