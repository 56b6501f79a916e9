//! Random keys, clicks and sizes, on ordinary models and odd ones. `QUICKCHECK_TESTS` sets how
//! many.

use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use quickcheck::{Arbitrary, Gen, QuickCheck};
use ratatui::backend::TestBackend;

use super::{SMALL, User};
use crate::Options;
use crate::app::explorer::state::dialog::{Dialog, Purpose};
use crate::app::explorer::{App, BUNDLED, Example};

/// No clocks; no node; wide letters and escapes; a fault; huge constants; bounds that outgrow their
/// width, so that the search starts again; weak members and several starts; a program with a fault.
const ODD: [&str; 8] = [
    "system:s\nevent:e\nprocess:P\nlocation:P:q{initial:}\nedge:P:q:q:e[push:a]\nedge:P:q:q:e[pop:a]",
    "system:s\nclock:1:x\nprocess:P\nlocation:P:q{initial: : invariant: x>1 : labels: goal}",
    "system:時計 # \x1b[2J\x07\u{202e}\nclock:2:時\nevent:é\nprocess:過程\n\tlocation:過程:場所場所場所場所場所場所{initial: : colour: \x1b[1m}
     edge:過程:場所場所場所場所場所場所:場所場所場所場所場所場所:é{provided: 時[0]>1 : do: 時[1]=0}[push:記号]",
    "system:s\nint:1:0:3:0:i\nevent:e\nprocess:P\nlocation:P:q{initial:}\nedge:P:q:q:e{do: i=i+1}",
    "system:s\nclock:9:x\nevent:e\nprocess:P\nlocation:P:q{initial:}\nlocation:P:r{invariant: x[3]<1000000000000}
     edge:P:q:r:e{provided: x[0]>999999999999 : do: x[3]=0}\nedge:P:r:q:e{provided: x[0]<1}",
    "system:s\nclock:1:x\nclock:1:y\nint:1:0:40:0:i\nevent:e\nprocess:P\nlocation:P:q{initial:}
     edge:P:q:q:e{provided: x==1000 && i<40 : do: x=0; i=i+1}",
    "system:s\nclock:1:x\nevent:e\nprocess:P\nlocation:P:a{initial:}\nlocation:P:b{initial: : urgent:}\nedge:P:a:b:e[push:s]
     edge:P:b:a:e[pop:s>1]\nprocess:Q\nlocation:Q:c{initial:}\nedge:Q:c:c:e{provided: x!=1}\nsync:P@e:Q@e?",
    "int[0, 2] a[2]; clock x; void f(int n) { work [0, 2]; if (n > 0) f(n - 1); a[n]++; }
     task T priority 1 period 7 jitter 1 deadline 2 { f(1); } thread U { delay [0, 3]; x = 0; }",
];

const LETTERS: &str = "hjkljjllHJKLgG bf[]12345678923z+-/:nNtxymprcswuiReEdOavSF!?q0<=>é時";
const QUERIES: [&str; 13] = [
    "/q",
    "/x>1",
    "/n3",
    "/R1",
    "/1<x-y<=2",
    "/i==1",
    "/3/2",
    ":A[] not deadlock",
    ":sup: x, stack.depth",
    ":E[]<> true",
    ":E<> stack.depth > 1",
    ":A<> false",
    ":E<> 時",
];

#[derive(Clone, Debug)]
enum Input {
    Event(Event),
    /// Text that is typed into whatever is open, followed by Enter.
    Text(&'static str),
    Size(u16, u16),
    /// The other inputs do not wait for the background.
    Pause,
}

impl Arbitrary for Input {
    fn arbitrary(random: &mut Gen) -> Self {
        use KeyCode::{
            BackTab, Backspace, Delete, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right,
            Tab, Up,
        };
        use MouseEventKind::{Drag, ScrollDown, ScrollUp};
        let mut below = |limit: usize| usize::arbitrary(random) % limit;
        let (letters, press) =
            (LETTERS.chars().collect::<Vec<_>>(), MouseEventKind::Down(MouseButton::Left));
        let modifiers = [KeyModifiers::SHIFT, KeyModifiers::CONTROL]
            .get(below(30))
            .copied()
            .unwrap_or(KeyModifiers::NONE);
        let key = |code| Self::Event(Event::Key(KeyEvent::new(code, modifiers)));
        match below(20) {
            0 => Self::Size(below(170) as u16, below(55) as u16),
            1 if below(2) == 0 => Self::Size(below(30) as u16, below(12) as u16),
            1 => Self::Text(QUERIES[below(QUERIES.len())]),
            2 | 3 => Self::Pause,
            4..7 => {
                let kind = [press, press, Drag(MouseButton::Left), ScrollDown, ScrollUp][below(5)];
                Self::Event(Event::Mouse(MouseEvent {
                    kind,
                    column: below(100) as u16,
                    row: below(30) as u16,
                    modifiers,
                }))
            }
            7..12 => key([
                Enter, Enter, Enter, Esc, Esc, Tab, Tab, BackTab, Up, Down, Left, Right, Home, End,
                PageUp, PageDown, Backspace, Delete,
            ][below(18)]),
            _ => key(KeyCode::Char(letters[below(letters.len())])),
        }
    }
}

fn survives(model: usize, (paper, ages): (bool, bool), inputs: Vec<Input>) {
    let all: Vec<_> =
        ODD.iter().map(|&text| ("odd", text)).chain(BUNDLED[..11].iter().copied()).collect();
    let ((name, text), folder) = (all[model % all.len()], tempfile::tempdir().unwrap());
    let options = Options {
        ages,
        max_nodes: Some(500),
        ..if paper { Options::paper() } else { Options::default() }
    };
    let mut user = User::of(App::on_examples(vec![Example { name, text, options }]), SMALL);
    assert!(user.keys("\n").app.explorer.is_some(), "{}", user.text());
    let send = |user: &mut User, event: &Event| {
        // Whatever has been typed, an export goes to the test's own directory.
        let dialog = user.app.explorer.as_mut().and_then(|explorer| explorer.dialog.as_mut());
        if let Some(dialog @ &mut Dialog::Prompt { purpose: purpose @ Purpose::Save(_), .. }) =
            dialog
        {
            *dialog = Dialog::prompt(purpose, &folder.path().join("out").to_string_lossy());
        }
        user.send(event);
    };
    for input in inputs {
        match input {
            Input::Event(event) => send(&mut user, &event),
            Input::Text(text) => {
                let keys =
                    text.chars().map(KeyCode::Char).chain([KeyCode::Enter]).collect::<Vec<_>>();
                keys.into_iter().for_each(|key| send(&mut user, &Event::Key(key.into())));
            }
            Input::Size(columns, rows) => {
                user = User::new(user.app, TestBackend::new(columns, rows), (columns, rows));
                user.frame();
            }
            Input::Pause => user.settle(),
        }
        let (screen, area) = (user.text(), user.terminal.backend().buffer().area);
        assert_eq!(crate::base::text::printable_lines(&screen), screen);
        let hints = screen.lines().last().unwrap_or("");
        assert!(
            area.width < SMALL.0
                || area.height < SMALL.1
                || hints.contains("q quit")
                || hints.contains("Esc"),
            "{screen}"
        );
    }
    user.settle();
}

#[test]
fn no_input_panics_or_hides_the_hints_or_lets_an_escape_through() {
    QuickCheck::new().rng(Gen::new(120)).quickcheck(survives as fn(_, _, _));
}
