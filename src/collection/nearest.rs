//! Nearest neighbours without the full matrix.
//!
//! Candidates are tried in the order of a cheap lower bound, until that bound passes the k-th
//! distance; a solve is abandoned as soon as its own bound does. A distance that is kept has the
//! bits of the full matrix.

use super::Workers;
use crate::diagram::Diagram;
use crate::distance::{distance, lower_bound};
use crate::error::{Error, Result};
use crate::limits::ensure_memory;
use crate::options::Options;
use crate::watch::Watch;

/// One of the diagrams nearest to a query.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its distance from the query.
    pub distance: f64,
    /// Its position in the collection.
    pub index: usize,
}

/// The `k` of `xs` nearest to each query: nearest first, ties by index. Without `queries`, each
/// diagram's neighbours among the others.
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let xs: Vec<_> = [4.0, 9.0, 5.0].iter().map(|&death| Diagram::new(vec![[0.0, death]])).collect::<Result<_, _>>()?;
/// let found = pdmatch::nearest(None, &xs, 1, &Options::default(), None)?;
/// assert_eq!((found[0][0].index, found[0][0].distance), (2, 1.0));
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn nearest(
    queries: Option<&[Diagram]>,
    xs: &[Diagram],
    k: usize,
    options: &Options,
    threads: Option<usize>,
) -> Result<Vec<Vec<Neighbour>>> {
    options.check()?;
    let queries = queries.map(Vec::from_iter);
    find_nearest(
        queries.as_deref(),
        &Vec::from_iter(xs),
        k,
        options,
        Workers { threads },
        |_| Ok(()),
    )
}

/// `report` is told how many more queries are done.
pub(crate) fn find_nearest(
    queries: Option<&[&Diagram]>,
    xs: &[&Diagram],
    k: usize,
    options: &Options,
    workers: Workers,
    mut report: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<Vec<Neighbour>>> {
    let (among_others, queries) = (queries.is_none(), queries.unwrap_or(xs));
    let choices = xs.len().saturating_sub(usize::from(among_others));
    if k == 0 || k > choices {
        return Err(Error::Invalid(format!(
            "k must be from 1 to {choices}, the number of diagrams to choose from, not {k}"
        )));
    }
    ensure_memory(queries.len().saturating_mul(k), 2 * size_of::<Neighbour>())?;
    let mut found = vec![Vec::new(); queries.len()];
    workers.run(
        0..queries.len(),
        |query, outbox, watch| {
            outbox.send((
                query,
                search(
                    queries[query],
                    xs,
                    among_others.then_some(query),
                    k,
                    options,
                    watch,
                )?,
            ));
            Ok(())
        },
        |results| {
            let count = results.len();
            results
                .into_iter()
                .for_each(|(query, neighbours)| found[query] = neighbours);
            report(count)
        },
    )?;
    Ok(found)
}

fn search(
    query: &Diagram,
    xs: &[&Diagram],
    skipped: Option<usize>,
    k: usize,
    options: &Options,
    watch: &Watch,
) -> Result<Vec<Neighbour>> {
    let mut candidates = Vec::with_capacity(xs.len());
    for (index, x) in xs
        .iter()
        .enumerate()
        .filter(|&(index, _)| Some(index) != skipped)
    {
        watch.step(1 + (query.len() + x.len()) / 64)?;
        candidates.push((lower_bound([query, x], options), index));
    }
    candidates.sort_by(|p, q| p.0.total_cmp(&q.0));
    let mut best: Vec<Neighbour> = Vec::with_capacity(k + 1);
    for (bound, index) in candidates {
        let limit = best.get(k - 1).map_or(f64::INFINITY, |last| last.distance);
        if bound > limit {
            break;
        }
        let neighbour = Neighbour {
            distance: distance([query, xs[index]], options, limit, watch)?,
            index,
        };
        best.insert(best.partition_point(|other| *other < neighbour), neighbour);
        best.truncate(k);
    }
    Ok(best)
}
