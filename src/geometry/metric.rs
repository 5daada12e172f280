//! The cost of an edge: a ground norm, raised to the order, in a unit that keeps it in range.
//!
//! Differences are taken before any scaling, so close points keep their digits at any offset.

use crate::numeric::float::{exponent_of, two_to};
use crate::numeric::lanes::Real;
use crate::numeric::power::{power, power_of_halves};

/// `[birth, death]`.
pub(crate) type Point = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Norm {
    Max,
    One,
    Two,
    Other(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Power {
    /// Plain lengths, of any size.
    Length,
    /// Order 1, in a unit near the optimum. A length whose square overflows or underflows is then
    /// too far from the optimum to matter.
    One,
    Two,
    /// The order is half this number, so a square root and products give the power.
    Halves(u32),
    Other(f64),
}

/// Lengths below this may have lost digits to subnormal rounding.
pub(crate) const TINY: f64 = two_to(-900);
/// A zoom that lifts every tiny length into the normal range.
pub(crate) const MAGNIFY: f64 = two_to(600);

/// Below this order, a factor of two in a length cannot take its cost out of range.
const FUSED_ORDERS: f64 = 64.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Metric {
    pub norm: Norm,
    pub power: Power,
    /// A power of two that multiplies every difference of coordinates.
    pub zoom: f64,
    /// A factor from 0.5 to 1 that is applied before a high power. `zoom` alone is only within a
    /// factor of two of the unit, and that factor to the power could overflow.
    pub stretch: f64,
    /// The distance to the diagonal of a point of persistence 1.
    diagonal: f64,
}

impl Metric {
    /// Plain lengths under the norm `internal_p`.
    pub fn ground(internal_p: f64) -> Self {
        let (norm, diagonal) = match internal_p {
            f64::INFINITY => (Norm::Max, 0.5),
            1.0 => (Norm::One, 1.0),
            2.0 => (Norm::Two, std::f64::consts::FRAC_1_SQRT_2),
            p => (Norm::Other(p), (1.0 / p - 1.0).exp2()),
        };
        Self { norm, power: Power::Length, zoom: 1.0, stretch: 1.0, diagonal }
    }

    pub fn zoomed(self, zoom: f64) -> Self {
        Self { zoom, ..self }
    }

    /// Costs of the given order, in which an edge that now has length `unit` costs about 1.
    pub fn raised(self, order: f64, unit: f64) -> Self {
        let exponent = (exponent_of(self.zoom) - exponent_of(unit)).clamp(-1000, 1000);
        let zoom = two_to(exponent);
        let stretch = 1.0 / (unit * (zoom / self.zoom));
        let (power, stretch) = match order {
            1.0 => (Power::One, 1.0),
            2.0 => (Power::Two, 1.0),
            q if (2.0 * q).fract() == 0.0 && q < 1e4 => (Power::Halves((2.0 * q) as u32), stretch),
            q => (Power::Other(q), stretch),
        };
        Self { power, zoom, stretch, ..self }
    }

    /// Whether a cost takes a general power, which is many times slower than the usual ones.
    #[inline(always)]
    pub fn needs_powers(self) -> bool {
        matches!(self.norm, Norm::Other(_))
            || matches!(self.power, Power::Halves(_) | Power::Other(_))
    }

    #[inline(always)]
    pub fn order(self) -> f64 {
        match self.power {
            Power::Length | Power::One => 1.0,
            Power::Two => 2.0,
            Power::Halves(halves) => f64::from(halves) / 2.0,
            Power::Other(q) => q,
        }
    }

    /// The norm of an offset with non-negative, zoomed parts. It overflows only if the result does.
    #[inline(always)]
    pub fn length<R: Real>(self, dx: R, dy: R) -> R {
        let long = dx.larger(dy);
        let one = long.like(1.0);
        match self.norm {
            Norm::Max => long,
            Norm::One => dx + dy,
            Norm::Two => {
                let (up, down) = (one.like(MAGNIFY), one.like(1.0 / MAGNIFY));
                let there = long.if_below(two_to(-400), up, long.if_below(two_to(400), one, down));
                let back = long.if_below(two_to(-400), down, long.if_below(two_to(400), one, up));
                let (dx, dy) = (dx * there, dy * there);
                (dx * dx + dy * dy).square_root() * back
            }
            Norm::Other(p) => long.apart(
                #[inline(always)]
                || long * power(lengthening(dx, dy, p), 1.0 / p),
            ),
        }
    }

    /// The cost of a zoomed length.
    #[inline(always)]
    pub fn raise<R: Real>(self, length: R) -> R {
        match self.power {
            Power::Length | Power::One => length,
            Power::Two => length * length,
            Power::Halves(halves) => power_of_halves(length * length.like(self.stretch), halves),
            Power::Other(q) => length.apart(
                #[inline(always)]
                || power(length * length.like(self.stretch), q),
            ),
        }
    }

    /// The cost of an offset with non-negative, zoomed parts.
    #[inline(always)]
    pub fn offset_cost<R: Real>(self, dx: R, dy: R) -> R {
        match (self.norm, self.power) {
            (Norm::Two, Power::One) => (dx * dx + dy * dy).square_root(),
            (Norm::Two, Power::Two) => dx * dx + dy * dy,
            // This takes two independent powers, where raising the length would take three in
            // sequence.
            (Norm::Other(p), Power::Other(q)) if q < FUSED_ORDERS => dx.apart(
                #[inline(always)]
                || {
                    power(dx.larger(dy) * dx.like(self.stretch), q)
                        * power(lengthening(dx, dy, p), q / p)
                },
            ),
            _ => self.raise(self.length(dx, dy)),
        }
    }

    #[inline(always)]
    pub fn cost(self, p: Point, q: Point) -> f64 {
        self.offset_cost((p[0] - q[0]).abs() * self.zoom, (p[1] - q[1]).abs() * self.zoom)
    }

    /// The zoomed distance of a finite point to the diagonal.
    #[inline(always)]
    pub fn height(self, [birth, death]: Point) -> f64 {
        let persistence = (death - birth).abs();
        if persistence.is_finite() {
            persistence * self.zoom * self.diagonal
        } else {
            (death / 2.0 - birth / 2.0).abs() * self.zoom * (2.0 * self.diagonal)
        }
    }

    #[inline(always)]
    pub fn diagonal_cost(self, point: Point) -> f64 {
        self.raise(self.height(point))
    }
}

/// `1 + (short / long)^p` for an offset's parts: the p-th power of its length over its longer part.
#[inline(always)]
fn lengthening<R: Real>(dx: R, dy: R, p: f64) -> R {
    let long = dx.larger(dy).larger(dx.like(f64::from_bits(1))).smaller(dx.like(f64::MAX));
    let (ratio, halves) = (dx.smaller(dy) / long, (2.0 * p) as u32);
    let is_simple = f64::from(halves) == 2.0 * p && halves < 32;
    dx.like(1.0) + if is_simple { power_of_halves(ratio, halves) } else { power(ratio, p) }
}
