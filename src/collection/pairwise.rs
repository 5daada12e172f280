//! The distance matrix. Pairs are generated as they are needed, so only the result grows with
//! their number.

use super::Items;
use super::blocks::{Blocks, Entry, PairRequest};
use crate::diagram::Diagram;
use crate::error::Result;
use crate::options::Options;
use crate::pair::choice::Distance;
use crate::pair::dimensions::total_distance;
use crate::runtime::Context;
use crate::runtime::executor::{largest_first, lock};
use crate::runtime::memory::ensure_memory;

/// A task takes pairs until they hold this many points: enough to hide the cost of handing it
/// out, and few enough that the last tasks end together.
const TASK_POINTS: usize = 2048;

/// The distances from each of `xs` to each of `ys`, row by row; without `ys`, among `xs`.
/// `threads` is as in [`Options::threads`], and the result does not depend on it.
///
/// ```
/// use pdmatch::{Diagram, Options};
///
/// let xs = [Diagram::new(vec![[0.0, 4.0]])?, Diagram::new(vec![[0.0, 5.0]])?];
/// assert_eq!(pdmatch::pairwise(&xs, None, &Options::default(), None)?, [0.0, 1.0, 1.0, 0.0]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn pairwise(
    xs: &[Diagram],
    ys: Option<&[Diagram]>,
    options: &Options,
    threads: Option<usize>,
) -> Result<Vec<f64>> {
    Distance::Matching(*options).pairwise(xs, ys, threads)
}

impl Distance {
    /// [`pairwise`](crate::pairwise()) under this distance.
    pub fn pairwise(
        &self,
        xs: &[Diagram],
        ys: Option<&[Diagram]>,
        threads: Option<usize>,
    ) -> Result<Vec<f64>> {
        self.check()?;
        let size = xs.len().saturating_mul(ys.unwrap_or(xs).len());
        ensure_memory(size, size_of::<f64>())?;
        let mut values = vec![f64::NAN; size];
        let (xs, ys) = (Items::plain(xs), ys.map(Items::plain));
        let matrix = Matrix { xs: &xs, ys: ys.as_ref(), distance: self };
        matrix.fill(&mut values, |_| (), &Context::new(threads))?;
        Ok(values)
    }
}

pub(crate) struct Matrix<'a> {
    pub xs: &'a Items<'a>,
    pub ys: Option<&'a Items<'a>>,
    pub distance: &'a Distance,
}

impl Matrix<'_> {
    /// Computes the entries that are NaN, counts them in the context, and shows them to `record`.
    /// In a symmetric matrix only those above the diagonal are counted and shown.
    pub fn fill(
        &self,
        values: &mut [f64],
        record: impl Fn(&[Entry]) + Sync,
        context: &Context,
    ) -> Result<()> {
        let (xs, ys, symmetric) = (self.xs, self.ys.unwrap_or(self.xs), self.ys.is_none());
        xs.check_with(ys, self.distance)?;
        let (height, width) = (xs.len(), ys.len());
        if symmetric {
            values.iter_mut().step_by(width + 1).for_each(|value| *value = 0.0);
        }
        let sizes = [xs, ys].map(Items::sizes);
        let [in_xs, in_ys] = sizes.each_ref().map(|sizes| sizes.iter().sum::<usize>());
        let (count, points) = if symmetric {
            let others = width.saturating_sub(1);
            (width * others / 2, in_xs.saturating_mul(others))
        } else {
            (
                height * width,
                in_xs.saturating_mul(width).saturating_add(in_ys.saturating_mul(height)),
            )
        };
        let values = std::sync::Mutex::new(values);
        let store = |entries: &[Entry], context: &Context| {
            let mut values = lock(&values);
            for &([i, j], value) in entries {
                values[i * width + j] = value;
                if symmetric {
                    values[j * width + i] = value;
                }
            }
            drop(values);
            record(entries);
            context.advance(entries.len())
        };
        let threads = context.threads_for_pairs(points, xs.largest() + ys.largest());
        if self.distance.matching().is_none() {
            let keep_missing = |requests: &mut Vec<PairRequest>, _: &Context| {
                let values = lock(&values);
                requests.retain(|PairRequest { place: [i, j], .. }| values[i * width + j].is_nan());
                Ok(())
            };
            let blocks = Blocks::new(self.distance, threads);
            return blocks.scan(xs, self.ys, keep_missing, store, context);
        }

        let [rows, columns] = sizes.each_ref().map(|sizes| largest_first(sizes));
        let entry = |i: usize, j: usize| if symmetric && j < i { [j, i] } else { [i, j] };
        let mut pairs = rows.iter().enumerate().flat_map(|(rank, &i)| {
            columns[if symmetric { rank + 1 } else { 0 }..].iter().map(move |&j| entry(i, j))
        });
        let tasks = std::iter::from_fn(|| {
            let (values, mut task, mut points) = (lock(&values), Vec::new(), 0);
            while points < TASK_POINTS {
                let Some([i, j]) = pairs.next() else { return (points > 0).then_some(task) };
                points += 1;
                if values[i * width + j].is_nan() {
                    task.push(([i, j], f64::NAN));
                    points += sizes[0][i] + sizes[1][j];
                }
            }
            Some(task)
        });
        context.for_each(threads, tasks.take(count), |mut task, context| {
            for ([i, j], value) in &mut task {
                *value = total_distance([xs.get(*i), ys.get(*j)], self.distance, None, context)?;
            }
            store(&task, context)
        })
    }
}
