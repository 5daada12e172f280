//! The derivative of a matching's cost by the coordinates, with the matching held fixed.
//! Where the optimal matching is unique, that is the derivative of the distance.

use crate::diagram::Diagram;
use crate::error::{Error, Result, no_gradient_at_infinity};
use crate::geometry::metric::{Metric, Norm, Point};
use crate::pair::matching::{Matching, Pair};
use crate::runtime::memory::ensure_memory;

impl Matching {
    /// The derivatives of the distance by each row of the two matched diagrams. A row moves with
    /// all its mass.
    ///
    /// At a kink this is a subgradient: an edge of length 0 contributes nothing, the two axes
    /// share equally when they tie under the maximum norm, and so do the longest edges of a
    /// bottleneck matching. Infinite coordinates get 0. An infinite distance is an error.
    pub fn gradient(&self, a: &Diagram, b: &Diagram) -> Result<[Vec<[f64; 2]>; 2]> {
        if self.distance == f64::INFINITY {
            return Err(no_gradient_at_infinity());
        }
        ensure_memory(a.len() + b.len(), size_of::<Point>())?;
        let (diagrams, order) = ([a, b], self.options.order);
        let ground = Metric::ground(self.options.internal_p);
        let longest = self.pairs.iter().map(|pair| pair.length).fold(0.0, f64::max);
        let share =
            |pair: &Pair, power: f64| pair.mass as f64 * (pair.length / longest).powf(power);
        let moving = || self.pairs.iter().filter(|pair| pair.length > 0.0);
        // Relative to the longest edge, so that no power overflows or magnifies a rounding error.
        let scale = if order == f64::INFINITY {
            1.0 / moving().filter(|pair| pair.length == longest).count() as f64
        } else {
            moving().map(|pair| share(pair, order)).sum::<f64>().powf(1.0 / order - 1.0)
        };

        let mut gradients = diagrams.map(|diagram| vec![[0.0; 2]; diagram.len()]);
        for pair in moving() {
            let rate = match order {
                f64::INFINITY if pair.length == longest => scale,
                f64::INFINITY => continue,
                _ => share(pair, order - 1.0) * scale,
            };
            let point = |side: usize| {
                let found = pair.rows[side].map(|row| diagrams[side].points().get(row).copied());
                found.map(|point| point.ok_or_else(foreign)).transpose()
            };
            let slopes = match (point(0)?, point(1)?) {
                (Some(p), Some(q)) => {
                    let slope = length_slope(ground, p, q);
                    [slope, slope.map(|part| -part)]
                }
                (Some([birth, death]), None) | (None, Some([birth, death])) => {
                    let slope = ground.height([0.0, 1.0]).copysign(death - birth);
                    [[-slope, slope]; 2]
                }
                (None, None) => continue,
            };
            for (side, row) in (0..2).filter_map(|side| Some((side, pair.rows[side]?))) {
                let total = &mut gradients[side][row];
                *total = [0, 1].map(|axis| total[axis] + rate * slopes[side][axis]);
            }
        }
        Ok(gradients)
    }
}

fn foreign() -> Error {
    Error::Invalid("these are not the diagrams that were matched".into())
}

/// The derivative of the length from `q` to `p`, by `p`.
fn length_slope(ground: Metric, p: Point, q: Point) -> Point {
    let offset = [0, 1].map(|axis| if p[axis] == q[axis] { 0.0 } else { p[axis] - q[axis] });
    let long = offset[0].abs().max(offset[1].abs());
    let parts = offset.map(|part| part.abs() / long);
    let weights = match ground.norm {
        Norm::Max => parts.map(f64::floor),
        Norm::One => offset.map(|part| f64::from(part != 0.0)),
        Norm::Two => parts,
        Norm::Other(p) => parts.map(|part| part.powf(p - 1.0)),
    };
    // Any slope of a norm, applied to the offset, gives the length.
    let scale = ground.length(parts[0], parts[1]) / (weights[0] * parts[0] + weights[1] * parts[1]);
    [0, 1].map(|axis| (weights[axis] * scale).copysign(offset[axis]))
}
