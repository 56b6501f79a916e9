//! Zones for display: the fewest constraints that describe a zone, and simple operations on zones.
//!
//! The reduction is that of Larsen, Larsson, Pettersson and Yi (RTSS 1997). Clocks at a fixed
//! distance form a class, which equations describe. Between the classes' first clocks no cycle has
//! weight zero, so every bound that a path through a third class implies can go at once.

use crate::base::{Bound, Clock, Constraint, NO_BOUND, Zone};

const ZERO: Bound = Bound::at_most(0);

/// The bound on `plus - minus`.
pub(crate) fn bound(zone: &Zone, plus: usize, minus: usize) -> Bound {
    zone.bounds[plus * zone.dimension + minus]
}

pub(crate) fn sum(a: Bound, b: Bound) -> Bound {
    const LARGEST: i64 = i64::MAX / 2 - 1;
    if a == Bound::INFINITY || b == Bound::INFINITY {
        return Bound::INFINITY;
    }
    let constant = (a.constant() + b.constant()).clamp(-LARGEST, LARGEST);
    if a.is_strict() { a } else { b }.with_constant(constant)
}

/// The part of `zone` that meets all of `constraints`, unless that is empty.
pub(crate) fn intersect(mut zone: Zone, constraints: &[Constraint]) -> Option<Zone> {
    let size = zone.dimension;
    for &Constraint { plus, minus, bound: new } in constraints {
        let (plus, minus) = (plus as usize, minus as usize);
        if sum(new, bound(&zone, minus, plus)) < ZERO {
            return None;
        }
        for (row, column) in (0..size).flat_map(|row| (0..size).map(move |column| (row, column))) {
            let through = sum(sum(bound(&zone, row, plus), new), bound(&zone, minus, column));
            zone.bounds[row * size + column] = through.min(bound(&zone, row, column));
        }
    }
    Some(zone)
}

/// The valuations of `dimension` clocks that meet all of `constraints`, unless none does.
pub(crate) fn solutions(dimension: usize, constraints: &[Constraint]) -> Option<Zone> {
    let free = |at: usize| at >= dimension && at / dimension != at % dimension;
    let bounds = (0..dimension.pow(2)).map(|at| if free(at) { Bound::INFINITY } else { ZERO });
    intersect(Zone { dimension, bounds: bounds.collect() }, constraints)
}

/// Whether `large` simulates `small` under the bounds `L` and `U`, by the test of Herbreteau,
/// Srivathsan and Walukiewicz (LICS 2012).
pub(crate) fn simulates(large: &Zone, small: &Zone, (lower, upper): (&[i64], &[i64])) -> bool {
    let clocks = 0..small.dimension;
    !clocks.clone().any(|x| {
        let floor = bound(small, 0, x);
        let escapes = |y: usize| {
            let gap = bound(large, y, x);
            lower[y] != NO_BOUND
                && gap < bound(small, y, x)
                && sum(gap, Bound::less(-lower[y])) < floor
        };
        upper[x] != NO_BOUND && floor >= Bound::at_most(-upper[x]) && clocks.clone().any(escapes)
    })
}

/// Constraints that hold in every zone that `zone` simulates under the bounds `L` and `U`.
///
/// A clock may be greater in the simulated valuation only if its simulating value is above `L`. It
/// may be less only if its simulated value is above `U`.
pub(super) fn common_to_equivalent(zone: &Zone, (lower, upper): (&[i64], &[i64])) -> Zone {
    let size = zone.dimension;
    let mut common = solutions(size, &[]).expect("there is no constraint");
    let is_capped = |&x: &usize| x == 0 || bound(zone, x, 0) <= Bound::at_most(lower[x]);
    let capped: Vec<_> = (0..size).filter(is_capped).collect();
    for (x, y) in capped.iter().flat_map(|&x| (0..size).map(move |y| (x, y))) {
        let lowered = sum(bound(zone, x, 0), Bound::less(-upper[y]));
        common.bounds[x * size + y] = bound(&common, x, y).min(bound(zone, x, y).max(lowered));
    }
    for (via, x) in capped.iter().flat_map(|&via| capped.iter().map(move |&x| (via, x))) {
        for y in 0..size {
            let through = sum(bound(&common, x, via), bound(&common, via, y));
            common.bounds[x * size + y] = through.min(bound(&common, x, y));
        }
    }
    common
}

/// What `zone` says about `clocks`, which start with the zero clock.
pub(crate) fn projected(zone: &Zone, clocks: &[usize]) -> Zone {
    let bounds = clocks.iter().flat_map(|&x| clocks.iter().map(move |&y| bound(zone, x, y)));
    Zone { dimension: clocks.len(), bounds: bounds.collect() }
}

/// `5` or `−5`, with the minus sign that the differences have.
pub(crate) fn number(value: i64) -> String {
    format!("{}{}", if value < 0 { "−" } else { "" }, value.unsigned_abs())
}

pub(crate) fn below(bound: Bound) -> char {
    if bound.is_strict() { '<' } else { '≤' }
}

/// One constraint, turned so that its constant is not negative: `x ≥ 1`, `y − x < 3`, `x ≤ y`.
pub(crate) fn constraint(
    Constraint { plus, minus, bound }: Constraint,
    names: &[String],
) -> String {
    let (left, right, constant) = (&names[plus as usize], &names[minus as usize], bound.constant());
    let (below, above) = (below(bound), if bound.is_strict() { '>' } else { '≥' });
    match (plus, minus, constant) {
        (_, 0, _) => format!("{left} {below} {}", number(constant)),
        (0, ..) => format!("{right} {above} {}", number(-constant)),
        (.., 0) => format!("{left} {below} {right}"),
        (.., ..0) => format!("{right} − {left} {above} {}", -constant),
        _ => format!("{left} − {right} {below} {constant}"),
    }
}

/// The fewest constraints that describe `zone`, given that no clock is negative. They are computed
/// lazily, since a caller often shows only the first few.
pub(crate) fn minimal(zone: &Zone, names: &[String]) -> impl Iterator<Item = String> {
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for clock in 0..zone.dimension {
        let is_fixed = |first| sum(bound(zone, clock, first), bound(zone, first, clock)) == ZERO;
        match classes.iter_mut().find(|class| is_fixed(class[0])) {
            Some(class) => class.push(clock),
            None => classes.push(vec![clock]),
        }
    }
    // The least clock of a class comes first, so that its lower bound of 0 implies those of the
    // other clocks.
    for class in &mut classes {
        let first = class[0];
        class.sort_by_key(|&clock| bound(zone, clock, first));
    }
    let firsts: Vec<usize> = classes.iter().map(|class| class[0]).collect();
    let count = firsts.len();
    let pairs = (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)));
    let ranges = pairs.filter_map(move |(a, b)| range(zone, &firsts, firsts[b], firsts[a], names));
    classes.into_iter().flat_map(|class| equations(zone, &class, names)).chain(ranges)
}

fn equations(zone: &Zone, class: &[usize], names: &[String]) -> Vec<String> {
    let offset = |clock: usize| bound(zone, clock, class[0]).constant();
    let equation = |equal: &[usize]| {
        let clocks = equal.iter().filter(|&&clock| clock != 0).map(|&clock| &*names[clock]);
        let clocks = clocks.collect::<Vec<_>>().join(" = ");
        match (class[0], offset(equal[0])) {
            (_, 0) if equal.len() == 1 => None,
            (0, value) => Some(format!("{clocks} = {value}")),
            (_, 0) => Some(clocks),
            (first, gap) => Some(format!("{clocks} = {} + {gap}", names[first])),
        }
    };
    class.chunk_by(|&a, &b| offset(a) == offset(b)).filter_map(equation).collect()
}

/// The bounds on `a - b` that no other constraint implies, as text.
fn range(zone: &Zone, firsts: &[usize], a: usize, b: usize, names: &[String]) -> Option<String> {
    let needed = |plus: usize, minus: usize| {
        let direct = bound(zone, plus, minus);
        let implies = |&via: &usize| {
            via != plus
                && via != minus
                && sum(bound(zone, plus, via), bound(zone, via, minus)) <= direct
        };
        let is_given = direct == Bound::INFINITY || (plus == 0 && direct == ZERO);
        let found = Constraint { plus: plus as Clock, minus: minus as Clock, bound: direct };
        (!is_given && !firsts.iter().any(implies)).then_some(found)
    };
    let (upper, lower) = match (needed(a, b), needed(b, a)) {
        (Some(upper), Some(lower)) if upper.bound.constant() > 0 => (upper, lower),
        (Some(lower), Some(upper)) => (upper, lower),
        (one, other) => return one.or(other).map(|only| constraint(only, names)),
    };
    let least = number(-lower.bound.constant());
    Some(format!("{least} {} {}", below(lower.bound), constraint(upper, names)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(constraints: &[(Clock, Clock, Bound)]) -> String {
        let all: Vec<_> = constraints
            .iter()
            .map(|&(plus, minus, bound)| Constraint { plus, minus, bound })
            .collect();
        let names = ["0", "x", "y", "z"].map(String::from);
        minimal(&solutions(4, &all).unwrap(), &names).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn zones_read_as_on_paper() {
        let (weak, strict) = (Bound::at_most, Bound::less);
        assert_eq!(text(&[]), "");
        assert_eq!(text(&[(2, 1, weak(4)), (1, 2, weak(-1))]), "1 ≤ y − x ≤ 4");
        assert_eq!(text(&[(1, 2, strict(4)), (2, 1, weak(-1))]), "1 ≤ x − y < 4");
        assert_eq!(text(&[(1, 2, ZERO), (2, 3, ZERO), (3, 1, ZERO)]), "x = y = z");
        assert_eq!(text(&[(1, 2, weak(2)), (2, 1, weak(-2)), (3, 0, ZERO)]), "z = 0, x = y + 2");
        assert_eq!(text(&[(0, 1, strict(0)), (1, 0, weak(3))]), "0 < x ≤ 3");
        assert_eq!(text(&[(1, 2, ZERO), (2, 0, strict(2)), (1, 0, weak(9))]), "y < 2, x ≤ y");
    }

    #[test]
    fn what_is_common_to_equivalent_zones_holds_in_all_that_are_simulated() {
        let ranges: Vec<_> = (0..4).flat_map(|low| (low..5).map(move |high| (low, high))).collect();
        let mut zones = Vec::new();
        for (&x, &y) in ranges.iter().flat_map(|x| ranges.iter().step_by(2).map(move |y| (x, y))) {
            let all = [(0, 1, -x.0), (1, 0, x.1), (0, 2, -y.0), (2, 0, y.1), (1, 2, x.0 - 1)];
            let all = all.map(|(plus, minus, most)| Constraint {
                plus,
                minus,
                bound: Bound::at_most(most),
            });
            zones.extend(
                [&all[..], &all[..4], &all[1..3]].into_iter().filter_map(|all| solutions(3, all)),
            );
        }
        for (lower, upper) in [([0, 2, NO_BOUND], [0, 1, 2]), ([0, 3, 3], [0, NO_BOUND, 1])] {
            let bounds = (&lower[..], &upper[..]);
            for large in &zones {
                let common = common_to_equivalent(large, bounds);
                for small in zones.iter().filter(|small| simulates(large, small, bounds)) {
                    assert!(small.bounds.iter().zip(&common.bounds).all(|(own, all)| own <= all));
                }
            }
        }
        let within = |most| Constraint { plus: 1, minus: 0, bound: Bound::at_most(most) };
        let common = |most| {
            common_to_equivalent(&solutions(2, &[within(most)]).unwrap(), (&[0, 3], &[0, 0]))
        };
        assert_eq!(
            [3, 4].map(|most| bound(&common(most), 1, 0)),
            [Bound::at_most(3), Bound::INFINITY]
        );
    }

    #[test]
    fn simulation_ignores_what_no_guard_sees() {
        let from = |least: i64| {
            solutions(2, &[Constraint { plus: 0, minus: 1, bound: Bound::at_most(-least) }])
                .unwrap()
        };
        let up_to_two = (&[0, NO_BOUND][..], &[0, 2][..]);
        assert!(simulates(&from(0), &from(1), up_to_two));
        assert!(!simulates(&from(1), &from(0), up_to_two));
        assert!(simulates(&from(4), &from(3), up_to_two));
    }
}
