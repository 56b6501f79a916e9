//! Writes a ranked graph in the format of `docs/certificates.md`.

use std::io::{BufWriter, Write};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use crate::certificate::ages::Letter;
use crate::certificate::bounds::Bounds;
use crate::certificate::content::symbol_names;
use crate::certificate::liveness::content::TICK_CLOCK;
use crate::certificate::liveness::product::Control;
use crate::certificate::rejection::Checked;
use crate::model::Stack;
use crate::state::State;
use crate::zone::{Entry, INFINITE, Zone, entry};

pub(super) fn write(
    graph: &Graph,
    states: &FxHashMap<State, Rc<Bounds>>,
    out: &mut dyn Write,
) -> Checked {
    let product = graph.product;
    let (model, parameters) = (product.network.model, product.parameters);
    let mut stacks = model.stacks();
    stacks.sort_by_key(|&stack| Some(stack) != parameters.summarised);
    let mut writer =
        Writer { graph, out: BufWriter::new(out), stacks, symbols: symbol_names(model) };
    writer.record("pdta certificate", [1])?;
    writer.record("liveness", [parameters.tick, parameters.cutoff])?;
    if !parameters.assumes_fairness {
        writer.record("unfair", [0; 0])?;
    }
    writer.names()?;
    let state_numbers = writer.states(states)?;

    let mut nodes = Vec::from_iter(graph.nodes.iter().filter(|node| node.replacement.is_none()));
    nodes.sort_by_key(|node| node.control);
    let mut zone_numbers = FxHashMap::default();
    for Node { zone, .. } in &nodes {
        if !zone_numbers.contains_key(zone) {
            zone_numbers.insert(zone, zone_numbers.len());
            writer.zone(zone)?;
        }
    }
    for nodes in nodes.chunk_by(|a, b| a.control == b.control) {
        let control = &graph.controls[nodes[0].control].0;
        writer.control(control, state_numbers[&control.state])?;
        for node in nodes {
            let fields = [node.set, zone_numbers[&node.zone], node.rank.unwrap_or(0) as usize];
            writer.record("node", fields.iter().chain(&node.callees))?;
        }
    }
    writeln!(writer.out, "end")?;
    Ok(writer.out.flush()?)
}

struct Writer<'a> {
    graph: &'a Graph<'a>,
    out: BufWriter<&'a mut dyn Write>,
    /// The summarised stack comes first.
    stacks: Vec<Stack>,
    symbols: Vec<(String, usize)>,
}

impl Writer<'_> {
    fn record(
        &mut self,
        keyword: &str,
        fields: impl IntoIterator<Item: std::fmt::Display>,
    ) -> Checked {
        self.graph.product.network.watch.poll()?;
        write!(self.out, "{keyword}")?;
        fields.into_iter().try_for_each(|field| write!(self.out, " {field}"))?;
        Ok(writeln!(self.out)?)
    }

    fn names(&mut self) -> Checked {
        let (model, age_clocks) = (self.graph.product.network.model, self.graph.product.age_clocks);
        let clocks = model.clock_names().into_iter().chain(age_clocks.clock_names(model));
        let ints = model.int_names().into_iter().chain(age_clocks.flag_names(model));
        let locations = model.processes.iter().flat_map(|process| {
            process.locations.iter().map(|location| format!("{}:{}", process.name, location.name))
        });
        let lists: [(_, Vec<String>); 5] = [
            ("clock", clocks.chain([TICK_CLOCK.into()]).collect()),
            ("integer", ints.collect()),
            ("location", locations.collect()),
            ("symbol", self.symbols.iter().map(|(name, _)| name.clone()).collect()),
            ("stack", self.stacks.iter().map(|&stack| model.stack_name(stack)).collect()),
        ];
        for (keyword, names) in lists {
            names
                .iter()
                .try_for_each(|name| self.record(keyword, [name.trim().escape_default()]))?;
        }
        Ok(())
    }

    /// Writes the bounds and the states, and returns the number of each state.
    fn states<'s>(
        &mut self,
        states: &'s FxHashMap<State, Rc<Bounds>>,
    ) -> Checked<FxHashMap<&'s State, usize>> {
        let mut states = Vec::from_iter(states);
        states.sort_unstable_by_key(|&(state, _)| state);
        let mut bounds_numbers = FxHashMap::default();
        for (_, bounds) in &states {
            if !bounds_numbers.contains_key(&Rc::as_ptr(bounds)) {
                bounds_numbers.insert(Rc::as_ptr(bounds), bounds_numbers.len());
                let pairs =
                    bounds.lower.iter().zip(&bounds.upper).skip(1).map(|(l, u)| format!("{l} {u}"));
                let diagonals = bounds.diagonals.iter().map(|d| {
                    format!(
                        "{} {} {}",
                        d.left,
                        d.right,
                        bound(entry(d.bound.value, d.bound.inclusive))
                    )
                });
                self.record("bounds", pairs.chain(diagonals))?;
            }
        }
        let processes = &self.graph.product.network.model.processes;
        for &(state, bounds) in &states {
            let mut fields = vec![bounds_numbers[&Rc::as_ptr(bounds)] as i64];
            fields.extend(&state.ints);
            let mut first = 0;
            for (process, location) in processes.iter().zip(&state.locations) {
                fields.push((first + location) as i64);
                first += process.locations.len();
            }
            self.record("state", fields)?;
        }
        Ok(states.into_iter().map(|(state, _)| state).zip(0..).collect())
    }

    fn zone(&mut self, zone: &Zone) -> Checked {
        let clocks = 0..=self.graph.product.tick_clock();
        let pairs = clocks.clone().flat_map(|x| clocks.clone().map(move |y| (x, y)));
        self.record("zone", pairs.filter(|(x, y)| x != y).map(|(x, y)| bound(zone.get(x, y))))
    }

    fn control(&mut self, control: &Control, state: usize) -> Checked {
        let case = control.case.map_or(0, |case| case + 1);
        let call = control.call.map_or(0, |has_accepted| 1 + usize::from(has_accepted));
        self.record("control", [state, case, control.goal, call])?;
        for (number, stack) in self.stacks.clone().into_iter().enumerate() {
            for entry in control.stacks.get(&stack).into_iter().flatten() {
                let Letter { symbol, guess, role, values } = &entry.letter;
                let symbol = self
                    .symbols
                    .iter()
                    .position(|(_, known)| known == symbol)
                    .expect("a push names it");
                let mut fields = vec![number as i64, entry.counts.len() as i64];
                fields.extend(&entry.counts);
                fields.extend(
                    [symbol, guess.upper, guess.lower, *role as usize].map(|field| field as i64),
                );
                self.record("letter", fields.iter().chain(values))?;
            }
        }
        Ok(())
    }
}

/// `c`, `<c` or `*`.
fn bound(entry: Entry) -> String {
    match entry {
        INFINITE => "*".into(),
        _ if entry & 1 == 1 => (entry >> 1).to_string(),
        _ => format!("<{}", entry >> 1),
    }
}
