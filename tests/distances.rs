//! The crate's interface, against a search through all matchings of small diagrams.

use pdmatch::{Diagram, Error, Essential, Options};

const INF: f64 = f64::INFINITY;

fn length(p: [f64; 2], q: [f64; 2], norm: f64) -> f64 {
    let [x, y] = [(p[0] - q[0]).abs(), (p[1] - q[1]).abs()];
    if norm == INF { x.max(y) } else { (x.powf(norm) + y.powf(norm)).powf(1.0 / norm) }
}

fn brute_force(a: &[[f64; 2]], b: &[[f64; 2]], order: f64, norm: f64) -> f64 {
    let join = |x: f64, y: f64| {
        if order == INF { x.max(y) } else { (x.powf(order) + y.powf(order)).powf(1.0 / order) }
    };
    let height = |p: [f64; 2]| length(p, [(p[0] + p[1]) / 2.0; 2], norm);
    let Some((&first, rest)) = a.split_first() else {
        return b.iter().map(|&q| height(q)).fold(0.0, join);
    };
    let with_partner = |index: usize| {
        let others = [&b[..index], &b[index + 1..]].concat();
        join(length(first, b[index], norm), brute_force(rest, &others, order, norm))
    };
    (0..b.len())
        .map(with_partner)
        .fold(join(height(first), brute_force(rest, b, order, norm)), f64::min)
}

/// On a coarse lattice, so that ties and repeats are common.
fn random_points(rng: &mut fastrand::Rng, most: usize) -> Vec<[f64; 2]> {
    (0..rng.usize(0..=most)).map(|_| [rng.u8(0..6), rng.u8(2..12)].map(f64::from)).collect()
}

#[test]
fn distances_and_matchings_are_optimal() {
    pdmatch::benchmarking::check_every_solve();
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..1000 {
        let (a, b) = (random_points(&mut rng, 5), random_points(&mut rng, 5));
        let order = [1.0, 1.5, 2.0, 7.0, INF][rng.usize(0..5)];
        let norm = [1.0, 2.0, 3.0, INF][rng.usize(0..4)];
        let truth = brute_force(&a, &b, order, norm);
        let (a, b) = (Diagram::new(a).unwrap(), Diagram::new(b).unwrap());
        let options = Options::default().order(order).internal_p(norm);
        let matching = pdmatch::r#match(&a, &b, &options).unwrap();
        assert!((matching.distance - truth).abs() <= 1e-9 * truth, "{a:?} {b:?} {options:?}");
        assert_eq!(pdmatch::wasserstein(&b, &a, &options), Ok(matching.distance));
        for (side, diagram) in [&a, &b].into_iter().enumerate() {
            let rows = matching.pairs.iter().filter_map(|pair| pair.rows[side]);
            let mut rows = Vec::from_iter(rows);
            rows.sort_unstable();
            assert_eq!(rows, Vec::from_iter(0..diagram.len()));
        }
    }
}

#[test]
fn neighbours_are_those_of_the_matrix() {
    let mut rng = fastrand::Rng::with_seed(1);
    let xs = Vec::from_iter((0..25).map(|_| Diagram::new(random_points(&mut rng, 60)).unwrap()));
    for options in [1.0, 2.0, INF].map(|order| Options::default().order(order)) {
        let matrix = pdmatch::pairwise(&xs, None, &options, Some(2)).unwrap();
        for (query, found) in
            pdmatch::nearest(None, &xs, 3, &options, Some(2)).unwrap().iter().enumerate()
        {
            let row = matrix[query * xs.len()..][..xs.len()].iter().copied().zip(0..);
            let mut row = Vec::from_iter(row.filter(|&(_, index)| index != query));
            row.sort_by(|p, q| p.0.total_cmp(&q.0));
            assert_eq!(
                Vec::from_iter(found.iter().map(|near| (near.distance, near.index))),
                row[..3]
            );
        }
    }
}

#[test]
fn essential_points_count_unless_ignored() {
    let a = Diagram::new(vec![[0.0, INF], [1.0, 3.0]]).unwrap();
    let b = Diagram::new(Vec::new()).unwrap();
    assert_eq!(pdmatch::bottleneck(&a, &b, &Options::default()), Ok(INF));
    assert_eq!(
        pdmatch::bottleneck(&a, &b, &Options::default().essential(Essential::Ignore)),
        Ok(1.0)
    );
}

#[test]
fn bad_input_is_an_error() {
    assert_eq!(
        Diagram::new(vec![[0.0, 1.0], [f64::NAN, 1.0]]).err(),
        Some(Error::NotANumber { row: 1 })
    );
    let heavy = Diagram::with_masses(vec![[0.0, 1.0]; 2], vec![pdmatch::MAX_MASS, 1]);
    assert_eq!(heavy.err(), Some(Error::TooHeavy { row: 1 }));
    let empty = Diagram::new(Vec::new()).unwrap();
    let error = pdmatch::wasserstein(&empty, &empty, &Options::default().order(0.5)).unwrap_err();
    assert!(error.to_string().starts_with("order must be at least 1"));
}
