//! Points with an infinite coordinate. They form six classes, and each class is a problem on a
//! line: its points are matched in sorted order, at the difference of the finite coordinate.

use super::align::align;
use crate::diagram::limits::check_rows;
use crate::diagram::plan::{DIAGONAL, Edge};
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::numeric::float::ordered;
use crate::numeric::sum::between;
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;

/// Each coordinate as -1, 0 or 1: minus infinity, finite, or infinity.
type Kind = [i8; 2];

/// One diagram's points of one class, sorted and merged.
#[derive(Clone, Debug, Default)]
pub(crate) struct Class {
    kind: Kind,
    /// The finite coordinate, or 0 where there is none.
    positions: Vec<f64>,
    pub masses: Vec<u64>,
    /// The rows that make up the positions, in their order.
    pub rows: Vec<u32>,
}

static ABSENT: Class =
    Class { kind: [0; 2], positions: Vec::new(), masses: Vec::new(), rows: Vec::new() };

fn locate(point: Point) -> (Kind, f64) {
    let kind = point.map(|value| if value.is_finite() { 0 } else { value.signum() as i8 });
    (kind, point.into_iter().find(|value| value.is_finite()).unwrap_or(0.0) + 0.0)
}

impl Class {
    pub fn mass(&self) -> u64 {
        self.masses.iter().sum()
    }

    /// The merged point at this index.
    pub fn point(&self, index: usize) -> Point {
        self.at(self.positions[index])
    }

    fn at(&self, position: f64) -> Point {
        self.kind.map(|sign| if sign == 0 { position } else { f64::from(sign) * f64::INFINITY })
    }

    pub fn group(
        rows: &[u32],
        points: &[Point],
        masses: &[u64],
        context: &Context,
    ) -> Result<Vec<Self>> {
        let mut placed = Vec::with_capacity(rows.len());
        for &row in rows {
            context.tick(8)?;
            let (kind, position) = locate(points[row as usize]);
            placed.push((kind, position, row));
        }
        sort_by_key(&mut placed, |entry| (entry.0, ordered(entry.1.to_bits() as i64)), context)?;
        let class = |placed: &[(Kind, f64, u32)]| {
            let rows = placed.iter().map(|entry| entry.2).collect();
            let mut class = Self { kind: placed[0].0, rows, ..Self::default() };
            for equal in placed.chunk_by(|p, q| p.1 == q.1) {
                context.tick(8 * equal.len())?;
                class.positions.push(equal[0].1);
                class.masses.push(equal.iter().map(|entry| masses[entry.2 as usize]).sum());
            }
            Ok(class)
        };
        placed.chunk_by(|p, q| p.0 == q.0).map(class).collect()
    }
}

/// The classes of two diagrams side by side, in an order that does not depend on which is first.
pub(crate) fn class_pairs<'a>(
    a: &'a [Class],
    b: &'a [Class],
) -> impl Iterator<Item = [&'a Class; 2]> {
    let kinds = [[-1, 0], [-1, 1], [0, -1], [0, 1], [1, -1], [1, 0]];
    let find = |classes: &'a [Class], kind: Kind| classes.iter().find(|class| class.kind == kind);
    kinds.into_iter().take(if a.is_empty() && b.is_empty() { 0 } else { kinds.len() }).filter_map(
        move |kind| match (find(a, kind), find(b, kind)) {
            (None, None) => None,
            (p, q) => Some([p.unwrap_or(&ABSENT), q.unwrap_or(&ABSENT)]),
        },
    )
}

/// Calls `visit` with each edge of the sorted matching and its length. Surplus mass goes to the
/// diagonal at an infinite length.
pub(crate) fn match_class([a, b]: [&Class; 2], mut visit: impl FnMut(Edge, f64)) {
    align([&a.masses, &b.masses], |i, j, mass| {
        let (ends, length) = match (a.positions.get(i), b.positions.get(j)) {
            (Some(p), Some(q)) => ([i as u32, j as u32], (p - q).abs()),
            (Some(_), None) => ([i as u32, DIAGONAL], f64::INFINITY),
            (None, _) => ([DIAGONAL, j as u32], f64::INFINITY),
        };
        visit(Edge { ends, mass }, length);
    });
}

/// The weighted mean of the sorted matchings, for diagrams whose classes have equal masses.
pub(crate) fn mean(terms: &[(&[Class], f64)]) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    for (index, class) in terms[0].0.iter().enumerate() {
        check_rows(points.len() + class.mass() as usize)?;
        let (mut means, mut total) = (vec![0.0; class.mass() as usize], 0.0);
        for (classes, weight) in terms {
            let merged = classes[index].positions.iter().zip(&classes[index].masses);
            let positions =
                merged.flat_map(|(&position, &mass)| std::iter::repeat_n(position, mass as usize));
            total += weight;
            means
                .iter_mut()
                .zip(positions)
                .for_each(|(mean, position)| *mean = between(*mean, position, weight / total));
        }
        points.extend(means.into_iter().map(|mean| class.at(mean)));
    }
    Ok(points)
}
