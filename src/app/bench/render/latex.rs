//! A table in LaTeX, laid out like the paper's. It needs the `booktabs` package and no other.

use std::ops::Range;

use super::grid::{Detail, Field, GAP, Grid, Group};
use super::notes;
use super::style::{Caption, Style};
use crate::app::bench::cell::Timing;
use crate::app::bench::column::Column;
use crate::app::bench::table::Table;
use crate::evidence::graph::tex::{self, escaped};

/// The characters that fit on a line of a usual proceedings page, in `\small` and in `\scriptsize`.
const CHARACTERS_PER_LINE: [usize; 2] = [74, 96];
const ROWS_PER_PAGE: usize = 40;
/// A longer name is broken into lines.
const LONGEST_NAME: usize = 36;
const MEAN: &str = "Geometric mean";

pub(super) fn document(table: &Table, style: &Style) -> String {
    let grid = Grid::new(table, Detail::Paper, style.timing, &style.fields);
    // These notes are for the paper's author rather than its readers, so they become LaTeX
    // comments.
    let origins = notes::origins(table).into_iter().map(|(label, text)| format!("{label}: {text}"));
    let comments =
        origins.chain(notes::definitions(table)).chain(notes::findings(table, style.timing));
    let mut text: String = comments.map(|comment| format!("% {comment}\n")).collect();

    let names = grid.names.width().clamp(MEAN.len(), LONGEST_NAME);
    let [wide, small] = CHARACTERS_PER_LINE.map(|characters| characters - names);
    let is_narrow = grid.groups.iter().map(|group| GAP + group.width()).sum::<usize>() <= wide;
    let size = if is_narrow && table.len() <= 32 { "small" } else { "scriptsize" };
    let (blocks, pages) = (grid.blocks(small), pages(&grid.names));
    let parts: Vec<_> =
        pages.iter().flat_map(|page| blocks.iter().map(move |b| (page.clone(), b))).collect();
    for (index, (page, groups)) in parts.iter().enumerate() {
        text += "\n\\begin{table}[tp]\n\\centering\n";
        text += &match index {
            0 => format!("\\caption{{{}}}\n\\label{{{}}}\n", caption(style), style.label),
            _ => format!("\\caption{{Continued from Table~\\ref{{{}}}.}}\n", style.label),
        };
        text += &format!("\\smallskip\\{size}\\setlength{{\\tabcolsep}}{{3pt}}\n");
        text += &tabular(&grid.names, groups, page.clone());
        if index + 1 == parts.len() {
            text += "\\par\\smallskip\\raggedright\\scriptsize\n";
            let legend = notes::legend(table, style.timing, &style.fields);
            text.extend(legend.iter().map(|note| escaped(note) + "\n"));
        }
        text += "\\end{table}\n";
    }
    if parts.is_empty() {
        text += "\nThe table has no rows.\n";
    }
    tex::document("booktabs", &(text + "\n"))
}

fn caption(style: &Style) -> String {
    match (&style.caption, style.timing) {
        (Some(Caption::Text(text)), _) => escaped(&text.replace(['\n', '\t'], " ")),
        (Some(Caption::Latex(latex)), _) => latex.clone(),
        (None, Timing::Process) => "Running times and node counts.".into(),
        (None, Timing::Search) => "Search times and node counts.".into(),
    }
}

/// The rows of each page.
fn pages(names: &Field) -> Vec<Range<usize>> {
    let (mut pages, mut used) = (Vec::<Range<usize>>::new(), 0);
    for (row, name) in names.values.iter().enumerate() {
        let lines = name.chars().count().div_ceil(LONGEST_NAME);
        match pages.last_mut() {
            Some(page) if used + lines <= ROWS_PER_PAGE => {
                (page.end, used) = (row + 1, used + lines)
            }
            _ => {
                pages.push(row..row + 1);
                used = lines;
            }
        }
    }
    pages
}

fn tabular(names: &Field, groups: &[Group], rows: Range<usize>) -> String {
    let fields = || groups.iter().flat_map(|group| &group.fields);
    let is_broken = names.width() > LONGEST_NAME;
    let first = if is_broken { format!("p{{{}em}}", LONGEST_NAME / 2) } else { "l".into() };
    let others = "r".repeat(fields().count());
    let mut text = format!("\\begin{{tabular}}{{@{{}}{first}{others}@{{}}}}\n\\toprule\n");
    let (mut rules, mut last) = (String::new(), 1);
    for group in groups {
        let span = group.fields.len();
        text += &format!(" & \\multicolumn{{{span}}}{{c}}{{{}}}", title(group));
        if group.column.is_some() {
            rules += &format!("\\cmidrule(lr){{{}-{}}}", last + 1, last + span);
        }
        last += span;
    }
    text += &format!(" \\\\\n{rules}\n{}", names.head);
    for line in 0..2 {
        text.extend(
            fields().map(|field| format!(" & {}", field.head.lines().nth(line).unwrap_or(""))),
        );
        text += " \\\\\n";
    }
    text += "\\midrule\n";
    let most =
        |field: &Field| field.values.iter().chain(&field.mean).filter_map(|v| decimals(v)).max();
    let fields: Vec<_> = fields().map(|field| (field, most(field).unwrap_or(0))).collect();
    let is_last_page = rows.end == names.values.len();
    for row in rows {
        let name = escaped(&names.values[row]);
        // `\raggedright` would take `\\` for its own.
        text += &if is_broken {
            format!("\\rightskip=0pt plus 9em\\relax {}", name.replace('/', "/\\allowbreak "))
        } else {
            name
        };
        text.extend(fields.iter().map(|(field, most)| aligned(&field.values[row], *most)));
        text += " \\\\\n";
    }
    if is_last_page
        && names.values.len() > 1
        && fields.iter().any(|(field, _)| field.mean.is_some())
    {
        text += &format!("\\midrule\n{MEAN}");
        text.extend(
            fields.iter().map(|(field, most)| aligned(field.mean.as_deref().unwrap_or(""), *most)),
        );
        text += " \\\\\n";
    }
    text + "\\bottomrule\n\\end{tabular}\n"
}

/// The digits after the point, if `value` is a figure.
fn decimals(value: &str) -> Option<usize> {
    let figure = value.trim_start_matches('>').trim_end_matches('×');
    figure.parse::<f64>().ok().map(|_| figure.split_once('.').map_or(0, |(_, rest)| rest.len()))
}

/// A cell whose point stands under those of the figures with the `most` decimals.
fn aligned(value: &str, most: usize) -> String {
    let padding = match decimals(value) {
        Some(has) if has < most => {
            format!("\\phantom{{{}{}}}", if has == 0 { "." } else { "" }, "0".repeat(most - has))
        }
        _ => String::new(),
    };
    format!(" & {}{padding}", escaped(value))
}

fn title(group: &Group) -> String {
    match group.column {
        Some(Column::Sim) => r"sim ($\preceq_{LU}$)".into(),
        Some(Column::Eq) => r"eq ($\sim_{LU}$)".into(),
        _ => escaped(&group.title()),
    }
}
