//! The levels of the multiscale simplex method. A side's points are put in the order of k-d splits,
//! and each coarser level merges neighbouring pairs into their centroids, with the sum of their
//! masses.

use crate::error::Result;
use crate::geometry::kdtree::LEAF;
use crate::geometry::metric::Point;
use crate::numeric::sum::between;
use crate::runtime::memory::ensure_memory;
use crate::wasserstein::proof::problem::Problem;

/// The simplex method's peak memory for each point.
const BYTES: usize = 600;

/// One side at one level.
pub(super) struct Clusters {
    pub points: Vec<Point>,
    pub masses: Vec<u64>,
}

impl Clusters {
    fn merged(&self) -> Self {
        let merge = |(points, masses): (&[Point], &[u64])| {
            let (last, mass) = (points.len() - 1, masses.iter().sum::<u64>());
            let share = masses[last] as f64 / mass as f64;
            ([0, 1].map(|axis| between(points[0][axis], points[last][axis], share)), mass)
        };
        let (points, masses) = self.points.chunks(2).zip(self.masses.chunks(2)).map(merge).unzip();
        Self { points, masses }
    }
}

pub(super) struct Hierarchy {
    /// For each side, a stack with the sites at the bottom and the current level on top.
    levels: [Vec<Clusters>; 2],
    /// The site of each vertex of the finest level.
    sites: Vec<u32>,
}

impl Hierarchy {
    /// Starts at one point a side.
    pub fn new(problem: &Problem) -> Result<Self> {
        ensure_memory(problem.sites[0].len() + problem.sites[1].len(), BYTES)?;
        let (mut levels, mut sites) = ([Vec::new(), Vec::new()], vec![0]);
        for (side, tree) in problem.trees()?.into_iter().enumerate() {
            let start = sites.len();
            for first in (0..tree.len()).step_by(LEAF) {
                problem.context.tick(4)?;
                sites.extend(tree.leaf_in_order(first, 2).map(|slot| tree.sites[slot]));
            }
            let (own, order) =
                (problem.sites[side], sites[start..].iter().map(|&site| site as usize));
            let (points, masses) = order.map(|site| (own.points[site], own.masses[site])).unzip();
            let mut clusters = Clusters { points, masses };
            while clusters.points.len() > 1 {
                problem.context.tick(clusters.points.len())?;
                let merged = clusters.merged();
                levels[side].push(std::mem::replace(&mut clusters, merged));
            }
            levels[side].push(clusters);
        }
        Ok(Self { levels, sites })
    }

    pub fn level(&self) -> [&Clusters; 2] {
        self.levels.each_ref().map(|levels| &levels[levels.len() - 1])
    }

    /// Goes to the next finer level, or returns false at the finest. A side waits while its
    /// clusters have under half the mass of the other's, as clusters of similar mass give the best
    /// start.
    pub fn descend(&mut self) -> bool {
        let mean = |side: usize| {
            let masses = &self.level()[side].masses;
            let can_split = self.levels[side].len() > 1;
            if can_split { masses.iter().sum::<u64>() as f64 / masses.len() as f64 } else { 0.0 }
        };
        let means = [mean(0), mean(1)];
        for side in (0..2).filter(|&side| means[side] > 0.5 * means[1 - side]) {
            self.levels[side].pop();
        }
        means != [0.0; 2]
    }

    pub fn into_sites(self) -> Vec<u32> {
        self.sites
    }
}
