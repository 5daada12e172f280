//! The sorted matching of two lists of masses.

/// Calls `visit(i, j, mass)` for the pieces in which two lists of masses meet in order. Where one
/// list has run out, its index is its length.
#[inline]
pub(crate) fn align([a, b]: [&[u64]; 2], mut visit: impl FnMut(usize, usize, u64)) {
    let at = |masses: &[u64], index: usize| masses.get(index).copied().unwrap_or(u64::MAX);
    let (mut i, mut j) = (0, 0);
    let (mut left_a, mut left_b) = (at(a, 0), at(b, 0));
    while i < a.len() || j < b.len() {
        let mass = left_a.min(left_b);
        visit(i, j, mass);
        (left_a, left_b) = (left_a - mass, left_b - mass);
        if left_a == 0 {
            i += 1;
            left_a = at(a, i);
        }
        if left_b == 0 {
            j += 1;
            left_b = at(b, j);
        }
    }
}
