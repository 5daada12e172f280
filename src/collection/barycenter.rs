//! The Fréchet mean of diagrams, by the method of Turner, Mileyko, Mukherjee and Harer: match the
//! mean to every diagram, move each of its points to the mean of its partners, and repeat.
//! Neither step raises the energy. Each solve starts from the diagram's weights in the last round.

use super::Workers;
use crate::diagram::Diagram;
use crate::diagram::essential::{self, class_pairs};
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::geometry::total::{between, combine};
use crate::limits::check_rows;
use crate::options::{Essential, Options};
use crate::pair::matching::{Matching, find_matching};
use crate::wasserstein::KeptWeights;

/// A round that lowers the root of the energy by less than this share has converged: the
/// matchings themselves are only proved to 1e-9.
const STILL: f64 = 1e-9;

/// A local minimum of the energy `Σ weight · W₂(mean, x)²` under the Euclidean norm.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Barycenter {
    /// The mean: finite points by falling persistence, then the essential ones.
    pub points: Vec<[f64; 2]>,
    /// False if the last allowed round still lowered the energy.
    pub converged: bool,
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
    find_barycenter(&Vec::from_iter(xs), weights, init, max_iter, Workers { threads }, || Ok(()))
}

pub(crate) fn find_barycenter(
    xs: &[&Diagram],
    weights: Option<&[f64]>,
    init: Option<&Diagram>,
    max_iter: usize,
    workers: Workers,
    mut report: impl FnMut() -> Result<()>,
) -> Result<Barycenter> {
    let terms = terms(xs, weights)?;
    let options = Options::default().order(2.0).internal_p(2.0).essential(Essential::Ignore);
    let kept = Vec::from_iter(terms.iter().map(|_| KeptWeights::default()));
    let mut evaluate = |points: Vec<Point>| {
        let mean = Diagram::new(points)?;
        let sizes = Vec::from_iter(terms.iter().map(|(x, _)| mean.len() + x.len()));
        let matchings = workers.map(
            &sizes,
            |index, spare, interrupt| {
                let options = options.threads(spare);
                find_matching([&mean, terms[index].0], &options, Some(&kept[index]), interrupt)
            },
            |_| report(),
        )?;
        let weighted =
            |(matching, term): (&Matching, &(_, f64))| (matching.distance * term.1.sqrt(), 1);
        let spread = combine(&Vec::from_iter(matchings.iter().zip(&terms).map(weighted)), 2.0);
        Ok::<_, Error>((mean, matchings, spread))
    };

    let mut by_size = terms.clone();
    by_size.sort_by(|p, q| p.0.finite.compare(&q.0.finite));
    let start = init.unwrap_or(by_size[by_size.len() / 2].0);
    let (mut mean, mut matchings, mut spread) = evaluate(finite_rows(start)?)?;
    let mut converged = false;
    for _ in 0..max_iter {
        let next = evaluate(average(&mean, &matchings, &terms)?)?;
        converged = next.2 >= spread * (1.0 - STILL);
        if next.2 <= spread {
            (mean, matchings, spread) = next;
        }
        if converged {
            break;
        }
    }
    let mut points = finite_rows(&mean)?;
    points.extend(essential::mean(&Vec::from_iter(
        terms.iter().map(|&(x, weight)| (&x.essential[..], weight)),
    ))?);
    Ok(Barycenter { points, converged })
}

/// The diagrams of positive weight, with weights that add up to 1.
fn terms<'a>(xs: &[&'a Diagram], weights: Option<&[f64]>) -> Result<Vec<(&'a Diagram, f64)>> {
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
        if class_pairs(&xs[first].essential, &x.essential).any(|[p, q]| p.mass() != q.mass()) {
            return invalid(format!(
                "xs[{first}] and xs[{index}] have different counts of essential points, so no mean \
                 is at a finite distance from both; remove the points with an infinite coordinate"
            ));
        }
        terms.push((x, weight / largest / total));
    }
    Ok(terms)
}

/// The finite points in canonical order, one row for each unit of mass.
fn finite_rows(diagram: &Diagram) -> Result<Vec<Point>> {
    let sites = &diagram.finite;
    check_rows(sites.total_mass() as usize)?;
    Ok(sites.copies().map(|site| sites.points[site as usize]).collect())
}

/// The best points for these matchings. A point of a diagram that has no partner becomes a new
/// point of the mean; a point of the mean that has no partner goes.
fn average(
    mean: &Diagram,
    matchings: &[Matching],
    terms: &[(&Diagram, f64)],
) -> Result<Vec<Point>> {
    // For each point: the mean of its partners, their weight, and the weight of the diagonal.
    let mut groups = vec![([0.0; 2], 0.0, 0.0); mean.len()];
    let mut fresh = Vec::new();
    for (matching, &(x, weight)) in matchings.iter().zip(terms) {
        for pair in &matching.pairs {
            match (pair.rows[0], pair.rows[1].map(|row| x.points()[row])) {
                (Some(row), Some(point)) => {
                    let (centre, matched, _) = &mut groups[row];
                    *matched += weight;
                    *centre =
                        [0, 1].map(|axis| between(centre[axis], point[axis], weight / *matched));
                }
                (Some(row), None) => groups[row].2 += weight,
                (None, Some(point)) if pair.length > 0.0 => {
                    fresh.push(((point, weight, 1.0 - weight), pair.mass))
                }
                (None, _) => {}
            }
        }
    }
    let added = fresh.iter().fold(0u64, |added, group| added.saturating_add(group.1));
    check_rows(groups.len().saturating_add(added as usize))?;
    groups.extend(
        fresh.into_iter().flat_map(|(group, mass)| std::iter::repeat_n(group, mass as usize)),
    );
    let place = |&(centre, _, resting): &(Point, f64, f64)| {
        centre.map(|coordinate| between(coordinate, f64::midpoint(centre[0], centre[1]), resting))
    };
    Ok(groups
        .iter()
        .filter(|group| group.1 > 0.0)
        .map(place)
        .filter(|point| point[0] != point[1])
        .collect())
}
