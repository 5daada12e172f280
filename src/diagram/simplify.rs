//! Simplifies a diagram by snapping or dropping points, with a bound on how far a distance changes.

use std::collections::HashMap;

use crate::diagram::Diagram;
use crate::diagram::limits::check_rows;
use crate::error::{Error, Result};
use crate::numeric::sum::Sum;
use crate::runtime::Context;

impl Diagram {
    /// Rounds each finite point to the nearest multiples of `step`, and merges equal rows, in the
    /// order of their first appearance. Essential points stay where they are. Rows of mass 0, and
    /// finite points that land on the diagonal, are left out. Rows with positions keep them, and
    /// are not merged.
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
        // Keep the value if the grid is finer than the floats, or if rounding overflows.
        if (value / step).abs() < 4e15 && rounded.is_finite() { rounded } else { value }
    };
    let (mut rows, mut points, mut masses) = (Vec::new(), Vec::new(), Vec::<Sum>::new());
    let mut places = HashMap::new();
    for (row, &point) in diagram.points().iter().enumerate() {
        context.tick(8)?;
        let finite = point.iter().all(|value| value.is_finite());
        let point = if finite { point.map(round) } else { point }.map(|value| value + 0.0);
        if diagram.mass(row) == 0.0 || finite && point[0] == point[1] {
            continue;
        }
        let place = match diagram.coordinates() {
            0 => *places.entry(point.map(f64::to_bits)).or_insert(rows.len()),
            _ => rows.len(),
        };
        if place == rows.len() {
            rows.push(row);
            points.push(point);
            masses.push(Sum::default());
        }
        masses[place].add(diagram.mass(row));
    }
    with_rows(diagram, &rows, points, masses.iter().map(|mass| mass.value).collect(), context)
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
    let rows = Vec::from_iter((0..diagram.len()).filter(|&row| long(diagram.points()[row])));
    let (points, masses) =
        rows.iter().map(|&row| (diagram.points()[row], diagram.mass(row))).unzip();
    with_rows(diagram, &rows, points, masses, context)
}

/// A diagram of `points` and `masses`, with the positions of these `rows` of the `original`.
fn with_rows(
    original: &Diagram,
    rows: &[usize],
    points: Vec<[f64; 2]>,
    masses: Vec<f64>,
    context: &Context,
) -> Result<Diagram> {
    let diagram = Diagram::prepare_real(points, masses, context)?;
    if original.coordinates() == 0 {
        return Ok(diagram);
    }
    let positions = rows.iter().flat_map(|&row| original.position(row)).copied().collect();
    diagram.with_positions(positions, original.coordinates())
}
