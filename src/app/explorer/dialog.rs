//! The boxes that open over the panes: help, messages, prompts and menus.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::explain::visibility::Component;
use super::state::dialog::{Dialog, Export, Purpose};
use super::state::explorer::Explorer;
use super::widgets::command::Command;
use super::widgets::hints::Hint;
use super::widgets::screen::{Hit, List, Screen, Window, prefix, split_bottom};
use super::widgets::theme::{CURSOR, DIM, KEY, PLAIN, dim};
use crate::evidence::graph::joined;

/// A box of at most this size in the middle of `area`.
fn centred(area: Rect, width: usize, height: usize) -> Rect {
    let (width, height) =
        (width.min(area.width.into()) as u16, height.min(area.height.into()) as u16);
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 2, width, height)
}

impl Explorer {
    /// Draws `dialog`, and returns its key hints.
    pub(crate) fn draw_dialog(
        &self,
        dialog: &Dialog,
        screen: &mut Screen<'_>,
        body: Rect,
    ) -> &'static [Hint] {
        match dialog {
            Dialog::Text { title, lines, window } => {
                let area = centred(body, 80, lines.len() + 2);
                let inside = screen.frame(area, title, true);
                let list = List { length: lines.len(), cursor: None, has_focus: true, window };
                screen.list(inside, list, |_| Hit::Key(Command::Escape), |at| lines[at].clone());
                if window.top.get() + window.height.get() < lines.len() {
                    screen.put(area, (2, i32::from(area.height) - 1), " ↓ more ", KEY);
                }
                &[("↑↓", "scroll"), ("Esc", "close")]
            }
            Dialog::Prompt { purpose, before, after } => {
                let (title, note) = self.prompt_texts(*purpose, before);
                let inside = screen.frame(split_bottom(body, 4).1, title, true);
                let hidden =
                    prefix(before, (before.width() + 3).saturating_sub(inside.width.into())).len();
                let (under, rest) = after.split_at(after.ceil_char_boundary(1));
                let under = Span::styled(if under.is_empty() { " " } else { under }, CURSOR);
                screen.line(inside, 0, vec![before[hidden..].into(), under, rest.into()]);
                screen.line(inside, 1, Span::styled(note, DIM));
                match purpose {
                    Purpose::Query => &[
                        ("Enter", "ask"),
                        ("Esc", "cancel"),
                        ("Tab", "complete"),
                        ("↑↓", "history"),
                    ],
                    _ => &[("Enter", "confirm"), ("Esc", "cancel"), ("Ctrl-U", "clear")],
                }
            }
            Dialog::Export { cursor } => {
                let (length, window) = (Export::ALL.len(), &Window::default());
                let inside = screen.frame(centred(body, 56, length + 2), "Export", true);
                let list = List { length, cursor: Some(*cursor), has_focus: true, window };
                screen.list(inside, list, Hit::Option, |at| {
                    vec![
                        Span::styled(format!("{} ", at + 1), KEY),
                        Export::ALL[at].parts().0.into(),
                    ]
                    .into()
                });
                &[("↑↓", "choose"), ("Enter", "name the file"), ("Esc", "cancel")]
            }
            Dialog::Visibility { cursor, window } => {
                let length = Component::count(self.record());
                let inside = screen.frame(centred(body, 44, length + 2), "What to show", true);
                let list = List { length, cursor: Some(*cursor), has_focus: true, window };
                screen.list(inside, list, Hit::Option, |at| self.component_row(at));
                &[("Space", "show or hide"), ("+-", "all of its kind"), ("Esc", "close")]
            }
            Dialog::Overwrite { path, .. } => {
                let question = format!("{} exists. Overwrite it?", path.display());
                let inside = screen.frame(split_bottom(body, 4).1, "Overwrite?", true);
                screen.text(inside, &question, PLAIN, 2);
                &[("y", "overwrite"), ("n", "choose another name"), ("Esc", "cancel")]
            }
        }
    }

    /// The title of a prompt, and the note beneath what has been `typed`.
    fn prompt_texts(&self, purpose: Purpose, typed: &str) -> (&'static str, String) {
        let (title, note) = match (purpose, self.model.names.candidates(typed)) {
            (Purpose::Query, (word, names)) if !word.is_empty() => {
                return ("Query", joined(names.iter().cloned(), "  ", 400));
            }
            (Purpose::Query, _) => {
                ("Query", "E<> f   A[] f   sup{f}: t   A<> f   f --> g within 9   latency: f --> g")
            }
            (Purpose::Find, _) => {
                ("Find", "Locations, labels, x>=2, y-x<3, i==1, n12 or R3. Several must all hold.")
            }
            (Purpose::OpenTrace, _) => {
                ("Open a trace", "A file as --trace or an export writes it.")
            }
            (Purpose::FindText, _) => {
                ("Find in the source", "Any text. Then n goes to the next line that has it.")
            }
            (Purpose::Wait, _) => ("Wait", "A delay such as 2, 3/2 or 0.25."),
            (Purpose::Save(what), _) => ("Save as", what.parts().0),
        };
        (title, note.into())
    }

    fn component_row(&self, row: usize) -> Line<'static> {
        let component = Component::at(self.record(), row);
        let (kind, name) = component.name(self.record());
        let mark = if self.visibility.shows(component) { "[x] " } else { "[ ] " };
        vec![Span::styled(mark, KEY), dim(format!("{kind:8}")), name.to_owned().into()].into()
    }
}
