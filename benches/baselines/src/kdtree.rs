//! A k-d tree with one weighted point in each node, and the least weight of each subtree.
//!
//! The weight is a price in the auction. For Hopcroft–Karp an infinite weight is a deletion.

use crate::auction::{BestTwo, Search};
use crate::graph::{Point, between};
use crate::hopcroft_karp::Neighbours;

#[derive(Clone)]
struct Node {
    id: usize,
    point: Point,
    low: Point,
    high: Point,
    weight: f64,
    least: f64,
    parent: Option<u32>,
    children: [Option<u32>; 2],
}

impl Node {
    /// The distance to the subtree's bounding box.
    fn gap(&self, query: Point) -> f64 {
        let along = |axis: usize| (self.low[axis] - query[axis]).max(query[axis] - self.high[axis]);
        along(0).max(along(1)).max(0.0)
    }
}

#[derive(Clone)]
pub struct KdTree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// The nodes in the order of their points' numbers.
    by_id: Vec<u32>,
}

impl KdTree {
    pub fn new(mut points: Vec<(usize, Point)>) -> Self {
        let mut tree = Self { nodes: Vec::new(), by_id: (0..points.len() as u32).collect() };
        tree.build(&mut points, None);
        tree.by_id.sort_unstable_by_key(|&at| tree.nodes[at as usize].id);
        tree
    }

    fn build(&mut self, points: &mut [(usize, Point)], parent: Option<u32>) -> Option<u32> {
        let (mut low, mut high) = (points.first()?.1, points[0].1);
        for (_, point) in points.iter() {
            low = [0, 1].map(|axis| low[axis].min(point[axis]));
            high = [0, 1].map(|axis| high[axis].max(point[axis]));
        }
        let axis = usize::from(high[1] - low[1] > high[0] - low[0]);
        let (left, &mut (id, point), right) =
            points.select_nth_unstable_by(points.len() / 2, |p, q| p.1[axis].total_cmp(&q.1[axis]));
        let (at, children) = (self.nodes.len(), [None; 2]);
        self.nodes.push(Node { id, point, low, high, weight: 0.0, least: 0.0, parent, children });
        self.nodes[at].children = [left, right].map(|half| self.build(half, Some(at as u32)));
        Some(at as u32)
    }

    fn node(&self, at: u32) -> &Node {
        &self.nodes[at as usize]
    }

    fn set_weight(&mut self, at: u32, weight: f64) {
        self.nodes[at as usize].weight = weight;
        let mut next = Some(at);
        while let Some(at) = next {
            let node = self.node(at);
            let below = node.children.iter().flatten().map(|&child| self.node(child).least);
            let least = below.fold(node.weight, f64::min);
            next = node.parent.filter(|_| least != node.least);
            self.nodes[at as usize].least = least;
        }
    }

    fn find_within(&self, at: u32, query: Point, radius: f64) -> Option<u32> {
        let node = self.nodes.get(at as usize)?;
        if node.least + node.gap(query) > radius {
            return None;
        }
        if node.weight + between(query, node.point) <= radius {
            return Some(at);
        }
        node.children.iter().flatten().find_map(|&child| self.find_within(child, query, radius))
    }

    fn improve(&self, at: u32, query: Point, best: &mut BestTwo) {
        let node = self.node(at);
        best.offer(node.id, between(query, node.point) + node.weight);
        let [left, right] = node.children.map(|child| match child {
            Some(child) => (self.node(child).gap(query) + self.node(child).least, child),
            None => (f64::INFINITY, 0),
        });
        for (bound, child) in if left.0 <= right.0 { [left, right] } else { [right, left] } {
            if bound < best.second {
                self.improve(child, query, best);
            }
        }
    }
}

impl Neighbours for KdTree {
    fn of(points: Vec<(usize, Point)>) -> Self {
        Self::new(points)
    }

    fn take_within(&mut self, query: Point, radius: f64) -> Option<usize> {
        let at = self.find_within(0, query, radius)?;
        self.set_weight(at, f64::INFINITY);
        Some(self.node(at).id)
    }
}

impl Search for KdTree {
    fn offer_best(&mut self, _bidder: usize, point: Point, best: &mut BestTwo) {
        if !self.nodes.is_empty() {
            self.improve(0, point, best);
        }
    }

    fn set_price(&mut self, object: usize, price: f64) {
        self.set_weight(self.by_id[object], price);
    }
}
