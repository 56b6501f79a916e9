//! The searches agree with each other, and with concrete runs, on seeded random models.

use super::random::{for_random_models, random_runs, too_large};
use super::*;
use crate::Run;
use crate::answer::answer;
use crate::graph::{Graph, GraphOptions, Node};
use crate::point::Point;
use crate::region::search;

#[test]
fn regions_and_rules_agree() {
    for_random_models(1000, |model, _| {
        match (region(model, Ages::Ignored, too_large), rules(model, Ages::Ignored, too_large)) {
            (Ok(a), _) | (_, Ok(a)) if !a.complete => return false,
            (Ok(a), Ok(b)) => {
                assert_eq!((a.empty_stack, a.any_stack), (b.empty_stack, b.any_stack), "{model}");
            }
            (Err(Error::Fault(_)), Err(Error::Fault(_))) => {}
            (Err(Error::Refused(_)), Err(Error::Refused(_))) => return false,
            other => panic!("{other:?} on\n{model}"),
        }
        true
    });
}

#[test]
fn summaries_find_what_an_explicit_stack_finds() {
    for_random_models(1000, |model, _| {
        let Ok(summarised) = region(model, Ages::Ignored, too_large) else { return false };
        if !summarised.complete {
            return false;
        }
        let explicit = bounded(model, Ages::Ignored, 5, |_| false).unwrap();
        assert!(explicit.empty_stack.is_subset(&summarised.empty_stack), "{model}");
        assert!(explicit.any_stack.is_subset(&summarised.any_stack), "{model}");
        if !explicit.bound_hit {
            assert_eq!(explicit.empty_stack, summarised.empty_stack, "{model}");
            assert_eq!(explicit.any_stack, summarised.any_stack, "{model}");
        }
        true
    });
}

fn point_of(run: &Run) -> Point {
    let clocks = [&[time(0, 1)], run.clocks()].concat();
    let rank = |x: &Time| clocks.iter().filter(|y| y.fract() < x.fract()).count();
    Point(clocks.iter().map(|x| (x.to_integer().try_into().unwrap(), rank(x))).collect())
}

#[test]
fn concrete_runs_stay_in_the_regions_found() {
    for_random_models(1000, |model, g| {
        let checked =
            answer(model, Ages::Ignored, None, too_large, |unfolding, precisions, answer| {
                let mut graph = Graph::new(unfolding, precisions, GraphOptions::default());
                let reached = search(&mut graph, answer)?;
                let controls =
                    Vec::from_iter(reached.iter().map(|&(_, node)| graph.nodes[node].control));
                if !unfolding.frontier(&controls).is_empty() {
                    return Ok(());
                }
                for run in random_runs(model, Ages::Ignored, g) {
                    let control = unfolding
                        .control_states
                        .iter()
                        .position(|p| p.state == *run.state())
                        .unwrap();
                    let node =
                        graph.arrive(Node { control, held: Vec::new(), clocks: point_of(&run) })?
                            [0];
                    let empty = run.depth() == 0;
                    let found = reached.iter().any(|(r, n)| *n == node && r.is_none() == empty);
                    assert!(found, "{run:?} in\n{model}");
                }
                Ok(())
            });
        checked.is_ok_and(|answer| answer.complete)
    });
}

#[test]
fn concrete_runs_with_ages_stay_in_the_states_found() {
    for_random_models(1000, |model, g| {
        // No random run is long enough to outgrow this stack.
        let found = bounded(model, Ages::Enforced, 12, |progress| progress.nodes > 300);
        let Some(found) = found.ok().filter(|found| found.complete) else { return false };
        for run in random_runs(model, Ages::Enforced, g) {
            let states = if run.depth() == 0 { &found.empty_stack } else { &found.any_stack };
            assert!(states.contains(run.state()), "{run:?} in\n{model}");
        }
        true
    });
}
