//! The distances of a batch of pairs, and the chain rule from a loss back to the coordinates.

use super::Items;
use crate::error::{Error, Result, no_gradient_at_infinity};
use crate::geometry::metric::Point;
use crate::pair::choice::Distance;
use crate::pair::dimensions::{ByDimension, norm};
use crate::pair::matching::find_matching;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// A pair's distance, and its derivatives by the rows of each side, dimension after dimension.
struct Differentiated {
    distance: f64,
    /// The error is that of an infinite distance. It counts only if the loss depends on the pair.
    slopes: Result<[Vec<Point>; 2]>,
}

pub(crate) struct Batch {
    pairs: Vec<[usize; 2]>,
    solved: Vec<Differentiated>,
    /// Where each item starts among the rows of all diagrams, followed by the total number of rows.
    starts: Vec<usize>,
}

impl Batch {
    /// Solves the pairs, each of which is two positions in `items`.
    pub fn solve(
        items: &Items,
        pairs: Vec<[usize; 2]>,
        distance: &Distance,
        context: &Context,
    ) -> Result<Self> {
        ensure_memory(pairs.len(), size_of::<usize>())?;
        let mut starts = vec![0];
        for index in 0..items.len() {
            starts.push(starts[index] + items.get(index).iter().map(|x| x.len()).sum::<usize>());
        }
        let rows = |pair: &[usize; 2]| pair.iter().map(|&i| starts[i + 1] - starts[i]).sum();
        let sizes: Vec<usize> = pairs.iter().map(rows).collect();
        ensure_memory(sizes.iter().sum(), size_of::<Point>())?;
        let solved = context.map_by_size(&sizes, |index, context| {
            differentiate(pairs[index].map(|item| items.get(item)), distance, context)
        })?;
        Ok(Self { pairs, solved, starts })
    }

    /// The number of rows of all diagrams.
    pub fn rows(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn distances(&self) -> impl Iterator<Item = f64> {
        self.solved.iter().map(|solved| solved.distance)
    }

    /// A loss's derivatives by the rows of all diagrams, from its `rates` by each distance. An
    /// error comes with the position of its pair.
    pub fn gradient(&self, rates: &[f64]) -> std::result::Result<Vec<Point>, (usize, &Error)> {
        let mut gradient = vec![[0.0; 2]; self.rows()];
        for (index, (solved, &rate)) in self.solved.iter().zip(rates).enumerate() {
            if rate == 0.0 {
                continue;
            }
            let slopes = solved.slopes.as_ref().map_err(|error| (index, error))?;
            for (item, slopes) in self.pairs[index].into_iter().zip(slopes) {
                let totals = gradient[self.starts[item]..].as_flattened_mut().iter_mut();
                totals.zip(slopes.as_flattened()).for_each(|(total, slope)| *total += rate * slope);
            }
        }
        Ok(gradient)
    }
}

fn differentiate(
    [a, b]: [ByDimension; 2],
    distance: &Distance,
    context: &Context,
) -> Result<Differentiated> {
    let mut parts = Vec::with_capacity(a.len());
    for (a, b) in a.iter().zip(b) {
        let (part, slopes) = match distance {
            Distance::Matching(options) => {
                let matching = find_matching([a, b], options, None, context)?;
                (matching.distance, matching.gradient(a, b))
            }
            Distance::Sliced(sliced) => {
                let (part, slopes) = sliced.differentiate([a, b], context)?;
                (part, slopes.ok_or_else(no_gradient_at_infinity))
            }
            Distance::Heat(_) => {
                return Err(Error::Invalid("the heat distance has no gradient".into()));
            }
        };
        if part == f64::INFINITY {
            return Ok(Differentiated { distance: part, slopes });
        }
        parts.push((part, slopes?));
    }
    let (distances, order) = (|| parts.iter().map(|part| part.0), distance.order());
    // The norm's derivatives, relative to the largest part so that no power overflows. At an
    // infinite order the largest parts share equally.
    let largest = distances().fold(f64::MIN_POSITIVE * f64::EPSILON, f64::max);
    let sum: f64 = distances().map(|part| (part / largest).powf(order)).sum();
    let scale = sum.max(1.0).powf(1.0 / order - 1.0);
    let mut slopes = [Vec::new(), Vec::new()];
    for (part, by_part) in &parts {
        let rate = (part / largest).powf(order - 1.0) * scale;
        for (slopes, by_part) in slopes.iter_mut().zip(by_part) {
            slopes.extend(by_part.iter().map(|slope| slope.map(|value| rate * value)));
        }
    }
    Ok(Differentiated { distance: norm(distances(), order), slopes: Ok(slopes) })
}
