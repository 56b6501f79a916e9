//! Numbers as spreadsheets spell them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`.
//!
//! `1,234` alone can be read in two ways, so the decimal mark is decided once for a whole file.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The decimal mark of a file that contains these `times`, or `None` if it cannot be
    /// determined.
    pub(super) fn of(times: &[&str], separator: u8) -> Option<Self> {
        let shown = times.iter().find_map(|text| {
            match (Self::Point.number(text), Self::Comma.number(text)) {
                (Some(_), None) => Some(Self::Point),
                (None, Some(_)) => Some(Self::Comma),
                _ => None,
            }
        });
        let has_comma = times.iter().any(|text| text.contains(','));
        // Spreadsheets separate cells by semicolons only where the comma is the decimal mark.
        let usual =
            if has_comma { (separator == b';').then_some(Self::Comma) } else { Some(Self::Point) };
        shown.or(usual)
    }

    /// A finite number that is not negative.
    pub(super) fn number(self, text: &str) -> Option<f64> {
        let (mark, grouping) = match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        };
        let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let groups: Vec<_> =
            whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        let (first, rest) = groups.split_first()?;
        let grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && rest.iter().all(|group| group.len() == 3);
        if !rest.is_empty() && !grouped {
            return None;
        }
        let point = if fraction.is_empty() { "" } else { "." };
        let value: f64 = format!("{}{point}{fraction}", groups.concat()).parse().ok()?;
        (value.is_finite() && value.is_sign_positive()).then_some(value)
    }

    /// A whole number. One with an exponent is refused: a spreadsheet may have rounded it.
    pub(super) fn count(self, text: &str) -> Option<u64> {
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let value = self.number(text).filter(|_| !text.contains(['e', 'E']))?;
        (value.fract() == 0.0 && value < EXACT).then_some(value as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn one_clear_number_decides_for_the_file() {
        assert_eq!(DecimalMark::of(&["1,234", "0,812"], b','), Some(Comma));
        assert_eq!(DecimalMark::of(&["1,234", "12.5"], b';'), Some(Point));
        assert_eq!(DecimalMark::of(&["1.234"], b';'), Some(Point));
        assert_eq!(DecimalMark::of(&["1,234"], b';'), Some(Comma));
        assert_eq!(DecimalMark::of(&["1,234"], b','), None);
    }

    #[test]
    fn groups_are_of_three_digits() {
        assert_eq!(Point.number("1,234.5"), Some(1234.5));
        assert_eq!(Comma.number("1.234,5"), Some(1234.5));
        assert_eq!(Comma.count("1\u{a0}010\u{a0}102"), Some(1_010_102));
        assert_eq!(Point.count("17.00"), Some(17));
        for text in ["1,23", "0,123", "1.2.3", "-1", "NaN", "inf", "", "17.5", "1.01E+06"] {
            assert_eq!(Point.count(text), None, "{text}");
        }
    }
}
