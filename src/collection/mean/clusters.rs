//! One run of k-means, from greedy k-means++ seeds (Arthur and Vassilvitskii). Each iteration
//! improves every centre by one round of the algorithm for means, and then assigns the items again.
//!
//! Elkan's bounds skip most solves: a centre that moved by some distance is at most that much
//! nearer to any item. The inertia never rises, as a round that would raise it is not taken.

use std::sync::Arc;

use super::round::{self, Term};
use crate::collection::Items;
use crate::diagram::{Diagram, essential_lengths};
use crate::error::{Error, Result};
use crate::numeric::sum::combine;
use crate::options::Essential;
use crate::pair::choice::Distance;
use crate::pair::dimensions::{ByDimension, norm, total_distance};
use crate::pair::matching::Matching;
use crate::runtime::Context;
use crate::runtime::memory::{ITEM_BYTES, ensure_memory};
use crate::wasserstein::KeptDuals;

/// A true distance is at least this share of a computed one.
const LEAST_SHARE: f64 = 1.0 - 1e-8;

/// One diagram for each dimension.
type Centre = Vec<Arc<Diagram>>;

pub(crate) struct Clustering<'a> {
    pub xs: &'a Items<'a>,
    /// The weight of each item in the inertia: above 0, and at most 1.
    pub weights: &'a [f64],
    /// The most finite points of a centre in each dimension. `None` is the size of a cluster's
    /// largest member.
    pub max_points: Option<usize>,
    pub max_iter: usize,
    pub tol: f64,
    pub essential: Essential,
}

pub(crate) struct Partition {
    pub centres: Vec<Centre>,
    /// The root of the inertia.
    pub spread: f64,
    pub rounds: usize,
    pub converged: bool,
}

/// One item's assignment to a cluster, and its distances to the centres.
struct Member {
    label: usize,
    distance: f64,
    /// The matching from its centre in each dimension.
    matchings: Vec<Matching>,
    /// A lower bound on its distance to each centre.
    lower_bounds: Vec<f64>,
}

impl Clustering<'_> {
    /// `draws` holds, for each cluster, some numbers from 0 to 1 that choose candidates for its seed.
    pub fn run(&self, draws: &[Vec<f64>], context: &Context) -> Result<Partition> {
        self.check(draws)?;
        let kept = Vec::from_iter(self.xs.diagrams.iter().map(|_| KeptDuals::default()));
        let (mut centres, seeded) = self.seed(draws, context)?;
        let mut members =
            self.assign(&centres, &seeded, &vec![0.0; draws.len()], &kept, context)?;
        let (mut rounds, mut converged) = (0, false);
        while rounds < self.max_iter && !converged {
            (rounds, converged) = (rounds + 1, true);
            let before = self.spread(&members);
            // A centre whose largest member has left should lose points. If that raises the
            // inertia, the round is repeated with the old sizes.
            for may_shrink in [true, false] {
                let moved = self.moved(&centres, &members, may_shrink, context)?;
                let pairs =
                    Vec::from_iter(centres.iter().zip(&moved).map(|(p, q)| [refs(p), refs(q)]));
                let shifts =
                    self.distances(pairs.len(), |at| [&pairs[at][0], &pairs[at][1]], context)?;
                let next = self.assign(&moved, &members, &shifts, &kept, context)?;
                if self.spread(&next) <= before {
                    let has_emptied = in_use(&next, draws.len()) < in_use(&members, draws.len());
                    converged =
                        round::has_converged(before, self.spread(&next), self.tol) && !has_emptied;
                    (centres, members) = (moved, next);
                    break;
                }
            }
        }
        Ok(Partition { centres, spread: self.spread(&members), rounds, converged })
    }

    /// The root of the inertia.
    fn spread(&self, members: &[Member]) -> f64 {
        self.weighted_norm(members.iter().map(|member| member.distance))
    }

    fn weighted_norm(&self, distances: impl Iterator<Item = f64>) -> f64 {
        norm(distances.zip(self.weights).map(|(distance, weight)| distance * weight.sqrt()), 2.0)
    }

    fn check(&self, draws: &[Vec<f64>]) -> Result<()> {
        round::check_tol(self.tol)?;
        self.xs.diagrams.iter().try_for_each(|x| x.refuse_variants("k-means"))?;
        if !(1..=self.xs.len()).contains(&draws.len()) || draws.iter().any(Vec::is_empty) {
            return Err(Error::Invalid("there must be from 1 cluster to one for each item".into()));
        }
        if self.weights.len() != self.xs.len() {
            return Err(Error::Invalid("there must be one weight for each item".into()));
        }
        for index in (1..self.xs.len()).filter(|_| self.essential == Essential::Match) {
            for (a, b) in self.xs.get(0).iter().zip(self.xs.get(index)) {
                round::check_counts([a, b], "X", [0, index])?;
            }
        }
        // The members and the lower bounds of two rounds.
        ensure_memory(self.xs.diagrams.len(), 2 * (ITEM_BYTES + draws.len() * size_of::<f64>()))
    }

    /// The distance of `pair(at)`, for each position below `count`.
    fn distances<'d>(
        &self,
        count: usize,
        pair: impl Fn(usize) -> [ByDimension<'d>; 2] + Sync,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let distance = Distance::Matching(round::options().essential(self.essential));
        let points = |at| pair(at).into_iter().flatten().map(|x| x.len()).sum();
        context.map_by_size(&Vec::from_iter((0..count).map(points)), |at, context| {
            Ok(total_distance(pair(at), &distance, None, context)?.min(f64::MAX))
        })
    }

    /// A centre that is a copy of the item, within `max_points`.
    fn centre_at(&self, index: usize, context: &Context) -> Result<Centre> {
        let copy = |&x: &&Diagram| {
            let mut points = round::finite_rows(x, self.max_points.unwrap_or(usize::MAX))?;
            points.extend(round::essential_mean(&[(x, 1.0)], self.essential)?);
            round::prepare(points, context).map(Arc::new)
        };
        self.xs.get(index).iter().map(copy).collect()
    }

    /// Candidates are drawn by their squared distance from the seeds so far, and the one that leaves
    /// the least inertia is taken. The members have no matchings yet.
    fn seed(&self, draws: &[Vec<f64>], context: &Context) -> Result<(Vec<Centre>, Vec<Member>)> {
        let unseeded = |_| {
            let lower_bounds = Vec::with_capacity(draws.len());
            Member { label: 0, distance: f64::MAX, matchings: Vec::new(), lower_bounds }
        };
        let (mut centres, mut members) =
            (Vec::new(), Vec::from_iter((0..self.xs.len()).map(unseeded)));
        for (label, draws) in draws.iter().enumerate() {
            let farthest = members.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.distance));
            let mut total = 0.0;
            let totals =
                Vec::from_iter(members.iter().zip(self.weights).map(|(member, weight)| {
                    total += weight * (member.distance / farthest).powi(2);
                    total
                }));
            let mut best: Option<(f64, Centre, Vec<f64>)> = None;
            for draw in &draws[..if label == 0 { 1 } else { draws.len() }] {
                let index = totals.partition_point(|&below| below <= draw * total);
                let centre = self.centre_at(index % self.xs.len(), context)?;
                let seed = refs(&centre);
                let row = self.distances(self.xs.len(), |at| [&seed, self.xs.get(at)], context)?;
                let left = members.iter().zip(&row).map(|(member, &new)| member.distance.min(new));
                let left = self.weighted_norm(left);
                if best.as_ref().is_none_or(|best| left < best.0) {
                    best = Some((left, centre, row));
                }
            }
            let Some((_, centre, row)) = best else { continue };
            for (member, distance) in members.iter_mut().zip(row) {
                member.lower_bounds.push(distance * LEAST_SHARE);
                if distance < member.distance {
                    (member.label, member.distance) = (label, distance);
                }
            }
            centres.push(centre);
        }
        Ok((centres, members))
    }

    /// Each item's nearest centre, after the centres have moved by `shifts`.
    fn assign(
        &self,
        centres: &[Centre],
        members: &[Member],
        shifts: &[f64],
        kept: &[KeptDuals],
        context: &Context,
    ) -> Result<Vec<Member>> {
        let assign = |index: usize, context: &Context| {
            ensure_memory(centres.len(), 2 * size_of::<f64>())?;
            let (old, item) = (&members[index], self.xs.get(index));
            let kept = &kept[index * item.len()..][..item.len()];
            let mut best = self.join(centres, old.label, item, Some(kept), context)?;
            let mut bounds =
                Vec::from_iter(old.lower_bounds.iter().zip(shifts).map(|(x, by)| x - by));
            bounds[old.label] = best.distance * LEAST_SHARE;
            let mut others = Vec::from_iter((0..centres.len()).filter(|&label| label != old.label));
            others.sort_by(|&i, &j| bounds[i].total_cmp(&bounds[j]));
            for label in others {
                if bounds[label] <= best.distance {
                    let other = self.join(centres, label, item, None, context)?;
                    bounds[label] = other.distance * LEAST_SHARE;
                    if (other.distance, label) < (best.distance, best.label) {
                        best = other;
                    }
                }
            }
            Ok(Member { lower_bounds: bounds, ..best })
        };
        context.map_by_size(&self.xs.sizes(), assign)
    }

    /// Matches an item to the centre `label`. The member has no lower bounds yet.
    fn join(
        &self,
        centres: &[Centre],
        label: usize,
        item: ByDimension,
        kept: Option<&[KeptDuals]>,
        context: &Context,
    ) -> Result<Member> {
        let (mut matchings, mut lengths) = (Vec::with_capacity(item.len()), Vec::new());
        for (at, (centre, x)) in centres[label].iter().zip(item).enumerate() {
            let matching = round::match_mean([centre, x], kept.map(|kept| &kept[at]), context)?;
            lengths.extend(essential_lengths([centre, x], self.essential));
            lengths.push((matching.distance, 1));
            matchings.push(matching);
        }
        let distance = combine(&lengths, 2.0).min(f64::MAX);
        Ok(Member { label, distance, matchings, lower_bounds: Vec::new() })
    }

    /// The centres after one round of their means. The centre of an empty cluster moves to the item
    /// that is farthest from its own centre.
    fn moved(
        &self,
        centres: &[Centre],
        members: &[Member],
        may_shrink: bool,
        context: &Context,
    ) -> Result<Vec<Centre>> {
        let mut clusters = vec![Vec::new(); centres.len()];
        members.iter().enumerate().for_each(|(index, member)| clusters[member.label].push(index));
        let mut outliers =
            Vec::from_iter((0..members.len()).filter(|&at| members[at].distance > 0.0));
        outliers.sort_by(|&i, &j| members[i].distance.total_cmp(&members[j].distance));
        let mean = |cluster: &[usize], at: usize, old: &Diagram| {
            let total: f64 = cluster.iter().map(|&i| self.weights[i]).sum();
            let term = |&i: &usize| (self.xs.get(i)[at], self.weights[i] / total);
            let terms: Vec<Term> = cluster.iter().map(term).collect();
            let matchings = Vec::from_iter(cluster.iter().map(|&i| &members[i].matchings[at]));
            let sizes = terms.iter().map(|term| term.0).chain((!may_shrink).then_some(old));
            let largest = sizes.map(|x| x.finite.total_mass() as usize).max().unwrap_or(0);
            let most = self.max_points.unwrap_or(largest);
            let mut points = round::average(old.len(), &matchings, &terms, most, context)?;
            points.extend(round::essential_mean(&terms, self.essential)?);
            round::prepare(points, context).map(Arc::new)
        };
        let mut moved = Vec::with_capacity(centres.len());
        for (centre, cluster) in centres.iter().zip(&clusters) {
            context.poll()?;
            moved.push(if cluster.is_empty() {
                outliers
                    .pop()
                    .map_or_else(|| Ok(centre.clone()), |index| self.centre_at(index, context))?
            } else {
                let means = centre.iter().enumerate().map(|(at, old)| mean(cluster, at, old));
                means.collect::<Result<_>>()?
            });
        }
        Ok(moved)
    }
}

fn refs(centre: &Centre) -> Vec<&Diagram> {
    centre.iter().map(|diagram| &**diagram).collect()
}

/// The number of clusters that have members.
fn in_use(members: &[Member], clusters: usize) -> usize {
    let mut used = vec![false; clusters];
    members.iter().for_each(|member| used[member.label] = true);
    used.into_iter().filter(|&used| used).count()
}
