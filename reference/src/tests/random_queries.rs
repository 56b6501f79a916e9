//! The ways to answer a query agree with each other on seeded random models.

use std::sync::Arc;

use quickcheck::Gen;

use super::fairness::{fair, fair_processes};
use super::random::{below, for_random_models, formula, random_runs};
use super::*;
use crate::model::Comparison::{Eq, Gt, Lt};
use crate::model::Stack::Shared;
use crate::query::{Extremum, Measure, Query};
use crate::{Extent, Reply, Run, Settings, Witness, answer_queries, check_growth, check_witness};

fn replies(model: &Model, queries: &[Query], settings: Settings) -> Option<Vec<Reply>> {
    let replies =
        answer_queries(model, queries, settings, |progress| progress.nodes > 10_000).ok()?;
    (!replies.contains(&Reply::Stopped)).then_some(replies)
}

fn settings(g: &mut Gen) -> Settings {
    let ages = *g.choose(&[Ages::Ignored, Ages::Ignored, Ages::Enforced]).unwrap();
    Settings { non_zeno: below(g, 2) == 0, ..Settings::new(ages) }
}

#[test]
fn zones_and_regions_agree() {
    for_random_models(300, |model, g| {
        let (f, settings) = (formula(g, 2), settings(g));
        let queries = [
            Query::Possibly(f.clone()),
            Query::Repeatedly(f.clone()),
            fair_processes(Query::Repeatedly(f.clone())),
            Query::Bounds(Extremum::Sup, f, vec![Measure::depth(Shared), Measure::Int(n())]),
        ];
        let Some(on_regions) = replies(model, &queries, settings) else { return false };
        let Some(on_zones) = replies(model, &queries, Settings { zones: true, ..settings }) else {
            return false;
        };
        for ((query, a), b) in queries.iter().zip(on_regions).zip(on_zones) {
            let is_open = a == Reply::Open || b == Reply::Open;
            assert!(a == b || is_open, "{a:?}, {b:?} for {} in\n{model}", model.query_text(query));
        }
        true
    });
}

#[test]
fn a_bound_is_where_comparisons_with_it_turn() {
    for_random_models(300, |model, g| {
        let (f, x, settings) = (formula(g, 1), below(g, 3), Settings::new(Ages::Ignored));
        let (extremum, beyond, inward) =
            *g.choose(&[(Extremum::Sup, Gt, -1), (Extremum::Inf, Lt, 1)]).unwrap();
        let query = [Query::Bounds(extremum, f.clone(), vec![Measure::Clock(Cell::first(x))])];
        let Some(reply) = replies(model, &query, settings) else { return false };
        let expected = match reply[0] {
            Reply::Bounds(ref extents) => match extents[0] {
                Extent::Bound { value, attained } => {
                    vec![
                        (beyond, value, false),
                        (Eq, value, attained),
                        (beyond, value + inward, true),
                    ]
                }
                Extent::Unbounded => vec![(Gt, 15, true)],
            },
            _ => vec![(Gt, -1, false)],
        };
        let each =
            expected.iter().map(|&(op, k, _)| Query::Possibly(both(f.clone(), reads(x, op, k))));
        let on_zones = Settings { zones: true, ..settings };
        let Some(found) = replies(model, &Vec::from_iter(each), on_zones) else { return false };
        let expected = Vec::from_iter(expected.iter().map(|each| Reply::Verdict(each.2)));
        assert_eq!(found, expected, "{reply:?} for {} in\n{model}", model.query_text(&query[0]));
        true
    });
}

#[test]
fn what_a_concrete_run_meets_is_reachable() {
    for_random_models(300, |model, g| {
        let (settings, formulas) = (settings(g), [formula(g, 2), Formula::Deadlock]);
        let sides = Vec::from_iter(formulas.iter().flat_map(|f| [f.clone(), f.negated()]));
        let queries = Vec::from_iter(sides.iter().cloned().map(Query::Possibly));
        let Some(found) = replies(model, &queries, settings) else { return false };
        // Past a lost age, a run may meet a fault that the search did not.
        if found.contains(&Reply::Open) {
            return true;
        }
        for run in random_runs(model, settings.ages, g) {
            for (f, reply) in sides.iter().zip(&found) {
                assert!(
                    !run.holds(f).unwrap() || *reply == Reply::Verdict(true),
                    "{f:?} in\n{model}"
                );
            }
        }
        true
    });
}

/// A random run, which is often marked as a lasso.
fn random_witness(model: &Arc<Model>, ages: Ages, g: &mut Gen) -> Witness {
    let mut witness = Witness::new(vec![0; model.processes.len()], Vec::new());
    let mut run = Run::new(Arc::clone(model), &witness.initial, ages).unwrap();
    let mut states = Vec::new();
    for _ in 0..below(g, 40) {
        let (delay, mut next) = (time(below(g, 4) as i64, 2), run.clone());
        let Some(edges) = g.choose(&run.candidates().unwrap()).cloned() else { break };
        if next.delay(&delay).and_then(|()| next.step(&edges)).is_ok() {
            states.push(std::mem::replace(&mut run, next).state().clone());
            witness.steps.push((delay, edges));
        }
    }
    Witness { loop_start: states.iter().rposition(|state| state == run.state()), ..witness }
}

#[test]
fn an_accepted_run_has_the_verdict_of_the_regions() {
    let accepted = std::cell::Cell::new([0; 2]);
    for_random_models(300, |model, g| {
        let (f, settings, model) = (formula(g, 1), settings(g), &Arc::new(model.clone()));
        let measure =
            [Measure::depth(Shared), Measure::Clock(Cell::first(X))][below(g, 4).min(1)].clone();
        let queries = [
            Query::Bounds(Extremum::Sup, f.clone(), vec![measure.clone()]),
            Query::Eventually(f.clone()),
            Query::LeadsTo(formula(g, 1), f.clone()),
            Query::Repeatedly(f.clone()),
            fair_processes(Query::Eventually(f.clone())),
            fair(Query::Eventually(f.clone()), Some(formula(g, 0)), formula(g, 0)),
        ];
        let Some(found) = replies(model, &queries, settings) else { return false };
        let (Settings { ages, non_zeno, .. }, mut counts) = (settings, accepted.get());
        for witness in (0..4).map(|_| random_witness(model, ages, g)) {
            let mut shown = vec![
                check_growth(model, &witness, &f, &measure, ages, &|| false)
                    .map(|()| Reply::Bounds(vec![Extent::Unbounded])),
            ];
            shown.extend(queries[1..].iter().map(|query| {
                let shown = check_witness(model, &witness, query, ages, non_zeno, &|| false);
                shown.map(|shown| Reply::Verdict(shown.satisfied))
            }));
            for ((query, shown), reply) in queries.iter().zip(shown).zip(&found) {
                let (Ok(shown), text) = (shown, model.query_text(query)) else { continue };
                assert!(
                    shown == *reply || *reply == Reply::Open,
                    "{witness:?}: {text} in\n{model}"
                );
                counts[usize::from(witness.loop_start.is_some())] += 1;
            }
        }
        accepted.set(counts);
        true
    });
    assert!(accepted.get().iter().all(|&count| count > 50), "{accepted:?}");
}
