//! At order 1, mass that both diagrams have at the same point stays where it is: by the triangle
//! inequality, nothing is gained by moving it on and replacing it. Higher orders do gain.

use std::cmp::Ordering;

use crate::diagram::plan::Edge;
use crate::diagram::sites::{Sites, canonical_key};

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
        if common.len() <= a.len().min(b.len()) / WORTHWHILE {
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
