//! The values that the integers can take in a run, ignoring the clocks and the stack's order.
//!
//! Each process is run on ranges until nothing grows. In a location, a variable has a value with
//! which the process arrived, or a value that another process writes anywhere.

use std::collections::{BTreeMap, VecDeque};
use std::iter::repeat;

use rustc_hash::FxHashMap;

use super::groups::Groups;
use super::interpret::{Interpreter, Memory};
use super::partners::{Partners, UpdatePhase};
use super::ranged::RangedCondition;
use super::slice::Slice;
use super::variable::Variable;
use crate::base::graph::{components, with_edges};
use crate::base::{Budget, Limit};
use crate::model::network::{Edge, Network, StackAction};
use crate::model::range::Range;
use crate::model::{EdgeId, LocationId};

/// For this many steps of the interpreter, a range grows by just what is added to it. Afterwards a
/// range grows to the next constant of the model, or by about a quarter.
const EXACT_STEPS: u64 = 50_000;
/// After this many steps, and some more for each edge, a range grows to its declared end at once.
const GRADUAL_STEPS: u64 = 2_000_000;
/// If more processes than this write a variable, excluding the values of one process makes little
/// difference, so all values are joined.
const FEW_WRITERS: usize = 16;

pub(super) struct Values<'a> {
    network: &'a Network,
    slice: &'a Slice,
    partners: &'a Partners<'a>,
    /// For each cell, a range that has its value in every reachable state, if such ranges are known.
    reached: Option<&'a [Range]>,
    /// By location, if it is reached: the followed variables of its process, on arrival.
    arrivals: Vec<Option<Box<[Range]>>>,
    initial: FxHashMap<Variable, Range>,
    /// The values that steps leave in each variable: of all processes together, and by process.
    left: FxHashMap<Variable, (Range, BTreeMap<u32, Range>)>,
    /// The values that a phase of a step passes to the later phases, even if no state ever has
    /// these values.
    handed: FxHashMap<UpdatePhase, BTreeMap<Variable, Range>>,
    /// By symbol and position.
    saved: FxHashMap<(u32, usize), Range>,
    steps: u64,
}

/// What taking an edge adds.
#[derive(Default)]
struct Effect {
    saved: Vec<Range>,
    handed: Vec<(UpdatePhase, Vec<(Variable, Range)>)>,
    left: Vec<(Variable, Range)>,
    arrival: Option<Box<[Range]>>,
}

impl<'a> Values<'a> {
    pub(super) fn new(
        network: &'a Network,
        slice: &'a Slice,
        partners: &'a Partners<'a>,
        reached: Option<&'a [Range]>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let arrivals = vec![slice.is_empty().then(Box::default); network.locations.len()];
        let mut values = Self {
            network,
            slice,
            partners,
            reached,
            arrivals,
            initial: FxHashMap::default(),
            left: FxHashMap::default(),
            handed: FxHashMap::default(),
            saved: FxHashMap::default(),
            steps: 0,
        };
        if !slice.is_empty() {
            values.solve(budget)?;
        }
        Ok(values)
    }

    pub(super) fn reaches(&self, location: LocationId) -> bool {
        self.arrivals[location as usize].is_some()
    }

    /// The values of `variable` in any state.
    pub(super) fn anywhere(&self, variable: Variable) -> Range {
        match self.initial.get(&variable) {
            Some(&initial) => self.with_left(initial, variable, None),
            None => variable.declared(self.network),
        }
    }

    /// The values of `variable` in the states with `location`.
    pub(super) fn at(&self, location: LocationId, variable: Variable) -> Range {
        let process = self.network.location(location).process;
        let position = self.slice.followed[process as usize].binary_search(&variable);
        match (position, &self.arrivals[location as usize]) {
            (Ok(at), Some(arrival)) => self.with_left(arrival[at], variable, Some(process)),
            _ => self.anywhere(variable),
        }
    }

    /// `range`, joined with at least the values that the processes other than `except` leave in
    /// `variable`.
    fn with_left(&self, range: Range, variable: Variable, except: Option<u32>) -> Range {
        match self.left.get(&variable) {
            None => range,
            Some((all, each)) if each.len() > FEW_WRITERS => range.join(*all),
            Some((_, each)) => {
                let others = each.iter().filter(|&(&process, _)| Some(process) != except);
                others.fold(range, |all, (_, &left)| all.join(left))
            }
        }
    }

    /// Narrows the memory of `run` to where the source's invariant and the guard of `edge` hold,
    /// and returns the clock parts of both.
    pub(super) fn enable(
        &self,
        run: &mut Interpreter,
        edge: &Edge,
    ) -> Option<[RangedCondition; 2]> {
        let invariant =
            run.condition(self.network.invariant(self.network.location(edge.source)))?;
        Some([invariant, run.condition(self.network.guard(edge))?])
    }

    /// Assigns what a pop gives back.
    pub(super) fn restore(&self, run: &mut Interpreter, edge: &Edge) -> Option<()> {
        if let StackAction::Pop { symbol, .. } = edge.stack {
            for (position, place) in edge.restores().iter().enumerate() {
                let Some(place) = place else { continue };
                // With nothing to track, no push has been looked at.
                let saved = self.saved.get(&(symbol, position)).copied();
                run.assign(place, |_| saved.or(self.slice.is_empty().then_some(Range::ALL)))?;
            }
        }
        Some(())
    }

    /// Runs the statements of `edge`, after its earlier partners at one position of a sync, or at any.
    pub(super) fn execute(
        &self,
        run: &mut Interpreter,
        edge: &Edge,
        position: Option<usize>,
    ) -> Option<()> {
        if self.partners.role(edge).is_some() {
            self.forget_untracked(run);
        }
        if !self.handed.is_empty() {
            let earlier = self
                .partners
                .role(edge)
                .into_iter()
                .flat_map(|role| self.partners.earlier(role, position));
            for (&variable, &range) in earlier.filter_map(|phase| self.handed.get(&phase)).flatten()
            {
                run.memory.weak_update(variable, range);
            }
        }
        run.call(&self.network.program(edge).statements)
    }

    /// Nothing records what partners write to an array that is not tracked, so such an array may
    /// have any declared value.
    fn forget_untracked(&self, run: &mut Interpreter) {
        for variable in run.memory.variables() {
            if !variable.is_local() && !self.slice.tracks(variable) {
                run.memory.set(variable, variable.declared(self.network));
            }
        }
    }

    fn solve(&mut self, budget: &Budget) -> Result<(), Limit> {
        let network = self.network;
        for variable in self.slice.variables(network) {
            self.initial.insert(variable, variable.initial(network));
            budget.spend(8)?;
        }
        for (location, arrival) in network.locations.iter().zip(&mut self.arrivals) {
            let followed = self.slice.followed[location.process as usize].iter();
            *arrival = location.initial.then(|| followed.map(|it| self.initial[it]).collect());
        }
        let outgoing =
            Groups::new(network.locations.len(), network.edges.iter().map(|edge| edge.source));
        // A run takes an edge that lies on no cycle at most once. Where partners wait for each
        // other's values, following such an edge takes two passes.
        let is_repeated = on_cycles(network);
        let mut passes = 2 * is_repeated.iter().filter(|&&is_repeated| !is_repeated).count();
        loop {
            while self.pass(&outgoing, |id| is_repeated[id as usize], budget)? {}
            if passes == 0 || !self.pass(&outgoing, |_| true, budget)? {
                return Ok(());
            }
            passes -= 1;
        }
    }

    /// Takes the `chosen` edges from all locations that are reached, and says whether anything grew.
    fn pass(
        &mut self,
        outgoing: &Groups,
        chosen: impl Fn(EdgeId) -> bool,
        budget: &Budget,
    ) -> Result<bool, Limit> {
        let mut is_queued: Vec<_> = self.arrivals.iter().map(Option::is_some).collect();
        let mut queue: VecDeque<_> =
            (0..is_queued.len() as u32).filter(|&at| self.reaches(at)).collect();
        let (network, partners, mut has_grown) = (self.network, self.partners, false);
        while let Some(source) = queue.pop_front() {
            is_queued[source as usize] = false;
            let edges = outgoing.of(source).iter().filter(|&&id| chosen(id));
            for (id, &position) in
                edges.flat_map(|&id| repeat(id).zip(partners.positions(network.edge(id))))
            {
                let edge = network.edge(id);
                let effect = if self.slice.involved[id as usize] {
                    self.effect(edge, position, budget)?
                } else {
                    Effect { arrival: self.arrivals[source as usize].clone(), ..Effect::default() }
                };
                let size = 1 + self.slice.followed[edge.process as usize].len() as u64 / 4;
                self.steps += size;
                budget.spend(8 * size)?;
                has_grown |= self.share(edge, &effect);
                if effect.arrival.is_some_and(|arrival| self.arrive(edge, arrival))
                    && !std::mem::replace(&mut is_queued[edge.target as usize], true)
                {
                    queue.push_back(edge.target);
                }
            }
        }
        Ok(has_grown)
    }

    fn effect(&mut self, edge: &Edge, position: usize, budget: &Budget) -> Result<Effect, Limit> {
        let start = |variable| self.at(edge.source, variable);
        let mut run = Interpreter::new(self.network, Memory::new(&start), budget);
        let mut effect = Effect::default();
        self.take(&mut run, edge, position, &mut effect);
        self.steps += run.steps()?;
        Ok(effect)
    }

    /// Fills in `effect` as far as a run gets.
    fn take(
        &self,
        run: &mut Interpreter,
        edge: &Edge,
        position: usize,
        effect: &mut Effect,
    ) -> Option<()> {
        let written =
            |run: &Interpreter| run.written().filter(|&(it, _)| self.slice.tracks(it)).collect();
        self.enable(run, edge)?;
        effect.saved = edge.saves().iter().map(|term| run.range(term)).collect::<Option<_>>()?;
        let role = self.partners.role(edge);
        self.restore(run, edge)?;
        if let Some(role) = role {
            effect.handed.push((UpdatePhase::Restore(role), written(run)));
        }
        self.execute(run, edge, Some(position))?;
        if let Some(role) = role {
            effect.handed.push((UpdatePhase::Run(role, position), written(run)));
            self.forget_untracked(run);
            for variable in run.memory.variables() {
                run.memory.set(
                    variable,
                    self.with_left(run.memory.get(variable), variable, Some(edge.process)),
                );
            }
        }
        run.condition(self.network.invariant(self.network.location(edge.target)))?;
        effect.left = written(run);
        for (variable, range) in &mut effect.left {
            *range = self.narrowed(*variable, *range);
        }
        let followed = self.slice.followed[edge.process as usize].iter();
        effect.arrival = Some(followed.map(|&it| self.narrowed(it, run.memory.get(it))).collect());
        Some(())
    }

    /// The part of `range` that `variable` can have in a state.
    fn narrowed(&self, variable: Variable, range: Range) -> Range {
        let Some(reached) = self.reached else { return range };
        let reached = variable.range_in(self.network, reached);
        range.within(reached).unwrap_or(reached)
    }

    /// The most values that any tracked variable can have.
    pub(super) fn widest(&self) -> u64 {
        self.left.values().map(|(all, _)| all.count()).max().unwrap_or(0)
    }

    /// Adds what other edges can see of `effect`, and says whether any range has grown.
    fn share(&mut self, edge: &Edge, effect: &Effect) -> bool {
        let (network, widening, mut has_grown) = (self.network, self.widening(), false);
        let mut add = |known: Option<Range>, new: Range, declared: Range| {
            let grown = known.map_or(new, |old| widening.apply(old, new, declared));
            has_grown |= known != Some(grown);
            grown
        };
        if let StackAction::Push { symbol } = edge.stack {
            for (position, &range) in effect.saved.iter().enumerate() {
                let known = self.saved.get(&(symbol, position)).copied();
                self.saved.insert((symbol, position), add(known, range, Range::ALL));
            }
        }
        for (phase, &(variable, range)) in
            effect.handed.iter().flat_map(|(phase, all)| repeat(*phase).zip(all))
        {
            let handed = self.handed.entry(phase).or_default();
            handed.insert(
                variable,
                add(handed.get(&variable).copied(), range, variable.declared(network)),
            );
        }
        for &(variable, range) in &effect.left {
            let (all, each) = self.left.entry(variable).or_insert((range, BTreeMap::new()));
            let grown = add(each.get(&edge.process).copied(), range, variable.declared(network));
            each.insert(edge.process, grown);
            *all = all.join(grown);
        }
        has_grown
    }

    /// Adds `arrival` to the values at the target of `edge`, and says whether they have changed.
    fn arrive(&mut self, edge: &Edge, mut arrival: Box<[Range]>) -> bool {
        let (widening, followed) = (self.widening(), &self.slice.followed[edge.process as usize]);
        let known = &mut self.arrivals[edge.target as usize];
        for ((new, &old), variable) in arrival.iter_mut().zip(known.iter().flatten()).zip(followed)
        {
            *new = widening.apply(old, *new, variable.declared(self.network));
        }
        known.replace(arrival) != *known
    }

    fn widening(&self) -> Widening<'a> {
        let allowance = 200 * self.network.edges.len() as u64;
        match self.steps {
            ..EXACT_STEPS => Widening::Exact,
            steps if steps < GRADUAL_STEPS + allowance => Widening::Gradual(&self.slice.constants),
            _ => Widening::Declared,
        }
    }
}

/// By edge: whether the edge lies on a cycle of its process.
fn on_cycles(network: &Network) -> Vec<bool> {
    let ends = network.edges.iter().map(|edge| (edge.source, edge.target));
    let component = components(&with_edges(network.locations.len(), ends.clone()));
    ends.map(|(source, target)| component[source as usize] == component[target as usize]).collect()
}

/// How far a range is widened when it gains a value.
#[derive(Clone, Copy)]
enum Widening<'a> {
    Exact,
    Gradual(&'a [i64]),
    Declared,
}

impl Widening<'_> {
    fn apply(self, old: Range, new: Range, declared: Range) -> Range {
        let new = old.join(new);
        let (below, above) = match self {
            _ if new == old => return old,
            Self::Exact => return new,
            Self::Gradual(constants) => {
                let below = constants[..constants.partition_point(|&c| c <= new.least)].last();
                let above = constants.get(constants.partition_point(|&c| c < new.most));
                (
                    below.copied().unwrap_or(i64::MIN).max(!rounded_up(!new.least)),
                    above.copied().unwrap_or(i64::MAX).min(rounded_up(new.most)),
                )
            }
            Self::Declared => (i64::MIN, i64::MAX),
        };
        let least = if new.least < old.least { below.max(declared.least) } else { new.least };
        let most = if new.most > old.most { above.min(declared.most) } else { new.most };
        new.stretched(least, most).unwrap_or(declared)
    }
}

/// Sets all bits but the three highest that differ from the sign.
fn rounded_up(value: i64) -> i64 {
    let digits = i64::BITS - (value ^ value >> 63).leading_zeros();
    value | ((1 << digits.saturating_sub(3)) - 1)
}
