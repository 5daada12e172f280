//! The matchings of a list of pairs, in parallel.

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
    let sizes = Vec::from_iter(pairs.iter().map(|[a, b]| a.len() + b.len()));
    workers.map(
        &sizes,
        |index, interrupt| find_matching(pairs[index], options, interrupt),
        |_| report(),
    )
}
