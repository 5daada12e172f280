//! What is left of two diagrams without the mass that they have in common.

use crate::error::Result;
use crate::geometry::metric::Point;
use crate::runtime::Context;
use crate::runtime::memory::ensure_memory;
use crate::runtime::sort::sort_by_key;

/// Each point at which the masses differ, with the first side's mass less the second's. The order
/// depends on the points alone.
pub(crate) fn unshared(
    sides: [impl Iterator<Item = (Point, u64)> + Clone; 2],
    context: &Context,
) -> Result<Vec<(Point, i64)>> {
    let count = sides.iter().map(|side| side.clone().count()).sum();
    ensure_memory(count, 2 * size_of::<(Point, i64)>())?;
    let mut signed = Vec::with_capacity(count);
    for (side, sign) in sides.into_iter().zip([1, -1]) {
        signed.extend(side.map(|(point, mass)| (point, sign * mass as i64)));
    }
    sort_by_key(&mut signed, |(point, _)| point.map(f64::to_bits), context)?;
    signed.dedup_by(|next, first| {
        let same = next.0 == first.0;
        first.1 += if same { next.1 } else { 0 };
        same
    });
    signed.retain(|&(_, mass)| mass != 0);
    Ok(signed)
}
