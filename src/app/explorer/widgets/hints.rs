//! The line of keys at the bottom.

use ratatui::layout::Rect;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::command::Command;
use super::screen::{Hit, Screen, split_left};
use super::theme::KEY;

/// A key, and what it does.
pub(crate) type Hint = (&'static str, &'static str);

/// Draws as many of `hints` as fit, and `always` at the right. A hint for a single key is
/// clickable.
pub(crate) fn draw_hints(screen: &mut Screen<'_>, area: Rect, hints: &[Hint], always: &[Hint]) {
    let width = |(key, what): &Hint| key.width() + what.width() + 3;
    let room = usize::from(area.width).saturating_sub(always.iter().map(width).sum());
    let (left, right) = split_left(area, room);
    for (mut rest, hints) in [(left, hints), (right, always)] {
        for hint @ (key, what) in hints {
            if width(hint) > usize::from(rest.width) + 1 {
                continue;
            }
            let place;
            (place, rest) = split_left(rest, width(hint));
            screen.line(place, 0, vec![Span::styled(format!(" {key} "), KEY), (*what).into()]);
            let command = match *key {
                "Enter" => Some(Command::Enter),
                "Esc" => Some(Command::Escape),
                "Tab" => Some(Command::NextPane(1)),
                _ => key.parse().ok().and_then(Command::of_letter),
            };
            screen.hits.extend(command.map(|command| (place, Hit::Key(command))));
        }
    }
}
