//! At order 1, mass that both diagrams have at the same point stays where it is: by the triangle
//! inequality, nothing is gained by moving it on and replacing it. Higher orders do gain.

use std::cmp::Ordering;

use crate::diagram::plan::Edge;
use crate::diagram::sites::{Sites, canonical_key};
use crate::geometry::metric::Point;

/// The share of the smaller diagram's points that must be common, to pay for two new trees.
const WORTHWHILE: usize = 8;

/// Two diagrams with their common mass taken out.
pub(crate) struct Difference {
    pub sites: [Sites; 2],
    /// The original index of each remaining site.
    origins: [Vec<u32>; 2],
    common: Vec<Edge>,
}

impl Difference {
    pub fn new([a, b]: [&Sites; 2]) -> Option<Self> {
        let too_few = a.len().min(b.len()) / WORTHWHILE;
        if most_in_common(a, b) <= too_few {
            return None;
        }
        let (mut i, mut j, mut common) = (0, 0, Vec::new());
        while i < a.len() && j < b.len() {
            let ordering = canonical_key(a.points[i]).cmp(&canonical_key(b.points[j]));
            if ordering == Ordering::Equal {
                common
                    .push(Edge { ends: [i as u32, j as u32], mass: a.masses[i].min(b.masses[j]) });
            }
            i += usize::from(ordering.is_le());
            j += usize::from(ordering.is_ge());
        }
        if common.len() <= too_few {
            return None;
        }
        let mut difference =
            Self { sites: Default::default(), origins: Default::default(), common };
        for (side, sites) in [a, b].into_iter().enumerate() {
            for (site, mass) in sites.left_by(&difference.common, side) {
                difference.sites[side].add(sites.points[site as usize], mass);
                difference.origins[side].push(site);
            }
        }
        Some(difference)
    }

    /// Turns a plan for the difference into one for the originals.
    pub fn restore(&self, edges: &mut Vec<Edge>) {
        for Edge { ends, .. } in edges.iter_mut() {
            *ends = [0, 1].map(|side| self.origins[side][ends[side] as usize]);
        }
        edges.extend(&self.common);
    }
}

/// A bound on the common points, by their hashes. Unlike the steps of a merge, these do not wait for
/// one another, which spares a small pair a twentieth of its time.
fn most_in_common(a: &Sites, b: &Sites) -> usize {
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
            assert!((truth..truth + 15).contains(&most_in_common(&a, &b)));
            let found = Difference::new([&a, &b]).map(|difference| difference.common.len());
            assert_eq!(found, (common > 200 / WORTHWHILE).then_some(truth));
        }
    }
}
