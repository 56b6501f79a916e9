//! Makes the model in which some processes of a program never move.

use crate::analysis::Model;
use crate::model::Network;
use crate::model::code::{Atom, Condition, Term};
use crate::model::network::Urgency;

/// The model of `network` in which the processes that `is_removed` selects stay where they start,
/// and never stop time. A removed task still takes part in the synchronisations that schedule the
/// other tasks.
pub(super) fn without(network: &Network, is_removed: impl Fn(u32) -> bool) -> Model {
    let mut rest = network.clone();
    let never = rest.conditions.len() as u32;
    let atoms = vec![(Atom::Integer(Term::Constant(0)), Default::default())];
    rest.conditions.push(Condition { atoms });
    for location in rest.locations.iter_mut().filter(|location| is_removed(location.process)) {
        location.invariant = 0;
        location.urgency = Urgency::None;
    }
    for (id, edge) in (0..).zip(&mut rest.edges).filter(|(_, edge)| is_removed(edge.process)) {
        let is_consent = network.is_auxiliary(id) && edge.source == edge.target;
        edge.guard = if is_consent && network.location(edge.source).initial { 0 } else { never };
    }
    Model::new(rest, Vec::new(), None)
}
