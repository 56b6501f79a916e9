//! Draws an excerpt: first the lines, then the boxes, and last the heads and the labels.

use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::excerpt::{Arrow, Excerpt};
use super::layout::{Place, Point, Route, cells};
use crate::app::explorer::widgets::screen::{Hit, Screen, shortened};
use crate::app::explorer::widgets::theme::{BOLD, CURSOR, DIM, KEY, PLAIN};
use crate::app::explorer::widgets::views::Pane;

/// The sides of a cell that a line touches.
const UP: usize = 1;
const DOWN: usize = 2;
const LEFT: usize = 4;
const RIGHT: usize = 8;
const JOINTS: [char; 16] =
    [' ', '│', '│', '│', '─', '╯', '╮', '┤', '─', '╰', '╭', '├', '─', '┴', '┬', '┼'];

#[derive(Clone, Copy)]
struct Ink {
    bundle: usize,
    sides: usize,
    /// The arrow that gives the cell its style. `None` if arrows of different styles share the
    /// cell.
    arrow: Option<usize>,
}

pub(super) struct Canvas<'a, 'b> {
    pub(super) screen: &'a mut Screen<'b>,
    pub(super) area: Rect,
    pub(super) excerpt: &'a Excerpt,
    /// The place in the layout that is at the top left of `area`.
    pub(super) corner: Point,
}

impl Canvas<'_, '_> {
    pub(super) fn paint(&mut self, pane: Pane, selected: u32, has_focus: bool) {
        self.lines();
        for (at, tile) in self.excerpt.tiles.iter().enumerate() {
            self.tile(at, (tile.vertex == selected).then_some(has_focus));
            let Place { x, y, width } = self.excerpt.layout.places[at];
            let visible = self.visible((x, y), (x + width, y + self.excerpt.layout.box_rows));
            self.screen.hits.push((visible, Hit::Row(pane, tile.vertex as usize)));
        }
        for (arrow, route) in self.excerpt.arrows.iter().zip(&self.excerpt.layout.routes) {
            self.ends(arrow, route);
        }
    }

    fn put(&mut self, (x, y): Point, text: &str, style: Style) {
        self.screen.put(self.area, (x - self.corner.0, y - self.corner.1), text, style);
    }

    fn visible(&self, from: Point, to: Point) -> Rect {
        let clip = |at: i32, length: u16| at.clamp(0, length.into()) as u16;
        let [left, right] = [from.0, to.0].map(|x| clip(x - self.corner.0, self.area.width));
        let [top, bottom] = [from.1, to.1].map(|y| clip(y - self.corner.1, self.area.height));
        Rect::new(self.area.x + left, self.area.y + top, right - left, bottom - top)
    }

    /// Where two bundles cross, only the vertical line is drawn, so that the crossing does not look
    /// like a junction.
    fn lines(&mut self) {
        let (Excerpt { arrows, layout, .. }, corner) = (self.excerpt, self.corner);
        let (width, height) = (i32::from(self.area.width), i32::from(self.area.height));
        let mut grid: Vec<Option<Ink>> = vec![None; (width * height) as usize];
        for (arrow, &Route { ref points, bundle, .. }) in layout.routes.iter().enumerate() {
            for pair in points.windows(2) {
                let (from, to) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
                let (back, on) = if from.0 == to.0 { (UP, DOWN) } else { (LEFT, RIGHT) };
                for cell in cells(from, to) {
                    let (x, y) = (cell.0 - corner.0, cell.1 - corner.1);
                    if !(0..width).contains(&x) || !(0..height).contains(&y) {
                        continue;
                    }
                    let sides =
                        if cell == from { 0 } else { back } | if cell == to { 0 } else { on };
                    match &mut grid[(y * width + x) as usize] {
                        Some(ink) if ink.bundle == bundle => {
                            ink.sides |= sides;
                            ink.arrow
                                .take_if(|other| arrows[*other].stroke != arrows[arrow].stroke);
                        }
                        Some(_) if back == LEFT => {}
                        place => *place = Some(Ink { bundle, sides, arrow: Some(arrow) }),
                    }
                }
            }
        }
        for (at, Ink { sides, arrow, .. }) in
            (0..).zip(grid).filter_map(|(at, ink)| Some((at, ink?)))
        {
            let (sign, style) = match arrow.map(|arrow| &arrows[arrow]) {
                Some(arrow) if sides == LEFT | RIGHT => (arrow.stroke[0], arrow.style),
                Some(arrow) if sides == UP | DOWN => (arrow.stroke[1], arrow.style),
                arrow => (JOINTS[sides], arrow.map_or(PLAIN, |arrow| arrow.style)),
            };
            self.screen.put(
                self.area,
                (at % width, at / width),
                sign.encode_utf8(&mut [0; 4]),
                style,
            );
        }
    }

    /// `cursor` says whether the pane has the focus, if this box is selected.
    fn tile(&mut self, at: usize, cursor: Option<bool>) {
        let Excerpt { tiles, density, layout, .. } = self.excerpt;
        let (tile, Place { x, y, width }) = (&tiles[at], layout.places[at]);
        let (inside, room, note) =
            (width as usize - 2, tile.text_width(*density), tile.note(*density));
        let title = shortened(&tile.caption.title.content, room);
        let own = tile.caption.title.style;
        let border = if cursor.is_some() { KEY } else { own };
        let name = own.patch(BOLD).patch(if cursor == Some(true) { CURSOR } else { PLAIN });
        let note_x = x + width - 1 - note.width() as i32;
        if density.is_boxed {
            let rows = match cursor {
                Some(_) => [["┏", "━", "┓"], ["┃", " ", "┃"], ["┗", "━", "┛"]],
                None => [["╭", "─", "╮"], ["│", " ", "│"], ["╰", "─", "╯"]],
            };
            let bottom = y + layout.box_rows - 1;
            for row in y..=bottom {
                let [left, middle, right] = rows[usize::from(row > y) + usize::from(row == bottom)];
                self.put((x, row), &format!("{left}{}{right}", middle.repeat(inside)), border);
            }
            let body = shortened(&tile.caption.body, room);
            self.put((x + 2, y + 1), &title, name);
            self.put((x + 2, y + 2), &body, PLAIN);
            return self.put((note_x, bottom), &note, DIM);
        }
        let [left, right] = if cursor.is_some() { ["▐", "▌"] } else { ["[", "]"] };
        self.put((x, y), &format!("{left}{:inside$}{right}", ""), border);
        self.put((x + 1, y), &title, name);
        if let Some(rest @ 1..) = room.checked_sub(title.width() + 2) {
            self.put(
                (x + 3 + title.width() as i32, y),
                &shortened(&tile.caption.body, rest),
                PLAIN,
            );
        }
        self.put((note_x, y), &note, DIM);
    }

    fn ends(&mut self, arrow: &Arrow, route: &Route) {
        let ([first, second, ..], [.., before, last]) = (&route.points[..], &route.points[..])
        else {
            return;
        };
        let (density, down) = (self.excerpt.density, (last.1 - before.1).signum());
        let head = arrow.stroke[if down > 0 { 2 } else { 3 }].to_string();
        if density.is_boxed {
            self.put(*first, if second.1 > first.1 { "┬" } else { "┴" }, PLAIN);
            self.put(*last, &head, arrow.style);
        } else {
            self.put((last.0, last.1 - down), &head, arrow.style);
        }
        if density.label > 0 {
            self.put(route.label, &shortened(&arrow.label, density.label), arrow.style);
        }
    }
}
