//! The ways in which one model can be put in UPPAAL's language.

use crate::app::fuzz::dice::Dice;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::app::fuzz) struct Style {
    pub(super) xml: bool,
    /// Terms and assignments go through functions.
    pub(super) functions: bool,
    /// `and`, `imply`, `:=`, `++`, quantifiers, and other loops than `while`.
    pub(super) synonyms: bool,
    /// Edges that differ only in numbers become one with a `select`.
    pub(super) select: bool,
    /// Processes that differ only in numbers and variables share a template.
    pub(super) templates: bool,
    /// What only one process uses is declared in its template.
    pub(super) locals: bool,
    /// Even the variables that all instances share are passed by reference.
    pub(super) references: bool,
    /// The global integers are fields of a struct.
    pub(super) structs: bool,
}

impl Style {
    pub(in crate::app::fuzz) fn draw(dice: &mut Dice) -> Self {
        let mut style = Self::default();
        for (choice, percent) in style.choices().into_iter().zip([50, 50, 50, 70, 85, 65, 25, 25]) {
            *choice = dice.chance(percent);
        }
        style
    }

    pub(in crate::app::fuzz) fn choices(&mut self) -> [&mut bool; 8] {
        let Self { xml, functions, synonyms, select, templates, locals, references, structs } =
            self;
        [xml, functions, synonyms, select, templates, locals, references, structs]
    }
}
