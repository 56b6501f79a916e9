//! A model under construction. The other files of the generator each add methods to its builder.

use pdta_reference::model::{Cell, Comparison, Edge, Location, Model, Process};

use crate::app::fuzz::dice::Dice;
use crate::app::fuzz::features::{Feature, Mix};

#[derive(Clone)]
pub(super) struct Clock {
    pub(super) cell: Cell,
    /// The comparisons usually applied to this clock. If they are all lower bounds or all upper
    /// bounds, its `U` or its `L` is minus infinity.
    pub(super) ops: &'static [Comparison],
}

#[derive(Clone, Copy)]
pub(super) struct Procedure {
    pub(super) entry: usize,
    pub(super) exit: usize,
}

pub(super) struct Builder<'a> {
    pub(super) dice: Dice<'a>,
    pub(super) features: Vec<Feature>,
    pub(super) model: Model,
    pub(super) clocks: Vec<Clock>,
    /// The usual limit of the constants that clocks are compared with.
    pub(super) ceiling: i64,
    /// The procedures of the process that is being built, which is the last one.
    pub(super) procedures: Vec<Procedure>,
    /// The age bounds in use. Each new one costs the engine a clock.
    pub(super) ages: Vec<(Comparison, i64)>,
    pub(super) diagonals: usize,
}

impl<'a> Builder<'a> {
    pub(super) fn new(mut dice: Dice<'a>, mix: &Mix) -> Self {
        let mut model = Model::new("fuzz");
        model.events.push("tau".into());
        model.symbols = ["a", "b"][..1 + dice.below(2)].iter().map(|&name| name.into()).collect();
        let (features, ceiling) = (mix.draw(&mut dice), dice.pick(&[1, 2, 2, 3]));
        let (clocks, procedures, ages, diagonals) = Default::default();
        Self { dice, features, model, clocks, ceiling, procedures, ages, diagonals }
    }

    pub(super) fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// Whether to use `feature` this time, if the model has it.
    pub(super) fn uses(&mut self, feature: Feature, percent: usize) -> bool {
        self.has(feature) && self.dice.chance(percent)
    }

    /// Starts a process, and returns its initial location.
    pub(super) fn process(&mut self) -> usize {
        let name = ["P", "Q", "R", "S", "P4"][self.model.processes.len()];
        self.model.processes.push(Process::new(name));
        self.procedures.clear();
        let initial = self.location();
        self.locations()[initial].initial = true;
        initial
    }

    pub(super) fn locations(&mut self) -> &mut Vec<Location> {
        &mut self.model.processes.last_mut().expect("a process has been started").locations
    }

    pub(super) fn location(&mut self) -> usize {
        let locations = self.locations();
        locations.push(Location::new(format!("q{}", locations.len())));
        locations.len() - 1
    }

    pub(super) fn any_location(&mut self) -> usize {
        let count = self.locations().len();
        self.dice.below(count)
    }

    /// An edge of the current process that does nothing yet, and is not yet in the model.
    pub(super) fn bare(&self, source: usize, target: usize) -> Edge {
        Edge::new(self.model.processes.len() - 1, source, target, 0)
    }

    pub(super) fn add(&mut self, edge: Edge) {
        self.model.edges.push(edge);
    }

    pub(super) fn decorate_locations(&mut self) {
        for process in 0..self.model.processes.len() {
            for at in 0..self.model.processes[process].locations.len() {
                let mut location = self.model.processes[process].locations[at].clone();
                // Most runs should get past the start.
                let scale = if at == 0 { 1 } else { 3 };
                location.urgent = self.uses(Feature::Urgency, 4 * scale);
                location.committed = self.uses(Feature::Urgency, 4 * scale);
                location.initial |= self.uses(Feature::Invariants, 4) && !self.has(Feature::Uppaal);
                while location.invariant.len() < 2 && self.uses(Feature::Invariants, 8 * scale) {
                    location.invariant.push(self.invariant());
                }
                if self.dice.chance(15) && !self.has(Feature::Uppaal) {
                    location.labels.push(self.dice.pick(&["red", "green"]).into());
                }
                self.model.processes[process].locations[at] = location;
            }
        }
    }
}
