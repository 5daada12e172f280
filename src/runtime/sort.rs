//! A stable sort that checks for interrupts.

use crate::error::Result;
use crate::runtime::Context;

/// The most values that are sorted in one go: some tens of milliseconds.
const PIECE: usize = 1 << 19;

/// Sorts pieces, and then pieces of twice the length, and so on. The standard sort finds the two
/// sorted halves of each, and merges them in linear time.
pub(crate) fn sort_by_key<T, K: Ord>(
    values: &mut [T],
    key: impl Fn(&T) -> K,
    context: &Context,
) -> Result<()> {
    let mut length = PIECE;
    loop {
        for piece in values.chunks_mut(length) {
            context.tick(piece.len())?;
            piece.sort_by_key(&key);
        }
        if length >= values.len() {
            return Ok(());
        }
        length *= 2;
    }
}

/// Sorts distinct values, for which the faster unstable sort gives the same order.
pub(crate) fn sort_distinct<T: Ord + Copy>(values: &mut [T], context: &Context) -> Result<()> {
    if values.len() > PIECE {
        return sort_by_key(values, |&value| value, context);
    }
    values.sort_unstable();
    context.tick(values.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Error;

    #[test]
    fn a_long_list_is_sorted_stably_unless_interrupted() {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut values = Vec::from_iter((0..2 * PIECE + 3).map(|place| (rng.u8(..), place)));
        let stopped =
            sort_by_key(&mut values, |value| value.0, &Context::serial().with_interrupt(&|| true));
        assert!(matches!(stopped, Err(Error::Interrupted)));
        sort_by_key(&mut values, |value| value.0, &Context::serial()).unwrap();
        assert!(values.is_sorted());
    }
}
