//! Cartesian products, whose size can be exponential in the size of the model.

use crate::error::Refusal;

/// Refuses a list of more than 100,000 choices. Such a list is built before any node is stored, so
/// a limit on nodes would not stop it.
pub(crate) fn limit_choices(choices: usize) -> Result<usize, Refusal> {
    if choices <= 100_000 { Ok(choices) } else { Err(Refusal::TooWide) }
}

/// Every way to take one item from each list. The first list changes fastest.
pub(crate) fn product<T>(lists: &[Vec<T>]) -> Result<impl Iterator<Item = Vec<&T>>, Refusal> {
    let count = limit_choices(lists.iter().map(Vec::len).fold(1, usize::saturating_mul))?;
    Ok((0..count).map(move |mut number| {
        let mut choice = Vec::new();
        for list in lists {
            choice.push(&list[number % list.len()]);
            number /= list.len();
        }
        choice
    }))
}
