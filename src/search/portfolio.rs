//! Answers a question by several searches that take turns, with the reductions that the options
//! allow.
//!
//! The *main* search starts unreduced, so that a small model pays for no analysis. Directed
//! searches then join it. The searches start again once reductions are found, and a second main
//! search, in local time, may share the turns of the first main search. Turns are measured in
//! effort and not in seconds, so that every run of one command gives the same answer and the same
//! counts.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::sync::Arc;

use super::directed::{DirectedSearch, Direction};
use super::member::{Common, Finished, Member};
use super::question::Question;
use super::scheduler::History;
use super::strategy::Strategy;
use super::successor::{Halt, Outcome};
use crate::base::{Budget, Error, Limit, Options, Order, Prune, tuning};
use crate::model::Network;
use crate::reduction::{Aim, Objective, Reductions, ReferenceClocks, Technique};
use crate::space::TransitionSystem;

/// Holds the network that the passes give, and its transition system. The caller of [`portfolio`]
/// owns both, because the results borrow from them.
#[derive(Default)]
pub(crate) struct ReducedSystem<'m> {
    network: OnceCell<Network>,
    system: OnceCell<TransitionSystem<'m>>,
}

/// Searches `system` for a question that looks at nothing but `objectives`. `new_question` creates
/// the question of each search, for the system of that search. Each objective is answered by the
/// one search in the result whose question has not been told to delegate it.
pub(crate) fn portfolio<'m, Q: Question>(
    (system, reduced): (&'m TransitionSystem<'m>, &'m ReducedSystem<'m>),
    budget: &'m Budget<'m>,
    options: &Options,
    objectives: &[Objective<'_>],
    new_question: &dyn Fn(&'m TransitionSystem<'m>) -> Q,
) -> Result<Vec<Finished<'m, Q>>, Error> {
    let wants_runs = options.witness && !objectives.is_empty();
    let mut options = options.clone();
    let mut strategy = Strategy::of(&options);
    if options.shortest && wants_runs {
        strategy = Strategy { shortest: true, order: Order::Bfs, evict: false, ..strategy };
        options.local_time = false;
        options.path_compression = false;
        options.partial_order = false;
    }
    let common = Common { system, budget, wants_runs };
    let reductions = Reductions::initial(system.network, objectives, &options);
    let main = Member::new(common, strategy, reductions.clone(), new_question(system));
    let mut portfolio = Portfolio {
        common,
        reduced,
        options: &options,
        strategy,
        reductions,
        objectives,
        new_question,
        is_settled: vec![false; objectives.len()],
        mains: vec![(main, History::default())],
        directions: if strategy.order == Order::Auto {
            Direction::allowed(&options)
        } else {
            Vec::new()
        },
        directed: Vec::new(),
        targets: VecDeque::new(),
        finished: Vec::new(),
        spent: 0,
        weighted: 0,
        techniques: Vec::new(),
        has_sought_reductions: false,
        may_use_local_time: options.local_time
            && !system.network.has_stopwatches()
            && system.network.initial_clocks.is_empty()
            && strategy.prune == Prune::Sim,
    };
    portfolio.queue_targets();
    portfolio.run()
}

/// A directed search, which is created only once its share of the effort covers the cost of
/// creating it.
struct Planned<'a, 'm, Q> {
    objective: usize,
    direction: Direction,
    search: Option<DirectedSearch<'a, 'm, Q>>,
}

struct Portfolio<'a, 'm, Q> {
    common: Common<'m>,
    reduced: &'m ReducedSystem<'m>,
    options: &'a Options,
    strategy: Strategy,
    /// The reductions of the main search in global time.
    reductions: Reductions,
    objectives: &'a [Objective<'a>],
    new_question: &'a dyn Fn(&'m TransitionSystem<'m>) -> Q,
    /// For each objective: whether a directed search has answered it.
    is_settled: Vec<bool>,
    /// The main search in global time, and then the one in local time if there is one.
    mains: Vec<(Member<'m, Q>, History)>,
    directions: Vec<Direction>,
    directed: Vec<Planned<'a, 'm, Q>>,
    /// The objectives that still wait for their directed searches.
    targets: VecDeque<usize>,
    finished: Vec<Finished<'m, Q>>,
    /// The effort of all main searches.
    spent: u64,
    /// The effort of all main searches, weighted by the proportion of their nodes that were still
    /// waiting. The shares of the directed searches are computed from this value.
    weighted: u64,
    /// The techniques that the portfolio has used beside those of its main searches.
    techniques: Vec<Technique>,
    has_sought_reductions: bool,
    may_use_local_time: bool,
}

impl<'a, 'm: 'a, Q: Question> Portfolio<'a, 'm, Q> {
    fn run(mut self) -> Result<Vec<Finished<'m, Q>>, Error> {
        let has_many_processes =
            self.common.system.network.processes.len() > tuning::PROCESSES_WITH_HEAD_START;
        // Reductions are sought between turns. With many processes, even the first node is too
        // costly to expand without them.
        if has_many_processes && let Err(limit) = self.seek_reductions() {
            let (main, _) = self.mains.swap_remove(0);
            return Ok(vec![main.finish(Err(limit.into()), self.techniques)?]);
        }
        let mut turn = self.options.head_start;
        loop {
            let at = match &self.mains[..] {
                [(_, global), (_, local)] if local.is_due(global) => 1,
                _ => 0,
            };
            let mut ended = self.advance_main(at, turn);
            if ended.is_none() {
                ended = self.add_reductions().err().map(|limit| Err(limit.into()));
            }
            if ended.is_none() && self.has_outgrown_its_locations() {
                self.advance_directed()?;
                if !self.objectives.is_empty() && !self.is_settled.contains(&false) {
                    return Ok(self.finished);
                }
            }
            if let Some(result) = ended {
                let (main, _) = self.mains.swap_remove(at.min(self.mains.len() - 1));
                self.finished.push(main.finish(result, self.techniques)?);
                return Ok(self.finished);
            }
            turn = self.next_turn();
        }
    }

    /// Turns grow with the search, so that a large search gets turns that are worth starting
    /// threads for.
    fn next_turn(&self) -> u64 {
        let short = (self.spent / 8).clamp(Budget::EFFORT, 10 * Budget::EFFORT);
        if self.spent < 4 * tuning::EFFORT_BEFORE_THREADS { short } else { self.spent / 4 }
    }

    /// A question about one objective, or with `None`, about all that are not settled.
    fn question_about(&self, only: Option<usize>) -> Q {
        let mut question = (self.new_question)(self.common.system);
        for (objective, &is_settled) in self.is_settled.iter().enumerate() {
            if only.map_or(is_settled, |only| only != objective) {
                question.delegate(objective);
            }
        }
        question
    }

    /// Gives the main search at position `at` one turn. Returns the outcome of that search if the
    /// outcome ends the portfolio.
    fn advance_main(&mut self, at: usize, turn: u64) -> Option<Outcome> {
        let (main, history) = &mut self.mains[at];
        let (before, restarts) = (main.effort(), main.search.restarts);
        let result = main.advance(before + turn);
        let effort = main.effort() - before;
        self.spent += effort;
        let progress = main.search.tables.progress();
        let weight =
            tuning::WEIGHT_OF_WAITING * progress.waiting as f64 / progress.nodes.max(1) as f64;
        self.weighted += (effort as f64 * weight.max(tuning::LEAST_WEIGHT)) as u64;
        if main.search.restarts != restarts {
            *history = History::default();
        }
        history.note(main.search.tables.states_in_sets(), main.effort());
        main.search.review_partial_order();
        match result {
            Ok(true) => Some(Ok(())),
            Ok(false) => None,
            // A fault in local time may lie at a time that no run gets to.
            Err(Halt::Failed(_) | Halt::Limit(Limit::Nodes | Limit::Overflow)) if at > 0 => {
                self.mains.pop();
                None
            }
            Err(halt) => Some(Err(halt)),
        }
    }

    /// Gives each directed search its share of the effort so far.
    fn advance_directed(&mut self) -> Result<(), Error> {
        let edges = self.common.system.network.edges.len() as u64;
        let spent =
            self.weighted + tuning::START_UP_EFFORT + tuning::LOADING_EFFORT_PER_EDGE * edges;
        let mut at = 0;
        loop {
            self.plan_directed();
            let targets = self.directed.len().div_ceil(self.directions.len().max(1)) as u64;
            let Some(&Planned { objective, direction, .. }) = self.directed.get(at) else {
                return Ok(());
            };
            if self.directed[at].search.is_none() {
                if direction.share_of(spent) / targets < tuning::SETUP_EFFORT_PER_EDGE * edges {
                    at += 1;
                    continue;
                }
                self.directed[at].search = Some(self.start_directed(objective, direction));
            }
            let search = self.directed[at].search.as_mut().expect("the search has been started");
            match search.advance(spent, targets) {
                Ok(false) if self.has_room() => at += 1,
                result @ (Ok(true) | Err(Halt::Answered)) => {
                    let search =
                        self.directed.remove(at).search.expect("the search has been started");
                    self.settle(objective, direction, search.member, result.map(drop))?;
                    at = 0;
                }
                // Limits and faults are left to the main search, which meets them as it would
                // alone.
                _ => drop(self.directed.remove(at)),
            }
        }
    }

    /// Drops the directed searches, and queues each unanswered target for new directed searches.
    fn queue_targets(&mut self) {
        let is_open =
            |&at: &usize| matches!(self.objectives[at].aim, Aim::Reach) && !self.is_settled[at];
        self.targets = (0..self.objectives.len()).filter(is_open).collect();
        self.directed.clear();
    }

    /// Plans the directed searches of further targets, as far as there is room for them.
    fn plan_directed(&mut self) {
        while self.directed.len() < tuning::DIRECTED_TARGETS * self.directions.len()
            && let Some(objective) = self.targets.pop_front()
        {
            self.directed.extend(self.directions.iter().map(|&direction| Planned {
                objective,
                direction,
                search: None,
            }));
        }
    }

    fn start_directed(
        &mut self,
        objective: usize,
        direction: Direction,
    ) -> DirectedSearch<'a, 'm, Q> {
        if direction != Direction::Random && !self.techniques.contains(&Technique::Guidance) {
            self.techniques.push(Technique::Guidance);
        }
        let member = self.member_beside(objective, Order::Dfs);
        DirectedSearch::new(member, self.objectives[objective].formula, direction)
    }

    fn member_beside(&self, objective: usize, order: Order) -> Member<'m, Q> {
        let question = self.question_about(Some(objective));
        // Sorting a successor costs more than it saves on the way to a target.
        let reductions = Reductions { symmetry: None, ..self.reductions.clone() };
        Member::new(self.common, self.strategy.beside(order), reductions, question)
    }

    /// Whether all searches together are within the limit on nodes.
    fn has_room(&self) -> bool {
        let mains = self.mains.iter().map(|(main, _)| main);
        let directed = self.directed.iter().filter_map(|planned| planned.search.as_ref());
        let nodes = mains.chain(directed.map(|search| &search.member)).map(Member::nodes);
        nodes.sum::<u64>() <= self.strategy.max_nodes
    }

    /// Records that the directed search `member` has answered `objective`.
    fn settle(
        &mut self,
        objective: usize,
        direction: Direction,
        mut member: Member<'m, Q>,
        result: Outcome,
    ) -> Result<(), Error> {
        // The run of a directed search may take long detours, so a breadth-first search gets a
        // short time to find a shorter run.
        if result.is_err() && self.common.wants_runs {
            let mut shorter = self.member_beside(objective, Order::Bfs);
            if let Err(Halt::Answered) =
                shorter.advance(tuning::SHORTENING * self.options.head_start)
            {
                member = shorter;
            }
        }
        let mut techniques = self.techniques.clone();
        if direction == Direction::Random {
            techniques.push(Technique::RandomWalks);
        }
        self.finished.push(member.finish(result, techniques)?);
        self.is_settled[objective] = true;
        self.directed.retain(|planned| planned.objective != objective);
        for (main, _) in &mut self.mains {
            main.question.delegate(objective);
        }
        Ok(())
    }

    /// Looks for each reduction once the search has cost more than looking for it will.
    fn add_reductions(&mut self) -> Result<(), Limit> {
        let edges = self.common.system.network.edges.len() as u64;
        if self.spent < self.options.head_start * (1 + edges / tuning::EDGES_PER_HEAD_START) {
            return Ok(());
        }
        if !self.has_sought_reductions && self.has_outgrown_its_locations() {
            self.seek_reductions()?;
        }
        self.add_local_time()
    }

    /// Starts the searches again with the reductions that can be found, unless that has been done.
    fn seek_reductions(&mut self) -> Result<(), Limit> {
        let Common { system, budget, .. } = self.common;
        let network = system.network;
        if std::mem::replace(&mut self.has_sought_reductions, true) {
            return Ok(());
        }
        let objectives = self.objectives.iter().zip(&self.is_settled);
        let open: Vec<_> =
            objectives.filter(|(_, settled)| !**settled).map(|(it, _)| *it).collect();
        let (reduced, reductions) =
            Reductions::for_reachability(network, &open, self.options, budget)?;
        if let Some(reduced) = reduced {
            let network = self.reduced.network.get_or_init(|| reduced);
            self.common.system = self.reduced.system.get_or_init(|| system.with_network(network));
        }
        if reductions.has_any() {
            self.reductions = reductions.clone();
            self.mains.clear();
            self.add_main(reductions);
        }
        if (Reductions { symmetry: None, ..self.reductions.clone() }).has_any() {
            self.queue_targets();
        }
        Ok(())
    }

    fn has_outgrown_its_locations(&self) -> bool {
        let processes = self.common.system.network.processes.iter();
        let locations = processes.map(|process| process.locations.len() as u64).max().unwrap_or(0);
        self.strategy.eager
            || locations < tuning::LOCATIONS_OF_A_LARGE_PROCESS
            || self.mains[0].0.nodes() >= tuning::NODES_PER_LOCATION_FOR_REDUCTIONS * locations
    }

    fn add_local_time(&mut self) -> Result<(), Limit> {
        let Common { system, budget, .. } = self.common;
        let (nodes, tables) = (self.mains[0].0.nodes(), &self.mains[0].0.search.tables);
        let may_pay = nodes > tuning::NODES_PER_STATE_FOR_LOCAL_TIME * tables.states_in_sets()
            && nodes > tuning::NODES_PER_REDUCED_NODE * tables.reduced_nodes;
        if (may_pay || self.strategy.eager) && std::mem::take(&mut self.may_use_local_time) {
            let symmetry = &self.reductions.symmetry;
            let fits_symmetry = |references: &ReferenceClocks| {
                symmetry.as_ref().is_none_or(|it| references.columns(system.network, it).is_some())
            };
            if let Some(references) = ReferenceClocks::find(system, budget)?.filter(fits_symmetry) {
                self.add_main(Reductions {
                    references: Some(Arc::new(references)),
                    ..self.reductions.clone()
                });
            }
        }
        Ok(())
    }

    fn add_main(&mut self, reductions: Reductions) {
        let main = Member::new(self.common, self.strategy, reductions, self.question_about(None));
        self.mains.push((main, History::default()));
    }
}
