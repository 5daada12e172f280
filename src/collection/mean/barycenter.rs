//! The Fréchet mean of diagrams: the loop around [`round`]. Each solve starts from the diagram's
//! dual variables of the previous round.

use super::round::{self, Term};
use crate::diagram::Diagram;
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::numeric::sum::combine;
use crate::options::Essential;
use crate::pair::matching::Matching;
use crate::runtime::Context;
use crate::wasserstein::KeptDuals;

/// A local minimum of the energy `Σ weight · W₂(mean, x)²` under the Euclidean norm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Barycenter {
    /// The mean: finite points by falling persistence, then the essential ones.
    pub points: Vec<[f64; 2]>,
    /// False if the last allowed round still lowered the energy.
    pub converged: bool,
    /// The number of rounds that were run.
    pub rounds: usize,
}

/// The weighted mean of `xs`, from at most `max_iter` rounds. It starts from the finite points of
/// `init`, or of the diagram of median size. Essential points are averaged class by class, so
/// their counts must agree.
///
/// ```
/// use pdmatch::Diagram;
///
/// let xs = [Diagram::new(vec![[0.0, 4.0]])?, Diagram::new(vec![[0.0, 6.0]])?];
/// assert_eq!(pdmatch::barycenter(&xs, None, None, 100, None)?.points, [[0.0, 5.0]]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
pub fn barycenter(
    xs: &[Diagram],
    weights: Option<&[f64]>,
    init: Option<&Diagram>,
    max_iter: usize,
    threads: Option<usize>,
) -> Result<Barycenter> {
    Averaging::default().max_iter(max_iter).barycenter(xs, weights, init, threads)
}

/// The further options of a [`barycenter()`].
///
/// ```
/// use pdmatch::{Averaging, Diagram};
///
/// let xs = [Diagram::new(vec![[0.0, 4.0], [8.0, 9.0]])?, Diagram::new(vec![[0.0, 6.0]])?];
/// let mean = Averaging::default().max_points(Some(1)).barycenter(&xs, None, None, None)?;
/// assert_eq!(mean.points, [[0.0, 5.0]]);
/// # Ok::<(), pdmatch::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Averaging {
    max_iter: usize,
    max_points: Option<usize>,
    tol: f64,
    essential: Essential,
}

impl Default for Averaging {
    fn default() -> Self {
        Self { max_iter: 100, max_points: None, tol: 1e-9, essential: Essential::Match }
    }
}

impl Averaging {
    /// The maximum number of rounds, 100 by default.
    pub fn max_iter(self, max_iter: usize) -> Self {
        Self { max_iter, ..self }
    }

    /// The maximum number of finite points in the mean. Each round keeps those that lower the
    /// energy most.
    pub fn max_points(self, max_points: Option<usize>) -> Self {
        Self { max_points, ..self }
    }

    /// The iteration stops after a round that lowers the energy by less than this fraction. Values
    /// below 2e-9 are within the error of the matchings, and are treated as 2e-9.
    pub fn tol(self, tol: f64) -> Self {
        Self { tol, ..self }
    }

    /// The treatment of points with an infinite coordinate.
    pub fn essential(self, essential: Essential) -> Self {
        Self { essential, ..self }
    }

    /// [`barycenter()`] with these options.
    pub fn barycenter(
        &self,
        xs: &[Diagram],
        weights: Option<&[f64]>,
        init: Option<&Diagram>,
        threads: Option<usize>,
    ) -> Result<Barycenter> {
        self.find(&Vec::from_iter(xs), weights, init, &Context::new(threads))
    }

    /// Counts the finished rounds in the context.
    pub(crate) fn find(
        &self,
        xs: &[&Diagram],
        weights: Option<&[f64]>,
        init: Option<&Diagram>,
        context: &Context,
    ) -> Result<Barycenter> {
        round::check_tol(self.tol)?;
        xs.iter().chain(&init).try_for_each(|x| x.refuse_variants("a barycenter"))?;
        let (terms, most) =
            (terms(xs, weights, self.essential)?, self.max_points.unwrap_or(usize::MAX));
        let kept = Vec::from_iter(terms.iter().map(|_| KeptDuals::default()));
        let evaluate = |points: Vec<Point>, rounds: usize| {
            let mean = round::prepare(points, context)?;
            let sizes = Vec::from_iter(terms.iter().map(|(x, _)| mean.len() + x.len()));
            let matchings = context.map_by_size(&sizes, |index, context| {
                round::match_mean([&mean, terms[index].0], Some(&kept[index]), context)
            })?;
            context.advance(rounds)?;
            let weighted =
                |(matching, term): (&Matching, &Term)| (matching.distance * term.1.sqrt(), 1);
            let spread = combine(&Vec::from_iter(matchings.iter().zip(&terms).map(weighted)), 2.0);
            Ok::<_, Error>((mean, matchings, spread))
        };

        let mut by_size = terms.clone();
        by_size.sort_by(|p, q| p.0.finite.compare(&q.0.finite));
        let start = init.unwrap_or(by_size[by_size.len() / 2].0);
        let (mut mean, mut matchings, mut spread) = evaluate(round::finite_rows(start, most)?, 0)?;
        let (mut rounds, mut converged) = (0, false);
        while rounds < self.max_iter && !converged {
            let next = evaluate(
                round::average(mean.len(), &Vec::from_iter(&matchings), &terms, most, context)?,
                1,
            )?;
            (rounds, converged) = (rounds + 1, round::has_converged(spread, next.2, self.tol));
            if next.2 <= spread {
                (mean, matchings, spread) = next;
            }
        }
        let mut points = round::finite_rows(&mean, most)?;
        points.extend(round::essential_mean(&terms, self.essential)?);
        Ok(Barycenter { points, converged, rounds })
    }
}

/// The diagrams of positive weight, with weights that add up to 1.
fn terms<'a>(
    xs: &[&'a Diagram],
    weights: Option<&[f64]>,
    essential: Essential,
) -> Result<Vec<Term<'a>>> {
    let invalid = |message: String| Err(Error::Invalid(message));
    let weights = weights.map_or_else(|| vec![1.0; xs.len()], <[f64]>::to_vec);
    if xs.is_empty() {
        return invalid("xs is empty; a mean needs at least one diagram".into());
    } else if weights.len() != xs.len() {
        return invalid(format!(
            "{} weights for {} diagrams; give one each",
            weights.len(),
            xs.len()
        ));
    } else if let Some(index) =
        weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight))
    {
        return invalid(format!(
            "weights[{index}] is {}; it must be finite and at least 0",
            weights[index]
        ));
    }
    let Some(first) = weights.iter().position(|&weight| weight > 0.0) else {
        return invalid("the weights are all 0; at least one must be positive".into());
    };
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let total: f64 = weights.iter().map(|weight| weight / largest).sum();
    let mut terms = Vec::new();
    for (index, (&x, weight)) in
        xs.iter().zip(&weights).enumerate().filter(|(_, term)| *term.1 > 0.0)
    {
        if essential == Essential::Match {
            round::check_counts([xs[first], x], "xs", [first, index])?;
        }
        terms.push((x, weight / largest / total));
    }
    Ok(terms)
}
