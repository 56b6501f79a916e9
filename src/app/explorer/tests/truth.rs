//! What the explorer says about each node and step of the bundled models, checked against the rest.

use std::sync::Arc;

use petgraph::Direction::Outgoing;

use super::{SMALL, User};
use crate::app::explorer::explain::blocked_edges::{self, Reason};
use crate::app::explorer::explain::cancel::Cancel;
use crate::app::explorer::explain::simulation::Simulation;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::app::explorer::{BUNDLED, Example};
use crate::evidence::bridge;
use crate::evidence::graph::{Fit, Record};
use crate::search::{Event, NodeId};
use crate::{Model, Options, Order};

/// Each bundled model, breadth first with eviction and depth first without.
fn searched() -> impl Iterator<Item = User> {
    let settings =
        [Options::default(), Options { order: Order::Dfs, evict: false, ..Options::default() }];
    // Some of these tests take time quadratic in the graph, and this one has thousands of nodes.
    let examples =
        BUNDLED.iter().filter(|example| example.0 != "rtos.pdta").flat_map(move |&(name, text)| {
            settings.clone().map(|options| Example { name, text, options })
        });
    examples.map(|Example { name, text, options }| {
        User::browsing(Model::parse(name, text).unwrap(), Options { ages: true, ..options }, SMALL)
    })
}

/// At most about `count` nodes, from all over the graph.
fn some_nodes(record: &Record, count: usize) -> impl Iterator<Item = NodeId> {
    (0..record.node_count()).step_by(record.node_count() as usize / count + 1).map(NodeId)
}

#[test]
fn every_edge_gives_a_new_node_or_has_a_reason() {
    for user in searched() {
        let (record, model) = (user.explorer().record(), &user.explorer().model);
        for node in some_nodes(record, 400) {
            let reasons = blocked_edges::of(record, model, node, true);
            let new = record.links(node, Outgoing).filter(|(link, _)| link.fit == Fit::New);
            let mut known: Vec<_> = new.flat_map(|(link, _)| record.edges_of(link)).collect();
            known.extend(reasons.iter().flat_map(|reason| reason.edges(record, node)));
            for edge in record.locations(node).flat_map(|location| model.edges_from(location)) {
                assert!(known.contains(edge), "{}: edge {edge} of {node}", model.name());
            }
            for reason in reasons {
                assert_ne!(
                    reason.explanation(record, model, node).brief,
                    "no step",
                    "{}: {node}",
                    model.name()
                );
                assert!(
                    !matches!(reason, Reason::Untried(_)) || record.node(node).evicted.is_some()
                );
            }
        }
    }
}

#[test]
fn the_run_to_a_node_ends_in_it_and_the_simulator_offers_only_what_the_search_tries() {
    for user in searched() {
        let (record, model) = (&user.explorer().session.record, &user.explorer().model);
        for node in some_nodes(record, 40) {
            let timed = TimedRun::to(Arc::clone(record), node, &Cancel::default()).unwrap();
            let state = record.network().unpack(record.packed(record.node(node).state));
            assert_eq!(bridge::discrete(record.network(), timed.run.state()), state);
            assert!(timed.impossible.is_empty());
            assert!(!record.has_empty_stacks(node) || timed.run.depth() == 0);
            let real = timed.run.stacks().flat_map(|(_, frames)| frames.iter().rev());
            let shown = timed.open_calls(timed.last()).map(|call| &timed.calls[call]);
            let shown = shown.map(|call| (call.symbol as usize, &call.saved));
            assert!(shown.eq(real.map(|frame| (frame.symbol, &frame.values))));
            let clocks =
                (1..=timed.run.clocks().len()).map(|clock| timed.clock(timed.last(), clock).0);
            assert_eq!(clocks.collect::<Vec<_>>(), timed.run.clocks());

            // With ages, a node's guesses forbid pops that a real stack allows.
            if record.clocks.len() == record.network().clock_count() + 1 {
                let reasons = blocked_edges::of(record, model, node, true);
                for offer in
                    Simulation::new(timed).offers.iter().filter(|offer| offer.delay.is_ok())
                {
                    assert!(
                        offer.edges.iter().all(|&edge| !reasons.contains(&Reason::Forbidden(edge)))
                    );
                }
            }
        }
    }
}

#[test]
fn the_work_list_starts_with_the_node_that_is_taken_next() {
    for user in searched() {
        let record = user.explorer().record();
        for step in 1..record.step_count() {
            if let Event::Expand { node } = record.event(step) {
                let (length, waiting) = record.work_list(step - 1);
                let waiting: Vec<_> = waiting.collect();
                assert_eq!((waiting[0], waiting.len()), (node, length as usize));
            }
        }
        assert_eq!(record.work_list(record.step_count() - 1).0, 0);
    }
}
