//! The content of a certificate, translated to the model's numbering. Nothing in it has been
//! checked yet.

use std::collections::{BTreeSet, VecDeque};
use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::ages::{AgeClocks, Guess, Letter, Role, owner_prefix};
use super::bounds::{Bounds, NO_BOUND};
use super::claim::Claim;
use super::dead::DeadIntegers;
use super::lines::Lines;
use super::rejection::{Checked, Obligation};
use super::stacks::{List, Sum, WrittenStacks};
use crate::constraint::Constraint;
use crate::model::{Model, Stack, StackAction};
use crate::network::Network;
use crate::query::Extremum;
use crate::state::State;
use crate::watch::Watch;
use crate::zone::Zone;

/// The summary of the calls of one root with one letter. Its nodes are the exits: the targets of
/// the pops of that letter.
pub(super) struct Frame {
    pub callee: usize,
    pub letter: Letter,
    pub callers: Vec<usize>,
}

pub(super) struct Node {
    /// The root or frame that the node belongs to. The frames are numbered after the roots.
    pub set: usize,
    pub state: usize,
    pub zone: usize,
    /// The range of the node's hints in [`Certificate::hints`]. A hint is a node that may cover a
    /// successor.
    pub hints: Range<usize>,
}

#[derive(Default)]
pub(super) struct Certificate {
    pub claims: Vec<Option<Claim>>,
    pub dead: DeadIntegers,
    pub bounds: Vec<Bounds>,
    pub zones: Vec<Zone>,
    /// The discrete states, each with the number of its clock bounds.
    pub states: Vec<(State, usize)>,
    /// For each root, the depths of the stacks with which it is entered. `i64::MAX` means no upper
    /// limit.
    pub depths: Vec<RangeInclusive<i64>>,
    /// The stack that the roots and frames are about. `None` if all stacks are written out.
    pub summarised: Option<Stack>,
    pub sums: Vec<Sum>,
    pub written: WrittenStacks,
    pub frames: Vec<Frame>,
    pub nodes: Vec<Node>,
    pub hints: Vec<u32>,
}

/// What the numbers of a certificate stand for in the model.
pub(super) struct Names {
    clocks: Vec<usize>,
    ints: Vec<usize>,
    /// A process and its location.
    locations: Vec<(usize, usize)>,
    symbols: Vec<usize>,
    /// The stacks that are written out.
    pub stacks: Vec<Stack>,
}

/// Reads the records of one `kind`, and looks up the name of each among `known`. Items with equal
/// names are matched in order. A name that is not known stands for `unknown`, or is an error if
/// `unknown` is `None`.
fn resolve<T: Copy>(
    lines: &mut Lines,
    kind: &str,
    known: impl IntoIterator<Item = (String, T)>,
    unknown: Option<T>,
) -> Checked<Vec<T>> {
    let (mut by_name, mut items) = (FxHashMap::<_, VecDeque<T>>::default(), Vec::new());
    for (name, item) in known {
        by_name.entry(name.trim().escape_default().to_string()).or_default().push_back(item);
    }
    while lines.record(kind)? {
        let name = lines.name();
        let item = by_name.get_mut(&name).and_then(VecDeque::pop_front).or(unknown);
        let lacks = || format!("the model and the question have no {kind} `{name:.80}`");
        items.push(item.ok_or_else(|| Obligation::Names.unmet(lacks()))?);
    }
    Ok(items)
}

/// The name and the number of each symbol, once for each stack that it is used on.
pub(super) fn symbol_names(model: &Model) -> Vec<(String, usize)> {
    let used = model.edges.iter().filter_map(|edge| match edge.stack {
        StackAction::None => None,
        StackAction::Push(symbol) | StackAction::Pop(symbol, _) => Some((symbol, edge.acts_on()?)),
    });
    let symbols = BTreeSet::from_iter(used)
        .into_iter()
        .map(|(symbol, stack)| (owner_prefix(model, stack, ':') + &model.symbols[symbol], symbol));
    symbols.collect()
}

impl Names {
    /// `last_clock` names a clock that follows the age clocks, if there is one.
    pub(super) fn read(
        lines: &mut Lines,
        model: &Model,
        age_clocks: &AgeClocks,
        last_clock: Option<&str>,
    ) -> Checked<Self> {
        let clocks = model.clock_names().into_iter().chain(age_clocks.clock_names(model));
        let clocks = clocks.chain(last_clock.map(String::from));
        let ints = model.int_names().into_iter().chain(age_clocks.flag_names(model));
        let locations = model.processes.iter().enumerate().flat_map(|(p, process)| {
            let names = process.locations.iter().map(|l| format!("{}:{}", process.name, l.name));
            names.zip((0..).map(move |l| (p, l)))
        });
        let stacks = (0..model.processes.len()).map(Stack::Local).chain([Stack::Shared]);
        let stacks = stacks.map(|stack| (model.stack_name(stack), stack));
        Ok(Self {
            clocks: [vec![0], resolve(lines, "clock", clocks.zip(1..), None)?].concat(),
            ints: resolve(lines, "integer", ints.zip(0..), None)?,
            locations: resolve(lines, "location", locations, None)?,
            // A symbol may be missing from the model, if the last edge that named it was removed.
            // Nothing pops such a symbol.
            symbols: resolve(lines, "symbol", symbol_names(model), Some(usize::MAX))?,
            stacks: resolve(lines, "stack", stacks, None)?,
        })
    }

    pub(super) fn bounds(&self, lines: &mut Lines, size: usize) -> Checked<Bounds> {
        let (mut lower, mut upper, mut diagonals) =
            (vec![NO_BOUND; size], vec![NO_BOUND; size], vec![]);
        (lower[0], upper[0]) = (0, 0);
        for &x in &self.clocks[1..] {
            lower[x] = lines.constant()?.max(NO_BOUND);
            upper[x] = lines.constant()?.max(NO_BOUND);
        }
        while lines.has_more() {
            let (x, y) = (lines.item(&self.clocks, "clock")?, lines.item(&self.clocks, "clock")?);
            if x == 0 || y == 0 {
                return Err(lines.error("a diagonal has clock 0"));
            }
            let inclusive = !lines.takes(b'<');
            diagonals.push(Constraint::new(x, y, lines.constant()?, inclusive));
        }
        diagonals.sort_unstable();
        Ok(Bounds { lower, upper, diagonals })
    }

    /// An integer that the certificate does not name keeps its value in `initial`.
    pub(super) fn state(&self, lines: &mut Lines, initial: &State, lists: usize) -> Checked<State> {
        let mut state = initial.clone();
        for &int in &self.ints {
            state.ints[int] = lines.integer()?;
        }
        for _ in &self.stacks {
            state.ints.push(lines.index(lists, "list")? as i64);
        }
        while lines.has_more() {
            let (process, location) = lines.item(&self.locations, "location")?;
            state.locations[process] = location;
        }
        let lacks = || "a state leaves out a process of the model".into();
        Obligation::Names.require(!state.locations.contains(&usize::MAX), lacks).map(|()| state)
    }

    pub(super) fn zone(&self, lines: &mut Lines, size: usize, watch: &Watch) -> Checked<Zone> {
        let pairs = self.clocks.iter().flat_map(|&x| self.clocks.iter().map(move |&y| (x, y)));
        let entries = pairs.filter(|(x, y)| x != y).map(|(x, y)| Ok((x, y, lines.entry()?)));
        let zone = Zone::within(size, entries.collect::<Checked<Vec<_>>>()?, watch)?;
        zone.ok_or_else(|| lines.error("the zone is empty"))
    }

    pub(super) fn letter(&self, lines: &mut Lines) -> Checked<Letter> {
        let symbol = lines.item(&self.symbols, "symbol")?;
        let upper = lines.item(&self.clocks, "clock")?;
        let guess = Guess { upper, lower: lines.item(&self.clocks, "clock")? };
        let role = lines.item(&[Role::Plain, Role::Owner, Role::Stays], "role")?;
        let values = std::iter::from_fn(|| lines.has_more().then(|| lines.integer()));
        Ok(Letter { symbol, guess, role, values: values.collect::<Checked<_>>()? })
    }
}

fn claim(lines: &mut Lines) -> Checked<Option<Claim>> {
    let (extremum, inclusive) = match lines.word() {
        b"*" => return Ok(None),
        b"<" => (Extremum::Sup, false),
        b"<=" => (Extremum::Sup, true),
        b">=" => (Extremum::Inf, true),
        b">" => (Extremum::Inf, false),
        _ => return Err(lines.error("a comparison is expected")),
    };
    Ok(Some(Claim { extremum, value: lines.integer()?, inclusive }))
}

impl Certificate {
    pub(super) fn read(
        mut lines: Lines,
        network: Network,
        age_clocks: &AgeClocks,
    ) -> Checked<Self> {
        let (Network { model, watch, .. }, size) = (network, age_clocks.size());
        let mut all = Self::default();
        let is_liveness = lines.record("liveness")?;
        Obligation::Claims
            .require(!is_liveness, || "it is about liveness, and the question is not".into())?;
        let names = Names::read(&mut lines, model, age_clocks, None)?;
        all.read_stacks(&mut lines, model, &names)?;
        while lines.record("claim")? {
            all.claims.push(claim(&mut lines)?);
        }
        all.dead = DeadIntegers::read(&mut lines, model, &names.ints, &names.locations)?;
        while lines.record("bounds")? {
            all.bounds.push(names.bounds(&mut lines, size)?);
        }
        let initial =
            age_clocks.with_flags(model.initial_state(vec![usize::MAX; model.processes.len()]));
        while lines.record("state")? {
            let bounds = lines.index(all.bounds.len(), "bounds")?;
            let mut state = names.state(&mut lines, &initial, all.written.list_count())?;
            all.dead.forget(&mut state);
            all.states.push((state, bounds));
        }
        while lines.record("zone")? {
            all.zones.push(names.zone(&mut lines, size, watch)?);
        }
        all.read_sets(&mut lines, &names)?;
        if let Some(hint) = all.hints.iter().find(|&&hint| hint as usize >= all.nodes.len()) {
            return Err(lines.error(&format!("a hint names node {hint}, and there is none")));
        }
        lines.close().map(|()| all)
    }

    fn read_stacks(&mut self, lines: &mut Lines, model: &Model, names: &Names) -> Checked {
        let mut others = model.stacks().into_iter().filter(|stack| !names.stacks.contains(stack));
        self.summarised = others.next();
        let lacks = || "it must write out all stacks of the model but one".into();
        Obligation::Names.require(others.next().is_none(), lacks)?;
        self.written.stacks.clone_from(&names.stacks);
        while lines.record("list")? {
            let below = lines.index(self.written.list_count(), "list")?;
            let size = lines.index(u32::MAX as usize, "size")? as i64;
            self.written.add(List { below, size, top: names.letter(lines)? });
        }
        while lines.record("sum")? {
            self.sums.push(Sum::read(lines, &names.symbols)?);
        }
        Ok(())
    }

    fn read_sets(&mut self, lines: &mut Lines, names: &Names) -> Checked {
        while lines.record("root")? {
            let least = lines.constant()?;
            self.depths.push(least..=if lines.takes(b'*') { i64::MAX } else { lines.constant()? });
            for sum in &mut self.sums {
                let least = lines.integer()?;
                sum.ranges
                    .push(least..=if lines.takes(b'*') { i64::MAX } else { lines.integer()? });
            }
        }
        let roots = self.depths.len();
        while lines.record("frame")? {
            let callee = lines.index(roots, "root")?;
            self.frames.push(Frame { callee, letter: names.letter(lines)?, callers: Vec::new() });
        }
        while lines.record("call")? {
            let caller = lines.index(roots, "root")?;
            let frame = lines.index(self.frames.len(), "frame")?;
            self.frames[frame].callers.push(caller);
        }
        for (kind, sets) in [("node", 0..roots), ("exit", roots..roots + self.frames.len())] {
            while lines.record(kind)? {
                let set = sets.start + lines.index(sets.len(), "root or frame")?;
                let state = lines.index(self.states.len(), "state")?;
                let (zone, first) = (lines.index(self.zones.len(), "zone")?, self.hints.len());
                while lines.has_more() {
                    self.hints.push(lines.index(u32::MAX as usize, "node")? as u32);
                }
                self.nodes.push(Node { set, state, zone, hints: first..self.hints.len() });
            }
        }
        Ok(())
    }
}
