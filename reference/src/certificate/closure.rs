//! The obligations that make the nodes simulate every reachable configuration: the initial
//! configurations are covered, and so are the successors by every step, push and pop.

use std::borrow::Cow;

use super::ages::{AgeClocks, Guess, Letter, Role};
use super::checker::{Candidates, Checker, CoverSets, Source, StateCheck, StateInfo};
use super::rejection::{Checked, Obligation};
use super::split::{check_offsets, cut, meets, restrict, underflow};
use super::stacks::List;
use crate::choices::limit_choices;
use crate::condition::Condition;
use crate::constraint::{Assignment, Valuations};
use crate::error::Cause;
use crate::model::{Stack, StackAction};
use crate::step::Step;
use crate::top::{Top, Tops};
use crate::zone::Zone;

/// An action on one stack, with the age guess and the saved values.
#[derive(Clone, Copy)]
enum Action<'a> {
    Push { symbol: usize, size: i64, guess: Guess, role: Role },
    Pop(&'a Letter),
}

/// A step with one choice for each of its stack actions.
#[derive(Clone)]
struct Move<'a> {
    step: &'a Step<'a>,
    guard: Condition,
    actions: Vec<(Stack, Action<'a>)>,
}

impl<'a> Move<'a> {
    fn with(&self, stack: Stack, action: Action<'a>, age_clocks: &AgeClocks) -> Self {
        let mut extended = self.clone();
        if let Action::Pop(letter) = action {
            extended.guard = Condition::all([extended.guard, age_clocks.guard(letter.guess)]);
        }
        extended.actions.push((stack, action));
        extended
    }
}

/// The result of a move, where its guard holds.
struct Outcome<'a> {
    assignments: Vec<Assignment>,
    /// The clock values at which the assignments would make a clock negative.
    underflow: Condition,
    /// The target state, if the certificate lists it.
    target: Option<usize>,
    invariant: Cow<'a, Condition>,
    /// The letter that the move pushes onto the summarised stack, with its size.
    pushed: Option<(Letter, i64)>,
}

impl Checker<'_> {
    pub(super) fn check_depths(&self) -> Checked {
        let depths = &self.certificate.depths;
        let lacks = || "root 0 does not have the depth 0".into();
        Obligation::Depths
            .require(depths.first().is_some_and(|first| first.contains(&0)), lacks)?;
        let starts_at_0 = self.certificate.sums.iter().all(|sum| sum.ranges[0].contains(&0));
        Obligation::Depths.require(starts_at_0, || "a sum is not 0 in root 0".into())?;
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
            let mut state = self.certificate.written.with_empty_stacks(state);
            self.certificate.dead.forget(&mut state);
            let invariant = network.invariant(&state);
            let invariant =
                invariant.map_err(|cause| self.fault(&cause, "an invariant", &state))?;
            let start = vec![network.model.initialised(Zone::zero(self.age_clocks.size()))];
            let target = self.number(&state);
            let holds = self.covers_after_delay(
                start,
                target,
                &invariant,
                CoverSets::Set(0),
                Candidates::All(None),
            )?;
            Obligation::Start
                .require(holds, || format!("root 0 does not cover {}", self.describe(&state)))?;
        }
        Ok(())
    }

    pub(super) fn check_steps(&self, prepared: &StateCheck) -> Checked {
        for step in &prepared.steps {
            let summarised_pop = step.pops().find(|pop| Some(pop.0) == self.certificate.summarised);
            for mv in self.moves(prepared, step)? {
                let Some((stack, symbol, ages)) = summarised_pop else {
                    self.follow(
                        prepared,
                        &mv,
                        prepared.nodes.iter().map(|source| (source, source.set)),
                    )?;
                    continue;
                };
                if let Some(guess) = self.age_clocks.guess(stack, ages)? {
                    self.check_pop(prepared, &mv, stack, symbol, guess)?;
                }
            }
        }
        Ok(())
    }

    /// All ways to choose the actions of `step`, except for a pop of the summarised stack.
    fn moves<'s>(&'s self, prepared: &StateCheck, step: &'s Step) -> Checked<Vec<Move<'s>>> {
        let mut moves = vec![Move { step, guard: step.guard.clone(), actions: Vec::new() }];
        for &(stack, edge) in &step.actions {
            let mut actions = Vec::new();
            match edge.stack {
                StackAction::Push(symbol) => {
                    let size = edge.size.unwrap_or(0);
                    for (guess, role) in self.age_clocks.pushes(stack, symbol, prepared.state) {
                        actions.push(Action::Push { symbol, size, guess, role });
                    }
                }
                StackAction::Pop(symbol, ref ages)
                    if Some(stack) != self.certificate.summarised =>
                {
                    if let Some(List { top, .. }) =
                        self.certificate.written.get(prepared.state, stack)
                        && top.symbol == symbol
                        && Some(top.guess) == self.age_clocks.guess(stack, ages)?
                        && top.role != Role::Stays
                    {
                        actions.push(Action::Pop(top));
                    }
                }
                _ => continue,
            }
            limit_choices(moves.len() * actions.len())?;
            let mut extended = Vec::new();
            for mv in &moves {
                extended.extend(actions.iter().map(|&it| mv.with(stack, it, self.age_clocks)));
            }
            moves = extended;
        }
        Ok(moves)
    }

    /// Checks a pop of the summarised `stack` from each node, for each frame of the node's root
    /// whose letter the pop can take. `mv` has the other actions of the step.
    fn check_pop(
        &self,
        prepared: &StateCheck,
        mv: &Move,
        stack: Stack,
        symbol: usize,
        guess: Guess,
    ) -> Checked {
        let letter = |&frame: &usize| &self.certificate.frames[frame].letter;
        let mut pops = Vec::new();
        for source in &prepared.nodes {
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
        pops.chunk_by(|a, b| a.0 == b.0).try_for_each(|pops| {
            let pop = mv.with(stack, Action::Pop(pops[0].0), self.age_clocks);
            self.follow(prepared, &pop, pops.iter().map(|&(_, source)| source))
        })
    }

    pub(super) fn check_returns(&self, prepared: &StateCheck) -> Checked {
        for &Source { node, set, ref zone } in &prepared.exits {
            for &caller in &self.certificate.frames[set - self.frames.len()].callers {
                let (cover_sets, tried) = (CoverSets::Set(caller), Candidates::All(Some(node)));
                let holds = self.covers(prepared.number, vec![zone.clone()], cover_sets, tried)?;
                Obligation::Returns.require(holds, || {
                    let state = self.describe(prepared.state);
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
        prepared: &StateCheck,
        mv: &Move,
        sources: impl Iterator<Item = (&'s Source, usize)>,
    ) -> Checked {
        let (watch, name) = (self.network.watch, || self.step_name(mv.step));
        self.require_preserved(prepared, &mv.guard, &[prepared.invariant], || {
            format!("the guard of {}", name())
        })?;
        let mut known = None;
        for (source, set) in sources {
            watch.poll()?;
            let enabled = || {
                let mut zones = vec![source.zone.clone()];
                restrict(&mut zones, &mv.guard, watch).map(|()| zones)
            };
            let zones = enabled()?;
            if zones.is_empty() {
                continue;
            }
            let outcome = match known {
                Some(ref outcome) => outcome,
                None => known.insert(self.outcome(prepared, mv)?),
            };
            if meets(&zones, &outcome.underflow, watch)? {
                return Err(self.fault(&Cause::NegativeClock, &name(), prepared.state));
            }
            let cover_sets =
                outcome.pushed.as_ref().map_or(CoverSets::Set(set), |(letter, size)| {
                    CoverSets::Callees(set, letter, *size)
                });
            if self.covers_after_assignments(
                zones,
                outcome,
                cover_sets,
                Candidates::Hinted(source.node),
            )? {
                continue;
            }
            // The producer of the certificate may have split the guard into other convex parts.
            // Cutting along every test of the guard gives parts that are at least as small.
            let mut zones = enabled()?;
            for test in mv.guard.tests() {
                cut(&mut zones, &test.cases()?.concat(), watch)?;
            }
            let obligation = match outcome.pushed {
                Some(_) => Obligation::Pushes,
                None if set >= self.frames.len() => Obligation::Pops,
                None => Obligation::Steps,
            };
            let holds = self.covers_after_assignments(
                zones,
                outcome,
                cover_sets,
                Candidates::All(Some(source.node)),
            )?;
            obligation.require(holds, || {
                let (node, state) = (source.node, self.describe(prepared.state));
                format!("nothing covers what {} gives from node {node}, in {state}", name())
            })?;
        }
        Ok(())
    }

    /// Runs the statements of `mv`, and checks that simulation survives them.
    fn outcome(&self, prepared: &StateCheck, mv: &Move) -> Checked<Outcome<'_>> {
        let (network, name) = (self.network, || self.step_name(mv.step));
        let fault = |cause: &Cause| self.fault(cause, &name(), prepared.state);
        let mut tops = Tops::new();
        for &(stack, action) in &mv.actions {
            if let Action::Pop(Letter { symbol, values, .. }) = action {
                tops.insert(stack, Top { symbol: *symbol, values, age: None });
            }
        }
        let mut effect = network.effect(prepared.state, mv.step, &tops).map_err(|c| fault(&c))?;
        let written = &self.certificate.written;
        let mut pushed = None;
        for &(stack, action) in &mv.actions {
            match action {
                Action::Push { symbol, size, guess, role } => {
                    self.age_clocks.push(stack, guess, role, &mut effect);
                    let values = effect.saved[&stack].clone();
                    let letter = Letter { symbol, guess, role, values };
                    if Some(stack) == self.certificate.summarised {
                        pushed = Some((letter, size));
                    } else {
                        written.push(&mut effect.state, stack, size, letter);
                    }
                }
                Action::Pop(letter) => {
                    self.age_clocks.pop(letter, &mut effect);
                    written.pop(&mut effect.state, stack);
                }
            }
        }
        self.certificate.dead.forget(&mut effect.state);
        let (assignments, target) = (effect.assignments, self.number(&effect.state));
        check_offsets(&assignments)?;
        let underflow = underflow(&assignments);
        let invariant = match target {
            Some(target) => Cow::Borrowed(self.infos[target].invariant.as_ref().map_err(fault)?),
            None => Cow::Owned(network.invariant(&effect.state).map_err(|c| fault(&c))?),
        };

        let known = [prepared.invariant, &mv.guard, &invariant.before(&assignments)];
        self.require_preserved(prepared, &underflow, &known[..2], || {
            format!("what {} subtracts", name())
        })?;
        self.require_preserved(prepared, known[2], &known[..2], || {
            format!("the invariant after {}", name())
        })?;
        if let Some(target) = target {
            let holds = prepared.bounds.entails(
                self.bounds(target),
                &assignments,
                &known,
                network.watch,
            )?;
            self.require_bounds(prepared, holds, || format!("those after {}", name()))?;
        }
        Ok(Outcome { assignments, underflow, target, invariant, pushed })
    }

    fn covers_after_assignments(
        &self,
        mut zones: Vec<Zone>,
        outcome: &Outcome,
        cover_sets: CoverSets,
        tried: Candidates,
    ) -> Checked<bool> {
        for assignment in &outcome.assignments {
            zones.iter_mut().for_each(|zone| zone.assign(assignment));
        }
        self.covers_after_delay(zones, outcome.target, &outcome.invariant, cover_sets, tried)
    }

    /// Whether nodes cover all valuations that `zones` reach by entering `target` and waiting
    /// there.
    fn covers_after_delay(
        &self,
        mut zones: Vec<Zone>,
        target: Option<usize>,
        invariant: &Condition,
        cover_sets: CoverSets,
        tried: Candidates,
    ) -> Checked<bool> {
        restrict(&mut zones, invariant, self.network.watch)?;
        let Some(target) = target else { return Ok(zones.is_empty()) };
        let StateInfo { time_passes, stopped, .. } = &self.infos[target];
        if *time_passes {
            if stopped.0.is_empty() {
                zones.iter_mut().for_each(Zone::delay);
            } else {
                let limits = invariant.cases(self.network.watch)?.concat();
                zones.iter_mut().for_each(|zone| zone.delay_with(stopped, &limits));
            }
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
