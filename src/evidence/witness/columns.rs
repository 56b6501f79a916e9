//! Lays out a table in a given width.

use unicode_width::UnicodeWidthStr;

use crate::base::text::printable;

/// The spaces before each column.
const GAP: usize = 2;

/// The first of `rows` is the heading. A column that is empty below it is left out. A cell may have
/// several lines, and the widest columns are wrapped until the table fits into `width`.
pub(super) fn aligned<const N: usize>(rows: &[[String; N]], width: usize) -> String {
    let used: Vec<_> =
        (0..N).filter(|&at| rows[1..].iter().any(|row| !row[at].is_empty())).collect();
    let widest = |column: usize, separators: &[char]| {
        let parts = rows.iter().flat_map(|row| row[column].split(separators));
        parts.map(|part| printable(part).width()).max().unwrap_or(0)
    };
    let mut widths: Vec<_> = used.iter().map(|&column| widest(column, &['\n'])).collect();
    let longest_words: Vec<_> = used.iter().map(|&column| widest(column, &['\n', ' '])).collect();
    while widths.iter().sum::<usize>() + GAP * used.len() > width {
        let can_shrink = (0..used.len()).filter(|&at| widths[at] > longest_words[at]);
        // The lists of values on the right read better in several lines than an edge does.
        let Some(at) = can_shrink.max_by_key(|&at| widths[at] * at) else { break };
        widths[at] -= 1;
    }
    let mut text = String::new();
    for row in rows {
        let cells: Vec<_> =
            used.iter().zip(&widths).map(|(&at, &to)| wrapped(&row[at], to)).collect();
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let mut joined = String::new();
            for (cell, width) in cells.iter().zip(&widths) {
                let part = cell.get(line).map_or("", String::as_str);
                joined += &" ".repeat(GAP);
                joined += part;
                joined += &" ".repeat(width.saturating_sub(part.width()));
            }
            text += joined.trim_end();
            text += "\n";
        }
    }
    text
}

/// The printable lines of `text`, broken at spaces so that they fit into `width` if they can.
pub(super) fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for word in printable(paragraph).split(' ') {
            if !line.is_empty() && line.width() + 1 + word.width() > width {
                lines.push(std::mem::take(&mut line));
            }
            if !line.is_empty() {
                line.push(' ');
            }
            line += word;
        }
        lines.push(line);
    }
    lines
}
