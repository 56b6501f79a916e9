//! Turns the locals that are live between two steps into variables of the state.

use rustc_hash::FxHashMap;

use super::liveness::Locals;
use crate::base::{Span, limits};
use crate::model::code::{Place, Statement, Term};
use crate::model::listing::{Argument, Event, Note};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::terms::constant;
use crate::read::frontend::compile::types::{WORD, default_value};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::rewrite::Rewrite;

/// The integer array that takes the place of each promoted local.
pub(super) struct Promotion(FxHashMap<u32, Cells>);

#[derive(Clone, Copy)]
struct Cells {
    array: u32,
    first: u32,
    size: u32,
    initial: i64,
}

impl Promotion {
    /// Adds the cells of the `promoted` locals. The cells of a `declared` local get the local's
    /// name.
    pub(super) fn new(
        compiler: &mut Compiler,
        promoted: &Locals,
        declared: &Locals,
        (process, span): (&str, Span),
    ) -> Read<Self> {
        let mut all = FxHashMap::default();
        for &local in promoted {
            let (least, most) = compiler.local(local).held;
            let array = compiler.network.locals[local as usize].clone();
            let (name, most) = if declared.contains(&local) {
                (format!("{process}.{}", array.name), most)
            } else {
                // The counter of a quantifier ends one past its range.
                (format!("{process}.${local}"), most.saturating_add(1))
            };
            let least = least.clamp(WORD.0, WORD.1);
            let range = (least, most.clamp(least, WORD.1));
            let initial = default_value(range);
            compiler.stored += array.size as usize;
            if compiler.stored > limits::INTEGERS {
                return Err(Problem::past_limit(
                    span,
                    "the program has more integers",
                    limits::INTEGERS,
                ));
            }
            let network = compiler.network.to_mut();
            let first = network.cells.len() as u32;
            let id = network.add_integers(name, range, vec![initial; array.size as usize]);
            all.insert(local, Cells { array: id, first, size: array.size, initial });
        }
        Ok(Self(all))
    }

    /// The integer array of `local`, if it has been promoted.
    pub(super) fn array(&self, local: u32) -> Option<u32> {
        self.0.get(&local).map(|cells| cells.array)
    }

    /// The cells of `local`, if it has been promoted.
    pub(super) fn places(&self, local: u32) -> impl Iterator<Item = Place> + use<> {
        let cells = self.0.get(&local).map_or(0..0, |cells| cells.first..cells.first + cells.size);
        cells.map(Place::Cell)
    }

    /// Resets `local` to its initial value, so that states do not differ in a value that is never
    /// read.
    pub(super) fn clearing(&self, local: u32) -> impl Iterator<Item = Statement> + use<> {
        let initial = self.0.get(&local).map_or(0, |cells| cells.initial);
        self.places(local).map(move |place| Statement::Assign(place, Term::Constant(initial)))
    }

    pub(super) fn note(&mut self, note: &mut Note) {
        match &mut note.event {
            Event::Return(Some(term)) | Event::Work(term) => self.term(term),
            Event::Call(_, arguments) => {
                for argument in arguments {
                    if let Argument::Integer(term) = argument {
                        self.term(term);
                    }
                }
            }
            _ => {}
        }
    }
}

impl Rewrite for Promotion {
    fn change_place(&mut self, place: &mut Place) {
        let Place::Local(local, index) = place else { return };
        let Some(cells) = self.0.get(local) else { return };
        *place = match constant(index) {
            Some(at) if (0..cells.size.into()).contains(&at) => {
                Place::Cell(cells.first + at as u32)
            }
            _ => Place::Element(cells.array, index.clone()),
        };
    }

    fn change_statement(&mut self, statement: &mut Statement) {
        if let Statement::Declare(local, value) = statement
            && self.0.contains_key(local)
        {
            let all = self.places(*local).map(|place| Statement::Assign(place, value.clone()));
            *statement = match <[_; 1]>::try_from(all.collect::<Vec<_>>()) {
                Ok([only]) => only,
                Err(all) => Statement::If(Term::Constant(1).into(), all.into(), [].into()),
            };
        }
    }
}
