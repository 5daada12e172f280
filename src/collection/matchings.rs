//! The matchings of a list of pairs, in parallel.

use std::cmp::Reverse;

use super::Workers;
use crate::diagram::Diagram;
use crate::error::Result;
use crate::options::Options;
use crate::pair::matching::{Matching, find_matching};

/// `report` is called about 20 times a second, and ends the work by returning an error.
pub(crate) fn match_all(
    pairs: &[[&Diagram; 2]],
    options: &Options,
    workers: Workers,
    mut report: impl FnMut() -> Result<()>,
) -> Result<Vec<Matching>> {
    let mut order = Vec::from_iter(0..pairs.len());
    order.sort_by_key(|&index| Reverse(pairs[index][0].len() + pairs[index][1].len()));
    let mut found = Vec::with_capacity(pairs.len());
    workers.run(
        order.into_iter(),
        |index, outbox, interrupt| {
            outbox.send((index, find_matching(pairs[index], options, interrupt)?))
        },
        |results| {
            found.extend(results);
            report()
        },
    )?;
    found.sort_by_key(|(index, _)| *index);
    Ok(found.into_iter().map(|(_, matching)| matching).collect())
}
