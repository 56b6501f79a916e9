//! The part of a graph that is drawn: all of it if that fits, and else what lies around a centre.

use petgraph::Direction::{self, Incoming, Outgoing};
use ratatui::style::Style;
use ratatui::text::Span;
use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::layout::{self, Layout, Point};
use crate::app::explorer::widgets::theme::Stroke;
use crate::base::text::grouped;

/// The most links that are examined on one side of a vertex, and the most boxes in an excerpt.
const FAN: usize = 24;
const BOXES: usize = 120;
/// From this many rows on, a part of a graph has boxes with borders.
const TALL: i32 = 26;

/// What a box says.
pub(crate) struct Caption {
    pub(crate) title: Span<'static>,
    pub(crate) body: String,
    /// A few signs for the lower border.
    pub(crate) note: String,
}

/// A graph whose vertices have numbers.
pub(crate) trait Digraph {
    type Link: Copy;
    /// A graph is drawn whole if its height is at most this many times the pane's.
    const PAGES: i32 = 1;

    fn order(&self) -> usize;
    /// The vertices that belong at the top come first.
    fn vertices(&self) -> impl Iterator<Item = u32>;
    /// Each with the vertex at its other end.
    fn links(&self, vertex: u32, side: Direction) -> impl Iterator<Item = (Self::Link, u32)>;
    fn degree(&self, vertex: u32, side: Direction) -> usize;
    fn caption(&self, vertex: u32) -> Caption;
    fn label(&self, link: Self::Link) -> (Stroke, Span<'static>);
}

/// How much room a box and a label may take.
#[derive(Clone, Copy)]
pub(super) struct Density {
    pub(super) is_boxed: bool,
    pub(super) text: usize,
    pub(super) label: usize,
}

const fn density(is_boxed: bool, text: usize, label: usize) -> Density {
    Density { is_boxed, text, label }
}

/// Ordered from the most detailed to the most compact.
const DENSITIES: [Density; 9] = [
    density(true, 60, 36),
    density(true, 36, 20),
    density(true, 26, 12),
    density(false, 60, 30),
    density(false, 36, 16),
    density(false, 26, 12),
    density(true, 20, 0),
    density(false, 26, 0),
    density(false, 16, 0),
];

/// The positions in `DENSITIES` of the smallest densities with labels, with borders and without.
const BOXED: usize = 2;
const COMPACT: usize = 5;

pub(super) struct Tile {
    pub(super) vertex: u32,
    pub(super) rank: i32,
    pub(super) caption: Caption,
    /// The number of the box's links that are drawn, by [`Direction`].
    drawn: [usize; 2],
    degree: [usize; 2],
    loops: usize,
}

/// All links from one box to another that have the same stroke.
pub(super) struct Arrow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) stroke: Stroke,
    pub(super) label: String,
    pub(super) style: Style,
    links: usize,
}

pub(crate) struct Excerpt {
    pub(crate) centre: u32,
    pub(super) tiles: Vec<Tile>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) density: Density,
    pub(super) layout: Layout,
    order: usize,
    /// In a part of a graph, only the links between neighbouring ranks have lines.
    has_all_links: bool,
}

impl Tile {
    /// A note on the box's loops, and on its links that are not drawn.
    fn remarks(&self) -> String {
        let undrawn = |side: Direction, sign| {
            let shown = self.drawn[side.index()] + self.loops;
            match self.degree[side.index()].saturating_sub(shown) {
                0 => String::new(),
                count => format!(" {sign}{count}"),
            }
        };
        let loops = if self.loops > 0 { " ↺" } else { "" };
        format!("{loops}{}{}", undrawn(Incoming, '↑'), undrawn(Outgoing, '↓'))
    }

    /// What follows the text of a box, and is never cut.
    pub(super) fn note(&self, density: Density) -> String {
        let own = if density.is_boxed { &*self.caption.note } else { "" };
        format!("{} {own}", self.remarks()).trim_end().into()
    }

    /// The columns for its text. Without borders, a body that would be cut is left out.
    pub(super) fn text_width(&self, density: Density) -> usize {
        let (title, body) = (self.caption.title.width(), self.caption.body.width());
        match density.is_boxed {
            true => title.max(body).min(density.text),
            false if body > 0 && title + 2 + body <= density.text => title + 2 + body,
            false => title.min(density.text),
        }
    }

    fn width(&self, density: Density) -> usize {
        let (text, note) = (self.text_width(density), self.note(density).width());
        if density.is_boxed { (text + 4).max(note + 7) } else { text + note + 2 }
    }
}

impl Excerpt {
    /// All of `graph`, if that fits in `room`.
    pub(super) fn whole<G: Digraph>(graph: &G, centre: u32, room: Point) -> Option<Self> {
        if graph.order() > BOXES.min((room.0 * room.1 * G::PAGES / 24) as usize) {
            return None;
        }
        let mut excerpt = Self { has_all_links: true, ..Self::empty(graph, centre) };
        for start in graph.vertices() {
            let mut next = excerpt.tiles.len();
            excerpt.add(graph, start, 0);
            while let Some(&Tile { vertex, rank, .. }) = excerpt.tiles.get(next) {
                for (_, other) in graph.links(vertex, Outgoing).take(FAN) {
                    excerpt.add(graph, other, rank + 1);
                }
                next += 1;
            }
        }
        let unboxed: Vec<_> =
            DENSITIES[COMPACT..].iter().copied().filter(|d| !d.is_boxed).collect();
        let fits = excerpt.settle(&DENSITIES, room)
            || G::PAGES > 1 && excerpt.settle(&unboxed, (room.0, G::PAGES * room.1));
        fits.then(|| excerpt.spread(room))
    }

    /// The predecessors of `centre` above it, and its successors below. There are `layers` layers
    /// on each side, or as many as fit in `room` if that is `None`.
    pub(super) fn around(
        graph: &impl Digraph,
        centre: u32,
        layers: Option<i32>,
        room: Point,
    ) -> Self {
        // Text is shortened to make room for the centre's direct neighbours, but not for more
        // distant vertices.
        let (usual, smallest) = (if room.1 >= TALL { BOXED } else { COMPACT }, DENSITIES.len() - 1);
        let mut nearest = Self::grown(graph, centre, 1, room, None);
        let fits = |&at: &usize| nearest.settle(&DENSITIES[at..=at], room);
        let tightest =
            [usual, COMPACT, smallest - 1, smallest].into_iter().find(fits).unwrap_or(COMPACT);
        let limit = layers.is_none().then_some(DENSITIES[tightest]);
        let mut excerpt = Self::grown(graph, centre, layers.unwrap_or(room.1), room, limit);
        excerpt.settle(&DENSITIES[..=tightest], room);
        excerpt.spread(room)
    }

    /// With a `limit`, a layer ends where the drawing would no longer fit at that density.
    fn grown(
        graph: &impl Digraph,
        centre: u32,
        layers: i32,
        room: Point,
        limit: Option<Density>,
    ) -> Self {
        let mut excerpt = Self::empty(graph, centre);
        excerpt.add(graph, centre, 0);
        for depth in 1..=layers {
            for (side, sign) in [(Outgoing, 1), (Incoming, -1)] {
                let inner = excerpt.tiles.iter().filter(|tile| tile.rank == sign * (depth - 1));
                let outer = inner.flat_map(|tile| graph.links(tile.vertex, side).take(FAN));
                for (_, vertex) in outer.take(BOXES).collect::<Vec<_>>() {
                    if excerpt.tiles.len() < BOXES
                        && excerpt.add(graph, vertex, sign * depth)
                        && limit.is_some_and(|density| !excerpt.settle(&[density], room))
                    {
                        excerpt.remove_last();
                        break;
                    }
                }
            }
        }
        excerpt
    }

    fn empty(graph: &impl Digraph, centre: u32) -> Self {
        let (tiles, arrows, layout) = Default::default();
        Self {
            centre,
            tiles,
            arrows,
            density: DENSITIES[0],
            layout,
            order: graph.order(),
            has_all_links: false,
        }
    }

    /// Adds a box and its links with the others, unless `vertex` has one.
    fn add(&mut self, graph: &impl Digraph, vertex: u32, rank: i32) -> bool {
        if self.position(vertex).is_some() {
            return false;
        }
        let (new, caption) = (self.tiles.len(), graph.caption(vertex));
        let degree = [Outgoing, Incoming].map(|side| graph.degree(vertex, side));
        self.tiles.push(Tile { vertex, rank, caption, drawn: [0; 2], degree, loops: 0 });
        let mut known = FxHashMap::default();
        for side in [Outgoing, Incoming] {
            for (link, other) in graph.links(vertex, side).take(8 * FAN) {
                let Some(other) = self.position(other) else { continue };
                if other == new {
                    self.tiles[new].loops += usize::from(side == Outgoing);
                    continue;
                }
                if !self.has_all_links && self.tiles[other].rank.abs_diff(rank) != 1 {
                    continue;
                }
                let (from, to) = if side == Outgoing { (new, other) } else { (other, new) };
                let (stroke, Span { content, style }) = graph.label(link);
                let at = *known.entry((from, to, stroke)).or_insert_with(|| {
                    let label = content.to_string();
                    self.arrows.push(Arrow { from, to, stroke, label, style, links: 0 });
                    self.arrows.len() - 1
                });
                let arrow = &mut self.arrows[at];
                if !arrow.label.contains(&*content) {
                    arrow.label += &format!("; {content}");
                }
                arrow.links += 1;
                self.tiles[from].drawn[Outgoing.index()] += 1;
                self.tiles[to].drawn[Incoming.index()] += 1;
            }
        }
        true
    }

    fn remove_last(&mut self) {
        let last = self.tiles.len() - 1;
        while let Some(arrow) = self.arrows.pop_if(|arrow| arrow.from.max(arrow.to) == last) {
            self.tiles[arrow.from].drawn[Outgoing.index()] -= arrow.links;
            self.tiles[arrow.to].drawn[Incoming.index()] -= arrow.links;
        }
        self.tiles.pop();
    }

    /// Takes the first of `densities` that fits, or else the last, and says whether it fits.
    fn settle(&mut self, densities: &[Density], room: Point) -> bool {
        let top = self.tiles.iter().map(|tile| tile.rank).min().unwrap_or(0);
        let has_bodies = self.tiles.iter().any(|tile| !tile.caption.body.is_empty());
        densities.iter().any(|&density| {
            let vertex = |tile: &Tile| layout::Vertex {
                rank: (tile.rank - top) as usize,
                width: tile.width(density) as i32,
            };
            let arrow = |&Arrow { from, to, ref label, .. }: &Arrow| layout::Arrow {
                from,
                to,
                label_width: label.width().min(density.label) as i32,
            };
            let vertices: Vec<_> = self.tiles.iter().map(vertex).collect();
            let arrows: Vec<_> = self.arrows.iter().map(arrow).collect();
            let box_rows = if density.is_boxed { 3 + i32::from(has_bodies) } else { 1 };
            (self.layout, self.density) =
                (Layout::new(&vertices, &arrows, box_rows, room.0), density);
            self.layout.fits(room)
        })
    }

    /// Gives the texts and the labels the columns that are left over.
    fn spread(mut self, room: Point) -> Self {
        let room = (room.0, room.1.max(self.layout.size.1));
        for (text, label) in [(0, 12), (16, 0), (0, 6), (8, 0), (0, 3), (4, 0), (2, 0)] {
            let now = self.density;
            let label = if now.label == 0 { 0 } else { now.label + label };
            self.settle(&[Density { text: now.text + text, label, ..now }, now], room);
        }
        self
    }

    pub(super) fn position(&self, vertex: u32) -> Option<usize> {
        self.tiles.iter().position(|tile| tile.vertex == vertex)
    }

    pub(crate) fn vertices(&self) -> impl Iterator<Item = u32> {
        self.tiles.iter().map(|tile| tile.vertex)
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.has_all_links
    }

    /// `all 5`, or `7 of 1,234`.
    pub(crate) fn share(&self) -> String {
        match self.tiles.len() == self.order {
            true => format!("all {}", self.order),
            false => format!("{} of {}", self.tiles.len(), grouped(self.order as u64)),
        }
    }

    /// The most layers on one side of the centre.
    pub(super) fn layers(&self) -> i32 {
        let centre = self.position(self.centre).map_or(0, |at| self.tiles[at].rank);
        self.tiles.iter().map(|tile| (tile.rank - centre).abs()).max().unwrap_or(0)
    }

    /// The nearest vertex that a drawn link joins to `vertex` on this `side`, and whether its box
    /// lies in the expected direction: below for an outgoing link, and above for an incoming link.
    pub(crate) fn along(&self, vertex: u32, side: Direction) -> Option<(u32, bool)> {
        let (own, places) = (self.position(vertex)?, &self.layout.places);
        let ends = self.arrows.iter().filter_map(|arrow| match side {
            Outgoing => (arrow.from == own).then_some(arrow.to),
            Incoming => (arrow.to == own).then_some(arrow.from),
        });
        let nearness = |&other: &usize| {
            let down = places[other].y - places[own].y;
            let is_onwards = if side == Outgoing { down > 0 } else { down < 0 };
            (!is_onwards, down.abs(), other)
        };
        ends.min_by_key(nearness).map(|at| (self.tiles[at].vertex, !nearness(&at).0))
    }

    /// The next box in the same rank.
    pub(crate) fn beside(&self, vertex: u32, is_right: bool) -> Option<u32> {
        let own = self.layout.places[self.position(vertex)?];
        let others = self.tiles.iter().zip(&self.layout.places).filter(|(_, place)| {
            place.y == own.y && if is_right { place.x > own.x } else { place.x < own.x }
        });
        others.min_by_key(|(_, place)| place.x.abs_diff(own.x)).map(|(tile, _)| tile.vertex)
    }
}
