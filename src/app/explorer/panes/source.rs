//! The model's text, with the current locations and edges marked.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::behaviour::Behaviour;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, prefix, shortened, wrapped};
use crate::app::explorer::widgets::theme::{ACCENT, BAD, BOLD, CURSOR, PLAIN, SECOND, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::model::EdgeId;
use crate::model::listing::{Activity, Event};

/// A marked line is wrapped onto at most this many rows. The others are cut.
const WRAPS: usize = 3;

pub(crate) struct Source;

/// The lines that are highlighted, numbered from 0.
struct Marks {
    /// The lines of the step or the statement at the cursor.
    step: Vec<usize>,
    is_fault: bool,
    /// Where each process is.
    processes: Vec<(usize, u32)>,
}

impl Marks {
    fn new(explorer: &Explorer) -> Self {
        let (model, network) = (&explorer.model, explorer.record().network());
        let (locations, edges) = &explorer.spotlight;
        // The simulator marks the step that is on offer, unless the user looks back at its run.
        let looks_back = explorer.steps_pane() == Pane::Run || explorer.focus == Pane::History;
        let run = explorer.shown_run().filter(|_| looks_back);
        let statement = run.and_then(|(outline, row)| outline.line(row));
        let mut processes = Vec::new();
        for &id in locations {
            let location = network.location(id);
            let activity = network.listing.as_ref().map(|listing| listing.activity(id));
            let span = match statement {
                Some(line) if line.process == location.process => line.span,
                _ if matches!(activity, Some(Activity::Idle | Activity::Done)) => continue,
                _ => location.span,
            };
            processes.push((model.line_of(span), location.process));
        }
        let spans = |&id: &EdgeId| match &network.listing {
            Some(listing) if network.is_thread(network.edge(id).process) => {
                let notes =
                    listing.notes(id).iter().filter(|it| !matches!(it.event, Event::Cleanup));
                notes.map(|note| note.span).collect()
            }
            _ => vec![network.edge(id).span],
        };
        let step = match statement {
            Some(line) => vec![model.line_of(line.span)],
            None => edges.iter().flat_map(spans).map(|span| model.line_of(span)).collect(),
        };
        Self { step, is_fault: statement.is_some_and(|line| line.is_fault()), processes }
    }
}

impl Behaviour for Source {
    fn pane(&self) -> Pane {
        Pane::Source
    }

    fn title(&self, explorer: &Explorer) -> String {
        match explorer.record().network().listing {
            Some(_) => "Source: ► this step, ● a thread".into(),
            None => "Source: ● location, ► edge".into(),
        }
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓←→", "scroll"), ("/", "find"), ("a", "automata")]
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let (columns, lines) = explorer.source_shift.get();
        let (columns, lines) = match command {
            Command::Move(by) => (columns, lines.saturating_add(by)),
            Command::Left if columns > 0 => (columns.saturating_sub(16), lines),
            Command::Right => (columns + 16, lines),
            _ => return None,
        };
        Some(vec![Action::ScrollSource(columns, lines)])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (model, network) = (&explorer.model, explorer.record().network());
        let Marks { step: edges, is_fault, processes } = Marks::new(explorer);
        let locations: Vec<_> = processes.iter().map(|&(line, _)| line).collect();
        let comment_mark = if network.is_uppaal { "//" } else { "#" };
        let (height, count) = (usize::from(area.height), model.line_count());
        let digits = count.to_string().len();
        let width = area.width.saturating_sub(digits as u16 + 3);

        // The view centres on the found text or the first edge. If the nearest location fits on the
        // screen too, the view centres between the two.
        let found = explorer.found_text.as_ref().map(|&(_, line)| line);
        let anchor = found.as_ref().or(edges.first()).or(locations.first()).copied().unwrap_or(0);
        let nearest = locations.iter().copied().min_by_key(|line| line.abs_diff(anchor));
        let middle = nearest
            .filter(|line| line.abs_diff(anchor) + WRAPS < height)
            .map_or(anchor, |line| (line + anchor).div_ceil(2));
        let extra = |&line: &usize| wrapped(model.line(line), width).len().clamp(1, WRAPS) - 1;
        let extra: usize = edges
            .iter()
            .chain(&locations)
            .filter(|&&line| line + height >= count)
            .take(height)
            .map(extra)
            .sum();
        let last_top = (count + extra).saturating_sub(height).min(count - 1);
        let (home, (columns, lines)) =
            (middle.saturating_sub(height / 2).min(last_top), explorer.source_shift.get());
        let top = home.saturating_add_signed(lines).min(last_top);
        let longest =
            (top..count.min(top + height)).map(|line| model.line(line).len()).max().unwrap_or(0);
        let columns = columns.min(longest.saturating_sub(width.into()).next_multiple_of(16));
        explorer.source_shift.set((columns, top as isize - home as isize));
        explorer.windows[Pane::Source as usize].height.set(height);

        let mut row = 0;
        for line in top..count.min(top + height) {
            let text = model.line(line).replace('\t', "    ");
            let shown = &text[prefix(&text, columns).len()..];
            let (sign, style) = match (edges.contains(&line), locations.contains(&line)) {
                _ if found == Some(line) => ("/", BOLD.patch(CURSOR)),
                (true, _) if is_fault => ("✗", BAD.patch(BOLD)),
                (true, _) => ("►", SECOND.patch(BOLD)),
                (_, true) => ("●", ACCENT.patch(BOLD)),
                _ => (" ", PLAIN),
            };
            let pieces =
                if sign == " " || shown.is_empty() { vec![shown] } else { wrapped(shown, width) };
            let mut is_comment = text[..text.len() - shown.len()].contains(comment_mark);
            for (at, piece) in pieces.into_iter().take(WRAPS).enumerate() {
                let (code, comment) = piece.split_at(if is_comment {
                    0
                } else {
                    piece.find(comment_mark).unwrap_or(piece.len())
                });
                is_comment |= !comment.is_empty();
                let (number, sign) =
                    if at == 0 { ((line + 1).to_string(), sign) } else { (String::new(), " ") };
                let spans = vec![
                    dim(format!("{number:>digits$} ")),
                    Span::styled(format!("{sign} {code}"), style),
                    dim(comment),
                ];
                let mut spans = Line::from(spans);
                let here =
                    processes.iter().filter(|it| it.0 == line && at == 0 && explorer.is_program());
                let names: Vec<_> =
                    here.take(8).map(|it| &*network.processes[it.1 as usize].name).collect();
                let room = usize::from(area.width).saturating_sub(spans.width());
                if !names.is_empty() && room > 6 {
                    spans.push_span(Span::styled(
                        shortened(&format!("  ◄ {}", names.join(", ")), room),
                        ACCENT,
                    ));
                }
                screen.line(area, row, spans);
                row += 1;
            }
        }
    }
}
