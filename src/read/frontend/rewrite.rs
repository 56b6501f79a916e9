//! Walks compiled code in order to change it.

use crate::model::code::{Atom, ClockPlace, Place, Statement, Term};

/// A visitor that changes code in place. It calls each `change_` method after it has visited the
/// parts of the item, and does not enter the functions that the code calls.
pub(crate) trait Rewrite {
    fn change_place(&mut self, _: &mut Place) {}

    fn change_term(&mut self, _: &mut Term) {}

    fn change_statement(&mut self, _: &mut Statement) {}

    fn place(&mut self, place: &mut Place) {
        if let Place::Element(_, index) | Place::Local(_, index) = place {
            self.term(index);
        }
        self.change_place(place);
    }

    fn term(&mut self, term: &mut Term) {
        match term {
            Term::Read(place) => self.place(place),
            Term::After(statements, value) => {
                self.block_in_term(statements);
                self.term(value);
            }
            _ => term.operands_mut().into_iter().for_each(|part| self.term(part)),
        }
        self.change_term(term);
    }

    /// Visits the statements of a [`Term::After`]. An override may change their number.
    fn block_in_term(&mut self, block: &mut Box<[Statement]>) {
        self.block(block);
    }

    fn block(&mut self, block: &mut [Statement]) {
        for statement in block {
            match statement {
                Statement::Assign(place, term) => {
                    self.place(place);
                    self.term(term);
                }
                Statement::AssignClock(it) => {
                    self.clock_terms([&mut it.clock, &mut it.from], &mut it.offset);
                }
                Statement::Declare(_, term) => self.term(term),
                Statement::If(test, then, otherwise) => {
                    self.term(test);
                    self.block(then);
                    self.block(otherwise);
                }
                Statement::While(test, body) => {
                    self.term(test);
                    self.block(body);
                }
                Statement::Call(_) | Statement::Return => {}
            }
            self.change_statement(statement);
        }
    }

    fn atom(&mut self, atom: &mut Atom) {
        match atom {
            Atom::Integer(term) => self.term(term),
            Atom::Clock(it) => self.clock_terms([&mut it.plus, &mut it.minus], &mut it.bound),
            Atom::Any(parts) => {
                let atoms = parts.iter_mut().flat_map(|part| &mut part.atoms);
                atoms.for_each(|(atom, _)| self.atom(atom));
            }
        }
    }

    fn clock_terms<const N: usize>(&mut self, clocks: [&mut ClockPlace; N], term: &mut Term) {
        for clock in clocks {
            if let ClockPlace::Element(_, index) = clock {
                self.term(index);
            }
        }
        self.term(term);
    }
}
