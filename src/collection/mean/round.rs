//! One round of the method of Turner, Mileyko, Mukherjee and Harer: with the mean matched to every
//! diagram, move each of its points to the mean of its partners.
//!
//! With the matchings fixed, each point of the mean saves some energy compared with sending its
//! partners to the diagonal, independently of the other points. So a mean of bounded size keeps the
//! points that save most. Invariant: a round never raises the *energy*, which is the weighted sum
//! of the squared distances from the mean.

use crate::diagram::Diagram;
use crate::diagram::essential::{self, class_pairs};
use crate::diagram::limits::check_rows;
use crate::error::{Error, Result};
use crate::geometry::metric::Point;
use crate::numeric::float::ordered;
use crate::numeric::sum::between;
use crate::options::{Essential, Options};
use crate::pair::matching::{Matching, find_matching};
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;
use crate::runtime::sort::sort_by_key;
use crate::wasserstein::KeptDuals;

/// A diagram and its weight. The weights of a mean add up to 1.
pub(super) type Term<'a> = (&'a Diagram, f64);

/// A round that lowers the root of the energy by less than this share has converged: the
/// matchings themselves are only proved to 1e-9.
const LEAST_PROGRESS: f64 = 1e-9;

/// The options of the matchings of a round.
pub(super) fn options() -> Options {
    Options::default().order(2.0).internal_p(2.0).essential(Essential::Ignore)
}

/// The matching from the mean to `x`, with only the pairs that have a point of `x`. The other points
/// of the mean go to the diagonal; listing them for every diagram would take quadratic memory.
pub(super) fn match_mean(
    [mean, x]: [&Diagram; 2],
    kept: Option<&KeptDuals>,
    context: &Context,
) -> Result<Matching> {
    let matching = find_matching([mean, x], &options(), kept, context)?;
    // Copy the pairs, since shrinking the list in place would leave holes in the heap.
    let pairs = matching.pairs.iter().filter(|pair| pair.rows[1].is_some()).copied().collect();
    Ok(Matching { pairs, ..matching })
}

/// A diagram of these points, each with mass 1.
pub(super) fn prepare(points: Vec<Point>, context: &Context) -> Result<Diagram> {
    check_rows(points.len())?;
    let masses = vec![1; points.len()];
    Diagram::prepare(points, masses, context)
}

pub(super) fn check_tol(tol: f64) -> Result<()> {
    if (0.0..f64::INFINITY).contains(&tol) {
        return Ok(());
    }
    Err(Error::Invalid(format!("tol must be finite and at least 0, not {tol}")))
}

/// Whether the energy fell by less than the share `tol`. `before` and `after` are its square roots.
pub(super) fn has_converged(before: f64, after: f64, tol: f64) -> bool {
    after >= before * (1.0 - tol).max(0.0).sqrt().min(1.0 - LEAST_PROGRESS)
}

/// Fails unless the two diagrams, at these positions of the list `name`, have a mean.
pub(super) fn check_counts([a, b]: [&Diagram; 2], name: &str, [i, j]: [usize; 2]) -> Result<()> {
    if class_pairs(&a.essential, &b.essential).all(|[p, q]| p.mass() == q.mass()) {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{name}[{i}] and {name}[{j}] have different counts of essential points, so no mean is at a \
         finite distance from both; end those bars with pdmatch.simplify(xs, clip=(None, high)), \
         or leave them out with essential=\"ignore\""
    )))
}

pub(super) fn essential_mean(terms: &[Term], essential: Essential) -> Result<Vec<Point>> {
    if essential == Essential::Ignore {
        return Ok(Vec::new());
    }
    essential::mean(&Vec::from_iter(terms.iter().map(|&(x, weight)| (&x.essential[..], weight))))
}

/// The `most` longest finite points in canonical order, one row for each unit of mass.
pub(super) fn finite_rows(diagram: &Diagram, most: usize) -> Result<Vec<Point>> {
    let sites = &diagram.finite;
    check_rows(most.min(sites.total_mass() as usize))?;
    Ok(sites.copies().take(most).map(|site| sites.points[site as usize]).collect())
}

/// The partners of one point of the mean.
#[derive(Clone, Copy, Default)]
struct PartnerMean {
    /// The weighted mean and the total weight of the partners that are points.
    centre: Point,
    matched: f64,
    /// The total weight of the diagrams in which the partner is the diagonal.
    unmatched: f64,
}

impl PartnerMean {
    /// The place that minimises the energy of these partners.
    fn place(&self) -> Point {
        let on_diagonal = f64::midpoint(self.centre[0], self.centre[1]);
        self.centre.map(|coordinate| between(coordinate, on_diagonal, self.unmatched))
    }
}

/// The best finite points, at most `most` of them, for these results of [`match_mean`] from a mean
/// of `rows` rows. An unmatched point of a diagram becomes a new point of the mean, and a point of
/// the mean that is matched in no diagram is dropped.
pub(super) fn average(
    rows: usize,
    matchings: &[&Matching],
    terms: &[Term],
    most: usize,
    context: &Context,
) -> Result<Vec<Point>> {
    let pairs: usize = matchings.iter().map(|matching| matching.pairs.len()).sum();
    ensure_memory(rows + pairs, 4 * size_of::<(PartnerMean, u64)>())?;
    // Each group is paired with the number of its copies.
    let mut groups = vec![(PartnerMean::default(), 1); rows];
    let mut unmatched = vec![0.0; rows];
    for (matching, &(x, weight)) in matchings.iter().zip(terms) {
        context.tick(matching.pairs.len() + rows / 8)?;
        // The pairs are sorted by the mean's row, so the rows between two of them are unmatched.
        let mut next = 0;
        for pair in &matching.pairs {
            match (pair.rows[0], pair.rows[1].map(|row| x.points()[row])) {
                (Some(row), Some(point)) => {
                    unmatched[next..row].iter_mut().for_each(|total| *total += weight);
                    next = row + 1;
                    let PartnerMean { centre, matched, .. } = &mut groups[row].0;
                    *matched += weight;
                    *centre =
                        [0, 1].map(|axis| between(centre[axis], point[axis], weight / *matched));
                }
                (None, Some(centre)) if pair.length > 0.0 => {
                    groups.push((
                        PartnerMean { centre, matched: weight, unmatched: 1.0 - weight },
                        pair.mass,
                    ));
                }
                _ => {}
            }
        }
        unmatched[next..].iter_mut().for_each(|total| *total += weight);
    }
    groups.iter_mut().zip(unmatched).for_each(|(group, total)| group.0.unmatched = total);
    let half_persistence = |[birth, death]: Point| (death / 2.0 - birth / 2.0).abs();
    let is_alive =
        |group: &PartnerMean| group.matched > 0.0 && group.place()[0] != group.place()[1];
    let mut kept = Vec::from_iter((0..groups.len()).filter(|&at| is_alive(&groups[at].0)));
    let copies =
        |kept: &[usize]| kept.iter().fold(0u64, |sum, &at| sum.saturating_add(groups[at].1));
    if copies(&kept) > most as u64 {
        // A point saves the square of its height, less its partners' spread along the diagonal.
        let heights = Vec::from_iter(groups.iter().map(|group| half_persistence(group.0.place())));
        let mut shares = vec![1.0; groups.len()];
        for (matching, &(x, weight)) in matchings.iter().zip(terms) {
            context.tick(matching.pairs.len())?;
            for pair in &matching.pairs {
                if let [Some(row), Some(partner)] = pair.rows {
                    let ([birth, death], centre) = (x.points()[partner], groups[row].0.centre);
                    let along = f64::midpoint(birth - centre[0], death - centre[1]);
                    shares[row] -= weight * (along / heights[row]).powi(2);
                }
            }
        }
        kept.retain(|&at| shares[at] > 0.0);
        let savings = Vec::from_iter(heights.iter().zip(shares).map(|(h, share)| h * share.sqrt()));
        sort_by_key(&mut kept, |&at| !ordered(savings[at].to_bits() as i64), context)?;
    }
    check_rows(most.min(copies(&kept) as usize))?;
    let rows = |&at: &usize| std::iter::repeat_n(groups[at].0.place(), groups[at].1 as usize);
    Ok(kept.iter().flat_map(rows).take(most).collect())
}
