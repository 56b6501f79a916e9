use pdta::Technique::RandomWalks;
use pdta::{Limit, Verdict};

use crate::support::{check_both, copies, fischer, model, only, seeking, steps};

/// The target lies 60 steps deep, among `2^24` states, and most runs get there.
fn deep(last_step: &str) -> String {
    let switch = "process:P$
        location:P$:off{initial:}
        location:P$:on
        edge:P$:off:on:e{provided: n<60 : do: n=n+1}
        edge:P$:on:off:e{provided: n<60 : do: n=n+1}";
    format!(
        "system:deep\nevent:e\nint:1:0:60:0:n\n{}process:W
        location:W:w{{initial:}}
        location:W:goal{{labels: goal}}
        edge:W:w:goal:e{{provided: n==60 : do: {last_step}}}",
        copies(24, switch)
    )
}

#[test]
fn a_walk_finds_a_target_that_is_too_deep_for_the_search() {
    let check = |techniques: &[_]| {
        let mut options = seeking(&["goal"], only(techniques));
        options.max_nodes = Some(20_000);
        pdta::check(&model(&deep("n=0")), &options).unwrap()
    };
    let outcome = check(&[RandomWalks]);
    assert_eq!((outcome.verdict, steps(&outcome)), (Some(Verdict::Reachable), 61));
    assert_eq!(outcome.techniques, [RandomWalks]);
    assert_eq!(format!("{:?}", check(&[RandomWalks]).witness), format!("{:?}", outcome.witness));
    assert_eq!(check(&[]).stopped, Some(Limit::Nodes));
}

#[test]
fn a_walk_never_passes_a_fault() {
    let mut options = seeking(&["goal"], only(&[RandomWalks]));
    options.max_nodes = Some(20_000);
    let verdict = pdta::check(&model(&deep("n=n+1")), &options).map(|outcome| outcome.verdict);
    assert!(
        matches!(verdict, Ok(Some(Verdict::Unknown)) | Err(pdta::Error::Fault(_))),
        "{verdict:?}"
    );
}

#[test]
fn walks_change_no_proof_and_no_count() {
    let (outcome, plain) = check_both(&fischer(5), &seeking(&["in1", "in2"], only(&[RandomWalks])));
    assert_eq!((outcome.verdict, outcome.nodes), (Some(Verdict::Unreachable), plain));
    assert!(outcome.techniques.is_empty() && !outcome.is_count_partial);
}
