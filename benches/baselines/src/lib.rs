//! The algorithms of Kerber, Morozov and Nigmetov as the paper states them, each beside the
//! baseline that it is compared with. The two of a pair share all other code.
//!
//! Finite points, the maximum norm and order 1 only. `benches/paper.py` loads the library.

mod auction;
mod gauss_seidel;
mod graph;
mod hopcroft_karp;
mod jacobi;
mod kdtree;
mod lazy_heaps;
mod scan;

use std::ffi::{CStr, c_char};
use std::slice::from_raw_parts;

use graph::{Graph, Point};
use kdtree::KdTree;
use lazy_heaps::LazyHeaps;
use scan::Scan;

/// The distance within a factor `1 + delta` by the named algorithm, or NaN for an unknown name.
///
/// # Safety
///
/// `name` is a C string, and `a` and `b` point to `n` and `m` aligned points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn distance(
    name: *const c_char,
    a: *const Point,
    n: usize,
    b: *const Point,
    m: usize,
    delta: f64,
) -> f64 {
    // SAFETY: the caller's promise above.
    let (name, a, b) =
        unsafe { (CStr::from_ptr(name), from_raw_parts(a, n), from_raw_parts(b, m)) };
    let graph = Graph { a, b };
    let tree = || KdTree::new(b.iter().copied().enumerate().collect());
    match name.to_bytes() {
        b"geometric" => hopcroft_karp::bottleneck::<KdTree>(graph, delta),
        b"non-geometric" => hopcroft_karp::bottleneck::<Scan>(graph, delta),
        b"gauss-seidel" => auction::wasserstein(graph, tree(), gauss_seidel::round, delta),
        b"jacobi" => auction::wasserstein(graph, tree(), jacobi::round, delta),
        b"lazy-heaps" => {
            auction::wasserstein(graph, LazyHeaps::new(graph), gauss_seidel::round, delta)
        }
        _ => f64::NAN,
    }
}
