//! The depth-first walk over the leaves of a tree, in slot order, that every range search uses.

use super::{Boxes, DEPTH, KdTree};
use crate::numeric::lanes::LANES;

pub(super) struct Walk<'a> {
    tree: &'a KdTree,
    /// For each node on the path that has children left to visit: its first child, and a bit for
    /// each of those children.
    stack: [(u32, u32); DEPTH],
    depth: usize,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub fn new(tree: &'a KdTree) -> Self {
        let mut stack = [(0, 0); DEPTH];
        // The root, as the only child of an imaginary parent.
        stack[0] = (0, 1);
        Self { tree, stack, depth: 1 }
    }

    /// The next leaf. For each node on the way, `to_visit` gets the node and the boxes of its
    /// children, and returns a bit for each child to enter.
    #[inline(always)]
    pub fn next_leaf(&mut self, to_visit: impl Fn(usize, &Boxes) -> u32) -> Option<usize> {
        while self.depth > 0 {
            let (first_child, waiting) = &mut self.stack[self.depth - 1];
            let node = (*first_child + waiting.trailing_zeros()) as usize;
            *waiting &= *waiting - 1;
            self.depth -= usize::from(*waiting == 0);
            if let Some(leaf) = node.checked_sub(self.tree.first_leaf) {
                return Some(leaf);
            }
            let children = to_visit(node, &self.tree.nodes[node]);
            self.stack[self.depth] = ((node * LANES + 1) as u32, children);
            self.depth += usize::from(children != 0);
        }
        None
    }
}
