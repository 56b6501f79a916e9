//! Guesses the families of a structure from the colours of its names, and checks each guess.
//!
//! A *family* is some *members* that can be permuted at will, or only rotated if the family is a
//! *ring*. A member is one or more processes, with their variables and the values that name them. A
//! *column* holds the names that play one part, one for each member.

use super::structure::{Colours, Head, Name, Node, Permutation, Structure};
use crate::base::intern::mix;
use crate::base::{Budget, Limit};

/// A colouring that is coarser than it could be only makes for worse guesses.
const ROUNDS: usize = 12;
/// The number of wrong guesses after which no more families are guessed.
const FAILURES: usize = 8;

pub(super) type Columns = Vec<Vec<Node>>;

pub(super) struct Found {
    pub(super) columns: Columns,
    pub(super) is_ring: bool,
}

/// Families that have no name in common.
pub(super) fn families(structure: &Structure, budget: &Budget) -> Result<Vec<Found>, Limit> {
    let mut colours = structure.plain_colours();
    refine_until_stable(structure, &mut colours, budget)?;
    let mut processes = structure.sorted(&colours);
    processes.retain(|&(_, node)| matches!(structure.head(node), Head::Name(Name::Process(_))));
    let mut classes: Vec<Vec<Node>> = processes
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|class| class.len() > 1)
        .map(|class| class.iter().map(|&(_, node)| node).collect())
        .collect();
    classes.sort_by_key(|class| (std::cmp::Reverse(class.len()), class[0]));
    let (mut found, mut is_taken, mut failures) = (Vec::new(), vec![false; structure.len()], 0);
    for class in classes {
        if failures == FAILURES || class.iter().any(|&name| is_taken[name as usize]) {
            continue;
        }
        match family(structure, &colours, &class, budget)? {
            Some(it) if it.columns.iter().flatten().all(|&name| !is_taken[name as usize]) => {
                it.columns.iter().flatten().for_each(|&name| is_taken[name as usize] = true);
                found.push(it);
            }
            _ => failures += 1,
        }
    }
    Ok(found)
}

/// Refines `colours` until a round tells no more names apart, and returns the number of rounds.
fn refine_until_stable(
    structure: &Structure,
    colours: &mut Colours,
    budget: &Budget,
) -> Result<usize, Limit> {
    let mut classes = 0;
    for round in 1..=ROUNDS {
        budget.spend(structure.size())?;
        structure.refine(colours);
        let now = structure.sorted(colours).chunk_by(|a, b| a.0 == b.0).count();
        if std::mem::replace(&mut classes, now) == now {
            return Ok(round);
        }
    }
    Ok(ROUNDS)
}

/// The family that has one of `processes` in each member, if such a family exists.
fn family(
    structure: &Structure,
    colours: &Colours,
    processes: &[Node],
    budget: &Budget,
) -> Result<Option<Found>, Limit> {
    let size = processes.len();
    let marked = |image: &dyn Fn(usize) -> usize| {
        let mut colours = colours.clone();
        (0..size).for_each(|at| colours[processes[image(at)] as usize] = mix(at as u64));
        colours
    };
    let mut before = marked(&|at| at);
    let rounds = refine_until_stable(structure, &mut before, budget)?;
    let before = structure.sorted(&before);
    // With the processes marked in another order, each name takes the colour of its preimage.
    let guess = |image: &dyn Fn(usize) -> usize| {
        let mut after = marked(image);
        for _ in 0..rounds {
            budget.spend(structure.size())?;
            structure.refine(&mut after);
        }
        let mut images = structure.identity();
        for (&(_, name), (_, image)) in before.iter().zip(structure.sorted(&after)) {
            images[name as usize] = image;
        }
        Ok(images)
    };
    // An exchange of two members and a rotation of all generate every permutation.
    let exchange = |at: usize| if at < 2 { 1 - at } else { at };
    let rotation = |at: usize| (at + 1) % size;
    let exchanged = guess(&exchange)?;
    let rotated = if size == 2 { exchanged.clone() } else { guess(&rotation)? };
    let holds = |columns: &Columns, image: &dyn Fn(usize) -> usize| {
        let mut images = structure.identity();
        for column in columns {
            (0..size).for_each(|at| images[column[at] as usize] = column[image(at)]);
        }
        !columns.is_empty() && structure.is_symmetry(images)
    };
    budget.spend(12 * structure.size())?;
    let is_first = |name: usize| exchanged[name] == rotated[name];
    let columns = cycles(structure, size, &rotated, is_first);
    if holds(&columns, &exchange) && holds(&columns, &rotation) {
        return Ok(Some(Found { columns, is_ring: false }));
    }
    let columns = cycles(structure, size, &rotated, |_| true);
    Ok(holds(&columns, &rotation).then_some(Found { columns, is_ring: true }))
}

/// The cycles of `rotated` that have the length `size`, each from its oldest name that may be first.
fn cycles(
    structure: &Structure,
    size: usize,
    rotated: &Permutation,
    may_be_first: impl Fn(usize) -> bool,
) -> Columns {
    let (mut columns, mut is_taken) = (Vec::new(), vec![false; structure.len()]);
    for (first, _) in structure.names() {
        if is_taken[first as usize] || !may_be_first(first as usize) {
            continue;
        }
        let next = |&name: &Node| Some(rotated[name as usize]).filter(|&next| next != first);
        let column: Vec<_> = std::iter::successors(Some(first), next).collect();
        column.iter().for_each(|&name| is_taken[name as usize] = true);
        if column.len() == size {
            columns.push(column);
        }
    }
    columns
}
