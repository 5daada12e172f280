//! Shares bids, or short searches for augmenting paths, between threads.
//!
//! The bidders are cut into *parts*, which are runs of k-d tree leaves. Each part raises its own
//! copy of the objects' duals, and [`merge`] gives an object to the part that has raised it the
//! most.
//!
//! Invariant: the parts depend on the input alone, so the result does not depend on the threads.
//!
//! Surveys and the fits of the tree's bounds also run in parallel. Longer searches, pivots and the
//! slice auction run on one thread.

use std::hint::select_unpredictable;

use crate::diagram::plan::DIAGONAL;
use crate::geometry::kdtree::LEAF;
use crate::runtime::threshold;

/// More and smaller parts keep more threads busy, and leave more conflicts at their borders.
const MOST_PARTS: usize = 8;
const SMALLEST_PART: usize = threshold(3000, LEAF);

/// The objects whose duals a part has raised, with those duals.
pub type Raised = Vec<(usize, f64)>;

/// Equal parts keep the threads equally busy, and a power of two of them suits most machines.
pub fn part_size(bidders: usize) -> usize {
    let parts = 1 << (bidders / SMALLEST_PART).clamp(1, MOST_PARTS).ilog2();
    bidders.div_ceil(parts).next_multiple_of(LEAF)
}

/// Renumbers `owners` for the part of `count` bidders from `first` on. An owner in the part gets
/// its index there, and an owner in another part becomes `count` plus the object's index.
pub fn own_owners(owners: &[u32], first: usize, count: usize) -> Vec<u32> {
    let mut own = owners.to_vec();
    let (first, count) = (first as u32, count as u32);
    for (foreign, owner) in (count..).zip(&mut own) {
        let number = owner.wrapping_sub(first);
        let other = select_unpredictable(*owner == DIAGONAL, DIAGONAL, foreign);
        *owner = select_unpredictable(number < count, number, other);
    }
    own
}

pub fn raised(before: &[f64], after: Vec<f64>) -> Raised {
    let (mut raised, mut count) = (Vec::new(), 0);
    for (object, (new, &old)) in after.into_iter().zip(before).enumerate() {
        // A branch on `new > old` could not be predicted.
        if count == raised.len() {
            raised.resize(2 * count + LEAF, (0, 0.0));
        }
        raised[count] = (object, new);
        count += usize::from(new > old);
    }
    raised.truncate(count);
    raised
}

/// Gives each object its highest dual, and frees the bidders of the other parts that hold it. Of
/// several bidders that hold an object whose dual has not risen, the first keeps it.
pub fn merge(
    parts: impl IntoIterator<Item = Raised>,
    [held, owners]: [&mut [u32]; 2],
    duals: &mut [f64],
) {
    let (size, mut winners) = (part_size(held.len()), vec![None; owners.len()]);
    for (part, raised) in (0u8..).zip(parts) {
        for (object, dual) in raised {
            if dual > duals[object] {
                (duals[object], winners[object]) = (dual, Some(part));
            }
        }
    }
    owners.fill(DIAGONAL);
    for (part, held) in (0u8..).zip(held.chunks_mut(size)) {
        let bidders = (usize::from(part) * size..).zip(held);
        for (bidder, held) in bidders.filter(|(_, held)| **held != DIAGONAL) {
            let object = *held as usize;
            if owners[object] == DIAGONAL && winners[object].is_none_or(|winner| winner == part) {
                owners[object] = bidder as u32;
            } else {
                *held = DIAGONAL;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_goes_to_the_higher_dual_or_else_to_the_first_part() {
        let (size, mut held) = (part_size(2 * SMALLEST_PART), vec![DIAGONAL; 2 * SMALLEST_PART]);
        held[..3].copy_from_slice(&[0, 1, 2]);
        held[size..][..3].copy_from_slice(&[0, 1, 2]);
        let (mut owners, mut duals) = ([DIAGONAL; 3], [0.0; 3]);
        let parts = [[1.0, 3.0, 0.0], [2.0, 1.0, 0.0]].map(|after| raised(&duals, after.to_vec()));
        merge(parts, [&mut held, &mut owners], &mut duals);
        assert_eq!((owners, duals), ([size as u32, 1, 2], [2.0, 3.0, 0.0]));
        assert_eq!([&held[..3], &held[size..][..3]], [[DIAGONAL, 1, 2], [0, DIAGONAL, DIAGONAL]]);
    }
}
