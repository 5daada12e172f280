//! Nearest neighbours without the full matrix.
//!
//! The candidate with the least lower bound always gets the next, tighter one, and at last its
//! distance; the search ends when every bound left is past the k-th distance. A distance that is
//! kept has the bits of the full matrix.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::sync::{Mutex, MutexGuard};

use super::Workers;
use super::ladder::{Climber, Ladder};
use crate::diagram::Diagram;
use crate::distance::distance;
use crate::error::{Error, Result};
use crate::limits::ensure_memory;
use crate::options::Options;
use crate::watch::Watch;

/// The memory for each point of the copies that the lower bounds work on, in bytes.
const LADDER_BYTES: usize = 128;

/// One of the diagrams nearest to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    find_nearest(queries.as_deref(), &Vec::from_iter(xs), k, options, Workers { threads }, |_| {
        Ok(())
    })
}

/// `report` is told how many more queries are done.
pub(crate) fn find_nearest<'a>(
    queries: Option<&[&'a Diagram]>,
    xs: &[&'a Diagram],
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
    ensure_memory(
        xs.iter().chain(queries).map(|diagram| diagram.finite.len()).sum(),
        LADDER_BYTES,
    )?;
    let ladder = Ladder::new(xs, options);
    let climbers = |diagrams: &[&'a Diagram]| {
        Vec::from_iter(diagrams.iter().map(|diagram| Climber::new(diagram)))
    };
    let (xs, queries) = (climbers(xs), if among_others { Vec::new() } else { climbers(queries) });
    let queries = if among_others { &xs } else { &queries };
    let search = Search { ladder, xs: &xs, k, options, shared: among_others.then(Mutex::default) };
    let mut found = vec![Vec::new(); queries.len()];
    workers.run(
        0..queries.len(),
        |query, outbox, watch| outbox.send((query, search.run(query, &queries[query], watch)?)),
        |results| {
            let count = results.len();
            results.into_iter().for_each(|(query, neighbours)| found[query] = neighbours);
            report(count)
        },
    )?;
    Ok(found)
}

/// What is known of a candidate's distance. The order is that of the results.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a non-negative lower bound, which sort as it does.
    bound: u64,
    index: usize,
    /// The next rung to climb, or `SOLVED` if the bound is the distance.
    rung: usize,
}

const SOLVED: usize = usize::MAX;

/// What one query learnt at a price is kept for the query at the pair's other end: at most this
/// many entries for each diagram.
const MOST_SHARED: usize = 256;

struct Search<'a> {
    ladder: Ladder<'a>,
    xs: &'a [Climber<'a>],
    k: usize,
    options: &'a Options,
    /// By (the query that will want it, candidate), when the queries are `xs` themselves.
    shared: Option<Mutex<HashMap<[usize; 2], Candidate>>>,
}

impl Search<'_> {
    fn shared(&self) -> Option<MutexGuard<'_, HashMap<[usize; 2], Candidate>>> {
        self.shared.as_ref()?.lock().ok()
    }

    fn run(&self, position: usize, query: &Climber, watch: &Watch) -> Result<Vec<Neighbour>> {
        let mut candidates = Vec::with_capacity(self.xs.len());
        for index in (0..self.xs.len()).filter(|&index| self.shared.is_none() || index != position)
        {
            candidates.push(Reverse(self.refine(
                query,
                Candidate { bound: 0, index, rung: 0 },
                f64::INFINITY,
                watch,
            )?));
        }
        let mut candidates = BinaryHeap::from(candidates);
        let mut best: Vec<Candidate> = Vec::with_capacity(self.k + 1);
        while let Some(Reverse(mut candidate)) = candidates.pop() {
            let last = best.get(self.k - 1).copied();
            if last.is_some_and(|last| last < candidate) {
                break;
            }
            let (index, dear) = (candidate.index, self.ladder.is_dear(candidate.rung));
            if let Some(known) = dear
                .then(|| self.shared()?.remove(&[position, index]))
                .flatten()
                .filter(|known| known.rung > candidate.rung)
            {
                candidate = known;
            } else {
                let limit = last.map_or(f64::INFINITY, |last| f64::from_bits(last.bound));
                candidate = self.refine(query, candidate, limit, watch)?;
                // A solve that was abandoned says nothing to a query with another limit.
                let reusable =
                    dear && index > position && f64::from_bits(candidate.bound).is_finite();
                if let Some(mut shared) = reusable
                    .then(|| self.shared())
                    .flatten()
                    .filter(|shared| shared.len() < MOST_SHARED * self.xs.len())
                {
                    shared.insert([index, position], Candidate { index: position, ..candidate });
                }
            }
            if candidate.rung == SOLVED {
                best.insert(best.partition_point(|other| *other < candidate), candidate);
                best.truncate(self.k);
            } else {
                candidates.push(Reverse(candidate));
            }
        }
        Ok(best
            .iter()
            .map(|found| Neighbour { distance: f64::from_bits(found.bound), index: found.index })
            .collect())
    }

    /// Climbs one rung, or at the top solves the pair, which gives infinity beyond `limit`.
    fn refine(
        &self,
        query: &Climber,
        candidate: Candidate,
        limit: f64,
        watch: &Watch,
    ) -> Result<Candidate> {
        let Candidate { bound, index, rung } = candidate;
        let pair = [query, &self.xs[index]];
        if rung < self.ladder.height(pair) {
            let higher = self.ladder.bound(pair, rung, watch)?;
            let bound = if higher > f64::from_bits(bound) { higher.to_bits() } else { bound };
            return Ok(Candidate { bound, index, rung: rung + 1 });
        }
        let distance = distance(pair.map(|climber| climber.diagram), self.options, limit, watch)?;
        Ok(Candidate { bound: distance.to_bits(), index, rung: SOLVED })
    }
}
