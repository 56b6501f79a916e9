//! The whole application, apart from the terminal: events go in, and frames come out.

use std::path::Path;

use crossterm::event::{Event, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::Frame;
use ratatui::layout::{Position, Rect};

use super::examples::{Example, Picker};
use super::panes::registry::{behaviour, spotlight};
use super::state::background::discard;
use super::state::explorer::Explorer;
use super::state::run_view::Subject;
use super::state::watcher::Watcher;
use super::widgets::command::Command;
use super::widgets::screen::{Hit, Screen};
use super::widgets::views::Pane;
use crate::{Error, Model, Options};

pub(crate) struct App {
    /// While this is `None`, the screen offers the examples.
    pub(crate) explorer: Option<Explorer>,
    picker: Picker,
    pub(crate) has_colour: bool,
    pub(crate) has_quit: bool,
    hits: Vec<(Rect, Hit)>,
    /// The pane whose drawing the mouse is dragging, and the last position of the mouse.
    grip: Option<(Pane, Position)>,
}

impl App {
    /// Opens `model`, which was read from `path`.
    pub(crate) fn on_model(model: Model, path: &Path, options: Options) -> Result<Self, Error> {
        let explorer = Some(Explorer::new(model, options, Watcher::new(path))?);
        Ok(Self { explorer, ..Self::on_examples(Vec::new()) })
    }

    /// Adds `queries` to the queries that the model stores.
    pub(crate) fn asking(mut self, queries: &[String]) -> Self {
        self.explorer.iter_mut().for_each(|explorer| explorer.add_queries(queries));
        self
    }

    /// Starts by showing the run in the file `trace`, if a file is named.
    pub(crate) fn showing(mut self, trace: Option<&Path>) -> Self {
        if let (Some(explorer), Some(trace)) = (&mut self.explorer, trace) {
            explorer.is_untouched = false;
            explorer.show_run(Subject::File(trace.into()));
        }
        self
    }

    pub(crate) fn on_examples(examples: Vec<Example>) -> Self {
        let picker = Picker::new(examples);
        Self {
            explorer: None,
            picker,
            has_colour: true,
            has_quit: false,
            hits: Vec::new(),
            grip: None,
        }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.explorer.as_ref().is_some_and(Explorer::is_busy)
    }

    /// See [`Explorer::tick`].
    pub(crate) fn tick(&mut self) -> bool {
        self.explorer.as_mut().is_some_and(Explorer::tick)
    }

    pub(crate) fn draw(&mut self, frame: &mut Frame<'_>) {
        let area = frame.area();
        let mut screen = Screen { buffer: frame.buffer_mut(), hits: Vec::new() };
        match &mut self.explorer {
            Some(explorer) => {
                explorer.spotlight = spotlight(explorer);
                explorer.draw(&mut screen, area, self.picker.has_examples());
            }
            None => self.picker.draw(&mut screen, area),
        }
        screen.finish(self.has_colour);
        self.hits = screen.hits;
    }

    /// Says whether the event may have changed the screen.
    pub(crate) fn handle(&mut self, event: &Event) -> bool {
        let is_click =
            matches!(event, Event::Mouse(MouseEvent { kind: MouseEventKind::Down(_), .. }));
        if let Some(explorer) =
            self.explorer.as_mut().filter(|_| is_click || event.is_key() || event.is_paste())
        {
            explorer.is_untouched = false;
        }
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(*key),
            Event::Mouse(mouse) => return self.use_mouse(*mouse),
            Event::Paste(text) => self.explorer.iter_mut().for_each(|it| it.paste(text)),
            Event::Resize(..) => {}
            _ => return false,
        }
        true
    }

    fn press(&mut self, key: KeyEvent) {
        if let Some(explorer) = &mut self.explorer {
            explorer.notice = None;
            if explorer.type_in_dialog(key) {
                return;
            }
        }
        Command::of(key).inspect(|&command| self.apply(command));
    }

    fn apply(&mut self, command: Command) {
        let Some(explorer) = &mut self.explorer else {
            self.has_quit = matches!(command, Command::Quit | Command::Interrupt | Command::Escape);
            self.explorer = self.picker.apply(command);
            return;
        };
        match command {
            _ if explorer.dialog.is_some() => explorer.apply_in_dialog(command),
            Command::Interrupt if explorer.is_searching() => explorer.apply(command),
            Command::Quit | Command::Interrupt => self.has_quit = true,
            Command::Examples if explorer.exporting.is_running() => {
                explorer.say("An export is still being written.")
            }
            Command::Examples if self.picker.has_examples() => discard(self.explorer.take()),
            _ => explorer.apply(command),
        }
    }

    fn use_mouse(&mut self, mouse: MouseEvent) -> bool {
        let at = Position::new(mouse.column, mouse.row);
        let hit = self.hits.iter().rev().find(|(area, _)| area.contains(at)).map(|&(_, hit)| hit);
        match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) => {
                self.grip = match hit {
                    Some(Hit::Pane(pane @ (Pane::Graph | Pane::Automaton))) => Some((pane, at)),
                    _ => None,
                };
                hit.inspect(|&hit| self.click(hit));
            }
            MouseEventKind::Drag(MouseButton::Left) => {
                let (Some((pane, grip)), Some(explorer)) = (&mut self.grip, &mut self.explorer)
                else {
                    return false;
                };
                let last = std::mem::replace(grip, at);
                let moved = |from: u16, to: u16| i32::from(from) - i32::from(to);
                explorer.send(*pane, Command::Pan(moved(last.x, at.x), moved(last.y, at.y)));
            }
            MouseEventKind::ScrollDown => self.scroll(hit, 1),
            MouseEventKind::ScrollUp => self.scroll(hit, -1),
            _ => return false,
        }
        true
    }

    fn click(&mut self, hit: Hit) {
        match (hit, &mut self.explorer) {
            (Hit::Key(command), _) => self.apply(command),
            (Hit::Option(row), None) => {
                self.picker.cursor = row;
                self.apply(Command::Enter);
            }
            (Hit::Option(row), Some(explorer)) => explorer.choose_in_dialog(row),
            (Hit::Pane(pane) | Hit::Row(pane, _), Some(explorer))
                if explorer.dialog.is_none() && pane.takes_focus() =>
            {
                let had_focus = std::mem::replace(&mut explorer.focus, pane) == pane;
                explorer.notice = None;
                match hit {
                    // A click on the cursor's row acts as Enter, so a double click opens any row.
                    Hit::Row(_, row)
                        if had_focus && behaviour(pane).cursor(explorer) == Some(row) =>
                    {
                        explorer.apply(Command::Enter)
                    }
                    Hit::Row(_, row) => explorer.point(pane, row),
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// The wheel works on the pane under the pointer.
    fn scroll(&mut self, hit: Option<Hit>, by: isize) {
        match (hit, self.explorer.as_mut().filter(|explorer| explorer.dialog.is_none())) {
            (Some(Hit::Pane(pane) | Hit::Row(pane, _)), Some(explorer)) => {
                let (pane, command) = match pane {
                    Pane::Graph | Pane::Automaton => (pane, Command::Pan(0, by as i32)),
                    Pane::Source => (pane, Command::Move(3 * by)),
                    Pane::Timeline | Pane::Gantt => (explorer.steps_pane(), Command::Move(by)),
                    _ => (pane, Command::Move(by)),
                };
                explorer.send(pane, command);
            }
            (_, Some(_)) => {}
            (_, None) => self.apply(Command::Move(by)),
        }
    }
}
