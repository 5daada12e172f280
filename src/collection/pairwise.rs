//! The distance matrix. Pairs are generated as they are needed, so only the result grows with
//! their number.

use super::blocks::Blocks;
use super::workers::largest_first;
use super::{Items, Workers};
use crate::diagram::Diagram;
use crate::error::Result;
use crate::limits::ensure_memory;
use crate::options::Options;
use crate::pair::choice::Distance;
use crate::pair::dimensions::total_distance;

/// A task takes pairs until they hold this many points: enough to hide the cost of handing it
/// out, and few enough that the last tasks end together.
const TASK_POINTS: usize = 2048;

/// The distances from each of `xs` to each of `ys`, row by row; without `ys`, among `xs`.
/// `threads: None` uses every core that this process may use. The bits do not depend on it.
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
        matrix.fill(&mut values, Workers { threads }, |_| Ok(()))?;
        Ok(values)
    }
}

pub(crate) struct Matrix<'a> {
    pub xs: &'a Items<'a>,
    pub ys: Option<&'a Items<'a>>,
    pub distance: &'a Distance,
}

impl Matrix<'_> {
    /// Computes the entries that are NaN. `report` sees each new one as (flat index, value); in
    /// a symmetric matrix, the one above the diagonal.
    pub fn fill(
        &self,
        values: &mut [f64],
        workers: Workers,
        mut report: impl FnMut(&[(usize, f64)]) -> Result<()>,
    ) -> Result<()> {
        let (xs, ys, symmetric) = (self.xs, self.ys.unwrap_or(self.xs), self.ys.is_none());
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
        let lock = || values.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let mut store = |results: &[(usize, f64)]| {
            let mut values = lock();
            for &(index, value) in results {
                values[index] = value;
                if symmetric {
                    values[index % width * width + index / width] = value;
                }
            }
            drop(values);
            report(results)
        };
        let workers = workers.for_points(points);
        if self.distance.matching().is_none() {
            return Blocks::new(self.distance, workers).scan(
                xs,
                self.ys,
                |places| {
                    let values = lock();
                    places.retain(|(_, [i, j])| values[i * width + j].is_nan());
                },
                |found| store(&Vec::from_iter(found.iter().map(|&([i, j], x)| (i * width + j, x)))),
            );
        }

        let [rows, columns] = sizes.each_ref().map(|sizes| largest_first(sizes));
        let entry = |i: usize, j: usize| if symmetric && j < i { [j, i] } else { [i, j] };
        let mut pairs = rows.iter().enumerate().flat_map(|(rank, &i)| {
            columns[if symmetric { rank + 1 } else { 0 }..].iter().map(move |&j| entry(i, j))
        });
        let tasks = std::iter::from_fn(|| {
            let (values, mut task, mut points) = (lock(), Vec::new(), 0);
            while points < TASK_POINTS {
                let Some([i, j]) = pairs.next() else { return (points > 0).then_some(task) };
                points += 1;
                if values[i * width + j].is_nan() {
                    task.push([i, j]);
                    points += sizes[0][i] + sizes[1][j];
                }
            }
            Some(task)
        });
        workers.run(
            tasks.take(count),
            |task, outbox, spare, interrupt| {
                task.into_iter().try_for_each(|[i, j]| {
                    let pair = [xs.get(i), ys.get(j)];
                    let distance = total_distance(pair, self.distance, None, spare, interrupt)?;
                    outbox.send((i * width + j, distance))
                })
            },
            |results| store(&results),
        )
    }
}
