//! The derivative of the sliced distance by the coordinates, with each direction's order fixed.

use super::Sliced;
use super::signed::SignedMasses;
use crate::diagram::Diagram;
use crate::diagram::essential::{class_pairs, match_class};
use crate::diagram::plan::DIAGONAL;
use crate::diagram::rounded::Rounded;
use crate::error::{Result, no_gradient_at_infinity};
use crate::geometry::metric::Point;
use crate::options::Essential;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

impl Sliced {
    /// The derivatives of the distance by each row of the two diagrams. A row moves with all its
    /// mass.
    ///
    /// Points that tie in a direction share the derivative of moving together, which is 0 between
    /// equal diagrams. Infinite coordinates and points on the diagonal get 0. An infinite distance
    /// is an error.
    ///
    /// ```
    /// use pdmatch::{Diagram, Sliced};
    ///
    /// let (a, b) = (Diagram::new(vec![[0.0, 4.0]])?, Diagram::new(vec![])?);
    /// assert_eq!(Sliced::at_angles(&[0.0])?.gradient(&a, &b)?[0], [[-0.5, 0.5]]);
    /// # Ok::<(), pdmatch::Error>(())
    /// ```
    pub fn gradient(&self, a: &Diagram, b: &Diagram) -> Result<[Vec<[f64; 2]>; 2]> {
        self.differentiate([a, b], &Context::serial())?.1.ok_or_else(no_gradient_at_infinity)
    }

    /// The distance and, unless that is infinite, its gradient.
    pub(crate) fn differentiate(
        &self,
        pair: [&Diagram; 2],
        context: &Context,
    ) -> Result<(f64, Option<[Vec<Point>; 2]>)> {
        pair.iter().try_for_each(|diagram| diagram.refuse_positions("the sliced distance"))?;
        if let Some(whole) = Rounded::of(pair, context)? {
            let (distance, mut gradients) = self.differentiate(whole.pair(), context)?;
            let slopes = gradients.iter_mut().flatten().flatten().flatten();
            slopes.for_each(|slope| *slope *= whole.unit);
            return Ok((distance * whole.unit, gradients));
        }
        let sites = pair.map(|diagram| &diagram.finite);
        let rounded = self.rounded(sites, None, context)?;
        let finite = rounded.map_or_else(|| self.exact(sites, context), Ok)?;
        let distance = self.essential_cost(pair) + finite;
        if distance == f64::INFINITY {
            return Ok((distance, None));
        }

        ensure_memory(pair[0].len() + pair[1].len(), 5 * size_of::<Point>())?;
        let signed = |side: usize| {
            sites[side].weighted().map(move |(point, mass)| (point, [1, -1][side] * mass as i64))
        };
        let points = Vec::from_iter(signed(0).chain(signed(1)));
        let mut slopes = vec![[0.0; 2]; points.len()];
        // In the direction of the diagonal, each point has the same projection as its shadow, and
        // only rounding would order them. That direction is skipped.
        for &axis in self.axes.iter().filter(|axis| (axis[0] - axis[1]).abs() > 4.0 * f64::EPSILON)
        {
            let slice = if rounded.is_some() { SignedMasses::rounded } else { SignedMasses::exact };
            let moves = [axis, [-f64::midpoint(axis[0], axis[1]); 2]];
            slice(&points, axis, context)?.slopes(|entry, slope| {
                let total = &mut slopes[entry / 2];
                *total = [0, 1].map(|part| total[part] + slope * moves[entry % 2][part]);
            });
        }

        let mut gradients = pair.map(|diagram| vec![[0.0; 2]; diagram.len()]);
        let mut spread = |side: usize, rows: &[u32], masses: &[u64], slopes: &[Point], by: f64| {
            let mut rows =
                rows.iter().map(|&row| (row as usize, pair[side].masses()[row as usize]));
            for (&(mut left), slope) in masses.iter().zip(slopes) {
                while left > 0
                    && let Some((row, mass)) = rows.next()
                {
                    gradients[side][row] = slope.map(|part| part * mass as f64 / by + 0.0);
                    left -= mass;
                }
            }
        };
        let (first, second) = slopes.split_at(sites[0].len());
        let count = self.axes.len() as f64;
        spread(0, &pair[0].finite_rows, &sites[0].masses, first, count);
        spread(1, &pair[1].finite_rows, &sites[1].masses, second, -count);

        let matched = self.essential == Essential::Match;
        for classes in class_pairs(&pair[0].essential, &pair[1].essential).filter(|_| matched) {
            let mut slopes = classes.map(|class| vec![[0.0; 2]; class.masses.len()]);
            match_class(classes, |edge, length| {
                if length > 0.0 && !edge.ends.contains(&DIAGONAL) {
                    let ends = [0, 1].map(|side| classes[side].point(edge.ends[side] as usize));
                    let axis = usize::from(ends[0][0].is_infinite());
                    for side in 0..2 {
                        let end = edge.ends[side] as usize;
                        let share = edge.mass as f64 / classes[side].masses[end] as f64;
                        slopes[side][end][axis] +=
                            share.copysign(ends[side][axis] - ends[1 - side][axis]);
                    }
                }
            });
            for (side, class) in classes.iter().enumerate() {
                spread(side, &class.rows, &class.masses, &slopes[side], 1.0);
            }
        }
        Ok((distance, Some(gradients)))
    }
}
