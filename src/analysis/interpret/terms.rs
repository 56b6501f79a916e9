//! Terms and conditions on ranges.

use std::mem::replace;

use super::interpreter::Interpreter;
use super::memory::Memory;
use crate::analysis::ranged::{Clocks, Difference, RangedAtom, RangedCondition, clocks_at};
use crate::analysis::variable::{ArrayId, Variable};
use crate::model::code::{Atom, ClockAtom, ClockPlace, Condition, Place, Term};
use crate::model::range::Range;
use crate::model::{Comparison, Operator};

#[derive(Clone, Copy)]
struct Value {
    range: Range,
    /// A variable, an offset and a step, such that the value is the variable plus the offset as of
    /// that step. A test of the value then narrows the variable too.
    origin: Option<(Variable, i64, u64)>,
}

impl From<Range> for Value {
    fn from(range: Range) -> Self {
        Self { range, origin: None }
    }
}

/// What holds if a term is true, and if it is false.
type Branches<'a> = [Option<Memory<'a>>; 2];

impl<'a> Interpreter<'a> {
    pub(in crate::analysis) fn range(&mut self, term: &Term) -> Option<Range> {
        self.term(term).map(|value| value.range)
    }

    fn term(&mut self, term: &Term) -> Option<Value> {
        self.spend(1)?;
        self.depth += 1;
        let value = self.compound(term);
        self.depth -= 1;
        value
    }

    fn compound(&mut self, term: &Term) -> Option<Value> {
        let range = match term {
            Term::Constant(value) => Range::only(*value),
            Term::At(_) => Range::new(0, 1),
            Term::Read(place) => return self.read(place),
            Term::Minus(term) => self.range(term)?.negated(),
            Term::Chain(first, rest) => return self.chain(first, rest),
            Term::Not(_) | Term::Compare(..) | Term::All(_) | Term::Any(_) => {
                let [holds, fails] = self.branches(term)?;
                let range = Range::new(fails.is_none().into(), holds.is_some().into());
                self.memory = Memory::either(holds, fails)?;
                range
            }
            Term::Choose(terms) => {
                let mut ranges = Vec::new();
                self.choose(&terms[0], |this, holds| {
                    this.range(&terms[if holds { 1 } else { 2 }]).map(|range| ranges.push(range))
                })?;
                ranges.into_iter().reduce(Range::join)?
            }
            Term::Table(entries, index) => {
                let indices = self.within(index, Range::new(0, entries.len() as i64 - 1))?.range;
                self.spend(indices.count())?;
                indices.values().map(|at| Range::only(entries[at as usize])).reduce(Range::join)?
            }
            Term::Within(term, allowed) => {
                return self.within(term, Range::new(allowed.least, allowed.most));
            }
            Term::After(statements, term) => {
                self.call(statements)?;
                return self.term(term);
            }
        };
        Some(range.into())
    }

    fn chain(&mut self, first: &Term, rest: &[(Operator, Term)]) -> Option<Value> {
        rest.iter().try_fold(self.term(first)?, |left, (operator, right)| {
            let right = self.range(right)?;
            let origin = left.origin.and_then(|(variable, offset, step)| match operator {
                Operator::Add => Some((variable, offset.checked_add(right.single()?)?, step)),
                Operator::Subtract => Some((variable, offset.checked_sub(right.single()?)?, step)),
                _ => None,
            });
            Some(Value { range: left.range.apply(*operator, right), origin })
        })
    }

    /// Evaluates `term`, whose values outside `allowed` are faults, and so are dropped.
    fn within(&mut self, term: &Term, allowed: Range) -> Option<Value> {
        let value = self.term(term)?;
        let value = Value { range: value.range.within(allowed)?, ..value };
        if let Some((variable, range)) = self.implied_range(value) {
            self.memory.set(variable, self.memory.get(variable).within(range)?);
        }
        Some(value)
    }

    /// What the range of `value` says of the variable that it comes from.
    fn implied_range(&self, value: Value) -> Option<(Variable, Range)> {
        let (variable, offset, step) = value.origin?;
        let is_current = self.written.get(&variable).is_none_or(|&(_, last)| last < step);
        is_current.then(|| (variable, value.range.apply(Operator::Subtract, Range::only(offset))))
    }

    /// The variables that `place` can be, and whether `place` is exactly one integer, so that an
    /// assignment replaces its values.
    pub(super) fn place(&mut self, place: &Place) -> Option<(Vec<Variable>, bool)> {
        let network = self.network;
        let mut element = |array: ArrayId, index: &Term| {
            Some((array, self.within(index, array.indices(network))?.range))
        };
        let (array, indices) = match place {
            Place::Cell(cell) => Variable::place_of(network, *cell),
            Place::Element(array, index) => element(ArrayId::Cells(*array), index)?,
            Place::Local(local, index) => element(ArrayId::Local(*local), index)?,
        };
        let variables: Vec<_> = array.at(self.network, indices).collect();
        self.spend(variables.len() as u64)?;
        let is_exact = matches!(variables[..], [Variable { member: Some(_), .. }]);
        Some((variables, is_exact))
    }

    fn read(&mut self, place: &Place) -> Option<Value> {
        let (variables, is_exact) = self.place(place)?;
        let range = variables.iter().map(|&it| self.memory.get(it)).reduce(Range::join)?;
        if self.is_in_clock_index && is_exact && !variables[0].is_local() && range.count() > 1 {
            self.undecided.get_or_insert(variables[0]);
        }
        Some(Value { range, origin: is_exact.then_some((variables[0], 0, self.steps)) })
    }

    pub(super) fn branches(&mut self, term: &Term) -> Option<Branches<'a>> {
        match term {
            Term::Not(term) => self.branches(term).map(|[holds, fails]| [fails, holds]),
            Term::Compare(comparison, sides) => {
                let (left, right) = (self.term(&sides[0])?, self.term(&sides[1])?);
                Some([*comparison, comparison.negated()].map(|c| self.assuming(left, c, right)))
            }
            Term::All(terms) => self.short_circuit(terms, false),
            Term::Any(terms) => self.short_circuit(terms, true),
            _ => {
                let (value, zero) = (self.term(term)?, Range::only(0).into());
                Some(
                    [Comparison::Unequal, Comparison::Equal].map(|c| self.assuming(value, c, zero)),
                )
            }
        }
    }

    fn assuming(
        &mut self,
        left: Value,
        comparison: Comparison,
        right: Value,
    ) -> Option<Memory<'a>> {
        let sides = [
            Value { range: left.range.compared(comparison, right.range)?, ..left },
            Value { range: right.range.compared(comparison.mirrored(), left.range)?, ..right },
        ];
        let mut memory = self.copy()?;
        for (variable, range) in sides.into_iter().filter_map(|side| self.implied_range(side)) {
            memory.set(variable, memory.get(variable).within(range)?);
        }
        Some(memory)
    }

    /// Evaluates `terms` until some term has the `outcome`, which is then the outcome of the whole
    /// conjunction or disjunction.
    fn short_circuit(&mut self, terms: &[Term], outcome: bool) -> Option<Branches<'a>> {
        let (mut decided, mut open) = (None, self.copy());
        for term in terms {
            let mut branches = [None, None];
            let (_, changes) =
                self.run_from(open, |this| this.branches(term).map(|both| branches = both));
            self.note_either(changes, Vec::new());
            open = branches[usize::from(outcome)].take();
            decided = Memory::either(decided, branches[usize::from(!outcome)].take());
        }
        Some(if outcome { [decided, open] } else { [open, decided] })
    }

    pub(super) fn clocks(&mut self, place: &ClockPlace) -> Option<Clocks> {
        let outer = replace(&mut self.is_in_clock_index, true);
        let clocks = clocks_at(self.network, place, |index| self.range(index));
        self.is_in_clock_index = outer;
        clocks
    }

    pub(in crate::analysis) fn clock_atom(&mut self, atom: &ClockAtom) -> Option<RangedAtom> {
        let (plus, minus) = (self.clocks(&atom.plus)?, self.clocks(&atom.minus)?);
        Some(RangedAtom {
            plus,
            minus,
            comparison: atom.comparison,
            bound: self.range(&atom.bound)?,
            span: None,
        })
    }

    /// Narrows the memory to the values that meet `condition`, and returns its clock part.
    pub(in crate::analysis) fn condition(
        &mut self,
        condition: &Condition,
    ) -> Option<RangedCondition> {
        // The clock atoms matter only where all integer atoms hold, including those to their right.
        for (atom, _) in &condition.atoms {
            if let Atom::Integer(term) = atom {
                let [holds, _] = self.branches(term)?;
                self.memory = holds?;
            }
        }
        let mut all = RangedCondition::default();
        for (atom, span) in &condition.atoms {
            match atom {
                Atom::Integer(_) => {}
                Atom::Clock(atom) => {
                    let atom = RangedAtom { span: Some(*span), ..self.clock_atom(atom)? };
                    all.implied.extend(atom.implied());
                    all.atoms.push(atom);
                }
                Atom::Any(alternatives) => self.alternatives(alternatives, &mut all)?,
            }
        }
        Some(all)
    }

    fn alternatives(
        &mut self,
        alternatives: &[Condition],
        all: &mut RangedCondition,
    ) -> Option<()> {
        let (mut after, mut common) = (None, None::<Vec<Difference>>);
        let mut undecided = self.copy();
        for alternative in alternatives {
            self.spend(self.memory.size())?;
            let (mut ranged, before) = (None, undecided.clone());
            // The later alternatives are read only where this alternative does not hold by its
            // integers.
            if let [(Atom::Integer(term), _)] = &alternative.atoms[..] {
                (undecided, _) = self.run_from(undecided, |this| {
                    let [_, fails] = this.branches(term)?;
                    fails.map(|memory| this.memory = memory)
                });
            }
            let (memory, _) = self
                .run_from(before, |this| this.condition(alternative).map(|it| ranged = Some(it)));
            let Some(RangedCondition { atoms, implied }) = ranged else { continue };
            after = Memory::either(after, memory);
            all.atoms.extend(atoms);
            let common = common.get_or_insert_with(|| implied.clone());
            self.spend((common.len() * implied.len()) as u64)?;
            common.retain_mut(|kept| {
                let alike =
                    implied.iter().filter(|it| (it.plus, it.minus) == (kept.plus, kept.minus));
                let Some(most) = alike.map(|it| it.most).min() else { return false };
                kept.most = most.max(kept.most);
                true
            });
        }
        all.implied.extend(common?);
        self.memory = after?;
        Some(())
    }
}
