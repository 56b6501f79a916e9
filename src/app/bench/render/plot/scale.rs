//! Maps values to places along an axis, and chooses its ticks.

use super::reading::Reading;
use crate::app::bench::render::style::Metric;

/// The share of an axis that lies before its first tick, and after its last.
const INSET: f64 = 0.03;
/// The share at its end that holds the runs without a value, if there are any.
const BAND: f64 = 0.09;
const LABELS: i32 = 7;
/// The shortest time that a stored table can hold, in milliseconds.
const LEAST: f64 = 1e-3;

pub(super) struct Scale {
    /// The ends. On a logarithmic scale, their logarithms.
    low: f64,
    high: f64,
    is_logarithmic: bool,
    has_band: bool,
    pub(super) ticks: Vec<Tick>,
    /// The limits at which runs were stopped.
    pub(super) limits: Vec<f64>,
}

pub(super) struct Tick {
    /// The position along the axis, from 0 to 1.
    pub(super) place: f64,
    /// Empty for a minor tick.
    pub(super) label: String,
}

fn range(values: impl Iterator<Item = f64> + Clone) -> Option<(f64, f64)> {
    values.clone().reduce(f64::min).zip(values.reduce(f64::max))
}

impl Scale {
    /// Whole powers of ten around `readings`, or for bounds a linear scale that includes 0.
    pub(super) fn of_readings(readings: &[Reading], metric: Metric) -> Self {
        if metric == Metric::Bound {
            let values = readings.iter().filter_map(|reading| reading.number()).chain([0.0]);
            let (low, high) = range(values).unwrap_or_default();
            return Self::linear_with(low, high, readings.contains(&Reading::Missing));
        }
        let least = if metric == Metric::Nodes { 1.0 } else { LEAST };
        let values = readings.iter().filter_map(|reading| Some(reading.number()?.max(least)));
        let mut scale =
            Self::logarithmic(range(values), readings.contains(&Reading::Missing), |power| {
                let number = |power: i32| format!("{}", 10f64.powi(power));
                match (metric, power) {
                    (Metric::Time, ..0) => format!("{} µs", number(power + 3)),
                    (Metric::Time, 0..3) => format!("{} ms", number(power)),
                    (Metric::Time, 3..8) => format!("{} s", number(power - 3)),
                    (Metric::Time, _) => format!("{} s", power_of_ten(power - 3)),
                    (Metric::Memory, ..5) => number(power),
                    _ => power_of_ten(power),
                }
            });
        scale.limits =
            readings.iter().filter(|r| !r.is_value()).filter_map(|r| r.number()).collect();
        scale.limits.sort_by(f64::total_cmp);
        scale.limits.dedup();
        scale
    }

    /// For whole numbers: logarithmic if they are positive and far apart.
    pub(super) fn of_sizes(sizes: &[f64]) -> Self {
        match range(sizes.iter().copied()).unwrap_or((0.0, 1.0)) {
            (low, high) if low > 0.0 && high >= 50.0 * low => {
                Self::logarithmic(Some((low, high)), false, |power| match power {
                    ..5 => format!("{}", 10f64.powi(power)),
                    _ => power_of_ten(power),
                })
            }
            (low, high) => Self::linear(low, high),
        }
    }

    /// For whole numbers.
    pub(super) fn linear(low: f64, high: f64) -> Self {
        Self::linear_with(low, high, false)
    }

    fn linear_with(low: f64, high: f64, has_band: bool) -> Self {
        let high = high.max(low + 1.0);
        let steps =
            (0..20).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
        let most = if high.max(-low) < 1e3 { 10.0 } else { 5.0 };
        let step = steps.into_iter().find(|step| (high - low) / step <= most).unwrap_or(high - low);
        let mut scale = Self::bare(low, high, false, has_band);
        let values = (0..=10).map(|index| ((low / step).ceil() + f64::from(index)) * step);
        let tick =
            |value: f64| Tick { place: scale.place(value), label: format!("{}", value + 0.0) };
        scale.ticks = values.filter(|&value| value <= high).map(tick).collect();
        scale.with_band_tick()
    }

    fn logarithmic(
        range: Option<(f64, f64)>,
        has_band: bool,
        label: impl Fn(i32) -> String,
    ) -> Self {
        let (low, high) = range.unwrap_or((1.0, 1.0));
        let lowest = low.log10().floor() as i32;
        let highest = (high.log10().ceil() as i32).max(lowest + 1);
        let mut scale = Self::bare(lowest.into(), highest.into(), true, has_band);
        let stride = (highest - lowest) / LABELS + 1;
        for power in (lowest..=highest).step_by(stride as usize) {
            let decade = 10f64.powi(power);
            scale.ticks.push(Tick { place: scale.place(decade), label: label(power) });
            for digit in (2..10).filter(|_| stride == 1 && power < highest) {
                let place = scale.place(f64::from(digit) * decade);
                scale.ticks.push(Tick { place, label: String::new() });
            }
        }
        scale.with_band_tick()
    }

    fn with_band_tick(mut self) -> Self {
        if self.has_band {
            self.ticks.push(Tick { place: self.place_of(Reading::Missing), label: "none".into() });
        }
        self
    }

    fn bare(low: f64, high: f64, is_logarithmic: bool, has_band: bool) -> Self {
        Self { low, high, is_logarithmic, has_band, ticks: Vec::new(), limits: Vec::new() }
    }

    /// Where the values end: at 1, or at the band.
    pub(super) fn end(&self) -> f64 {
        if self.has_band { 1.0 - BAND } else { 1.0 }
    }

    /// The position of `value` along the axis, from 0 to 1.
    pub(super) fn place(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.max(LEAST).log10() } else { value };
        let share = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        let after = if self.has_band { 2.5 * INSET } else { INSET };
        INSET + share * (self.end() - INSET - after)
    }

    pub(super) fn place_of(&self, reading: Reading) -> f64 {
        reading.number().map_or(1.0 - BAND / 2.0, |value| self.place(value))
    }
}

fn power_of_ten(power: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |digit: char| digit.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    match power {
        0 => "1".into(),
        1 => "10".into(),
        _ => "10".chars().chain(power.to_string().chars().map(raised)).collect(),
    }
}
