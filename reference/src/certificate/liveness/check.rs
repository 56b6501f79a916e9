//! The obligations that relate the nodes of a liveness certificate to each other.

use std::io::BufRead;

use rustc_hash::{FxHashMap, FxHashSet};

use super::content::{Certificate, Node};
use super::product::{Control, Product};
use super::successors::Successor;
use crate::certificate::ages::AgeClocks;
use crate::certificate::claim::{Claim, Proof};
use crate::certificate::lines::Lines;
use crate::certificate::reachability;
use crate::certificate::rejection::{Checked, Obligation, Rejection};
use crate::model::Model;
use crate::network::{Index, Network};
use crate::query::{Extremum, Query};
use crate::state::State;
use crate::time::Ages;
use crate::watch::{Progress, Watch};

/// Checks that `certificate` proves that no run shows the liveness `query`: an `A<>` or `-->`
/// holds, or an `E[]` or `E[]<>` fails. With `non_zeno`, a run with infinitely many steps counts
/// only if its time diverges. For `latency`, the certificate proves the deadline that it names.
///
/// A certificate that no run reaches `f` serves too, for `f --> g`, its `within`, its `latency`
/// and `E[]<> f`.
///
/// # Errors
/// The certificate does not prove the claim, it cannot be read, or `stop` has returned true.
pub fn check_liveness(
    model: &Model,
    ages: Ages,
    query: &Query,
    non_zeno: bool,
    certificate: &mut dyn BufRead,
    stop: impl FnMut(Progress) -> bool,
) -> Result<Proof, Rejection> {
    let index = Index::new(model)?;
    model.validate_query(query)?;
    if model.has_stopwatches() {
        return Err(crate::Refusal::Stopwatches.into());
    }
    Watch::over(stop, |watch| {
        let network = Network { model, index: &index, watch };
        let mut lines = Lines::open(certificate, watch)?;
        if !lines.record("liveness")? {
            let unmet = || {
                Obligation::Claims
                    .unmet("it is about reachability, and the query about liveness".into())
            };
            let reached = Query::Possibly(query.precondition().ok_or_else(unmet)?.clone());
            let proof = reachability::check(network, ages, &reached, lines, 1)?;
            let claims = Vec::from_iter(matches!(query, Query::Latency(..)).then(|| at_most(0)));
            return Ok(Proof { claims, ..proof });
        }
        let age_clocks = AgeClocks::new(model, ages, true)?;
        let certificate = &Certificate::read(lines, network, &age_clocks)?;
        let tick = certificate.parameters.tick;
        let mut claims = Vec::new();
        match query {
            Query::Within(.., deadline) => Obligation::Claims
                .require((0..=*deadline).contains(&tick), || format!("its deadline is {tick}"))?,
            Query::Latency(..) => {
                Obligation::Claims.require(tick >= 0, || format!("its deadline is {tick}"))?;
                claims.push(at_most(tick));
            }
            _ => Obligation::Ticks.require(tick == 0 || (non_zeno && tick > 0), || {
                "it is only about the runs in which time diverges".into()
            })?,
        }
        let bounds = |state: &State| Ok(certificate.bounds.get(state).cloned());
        let product = Product::new(network, &age_clocks, query, certificate.parameters, &bounds)?;
        let checked = Checker::new(&product, certificate).check_all();
        // An evaluation that was cut short looks like a fault.
        watch.check()?;
        checked?;
        let nodes = certificate.controls.iter().flat_map(|(_, nodes)| nodes);
        let sets = FxHashSet::from_iter(nodes.clone().map(|node| node.set));
        Ok(Proof { claims, nodes: nodes.count(), roots: sets.len() })
    })
}

fn at_most(value: i64) -> Option<Claim> {
    Some(Claim { extremum: Extremum::Sup, value, inclusive: true })
}

struct Checker<'a> {
    product: &'a Product<'a>,
    certificate: &'a Certificate,
    /// The nodes of each control state. If a control state is listed twice, its last nodes are used
    /// as covers.
    nodes: FxHashMap<&'a Control, &'a [Node]>,
    /// The exits of each set.
    exits: FxHashMap<usize, Vec<(&'a Control, &'a Node)>>,
}

impl<'a> Checker<'a> {
    fn new(product: &'a Product<'a>, certificate: &'a Certificate) -> Self {
        let mut checker =
            Self { product, certificate, nodes: FxHashMap::default(), exits: FxHashMap::default() };
        for (control, nodes) in &certificate.controls {
            checker.nodes.insert(control, nodes);
            for node in nodes.iter().filter(|_| product.is_exit(control)) {
                checker.exits.entry(node.set).or_default().push((control, node));
            }
        }
        checker
    }

    fn check_all(&self) -> Checked {
        let Self { product, certificate, .. } = *self;
        let cases = product.cases.len();
        let is_known = certificate.controls.iter().all(|(control, _)| control.case < Some(cases));
        Obligation::Claims
            .require(is_known, || "it has more cases of fairness than the query".into())?;
        for initial in product.initial()? {
            let is_covered = self.is_covered(&initial, 0, i64::MAX)?;
            Obligation::Start.require(is_covered, || {
                format!("set 0 does not cover {}", product.describe(&initial.control))
            })?;
        }
        for (control, nodes) in &certificate.controls {
            let zones =
                Vec::from_iter(nodes.iter().map(|node| certificate.zones[node.zone].clone()));
            for (node, successors) in nodes.iter().zip(product.successors(control, &zones)?) {
                for successor in successors {
                    if successor.is_call {
                        self.check_call(node, &successor)?;
                    } else {
                        self.check_edge(node, &successor, Obligation::Steps)?;
                    }
                }
                let exits = node.callees.iter().filter_map(|callee| self.exits.get(callee));
                for &(exit, exit_node) in exits.flatten() {
                    for successor in
                        product.returns(control, exit, &certificate.zones[exit_node.zone])?
                    {
                        self.check_edge(node, &successor, Obligation::Returns)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn check_call(&self, node: &Node, successor: &Successor) -> Checked {
        for &callee in &node.callees {
            if self.is_covered(successor, callee, i64::MAX)? {
                return Ok(());
            }
        }
        let target = self.product.describe(&successor.control);
        Err(Obligation::Pushes.unmet(format!("no callee covers a call that leads to {target}")))
    }

    /// Requires that the set of `node` covers `successor`. Outside calls, the rank must not rise, and
    /// must fall if the edge accepts.
    fn check_edge(&self, node: &Node, successor: &Successor, obligation: Obligation) -> Checked {
        let max_rank = match successor.control.call {
            None => node.rank - i64::from(successor.accepts),
            Some(_) => i64::MAX,
        };
        if self.is_covered(successor, node.set, max_rank)? {
            return Ok(());
        }
        let target = self.product.describe(&successor.control);
        Err(if self.is_covered(successor, node.set, i64::MAX)? {
            let change = if successor.accepts { "does not fall" } else { "rises" };
            Obligation::Ranks.unmet(format!("the rank {change} on the way to {target}"))
        } else {
            obligation.unmet(format!("set {} does not cover a successor in {target}", node.set))
        })
    }

    /// Whether a node of `set` with a rank of at most `max_rank` simulates `successor`.
    fn is_covered(&self, successor: &Successor, set: usize, max_rank: i64) -> Checked<bool> {
        let bounds = self.product.bounds_of(&successor.control)?;
        let nodes = self.nodes.get(&successor.control).copied().unwrap_or_default();
        let nodes = nodes[nodes.partition_point(|node| node.set < set)..].iter();
        for node in nodes.take_while(|node| node.set == set).filter(|node| node.rank <= max_rank) {
            self.product.network.watch.poll()?;
            if bounds.covers(&self.certificate.zones[node.zone], &successor.zone) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
