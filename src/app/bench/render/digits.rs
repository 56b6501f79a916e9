//! Rounds figures to the digits that their runs support.

use crate::app::bench::cell::Time;

/// The significant digits for a single run, whose spread is unknown, and for a mean over several
/// rows.
pub(super) const WITHOUT_SPREAD: usize = 2;
const MOST: i32 = 3;

fn magnitude(value: f64) -> i32 {
    if value > 0.0 { value.log10().floor() as i32 } else { 0 }
}

/// The number of significant digits to show. The last digit shown is the first in which the runs
/// vary by at least one unit either way.
pub(super) fn supported(time: Time) -> usize {
    match time.uncertainty() {
        None => WITHOUT_SPREAD,
        Some(..=0.0) => MOST as usize,
        Some(half) => (magnitude(time.median) - magnitude(half) + 1).clamp(1, MOST) as usize,
    }
}

/// `value` to this many significant `digits`, without an exponent.
pub(super) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().expect("it was a number");
    let decimals = (digits as i32 - 1 - magnitude(value)).max(0) as usize;
    format!("{value:.decimals$}")
}

/// Rounds down, so that a lower bound is still a lower bound after rounding.
pub(super) fn rounded_down(value: f64, digits: usize) -> String {
    let unit = 10f64.powi(magnitude(value) + 1 - digits as i32);
    rounded((value / unit).floor() * unit, digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_keeps_the_digits_that_its_spread_supports() {
        for (median, spread, text) in [
            (242.644, Some((218.574, 257.031)), "240"),
            (242.644, Some((241.0, 244.0)), "243"),
            (2.301, Some((2.036, 2.725)), "2.3"),
            (1.57, Some((1.3, 4.4)), "2"),
            (0.0123456, Some((0.0123455, 0.0123457)), "0.0123"),
            (9.96, Some((9.8, 10.2)), "10"),
            (14163.292, None, "14000"),
        ] {
            assert_eq!(rounded(median, supported(Time { median, spread })), text);
        }
        assert_eq!(rounded_down(299.9, 2), "290");
    }
}
