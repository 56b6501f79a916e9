//! The ways to run the engine.

use std::fmt;
use std::num::NonZeroUsize;

use clap::ValueEnum;
use pdta_reference::Ages;

use super::dice::Dice;
use crate::{Bounds, Engine, Options, Order, Prune, Stack, Technique};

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
        Self(Options { prune, stack, ages, jobs: Some(NonZeroUsize::MIN), ..usual })
    }

    /// Every way to answer the same question, with the given pruning or with each sound one.
    pub(super) fn variants(&self, prune: Option<Prune>) -> Vec<Self> {
        let (mut all, paper) = (Vec::new(), Options::paper());
        for prune in prune.map_or(vec![Prune::Sim, Prune::Eq], |only| vec![only]) {
            for &bounds in Bounds::value_variants() {
                for (order, evict) in WORK_LISTS {
                    let options = Options { prune, bounds, order, evict, ..self.0.clone() };
                    let unreduced = options.clone().without_reductions();
                    // On the command line these settings are `--paper`, which also never stops
                    // early.
                    let is_paper =
                        (bounds, order, evict) == (paper.bounds, paper.order, paper.evict);
                    let stop_early = !is_paper || paper.stop_early;
                    all.extend([options, Options { stop_early, ..unreduced }].map(Self));
                }
            }
        }
        all
    }

    /// These settings with only the given techniques. Each technique starts at once, because the
    /// search of a small model would otherwise end before the technique's turn.
    fn with_only(&self, techniques: &[Technique]) -> Self {
        let has = |technique| techniques.contains(&technique);
        Self(Options {
            guidance: has(Technique::Guidance),
            symmetry: has(Technique::Symmetry),
            local_time: has(Technique::LocalTime),
            slicing: has(Technique::Slicing),
            dead_variables: has(Technique::DeadVariables),
            path_compression: has(Technique::PathCompression),
            partial_order: has(Technique::PartialOrder),
            random_walks: has(Technique::RandomWalks),
            active_clocks: has(Technique::ActiveClocks),
            convex_hull: has(Technique::ConvexHull),
            head_start: 0,
            ..self.0.clone()
        })
    }

    /// The reductions that keep the list of states exact: symmetry and local time, alone and
    /// together.
    pub(super) fn reduced(&self) -> [Self; 3] {
        use Technique::{ActiveClocks, LocalTime, Symmetry};
        [&[Symmetry, ActiveClocks][..], &[LocalTime], &[Symmetry, LocalTime]]
            .map(|it| self.with_only(it))
    }

    /// One of the variants, or more often a random set of techniques from the start. The directed
    /// searches are seldom among them, because they would answer before the main search could.
    pub(super) fn random(&self, prune: Option<Prune>, is_network: bool, dice: &mut Dice) -> Self {
        let variant = dice.pick(&self.variants(prune));
        if dice.chance(if is_network { 15 } else { 40 }) {
            return variant;
        }
        let base = if dice.chance(70) || !variant.0.stop_early { self } else { &variant };
        base.with_random_techniques(dice)
    }

    pub(super) fn with_random_techniques(&self, dice: &mut Dice) -> Self {
        use Technique::*;
        let chances = [
            (Guidance, 15),
            (RandomWalks, 15),
            (Symmetry, 60),
            (LocalTime, 35),
            (Slicing, 80),
            (DeadVariables, 80),
            (PathCompression, 80),
            (PartialOrder, 80),
            (ActiveClocks, 50),
            (ConvexHull, 60),
        ];
        let chosen = chances.into_iter().filter(|&(_, percent)| dice.chance(percent));
        self.with_only(&chosen.map(|(technique, _)| technique).collect::<Vec<_>>())
    }

    pub(super) fn unreduced(&self) -> Self {
        Self(self.0.clone().without_reductions())
    }

    /// These settings with every technique that reduces the states or the matrices of the main
    /// search in global time.
    pub(super) fn fully_reduced(&self) -> Self {
        use Technique::*;
        let all = [Symmetry, Slicing, DeadVariables, PathCompression, PartialOrder, ActiveClocks];
        self.with_only(&all)
    }

    pub(super) fn with_threads(&self, threads: usize, starts_threads: bool) -> Self {
        Self(Options { jobs: NonZeroUsize::new(threads), starts_threads, ..self.0.clone() })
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
            (stop_early && !self.0.slicing, " --no-slicing"),
            (stop_early && !self.0.dead_variables, " --no-dead-variables"),
            (stop_early && !self.0.path_compression, " --no-path-compression"),
            (stop_early && !self.0.partial_order, " --no-partial-order"),
            (stop_early && !self.0.random_walks, " --no-random-walks"),
            (stop_early && !self.0.active_clocks, " --no-active-clocks"),
            (stop_early && !self.0.convex_hull, " --no-convex-hull"),
            (self.0.shortest, " --shortest"),
            (self.0.graph, " --dot -"),
            (self.0.head_start == 0, " (reduced from the first node)"),
        ];
        switches.iter().filter(|(on, _)| *on).try_for_each(|(_, flag)| f.write_str(flag))
    }
}
