//! [`Distance`], which names one of the distances with its options, and dispatches to its solver.

use crate::diagram::Diagram;
use crate::diagram::rounded::Rounded;
use crate::error::Result;
use crate::heat::{Heat, Samples};
use crate::options::Options;
use crate::pair::distance::distance;
use crate::pair::variants::check_for_matching;
use crate::runtime::Context;
use crate::sliced::{Projections, Sliced};

/// Any of the distances, with its options.
///
/// ```
/// use pdmatch::{Diagram, Distance, Sliced};
///
/// let xs = [Diagram::new(vec![[0.0, 4.0]])?, Diagram::new(vec![[1.0, 4.0]])?];
/// let births = Distance::Sliced(Sliced::at_angles(&[0.0])?);
/// assert_eq!(births.pairwise(&xs, None, None)?, [0.0, 1.5, 1.5, 0.0]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Distance {
    /// The cost of a best matching: a Wasserstein distance, or the bottleneck distance. Only these
    /// have a matching, and lower bounds by which a search skips pairs.
    Matching(Options),
    /// The sliced Wasserstein distance. It has a gradient.
    Sliced(Sliced),
    /// The heat distance.
    Heat(Heat),
}

/// The sliced Wasserstein distance, to a relative error under 1e-9.
///
/// ```
/// use pdmatch::{Diagram, Sliced};
///
/// let (a, b) = (Diagram::new(vec![[0.0, 1.0]])?, Diagram::new(vec![])?);
/// assert!((pdmatch::sliced_wasserstein(&a, &b, &Sliced::default())? - 0.45).abs() < 1e-3);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn sliced_wasserstein(a: &Diagram, b: &Diagram, options: &Sliced) -> Result<f64> {
    Distance::Sliced(options.clone()).between([a, b], None, &Context::serial())
}

/// The heat distance: that of the persistence scale-space kernel.
///
/// ```
/// use pdmatch::{Diagram, Heat};
///
/// let (a, b) = (Diagram::new(vec![[0.0, 1.0]])?, Diagram::new(vec![])?);
/// assert!((pdmatch::heat(&a, &b, &Heat::new(0.4)?)? - 0.215).abs() < 1e-3);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn heat(a: &Diagram, b: &Diagram, options: &Heat) -> Result<f64> {
    Distance::Heat(*options).between([a, b], None, &Context::serial())
}

/// The part of a sliced or heat distance that depends on one diagram only, and can be reused.
pub(crate) enum Features {
    Sliced(Projections),
    Heat(Samples),
}

impl Features {
    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Sliced(projections) => projections.bytes,
                Self::Heat(samples) => samples.bytes(),
            }
    }
}

impl Distance {
    pub(crate) fn check(&self) -> Result<()> {
        self.matching().map_or(Ok(()), Options::check)
    }

    /// Fails unless this distance can compare every two of the diagrams.
    pub(crate) fn check_diagrams<'a>(
        &self,
        mut diagrams: impl Iterator<Item = &'a Diagram> + Clone,
    ) -> Result<()> {
        let name = match self {
            Self::Matching(options) => return check_for_matching(diagrams, options),
            Self::Sliced(_) => "the sliced distance",
            Self::Heat(_) => "the heat distance",
        };
        diagrams.try_for_each(|diagram| diagram.refuse_positions(name))
    }

    /// The options of the matching, if there is one.
    pub(crate) fn matching(&self) -> Option<&Options> {
        if let Self::Matching(options) = self { Some(options) } else { None }
    }

    /// The exponent of the norm that joins the distances in several dimensions.
    pub(crate) fn order(&self) -> f64 {
        match self {
            Self::Matching(options) => options.order,
            Self::Sliced(_) => 1.0,
            Self::Heat(_) => 2.0,
        }
    }

    /// A diagram's features. Returns `None` if this distance has no features, or if they would take
    /// more than `room` bytes. Diagrams with real masses have no features either, as their rounding
    /// depends on the other diagram.
    pub(crate) fn features(
        &self,
        diagram: &Diagram,
        room: usize,
        context: &Context,
    ) -> Result<Option<Features>> {
        Ok(match self {
            Self::Matching(_) => None,
            _ if !diagram.is_plain() => None,
            Self::Sliced(sliced) => sliced.project(diagram, room, context)?.map(Features::Sliced),
            Self::Heat(heat) => heat.sample(diagram, room, context)?.map(Features::Heat),
        })
    }

    /// The result is bit-identical with and without the `features`, which only save time.
    pub(crate) fn between(
        &self,
        pair: [&Diagram; 2],
        features: Option<[&Features; 2]>,
        context: &Context,
    ) -> Result<f64> {
        if self.matching().is_none() && !(pair[0].is_plain() && pair[1].is_plain()) {
            self.check_diagrams(pair.into_iter())?;
            // Both of these distances are proportional to the masses.
            if let Some(rounded) = Rounded::of(pair, context)? {
                return Ok(self.between(rounded.pair(), None, context)? * rounded.unit);
            }
        }
        match (self, features) {
            (Self::Matching(options), _) => distance(pair, options, f64::INFINITY, context),
            (Self::Sliced(sliced), Some([Features::Sliced(a), Features::Sliced(b)])) => {
                sliced.distance(pair, Some([a, b]), context)
            }
            (Self::Heat(heat), Some([Features::Heat(a), Features::Heat(b)])) => {
                heat.distance(pair, Some([a, b]), context)
            }
            (Self::Sliced(sliced), _) => sliced.distance(pair, None, context),
            (Self::Heat(heat), _) => heat.distance(pair, None, context),
        }
    }
}
