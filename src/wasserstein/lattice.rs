//! Quantised data, such as grey levels, puts all points on a lattice. At a whole order every
//! total is then a multiple of one quantum, so a gap below the quantum proves a plan optimal.
//! That spares the work on the last digits, which ties make slow.

use crate::diagram::sites::Sites;
use crate::geometry::lanes::Real;
use crate::geometry::metric::{Metric, Norm, two_to};

/// How far from the lattice a coordinate may be, in steps: rounding, and no more.
const OFF_LATTICE: f64 = 1e-11;

#[derive(Clone, Copy)]
pub(super) struct Lattice {
    quantum: f64,
    /// Two totals that are equal on the lattice differ by at most `relative · total + absolute`.
    relative: f64,
    absolute: f64,
}

impl Lattice {
    /// Tries the least difference between two persistences as the step.
    pub fn find(sites: [&Sites; 2], metric: Metric) -> Option<Self> {
        let order = metric.order();
        let whole = match metric.norm {
            Norm::Max | Norm::One => order.fract() == 0.0,
            Norm::Two => order % 2.0 == 0.0,
            Norm::Other(_) => false,
        };
        let [origin, death] = sites[0].points[0];
        let top = (death - origin).abs();
        let mut step = top;
        for pair in sites.iter().flat_map(|sites| sites.points.windows(2)).filter(|_| whole) {
            let difference = (pair[0][1] - pair[0][0]).abs() - (pair[1][1] - pair[1][0]).abs();
            step = if difference > top * two_to(-30) { step.smaller(difference) } else { step };
        }
        let step = top / (top / step).round();
        if !whole || !step.is_normal() {
            return None;
        }
        let mut off = 0.0;
        for coordinate in sites.iter().flat_map(|sites| sites.points.as_flattened()) {
            let steps = (coordinate - origin) / step;
            off = ((steps - steps.round()).abs() + steps.abs() * two_to(-51)).larger(off);
            if !steps.is_finite() || off > OFF_LATTICE {
                return None;
            }
        }
        // A length is off by at most 4 `off` steps, and on the lattice it is 0 or at least half a
        // step.
        let quantum = metric.raise(step * metric.zoom / 2.0);
        let mass = (sites[0].total_mass() + sites[1].total_mass()) as f64;
        let relative = 2.0 * (order * 16.0 * off).exp_m1();
        Some(Self { quantum, relative, absolute: 16.0 * off * mass * quantum })
    }

    /// The least gap that is proved for a plan with this total and this gap.
    pub fn tighten(self, total: f64, gap: f64) -> f64 {
        let error = self.relative * total + self.absolute;
        if gap + error < 0.99 * self.quantum { gap.min(error) } else { gap }
    }
}
