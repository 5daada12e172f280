//! A smooth estimate of how a diagram's points are spread along the diagonal. It only guides the
//! first dual variables of a solve, so rounding and overflow here affect no result.

use crate::numeric::lanes::Real;

/// The estimate is a histogram with two bins for each mean height, and at most this many.
const MOST_BINS: f64 = 512.0;
/// Smoothing passes this share of each bin on to the next, in both directions.
const DECAY: f64 = 0.6;
/// The empty bins at each end, over which the estimate falls off.
const MARGIN: usize = 4;
/// A diagram is narrow if its `width` is below this.
const NARROW_WIDTH: f64 = 0.35;

#[derive(Clone, Debug)]
pub(crate) struct Density {
    bins: Vec<f64>,
    /// The centre of the first bin, and the bins in a unit of position.
    origin: f64,
    rate: f64,
    pub mean_height: f64,
    /// The mean distance of the positions from their median, in mean heights.
    pub width: f64,
}

impl Density {
    /// From each point's position along the diagonal and its height, by rising position. A point
    /// below the mean height counts for less, as it is more likely to go to the diagonal.
    pub fn new(points: &[[f64; 2]], with_bins: bool) -> Self {
        let (count, median) = (points.len() as f64, points[points.len() / 2][0]);
        let mean_height = points.iter().map(|point| point[1]).sum::<f64>() / count;
        let width = points.iter().map(|point| (point[0] - median).abs()).sum::<f64>() / count;
        let width = width / mean_height;
        if !with_bins {
            return Self { bins: Vec::new(), origin: 0.0, rate: 0.0, mean_height, width };
        }
        let (first, extent) = (points[0][0], points[points.len() - 1][0] - points[0][0]);
        let rate = (2.0 / mean_height).smaller(MOST_BINS / extent.abs());
        let last = ((extent * rate) as usize).min(MOST_BINS as usize);
        let (mut bins, mut total) = (vec![0.0; last + 1 + 2 * MARGIN], 0.0);
        for &[position, height] in points {
            let weight = height.smaller(mean_height);
            bins[MARGIN + (((position - first) * rate) as usize).min(last)] += weight;
            total += weight;
        }
        let mut sum = 0.0;
        for bin in &mut bins {
            sum = *bin * (rate / total) + DECAY * sum;
            *bin = sum;
        }
        sum = 0.0;
        for bin in bins.iter_mut().rev() {
            sum = *bin + DECAY * sum;
            *bin = sum;
        }
        let origin = first - (MARGIN as f64 - 0.5) / rate;
        Self { bins, origin, rate, mean_height, width }
    }

    /// Whether the points lie far closer to one another along the diagonal than to the diagonal.
    pub fn is_narrow(&self) -> bool {
        self.width < NARROW_WIDTH
    }

    /// Near 1 for a diagram that is wider than high, and near 0 for a narrow one.
    pub fn wideness(&self) -> f64 {
        1.0 - 1.0 / (1.0 + self.width * self.width)
    }

    pub fn has_bins(&self) -> bool {
        !self.bins.is_empty()
    }

    /// The estimate at a position. It needs the bins.
    #[inline(always)]
    pub fn at(&self, position: f64) -> f64 {
        let place = ((position - self.origin) * self.rate).larger(0.0);
        let place = place.smaller((self.bins.len() - 2) as f64);
        let bin = place as i32;
        let [low, high] = [self.bins[bin as usize], self.bins[bin as usize + 1]];
        low + (high - low) * (place - f64::from(bin))
    }
}
