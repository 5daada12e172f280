//! The derivative of a matching's cost by the coordinates, with the matching held fixed.
//! Where the optimal matching is unique, that is the derivative of the distance.

use crate::diagram::Diagram;
use crate::error::{Error, Result, no_gradient_at_infinity};
use crate::geometry::metric::{Metric, Norm, Point};
use crate::pair::matching::{Matching, Pair};
use crate::runtime::memory::ensure_memory;

impl Matching {
    /// The derivatives of the distance by each row of the two matched diagrams. A row moves with
    /// all its mass, and positions are constants.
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
            let sum = moving().map(|pair| share(pair, order)).sum::<f64>();
            sum.powf(1.0 / order - 1.0) * self.mass_unit.powf(1.0 / order)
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
            let position = |side: usize| diagrams[side].position(pair.rows[side].unwrap_or(0));
            let slopes = match (point(0)?, point(1)?) {
                (Some(p), Some(q)) => {
                    let slope = length_slope(ground, [p, q], [position(0), position(1)]);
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

/// The derivative of the length from `q` to `p`, by the birth and death of `p`.
fn length_slope(ground: Metric, [p, q]: [Point; 2], positions: [&[f64]; 2]) -> Point {
    let offset = [0, 1].map(|axis| if p[axis] == q[axis] { 0.0 } else { p[axis] - q[axis] });
    let apart = positions[0].iter().zip(positions[1]).map(|(p, q)| p - q);
    let sizes = offset.into_iter().chain(apart).map(f64::abs);
    let long = sizes.clone().fold(0.0, f64::max);
    let weight = |size: f64| match ground.norm {
        Norm::Max => (size / long).floor(),
        Norm::One => f64::from(size != 0.0),
        Norm::Two => size / long,
        Norm::Other(p) => (size / long).powf(p - 1.0),
    };
    let length = sizes.clone().map(|size| size / long).reduce(|sum, part| ground.length(sum, part));
    // Any slope of a norm, applied to the offset, gives the length.
    let scale = length.unwrap_or(0.0) / sizes.map(|size| weight(size) * (size / long)).sum::<f64>();
    offset.map(|part| (weight(part.abs()) * scale).copysign(part))
}
