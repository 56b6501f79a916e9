//! Reads CSV as spreadsheets save it: with any usual separator, and with titles
//! and empty lines around the table.

use std::path::Path;

use anyhow::{Result, bail};

use crate::base::text::printable;
use crate::base::{Budget, Source, decode, input};

/// The sizes past which a file is refused. Each is far beyond any table that was measured.
const BYTES: u64 = 64 << 20;
const CELLS: usize = 4_000_000;
const COLUMNS: usize = 2_000;

/// The content of a file that should hold a table; `-` is standard input.
pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(input::read(path, BYTES, &Budget::unlimited())?)
}

/// The lines of a file from its header on, without the empty ones.
pub(super) struct Sheet {
    pub(super) header: Line,
    pub(super) lines: Vec<Line>,
    pub(super) separator: u8,
    /// Whether the last line lacks its line end, as it does in a file that was cut short.
    pub(super) open_ended: bool,
}

pub(super) struct Line {
    pub(super) number: u64,
    pub(super) cells: Vec<String>,
}

impl Line {
    /// Where the cell `name` stands, if this is a header.
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name))
    }
}

impl Sheet {
    /// The cell of `line` under the first of the columns `names` that there is, unless empty.
    pub(super) fn cell<'a>(&self, line: &'a Line, names: &[&str]) -> Option<&'a str> {
        let position = names.iter().find_map(|name| self.header.position(name))?;
        line.cells.get(position).map(String::as_str).filter(|text| !text.is_empty())
    }

    /// Finds the table under the first line that has a cell called `key`.
    pub(super) fn parse(bytes: &[u8], key: &str) -> Result<Self> {
        if bytes.starts_with(b"PK\x03\x04") {
            bail!("it is a spreadsheet or an archive; save the table as CSV");
        }
        let text = decode(bytes.into());
        // A crash can leave zeros at the end of a file.
        let text = text.trim_end_matches('\0');
        for separator in *b",;\t|" {
            let mut lines = split(text, separator)?.into_iter();
            if let Some(header) = lines.find(|line| line.position(key).is_some()) {
                let open_ended = !text.ends_with('\n');
                return Ok(Self { header, lines: lines.collect(), separator, open_ended });
            }
        }
        bail!("it is not a CSV table with a column `{key}`")
    }
}

fn split(text: &str, separator: u8) -> Result<Vec<Line>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    let (mut lines, mut total) = (Vec::new(), 0);
    for record in builder.from_reader(text.as_bytes()).records() {
        let record = record?;
        total += record.len();
        if record.len() > COLUMNS || total > CELLS {
            bail!("it has more than the limit of {COLUMNS} columns or of {CELLS} cells");
        }
        let cells: Vec<_> = record.iter().map(plain).collect();
        if let Some(start) = record.position().filter(|_| cells.iter().any(|c| !c.is_empty())) {
            // A record's position is before the empty lines that precede it.
            let ahead = text.as_bytes().iter().skip(start.byte() as usize);
            let empty = ahead.take_while(|&&byte| byte == b'\n').count() as u64;
            lines.push(Line { number: start.line() + empty, cells });
        }
    }
    Ok(lines)
}

/// The text that a cell stands for, without padding or the apostrophe that disarms a formula.
/// Text in this form comes back from a stored table unchanged.
pub(super) fn plain(cell: &str) -> String {
    let cell = Source::new("", cell.into()).text;
    let cell = cell.trim();
    let formula = cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
    printable(&formula.unwrap_or(cell).replace(['\n', '\t'], " ")).into()
}
