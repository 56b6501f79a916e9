//! The models that are built into the binary, and the screen that offers them.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::state::explorer::Explorer;
use super::widgets::command::Command;
use super::widgets::hints::draw_hints;
use super::widgets::screen::{Hit, List, Screen, Window, split_bottom, split_left, split_top};
use super::widgets::theme::{BAD, BOLD, DIM, PLAIN};
use crate::{Model, Options};

macro_rules! bundled {
    ($($folder:literal / $name:literal),*) => {
        &[$(($name, include_str!(concat!("../../../models/", $folder, "/", $name)))),*]
    };
}

/// The name and the text of each bundled model.
pub(crate) const BUNDLED: &[(&str, &str)] = bundled![
    "paper" / "figure1.tck",
    "paper" / "figure3.tck",
    "examples" / "parser.pdta",
    "examples" / "rtos.pdta",
    "examples" / "interrupts.pdta",
    "examples" / "retry.pdta",
    "examples" / "mergesort.pdta",
    "examples" / "resolver.tck",
    "examples" / "resolver_faulty.tck",
    "examples" / "transactions.tck",
    "examples" / "transactions_faulty.tck",
    "examples" / "gateway.tck",
    "examples" / "stereo.tck",
    "examples" / "threads.tck",
    "paper" / "b1.tck",
    "paper" / "b2_5.tck",
    "paper" / "b2_10.tck",
    "paper" / "b3_3_4.tck",
    "paper" / "b3_4_3.tck",
    "paper" / "b4.tck",
    "paper" / "b5_4_10.tck",
    "paper" / "b6_4_5_100.tck",
    "paper" / "b6_5_4_100.tck",
    "paper" / "b7.tck",
    "paper" / "b8.tck",
    "paper" / "b9_2_10.tck",
    "paper" / "b10.tck"
];

pub(crate) struct Example {
    pub(crate) name: &'static str,
    pub(crate) text: &'static str,
    pub(crate) options: Options,
}

impl Example {
    /// The lines of the model's opening comment. The first line says what the model is about.
    fn comment(&self) -> impl Iterator<Item = &'static str> {
        let lines =
            self.text.lines().map_while(|line| line.strip_prefix('#').or(line.strip_prefix("//")));
        lines.map(|line| line.strip_prefix(' ').unwrap_or(line))
    }
}

pub(crate) struct Picker {
    examples: Vec<Example>,
    pub(crate) cursor: usize,
    window: Window,
    error: Option<String>,
}

impl Picker {
    pub(crate) fn new(examples: Vec<Example>) -> Self {
        Self { examples, cursor: 0, window: Window::default(), error: None }
    }

    pub(crate) fn has_examples(&self) -> bool {
        !self.examples.is_empty()
    }

    /// Returns an explorer if the command opens one.
    pub(crate) fn apply(&mut self, command: Command) -> Option<Explorer> {
        self.error = None;
        match command {
            Command::Move(by) | Command::Page(by) => {
                self.cursor = self.cursor.saturating_add_signed(by).min(self.examples.len() - 1);
            }
            Command::Enter | Command::Right => {
                let Example { name, text, options } = &self.examples[self.cursor];
                let opened = Model::parse(name, text)
                    .and_then(|model| Explorer::new(model, options.clone(), None));
                return opened.map_err(|error| self.error = Some(error.to_string())).ok();
            }
            _ => {}
        }
        None
    }

    pub(crate) fn draw(&self, screen: &mut Screen<'_>, area: Rect) {
        let (header, rest) = split_top(area, 1);
        let (body, hints) = split_bottom(rest, 1);
        let (list, about) =
            split_top(body, (self.examples.len() + 2).min(usize::from(body.height) * 3 / 5));
        let usage = Span::styled("  For a model of your own: pdta explore MODEL", DIM);
        screen.line(header, 0, vec![Span::styled(" pdta explore", BOLD), usage]);

        let inside = screen.frame(list, "Examples", true);
        let (length, cursor) = (self.examples.len(), Some(self.cursor));
        screen.list(
            inside,
            List { length, cursor, has_focus: true, window: &self.window },
            Hit::Option,
            |at| {
                let example = &self.examples[at];
                let name = format!("{:21}", example.name.split('.').next().unwrap_or(""));
                Line::from(vec![
                    name.into(),
                    Span::styled(example.comment().next().unwrap_or(""), DIM),
                ])
            },
        );

        screen.position(list, "", self.cursor, length);

        let example = &self.examples[self.cursor];
        let inside = split_left(screen.frame(about, example.name, false), 1).1;
        let comment = example.comment().collect::<Vec<_>>().join("\n");
        let prose = comment.split("\n\n").filter(|part| !part.starts_with(' '));
        // A paragraph that ends in a colon introduces a command, which is not shown, so the colon
        // becomes a full stop.
        let prose =
            prose.map(|part| part.replace('\n', " ").trim_end_matches([':', '.']).to_owned() + ".");
        let prose = prose.collect::<Vec<_>>().join("\n");
        let (text, style) = self.error.as_ref().map_or((&prose, PLAIN), |error| (error, BAD));
        screen.text(inside, text, style, usize::MAX);
        draw_hints(screen, hints, &[("↑↓", "choose"), ("Enter", "open")], &[("q", "quit")]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_is_bundled() {
        for file in ["models/examples", "models/paper"]
            .iter()
            .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        {
            let name = file.unwrap().file_name().into_string().unwrap();
            assert!(BUNDLED.iter().any(|found| found.0 == name), "{name}");
        }
    }
}
