//! Visits the parts of a model or of a query, to change them.

use pdta_reference::model::{Atom, Cell, Location, Member, Model, StackAction, Statement, Term};
use pdta_reference::query::{Formula, Measure, Query};

pub(super) fn locations(model: &mut Model) -> impl Iterator<Item = &mut Location> {
    model.processes.iter_mut().flat_map(|process| &mut process.locations)
}

/// Every guard and invariant.
pub(super) fn conditions(model: &mut Model) -> impl Iterator<Item = &mut Vec<Atom>> {
    let invariants = model.processes.iter_mut().flat_map(|p| &mut p.locations);
    let guards = model.edges.iter_mut().map(|edge| &mut edge.guard);
    guards.chain(invariants.map(|location| &mut location.invariant))
}

/// Every guard, invariant and alternative, the inner ones first.
pub(super) fn conjunctions(model: &mut Model, visit: &mut dyn FnMut(&mut Vec<Atom>)) {
    fn nested(atoms: &mut Vec<Atom>, visit: &mut dyn FnMut(&mut Vec<Atom>)) {
        for atom in atoms.iter_mut() {
            if let Atom::Any(alternatives) = atom {
                alternatives.iter_mut().for_each(|atoms| nested(atoms, visit));
            }
        }
        visit(atoms);
    }
    conditions(model).for_each(|atoms| nested(atoms, visit));
}

pub(super) fn has_atom(model: &mut Model, is_wanted: fn(&Atom) -> bool) -> bool {
    let mut found = false;
    conjunctions(model, &mut |atoms| found |= atoms.iter().any(is_wanted));
    found
}

/// Whether `members` synchronise already, in any order. TChecker rejects a repeated
/// synchronisation.
pub(super) fn has_sync(model: &Model, members: &[Member]) -> bool {
    let mut alike = model.syncs.iter().filter(|sync| sync.len() == members.len());
    alike.any(|sync| sync.iter().all(|member| members.contains(member)))
}

pub(super) fn has_clocks(atom: &Atom) -> bool {
    match atom {
        Atom::Int(_) => false,
        Atom::Any(alternatives) => alternatives.iter().flatten().any(has_clocks),
        _ => true,
    }
}

/// Every list of statements, the inner ones first.
pub(super) fn blocks(model: &mut Model, visit: &mut dyn FnMut(&mut Vec<Statement>)) {
    fn nested(block: &mut Vec<Statement>, visit: &mut dyn FnMut(&mut Vec<Statement>)) {
        for statement in block.iter_mut() {
            match statement {
                Statement::If(_, then, otherwise) => {
                    nested(then, visit);
                    nested(otherwise, visit);
                }
                Statement::While(_, body) => nested(body, visit),
                _ => {}
            }
        }
        visit(block);
    }
    model.edges.iter_mut().for_each(|edge| nested(&mut edge.statements, visit));
}

/// A mention of a clock, or a term that is no part of a larger one.
pub(super) enum Part<'a> {
    Clock(&'a mut Cell),
    /// What a clock is compared with, set to or shifted by.
    Time(&'a mut Term),
    Age(&'a mut i64),
    /// An integer that is set, or a channel.
    Cell(&'a mut Cell),
    Other(&'a mut Term),
}

pub(super) fn parts(model: &mut Model, visit: &mut dyn FnMut(Part)) {
    use Part::{Age, Cell, Clock, Other, Time};
    let mut all = |parts: &mut dyn Iterator<Item = Part>| parts.for_each(&mut *visit);
    conjunctions(model, &mut |atoms| {
        for atom in atoms {
            match atom {
                Atom::Int(term) => all(&mut [Other(term)].into_iter()),
                Atom::Clock(x, _, c) => all(&mut [Clock(x), Time(c)].into_iter()),
                Atom::Diagonal(x, y, _, c) => all(&mut [Clock(x), Clock(y), Time(c)].into_iter()),
                _ => {}
            }
        }
    });
    blocks(model, &mut |block| {
        for statement in block {
            match statement {
                Statement::SetInt(cell, term) => all(&mut [Cell(cell), Other(term)].into_iter()),
                Statement::SetClock(x, term) => all(&mut [Clock(x), Time(term)].into_iter()),
                Statement::CopyClock(x, y, term) => {
                    all(&mut [Clock(x), Clock(y), Time(term)].into_iter());
                }
                Statement::SetLocal(_, term)
                | Statement::If(term, ..)
                | Statement::While(term, _) => {
                    all(&mut [Other(term)].into_iter());
                }
                _ => {}
            }
        }
    });
    for (x, rate) in locations(model).flat_map(|location| &mut location.rates) {
        all(&mut [Clock(x), Other(rate)].into_iter());
    }
    for edge in &mut model.edges {
        if let StackAction::Pop(_, bounds) = &mut edge.stack {
            all(&mut bounds.iter_mut().map(|(_, bound)| Age(bound)));
        }
        all(&mut edge.saves.iter_mut().map(Other));
        all(&mut edge.restores.iter_mut().flatten().map(Cell));
        all(&mut edge.channel.iter_mut().map(|action| Cell(&mut action.channel)));
    }
}

/// `term` and every term in it, the inner ones first.
pub(super) fn terms(term: &mut Term, visit: &mut dyn FnMut(&mut Term)) {
    match term {
        Term::Int(cell) | Term::Local(cell) => terms(&mut cell.index, visit),
        Term::Negate(a) | Term::Not(a) | Term::Table(_, a) | Term::Within(a, _) => terms(a, visit),
        Term::Arithmetic(a, _, b) | Term::Compare(a, _, b) | Term::And(a, b) | Term::Or(a, b) => {
            [a, b].into_iter().for_each(|term| terms(term, visit));
        }
        Term::If(c, a, b) => [c, a, b].into_iter().for_each(|term| terms(term, visit)),
        _ => {}
    }
    visit(term);
}

/// Every formula in `query`, the inner ones first.
pub(super) fn formulas(query: &mut Query, visit: &mut dyn FnMut(&mut Formula)) {
    fn nested(formula: &mut Formula, visit: &mut dyn FnMut(&mut Formula)) {
        match formula {
            Formula::Not(inner) => nested(inner, visit),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter_mut().for_each(|part| nested(part, visit));
            }
            _ => {}
        }
        visit(formula);
    }
    match query {
        Query::Possibly(f)
        | Query::Invariantly(f)
        | Query::Bounds(_, f, _)
        | Query::Intervals(f, _)
        | Query::PotentiallyAlways(f)
        | Query::Eventually(f)
        | Query::Repeatedly(f) => nested(f, visit),
        Query::LeadsTo(f, g) | Query::Within(f, g, _) | Query::Latency(f, g) => {
            [f, g].into_iter().for_each(|formula| nested(formula, visit))
        }
        Query::Assuming(query, fairness) => {
            formulas(query, visit);
            for condition in &mut fairness.conditions {
                condition.request.iter_mut().for_each(|request| nested(request, visit));
                nested(&mut condition.response, visit);
            }
        }
        _ => {}
    }
}

pub(super) fn query_parts(query: &mut Query, visit: &mut dyn FnMut(Part)) {
    use Part::{Clock, Other, Time};
    formulas(query, &mut |formula| match formula {
        Formula::Int(term) | Formula::Stacks(_, _, term) => visit(Other(term)),
        Formula::Clock(x, _, c) => [Clock(x), Time(c)].into_iter().for_each(&mut *visit),
        Formula::Diagonal(x, y, _, c) => {
            [Clock(x), Clock(y), Time(c)].into_iter().for_each(&mut *visit);
        }
        _ => {}
    });
    if let Query::Within(.., deadline) = query {
        visit(Part::Age(deadline));
    }
    if let Query::Bounds(_, _, measures) | Query::Intervals(_, measures) = query {
        for measure in measures {
            match measure {
                Measure::Int(term) => visit(Other(term)),
                Measure::Clock(x) => visit(Clock(x)),
                Measure::ClockPlus(x, term) => {
                    [Clock(x), Time(term)].into_iter().for_each(&mut *visit)
                }
                _ => {}
            }
        }
    }
}
