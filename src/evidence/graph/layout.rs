//! Places a small graph on a page, in centimetres.
//!
//! Each root's nodes form the tree in which the search found them, and the roots lie side by side.
//! An edge is bent, and its label moved, to where they cover the least of what is there already.

use std::ops::Range;

/// Across the page, and down it.
pub(super) type Point = [f64; 2];

/// The text block of a usual proceedings page, less a caption.
pub(super) const PAGE: Point = [12.0, 17.0];
/// Between a root's nodes and their frame.
const PADDING: f64 = 0.25;
/// How far a control point may lie beside the straight line, the least first.
const BENDS: [f64; 6] = [0.0, 0.6, 1.2, 2.0, 3.0, 4.5];
const SAMPLES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Rectangle {
    pub(super) centre: Point,
    pub(super) size: Point,
}

pub(super) struct Vertex {
    pub(super) size: Point,
    /// Groups are numbered in the order of their first vertices.
    pub(super) group: usize,
    /// An earlier vertex of the same group.
    pub(super) parent: Option<usize>,
}

pub(super) struct Arrow {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) label_size: Point,
}

/// A cubic curve between the centres of two vertices.
pub(super) struct Route {
    pub(super) controls: [Point; 2],
    pub(super) label: Rectangle,
}

pub(super) struct Layout {
    pub(super) vertices: Vec<Rectangle>,
    /// By group.
    pub(super) frames: Vec<Rectangle>,
    pub(super) routes: Vec<Route>,
    pub(super) bounds: Rectangle,
}

impl Rectangle {
    pub(super) fn corner(&self, side: f64) -> Point {
        [0, 1].map(|axis| self.centre[axis] + side * self.size[axis] / 2.0)
    }

    fn at(centre: Point) -> Self {
        Self { centre, size: [0.0; 2] }
    }

    fn around(parts: impl Iterator<Item = Self>, padding: f64) -> Self {
        let corners = parts.map(|part| (part.corner(-1.0), part.corner(1.0)));
        let (low, high) = corners
            .reduce(|a, b| ([0, 1].map(|i| a.0[i].min(b.0[i])), [0, 1].map(|i| a.1[i].max(b.1[i]))))
            .unwrap_or_default();
        let size = [0, 1].map(|axis| high[axis] - low[axis] + 2.0 * padding);
        Self { centre: [0, 1].map(|axis| low[axis].midpoint(high[axis])), size }
    }

    fn touches(&self, other: &Self) -> bool {
        (0..2).all(|axis| {
            let distance = (self.centre[axis] - other.centre[axis]).abs();
            distance < self.size[axis].midpoint(other.size[axis]) + 0.08
        })
    }
}

impl Layout {
    /// The trees grow down the page or across it, whichever leaves the picture larger. Each frame
    /// has `title_size` to spare in its upper left corner.
    pub(super) fn new(vertices: &[Vertex], arrows: &[Arrow], title_size: Point) -> Self {
        let [down, across] = [1, 0].map(|axis| Self::along(axis, vertices, arrows, title_size));
        if across.scale() > down.scale() { across } else { down }
    }

    /// The factor by which the picture has to shrink to fit the page.
    pub(super) fn scale(&self) -> f64 {
        (0..2).map(|axis| PAGE[axis] / self.bounds.size[axis]).fold(1.0, f64::min)
    }

    pub(super) fn title(frame: &Rectangle, size: Point) -> Rectangle {
        Rectangle { centre: [0, 1].map(|axis| frame.corner(-1.0)[axis] + size[axis] / 2.0), size }
    }

    fn along(axis: usize, vertices: &[Vertex], arrows: &[Arrow], title_size: Point) -> Self {
        let placed = place(axis, vertices, arrows);
        let groups = vertices.iter().map(|vertex| vertex.group + 1).max().unwrap_or(0);
        let frame = |group| {
            let members = placed.iter().zip(vertices).filter(|(_, vertex)| vertex.group == group);
            let mut frame = Rectangle::around(members.map(|(place, _)| *place), PADDING);
            frame.centre[1] -= (title_size[1] - PADDING / 2.0) / 2.0;
            frame.size[1] += title_size[1] - PADDING / 2.0;
            frame
        };
        let frames: Vec<_> = (0..groups).map(frame).collect();
        let mut taken = placed.clone();
        taken.extend(frames.iter().map(|frame| Self::title(frame, title_size)));
        // Short arrows choose first, so that they stay straight.
        let length = |arrow: &Arrow| distance(placed[arrow.from].centre, placed[arrow.to].centre);
        let mut order: Vec<_> = (0..arrows.len()).collect();
        order.sort_by(|&a, &b| length(&arrows[a]).total_cmp(&length(&arrows[b])));
        let (mut lines, mut routes) = (Vec::new(), Vec::new());
        for index in order {
            let (route, line) = route(&arrows[index], &taken, &lines);
            taken.push(route.label);
            lines.extend(line);
            routes.push((index, route));
        }
        routes.sort_by_key(|(index, _)| *index);
        let drawn =
            frames.iter().chain(&taken).copied().chain(lines.into_iter().map(Rectangle::at));
        let bounds = Rectangle::around(drawn, 0.05);
        let routes = routes.into_iter().map(|(_, route)| route).collect();
        Self { vertices: placed, frames, routes, bounds }
    }
}

/// A vertex lies one level beyond its parent along `axis`. A first child keeps its parent's lane.
fn place(axis: usize, vertices: &[Vertex], arrows: &[Arrow]) -> Vec<Rectangle> {
    let count = vertices.len();
    let (mut levels, mut lanes) = (vec![0; count], vec![0; count]);
    let mut pending: Vec<_> = (0..count).filter(|&v| vertices[v].parent.is_none()).collect();
    pending.sort_by_key(|&v| std::cmp::Reverse((vertices[v].group, v)));
    let mut lane = 0;
    while let Some(vertex) = pending.pop() {
        levels[vertex] = vertices[vertex].parent.map_or(0, |parent| levels[parent] + 1);
        lanes[vertex] = lane;
        let waiting = pending.len();
        pending.extend((0..count).rev().filter(|&v| vertices[v].parent == Some(vertex)));
        lane += usize::from(pending.len() == waiting);
    }
    let centres = |axis: usize, slots: &[usize]| {
        let widest = arrows.iter().map(|arrow| arrow.label_size[axis]).fold(0.0, f64::max);
        let gap = widest.min(2.5) + [1.0, 1.2][axis];
        let extent = |slot| {
            (0..count)
                .filter(|&v| slots[v] == slot)
                .map(|v| vertices[v].size[axis])
                .fold(0.0, f64::max)
        };
        let before = |slots: Range<usize>| slots.map(|slot| extent(slot) + gap).sum::<f64>();
        slots.iter().map(|&slot| before(0..slot) + extent(slot) / 2.0).collect::<Vec<_>>()
    };
    let (along, beside) = (centres(axis, &levels), centres(1 - axis, &lanes));
    let rectangle = |v: usize| {
        let centre = if axis == 0 { [along[v], beside[v]] } else { [beside[v], along[v]] };
        Rectangle { centre, size: vertices[v].size }
    };
    (0..count).map(rectangle).collect()
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The best route past the rectangles `taken`, of which the vertices come first, and past the
/// points of earlier lines. Also returns the points of the new route.
fn route(arrow: &Arrow, taken: &[Rectangle], lines: &[Point]) -> (Route, Vec<Point>) {
    let (from, to) = (taken[arrow.from], taken[arrow.to]);
    let candidates = controls(&from, &to, arrow.from == arrow.to).into_iter().zip(0..);
    let scored = candidates.map(|(controls, rank)| {
        let at = |t: f64| {
            let weights = [
                (1.0 - t).powi(3),
                3.0 * t * (1.0 - t).powi(2),
                3.0 * t * t * (1.0 - t),
                t.powi(3),
            ];
            let points = [from.centre, controls[0], controls[1], to.centre];
            [0, 1].map(|axis| points.iter().zip(weights).map(|(p, w)| p[axis] * w).sum())
        };
        let steps = SAMPLES.max((5.0 * distance(from.centre, to.centre)) as usize).min(8 * SAMPLES);
        let mut line: Vec<Point> = (1..steps).map(|i| at(i as f64 / steps as f64)).collect();
        line.retain(|&point| ![from, to].iter().any(|end| end.touches(&Rectangle::at(point))));
        let covered = |area: &Rectangle| taken.iter().filter(|other| other.touches(area)).count();
        let crossed =
            |area: &Rectangle| lines.iter().any(|&point| area.touches(&Rectangle::at(point)));
        let hits: usize = line.iter().map(|&point| covered(&Rectangle::at(point))).sum();
        let shared = line.iter().filter(|&&centre| crossed(&Rectangle { centre, size: [0.1; 2] }));
        let labels =
            [0.5, 0.42, 0.58, 0.33, 0.67, 0.25, 0.75].into_iter().zip(0..).map(|(t, rank)| {
                let label = Rectangle { centre: at(t), size: arrow.label_size };
                (60 * covered(&label) + 15 * usize::from(crossed(&label)) + rank, label)
            });
        let (cost, label) = labels.min_by_key(|(cost, _)| *cost).expect("there are candidates");
        (cost + 20 * hits + 3 * shared.count() + rank, Route { controls, label }, line)
    });
    let (_, route, line) = scored.min_by_key(|(cost, ..)| *cost).expect("there are candidates");
    (route, line)
}

/// The control points to try, the plainest first.
fn controls(from: &Rectangle, to: &Rectangle, is_loop: bool) -> Vec<[Point; 2]> {
    let (start, end) = (from.centre, to.centre);
    if is_loop {
        let sides = [1.3, 2.3].into_iter().flat_map(|reach| {
            [(0, 1.0), (1, -1.0), (0, -1.0), (1, 1.0)].map(|(axis, sign)| (axis, sign, reach))
        });
        let around = |(axis, sign, reach): (usize, f64, f64)| {
            [-0.7, 0.7].map(|spread| {
                let mut point = start;
                point[axis] += sign * (from.size[axis] * 2.0 / 3.0 + reach);
                point[1 - axis] += spread;
                point
            })
        };
        return sides.map(around).collect();
    }
    let length = distance(start, end);
    let normal = [(start[1] - end[1]) / length, (end[0] - start[0]) / length];
    let bent = |bend: f64| {
        [0.25, 0.75].map(|t| [0, 1].map(|i| start[i] + t * (end[i] - start[i]) + bend * normal[i]))
    };
    BENDS.iter().flat_map(|&bend| [bend, -bend]).skip(1).map(bent).collect()
}
