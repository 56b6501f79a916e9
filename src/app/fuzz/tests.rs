//! Short seeded campaigns, and checks that the fuzzer can fail.

use std::collections::BTreeSet;

use clap::ValueEnum;
use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult};

use super::allowance::Allowance;
use super::campaign::{Campaign, Summary};
use super::case::{Case, Tester};
use super::comparison::Comparison;
use super::config::Config;
use super::counts::{Count, Reply};
use super::dice::{self, Dice};
use super::engine::Subject;
use super::fault::Fault;
use super::features::{Feature, Mix};
use super::finding::{Finding, Halt, agree};
use super::generate;
use super::shrink::{check_bytes, shrink};
use crate::app::shard::Shard;
use crate::base::Limit;
use crate::{Prune, Stack};

/// Leaves the larger models to campaigns on an optimised build.
fn quick(prune: Option<Prune>) -> Comparison {
    Comparison { prune, allowance: Allowance::CASE.percent(10), ..Comparison::default() }
}

fn campaign<'a>(tester: &'a Comparison, mix: Mix, seed: u64, cases: u64) -> Campaign<'a> {
    Campaign { tester, mix, seed, cases: 0..cases, shard: Shard::default(), jobs: 1 }
}

fn clean_run(campaign: &Campaign) -> Summary {
    let (summary, failure) = campaign.run(&|| true);
    if let Some((number, failure)) = failure {
        panic!("case {number}: {}", shrink(campaign.tester, failure, &|| false));
    }
    summary
}

/// One location with a loop for each of `actions`, and an integer `n` that is 0.
fn loops(actions: &[&str]) -> Subject {
    let edges =
        String::from_iter(actions.iter().map(|action| format!("edge:P:q:q:e{{do: {action}}}\n")));
    let text = format!(
        "system:s\nevent:e\nclock:1:x\nint:1:0:1:0:n\nint:2:0:1:0:v\nprocess:P\nlocation:P:q{{initial:}}\n{edges}"
    );
    Subject::load(&Case::of_file(crate::Model::parse("test", &text).unwrap()), Allowance::CASE)
        .unwrap()
}

fn usual() -> Config {
    Config::usual(None, Stack::Any, pdta_reference::Ages::Ignored)
}

#[test]
fn the_engine_agrees_with_the_references_on_any_bytes() {
    #[derive(Clone, Debug)]
    struct Bytes(Vec<u8>);
    impl Arbitrary for Bytes {
        fn arbitrary(g: &mut Gen) -> Self {
            Self(Vec::arbitrary(g))
        }
    }
    let property = |Bytes(bytes)| {
        check_bytes(&bytes).map_or_else(TestResult::error, |()| TestResult::passed())
    };
    let mut quickcheck = QuickCheck::new().rng(Gen::from_size_and_seed(600, 1)).tests(40);
    quickcheck.quickcheck(property as fn(Bytes) -> TestResult);
}

#[test]
fn diagonals_and_ages_change_many_answers() {
    for feature in [Feature::Diagonals, Feature::Ages] {
        let others = [
            Feature::Queries,
            Feature::Uppaal,
            Feature::Cycles,
            Feature::Symmetry,
            Feature::Loose,
            Feature::Instants,
            Feature::Large,
        ];
        let summary =
            clean_run(&campaign(&quick(None), Mix::new(&[feature], &others).unwrap(), 1, 40));
        assert!(summary.skips() <= 10 && summary.counts.get(Count::Witness) > 40, "{summary:?}");
        assert!(summary.counts.get(Count::Without(feature, true)) > 4, "{summary:?}");
    }
}

#[test]
fn liveness_queries_get_both_verdicts() {
    let mix = Mix::new(&[Feature::Cycles], &[Feature::Uppaal, Feature::Networks]).unwrap();
    let summary = clean_run(&campaign(&quick(None), mix, 1, 60));
    for reply in [Reply::Satisfied, Reply::Violated] {
        let is_counted =
            |count| matches!(count, Count::Query(kind, r) if r == reply && kind.contains("Zeno"));
        let queries: u64 =
            summary.counts.iter().filter(|&(count, _)| is_counted(count)).map(|(_, n)| n).sum();
        assert!(queries >= 8, "{summary:?}");
    }
}

#[test]
fn symmetric_networks_are_reduced_and_certified() {
    let summary =
        clean_run(&campaign(&quick(None), Mix::new(&[Feature::Symmetry], &[]).unwrap(), 1, 15));
    for count in [Count::Reduced("symmetry"), Count::Certificate, Count::With(Feature::Uppaal)] {
        assert!(summary.counts.get(count) >= 3, "{count:?} in {summary:?}");
    }
}

#[test]
fn each_reduction_takes_effect_in_the_models_that_are_built_for_it() {
    let mix = Mix::new(&[Feature::Instants, Feature::Scratch], &[Feature::Ages]).unwrap();
    let tester = Comparison { only_queries: true, starts_threads: true, ..quick(None) };
    let summary = clean_run(&campaign(&tester, mix, 1, 12));
    for name in ["slicing", "dead variables", "path compression", "partial order", "active clocks"]
    {
        assert!(summary.counts.get(Count::Reduced(name)) >= 10, "{name} in {summary:?}");
    }
    assert!(summary.counts.get(Count::Threads) >= 10, "{summary:?}");
}

/// The engine is asked `written` where the reference is asked the stored query.
#[test]
fn a_wrong_verdict_or_bound_is_caught() {
    for (stored, written) in [
        ("E<> x > 2", "E<> x > 1"),
        ("sup: x", "sup{x < 2}: x"),
        ("sup: stack.depth", "inf: stack.depth"),
        ("E[]<> P.q", "E[]<> x > 2"),
    ] {
        let text = format!(
            "system:s\nevent:e\nclock:1:x\nprocess:P\nlocation:P:q{{initial: : invariant: x<=2}}\n\
             edge:P:q:q:e{{do: x=0}}[push:a]\n# query: {stored}\n"
        );
        let mut case = quick(None).adopt(crate::Model::parse("test", &text).unwrap()).unwrap();
        assert!(Summary::default().check(&quick(None), case.clone()).is_none(), "{stored}");
        case.questions[0].written = Some(written.into());
        let failure = Summary::default().check(&quick(None), case).expect(written);
        assert_eq!(failure.disagreement.what, "the answers to a query differ");
    }
}

#[test]
fn a_saved_case_keeps_its_queries_in_every_format() {
    let (tester, mut formats) = (quick(None), BTreeSet::new());
    for case in (0..30).flat_map(|number| tester.generate(1, number, &Mix::default())) {
        let parsed = crate::Model::parse("saved", &case.annotated("pdta fuzz --seed 1")).unwrap();
        let read = tester.adopt(parsed).unwrap();
        let kinds =
            |case: &Case| Vec::from_iter(case.questions.iter().map(|question| question.kind()));
        assert!(kinds(&case).iter().all(|kind| kinds(&read).contains(kind)), "{:?}", kinds(&read));
        formats.insert(read.syntax().extension());
    }
    assert_eq!(formats, ["tck", "xml", "xta"].into());
}

#[test]
fn naive_pruning_is_caught_and_shrunk() {
    let tester = quick(Some(Prune::Naive));
    let mut sizes = [4, 9, 11].map(|seed| {
        let mix = Mix::default().without(&[Feature::Queries, Feature::Uppaal]);
        let (_, failure) = campaign(&tester, mix, seed, 200).run(&|| true);
        let case = shrink(&tester, failure.expect("it is caught").1, &|| false).case;
        assert!(Summary::default().check(&tester, case.clone()).is_some());
        assert!(quick(None).check(&case, 0..1, &mut Default::default()).is_ok());
        case.model.edges.len()
    });
    sizes.sort_unstable();
    assert!(sizes[1] <= 6, "{sizes:?}");
}

#[test]
fn threads_and_shards_only_divide_the_work() {
    let tester = quick(None);
    let usual = || campaign(&tester, Mix::default(), 7, 12);
    let whole = clean_run(&usual());
    assert_eq!(clean_run(&Campaign { jobs: 3, ..usual() }), whole);
    let [mut first, second] = ["1/2", "2/2"]
        .map(|shard| clean_run(&Campaign { shard: shard.parse().unwrap(), ..usual() }));
    assert_eq!((first.cases, second.cases), (6, 6));
    first.counts.absorb(second.counts);
    assert_eq!(first.counts, whole.counts);
}

#[test]
fn two_faults_agree_only_if_runs_meet_both_kinds() {
    let actions = ["n=1/n", "n=2", "v[n+2]=0", "x=n-1", "n=(n+2)*9223372036854775807"];
    let faults = actions.map(|action| loops(&[action]).explore(&usual()).unwrap());
    let agrees = |subject: &Subject, a: &Finding, b: &Finding| {
        agree(&subject.model, (&String::new, a), (&String::new, b)).is_ok()
    };
    for (a, b) in (0..actions.len()).flat_map(|a| (0..actions.len()).map(move |b| (a, b))) {
        assert_eq!(agrees(&loops(&[actions[a]]), &faults[a], &faults[b]), a == b, "{a} {b}");
        assert!(agrees(&loops(&[actions[a], actions[b]]), &faults[a], &faults[b]), "{a} {b}");
    }
    let nameless = Finding::Fault(Fault::told("something else".into()));
    assert!(!agrees(&loops(&["n=2"]), &nameless, &nameless));
}

#[test]
fn an_overflow_or_a_search_far_past_the_reference_is_no_skip() {
    let fails = |reference_nodes, limit| {
        let subject = Subject { reference_nodes, ..loops(&[]) };
        matches!(subject.stopped(&usual(), limit), Halt::Disagreement(_))
    };
    assert!(fails(None, Limit::Overflow) && fails(Some(20), Limit::Nodes));
    assert!(!fails(None, Limit::Nodes) && !fails(Some(20_000), Limit::Nodes));
}

fn texts(mix: &Mix, cases: u64) -> BTreeSet<String> {
    (0..cases).map(|n| generate::case(Dice::new(&dice::bytes(1, n)), mix).document().text).collect()
}

#[test]
fn the_generator_writes_the_whole_language() {
    let all = texts(&Mix::default(), 700);
    assert_eq!(all.len(), 700);
    let extras = "[push:,[pop:a],[pop:a<=, && a,sync:,?,int:2,clock:2,(if ,while ,local , else ,\
                  invariant:,committed:,urgent:,x=y,=1+y,=y-1,x=x-1,x-y<,x!=,[push:a(,(_, || ,!((,\
                  :32767:,clock:1:x1,E<> ,A[] ,sup{,inf{,E[] ,A<> , --> ,E[]<> ,deadlock,stack.top";
    let plain = String::from_iter(texts(&Mix::default().without(Feature::value_variants()), 200));
    for part in extras.split(',') {
        assert!(all.iter().any(|text| text.contains(part)), "no model has {part}");
        assert!(!plain.contains(part), "a plain model has {part}");
    }
}

#[test]
fn the_generator_writes_uppaal_with_all_its_forms() {
    let all = String::from_iter(texts(&Mix::default().with(Feature::Uppaal), 400));
    let forms = "<nta>,process T0(,urgent chan,broadcast chan,chan priority,P < Q,select s,] me,&p0,\
                 clock own0,typedef struct,void f,return ,forall (,sum (, do {,/* [push:,\"comments\">[pop:";
    for part in forms.split(',') {
        assert!(all.contains(part), "no model has {part}");
    }
}
