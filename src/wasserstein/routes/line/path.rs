//! An order-preserving plan on one ray, with the mass that it sends to the diagonal.

use crate::diagram::plan::Edge;
use crate::diagram::sites::Sites;
use crate::geometry::metric::{Metric, Point};
use crate::line::Ray;
use crate::numeric::lanes::Real;

/// A point that sends some `mass` to the diagonal.
pub(super) struct FreePoint {
    /// The point's index among the ray's stops.
    pub stop: u32,
    pub position: f64,
    pub point: Point,
    pub mass: u64,
}

pub(super) struct Path<'a> {
    sites: [&'a Sites; 2],
    pub ray: &'a Ray,
    /// The edges, from the highest to the lowest. Their ends are indices of the ray's stops.
    pub edges: Vec<Edge>,
    /// Each diagram's free points, from the highest to the lowest.
    pub free: [Vec<FreePoint>; 2],
}

impl<'a> Path<'a> {
    pub fn new(sites: [&'a Sites; 2], ray: &'a Ray, edges: Vec<Edge>) -> Self {
        let free = [0, 1].map(|side| {
            let mut left = Vec::from_iter(ray.stops[side].iter().map(|stop| stop.mass()));
            edges.iter().for_each(|edge| left[edge.ends[side] as usize] -= edge.mass);
            let mut free = Vec::new();
            for (index, mass) in (0..).zip(left).filter(|&(_, mass)| mass > 0) {
                let stop = ray.stops[side][index as usize];
                let point = sites[side].points[stop.site as usize];
                free.push(FreePoint { stop: index, position: stop.position, point, mass });
            }
            free
        });
        Self { sites, ray, edges, free }
    }

    #[inline(always)]
    pub fn position(&self, side: usize, stop: u32) -> f64 {
        self.ray.stops[side][stop as usize].position
    }

    #[inline(always)]
    pub fn point(&self, side: usize, stop: u32) -> Point {
        self.sites[side].points[self.ray.stops[side][stop as usize].site as usize]
    }

    #[inline(always)]
    pub fn offset(&self, edge: &Edge) -> f64 {
        self.position(0, edge.ends[0]) - self.position(1, edge.ends[1])
    }

    /// The least length that an edge can have, given how far its ends may be from the line.
    #[inline(always)]
    fn least_length(&self, edge: &Edge) -> f64 {
        (self.offset(edge).abs() - 2.0 * self.ray.deviation).larger(0.0) * self.ray.unit_length
    }

    /// A lower bound on the length of the longest edge, those to the diagonal included.
    pub fn longest_edge(&self, ground: Metric) -> f64 {
        let lengths = self.edges.iter().map(|edge| self.least_length(edge));
        let heights = self.free.iter().flatten().map(|free| ground.height(free.point));
        heights.fold(lengths.fold(0.0, f64::larger), f64::larger)
    }

    /// A lower bound on the cost of the plan, up to rounding.
    pub fn cost(&self, metric: Metric) -> f64 {
        let matched =
            |edge: &Edge| edge.mass as f64 * metric.raise(self.least_length(edge) * metric.zoom);
        let free = |free: &FreePoint| free.mass as f64 * metric.diagonal_cost(free.point);
        self.edges.iter().map(matched).sum::<f64>()
            + self.free.iter().flatten().map(free).sum::<f64>()
    }

    pub fn into_edges(mut self) -> Vec<Edge> {
        for edge in &mut self.edges {
            edge.ends = [0, 1].map(|side| self.ray.stops[side][edge.ends[side] as usize].site);
        }
        self.edges
    }
}
