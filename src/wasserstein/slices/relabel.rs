//! Global price updates, after Goldberg's for cost scaling.
//!
//! The last bidders of a round are far from anything free, and must lift the prices of a whole
//! region, ε by ε, to get there. One shortest-path search over the bidders' lists does that
//! lifting at once. It is a guess, as the lists omit edges; the next survey measures its errors.

use crate::error::Result;
use crate::interrupt::Interrupt;

/// Rises are counted in this many steps to an ε. Fewer lose too much to rounding along a path.
const STEPS: f64 = 8.0;
/// Longer ways are cut short, which bounds the error of an update; the next goes on from there.
const MOST_STEPS: u32 = 256;
/// The same, in units of ε.
pub(super) const MOST_RISE: f64 = MOST_STEPS as f64 / STEPS;

const END: u32 = u32::MAX;

/// The *rise* of a vertex is the length of its shortest way to something free.
#[derive(Default)]
pub(super) struct Relabel {
    vertices: Vec<Vertex>,
    links: Vec<Link>,
    buckets: Vec<Vec<u32>>,
    /// The rise of the last waiting vertex, which is as far as any needs to go.
    highest: u32,
}

#[derive(Clone, Copy)]
struct Vertex {
    rise: u32,
    /// The first of the links that lead here.
    first: u32,
}

#[derive(Clone, Copy)]
struct Link {
    from: u32,
    steps: u32,
    next: u32,
}

impl Relabel {
    pub fn start(&mut self, vertices: usize) {
        self.vertices.clear();
        self.vertices.resize(vertices, Vertex { rise: MOST_STEPS, first: END });
        self.links.clear();
    }

    /// Adds an edge of `length` times ε. A target that is no vertex is something free.
    #[inline(always)]
    pub fn link(&mut self, from: usize, to: u32, length: f64) {
        if length < MOST_RISE {
            let steps = ((length * STEPS) as i32).max(0) as u32;
            if let Some(target) = self.vertices.get_mut(to as usize) {
                let next = std::mem::replace(&mut target.first, self.links.len() as u32);
                self.links.push(Link { from: from as u32, steps, next });
            } else {
                self.vertices[from].rise = self.vertices[from].rise.min(steps);
            }
        }
    }

    /// Dial's algorithm, back from what is free, until `count` vertices that are `waiting` are
    /// reached.
    pub fn solve(
        &mut self,
        mut count: usize,
        waiting: impl Fn(usize) -> bool,
        interrupt: &Interrupt,
    ) -> Result<()> {
        self.buckets.resize_with(MOST_STEPS as usize, Vec::new);
        self.buckets.iter_mut().for_each(Vec::clear);
        for (index, vertex) in
            (0..).zip(&self.vertices).filter(|(_, vertex)| vertex.rise < MOST_STEPS)
        {
            self.buckets[vertex.rise as usize].push(index);
        }
        let mut rise = 0;
        while count > 0 && rise < MOST_STEPS {
            let Some(index) = self.buckets[rise as usize].pop() else {
                rise += 1;
                continue;
            };
            let vertex = self.vertices[index as usize];
            if vertex.rise < rise {
                continue;
            }
            interrupt.step(1)?;
            count -= usize::from(waiting(index as usize));
            let mut at = vertex.first;
            while let Some(link) = self.links.get(at as usize) {
                if rise + link.steps < self.vertices[link.from as usize].rise {
                    self.vertices[link.from as usize].rise = rise + link.steps;
                    self.buckets[(rise + link.steps) as usize].push(link.from);
                }
                at = link.next;
            }
        }
        self.highest = rise;
        Ok(())
    }

    /// In units of ε.
    #[inline(always)]
    pub fn rise(&self, vertex: usize) -> f64 {
        f64::from(self.vertices[vertex].rise.min(self.highest)) / STEPS
    }
}
