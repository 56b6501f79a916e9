//! The zones that are shown, against the clock values that runs have.

use super::{SMALL, User, bundled, inline};
use crate::base::Bound;
use crate::evidence::graph::Record;
use crate::evidence::graph::constraints::bound;
use crate::search::NodeId;
use crate::{Options, Satisfaction};

/// Both pushes join one root, which has the zone of the first. Only the second leads to `done`.
const TWO_CALLERS: &str = "location:P:a{initial:}\nlocation:P:f{urgent:}\nlocation:P:done{urgent:}
    edge:P:a:f:e{provided: x>=60}[push:first]\nedge:P:a:f:e{provided: x<=4}[push:second]
    edge:P:f:done:e[pop:second]";

#[test]
fn a_return_does_not_show_the_zone_of_another_caller() {
    let mut user = inline(TWO_CALLERS, Options::default());
    user.keys("/done\n6").sees("depends on the caller").misses("60").snapshot("zone_of_a_return");
    user.keys("\x1b/f\n6").sees("(for the first caller)");
    user.keys("/done x>50\n").sees("✗ violated").sees("E<> P.done && x > 50");

    let mut csv = Vec::new();
    user.explorer().record().write_csv(&mut csv).unwrap();
    let csv = String::from_utf8(csv).unwrap();
    assert!(csv.contains("P:done,i=0,depends on the caller,"), "{csv}");
}

#[test]
fn find_knows_the_values_that_pruning_drops() {
    let edges = "location:P:a{initial: : invariant: x<=90}\nlocation:P:done{urgent:}
        edge:P:a:done:e{provided: x<=4}\nedge:P:a:done:e{provided: x>=60}";
    let mut user = inline(edges, Options::default());
    user.keys("j6").sees("(also covers other values)");
    user.keys("/done x>50\n").sees("✓ satisfied").keys("\n").sees("x = 60");
    user.keys("/n1 x>50\n").sees("Runs may still have such");
}

/// `E<>` of the discrete state of `node` and of each finite bound of its zone, or just below.
fn corners(record: &Record, node: NodeId) -> Vec<String> {
    let (network, zone) = (record.network(), record.zone(node).zone);
    let state = network.unpack(record.packed(record.node(node).state));
    let values =
        (0..).zip(&state.integers).map(|(at, v)| format!("{} == {v}", network.cell_name(at)));
    let state: Vec<_> =
        state.locations.iter().map(|&id| network.query_name(id)).chain(values).collect();
    let tests = (1..zone.dimension).flat_map(|clock| {
        let (name, upper, lower) =
            (&record.clocks[clock], bound(&zone, clock, 0), bound(&zone, 0, clock));
        let upper =
            (upper != Bound::INFINITY).then(|| format!("{name} > {}", upper.constant() - 1));
        upper.into_iter().chain([format!("{name} < {}", 1 - lower.constant())])
    });
    tests.map(|test| format!("E<> {} && {test}", state.join(" && "))).collect()
}

#[test]
fn runs_reach_the_bounds_of_each_zone_that_is_shown_in_full() {
    for name in ["figure1", "figure3", "b4", "b7", "b8", "b10", "retry"] {
        let user = User::browsing(bundled(name), Options::default(), SMALL);
        let record = user.explorer().record();
        let nodes = (0..record.node_count()).map(NodeId).filter(|&node| record.is_exact(node));
        let nodes = nodes.step_by(record.node_count() as usize / 8 + 1);
        let queries: Vec<_> = nodes.flat_map(|node| corners(record, node)).collect();
        assert!(!queries.is_empty());
        for answer in crate::query(&record.model, &queries, &Options::default()).unwrap() {
            assert_eq!(answer.verdict, Satisfaction::Satisfied, "{name}: {}", answer.query);
        }
    }
}
