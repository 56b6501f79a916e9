//! Which processes, integers and clocks are visible, and the text of states restricted to them.

use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use super::explanation::ROW;
use crate::evidence::graph::record::ShownZone;
use crate::evidence::graph::{Record, constraints, joined};
use crate::model::{Field, Network};

/// A state that takes more columns than this is named by what its step changed.
const SHORT: usize = 22;

/// What can be hidden. An array of integers is hidden as a whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Component {
    Process(usize),
    Integers(usize),
    Clock(usize),
}

/// One value of a discrete state.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Process(usize),
    Cell(usize),
}

#[derive(Clone, Default)]
pub(crate) struct Visibility {
    hidden: FxHashSet<Component>,
    /// Increases whenever the choice changes, so that cached drawings are remade.
    pub(crate) version: u32,
}

impl Component {
    pub(crate) fn count(record: &Record) -> usize {
        record.network().processes.len() + record.network().integers.len() + record.clocks.len() - 1
    }

    /// The processes come first, and the clocks last.
    pub(crate) fn at(record: &Record, row: usize) -> Self {
        let (processes, integers) =
            (record.network().processes.len(), record.network().integers.len());
        match row.checked_sub(processes) {
            None => Self::Process(row),
            Some(row) if row < integers => Self::Integers(row),
            Some(row) => Self::Clock(row - integers + 1),
        }
    }

    /// Its kind and its name.
    pub(crate) fn name(self, record: &Record) -> (&'static str, &str) {
        match self {
            Self::Process(at) => ("process", &record.network().processes[at].name),
            Self::Integers(at) => ("integer", &record.network().integers[at].name),
            Self::Clock(at) => ("clock", &record.clocks[at]),
        }
    }

    fn all(record: &Record) -> impl Iterator<Item = Self> {
        (0..Self::count(record)).map(|row| Self::at(record, row))
    }
}

impl Part {
    fn field(self, network: &Network) -> Field {
        match self {
            Self::Process(at) => network.processes[at].field,
            Self::Cell(at) => network.cells[at].field,
        }
    }

    pub(crate) fn differs(self, network: &Network, state: &[u64], other: &[u64]) -> bool {
        self.field(network).get(state) != self.field(network).get(other)
    }

    /// Whether any two nodes of `record` differ in this part.
    pub(crate) fn varies(self, record: &Record) -> bool {
        self.field(record.network()).get(&record.varying) != 0
    }

    /// `P:q` or `i=3`.
    pub(crate) fn text(self, network: &Network, state: &[u64]) -> String {
        match self {
            Self::Process(at) => network.place_name(network.location_in(at, state)),
            Self::Cell(at) => {
                format!("{}={}", network.cell_name(at as u32), network.cells[at].get(state))
            }
        }
    }
}

impl Visibility {
    pub(crate) fn shows(&self, component: Component) -> bool {
        !self.hidden.contains(&component)
    }

    pub(crate) fn set(&mut self, component: Component, is_shown: bool) {
        self.version += 1;
        _ = if is_shown { self.hidden.remove(&component) } else { self.hidden.insert(component) };
    }

    /// Shows or hides all that are of the kind of `like`.
    pub(crate) fn set_kind(&mut self, record: &Record, like: Component, is_shown: bool) {
        let same =
            Component::all(record).filter(|other| other.name(record).0 == like.name(record).0);
        same.for_each(|component| self.set(component, is_shown));
    }

    /// The same choice for the edited model, with components matched by name.
    pub(crate) fn carried_over(&self, old: &Record, new: &Record) -> Self {
        let names: FxHashSet<_> = self.hidden.iter().map(|component| component.name(old)).collect();
        let hidden = Component::all(new).filter(|component| names.contains(&component.name(new)));
        Self { hidden: hidden.collect(), version: 0 }
    }

    pub(crate) fn processes(&self, network: &Network) -> impl Iterator<Item = usize> {
        (0..network.processes.len()).filter(|&at| self.shows(Component::Process(at)))
    }

    /// The visible clocks of a matrix of this `dimension`, without the zero clock.
    pub(crate) fn clocks(&self, dimension: usize) -> impl Iterator<Item = usize> {
        (1..dimension).filter(|&clock| self.shows(Component::Clock(clock)))
    }

    pub(crate) fn parts(&self, network: &Network) -> impl Iterator<Item = Part> {
        let arrays = network.integers.iter().enumerate();
        let arrays = arrays.filter(|&(at, _)| self.shows(Component::Integers(at)));
        let cells = arrays.flat_map(|(_, array)| array.first..array.first + array.size);
        self.processes(network).map(Part::Process).chain(cells.map(|at| Part::Cell(at as usize)))
    }

    /// The parts that tell the nodes of `record` apart. If the model has a single process, that
    /// process counts even if it never moves.
    fn telling(&self, record: &Record) -> impl Iterator<Item = Part> {
        let is_alone = record.network().processes.len() == 1;
        self.parts(record.network())
            .filter(move |part| part.varies(record) || is_alone && matches!(part, Part::Process(_)))
    }

    /// `⟨q,r⟩ i=3`, without the integers that are the same in all nodes. If a process is hidden,
    /// each location is written with the name of its process.
    fn in_full(&self, record: &Record, state: &[u64]) -> String {
        let network = record.network();
        let count = network.processes.len();
        let is_tuple = count > 1 && self.processes(network).count() == count;
        let tuple = is_tuple.then(|| {
            let names =
                network.locations_in(state).map(|id| network.short_location_name(id).into());
            format!("⟨{}⟩", joined(names, ",", ROW))
        });
        let rest = self.telling(record).filter(|part| !is_tuple || matches!(part, Part::Cell(_)));
        joined(tuple.into_iter().chain(rest.map(|part| part.text(network, state))), " ", ROW)
    }

    /// Whether the states of `record` are too long to stand in a box or a row.
    pub(crate) fn has_long_states(&self, record: &Record) -> bool {
        let Some(&first) = record.roots[0].nodes.first() else { return false };
        self.in_full(record, record.packed(record.node(first).state)).width() > SHORT
            && self.parts(record.network()).nth(1).is_some()
    }

    /// The text of `state` for a box or a row. If states are long, the text has only the parts that
    /// differ from `before`.
    pub(crate) fn brief(&self, record: &Record, state: &[u64], before: Option<&[u64]>) -> String {
        let network = record.network();
        match before {
            _ if !self.has_long_states(record) => self.in_full(record, state),
            None => "(start)".into(),
            Some(before) => {
                let changed =
                    self.parts(network).filter(|part| part.differs(network, state, before));
                let text = joined(changed.map(|part| part.text(network, state)), " ", ROW);
                if text.is_empty() { "(no change)".into() } else { text }
            }
        }
    }

    /// What a zone says about the clocks that are shown.
    pub(crate) fn zone_text(&self, record: &Record, shown: &ShownZone, longest: usize) -> String {
        let clocks: Vec<_> = [0].into_iter().chain(self.clocks(record.clocks.len())).collect();
        if clocks.len() == 1 {
            return String::new();
        }
        let names: Vec<_> = clocks.iter().map(|&clock| record.clocks[clock].clone()).collect();
        let zone = constraints::projected(&shown.zone, &clocks);
        shown.scope.qualify(joined(constraints::minimal(&zone, &names), ", ", longest))
    }
}
