//! A diagram on a grid of whole numbers that single precision holds, in tiles of eight points.
//!
//! Coordinates beyond the grid are clamped to it. That keeps the diagonal and brings no two points
//! farther apart, so a lower bound on the grid is one for the diagrams, less the rounding.

use crate::diagram::sites::Sites;
use crate::geometry::lanes::{LANES, Real};
use crate::geometry::metric::{Metric, Norm, Point, TINY, two_to};

/// The largest coordinate on the grid. Up to here, every difference is exact.
const EXTENT: f64 = two_to(23);
/// The grid reaches this many times as far as the middle four fifths of the coordinates: more
/// clamps fewer outliers, and rounds the rest more coarsely.
const REACH: f64 = 32.0;

/// The most points of a diagram. Far from the diagonal, a bound's time grows with their square.
const MOST_POINTS: u64 = 8192;
/// Masses become repeated points; above this mean, the slice auction is faster on the diagram itself.
const MEAN_COPIES: u64 = 4;

pub(super) type Eight = [f32; LANES];

/// The grid of one search.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    centre: f64,
    /// The length of one step.
    pub step: f64,
    /// The costs, in steps.
    pub metric: Metric,
}

impl Grid {
    /// The grid for points like these, or `None` if single precision does not suit them or the costs.
    pub fn new(sample: &[Point], ground: Metric, order: f64) -> Option<Self> {
        let mut values = sample.as_flattened().to_vec();
        values.sort_by(f64::total_cmp);
        let outer = values.len() / 10;
        let (low, high) = (*values.get(outer)?, values[values.len() - 1 - outer]);
        let step = (high - low) * (REACH / EXTENT);
        let simple = (order == 1.0 || order == 2.0) && !matches!(ground.norm, Norm::Other(_));
        (simple && (TINY..1.0 / TINY).contains(&step)).then(|| Self {
            centre: low.midpoint(high),
            step,
            metric: ground.raised(order, 1.0),
        })
    }

    /// Whether it pays to put these sites in tiles.
    pub fn takes(sites: &Sites) -> bool {
        sites.total_mass() <= MOST_POINTS.min(MEAN_COPIES * (sites.len() + LANES) as u64)
    }

    fn place(self, point: Point) -> Spot {
        let place = |value: f64| ((value - self.centre) / self.step).clamp(-EXTENT, EXTENT).round();
        let point = point.map(place);
        let diagonal = self.metric.diagonal_cost(point) as f32;
        Spot { at: point.map(|value| value as f32), diagonal, pace: diagonal.sqrt().max(1.0) }
    }
}

/// A point on the grid, and its cost to the diagonal.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub at: [f32; 2],
    pub diagonal: f32,
    /// Its share of ε as a bidder. High points scan the most tiles, so they should bid the least often.
    pub pace: f32,
}

/// Eight points that are close together, and of about the same height.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Tile {
    pub at: [Eight; 2],
    /// Minus the cost to the diagonal; the largest number for the copies that fill the last tile.
    pub weight: Eight,
}

/// The bounding boxes of eight tiles, and the least weight in each.
pub(super) struct Outlines {
    pub low: [Eight; 2],
    pub high: [Eight; 2],
    pub weight: Eight,
}

pub(super) struct Tiles {
    /// One for each unit of mass, highest first.
    pub spots: Vec<Spot>,
    pub tiles: Vec<Tile>,
    pub outlines: Vec<Outlines>,
    /// The cost of sending every point to the diagonal.
    pub diagonal: f64,
    /// The sum of the paces.
    pub pace: f64,
    /// How far rounding may have moved the diagram, in steps.
    pub error: f64,
}

impl Tiles {
    pub fn new(sites: &Sites, grid: Grid) -> Self {
        let spots =
            Vec::from_iter(sites.copies().map(|site| grid.place(sites.points[site as usize])));
        let mut sorted = spots.clone();
        // Bands of height, each cut into tiles by birth; twice as many tiles to a band as bands.
        for band in sorted.chunks_mut(LANES * (1 + 2 * spots.len() / LANES).isqrt()) {
            band.sort_by(|p, q| p.at[0].total_cmp(&q.at[0]));
        }
        let tiles = Vec::from_iter(sorted.chunks(LANES).map(Tile::new));
        Self {
            outlines: tiles.chunks(LANES).map(Outlines::new).collect(),
            diagonal: spots.iter().map(|spot| f64::from(spot.diagonal)).sum(),
            pace: spots.iter().map(|spot| f64::from(spot.pace)).sum(),
            // Half a step along both axes is at most one under any norm.
            error: 1.01 * (spots.len() as f64).power(1.0 / grid.metric.order()),
            spots,
            tiles,
        }
    }
}

impl Tile {
    fn new(spots: &[Spot]) -> Self {
        let along =
            |axis: usize| std::array::from_fn(|lane| spots[lane.min(spots.len() - 1)].at[axis]);
        let weight = |lane| spots.get(lane).map_or(f32::MAX, |spot: &Spot| -spot.diagonal);
        Self { at: [0, 1].map(along), weight: std::array::from_fn(weight) }
    }
}

impl Outlines {
    /// A missing tile has an infinite weight, so that no search enters it.
    fn new(tiles: &[Tile]) -> Self {
        let mut outlines = Self {
            low: [[0.0; LANES]; 2],
            high: [[0.0; LANES]; 2],
            weight: [f32::INFINITY; LANES],
        };
        let least = |values: Eight| values.into_iter().fold(f32::INFINITY, f32::min);
        for (lane, tile) in tiles.iter().enumerate() {
            for (axis, values) in tile.at.into_iter().enumerate() {
                outlines.low[axis][lane] = least(values);
                outlines.high[axis][lane] = -least(values.map(|value| -value));
            }
            outlines.weight[lane] = least(tile.weight);
        }
        outlines
    }
}
