//! What each key means.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::views::View;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Command {
    /// Moves the cursor by this many rows. A jump to either end is a very long move.
    Move(isize),
    Page(isize),
    Left,
    Right,
    /// Pans by this many columns and rows.
    Pan(i32, i32),
    Enter,
    Fold,
    Escape,
    Back,
    Forward,
    NextPane(isize),
    NextView(isize),
    Show(View),
    Zoom,
    Widen(isize),
    Find,
    Ask,
    Edit,
    Drop,
    Store,
    OpenTrace,
    Fault,
    Overview,
    Source,
    /// The previous or the next process, or run of a query.
    Sibling(isize),
    Visibility,
    /// The next node or match. In a run, the next step of the same call.
    Next(isize),
    Target,
    Axis(usize),
    Form,
    Prune,
    Compare,
    Stop,
    Reload,
    Wait,
    Undo,
    Initial,
    RunHere,
    Export,
    Messages,
    Examples,
    Help,
    Interrupt,
    Quit,
}

impl Command {
    pub(crate) fn of(key: KeyEvent) -> Option<Self> {
        if key.modifiers.contains(KeyModifiers::CONTROL) {
            return Some(match key.code {
                KeyCode::Char('c') => Self::Interrupt,
                KeyCode::Char('d' | 'f') => Self::Page(1),
                KeyCode::Char('u' | 'b') => Self::Page(-1),
                KeyCode::Char('h') => Self::Back,
                _ => return None,
            });
        }
        let shifted = key.modifiers.contains(KeyModifiers::SHIFT);
        Some(match key.code {
            KeyCode::Left if shifted => Self::of_letter('H')?,
            KeyCode::Down if shifted => Self::of_letter('J')?,
            KeyCode::Up if shifted => Self::of_letter('K')?,
            KeyCode::Right if shifted => Self::of_letter('L')?,
            KeyCode::Left => Self::Left,
            KeyCode::Down => Self::Move(1),
            KeyCode::Up => Self::Move(-1),
            KeyCode::Right => Self::Right,
            KeyCode::PageDown => Self::Page(1),
            KeyCode::PageUp => Self::Page(-1),
            KeyCode::Home => Self::Move(isize::MIN),
            KeyCode::End => Self::Move(isize::MAX),
            KeyCode::Enter => Self::Enter,
            KeyCode::Esc => Self::Escape,
            KeyCode::Backspace => Self::Back,
            KeyCode::Tab => Self::NextPane(1),
            KeyCode::BackTab => Self::NextPane(-1),
            KeyCode::F(1) => Self::Help,
            KeyCode::Char(letter) => Self::of_letter(letter)?,
            _ => return None,
        })
    }

    pub(crate) fn of_letter(letter: char) -> Option<Self> {
        Some(match letter {
            'h' => Self::Left,
            'j' => Self::Move(1),
            'k' => Self::Move(-1),
            'l' => Self::Right,
            'H' => Self::Pan(-8, 0),
            'J' => Self::Pan(0, 3),
            'K' => Self::Pan(0, -3),
            'L' => Self::Pan(8, 0),
            'g' => Self::Move(isize::MIN),
            'G' => Self::Move(isize::MAX),
            ' ' => Self::Fold,
            'b' => Self::Back,
            'f' => Self::Forward,
            ']' => Self::NextView(1),
            '[' => Self::NextView(-1),
            '1'..='9' => Self::Show(View::ALL[letter as usize - '1' as usize]),
            'z' => Self::Zoom,
            '+' | '=' => Self::Widen(1),
            '-' => Self::Widen(-1),
            '/' => Self::Find,
            ':' => Self::Ask,
            'E' => Self::Edit,
            'd' => Self::Drop,
            'S' => Self::Store,
            'T' => Self::OpenTrace,
            'F' => Self::Fault,
            'O' => Self::Overview,
            'a' => Self::Source,
            '>' | '.' => Self::Sibling(1),
            '<' | ',' => Self::Sibling(-1),
            'v' => Self::Visibility,
            'n' => Self::Next(1),
            'N' => Self::Next(-1),
            't' => Self::Target,
            'x' => Self::Axis(0),
            'y' => Self::Axis(1),
            'm' => Self::Form,
            'p' => Self::Prune,
            'c' => Self::Compare,
            's' => Self::Stop,
            'r' => Self::Reload,
            'w' => Self::Wait,
            'u' => Self::Undo,
            'i' => Self::Initial,
            'R' => Self::RunHere,
            'e' => Self::Export,
            '!' => Self::Messages,
            'o' => Self::Examples,
            '?' => Self::Help,
            'q' => Self::Quit,
            _ => return None,
        })
    }
}
