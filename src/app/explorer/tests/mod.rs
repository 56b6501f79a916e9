//! The explorer as a user meets it, on ratatui's test backend.

mod files;
mod panes;
mod programs;
mod queries;
mod random;
mod runs;
mod simulator;
mod truth;
mod views;
mod zones;

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::backend::TestBackend;
use unicode_width::UnicodeWidthStr;

use super::state::explorer::Explorer;
use super::{App, Headless};
use crate::{Model, Options, Target};

type User = Headless<TestBackend>;

const SMALL: (u16, u16) = (80, 24);
const LARGE: (u16, u16) = (160, 50);

/// A train gate with a bug: `dequeue` moves one train too few, so the gate deadlocks.
const GATE: &str = "typedef int[0, 1] id_t;
chan appr[2], stop[2], leave[2];
urgent chan go[2];
process Train(const id_t id) {
  clock x;
  state Safe, Appr {x <= 20}, Stop, Cross {x <= 5};
  init Safe;
  trans Safe -> Appr { sync appr[id]!; assign x = 0; },
    Appr -> Cross { guard x >= 10; assign x = 0; },
    Appr -> Stop { guard x <= 10; sync stop[id]?; },
    Stop -> Cross { sync go[id]?; assign x = 0; },
    Cross -> Safe { guard x >= 3; sync leave[id]!; };
}
process Gate() {
  id_t list[3];
  int[0, 2] len;
  void enqueue(id_t e) { list[len++] = e; }
  void dequeue() { len--; for (i : id_t) if (i < len - 1) list[i] = list[i + 1]; list[len] = 0; }
  id_t front() { return list[0]; }
  state Free, Occ, Stopping;
  commit Stopping;
  init Free;
  trans Free -> Occ { guard len > 0; sync go[front()]!; },
    Free -> Occ { select e : id_t; guard len == 0; sync appr[e]?; assign enqueue(e); },
    Occ -> Stopping { select e : id_t; sync appr[e]?; assign enqueue(e); },
    Stopping -> Occ { sync stop[list[len - 1]]!; },
    Occ -> Free { select e : id_t; sync leave[e]?; assign dequeue(); };
}
system Train, Gate;
query { A[] not deadlock }";

/// A `.tck` model of `models/`.
fn bundled(name: &str) -> Model {
    let name = format!("{name}.tck");
    let read = |folder| std::fs::read_to_string(format!("models/{folder}/{name}")).ok();
    Model::parse(&name, &["paper", "examples", "automata"].into_iter().find_map(read).unwrap())
        .unwrap()
}

/// The paper's settings, under which the nodes keep their numbers whatever the defaults become.
fn asking_for(label: &str) -> Options {
    Options { target: Some(Target::labels([label])), ..Options::paper() }
}

/// A model with the clocks `x` and `y`, the integer `i`, the events `e` and `f`, and the process
/// `P`.
fn inline(declarations: &str, options: Options) -> User {
    let text = format!(
        "system:s\nclock:1:x\nclock:1:y\nint:1:0:9:0:i\nevent:e\nevent:f\nprocess:P\n{declarations}"
    );
    User::on(Model::parse("inline", &text).unwrap(), options, SMALL)
}

impl User {
    fn of(app: App, size: (u16, u16)) -> Self {
        let mut user = Self::new(app, TestBackend::new(size.0, size.1), size);
        user.settle();
        user
    }

    fn on(model: Model, options: Options, size: (u16, u16)) -> Self {
        Self::of(App::on_model(model, "-".as_ref(), options).unwrap(), size)
    }

    /// On the graph of `model`, without the work on its stored queries.
    fn browsing(model: Model, options: Options, size: (u16, u16)) -> Self {
        let app = App::on_model(model, "-".as_ref(), options).unwrap();
        let mut user = Self::new(app, TestBackend::new(size.0, size.1), size);
        user.forget_queries().keys("5");
        user
    }

    fn forget_queries(&mut self) -> &mut Self {
        self.app.explorer.as_mut().unwrap().queries = Default::default();
        self.settle();
        self
    }

    fn on_figure_3() -> Self {
        Self::on(bundled("figure3"), asking_for("goal"), SMALL)
    }

    /// Types `keys`, and waits for the results of each.
    fn keys(&mut self, keys: &str) -> &mut Self {
        for letter in keys.chars() {
            let key = match letter {
                '\n' => KeyCode::Enter.into(),
                '\t' => KeyCode::Tab.into(),
                '↑' => KeyCode::Up.into(),
                '↓' => KeyCode::Down.into(),
                '\x1b' => KeyCode::Esc.into(),
                '\x15' => {
                    crossterm::event::KeyEvent::new(KeyCode::Char('u'), KeyModifiers::CONTROL)
                }
                _ => KeyCode::Char(letter).into(),
            };
            self.send(&Event::Key(key));
            self.settle();
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, (column, row): (u16, u16)) -> &mut Self {
        self.send(&Event::Mouse(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE }));
        self.settle();
        self
    }

    /// Where `text` is first on the screen.
    fn place_of(&self, text: &str) -> (u16, u16) {
        let screen = self.text();
        let found = (0..)
            .zip(screen.lines())
            .find_map(|(row, line)| Some((line[..line.find(text)?].width() as u16, row)));
        found.unwrap_or_else(|| panic!("no {text:?} in\n{screen}"))
    }

    fn click(&mut self, text: &str) -> &mut Self {
        self.mouse(MouseEventKind::Down(MouseButton::Left), self.place_of(text))
    }

    fn text(&self) -> String {
        let buffer = self.terminal.backend().buffer();
        let rows = buffer.content.chunks(usize::from(buffer.area.width).max(1));
        rows.map(|row| {
            row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n"
        })
        .collect()
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        assert!(self.text().contains(text), "no {text:?} in\n{}", self.text());
        self
    }

    #[track_caller]
    fn misses(&mut self, text: &str) -> &mut Self {
        assert!(!self.text().contains(text), "{text:?} is in\n{}", self.text());
        self
    }

    fn snapshot(&mut self, name: &str) -> &mut Self {
        insta::with_settings!({snapshot_path => "../../../../tests/snapshots", prepend_module_to_snapshot => false, omit_expression => true}, {
            insta::assert_snapshot!(format!("explore_{name}"), self.text());
        });
        self
    }

    fn explorer(&self) -> &Explorer {
        self.app.explorer.as_ref().unwrap()
    }
}
