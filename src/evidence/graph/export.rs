//! Writes a recorded search in one of the formats.

use std::io::{self, Write};

use super::record::Record;
use super::selection::{Part, Selection};
use super::{dot, tikz};
use crate::base::Budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Dot,
    Tikz,
    /// A table of the nodes, without the links.
    #[cfg(feature = "cli")]
    Csv,
}

impl Record {
    /// Writes `part`, or as much of it as the budget and the format allow. The file is always well
    /// formed, and says so if it lacks anything or the search is not complete.
    ///
    /// Returns a sentence for the user if some of `part` was left out.
    pub(crate) fn export(
        &self,
        format: Format,
        part: &Part,
        is_complete: bool,
        budget: &Budget,
        out: &mut dyn Write,
    ) -> io::Result<Option<String>> {
        let mut selection = Selection::new(self, part, is_complete, budget);
        match format {
            Format::Dot => dot::write(&mut selection, out),
            Format::Tikz => tikz::write(&mut selection, out),
            #[cfg(feature = "cli")]
            Format::Csv => super::sheet::write(&mut selection, out),
        }?;
        Ok(selection.was_cut().then(|| selection.remark()).flatten())
    }

    pub(crate) fn write_dot(&self, part: &Part, out: &mut dyn Write) -> io::Result<()> {
        self.export(Format::Dot, part, true, &Budget::unlimited(), out).map(drop)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.export(Format::Csv, &Part::All, true, &Budget::unlimited(), out).map(drop)
    }
}
