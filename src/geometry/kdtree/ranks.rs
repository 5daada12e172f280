//! A number for each point, kept only as the highest in each subtree, to steer a search.

use super::{KdTree, LEAF};
use crate::geometry::lanes::LANES;

pub(crate) struct Ranks<'a> {
    tree: &'a KdTree,
    highest: Vec<u32>,
}

impl<'a> Ranks<'a> {
    pub fn new(tree: &'a KdTree) -> Self {
        Self { tree, highest: vec![0; tree.end()] }
    }

    pub fn clear(&mut self) {
        if self.highest[0] != 0 {
            self.highest.fill(0);
        }
    }

    #[inline(always)]
    pub fn raise(&mut self, slot: usize, rank: u32) {
        let mut node = self.tree.first_leaf + slot / LEAF;
        while self.highest[node] < rank {
            self.highest[node] = rank;
            node = node.saturating_sub(1) / LANES;
        }
    }

    #[inline(always)]
    pub fn reaches(&self, node: usize, rank: u32) -> bool {
        self.highest[node] >= rank
    }
}
