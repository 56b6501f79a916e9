//! What the keys do while a dialog is open.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::explain::visibility::Component;
use super::export::typed_path;
use super::state::action::Action;
use super::state::dialog::{Dialog, Export, Purpose};
use super::state::explorer::Explorer;
use super::state::run_view::Subject;
use super::state::simulator::SimulatorAction;
use super::widgets::command::Command;
use super::widgets::screen::one_line;
use crate::base::text::printable;

/// The maximum length of a pasted text, in bytes.
const PASTED: usize = 10_000;

impl Explorer {
    /// Inserts `text` into the open prompt, or into a new query prompt if no dialog is open. Pasted
    /// text is never treated as key presses.
    pub(crate) fn paste(&mut self, text: &str) {
        if text.len() > PASTED {
            return self.complain("The pasted text is too long for a prompt.");
        }
        if self.dialog.is_none() {
            self.apply(Command::Ask);
        }
        if let Some(Dialog::Prompt { before, .. }) = &mut self.dialog {
            before.push_str(&printable(&one_line(text)));
        }
    }

    /// Says whether a prompt took the key as text.
    pub(crate) fn type_in_dialog(&mut self, key: KeyEvent) -> bool {
        let Some(Dialog::Prompt { purpose, before, after }) = &mut self.dialog else {
            return false;
        };
        let is_query = matches!(purpose, Purpose::Query);
        // AltGr arrives as Ctrl and Alt on some systems.
        let is_control =
            key.modifiers & (KeyModifiers::CONTROL | KeyModifiers::ALT) == KeyModifiers::CONTROL;
        match (key.code, is_control) {
            (KeyCode::Enter | KeyCode::Esc, _) | (KeyCode::Char('c'), true) => return false,
            (KeyCode::Tab, _) if is_query => *before += self.model.names.completion(before),
            (KeyCode::Up | KeyCode::Down, _) if is_query => {
                let by = if key.code == KeyCode::Up { 1 } else { -1 };
                (*before, *after) = (self.queries.recall(Some(by)).into(), String::new());
            }
            (KeyCode::Char('u'), true) => before.clear(),
            (KeyCode::Char('w'), true) => {
                before.truncate(before.trim_end().rfind(' ').map_or(0, |at| at + 1))
            }
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => _ = before.pop(),
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => {
                after.insert_str(0, &std::mem::take(before))
            }
            (KeyCode::End, _) | (KeyCode::Char('e'), true) => {
                before.push_str(&std::mem::take(after))
            }
            (KeyCode::Char(letter), false) => before.push(letter),
            (KeyCode::Left, _) => {
                before.pop().into_iter().for_each(|letter| after.insert(0, letter))
            }
            (KeyCode::Right, _) if !after.is_empty() => before.push(after.remove(0)),
            (KeyCode::Delete, _) if !after.is_empty() => _ = after.remove(0),
            _ => {}
        }
        true
    }

    /// Chooses `row` in the open menu.
    pub(crate) fn choose_in_dialog(&mut self, row: usize) {
        let Some(Dialog::Visibility { cursor, .. }) = &mut self.dialog else {
            return self.choose_export(row);
        };
        *cursor = row;
        let component = Component::at(&self.session.record, row);
        self.visibility.set(component, !self.visibility.shows(component));
    }

    pub(crate) fn apply_in_dialog(&mut self, command: Command) {
        let Some(dialog) = &mut self.dialog else { return };
        let is = |letter| Command::of_letter(letter) == Some(command);
        match (dialog, command) {
            (_, Command::Escape | Command::Interrupt | Command::Quit)
            | (Dialog::Text { .. }, Command::Enter | Command::Help | Command::Messages) => {
                self.dialog = None
            }
            (Dialog::Text { window, .. }, Command::Move(by)) => {
                window.top.update(|top| top.saturating_add_signed(by))
            }
            (Dialog::Text { window, .. }, Command::Page(by)) => {
                window
                    .top
                    .update(|top| top.saturating_add_signed(by * window.height.get() as isize));
            }
            (Dialog::Text { .. }, Command::Fold) => self.apply_in_dialog(Command::Page(1)),
            (Dialog::Text { .. }, Command::Show(view)) => {
                self.dialog = None;
                self.show(view);
            }
            (Dialog::Prompt { purpose, before, after }, Command::Enter) => {
                let (purpose, text) = (*purpose, format!("{before}{after}"));
                self.dialog = None;
                match (purpose, text.trim()) {
                    (_, "") => {}
                    (Purpose::Query, query) => self.perform(Action::Ask(query.into())),
                    (Purpose::OpenTrace, name) => self.show_run(Subject::File(typed_path(name))),
                    (Purpose::FindText, text) => self.find_text(text.into(), 0, 1),
                    (Purpose::Find, query) => self.find(query),
                    (Purpose::Wait, delay) => {
                        self.perform(Action::Simulate(SimulatorAction::Wait(delay.into())))
                    }
                    (Purpose::Save(what), name) => self.export_as(what, name),
                }
            }
            (Dialog::Export { cursor }, Command::Move(by)) => {
                *cursor = cursor.saturating_add_signed(by).min(Export::ALL.len() - 1);
            }
            (&mut Dialog::Export { cursor }, Command::Enter) => self.choose_export(cursor),
            (Dialog::Export { .. }, Command::Show(digit)) => self.choose_export(digit as usize),
            (Dialog::Visibility { .. }, Command::Visibility) => self.dialog = None,
            (Dialog::Visibility { cursor, .. }, Command::Move(by)) => {
                *cursor = cursor
                    .saturating_add_signed(by)
                    .min(Component::count(&self.session.record) - 1);
            }
            (Dialog::Visibility { window, .. }, Command::Page(by)) => {
                let by = by * window.height.get() as isize;
                self.apply_in_dialog(Command::Move(by));
            }
            (&mut Dialog::Visibility { cursor, .. }, Command::Enter | Command::Fold) => {
                self.choose_in_dialog(cursor)
            }
            (Dialog::Visibility { cursor, .. }, Command::Widen(by)) => {
                let record = &self.session.record;
                self.visibility.set_kind(record, Component::at(record, *cursor), by > 0);
            }
            (Dialog::Overwrite { what, path }, _) if is('y') => {
                let (what, path) = (*what, path.clone());
                self.dialog = None;
                self.export(what, path);
            }
            (Dialog::Overwrite { what, path }, _) if is('n') => {
                self.dialog = Some(Dialog::prompt(Purpose::Save(*what), &path.to_string_lossy()));
            }
            _ => {}
        }
    }
}
