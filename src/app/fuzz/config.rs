//! The ways to run the engine.

use std::fmt;

use clap::ValueEnum;
use pdta_reference::Ages;

use super::dice::Dice;
use crate::{Bounds, Engine, Options, Order, Prune, Stack};

/// Each order, with and without eviction. Without it, the automatic order is breadth first.
const WORK_LISTS: [(Order, bool); 5] = [
    (Order::Auto, true),
    (Order::Bfs, true),
    (Order::Bfs, false),
    (Order::Dfs, true),
    (Order::Dfs, false),
];

#[derive(Clone)]
pub(super) struct Config(pub(super) Options);

impl Config {
    /// The default settings.
    pub(super) fn usual(prune: Option<Prune>, stack: Stack, ages: Ages) -> Self {
        let usual = Options::default();
        let (prune, ages) = (prune.unwrap_or(usual.prune), ages == Ages::Enforced);
        Self(Options { prune, stack, ages, ..usual })
    }

    /// Every way to answer the same question, with the given pruning or with each sound one.
    pub(super) fn variants(&self, prune: Option<Prune>) -> Vec<Self> {
        let (mut all, paper) = (Vec::new(), Options::paper());
        for prune in prune.map_or(vec![Prune::Sim, Prune::Eq], |only| vec![only]) {
            for &bounds in Bounds::value_variants() {
                for (order, evict) in WORK_LISTS {
                    let options = Options { prune, bounds, order, evict, ..self.0.clone() };
                    let unreduced = Options {
                        symmetry: false,
                        guidance: false,
                        local_time: false,
                        ..options.clone()
                    };
                    // These settings come as `--paper`, which also never stops early.
                    let is_paper =
                        (bounds, order, evict) == (paper.bounds, paper.order, paper.evict);
                    let stop_early = !is_paper || paper.stop_early;
                    all.extend([options, Options { stop_early, ..unreduced }].map(Self));
                }
            }
        }
        all
    }

    /// Symmetry and local time, alone and together, and then with guidance too. Each starts at once,
    /// since a small model would be done before its turn.
    pub(super) fn reduced(&self) -> [Self; 4] {
        [(true, false, false), (false, true, false), (true, true, false), (true, true, true)].map(
            |(symmetry, local_time, guidance)| {
                Self(Options { symmetry, local_time, guidance, head_start: 0, ..self.0.clone() })
            },
        )
    }

    /// One of the variants, with the reductions from the start more often than not if the model `is_network`.
    pub(super) fn random(&self, prune: Option<Prune>, is_network: bool, dice: &mut Dice) -> Self {
        let variant = dice.pick(&self.variants(prune));
        let base = if dice.chance(70) || !variant.0.stop_early { self } else { &variant };
        let [alone @ .., all] = base.reduced();
        match dice.below(10) {
            0..3 => all,
            3..8 if is_network => dice.pick(&alone),
            _ => variant,
        }
    }

    pub(super) fn with_divergence(&self, non_zeno: bool) -> Self {
        Self(Options { non_zeno, ..self.0.clone() })
    }

    /// The command that asks `query` under these settings.
    pub(super) fn asking(&self, query: &str) -> String {
        let stack = self.0.stack;
        let flags = self.to_string().replace(&format!(" --stack {stack:?}").to_lowercase(), "");
        format!("query '{query}'{}", flags.trim_start_matches("check"))
    }

    pub(super) fn shortest(&self) -> Self {
        Self(Options { shortest: true, ..self.0.clone() })
    }

    pub(super) fn on_rules(&self) -> Self {
        Self(Options { engine: Engine::Rules, ..self.0.clone() })
    }

    /// Recording a graph makes the engine keep whole zones, and not only their signatures.
    pub(super) fn recorded(&self) -> Self {
        Self(Options { graph: true, ..self.0.clone() })
    }

    pub(super) fn stack(&self) -> Stack {
        self.0.stack
    }

    pub(super) fn ages(&self) -> Ages {
        crate::evidence::bridge::ages(self.0.ages)
    }
}

impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Options { engine, prune, bounds, order, stack, evict, stop_early, .. } = self.0;
        let flags = format!(
            "--engine {engine:?} --prune {prune:?} --bounds {bounds:?} --order {order:?} --stack {stack:?}"
        );
        write!(f, "check {}", flags.to_lowercase())?;
        let switches = [
            (self.0.ages, " --ages"),
            (!self.0.ages, " --no-ages"),
            (self.0.non_zeno, " --non-zeno"),
            (!stop_early, " --paper"),
            (stop_early && !evict, " --no-evict"),
            (stop_early && !self.0.symmetry, " --no-symmetry"),
            (stop_early && !self.0.local_time, " --no-local-time"),
            (stop_early && !self.0.guidance, " --no-guidance"),
            (self.0.shortest, " --shortest"),
            (self.0.graph, " --dot -"),
            (self.0.head_start == 0, " (reduced from the first node)"),
        ];
        switches.iter().filter(|(on, _)| *on).try_for_each(|(_, flag)| f.write_str(flag))
    }
}
