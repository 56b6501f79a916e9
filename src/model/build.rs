//! How a reader puts a network together: start with [`Network::new`], add to it, and finish it.

use super::code::{Array, Condition, LocationId, Program};
use super::field::Field;
use super::network::{Cell, Edge, Location, Network, Process, StackAction, Urgency};
use super::starts;
use super::validate::{self, Flaw};
use crate::base::{Budget, Diagnostic, Diagnostics, Error, Source, Span};

/// The errors and warnings that a reader has found so far.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub(crate) errors: Diagnostics,
    pub(crate) warnings: Diagnostics,
}

impl Network {
    /// A network with only the entries at position 0: the true condition, the empty program and the
    /// empty age bound.
    pub(crate) fn new() -> Self {
        Self {
            conditions: vec![Condition::default()],
            programs: vec![Program::default()],
            age_bounds: vec![Vec::new()],
            ..Self::default()
        }
    }

    pub(crate) fn add_process(&mut self, name: impl Into<String>, span: Span) -> u32 {
        let (name, field) = (name.into(), Field::default());
        self.processes.push(Process { name, span, locations: Vec::new(), priority: 0, field });
        self.processes.len() as u32 - 1
    }

    /// A location with no attributes.
    pub(crate) fn add_location(&mut self, process: u32, name: &str, span: Span) -> LocationId {
        let id = self.locations.len() as LocationId;
        let siblings = &mut self.processes[process as usize].locations;
        self.locations.push(Location {
            span,
            name: name.into(),
            process,
            rank: siblings.len() as u32,
            initial: false,
            urgency: Urgency::None,
            invariant: 0,
            labels: Box::default(),
        });
        siblings.push(id);
        id
    }

    /// An edge with no guard and no actions, for the caller to fill in.
    pub(crate) fn add_edge(
        &mut self,
        source: LocationId,
        target: LocationId,
        event: u32,
        span: Span,
    ) -> &mut Edge {
        let id = self.edges.len();
        self.edges.push(Edge {
            span,
            process: self.location(source).process,
            source,
            target,
            event,
            guard: 0,
            program: 0,
            stack: StackAction::None,
            frame: None,
            channel: None,
        });
        &mut self.edges[id]
    }

    /// Returns the array's position in `clocks`.
    pub(crate) fn add_clocks(&mut self, name: impl Into<String>, size: u32) -> u32 {
        self.clocks.push(Array::new(name, self.clock_count() as u32 + 1, size));
        self.clocks.len() as u32 - 1
    }

    /// An array with one range, and a cell for each initial value. Returns its position in
    /// `integers`.
    pub(crate) fn add_integers(
        &mut self,
        name: impl Into<String>,
        (least, most): (i64, i64),
        initial: impl IntoIterator<Item = i64>,
    ) -> u32 {
        let (array, first) = (self.integers.len() as u32, self.cells.len() as u32);
        let cell = |initial| Cell { array, least, most, initial, field: Field::default() };
        self.cells.extend(initial.into_iter().map(cell));
        self.integers.push(Array::new(name, first, self.cells.len() as u32 - first));
        array
    }

    /// Lays out the packed state, folds constants and validates the network. Returns it with its
    /// warnings, or else all errors. `advise` adds a hint in the reader's own syntax to each error
    /// of validation.
    pub(crate) fn finish(
        mut self,
        source: Source,
        mut findings: Findings,
        advise: impl Fn(Flaw, Diagnostic) -> Diagnostic,
        budget: &Budget,
    ) -> Result<(Self, Vec<String>), Error> {
        self.source = source;
        // After an error, validation would mostly report the parts that the error has made the
        // reader skip.
        if findings.errors.is_empty() {
            self.lay_out(|_| true);
            self.fold(budget)?;
            validate::check(&self, budget, &mut |flaw, diagnostic| {
                let list =
                    if flaw.is_error() { &mut findings.errors } else { &mut findings.warnings };
                list.add(advise(flaw, diagnostic));
            })?;
        }
        if findings.errors.is_empty() {
            let (starts, warning) = starts::find(&self, budget)?;
            self.starts = starts;
            if let Some(warning) = warning {
                findings.warnings.add(warning);
            }
        }
        self.doubts = findings.warnings.doubts(&self.source);
        let warnings = findings.warnings.sorted();
        let warnings: Vec<_> = warnings.iter().map(|w| w.as_warning(&self.source)).collect();
        if !findings.errors.is_empty() {
            // A warning is often the cause of an error, as `intial:` is of "no initial location".
            let errors = Error::at(&self.source, &findings.errors.sorted()).to_string();
            return Err(Error::Model([vec![errors], warnings].concat().join("\n\n")));
        }
        Ok((self, warnings))
    }

    /// Assigns the bits of a packed state. A cell gets bits only if `is_kept` holds for its number.
    pub(crate) fn lay_out(&mut self, is_kept: impl Fn(usize) -> bool) {
        let mut bits = 0;
        for (number, cell) in self.cells.iter_mut().enumerate() {
            if !is_kept(number) {
                cell.initial = cell.least;
            }
            let largest = if is_kept(number) { cell.most.abs_diff(cell.least) } else { 0 };
            cell.field = Field::after(&mut bits, largest);
        }
        for process in &mut self.processes {
            process.field = Field::after(&mut bits, process.locations.len().max(1) as u64 - 1);
        }
        self.words = bits.div_ceil(64).max(1);
    }
}
