//! Adjacency lists in one array: for each point of one side, a few arcs to the other side.

use crate::error::Result;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;

/// This is packed, as the arcs take most of a large solve's memory.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub struct SparseArc {
    pub cost: f64,
    pub to: u32,
}

/// Among ties the arcs outgrow the memory that was checked at the start. So before their array
/// doubles, this much is checked for each arc, which leaves room for the searches and surveys.
const GROWN_BYTES: usize = 4 * size_of::<SparseArc>();

pub struct Arcs {
    /// Where each point's list starts and ends in `arcs`.
    spans: Vec<[usize; 2]>,
    arcs: Vec<SparseArc>,
}

impl Arcs {
    /// `batches` hold arcs with their tails, sorted by tail. The tails are numbered below `points`.
    pub fn new<'a>(
        points: usize,
        batches: impl Iterator<Item = &'a [(u32, SparseArc)]> + Clone,
    ) -> Self {
        let mut spans = vec![[0; 2]; points];
        let mut arcs = Vec::with_capacity(with_room(batches.clone().map(<[_]>::len).sum()));
        for batch in batches {
            batch.iter().for_each(|&(tail, _)| spans[tail as usize][1] += 1);
            arcs.extend(batch.iter().map(|&(_, arc)| arc));
        }
        let mut total = 0;
        for span in &mut spans {
            (*span, total) = ([total, total + span[1]], total + span[1]);
        }
        Self { spans, arcs }
    }

    /// The number of stored arcs, including vacant ones and the old copies of lists that have
    /// moved.
    pub(super) fn stored(&self) -> usize {
        self.arcs.len()
    }

    #[inline(always)]
    pub(super) fn of(&self, point: usize) -> &[SparseArc] {
        let [start, end] = self.spans[point];
        &self.arcs[start..end]
    }

    /// Adds an arc to a list. A full list moves to the end, and gets room for half as many more.
    pub(super) fn insert(&mut self, point: usize, arc: SparseArc) -> Result<()> {
        let [start, end] = self.spans[point];
        if self.arcs.get(end).is_some_and(|next| next.to == VACANT) && end > start {
            self.arcs[end] = arc;
            self.spans[point][1] += 1;
        } else {
            let (moved, room) = (self.arcs.len(), (end - start) / 2 + 2);
            if moved + (end - start) + 1 + room > self.arcs.capacity() {
                ensure_memory(moved, GROWN_BYTES)?;
            }
            self.arcs.extend_from_within(start..end);
            self.arcs.push(arc);
            self.spans[point] = [moved, self.arcs.len()];
            self.arcs.resize(self.arcs.len() + room, SparseArc { to: VACANT, ..arc });
        }
        Ok(())
    }

    /// The same arcs, listed by their heads, of which there are `count`.
    pub(super) fn reversed(&self, count: usize, context: &Context) -> Result<Self> {
        ensure_memory(self.arcs.len(), 2 * size_of::<SparseArc>())?;
        let mut spans = vec![[0; 2]; count];
        // The old copy of a moved list is counted too. That only leaves gaps in the result, and is
        // much faster than going list by list.
        for arc in self.arcs.iter().filter(|arc| arc.to != VACANT) {
            spans[arc.to as usize][1] += 1;
        }
        let mut total = 0;
        for span in &mut spans {
            (*span, total) = ([total; 2], total + span[1]);
        }
        let mut arcs = Vec::with_capacity(with_room(total));
        context.fill(&mut arcs, SparseArc { cost: 0.0, to: 0 }, total)?;
        for point in 0..self.spans.len() {
            context.tick(1)?;
            for &arc in self.of(point) {
                let end = &mut spans[arc.to as usize][1];
                arcs[*end] = SparseArc { to: point as u32, ..arc };
                *end += 1;
            }
        }
        Ok(Self { spans, arcs })
    }
}

/// Leaves room for the arcs that surveys usually add, which saves a reallocation.
fn with_room(arcs: usize) -> usize {
    arcs + arcs / 8
}

/// The head of a placeholder, into which the list before it can grow.
const VACANT: u32 = u32::MAX;
