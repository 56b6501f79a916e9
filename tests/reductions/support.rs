//! Models of any size, and searches with and without reductions.

use pdta::{Answer, Error, Model, Options, Outcome, Satisfaction, Target, Technique, Verdict};

/// `part` once for each `$` from 1 to `count`.
pub fn copies(count: usize, part: &str) -> String {
    (1..=count).map(|at| part.replace('$', &at.to_string()) + "\n").collect()
}

pub fn model(text: &str) -> Model {
    Model::parse("model", text).unwrap()
}

pub fn fischer(count: usize) -> String {
    let process = "process:P$
        clock:1:x$
        location:P$:idle{initial:}
        location:P$:asks{invariant: x$<=10}
        location:P$:waits
        location:P$:inside{labels: in$}
        edge:P$:idle:asks:e{provided: id==0 : do: x$=0}
        edge:P$:asks:waits:e{provided: x$<=10 : do: x$=0; id=$}
        edge:P$:waits:asks:e{provided: id==0 : do: x$=0}
        edge:P$:waits:inside:e{provided: x$>10 && id==$}
        edge:P$:inside:idle:e{do: id=0}";
    format!("system:fischer\nevent:e\nint:1:0:{count}:0:id\n{}", copies(count, process))
}

/// With witnesses, and with no reduction but `techniques`.
pub fn only(techniques: &[Technique]) -> Options {
    let mut options = Options::default().without_reductions();
    options.guidance = techniques.contains(&Technique::Guidance);
    options.symmetry = techniques.contains(&Technique::Symmetry);
    options.local_time = techniques.contains(&Technique::LocalTime);
    options.slicing = techniques.contains(&Technique::Slicing);
    options.dead_variables = techniques.contains(&Technique::DeadVariables);
    options.path_compression = techniques.contains(&Technique::PathCompression);
    options.partial_order = techniques.contains(&Technique::PartialOrder);
    options.random_walks = techniques.contains(&Technique::RandomWalks);
    options.active_clocks = techniques.contains(&Technique::ActiveClocks);
    options.convex_hull = techniques.contains(&Technique::ConvexHull);
    options.witness = true;
    options
}

pub fn seeking(labels: &[&str], mut options: Options) -> Options {
    options.target = Some(Target::labels(labels.iter().copied()));
    options
}

fn unreduced(options: &Options) -> Options {
    options.clone().without_reductions()
}

/// The outcome under `options`, and the nodes of an unreduced search, which has to agree with it.
#[track_caller]
pub fn check_both(text: &str, options: &Options) -> (Outcome, u64) {
    let model = model(text);
    let [reduced, plain] =
        [options, &unreduced(options)].map(|it| pdta::check(&model, it).unwrap());
    assert_eq!((reduced.verdict, reduced.complete), (plain.verdict, plain.complete));
    assert_eq!(plain.techniques, []);
    assert!(options.target.is_some() || !reduced.is_count_partial);
    if plain.complete && reduced.is_count_partial {
        assert!(reduced.discrete_states <= plain.discrete_states);
    } else if plain.complete {
        assert_eq!(reduced.discrete_states, plain.discrete_states);
        assert_eq!(reduced.locations, plain.locations);
    }
    assert_eq!(matches!(reduced.witness, Some(Ok(_))), reduced.verdict == Some(Verdict::Reachable));
    (reduced, plain.nodes)
}

/// The answers under `options`, with which an unreduced search has to agree.
#[track_caller]
pub fn query_both(text: &str, queries: &[&str], options: &Options) -> Vec<Answer> {
    let model = model(text);
    let [reduced, plain] =
        [options, &unreduced(options)].map(|it| pdta::query(&model, queries, it).unwrap());
    let facts = |answer: &Answer| {
        let values: Vec<_> = answer.values.iter().map(|it| (it.bound, it.attained)).collect();
        (answer.verdict, values, answer.witness.as_ref().map(Result::is_ok))
    };
    for (reduced, plain) in reduced.iter().zip(&plain) {
        assert_eq!(facts(reduced), facts(plain), "{}", reduced.query);
        assert_ne!(reduced.verdict, Satisfaction::Unknown);
        assert!(!matches!(reduced.witness, Some(Err(_))), "{}", reduced.query);
    }
    reduced
}

pub fn steps(outcome: &Outcome) -> usize {
    outcome.witness.as_ref().unwrap().as_ref().unwrap().steps().len()
}

/// The nodes that [`after_warm_up`] adds to a search.
pub const WARM_UP_NODES: u64 = 600;

/// A network with the event `e` and the declarations of `rest`. Nothing in it moves before a further
/// process has counted for so long that the search has taken up its reductions.
pub fn after_warm_up(rest: &str) -> String {
    format!(
        "system:s
        event:e
        int:1:0:{WARM_UP_NODES}:1:count
        process:WarmUp
        location:WarmUp:counting{{initial: : committed:}}
        location:WarmUp:over
        edge:WarmUp:counting:counting:e{{provided: count<{WARM_UP_NODES} : do: count=count+1}}
        edge:WarmUp:counting:counting:e{{provided: count<{WARM_UP_NODES} : do: count=1+count}}
        edge:WarmUp:counting:over:e{{provided: count=={WARM_UP_NODES}}}
        {rest}"
    )
}

/// Like [`after_warm_up`] in UPPAAL's language, for the `processes` that `rest` declares.
pub fn uppaal_after_warm_up(rest: &str, processes: &str) -> String {
    format!(
        "int[0,{WARM_UP_NODES}] count = 1;
        process WarmUp() {{
            state counting, over; commit counting; init counting;
            trans counting -> counting {{ guard count < {WARM_UP_NODES}; assign count++; }},
                counting -> counting {{ guard count < {WARM_UP_NODES}; assign count += 1; }},
                counting -> over {{ guard count == {WARM_UP_NODES}; }};
        }}
        {rest}
        system WarmUp, {processes};"
    )
}

/// Whether `query` holds, which a search with `technique` alone has to say as the unreduced one does.
#[track_caller]
pub fn holds(text: &str, query: &str, technique: Technique) -> bool {
    query_both(text, &[query], &only(&[technique]))[0].verdict == Satisfaction::Satisfied
}

/// The messages for the fault of a model under `technique`: that of a search for an answer, and that of
/// the run to the fault. The first may name no value that the second does not have.
#[track_caller]
pub fn fault(text: &str, technique: Technique) -> (String, String) {
    let (model, options) = (model(text), only(&[technique]));
    let Err(Error::Fault(searched)) = pdta::query(&model, &["E<> count == 0"], &options) else {
        panic!("the fault is missed in {text}");
    };
    let replayed = pdta::find_fault(&model, &options).unwrap().unwrap().error.to_string();
    let values = |message: &str| -> Vec<String> {
        let state = message.lines().find(|line| line.contains("from state")).unwrap();
        state.split(' ').filter(|word| word.contains('=')).map(String::from).collect()
    };
    let true_values = values(&replayed);
    assert!(values(&searched).iter().all(|it| true_values.contains(it)), "{searched}\n{replayed}");
    (searched, replayed)
}

/// Without a target, `check` has to count every state, also where `technique` would drop some.
#[track_caller]
pub fn exact_states(text: &str, technique: Technique) -> u64 {
    let (outcome, _) = check_both(text, &only(&[technique]));
    assert!(outcome.complete && !outcome.is_count_partial);
    outcome.discrete_states
}
