//! The heat, or scale-space, distance of Reininghaus, Huber, Bauer and Kwitt (2015): the L² distance
//! of two diagrams that have diffused for the time σ, with the diagonal held at 0.
//!
//! The trapezoid rule integrates Gaussians to rounding. So the distance is the Euclidean distance
//! of samples on a lattice, which σ alone fixes. Where the two sides nearly cancel, the pair is
//! sampled again without its shared mass, on a finer lattice and with twice the digits.

mod lattice;
mod number;
mod samples;

use lattice::{Lattice, unit};
use number::Double;
pub(crate) use samples::Samples;
use samples::{Squares, compare_by_page};

use crate::diagram::Diagram;
use crate::diagram::shared_mass::unshared;
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::numeric::float::two_to;
use crate::options::Essential;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// Samples in `f64` have an error of about 1e-14 of the diagrams' norms. So a distance of at least
/// this share of the norms has a relative error of about 1e-9.
const LEAST_SHARE: f64 = 1e-5;

/// A smaller sum of squares may have lost terms to underflow.
const LEAST_SQUARES: f64 = two_to(-900);

/// The options of the heat distance.
///
/// ```
/// let finite_points = pdmatch::Heat::new(0.4)?.essential(pdmatch::Essential::Ignore);
/// # Ok::<(), pdmatch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Heat {
    sigma: f64,
    essential: Essential,
}

impl Heat {
    /// `sigma` is the time of the heat equation, in squared units of the coordinates.
    pub fn new(sigma: f64) -> Result<Self> {
        if sigma > 0.0 && sigma.is_finite() {
            return Ok(Self { sigma, essential: Essential::Match });
        }
        Err(Error::Invalid(format!("sigma must be finite and above 0, not {sigma}")))
    }

    /// The treatment of points with an infinite coordinate. If they are matched, each interacts
    /// only with its own class, through the finite coordinate, and unequal counts give a finite
    /// distance.
    pub fn essential(self, essential: Essential) -> Self {
        Self { essential, ..self }
    }

    /// The samples of a diagram, or `None` if they would take more than `room` bytes.
    pub(crate) fn sample(
        &self,
        diagram: &Diagram,
        room: usize,
        context: &Context,
    ) -> Result<Option<Samples>> {
        Samples::new(&Lattice::new(self.sigma), &self.list(&[diagram])?, room, context)
    }

    /// The result is bit-identical with and without the `samples`.
    pub(crate) fn distance(
        &self,
        pair: [&Diagram; 2],
        samples: Option<[&Samples; 2]>,
        context: &Context,
    ) -> Result<f64> {
        let Squares { difference, sides } = if let Some(samples) = samples {
            Samples::compare(samples, context)?
        } else {
            let (lattice, second) = (Lattice::<f64>::new(self.sigma), self.points(pair[0]).count());
            compare_by_page(&lattice, &self.list(&pair)?, second, context)?
        };
        if difference >= LEAST_SQUARES.max(LEAST_SHARE * LEAST_SHARE * (sides[0] + sides[1])) {
            return Ok(difference.sqrt() * unit::<f64>(self.sigma));
        }
        self.with_more_digits(pair, context)
    }

    fn with_more_digits(&self, pair: [&Diagram; 2], context: &Context) -> Result<f64> {
        let signed = unshared(pair.map(|diagram| self.points(diagram)), context)?;
        if signed.is_empty() {
            return Ok(0.0);
        }
        ensure_memory(signed.len(), size_of::<(Point, f64)>())?;
        let (mut points, second) =
            (Vec::with_capacity(signed.len()), signed.iter().filter(|point| point.1 > 0).count());
        for sign in [1, -1] {
            let side = signed.iter().filter(|point| point.1.signum() == sign);
            points.extend(side.map(|&(point, mass)| (point, mass.abs() as f64)));
        }
        drop(signed);
        let mut lattice = Lattice::<Double>::new(self.sigma);
        let persistences = points.iter().map(|([birth, death], _)| (death - birth).abs());
        let [fixed, lowering] = lattice.raise(persistences.fold(0.0, f64::max));
        let squares = compare_by_page(&lattice, &points, second, context)?;
        Ok(squares.difference.sqrt() * fixed * unit::<Double>(self.sigma) * lowering)
    }

    /// The points that count, merged, in an order that does not depend on that of the rows.
    fn points<'a>(&self, x: &'a Diagram) -> impl Iterator<Item = (Point, u64)> + Clone + use<'a> {
        let classes = if self.essential == Essential::Match { &x.essential[..] } else { &[] };
        let essential = classes.iter().flat_map(|class| {
            class.masses.iter().enumerate().map(|(index, &mass)| (class.point(index), mass))
        });
        x.finite.weighted().chain(essential)
    }

    fn list(&self, diagrams: &[&Diagram]) -> Result<Vec<(Point, f64)>> {
        let count = diagrams.iter().map(|x| x.finite.len() + x.essential_len()).sum();
        ensure_memory(count, size_of::<(Point, f64)>())?;
        let mut list = Vec::with_capacity(count);
        for diagram in diagrams {
            list.extend(self.points(diagram).map(|(point, mass)| (point, mass as f64)));
        }
        Ok(list)
    }
}
