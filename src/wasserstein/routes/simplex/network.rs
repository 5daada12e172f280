//! One level as a graph, and the refinement of a basis from one level to the next. The vertices are
//! the root, which is the diagonal, then the bidders, and then the objects.

use std::ops::Range;

use super::basis::{ROOT, TreeArc};
use super::hierarchy::Clusters;
use crate::error::Result;
use crate::geometry::metric::{Metric, Point};
use crate::numeric::float::ordered;
use crate::numeric::lanes::LANES;
use crate::runtime::Context;
use crate::runtime::sort::sort_by_key;
use crate::wasserstein::proof::problem::Problem;

/// [`Network::split`] counts mass with this many fractional bits, enough for any count of vertices.
const FRACTION: u32 = 32;

/// Eight vertices, perhaps with repeats. The list is empty if the first is the root.
#[derive(Clone, Copy, Default)]
pub(super) struct VertexList(pub [u32; LANES]);

impl VertexList {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0[0] == ROOT
    }

    /// Adds a vertex, and forgets the oldest.
    pub fn note(&mut self, vertex: u32) {
        if self.is_empty() {
            self.0 = [vertex; LANES];
        } else if !self.0.contains(&vertex) {
            self.0.copy_within(..LANES - 1, 1);
            self.0[0] = vertex;
        }
    }
}

pub(super) struct Network {
    pub metric: Metric,
    pub points: Vec<Point>,
    pub masses: Vec<u64>,
    pub diagonal: Vec<f64>,
    /// For each point, eight neighbours on its own side. The first two are beside it in k-d order.
    pub near: Vec<VertexList>,
    pub first_object: u32,
}

impl Network {
    /// `coarse` is the level before, unless each side is one point.
    pub fn new(
        [bidders, objects]: [&Clusters; 2],
        coarse: Option<&Self>,
        problem: &Problem,
    ) -> Result<Self> {
        let metric = problem.metric;
        let points = [&[[0.0; 2]][..], &bidders.points, &objects.points].concat();
        let mut network = Self {
            metric,
            masses: [&[0][..], &bidders.masses, &objects.masses].concat(),
            diagonal: problem.diagonal_costs(points.iter().copied()),
            near: problem.context.filled(VertexList::default(), points.len())?,
            points,
            first_object: 1 + bidders.points.len() as u32,
        };
        let Some(coarse) = coarse else {
            network.near =
                vec![VertexList::default(), VertexList([1; LANES]), VertexList([2; LANES])];
            return Ok(network);
        };
        for cluster in 1..coarse.len() as u32 {
            problem.context.tick(1)?;
            let halves = network.halves(coarse, cluster);
            let side = coarse.side(cluster);
            if coarse.vertices(side).len() < network.vertices(side).len() {
                network.inherit_neighbours(coarse, cluster);
            } else {
                let near =
                    coarse.near[cluster as usize].0.map(|other| other + halves.start - cluster);
                network.near[halves.start as usize] = VertexList(near);
            }
        }
        Ok(network)
    }

    /// The one or two vertices that a vertex of the level before has become.
    #[inline(always)]
    fn halves(&self, coarse: &Self, cluster: u32) -> Range<u32> {
        let side = coarse.side(cluster);
        let (own, finer) = (coarse.vertices(side), self.vertices(side));
        let count = 1 + u32::from(own.len() < finer.len());
        let first = finer.start + count * (cluster - own.start);
        first..finer.end.min(first + count)
    }

    /// Gives the halves of a cluster the nearest halves of its neighbours, and the two points
    /// beside each in k-d order, which keep the graph connected.
    fn inherit_neighbours(&mut self, coarse: &Self, cluster: u32) {
        const COUNT: usize = 2 * LANES;
        let (own, halves) = (self.vertices(coarse.side(cluster)), self.halves(coarse, cluster));
        let (mut others, mut offsets) = ([0; COUNT], [[0.0; COUNT]; 2]);
        let origin = self.points[halves.start as usize];
        for place in 0..COUNT {
            let steps = coarse.near[cluster as usize].0[place / 2].wrapping_sub(cluster) << 1;
            others[place] =
                (halves.start.wrapping_add(steps) + (place as u32 & 1)).min(own.end - 1);
            let point = self.points[others[place] as usize];
            for axis in 0..2 {
                offsets[axis][place] = ((point[axis] - origin[axis]) * self.metric.zoom) as f32;
            }
        }
        for vertex in halves {
            let point = self.points[vertex as usize];
            let [x, y] =
                [0, 1].map(|axis| ((point[axis] - origin[axis]) * self.metric.zoom) as f32);
            // A key is the high bits of a squared length, with `place` in the low bits to break
            // ties.
            let (mut keys, mut ranks) = ([0; COUNT], [0; COUNT]);
            for place in 0..COUNT {
                let (dx, dy) = (offsets[0][place] - x, offsets[1][place] - y);
                let is_beside = others[place].wrapping_sub(vertex - 1) <= 2;
                let length = if is_beside { f32::MAX } else { (dx * dx + dy * dy).min(f32::MAX) };
                keys[place] = length.to_bits() as i32 & -(COUNT as i32) | place as i32;
            }
            for key in keys {
                (0..COUNT).for_each(|place| ranks[place] += u32::from(key < keys[place]));
            }
            let mut nearest = [vertex; COUNT];
            (0..COUNT).for_each(|place| nearest[ranks[place] as usize % COUNT] = others[place]);
            let near = &mut self.near[vertex as usize].0;
            near[..2].copy_from_slice(&[own.start.max(vertex - 1), (own.end - 1).min(vertex + 1)]);
            near[2..].copy_from_slice(&nearest[..LANES - 2]);
        }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn vertices(&self, side: usize) -> Range<u32> {
        if side == 0 { 1..self.first_object } else { self.first_object..self.len() as u32 }
    }

    #[inline(always)]
    pub fn side(&self, vertex: u32) -> usize {
        usize::from(vertex >= self.first_object)
    }

    /// The arc between a point and a vertex of the other side or the root.
    #[inline(always)]
    pub fn arc(&self, point: u32, other: u32) -> [u32; 2] {
        if point < self.first_object { [point, other] } else { [other, point] }
    }

    #[inline(always)]
    pub fn cost(&self, ends: [u32; 2]) -> f64 {
        match ends {
            [ROOT, point] | [point, ROOT] => self.diagonal[point as usize],
            [from, to] => self.metric.cost(self.points[from as usize], self.points[to as usize]),
        }
    }

    /// The basis that sends all mass to the diagonal.
    pub fn star(&self) -> Vec<TreeArc> {
        let arc =
            |point| TreeArc { ends: self.arc(point, ROOT), mass: self.masses[point as usize] };
        (1..self.len() as u32).map(arc).collect()
    }

    /// Turns a basis of the `coarse` level, listed with children before parents, into one of this
    /// level. Where a cluster splits in two, its arcs are sorted by how much they prefer the first
    /// half, and the arc that fills that half is divided between both halves.
    ///
    /// The masses are perturbed meanwhile: the root sends each point a tiny extra unit, so that no
    /// arc is empty. The arcs that round to 0 then point away from the root, as strong feasibility
    /// needs.
    pub fn split(
        &self,
        coarse: &Self,
        tree: Vec<(u32, TreeArc)>,
        context: &Context,
    ) -> Result<Vec<TreeArc>> {
        let halves = |cluster: u32| self.halves(coarse, cluster);
        let supply = |point: u32, extra: u32| {
            let sign = if self.side(point) == 0 { -1 } else { 1 };
            move |mass: u64| (i128::from(mass) << FRACTION) + sign * i128::from(extra)
        };
        let (mut below, mut arcs) = (vec![0; coarse.len()], Vec::with_capacity(self.len()));
        for (child, TreeArc { ends, mass }) in tree {
            context.tick(1)?;
            let (halves, parent) = (halves(child), ends[0] ^ ends[1] ^ child);
            let count = below[child as usize] + halves.len() as u32;
            below[parent as usize] += count;
            arcs.push((0, ends, supply(halves.start, count)(mass)));
        }
        for side in 0..2 {
            let others = if side == 0 { &coarse.points } else { &self.points };
            for (key, ends, _) in arcs.iter_mut().filter(|arc| arc.1[side] != ROOT) {
                context.tick(1)?;
                let cost = |half: u32| match ends[1 - side] {
                    ROOT => self.diagonal[half as usize],
                    other => self.metric.cost(self.points[half as usize], others[other as usize]),
                };
                let halves = halves(ends[side]);
                let preference = cost(halves.start).min(f64::MAX) - cost(halves.end - 1);
                *key = ordered(preference.to_bits() as i64);
            }
            sort_by_key(&mut arcs, |&(key, ends, _)| (ends[side], key), context)?;
            let (mut cluster, mut half, mut room) = (ROOT, ROOT, 0);
            for place in 0..arcs.len() {
                context.tick(1)?;
                let (_, mut ends, mut mass) = arcs[place];
                if ends[side] == ROOT {
                    continue;
                } else if ends[side] != cluster {
                    (cluster, half) = (ends[side], halves(ends[side]).start);
                    room = supply(half, 1)(self.masses[half as usize]);
                }
                if mass > room {
                    ends[side] = half;
                    arcs.push((0, ends, room));
                    (half, mass, room) = (half + 1, mass - room, i128::MAX);
                }
                ends[side] = half;
                (arcs[place], room) = ((0, ends, mass), room - mass);
            }
        }
        let whole = |mass: i128| ((mass + (1 << (FRACTION - 1))) >> FRACTION) as u64;
        Ok(arcs.into_iter().map(|(_, ends, mass)| TreeArc { ends, mass: whole(mass) }).collect())
    }
}
