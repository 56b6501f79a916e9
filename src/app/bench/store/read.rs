//! Reads a stored table back.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use super::fields::{GROUP_FIELDS, ROW_FIELDS};
use super::number::DecimalMark;
use crate::app::bench::cell::{Answer, Cell, Measurement, Outcome, Time, Verdict};
use crate::app::bench::column::Column;
use crate::app::bench::origin::Origin;
use crate::app::bench::sheet::{self, Line, Sheet};
use crate::app::bench::table::{GENERATED, Place, Row, Table};

/// Reads the table in a file; `-` is standard input. Whatever is left out is reported to `warn`.
pub(crate) fn open(path: &Path, warn: &mut dyn FnMut(String)) -> Result<Table> {
    let mut warn = |warning| warn(format!("{}: {warning}", path.display()));
    let table = sheet::read(path).and_then(|bytes| parse(&bytes, &mut warn));
    table.with_context(|| format!("cannot read {}", path.display()))
}

fn parse(bytes: &[u8], warn: &mut dyn FnMut(String)) -> Result<Table> {
    if b"benchmark".starts_with(bytes.trim_ascii()) {
        warn("it holds no table".into());
        return Ok(Table::default());
    }
    let sheet = Sheet::parse(bytes, "benchmark")?;
    if sheet.open_ended && sheet.lines.is_empty() {
        warn("it ends in its header".into());
        return Ok(Table::default());
    }
    let mark = decimal_mark(&sheet)?;
    let mut header = Header::new(&sheet.header)?;
    let mut found = Table { columns: header.columns.clone(), rows: Vec::new() };
    for (index, line) in sheet.lines.iter().enumerate() {
        let number = line.number;
        // Shards that were joined with `cat` each bring their own header.
        let is_header = line.position("benchmark").is_some() && !columns_of(line).is_empty();
        let read = if is_header {
            Header::new(line).and_then(|next| {
                header = next;
                found.include(&header.columns)
            })
        } else {
            Record { header: &header, line, mark }.row().map(|row| match row {
                Some(row) => found.rows.push(row),
                None => warn(format!("line {number} holds no result and is left out")),
            })
        };
        let is_cut = sheet.open_ended && index + 1 == sheet.lines.len();
        match read {
            Err(error) if is_cut => {
                warn(format!("line {number} is cut short ({error}) and left out"))
            }
            read => read.with_context(|| format!("line {number}"))?,
        }
    }
    let mut table = Table::default();
    table.merge(found, warn)?;
    Ok(table)
}

fn decimal_mark(sheet: &Sheet) -> Result<DecimalMark> {
    let is_time = |header: &String| {
        let mut fields = GROUP_FIELDS.iter().filter(|field| field.starts_with("ms"));
        fields.any(|field| header.to_ascii_lowercase().ends_with(&format!("_{field}")))
    };
    let are_times: Vec<_> = sheet.header.cells.iter().map(is_time).collect();
    let cells = sheet.lines.iter().flat_map(|line| line.cells.iter().zip(&are_times));
    let times: Vec<_> = cells.filter(|(_, is_time)| **is_time).map(|(c, _)| &**c).collect();
    DecimalMark::of(&times, sheet.separator).with_context(|| {
        let example = times.iter().find(|text| text.contains(',')).unwrap_or(&"");
        format!("the comma in `{example}` may mark decimals or thousands; write times like 1234.5")
    })
}

/// The groups that a header has columns for, from left to right.
fn columns_of(header: &Line) -> Vec<Column> {
    let at = |name: &str, field: &str| header.position(&format!("{name}_{field}"));
    let required = |name: &str| [at(name, "ms"), at(name, "nodes"), at(name, "status")];
    let defined = header.cells.iter().filter_map(|cell| {
        let (name, field) = cell.rsplit_once('_')?;
        let kind = match &*field.to_ascii_lowercase() {
            "flags" => Column::Own,
            "command" => Column::Peer,
            _ => return None,
        };
        required(name).iter().all(Option::is_some).then(|| Column::named(kind, name).ok())?
    });
    let mut columns = Vec::<Column>::new();
    for column in defined.chain(Column::BUILT_IN) {
        let is_new = !columns.iter().any(|known| known.name().eq_ignore_ascii_case(column.name()));
        if is_new && required(column.name()).iter().any(Option::is_some) {
            columns.push(column);
        }
    }
    columns.sort_by_cached_key(|column| required(column.name()).into_iter().flatten().next());
    columns
}

struct Header<'a> {
    line: &'a Line,
    columns: Vec<Column>,
    /// For each position, whether this release knows the column.
    known: Vec<bool>,
    /// The first position of each column, by its name in lower case.
    positions: HashMap<String, usize>,
}

impl<'a> Header<'a> {
    fn new(line: &'a Line) -> Result<Self> {
        let columns = columns_of(line);
        if columns.is_empty() {
            bail!("it is not a table of `pdta bench`: it has no column such as `sim_status`");
        }
        let mut names: Vec<_> =
            ROW_FIELDS.iter().chain(&["benchmark"]).map(|&n| n.into()).collect();
        for column in &columns {
            let prefix = column.name().to_ascii_lowercase();
            let group = GROUP_FIELDS.map(|field| format!("{prefix}_{field}"));
            if let Some(absent) = group[..3].iter().find(|name| line.position(name).is_none()) {
                bail!("the column `{absent}` is missing");
            }
            let definitions = ["_flags", "_command"];
            let is_built_in = Column::BUILT_IN.contains(column);
            let is_its =
                |name: &String| !is_built_in || !definitions.iter().any(|d| name.ends_with(d));
            names.extend(group.into_iter().filter(is_its));
        }
        let is_known = |cell: &String| names.contains(&cell.to_ascii_lowercase());
        let known: Vec<_> = line.cells.iter().map(is_known).collect();
        for (i, name) in line.cells.iter().enumerate() {
            if known[i] && line.position(name) != Some(i) {
                bail!("the column `{name}` appears twice");
            }
        }
        let positions = line.cells.iter().map(|name| name.to_ascii_lowercase()).enumerate().rev();
        Ok(Self { line, columns, known, positions: positions.map(|(i, name)| (name, i)).collect() })
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(&name.to_ascii_lowercase()).copied()
    }
}

/// A line under its header.
struct Record<'a> {
    header: &'a Header<'a>,
    line: &'a Line,
    mark: DecimalMark,
}

impl Record<'_> {
    /// `None` for a line without results, such as a remark or a sum.
    fn row(&self) -> Result<Option<Row>> {
        let (cells, headers) = (&self.line.cells, &self.header.line.cells);
        let mut row = Row { name: self.text("benchmark").into(), ..Row::default() };
        let has_status =
            |column: &Column| !self.text(&format!("{}_status", column.name())).is_empty();
        if !self.header.columns.iter().any(has_status) {
            return Ok(None);
        }
        let needed = self.header.known.iter().rposition(|&known| known).unwrap_or(0) + 1;
        if cells.len() < needed || cells.iter().skip(headers.len()).any(|cell| !cell.is_empty()) {
            bail!("it has {} cells, and the header {}", cells.len(), headers.len());
        }
        if row.name.is_empty() {
            bail!("`benchmark` is empty");
        }
        for &column in &self.header.columns {
            row.cells.extend(self.cell(column)?.map(|cell| (column, cell)));
        }
        let place = self.count("row")?.zip(self.count("rows")?);
        row.place = place.map(|(row, rows)| Place { row, rows });
        row.model_id = self.text("model_id").to_lowercase();
        // A mistyped id would quietly exempt the row from the check of its counts.
        if !["", GENERATED].contains(&&*row.model_id) && !row.model_id.contains(':') {
            bail!("`model_id` is `{}`, not `{GENERATED}` or a hash", row.model_id);
        }
        row.settings = self.text("settings").to_lowercase();
        row.asked = self.text("asked").into();
        row.expected = self.verdict("expected_verdict")?;
        let [machine, version, command] =
            ["machine", "version", "command"].map(|name| self.text(name).into());
        row.origin = Origin { machine, version, command };
        for (i, (header, cell)) in headers.iter().zip(cells).enumerate() {
            if !self.header.known[i] && !cell.is_empty() {
                let is_named = !header.is_empty() && self.header.position(header) == Some(i);
                let name = if is_named { header.clone() } else { format!("column_{}", i + 1) };
                row.extra.push((name, cell.clone()));
            }
        }
        Ok(Some(row))
    }

    fn cell(&self, column: Column) -> Result<Option<Cell>> {
        let name = |field| format!("{}_{field}", column.name());
        let empty = |field| anyhow!("`{}` is empty", name(field));
        let time = |median, fastest, slowest| -> Result<Option<Time>> {
            let spread = self.number(&name(fastest))?.zip(self.number(&name(slowest))?);
            Ok(self.number(&name(median))?.map(|median| Time { median, spread }))
        };
        let values = self.text(&name("values")).into();
        let outcome = match &*self.text(&name("status")).to_lowercase() {
            "" if self.text(&name("ms")).is_empty() => return Ok(None),
            "" => return Err(empty("status")),
            "ok" => Outcome::Ok(Measurement {
                process: time("ms", "ms_min", "ms_max")?.ok_or_else(|| empty("ms"))?,
                search: time("ms_search", "ms_search_min", "ms_search_max")?,
                runs: self.count(&name("runs"))?,
                nodes: self.count(&name("nodes"))?,
                peak_kib: self.count(&name("peak_kib"))?,
                answer: self.verdict(&name("verdict"))?.map(|verdict| Answer { verdict, values }),
            }),
            "timeout" => Outcome::Timeout(self.number(&name("limit"))?),
            "memory" => Outcome::Memory(self.number(&name("limit"))?),
            "error" => Outcome::Error,
            other => bail!("`{}` is `{other}`, not ok, timeout, memory or error", name("status")),
        };
        // A count that got lost would quietly exempt the cell from its check.
        if let Outcome::Ok(Measurement { nodes: None, answer: None, .. }) = outcome
            && !matches!(column, Column::Peer(_))
        {
            return Err(empty("nodes"));
        }
        let definition = match column {
            Column::Own(_) => self.text(&name("flags")),
            Column::Peer(_) => self.text(&name("command")),
            _ => "",
        };
        Ok(Some(Cell {
            outcome,
            note: self.text(&name("note")).into(),
            definition: definition.into(),
        }))
    }

    fn text(&self, name: &str) -> &str {
        self.header.position(name).and_then(|i| self.line.cells.get(i)).map_or("", |cell| cell)
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, DecimalMark::number, "a number")
    }

    fn count(&self, name: &str) -> Result<Option<u64>> {
        self.parsed(name, DecimalMark::count, "a whole number with all its digits")
    }

    fn verdict(&self, name: &str) -> Result<Option<Verdict>> {
        self.parsed(name, |_, text| Verdict::parse(text), Verdict::EXPECTED)
    }

    fn parsed<T>(
        &self,
        name: &str,
        parse: fn(DecimalMark, &str) -> Option<T>,
        expected: &str,
    ) -> Result<Option<T>> {
        let text = Some(self.text(name)).filter(|text| !text.is_empty());
        text.map(|t| {
            parse(self.mark, t).ok_or_else(|| anyhow!("`{name}` is `{t}`, not {expected}"))
        })
        .transpose()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::write::{write, write_comparison};
    use super::*;

    /// A table as release 0.1 wrote it. Never edit it: all later releases must read it.
    const FIRST_FORMAT: &str = "\
benchmark,sim_ms,sim_nodes,sim_status,sim_runs,sim_ms_min,sim_ms_max,sim_ms_search,sim_peak_kib,\
sim_limit,sim_note,row,rows,model_id,settings,machine,version,command\r\n\
\"B5(5000,100)\",1234.500,1010102,ok,3,1200.000,1300.250,0.812,4096,,,1,2,generated,paper,m,v,c\r\n\
'=é.tck,,,timeout,,,,,,0.5,,2,2,fnv:01,paper,m,v,c\r\n";

    fn read(bytes: impl AsRef<[u8]>) -> Table {
        parse(bytes.as_ref(), &mut |warning| panic!("{warning}")).unwrap()
    }

    #[test]
    fn the_first_format_is_read() {
        let table = read(FIRST_FORMAT);
        let expected = Measurement {
            process: Time { median: 1234.5, spread: Some((1200.0, 1300.25)) },
            search: Some(Time { median: 0.812, spread: None }),
            nodes: Some(1_010_102),
            runs: Some(3),
            peak_kib: Some(4096),
            answer: None,
        };
        assert_eq!(table.rows[0].measurement(Column::Sim), Some(&expected));
        assert_eq!(table.rows[1].name, "=é.tck");
        assert_eq!(table.rows[1].outcome(Column::Sim), Some(&Outcome::Timeout(Some(0.5))));
        let mut written = Vec::new();
        write(&table, &mut written).unwrap();
        assert_eq!(read(written), table);
    }

    #[test]
    fn a_comparison_is_a_stored_table() {
        let outcomes = [
            (Column::Sim, Outcome::searched(Duration::from_micros(20), 17)),
            (Column::Eq, Outcome::Timeout(Some(2.5))),
        ];
        let mut csv = tempfile::NamedTempFile::new().unwrap();
        write_comparison(&mut csv, "=a,\"b\".tck", false, &outcomes).unwrap();
        let table = open(csv.path(), &mut |warning| panic!("{warning}")).unwrap();
        assert_eq!(table.rows[0].name, "=a,\"b\".tck");
        for (column, outcome) in &outcomes {
            assert_eq!(table.rows[0].outcome(*column), Some(outcome));
        }
    }

    #[test]
    fn a_spreadsheet_may_save_it_again() {
        let german = FIRST_FORMAT.replace(',', ";").replace("5000;100", "5000,100");
        let german =
            german.replace('.', ",").replace(",tck", ".tck").replace("1010102", "1.010.102");
        let titled = format!("sep=;\nMy results;;\n\n{german};;;\n");
        let utf16 = format!("\u{feff}{}", german.replace(';', "\t"));
        let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let marked = format!("\u{feff}{}", FIRST_FORMAT.replace("sim_ms,", " Sim_MS ,"));
        for variant in [titled.into(), utf16, marked.into(), FIRST_FORMAT.repeat(2).into()] {
            assert_eq!(read(variant), read(FIRST_FORMAT));
        }
    }

    #[test]
    fn a_file_cut_anywhere_gives_its_whole_rows_and_no_others() {
        let whole = read(FIRST_FORMAT).rows;
        for end in 0..FIRST_FORMAT.len() {
            let bytes = &FIRST_FORMAT.as_bytes()[..end];
            let rows = parse(bytes, &mut drop).unwrap().rows;
            assert!(rows.len() + 1 >= bytes.iter().filter(|&&byte| byte == b'\r').count());
            for (row, whole) in rows.iter().zip(&whole) {
                assert_eq!((&row.cells, &row.model_id), (&whole.cells, &whole.model_id), "{end}");
            }
        }
    }

    #[test]
    fn damage_is_named_with_its_line() {
        for (good, bad, message) in [
            ("1010102", "1.01E+06", "line 3: `sim_nodes` is `1.01E+06`"),
            ("1234.500", "", "line 3: `sim_ms` is empty"),
            ("timeout", "slow", "line 4: `sim_status` is `slow`"),
            (",3,", ",3,3,", "line 3: it has 19 cells, and the header 18"),
            ("generated", "generated.", "line 3: `model_id` is `generated.`"),
            ("sim_nodes", "nodes", "`sim_nodes` is missing"),
            ("sim_runs", "sim_ms", "`sim_ms` appears twice"),
        ] {
            let text = FIRST_FORMAT.replace("command", "command\n").replace(good, bad);
            let error = format!("{:#}", parse(text.as_bytes(), &mut drop).unwrap_err());
            assert!(error.contains(message), "{error}");
        }
    }
}
