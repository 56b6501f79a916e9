//! The four rules of Akshay, Gastin and Prakash (CAV 2021), applied until none adds anything.
//!
//! There is no waiting list and no simulation. Two nodes are equivalent if their zones have the
//! same normal form. Such nodes have bisimilar valuations, and there are finitely many normal
//! forms.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{Answer, answer, refuse_ages};
use crate::constraint::{Constraint, Valuations};
use crate::error::{Error, Fault, Refusal};
use crate::model::Model;
use crate::precision::Precision;
use crate::time::Ages;
use crate::unfolding::{Action, Arrival, Unfolding, arrive};
use crate::watch::{Halt, Progress};
use crate::zone::Zone;

/// Finds the reachable states by the rules Start, Internal, Push and Pop, until `stop` returns
/// true.
///
/// # Errors
/// A fault that some run meets, or a [`Refusal`](crate::Refusal). Enforced age bounds are refused.
pub fn rules(
    model: &Model,
    ages: Ages,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    refuse_ages(model, ages)?;
    search(model, stop, &mut Err)
}

/// Every fault that some run meets, with ages ignored. A step that faults leads nowhere.
/// `None` if `stop` returns true first, or if two stacks get too high.
///
/// # Errors
/// The model cannot be searched.
pub fn faults(
    model: &Model,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Option<Vec<Fault>>, Refusal> {
    let (mut faults, mut known) = (Vec::new(), FxHashSet::default());
    let result = search(model, stop, &mut |fault| {
        if known.insert(fault.clone()) {
            faults.push(fault);
        }
        Ok(())
    });
    match result {
        Err(Error::Refused(refusal)) => Err(refusal),
        _ => Ok(result.is_ok_and(|answer| answer.complete && !answer.bound_hit).then_some(faults)),
    }
}

/// Receives each fault that a run meets. Returning the fault as an error ends the search.
type OnFault<'a> = &'a mut dyn FnMut(Fault) -> Result<(), Fault>;

fn search(
    model: &Model,
    stop: impl FnMut(Progress) -> bool,
    on_fault: OnFault,
) -> Result<Answer, Error> {
    answer(model, Ages::Ignored, None, stop, |unfolding, precisions, answer| {
        let mut sets = Sets {
            unfolding,
            precisions,
            answer,
            on_fault: &mut *on_fault,
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
            roots: FxHashMap::default(),
            sets: vec![Vec::new()],
            members: FxHashSet::default(),
        };
        sets.saturate()
    })
}

struct Node {
    control: usize,
    zone: Zone,
    /// The node's moves. They are computed when the node first joins a set.
    moves: Option<Vec<(Action, Arrival)>>,
}

/// The sets `S(r)`. Set 0 starts with the initial nodes, and no push leads to it.
struct Sets<'a> {
    unfolding: &'a Unfolding<'a>,
    precisions: &'a [Precision],
    answer: &'a mut Answer,
    on_fault: OnFault<'a>,
    /// One number for each class of equivalent nodes.
    numbers: FxHashMap<(usize, Zone), usize>,
    nodes: Vec<Node>,
    /// The set of each node that is a root.
    roots: FxHashMap<usize, usize>,
    sets: Vec<Vec<usize>>,
    members: FxHashSet<(usize, usize)>,
}

impl Sets<'_> {
    fn saturate(&mut self) -> Result<(), Halt> {
        // Start.
        self.answer.roots = 1;
        let mut starts = Vec::new();
        for control in 0..self.unfolding.initial {
            match self.unfolding.is_start(control) {
                Ok(true) => starts.push(control),
                Ok(false) => {}
                Err(fault) => (self.on_fault)(fault)?,
            }
        }
        for control in starts {
            let zero = Zone::zero(1 + self.unfolding.layout.clock_count());
            for node in self.settle(control, self.unfolding.network.model.initialised(zero))? {
                self.add(0, node)?;
            }
        }
        loop {
            let before = self.members.len();
            let mut set = 0;
            while set < self.sets.len() {
                self.apply_rules(set)?;
                set += 1;
            }
            if self.members.len() == before {
                return Ok(());
            }
        }
    }

    fn apply_rules(&mut self, set: usize) -> Result<(), Halt> {
        self.unfolding.network.watch.poll()?;
        let mut calls = FxHashSet::default();
        let mut position = 0;
        while let Some(&node) = self.sets[set].get(position) {
            position += 1;
            for (action, next) in self.moves(node).to_vec() {
                match (action, &next) {
                    (Action::Push(letter), &Ok(next)) => {
                        let callee = self.push(next)?;
                        if calls.insert((letter, callee)) {
                            self.pop(set, letter, callee)?;
                        }
                    }
                    (Action::Pop(_), _) => {}
                    // Internal, or a push that faults.
                    _ => self.follow(set, &next)?,
                }
            }
        }
        Ok(())
    }

    /// Push: `node` becomes a root, unless an equivalent root exists. Returns the root's set.
    fn push(&mut self, node: usize) -> Result<usize, Halt> {
        let set = *self.roots.entry(node).or_insert(self.sets.len());
        if set == self.sets.len() {
            self.sets.push(Vec::new());
            self.answer.roots += 1;
            self.add(set, node)?;
        }
        Ok(set)
    }

    /// Pop: `set` pushes `letter` into `callee`, so the targets of the pops of `letter` from
    /// `callee` join `set`.
    fn pop(&mut self, set: usize, letter: usize, callee: usize) -> Result<(), Halt> {
        self.unfolding.network.watch.poll()?;
        let moves = self.sets[callee].iter().flat_map(|&node| self.moves(node));
        let pops = moves.filter(|(action, _)| *action == Action::Pop(letter));
        let exits: Vec<Arrival> = pops.map(|(_, next)| next.clone()).collect();
        exits.iter().try_for_each(|exit| self.follow(set, exit))
    }

    fn follow(&mut self, set: usize, arrival: &Arrival) -> Result<(), Halt> {
        match arrive(arrival) {
            Ok(node) => self.add(set, node),
            Err(fault) => Ok((self.on_fault)(fault)?),
        }
    }

    fn add(&mut self, set: usize, node: usize) -> Result<(), Halt> {
        if !self.members.insert((set, node)) {
            return Ok(());
        }
        self.sets[set].push(node);
        self.answer.count_node(self.unfolding, self.nodes[node].control, set == 0)?;
        if self.nodes[node].moves.is_none() {
            self.nodes[node].moves = Some(self.successors(node)?);
        }
        Ok(())
    }

    fn moves(&self, node: usize) -> &[(Action, Arrival)] {
        self.nodes[node].moves.as_deref().unwrap_or_default()
    }

    fn successors(&mut self, node: usize) -> Result<Vec<(Action, Arrival)>, Halt> {
        let (unfolding, control) = (self.unfolding, self.nodes[node].control);
        let mut moves = Vec::new();
        for transition in &unfolding.control_states[control].transitions {
            unfolding.network.watch.poll()?;
            // If the transition can make a clock negative, the whole zone is tried first, to report
            // that fault. The part of the zone that does not fault is then followed by itself.
            let (zone, underflows) = (&self.nodes[node].zone, transition.underflows());
            let safe = Vec::from_iter(underflows.map(Constraint::negated));
            let parts =
                [(!safe.is_empty()).then(|| zone.clone()), zone.clone().intersect_all(&safe)];
            for part in parts.into_iter().flatten() {
                match unfolding.take(control, transition, part) {
                    Ok(None) => {}
                    Ok(Some((target, zone))) => {
                        let nodes = self.settle(target, zone)?.into_iter();
                        moves.extend(nodes.map(|next| (transition.action, Ok(next))));
                        break;
                    }
                    Err(fault) => moves.push((transition.action, Err(Box::new(fault)))),
                }
            }
        }
        Ok(moves)
    }

    /// The nodes for `zone` on entering `control`.
    fn settle(&mut self, control: usize, zone: Zone) -> Result<Vec<usize>, Halt> {
        let watch = self.unfolding.network.watch;
        let zones =
            zone.settle(&self.unfolding.control_states[control], &self.precisions[control], watch)?;
        let number = |zone: Zone| {
            *self.numbers.entry((control, zone.clone())).or_insert_with(|| {
                self.nodes.push(Node { control, zone, moves: None });
                self.nodes.len() - 1
            })
        };
        Ok(zones.into_iter().map(number).collect())
    }
}
