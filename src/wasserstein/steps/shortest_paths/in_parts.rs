//! Shares the first pass of searches between threads, by [parts](crate::wasserstein::steps::parts).

use std::sync::OnceLock;

use super::arcs::Arcs;
use super::dijkstra::{Dijkstra, FIRST_SCANS, View};
use crate::error::Result;
use crate::runtime::{Budget, Context};
use crate::wasserstein::steps::parts::{merge, own_owners, part_size, raised};

/// Searches from each source as far as the border of its part. If two parts take the same free
/// object, one of the two bidders is freed again. With `need_reversed`, one more task reverses the
/// arcs for the searches from the other side, and those are returned.
pub(super) fn search(
    view: &mut View,
    sources: &[u32],
    need_reversed: bool,
    threads: usize,
    context: &Context,
) -> Result<Option<Arcs>> {
    let (arcs, diagonal, noise) = (view.arcs, view.diagonal, view.noise);
    let (owners, duals) = (&*view.owners, &*view.object_duals);
    let (size, reversed) = (part_size(view.held.len()), OnceLock::new());
    let parts = view.held.chunks_mut(size).zip(view.bidder_duals.chunks_mut(size));
    let parts = (0..).step_by(size).zip(parts).map(Some);
    let tasks = need_reversed.then_some(None).into_iter().chain(parts);
    let found = context.map(threads, tasks, |task, context| {
        let Some((first, (held, bidder_duals))) = task else {
            drop(reversed.set(arcs.reversed(owners.len(), context)?));
            return Ok(None);
        };
        let own = sources.iter().map(|source| source.wrapping_sub(first as u32));
        let own = Vec::from_iter(own.filter(|&source| (source as usize) < held.len()));
        let (owners, mut copy) = (&mut own_owners(owners, first, held.len()), duals.to_vec());
        let (object_duals, diagonal) = (&mut copy[..], &diagonal[first..]);
        let mut view =
            View { arcs, first, held, owners, bidder_duals, object_duals, diagonal, noise };
        Dijkstra::new().run(&mut view, &own, FIRST_SCANS, Budget::UNLIMITED, context)?;
        Ok(Some(raised(duals, copy)))
    })?;
    merge(found.into_iter().flatten(), [view.held, view.owners], view.object_duals);
    Ok(reversed.into_inner())
}
