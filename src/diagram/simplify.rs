//! Smaller diagrams at a proved distance from the original.

use std::collections::HashMap;

use crate::diagram::Diagram;
use crate::diagram::limits::check_rows;
use crate::error::{Error, Result};
use crate::runtime::Context;

impl Diagram {
    /// Rounds each finite point to the nearest multiples of `step`, and merges equal rows, in the
    /// order of their first appearance. Essential points stay where they are. Rows of mass 0, and
    /// finite points that land on the diagonal, are left out.
    ///
    /// A point moves at most `step / 2` along each axis. So a distance of order q under the norm p
    /// changes by at most `step / 2 · 2^(1/p) · M^(1/q)`, where M is the mass of the finite points.
    pub fn snap(&self, step: f64) -> Result<Self> {
        snap(self, step, &Context::serial())
    }

    /// Removes the rows with `|death - birth| < persistence`, and keeps the order of the others.
    ///
    /// A distance of order q under the norm p changes by at most
    /// `persistence / 2 · 2^(1/p) · M^(1/q)`, where M is the mass removed.
    pub fn drop_below(&self, persistence: f64) -> Result<Self> {
        drop_below(self, persistence, &Context::serial())
    }
}

pub(crate) fn snap(diagram: &Diagram, step: f64, context: &Context) -> Result<Diagram> {
    if !(step > 0.0 && step.is_finite()) {
        return Err(Error::Invalid(format!("step must be finite and above 0, not {step}")));
    }
    check_rows(diagram.len())?;
    let round = |value: f64| {
        let rounded = (value / step).round_ties_even() * step;
        // Where the grid is finer than the floats, or its nearest line overflows, stay.
        if (value / step).abs() < 4e15 && rounded.is_finite() { rounded } else { value }
    };
    let (mut points, mut masses) = (Vec::new(), Vec::new());
    let mut rows = HashMap::new();
    for (&point, &mass) in
        diagram.points().iter().zip(diagram.masses()).filter(|(_, mass)| **mass > 0)
    {
        context.tick(8)?;
        let finite = point.iter().all(|value| value.is_finite());
        let point = if finite { point.map(round) } else { point }.map(|value| value + 0.0);
        if finite && point[0] == point[1] {
            continue;
        }
        let row = *rows.entry(point.map(f64::to_bits)).or_insert_with(|| {
            points.push(point);
            masses.push(0);
            points.len() - 1
        });
        masses[row] += mass;
    }
    Diagram::prepare(points, masses, context)
}

pub(crate) fn drop_below(
    diagram: &Diagram,
    persistence: f64,
    context: &Context,
) -> Result<Diagram> {
    if persistence.is_nan() || persistence < 0.0 {
        return Err(Error::Invalid(format!("persistence must be at least 0, not {persistence}")));
    }
    check_rows(diagram.len())?;
    let long = |[birth, death]: [f64; 2]| if birth == death { 0.0 } else { (death - birth).abs() } >= persistence;
    let rows = diagram.points().iter().copied().zip(diagram.masses().iter().copied());
    let (points, masses) = rows.filter(|&(point, _)| long(point)).unzip();
    Diagram::prepare(points, masses, context)
}
