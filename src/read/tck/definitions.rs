//! Gives integers the initial values that the user chose in place of those in the file.

use super::draft::{Draft, Meaning};
use crate::base::text::{nearest, printable, shortened};
use crate::base::{Diagnostic, Error};

impl Draft<'_> {
    /// `name` is an integer, a whole array, or one cell as in `v[2]`.
    pub(super) fn define(&mut self, name: &str, value: i64) -> Result<(), Error> {
        let refuse = |why: String| {
            Error::Model(printable(&shortened(&format!("cannot define `{name}`: {why}"))).into())
        };
        let (base, index) = match name.strip_suffix(']').and_then(|rest| rest.split_once('[')) {
            Some((base, index)) => (base.trim(), Some(index.trim())),
            None => (name.trim(), None),
        };
        let number = match self.variables.get(base) {
            Some(&Meaning::Integer(number)) => number as usize,
            Some(_) => return Err(refuse("it is a clock, and every clock starts at 0".into())),
            None => return Err(refuse(self.unknown(base))),
        };
        let array = &self.network.integers[number];
        let cells = match index.map(|index| index.parse().ok().and_then(|index| array.at(index))) {
            None => array.first..array.first + array.size,
            Some(Some(cell)) => cell..cell + 1,
            Some(None) => {
                return Err(refuse(format!("the indices of `{base}` are 0..{}", array.size - 1)));
            }
        };
        let cells = &mut self.network.cells[cells.start as usize..cells.end as usize];
        let (least, most) = (cells[0].least, cells[0].most);
        if !(least..=most).contains(&value) {
            let message =
                format!("the value {value} given for `{name}` is out of the range {least}..{most}");
            let error = Diagnostic::new(self.integer_spans[number], message);
            self.findings.errors.add(error.hint("choose another value, or widen the range here"));
        }
        cells.iter_mut().for_each(|cell| cell.initial = value);
        Ok(())
    }

    fn unknown(&self, name: &str) -> String {
        let known = self.network.integers.iter().map(|array| array.name.as_str());
        let some: Vec<_> = known.clone().take(10).collect();
        let hint = match nearest(name, known) {
            Some(near) => format!("did you mean `{near}`?"),
            None if some.is_empty() => "it has none at all".into(),
            None if some.len() < self.network.integers.len() => {
                format!("it has {}, …", some.join(", "))
            }
            None => format!("it has {}", some.join(", ")),
        };
        format!("the model has no such integer; {hint}")
    }
}
