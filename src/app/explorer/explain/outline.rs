//! A run as a list of rows, and the sentences that follow it.
//!
//! A row is a step, or a call that is folded. In a program, it is a statement.

use pdta_reference::Time;

use super::schedule::Schedule;
use super::timed_run::TimedRun;
use crate::base::Clock;
use crate::evidence::witness::Line;
use crate::model::EdgeId;

/// A run of more steps than this starts with its calls folded.
const SHORT: usize = 40;

pub(crate) struct Outline {
    pub(crate) timed: TimedRun,
    /// Sentences on how the run ends or goes on.
    pub(crate) notes: Vec<String>,
    /// For each moment, whether the call that it starts is folded.
    folded: Vec<bool>,
    /// The moments that no folded call hides. They are the columns of a timeline.
    pub(crate) shown: Vec<usize>,
    /// The rows of a program's run: each has a moment, and one of its lines if it has any.
    statements: Vec<(usize, Option<usize>)>,
    /// For each process, its rows in a program's run.
    rows_of: Vec<Vec<usize>>,
    pub(crate) schedule: Schedule,
    pub(crate) longest_delay: f64,
    /// The levels of a timeline: the sum of the greatest depths of the stacks.
    pub(crate) depth: usize,
    /// For each of the run's stacks, its greatest depth.
    depths: Vec<usize>,
    /// By process: whether it takes any step.
    pub(crate) moves: Vec<bool>,
}

#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Moment(usize),
    /// A statement of a program, or an event of its scheduler.
    Statement(&'a Line),
    /// A step that no choice of delays makes possible, or any later step.
    Impossible(usize),
    Note(&'a str),
}

pub(crate) enum Fold {
    All(bool),
    /// The call that this moment starts.
    Call(usize),
}

/// How far a debugger goes in the thread that it stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stride {
    /// To the next row of the same call, or else of a caller.
    Over,
    /// To the next row of a caller.
    Out,
}

impl Outline {
    pub(crate) fn new(timed: TimedRun, mut notes: Vec<String>) -> Self {
        notes.extend(timed.failure.clone().filter(|_| !timed.ends_in_fault));
        let mut outline = Self::unfolded(timed);
        outline.notes = notes;
        outline.fold(Fold::All(outline.timed.moments.len() > SHORT));
        outline
    }

    pub(crate) fn unfolded(timed: TimedRun) -> Self {
        let mut outline = Self {
            notes: Vec::new(),
            folded: Vec::new(),
            shown: Vec::new(),
            statements: Vec::new(),
            rows_of: vec![Vec::new(); timed.network().processes.len()],
            schedule: Schedule::new(timed.network()),
            longest_delay: 0.0,
            depth: 0,
            depths: vec![0; timed.stacks.len()],
            moves: vec![false; timed.network().processes.len()],
            timed,
        };
        outline.catch_up();
        outline
    }

    /// Updates the outline after the run has gained or lost moments at its end. No call may be
    /// folded.
    pub(crate) fn catch_up(&mut self) {
        let count = self.timed.moments.len();
        // The last remaining moment is added again, because a removed moment may have replaced its
        // last row.
        let known = if count < self.shown.len() { count - 1 } else { self.shown.len() };
        self.shown.truncate(known);
        self.folded.resize(count, false);
        let rows = self.statements.partition_point(|&(moment, _)| moment < known);
        self.statements.truncate(rows);
        for own in &mut self.rows_of {
            own.truncate(own.partition_point(|&row| row < rows));
        }
        self.schedule.truncate(known);
        for at in known..count {
            self.add(at);
        }
        self.depth = self.depths.iter().sum();
    }

    fn add(&mut self, at: usize) {
        let (timed, moment) = (&self.timed, &self.timed.moments[at]);
        self.shown.push(at);
        let delay = moment.roughly - timed.moments[at.saturating_sub(1)].roughly;
        self.longest_delay = self.longest_delay.max(delay);
        for call in moment.pushes.iter().map(|&call| &timed.calls[call]) {
            self.depths[call.stack] = self.depths[call.stack].max(call.depth);
        }
        for &edge in &moment.edges {
            self.moves[timed.network().edge(edge).process as usize] = true;
        }
        if timed.network().listing.is_none() {
            return;
        }
        self.schedule.add(timed, at);
        // A statement that continues in the next step, and has had no effect so far, is shown only
        // in the row of its continuation.
        let earlier =
            self.statements.last().and_then(|&(at, line)| Some(&timed.moments[at].lines[line?]));
        if let (Some(earlier), Some(first)) = (earlier, moment.lines.first())
            && first.is_continued
            && earlier.effects.is_empty()
            && (earlier.process, earlier.span, &earlier.time)
                == (first.process, first.span, &first.time)
        {
            self.statements.pop();
            self.rows_of[first.process as usize].pop();
        }
        for (position, line) in moment.lines.iter().enumerate() {
            if !line.goes_without_saying(moment.lines.get(position + 1)) {
                self.rows_of[line.process as usize].push(self.statements.len());
                self.statements.push((at, Some(position)));
            }
        }
        if moment.edges.is_empty() {
            self.statements.push((at, None));
        }
    }

    pub(crate) fn is_program(&self) -> bool {
        self.timed.network().listing.is_some()
    }

    /// The level of a timeline on which `call` is drawn, from 1.
    pub(crate) fn level(&self, call: usize) -> usize {
        let call = &self.timed.calls[call];
        self.depths[..call.stack].iter().sum::<usize>() + call.depth
    }

    /// A call can be folded if it returns, and the lasso's loop does not start within it. A
    /// program's calls are stepped over instead.
    pub(crate) fn can_fold(&self, push: usize) -> bool {
        let has_loop =
            |pop| self.timed.loop_start.is_some_and(|start| push < start && start <= pop);
        !self.is_program() && self.timed.return_of(push).is_some_and(|pop| !has_loop(pop))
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

    /// The number of rows of the run itself, without the rows that follow it.
    pub(crate) fn taken(&self) -> usize {
        if self.is_program() { self.statements.len() } else { self.shown.len() }
    }

    pub(crate) fn row_count(&self) -> usize {
        self.taken() + self.timed.impossible.len() + self.notes.len()
    }

    pub(crate) fn row(&self, row: usize) -> Row<'_> {
        match row.checked_sub(self.taken()) {
            None => self.line(row).map_or(Row::Moment(self.start_of(row)), Row::Statement),
            Some(after) if after < self.timed.impossible.len() => Row::Impossible(after),
            Some(after) => Row::Note(&self.notes[after - self.timed.impossible.len()]),
        }
    }

    /// The statement in `row`. A row past the end of the run gives the last statement.
    pub(crate) fn line(&self, row: usize) -> Option<&Line> {
        let &(moment, line) = self.statements.get(row).or(self.statements.last())?;
        Some(&self.timed.moments[moment].lines[line?])
    }

    /// The last statement of `process` up to `row`.
    pub(crate) fn last_line_of(&self, process: usize, row: usize) -> Option<&Line> {
        let own = &self.rows_of[process];
        self.line(*own[..own.partition_point(|&at| at <= row)].last()?)
    }

    /// The column of a timeline that has `row`.
    pub(crate) fn column_of(&self, row: usize) -> usize {
        let row = row.min(self.taken() - 1);
        self.statements.get(row).map_or(row, |&(moment, _)| moment)
    }

    /// The last row of what happens up to the end of `column`.
    pub(crate) fn row_of_column(&self, column: usize) -> usize {
        if !self.is_program() {
            return column;
        }
        self.statements.partition_point(|&(moment, _)| moment <= column) - 1
    }

    /// The first moment in `row`.
    pub(crate) fn start_of(&self, row: usize) -> usize {
        self.shown[self.column_of(row)]
    }

    /// The last moment in `row`.
    pub(crate) fn end_of(&self, row: usize) -> usize {
        self.end_of_column(self.column_of(row))
    }

    pub(crate) fn end_of_column(&self, column: usize) -> usize {
        let start = self.shown[column];
        self.folded_until(start).unwrap_or(start)
    }

    /// The moment whose time and clocks hold in `row`. A task resumes before the delay of its step.
    pub(crate) fn instant_of(&self, row: usize) -> usize {
        let end = self.end_of(row);
        let is_early = self.line(row).is_some_and(|line| line.time != self.timed.moments[end].now);
        end - usize::from(is_early)
    }

    /// The value of a declared clock after `row`, and whether that row has set it.
    pub(crate) fn clock(&self, row: usize, clock: usize) -> (Time, bool) {
        let moment = self.instant_of(row);
        let (value, is_set) = self.timed.clock(moment, clock);
        let Some(line) = self.line(row).filter(|_| moment == self.end_of(row)) else {
            return (value, is_set && moment == self.end_of(row));
        };
        // Of the statements of one step, only those from the assignment on see the new value.
        let sets = |line: &Line| line.clocks.contains(&(clock as Clock));
        let lines = &self.timed.moments[moment].lines;
        let earlier = lines.iter().take_while(|&other| !std::ptr::eq(other, line));
        if is_set && !sets(line) && lines.iter().any(sets) && !earlier.into_iter().any(sets) {
            return (self.timed.clock_before_step(moment, clock), false);
        }
        (value, sets(line))
    }

    /// The packed state after `row`.
    pub(crate) fn state(&self, row: usize) -> &[u64] {
        self.line(row).map_or(&self.timed.moments[self.end_of(row)].state, |line| &line.state)
    }

    /// The packed state before `row`, unless that is the start.
    pub(crate) fn state_before(&self, row: usize) -> Option<&[u64]> {
        Some(self.state(row.min(self.taken() - 1).checked_sub(1)?))
    }

    pub(crate) fn edges(&self, row: usize) -> &[EdgeId] {
        match self.row(row) {
            Row::Moment(_) | Row::Statement(_) => &self.timed.moments[self.start_of(row)].edges,
            Row::Impossible(at) => &self.timed.impossible[at],
            Row::Note(_) => &[],
        }
    }

    /// The thread of `row` in a program, and the number of calls that are open before it.
    fn nesting(&self, row: usize) -> (Option<u32>, usize) {
        match self.line(row) {
            Some(line) => (Some(line.process), line.depth),
            None => (None, self.timed.moments[self.start_of(row).saturating_sub(1)].height),
        }
    }

    /// Where `stride` leads from `row`, if the run has such a row.
    pub(crate) fn stride(&self, row: usize, stride: Stride, is_forward: bool) -> Option<usize> {
        let row = row.min(self.taken() - 1);
        let (thread, depth) = self.nesting(row);
        let is_wanted = |&other: &usize| {
            let (other_thread, other_depth) = self.nesting(other);
            (thread.is_none() || other_thread == thread)
                && (other_depth < depth || other_depth == depth && stride == Stride::Over)
        };
        if is_forward { (row + 1..self.taken()).find(is_wanted) } else { (0..row).rfind(is_wanted) }
    }
}
