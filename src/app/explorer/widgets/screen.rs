//! What panes draw on: frames, lists and wrapped text, and a note of what a click would hit.

use std::cell::Cell;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::command::Command;
use super::theme::{ACCENT, BOLD, CURSOR, DIM, KEY, PLAIN};
use super::views::Pane;
use crate::base::text::{grouped, printable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hit {
    Pane(Pane),
    Row(Pane, usize),
    /// A row of a dialog, or of the examples.
    Option(usize),
    Key(Command),
}

/// The part of a list that is in sight. It is updated during drawing, because the height is known
/// only then.
#[derive(Clone, Default)]
pub(crate) struct Window {
    pub(crate) top: Cell<usize>,
    pub(crate) height: Cell<usize>,
}

pub(crate) struct List<'a> {
    pub(crate) length: usize,
    pub(crate) cursor: Option<usize>,
    pub(crate) has_focus: bool,
    pub(crate) window: &'a Window,
}

pub(crate) struct Screen<'a> {
    pub(crate) buffer: &'a mut Buffer,
    /// What a click hits in each area. Later entries lie on top of earlier entries.
    pub(crate) hits: Vec<(Rect, Hit)>,
}

/// The first `rows` of `area`, and the rest.
pub(crate) fn split_top(area: Rect, rows: usize) -> (Rect, Rect) {
    let height = rows.min(area.height.into()) as u16;
    (Rect { height, ..area }, Rect { y: area.y + height, height: area.height - height, ..area })
}

pub(crate) fn split_bottom(area: Rect, rows: usize) -> (Rect, Rect) {
    split_top(area, usize::from(area.height).saturating_sub(rows))
}

pub(crate) fn split_left(area: Rect, columns: usize) -> (Rect, Rect) {
    let width = columns.min(area.width.into()) as u16;
    (Rect { width, ..area }, Rect { x: area.x + width, width: area.width - width, ..area })
}

/// The longest start of `text` that fits in `width` columns.
pub(crate) fn prefix(text: &str, width: usize) -> &str {
    let mut used = 0;
    let is_past = |letter: char| {
        used += letter.width().unwrap_or(1);
        used > width
    };
    &text[..text.find(is_past).unwrap_or(text.len())]
}

/// `text` within `width` columns, with a mark where it is cut.
pub(crate) fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        text.into()
    } else {
        [prefix(text, width.max(1) - 1), "…"].concat()
    }
}

/// `text` without its line breaks and indentation.
pub(crate) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `text` in lines of at most `width` columns, broken at spaces where there are any.
pub(crate) fn wrapped(text: &str, width: u16) -> Vec<&str> {
    let mut lines = Vec::new();
    for mut rest in text.lines() {
        loop {
            let fits = prefix(rest, usize::from(width).max(2));
            if fits.len() == rest.len() {
                break lines.push(rest);
            }
            let at_space = || fits.rfind(' ').filter(|&at| at > 0).unwrap_or(fits.len());
            let end = if rest[fits.len()..].starts_with(' ') { fits.len() } else { at_space() };
            lines.push(&rest[..end]);
            rest = rest[end..].trim_start();
        }
    }
    lines
}

impl Screen<'_> {
    /// Writes `line` in a row of `area`, if it has that row.
    pub(crate) fn line<'a>(&mut self, area: Rect, row: usize, line: impl Into<Line<'a>>) {
        if row < area.height.into() && area.width > 0 {
            let (y, line) = (area.y + row as u16, line.into());
            self.buffer.set_line(area.x, y, &line, area.width);
            if line.width() > area.width.into() {
                self.buffer[(area.right() - 1, y)].set_symbol("…");
            }
        }
    }

    /// Writes wrapped `text` in at most `most` rows, and returns what is left of `area`.
    pub(crate) fn text(&mut self, area: Rect, text: &str, style: Style, most: usize) -> Rect {
        let lines = wrapped(text, area.width);
        let (used, rest) = split_top(area, lines.len().min(most));
        for (row, line) in lines.iter().enumerate().take(used.height.into()) {
            let is_cut = row + 1 == usize::from(used.height) && row + 1 < lines.len();
            let line =
                if is_cut { format!("{line} {}…", lines[row + 1]) } else { (*line).into() };
            self.line(used, row, Span::styled(line, style));
        }
        rest
    }

    /// Writes `words` with spaces between them in at most `most` rows, and returns what is left of
    /// `area`.
    pub(crate) fn words(&mut self, area: Rect, words: Vec<Span<'_>>, most: usize) -> Rect {
        let (most, mut lines) = (most.min(area.height.into()), Vec::<Line<'_>>::new());
        for word in words {
            let is_last = lines.len() >= most;
            match lines.last_mut() {
                Some(line) if line.width() + word.width() < area.width.into() => {
                    line.extend([" ".into(), word])
                }
                Some(line) if is_last => {
                    line.extend([" ".into(), word]);
                    break;
                }
                _ => lines.push(word.into()),
            }
        }
        let (used, rest) = split_top(area, lines.len());
        lines.into_iter().enumerate().for_each(|(row, line)| self.line(used, row, line));
        rest
    }

    /// Writes `text` at a place that is relative to `area` and may lie outside it.
    pub(crate) fn put(&mut self, area: Rect, (mut x, y): (i32, i32), text: &str, style: Style) {
        if !(0..area.height.into()).contains(&y) {
            return;
        }
        for letter in printable(text).chars() {
            let width = letter.width().unwrap_or(0) as i32;
            if width > 0 && x >= 0 && x + width <= area.width.into() {
                let cell = &mut self.buffer[(area.x + x as u16, area.y + y as u16)];
                cell.reset();
                cell.set_char(letter).set_style(style);
            }
            x += width;
        }
    }

    /// Draws a line across the first row, and returns the rest.
    pub(crate) fn rule(&mut self, area: Rect) -> Rect {
        self.line(area, 0, Span::styled("─".repeat(area.width.into()), DIM));
        split_top(area, 1).1
    }

    /// Draws a border, and returns its inside.
    pub(crate) fn frame(&mut self, area: Rect, title: &str, has_focus: bool) -> Rect {
        let (shape, border, name) = if has_focus {
            (BorderType::Thick, ACCENT, KEY)
        } else {
            (BorderType::Rounded, DIM, PLAIN)
        };
        let block = Block::bordered().border_type(shape).border_style(border);
        let inside = block.inner(area);
        Clear.render(area, self.buffer);
        block.render(area, self.buffer);
        let title = shortened(title, area.width.saturating_sub(4).into());
        self.put(area, (1, 0), &format!(" {title} "), name);
        inside
    }

    /// Draws the rows of a list that are in sight. `row` is asked for no others.
    pub(crate) fn list(
        &mut self,
        area: Rect,
        List { length, cursor, has_focus, window }: List<'_>,
        hit: impl Fn(usize) -> Hit,
        mut row: impl FnMut(usize) -> Line<'static>,
    ) {
        let (height, mut top) = (usize::from(area.height), window.top.get());
        if let Some(cursor) = cursor {
            let margin = (height / 4).min(2);
            top = top
                .max((cursor + margin + 1).saturating_sub(height))
                .min(cursor.saturating_sub(margin));
        }
        top = top.min(length.saturating_sub(height));
        window.top.set(top);
        window.height.set(height);
        for at in top..length.min(top + height) {
            let place = Rect { y: area.y + (at - top) as u16, height: 1, ..area };
            self.row(place, row(at), (cursor == Some(at)).then_some(has_focus), hit(at));
        }
    }

    /// Draws one row of a list. `cursor` is `Some` if the cursor is on this row, and then says
    /// whether the list has the focus.
    pub(crate) fn row(&mut self, place: Rect, mut line: Line<'_>, cursor: Option<bool>, hit: Hit) {
        line.spans.insert(0, Span::styled(if cursor.is_some() { "›" } else { " " }, KEY));
        self.line(place, 0, line);
        let bar = CURSOR.fg(Color::Reset).remove_modifier(ratatui::style::Modifier::DIM);
        cursor
            .inspect(|&has_focus| self.buffer.set_style(place, if has_focus { bar } else { BOLD }));
        self.hits.push((place, hit));
    }

    /// Writes the cursor's position in the bottom border of `area`.
    pub(crate) fn position(&mut self, area: Rect, unit: &str, cursor: usize, length: usize) {
        let text = format!(" {unit}{} of {} ", grouped(cursor as u64 + 1), grouped(length as u64));
        let x = i32::from(area.width) - 1 - text.len() as i32;
        if x > 0 && area.height > 1 && length > 1 {
            self.put(area, (x, i32::from(area.height) - 1), &text, DIM);
        }
    }

    /// Says in the border beneath `area` how many items are out of sight `above` and `below`.
    pub(crate) fn hidden_rows(&mut self, area: Rect, above: usize, below: usize) {
        let sides = [('↑', above), ('↓', below)].into_iter().filter(|&(_, count)| count > 0);
        let note: String = sides.map(|(arrow, count)| format!(" {arrow} {count} more ")).collect();
        let border = Rect { y: area.bottom(), height: 1, ..area };
        self.put(border, (i32::from(area.width) - note.width() as i32, 0), &note, PLAIN);
    }

    /// Makes a final pass over the cells, to replace control characters and, unless `has_colour`,
    /// to remove colour.
    pub(crate) fn finish(&mut self, has_colour: bool) {
        for cell in &mut self.buffer.content {
            if let std::borrow::Cow::Owned(safe) = printable(cell.symbol()) {
                cell.set_symbol(&safe);
            }
            if !has_colour {
                cell.set_fg(Color::Reset);
            }
        }
    }
}

/// `area` without its first column, where a list has its cursor.
pub(crate) fn padded(area: Rect) -> Rect {
    split_left(area, 1).1
}
