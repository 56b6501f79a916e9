//! A run in which calls fold, and the sentences that follow it.

use super::timed_run::TimedRun;
use crate::model::EdgeId;

/// A run of more steps than this starts with its calls folded.
const SHORT: usize = 40;

pub(crate) struct Outline {
    pub(crate) timed: TimedRun,
    /// How it ends or goes on.
    pub(crate) notes: Vec<String>,
    /// By moment.
    pub(crate) folded: Vec<bool>,
    /// The moments that no folded call hides.
    pub(crate) shown: Vec<usize>,
    pub(crate) longest_delay: f64,
    /// The levels of a timeline: the sum of the greatest depths of the stacks.
    pub(crate) depth: usize,
    /// For each of the run's stacks, the number of levels that the stacks before it take.
    bases: Vec<usize>,
    /// By process: whether it takes any step.
    pub(crate) moves: Vec<bool>,
}

#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Moment(usize),
    /// A step that no delays fit, or one after it.
    Impossible(usize),
    Note(&'a str),
}

pub(crate) enum Fold {
    All(bool),
    /// The call that this moment starts.
    Call(usize),
}

impl Outline {
    pub(crate) fn new(timed: TimedRun, notes: Vec<String>) -> Self {
        let delays = timed.moments.windows(2).map(|pair| pair[1].roughly - pair[0].roughly);
        let (longest_delay, count) = (delays.fold(0.0, f64::max), timed.moments.len());
        let mut depths = vec![0; timed.stacks.len()];
        for call in &timed.calls {
            depths[call.stack] = call.depth.max(depths[call.stack]);
        }
        let mut bases = Vec::new();
        let mut depth = 0;
        for greatest in depths {
            bases.push(depth);
            depth += greatest;
        }
        let mut moves = vec![false; timed.network().processes.len()];
        for &edge in timed.moments.iter().flat_map(|moment| &moment.edges) {
            moves[timed.network().edge(edge).process as usize] = true;
        }
        let (folded, shown) = (vec![false; count], Vec::new());
        let mut outline = Self { timed, notes, folded, shown, longest_delay, depth, bases, moves };
        outline.fold(Fold::All(count > SHORT));
        outline
    }

    /// The level of a timeline on which `call` is drawn, from 1.
    pub(crate) fn level(&self, call: usize) -> usize {
        let call = &self.timed.calls[call];
        self.bases[call.stack] + call.depth
    }

    /// A call folds if it returns, and the loop does not start within it.
    pub(crate) fn can_fold(&self, push: usize) -> bool {
        let has_loop =
            |pop| self.timed.loop_start.is_some_and(|start| push < start && start <= pop);
        self.timed.return_of(push).is_some_and(|pop| !has_loop(pop))
    }

    /// The pop that ends the call at `moment`, if that call is folded.
    pub(crate) fn folded_until(&self, moment: usize) -> Option<usize> {
        self.timed.return_of(moment).filter(|_| self.folded[moment] && self.can_fold(moment))
    }

    pub(crate) fn fold(&mut self, fold: Fold) {
        match fold {
            Fold::All(is_folded) => self.folded.fill(is_folded),
            Fold::Call(push) => self.folded[push] ^= true,
        }
        let next = |&at: &usize| {
            Some(self.folded_until(at).unwrap_or(at) + 1).filter(|&next| next <= self.timed.last())
        };
        self.shown = std::iter::successors(Some(0), next).collect();
    }

    pub(crate) fn row_count(&self) -> usize {
        self.shown.len() + self.timed.impossible.len() + self.notes.len()
    }

    pub(crate) fn row(&self, row: usize) -> Row<'_> {
        match row.checked_sub(self.shown.len()) {
            None => Row::Moment(self.shown[row]),
            Some(after) if after < self.timed.impossible.len() => Row::Impossible(after),
            Some(after) => Row::Note(&self.notes[after - self.timed.impossible.len()]),
        }
    }

    /// The moment whose state holds after `row`.
    pub(crate) fn end_of(&self, row: usize) -> usize {
        self.shown.get(row).map_or(self.timed.last(), |&at| self.folded_until(at).unwrap_or(at))
    }

    pub(crate) fn edges(&self, row: usize) -> &[EdgeId] {
        match self.row(row) {
            Row::Moment(at) => &self.timed.moments[at].edges,
            Row::Impossible(at) => &self.timed.impossible[at],
            Row::Note(_) => &[],
        }
    }
}
