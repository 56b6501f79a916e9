//! Places boxes in ranks from the top down, and routes the arrows between them.
//!
//! Arrows that leave a box downwards share one line until they fork, and so do those that come
//! back up to it. Between two ranks, each such bundle runs across on a row of its own. No bundle
//! goes down in a column where another comes in, so lines may cross but never overlap.

use rustc_hash::FxHashMap;

/// A column and a row.
pub(super) type Point = (i32, i32);

/// The columns within a box at which its bundles start. The gap between them lets one bundle pass
/// the other.
const OUTLETS: [i32; 2] = [1, 5];
/// The most columns between two boxes.
const GAP: i32 = 4;

pub(super) struct Vertex {
    pub(super) rank: usize,
    pub(super) width: i32,
}

/// An arrow between two different vertices.
pub(super) struct Arrow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) label_width: i32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub(super) x: i32,
    pub(super) y: i32,
    pub(super) width: i32,
}

#[derive(Clone, Default)]
pub(super) struct Route {
    /// From a cell of the source's box to one of the target's, around right angles.
    pub(super) points: Vec<Point>,
    pub(super) bundle: usize,
    pub(super) label: Point,
}

#[derive(Default)]
pub(super) struct Layout {
    pub(super) places: Vec<Place>,
    pub(super) routes: Vec<Route>,
    pub(super) size: Point,
    pub(super) box_rows: i32,
}

#[derive(Default)]
struct Bundle {
    /// The box at its upper end. An arrow within a rank has none, and goes over the top.
    upper: Option<usize>,
    is_back: bool,
    arrows: Vec<usize>,
    /// The bundle's line so far, from the upper box to just below the last rank that was placed.
    trunk: Vec<Point>,
}

/// Where a line comes down to a box, or passes a rank.
#[derive(Clone, Copy)]
struct Inlet {
    bundle: usize,
    arrow: Option<usize>,
    /// The column, relative to the left edge of the item until the item is placed, and absolute
    /// afterwards.
    x: i32,
}

/// A box, or a bundle that passes the rank.
struct Item {
    vertex: Option<usize>,
    inlets: Vec<Inlet>,
    /// The width of the item, including the labels of its inlets.
    extent: i32,
    x: i32,
}

struct Builder<'a> {
    vertices: &'a [Vertex],
    arrows: &'a [Arrow],
    bundles: Vec<Bundle>,
    layout: Layout,
}

impl Layout {
    /// Boxes have `box_rows` rows. It stays within `columns` if every rank does.
    pub(super) fn new(vertices: &[Vertex], arrows: &[Arrow], box_rows: i32, columns: i32) -> Self {
        let places = vec![Place::default(); vertices.len()];
        let routes = vec![Route::default(); arrows.len()];
        let layout = Self { places, routes, size: (0, 0), box_rows };
        let mut builder = Builder { vertices, arrows, bundles: bundles(vertices, arrows), layout };
        let (mut left, mut right) = (i32::MAX, 0);
        for rank in 0..vertices.iter().map(|vertex| vertex.rank + 1).max().unwrap_or(0) {
            let mut items = builder.items(rank, columns);
            pack(&mut items, columns);
            for item in &items {
                (left, right) = (left.min(item.x), right.max(item.x + item.extent));
            }
            builder.connect(rank, &mut items);
        }
        let mut layout = builder.layout;
        layout.size.0 = (right - left).max(0);
        layout.places.iter_mut().for_each(|place| place.x -= left);
        for Route { points, label, .. } in &mut layout.routes {
            points.iter_mut().chain([label]).for_each(|point| point.0 -= left);
        }
        layout
    }

    pub(super) fn fits(&self, room: Point) -> bool {
        self.size.0 <= room.0 && self.size.1 <= room.1
    }
}

fn bundles(vertices: &[Vertex], arrows: &[Arrow]) -> Vec<Bundle> {
    let (mut all, mut known) = (Vec::<Bundle>::new(), FxHashMap::default());
    for (at, &Arrow { from, to, .. }) in arrows.iter().enumerate() {
        let is_back = vertices[from].rank > vertices[to].rank;
        let upper =
            (vertices[from].rank != vertices[to].rank).then_some(if is_back { to } else { from });
        let new = all.len();
        let bundle = upper.map_or(new, |upper| *known.entry((upper, is_back)).or_insert(new));
        all.extend((bundle == new).then(|| Bundle { upper, is_back, ..Bundle::default() }));
        all[bundle].arrows.push(at);
    }
    all
}

/// Moves the items of a rank as little as possible from their preferred columns, so that they keep
/// their order and have gaps between them.
fn pack(items: &mut [Item], columns: i32) {
    let used: i32 = items.iter().map(|item| item.extent).sum();
    let gap = ((columns - used) / items.len().max(1) as i32).clamp(1, GAP);
    let mut offsets = vec![0];
    for (at, item) in items.iter().enumerate() {
        let is_between_boxes = items[at..].iter().take(2).all(|item| item.vertex.is_some());
        let gap = if is_between_boxes && at + 1 < items.len() { gap } else { 1 };
        offsets.push(offsets[at] + item.extent + gap);
    }
    // Neighbours that would overlap move together as a block. Each block holds the sum of its
    // items' preferred columns, and the number of its items.
    let mut blocks: Vec<(i32, i32)> = Vec::new();
    for (item, offset) in items.iter().zip(&offsets) {
        let mut block = (item.x - offset, 1);
        while let Some(last) = blocks.pop_if(|last| last.0 * block.1 > block.0 * last.1) {
            block = (block.0 + last.0, block.1 + last.1);
        }
        blocks.push(block);
    }
    let spare = columns + 1 - offsets[items.len()];
    let shifts = blocks.iter().flat_map(|&(sum, count)| (0..count).map(move |_| sum / count));
    for ((item, offset), shift) in items.iter_mut().zip(&offsets).zip(shifts) {
        item.x = offset + if spare < 0 { spare / 2 } else { shift.clamp(0, spare) };
    }
}

impl Builder<'_> {
    /// The column in which a bundle comes down from the rank above.
    fn outlet(&self, bundle: usize) -> Option<i32> {
        self.bundles[bundle].trunk.last().map(|point| point.0)
    }

    /// The items of a rank from left to right, each in its preferred column.
    fn items(&self, rank: usize, columns: i32) -> Vec<Item> {
        let item = |vertex, inlets| Item { vertex, inlets, extent: 2, x: columns / 2 };
        let mut inlets = vec![Vec::new(); self.vertices.len()];
        let mut items = Vec::new();
        for (bundle, Bundle { upper, arrows, trunk, .. }) in self.bundles.iter().enumerate() {
            let mut goes_on = false;
            for &arrow in arrows {
                let Arrow { from, to, .. } = self.arrows[arrow];
                for end in [from, to].into_iter().filter(|&end| Some(end) != *upper) {
                    goes_on |= self.vertices[end].rank > rank;
                    if self.vertices[end].rank == rank {
                        inlets[end].push(Inlet { bundle, arrow: Some(arrow), x: 0 });
                    }
                }
            }
            if goes_on && !trunk.is_empty() {
                items.push(item(None, vec![Inlet { bundle, arrow: None, x: 0 }]));
            }
        }
        let own = inlets.into_iter().enumerate().filter(|(at, _)| self.vertices[*at].rank == rank);
        items.extend(own.map(|(vertex, inlets)| item(Some(vertex), inlets)));

        let middle = |item: &Item| {
            let outlets = item.inlets.iter().filter_map(|inlet| self.outlet(inlet.bundle));
            let (sum, count) = outlets.fold((0, 0), |(sum, count), x| (sum + x, count + 1));
            if count == 0 { columns / 2 } else { sum / count }
        };
        items.sort_by_cached_key(middle);
        let order: Vec<_> = items.iter().map(|item| item.vertex).collect();
        for (at, item) in items.iter_mut().enumerate() {
            item.inlets.sort_by_key(|inlet| {
                self.outlet(inlet.bundle).unwrap_or_else(|| {
                    let Arrow { from, to, .. } = self.arrows[self.bundles[inlet.bundle].arrows[0]];
                    let is_end = |other: &Option<usize>| [Some(from), Some(to)].contains(other);
                    if order[..at].iter().any(is_end) { i32::MIN } else { i32::MAX }
                })
            });
            self.space_inlets(item, columns);
        }
        items
    }

    /// Each inlet gets two columns to choose from, and room for its label.
    fn space_inlets(&self, item: &mut Item, columns: i32) {
        let mut next = i32::from(item.vertex.is_some());
        for inlet in &mut item.inlets {
            let arrow = inlet.arrow.map(|arrow| &self.arrows[arrow]);
            let is_labelled = |arrow: &&Arrow| {
                self.bundles[inlet.bundle].upper.is_some() || Some(arrow.to) == item.vertex
            };
            let label = arrow.filter(is_labelled).map_or(0, |arrow| arrow.label_width);
            inlet.x = next;
            next += if label > 0 { label + 4 } else { 2 };
        }
        item.extent = (next - 1).max(2).max(self.box_width(item));
        let wishes =
            item.inlets.iter().filter_map(|inlet| Some(self.outlet(inlet.bundle)? - inlet.x));
        let wishes: Vec<_> = wishes.collect();
        let median = wishes.get(wishes.len().saturating_sub(1) / 2);
        item.x = median.copied().unwrap_or((columns - item.extent) / 2);
    }

    fn box_width(&self, item: &Item) -> i32 {
        let ports = item.inlets.last().map_or(0, |inlet| inlet.x + 3);
        item.vertex
            .map_or(0, |at| self.vertices[at].width.max(ports).max(self.forward_outlet(at) + 2))
    }

    /// The column at which forward arrows leave `vertex`. Backward arrows get the left outlet,
    /// where they can run straight past boxes of any width.
    fn forward_outlet(&self, vertex: usize) -> i32 {
        let comes_back = |bundle: &Bundle| bundle.is_back && bundle.upper == Some(vertex);
        OUTLETS[usize::from(self.bundles.iter().any(comes_back))]
    }

    /// Routes the lines from the rank above to `items`, and places their boxes below these.
    fn connect(&mut self, rank: usize, items: &mut [Item]) {
        let widths: Vec<_> = items.iter().map(|item| self.box_width(item)).collect();
        let inlets = items.iter().flat_map(|item| &item.inlets);
        let outlets: Vec<_> = inlets.filter_map(|inlet| self.outlet(inlet.bundle)).collect();
        for item in items.iter_mut() {
            for inlet in &mut item.inlets {
                let (x, own) = (item.x + inlet.x, self.outlet(inlet.bundle));
                let is_second = own != Some(x) && (own == Some(x + 1) || outlets.contains(&x));
                inlet.x = x + i32::from(is_second);
            }
        }
        let tracks = self.tracks(items);
        // Without a border to sit in, the head of an arrow that comes back needs a row.
        let comes_back = |bundle: &Bundle| {
            bundle.is_back && bundle.upper.is_some_and(|at| self.vertices[at].rank + 1 == rank)
        };
        let lead = self.layout.box_rows == 1 && self.bundles.iter().any(comes_back);
        let first_track = self.layout.size.1 + i32::from(lead);
        let label_row = first_track + tracks.values().map(|track| track + 1).max().unwrap_or(0);
        let y = label_row + i32::from(!tracks.is_empty() || !outlets.is_empty());

        let mut passing = Vec::new();
        for (item, width) in items.iter().zip(widths) {
            for &Inlet { bundle, arrow, x } in &item.inlets {
                let track = first_track + tracks.get(&bundle).copied().unwrap_or(0);
                let mut line = self.bundles[bundle].trunk.clone();
                line.extend(self.outlet(bundle).map(|outlet| (outlet, track)));
                line.extend([(x, track), (x, y)]);
                match arrow.zip(item.vertex) {
                    Some((arrow, vertex)) => self.end_route(arrow, bundle, vertex, line),
                    None => passing.push((bundle, line)),
                }
            }
            if let Some(vertex) = item.vertex {
                self.layout.places[vertex] = Place { x: item.x, y, width };
            }
        }
        passing.into_iter().for_each(|(bundle, line)| self.bundles[bundle].trunk = line);
        self.layout.size.1 = y + self.layout.box_rows;
        for bundle in 0..self.bundles.len() {
            let Bundle { upper, is_back, .. } = self.bundles[bundle];
            if let Some(upper) = upper.filter(|&at| self.vertices[at].rank == rank) {
                let outlet = if is_back { OUTLETS[0] } else { self.forward_outlet(upper) };
                let start = (self.layout.places[upper].x + outlet, self.layout.size.1 - 1);
                self.bundles[bundle].trunk = vec![start];
            }
        }
    }

    /// Adds the `line` that comes down to `vertex`. An arrow within a rank gets two such lines.
    fn end_route(&mut self, arrow: usize, bundle: usize, vertex: usize, mut line: Vec<Point>) {
        let (route, (x, y)) = (&mut self.layout.routes[arrow], line[line.len() - 1]);
        let is_target = self.arrows[arrow].to == vertex;
        route.bundle = bundle;
        if is_target || self.bundles[bundle].is_back {
            route.label = (x + 2, y - 1);
        }
        if !is_target {
            line.reverse();
            std::mem::swap(&mut line, &mut route.points);
        }
        route.points.extend(line);
        route.points.dedup();
    }

    /// The row between two ranks on which each bundle runs across, unless it goes straight down.
    fn tracks(&self, items: &[Item]) -> FxHashMap<usize, i32> {
        let mut spans = FxHashMap::default();
        for &Inlet { bundle, x, .. } in items.iter().flat_map(|item| &item.inlets) {
            let start = self.outlet(bundle).unwrap_or(x);
            let span = spans.entry(bundle).or_insert((start, start));
            *span = (span.0.min(x), span.1.max(x));
        }
        let mut spans: Vec<_> = spans.into_iter().filter(|(_, span)| span.0 < span.1).collect();
        // Of two lines that go the same way, the one ahead turns first, so that they do not cross.
        spans.sort_by_key(|&(bundle, (left, right))| match self.outlet(bundle) {
            Some(outlet) if outlet - left < right - outlet => (0, -outlet, bundle),
            Some(outlet) => (1, outlet, bundle),
            None => (2, left - right, bundle),
        });
        let mut tracks = FxHashMap::default();
        for (at, &(bundle, (left, right))) in spans.iter().enumerate() {
            let met = spans[..at].iter().filter(|(_, other)| other.0 <= right && left <= other.1);
            let track = met.map(|(other, _)| tracks[other] + 1).max().unwrap_or(0);
            tracks.insert(bundle, track);
        }
        tracks
    }
}

/// The cells from `from` to `to`, which share a row or a column.
pub(super) fn cells(from: Point, to: Point) -> impl Iterator<Item = Point> {
    let step = ((to.0 - from.0).signum(), (to.1 - from.1).signum());
    let length = (to.0 - from.0).abs() + (to.1 - from.1).abs();
    (0..=length).map(move |at| (from.0 + at * step.0, from.1 + at * step.1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A misdrawn line would show an edge that the graph does not have.
    fn check(ranks: Vec<u8>, ends: Vec<(u8, u8, u8)>, is_boxed: bool) {
        let vertex = |&seed: &u8| Vertex { rank: usize::from(seed % 4), width: (seed / 16).into() };
        let vertices: Vec<_> = ranks.iter().chain(&[0]).take(12).map(vertex).collect();
        let arrow = |&(from, to, label): &(u8, u8, u8)| {
            let [from, to] = [from, to].map(|end| usize::from(end) % vertices.len());
            (from != to).then_some(Arrow { from, to, label_width: (label % 6).into() })
        };
        let arrows: Vec<_> = ends.iter().filter_map(arrow).collect();
        let layout = Layout::new(&vertices, &arrows, if is_boxed { 3 } else { 1 }, 60);
        let box_at = |(x, y): Point| {
            let holds = |place: &Place| {
                (place.x..place.x + place.width).contains(&x)
                    && (place.y..place.y + layout.box_rows).contains(&y)
            };
            layout.places.iter().position(holds)
        };
        let mut users = FxHashMap::default();
        for (arrow, Route { points, bundle, .. }) in arrows.iter().zip(&layout.routes) {
            let (first, last) = (points[0], points[points.len() - 1]);
            assert_eq!([first, last].map(box_at), [Some(arrow.from), Some(arrow.to)]);
            for pair in points.windows(2) {
                let is_upright = pair[0].0 == pair[1].0;
                assert!(is_upright || pair[0].1 == pair[1].1);
                for cell in cells(pair[0], pair[1]).filter(|cell| ![first, last].contains(cell)) {
                    assert_eq!(box_at(cell), None);
                    assert!((0..layout.size.0).contains(&cell.0));
                    assert_eq!(users.entry((cell, is_upright)).or_insert(bundle), &bundle);
                }
            }
        }
    }

    #[test]
    fn each_line_joins_its_own_boxes_and_shares_no_stretch_with_another_bundle() {
        quickcheck::QuickCheck::new()
            .rng(quickcheck::Gen::new(24))
            .quickcheck(check as fn(_, _, _));
    }
}
