//! Removes the mass that two diagrams have at the same points.
//!
//! That mass cancels in the sliced and the heat distance. In the Wasserstein distance of order 1,
//! some optimal plan leaves it in place, by the triangle inequality. This does not hold at higher
//! orders, where two short edges can cost less than one long one.

use super::plan::Edge;
use super::sites::{Sites, canonical_key};
use crate::error::Result;
use crate::geometry::metric::Point;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;
use crate::runtime::sort::sort_by_key;

/// More than one in this many of the smaller diagram's points must be shared to pay for two new
/// trees. The migration of checkpoints relies on this value, which earlier releases also had.
const WORTHWHILE: usize = 8;

/// Two diagrams with their shared mass taken out.
pub(crate) struct Difference {
    pub sites: [Sites; 2],
    /// The original index of each remaining site.
    origins: [Vec<u32>; 2],
    shared: Vec<Edge>,
}

impl Difference {
    /// `None` if too few points are shared.
    pub fn if_worthwhile(sites @ [a, b]: [&Sites; 2]) -> Option<Self> {
        let too_few = a.len().min(b.len()) / WORTHWHILE;
        let difference = (most_shared(a, b) > too_few).then(|| Self::new(sites))?;
        (difference.shared.len() > too_few).then_some(difference)
    }

    fn new(sites @ [a, b]: [&Sites; 2]) -> Self {
        let (mut i, mut j, mut shared) = (0, 0, Vec::new());
        while i < a.len() && j < b.len() {
            let ordering = canonical_key(a.points[i]).cmp(&canonical_key(b.points[j]));
            if ordering.is_eq() {
                shared
                    .push(Edge { ends: [i as u32, j as u32], mass: a.masses[i].min(b.masses[j]) });
            }
            i += usize::from(ordering.is_le());
            j += usize::from(ordering.is_ge());
        }
        let [(first, first_origins), (second, second_origins)] = [0, 1].map(|side| {
            let (mut origins, mut masses) =
                (Vec::with_capacity(sites[side].len()), Vec::with_capacity(sites[side].len()));
            for (site, mass) in sites[side].left_by(&shared, side) {
                origins.push(site);
                masses.push(mass);
            }
            let points = origins.iter().map(|&site| sites[side].points[site as usize]);
            (Sites::new(points.collect(), masses), origins)
        });
        Self { sites: [first, second], origins: [first_origins, second_origins], shared }
    }

    /// Turns a plan for the difference into one for the originals.
    pub fn restore(&self, edges: &mut Vec<Edge>) {
        for Edge { ends, .. } in edges.iter_mut() {
            *ends = [0, 1].map(|side| self.origins[side][ends[side] as usize]);
        }
        edges.extend(&self.shared);
    }
}

/// Each point at which the masses differ, with the first side's mass less the second's. The order
/// depends on the points alone. The points of each side are distinct, and may be essential.
pub(crate) fn unshared(
    sides: [impl Iterator<Item = (Point, u64)> + Clone; 2],
    context: &Context,
) -> Result<Vec<(Point, i64)>> {
    let count = sides.iter().map(|side| side.clone().count()).sum();
    ensure_memory(count, 5 * size_of::<(Point, i64)>())?;
    let [a, b] = sides.map(|side| {
        let mut points = Vec::from_iter(side);
        sort_by_key(&mut points, |&(point, _)| canonical_key(point), context)?;
        let (points, masses) = points.into_iter().unzip();
        Ok(Sites::new(points, masses))
    });
    let Difference { sites: [a, b], .. } = Difference::new([&a?, &b?]);
    let mut signed = Vec::from_iter(a.weighted().map(|(point, mass)| (point, mass as i64)));
    signed.extend(b.weighted().map(|(point, mass)| (point, -(mass as i64))));
    sort_by_key(&mut signed, |(point, _)| point.map(f64::to_bits), context)?;
    Ok(signed)
}

/// An upper bound on the number of shared points, from their hashes. It is faster than the merge in
/// [`Difference::new`], each of whose steps depends on the one before.
fn most_shared(a: &Sites, b: &Sites) -> usize {
    let place = |&[birth, death]: &Point| {
        let mixed = birth.to_bits().rotate_left(32) ^ death.to_bits();
        let hash = (mixed ^ mixed >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((hash >> 57) as usize, 1 << (hash >> 51 & 63))
    };
    let mut seen = [0u64; 128];
    a.points.iter().map(place).for_each(|(word, bit)| seen[word] |= bit);
    b.points.iter().map(place).filter(|&(word, bit)| seen[word] & bit != 0).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Diagram;

    #[test]
    fn hashes_count_every_common_point_and_few_others() {
        let mut rng = fastrand::Rng::with_seed(0);
        for (common, grid) in [(0, 1e15), (20, 1e15), (150, 1e15), (0, 256.0), (90, 256.0)] {
            let mut number = || (rng.f64() * grid).floor();
            let points = Vec::from_iter((0..400 - common).map(|_| [number(), grid + number()]));
            let [a, b] = [&points[..200], &points[200 - common..]]
                .map(|points| Diagram::new(points.to_vec()).unwrap().finite);
            let truth = a.points.iter().filter(|point| b.points.contains(point)).count();
            assert!((truth..truth + 15).contains(&most_shared(&a, &b)));
            let found =
                Difference::if_worthwhile([&a, &b]).map(|difference| difference.shared.len());
            assert_eq!(found, (common > 200 / WORTHWHILE).then_some(truth));
        }
    }
}
