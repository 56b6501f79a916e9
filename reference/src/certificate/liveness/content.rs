//! The content of a liveness certificate, in the model's numbering. Nothing in it has been checked.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::product::{Control, Entry, Parameters};
use crate::certificate::ages::AgeClocks;
use crate::certificate::bounds::Bounds;
use crate::certificate::content::Names;
use crate::certificate::lines::Lines;
use crate::certificate::rejection::Checked;
use crate::network::Network;
use crate::state::State;
use crate::zone::Zone;

/// The name of the clock that measures the time since the last accepting step.
pub(super) const TICK_CLOCK: &str = "time(accepted)";

pub(super) struct Node {
    /// Set 0 has the nodes outside calls. Each other set has the nodes of one callee.
    pub set: usize,
    pub zone: usize,
    pub rank: i64,
    /// The sets that cover the node's calls.
    pub callees: Vec<usize>,
}

pub(super) struct Certificate {
    pub parameters: Parameters,
    /// If a state is listed twice, its last bounds are used.
    pub bounds: FxHashMap<State, Rc<Bounds>>,
    pub zones: Vec<Zone>,
    /// Each control state, with its nodes sorted by set.
    pub controls: Vec<(Control, Vec<Node>)>,
}

impl Certificate {
    /// Reads what follows the keyword `liveness`.
    pub(super) fn read(
        mut lines: Lines,
        network: Network,
        age_clocks: &AgeClocks,
    ) -> Checked<Self> {
        let (Network { model, watch, .. }, size) = (network, age_clocks.size() + 1);
        let tick = lines.constant()?;
        let cutoff = lines.integer()?;
        let assumes_fairness = !lines.record("unfair")?;
        let mut names = Names::read(&mut lines, model, age_clocks, Some(TICK_CLOCK))?;
        let stacks = std::mem::take(&mut names.stacks);
        let parameters =
            Parameters { summarised: stacks.first().copied(), tick, cutoff, assumes_fairness };

        let mut bounds = Vec::new();
        while lines.record("bounds")? {
            bounds.push(Rc::new(names.bounds(&mut lines, size)?));
        }
        let initial =
            age_clocks.with_flags(model.initial_state(vec![usize::MAX; model.processes.len()]));
        let mut states = Vec::new();
        while lines.record("state")? {
            let own = Rc::clone(&bounds[lines.index(bounds.len(), "bounds")?]);
            states.push((names.state(&mut lines, &initial, 0)?, own));
        }
        let mut zones = Vec::new();
        while lines.record("zone")? {
            zones.push(names.zone(&mut lines, size, watch)?);
        }
        let mut controls = Vec::new();
        while lines.record("control")? {
            let state = states[lines.index(states.len(), "state")?].0.clone();
            let case = lines.index(usize::MAX, "case")?.checked_sub(1);
            let goal = lines.index(u32::MAX as usize, "goal")?;
            let call = lines.item(&[None, Some(false), Some(true)], "kind of call")?;
            let mut control = Control { state, stacks: BTreeMap::new(), case, goal, call };
            while lines.record("letter")? {
                let stack = lines.item(&stacks, "stack")?;
                let counts = 0..lines.index(1 << 20, "number of counts")?;
                let counts = counts.map(|_| lines.integer()).collect::<Checked<_>>()?;
                let letter = names.letter(&mut lines)?;
                control.stacks.entry(stack).or_default().push(Entry { letter, counts });
            }
            let mut nodes = Vec::new();
            while lines.record("node")? {
                let set = lines.index(usize::MAX, "set")?;
                let zone = lines.index(zones.len(), "zone")?;
                let rank = lines.index(usize::MAX, "rank")? as i64;
                let mut callees = Vec::new();
                while lines.has_more() {
                    callees.push(lines.index(usize::MAX, "set")?);
                }
                nodes.push(Node { set, zone, rank, callees });
            }
            nodes.sort_by_key(|node| node.set);
            controls.push((control, nodes));
        }
        lines.close()?;
        Ok(Self { parameters, bounds: states.into_iter().collect(), zones, controls })
    }
}
