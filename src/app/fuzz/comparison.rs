//! All the checks of the engine on one case.
//!
//! The engine's default configuration is checked against the references, and everything else
//! against the default configuration. So the other configurations, the targets and the relations
//! need no oracle, and still run on a model that is too large for an oracle.

use std::ops::Range;

use pdta_reference::Ages;
use pdta_reference::model::{Atom, Model};

use super::allowance::Allowance;
use super::case::{Case, ROUNDS, Source, Tester};
use super::config::Config;
use super::counts::{Count, Counts};
use super::dice::{self, Dice};
use super::engine::Subject;
use super::features::{Feature, Mix};
use super::finding::{Finding, Halt, Skip, agree, both, skips_last};
use super::oracle::{self, Reference, STACKS};
use super::outside::Peers;
use super::{
    answers, certificates, generate, reductions, relations, stopwatches, targets, threads, walk,
};
use crate::{Prune, Stack};

/// The other configurations take turns over this many rounds.
const TURNS: u64 = 7;
/// One case in this many has a second model, in UPPAAL's syntax.
const UPPAAL_TURN: u64 = 5;
/// The number of views that one round checks: in a model built for the reductions, and in any
/// other.
const MANY_VIEWS: usize = 6;
const FEW_VIEWS: usize = 2;
/// A large model may have this percentage of the nodes that a reference is allowed.
const LARGE_PERCENT: u64 = 333;

pub(crate) struct Comparison {
    /// The one pruning to check, if not all sound ones.
    pub(crate) prune: Option<Prune>,
    /// Whether to leave out the comparisons of reachable states, which take most of the time.
    pub(crate) only_queries: bool,
    /// Whether a search that is to have several threads starts them, or does their work itself.
    pub(crate) starts_threads: bool,
    pub(crate) peers: Peers,
    pub(crate) allowance: Allowance,
}

impl Default for Comparison {
    fn default() -> Self {
        Self {
            prune: None,
            only_queries: false,
            starts_threads: false,
            peers: Peers::default(),
            allowance: Allowance::CASE,
        }
    }
}

/// A case, and what the default configuration finds under each stack mode.
struct Trial<'a> {
    comparison: &'a Comparison,
    case: &'a Case,
    subject: Subject,
    base: [(Config, Finding); 2],
}

impl Tester for Comparison {
    fn generate(&self, seed: u64, number: u64, mix: &Mix) -> Vec<Case> {
        let case = |seed, mix: &Mix| generate::case(Dice::new(&dice::bytes(seed, number)), mix);
        let has_second = number % UPPAAL_TURN == UPPAAL_TURN - 1
            && mix.allows(Feature::Uppaal)
            && !mix.demands(Feature::Uppaal);
        let second = has_second.then(|| case(!seed, &mix.clone().with(Feature::Uppaal)));
        [case(seed, mix)].into_iter().chain(second).collect()
    }

    fn adopt(&self, parsed: crate::Model) -> anyhow::Result<Case> {
        let case = Case::with_queries(&parsed)?;
        self.peers.admit(&case)?;
        Ok(case)
    }

    fn check(&self, case: &Case, rounds: Range<u64>, counts: &mut Counts) -> Result<(), Halt> {
        if case.features.contains(&Feature::Large) {
            return self.check_large(case, rounds, counts);
        }
        let mut subject = Subject::load(case, self.allowance.percent(300))?;
        if case.model.has_stopwatches() {
            let config = Config::usual(self.prune, Stack::Any, oracle::ages_of(&subject.model));
            return stopwatches::check(&subject, &config, &case.questions, rounds, counts);
        }
        let upper = match Reference::unbounded(&subject.model, &self.allowance) {
            Err(found @ Halt::Disagreement(_)) => return Err(found),
            upper => upper,
        };
        subject.reference_nodes = upper.as_ref().ok().and_then(Reference::nodes);
        subject.is_refused = matches!(upper, Err(Halt::Skipped(Skip::ReferenceRefuses)));
        let trial = Trial { comparison: self, case, base: self.base(&subject, counts)?, subject };
        let (config, finding) = &trial.base[0];
        if finding.states().is_none() {
            counts.add(Count::Fault);
        }

        let mut skip = None;
        if self.prune.is_none() {
            let quick = trial.subject.limited(self.allowance.percent(30));
            for round in rounds.clone() {
                let reduced = self.against_unreduced(case, &quick, &trial.base[1], round, counts);
                skips_last(&mut skip, reduced.map_err(|halt| halt.in_round(round)))?;
            }
        }
        if self.only_queries {
            return trial.against_queries(rounds, counts);
        }
        skips_last(&mut skip, upper.and_then(|upper| trial.against_references(&upper, counts)))?;
        skips_last(&mut skip, trial.against_reductions(counts))?;
        for round in rounds.clone() {
            let is_due = round < rounds.start + TURNS;
            let configured = if is_due { trial.against_configurations(round) } else { Ok(()) };
            skips_last(&mut skip, configured.map_err(|halt| halt.in_round(round)))?;
            skips_last(
                &mut skip,
                trial.sample(round, counts).map_err(|halt| halt.in_round(round)),
            )?;
        }
        skips_last(&mut skip, trial.against_queries(rounds, counts))?;
        let ours = (&|| config.to_string()) as &dyn Fn() -> String;
        skips_last(&mut skip, self.peers.compare(&trial.subject, (ours, finding), counts))?;
        trial.weigh_diagonals(counts);
        skip.map_or(Ok(()), |why| Err(Halt::Skipped(why)))
    }
}

impl Comparison {
    /// A large model is too large for the references, so the unreduced search serves as the oracle.
    fn check_large(
        &self,
        case: &Case,
        rounds: Range<u64>,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        let subject = Subject::load(case, self.allowance.percent(LARGE_PERCENT))?;
        let usual = Config::usual(None, Stack::Any, oracle::ages_of(&subject.model));
        let base = (usual.clone(), subject.explore_large(&usual.unreduced(), counts)?);
        subject.count(&usual, &base.1)?;
        rounds.into_iter().try_for_each(|round| {
            self.against_unreduced(case, &subject, &base, round, counts)
                .map_err(|halt| halt.in_round(round))
        })
    }

    /// Checks the reductions and the threads against the finding of a search that has listed all
    /// states.
    fn against_unreduced(
        &self,
        case: &Case,
        subject: &Subject,
        (usual, finding): &(Config, Finding),
        round: u64,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        let bytes = dice::bytes(round + ROUNDS, subject.model.edges.len() as u64);
        let dice = &mut Dice::new(&bytes);
        let mut configs = vec![usual.fully_reduced(), usual.with_random_techniques(dice)];
        // In a small model, the default search ends before it has looked for reductions.
        let is_file = matches!(case.source, Source::File(_));
        if is_file || case.features.contains(&Feature::Large) {
            configs.push(usual.clone());
        }
        let is_aimed =
            [Feature::Instants, Feature::Scratch].iter().any(|f| case.features.contains(f));
        let views = if is_aimed { MANY_VIEWS } else { FEW_VIEWS };
        for config in configs.iter().cycle().take(views.max(configs.len())) {
            reductions::check_view(subject, config, finding, dice, counts)?;
        }
        let mut questions = case.questions.clone();
        if is_aimed || is_file {
            questions.extend([(); 2].map(|()| reductions::deadlock_question(&subject.model, dice)));
        }
        if case.features.contains(&Feature::Instants) && !case.features.contains(&Feature::Large) {
            questions.extend([(); 6].map(|()| reductions::order_question(&subject.model, dice)));
        }
        for question in questions.iter().filter(|_| finding.states().is_some()) {
            reductions::check_query(subject, question, &configs, counts)?;
        }
        let asks = !case.questions.is_empty() && dice.chance(75);
        let question = asks.then(|| &case.questions[dice.below(case.questions.len())]);
        threads::check(subject, &dice.pick(&configs), question, self.starts_threads, counts)
    }

    fn base(&self, subject: &Subject, counts: &mut Counts) -> Result<[(Config, Finding); 2], Halt> {
        let [empty, any] = STACKS.map(|stack| {
            let config = Config::usual(self.prune, stack, oracle::ages_of(&subject.model));
            subject.explore_counting(&config, counts).map(|finding| (config, finding))
        });
        Ok([empty?, any?])
    }
}

impl Trial<'_> {
    fn against_references(&self, upper: &Reference, counts: &mut Counts) -> Result<(), Halt> {
        let model = &*self.subject.model;
        if oracle::ages_of(model) == Ages::Ignored {
            return self.base.iter().try_for_each(|(config, finding)| {
                upper.confirm(model, config.stack(), (&|| config.to_string(), finding))
            });
        }
        let lower = oracle::with_ages(model, upper, &self.comparison.allowance)?;
        let mut ages_matter = false;
        for (config, finding) in &self.base {
            let (stack, name) = (config.stack(), || config.to_string());
            let ignoring = Config::usual(self.comparison.prune, stack, Ages::Ignored);
            let found = self.subject.explore(&ignoring)?;
            upper.confirm(model, stack, (&|| ignoring.to_string(), &found))?;
            oracle::within(model, (&name, finding), (&|| upper.title(stack), upper.under(stack)))?;
            lower.underlie(model, stack, (&name, finding))?;
            let unvouched = oracle::beyond(finding, lower.under(stack))?;
            for state in unvouched {
                targets::witness_state(&self.subject, config, state).map_err(|halt| {
                    let least = (&|| lower.title(stack)) as &dyn Fn() -> String;
                    halt.with_note(&both(model, (least, lower.under(stack)), (&name, finding)))
                })?;
                counts.add(Count::Witness);
            }
            if let (Some(most), Some(found)) = (upper.under(stack).states(), finding.states())
                && let excluded @ [_, ..] = &Vec::from_iter(most.difference(found))[..]
            {
                certificates::exclude(&self.subject, config, excluded, counts)?;
            }
            ages_matter |= finding.states() != upper.under(stack).states();
        }
        counts.add(Count::Without(Feature::Ages, ages_matter));
        Ok(())
    }

    fn against_queries(&self, rounds: Range<u64>, counts: &mut Counts) -> Result<(), Halt> {
        let (subject, questions, (usual, finding)) =
            (&self.subject, &self.case.questions, &self.base[1]);
        if finding.states().is_none() {
            return answers::check_faulty(subject, usual, questions);
        }
        let allowance = &self.comparison.allowance;
        let decided = answers::check(subject, usual, questions, allowance, counts)?;
        let quick = subject.limited(allowance.percent(10));
        let can_be_scaled =
            self.case.fits_tchecker() && questions.iter().all(|q| q.written.is_none());
        for round in rounds.filter(|_| !decided.is_empty()) {
            let bytes = dice::bytes(!round, subject.model.edges.len() as u64);
            let dice = &mut Dice::new(&bytes);
            let one = &decided[round as usize % decided.len()];
            one.vary(&quick, dice, counts).map_err(|halt| halt.in_round(round))?;
            if can_be_scaled && dice.chance(30) {
                one.rescale(&quick, dice, counts).map_err(|halt| halt.in_round(round))?;
            }
        }
        Ok(())
    }

    fn against_reductions(&self, counts: &mut Counts) -> Result<(), Halt> {
        let subject = &self.subject;
        for (base, expected) in self.base.iter().filter(|_| subject.is_network()) {
            let reduced = base.reduced();
            for config in &reduced {
                let (name, found) =
                    (|| config.to_string(), subject.explore_counting(config, counts)?);
                agree(&subject.model, (&|| base.to_string(), expected), (&name, &found))?;
            }
            subject.count(&reduced[2], expected)?;
        }
        Ok(())
    }

    /// Checks the configurations that belong to this `round`. A few models make some configurations
    /// so slow that they would take most of a campaign's time, so only the first slow configuration
    /// runs to its end.
    fn against_configurations(&self, round: u64) -> Result<(), Halt> {
        let (quick, mut slow) = (self.subject.limited(self.comparison.allowance.percent(10)), 0);
        let all = self.base.iter().flat_map(|base| {
            base.0.variants(self.comparison.prune).into_iter().map(move |config| (base, config))
        });
        for ((base, expected), config) in all.skip((round % TURNS) as usize).step_by(TURNS as usize)
        {
            let found = match quick.explore(&config) {
                Err(Halt::Skipped(Skip::TooLargeForEngine)) => {
                    slow += 1;
                    if slow > 1 {
                        continue;
                    }
                    self.subject.explore(&config)?
                }
                found => found?,
            };
            let (base, name) = (|| base.to_string(), || config.to_string());
            agree(&self.subject.model, (&base, expected), (&name, &found))?;
        }
        if slow > 1 { Err(Halt::Skipped(Skip::TooLargeToTryAll)) } else { Ok(()) }
    }

    /// The checks that have too many forms to try them all: targets and relations.
    fn sample(&self, round: u64, counts: &mut Counts) -> Result<(), Halt> {
        let model = &*self.subject.model;
        let size = model.edges.iter().map(|edge| 1 + edge.guard.len()).sum::<usize>();
        let bytes = dice::bytes(round, size as u64);
        let dice = &mut Dice::new(&bytes);
        for (base, expected) in &self.base {
            let config = base.random(self.comparison.prune, self.subject.is_network(), dice);
            targets::check(&self.subject, &config, expected, dice, counts)?;
        }

        let (base, expected) = &self.base[dice.below(2)];
        if self.case.fits_tchecker() {
            self.against_relation(base, expected, dice, counts)?;
        }
        if round % 8 == 4 {
            // This is the search behind DOT and the explorer.
            let config = base.recorded();
            let found = self.subject.explore(&config)?;
            agree(model, (&|| base.to_string(), expected), (&|| config.to_string(), &found))?;
            targets::check(&self.subject, &config, expected, dice, counts)?;
        }
        if round.is_multiple_of(8) && oracle::ages_of(model) == Ages::Ignored {
            self.against_other_searches(base, expected).or_else(|halt| match halt {
                Halt::Skipped(Skip::TooLargeForReference | Skip::ReferenceRefuses) => Ok(()),
                _ => Err(halt),
            })?;
        }
        Ok(())
    }

    fn against_relation(
        &self,
        base: &Config,
        expected: &Finding,
        dice: &mut Dice,
        counts: &mut Counts,
    ) -> Result<(), Halt> {
        let config = base.random(self.comparison.prune, self.subject.is_network(), dice);
        let relation = relations::related(&self.subject.model, dice);
        let mut related = || {
            let subject = self.subject.sibling(relation.model.clone())?;
            let expected = relation.translate(expected);
            let (base, name) = (|| format!("{base}, before the change"), || config.to_string());
            agree(&subject.model, (&base, &expected), (&name, &subject.explore(&config)?))?;
            targets::check(&subject, &config, &expected, dice, counts)
        };
        match related() {
            // Lowering a clock also copies it to its twins, so the changed model may have no finite
            // clock bounds, and the engine may refuse it.
            Ok(()) | Err(Halt::Skipped(Skip::Refused)) => Ok(()),
            Err(halt) => {
                Err(halt
                    .with_note(&format!("This is after {}:\n{}", relation.change, relation.model)))
            }
        }
    }

    /// An explicit stack checks the summaries that the engine and both references rest on.
    /// `--engine rules` checks the way from the parsed model to the reference's.
    fn against_other_searches(&self, base: &Config, expected: &Finding) -> Result<(), Halt> {
        let (model, name) = (&*self.subject.model, || base.to_string());
        let explicit = Reference::bounded(model, Ages::Ignored, 4, &self.comparison.allowance)?;
        explicit.underlie(model, base.stack(), (&name, expected))?;
        let rules = base.on_rules();
        agree(model, (&name, expected), (&|| rules.to_string(), &self.subject.explore(&rules)?))
    }

    /// Counts whether removing the diagonals changes the reachable states.
    fn weigh_diagonals(&self, counts: &mut Counts) {
        if !self.case.features.contains(&Feature::Diagonals) || !self.case.fits_tchecker() {
            return;
        }
        let mut plain = Model::clone(&self.subject.model);
        walk::conjunctions(&mut plain, &mut |all| all.retain(|a| !matches!(a, Atom::Diagonal(..))));
        let (config, with) = &self.base[1];
        let without = self.subject.sibling(plain).and_then(|subject| subject.explore(config));
        let differs = without.is_ok_and(|without| without.states() != with.states());
        counts.add(Count::Without(Feature::Diagonals, differs));
    }
}
