//! Roughly solves a graph Laplacian on the leaves of a k-d tree, by conjugate gradients with a
//! multilevel diagonal preconditioner.

use crate::error::Result;
use crate::runtime::Context;

/// More steps than this would be more accurate than the linear model itself.
const STEPS: usize = 40;

/// An electrical network. Leaves `4k` to `4k + 3` are one subtree, and so on upwards.
pub(super) struct Laplacian {
    /// Two leaves, and the conductance between them.
    pub links: Vec<([u32; 2], f64)>,
    /// Each leaf's conductance to the ground, which is positive.
    pub ground: Vec<f64>,
}

impl Laplacian {
    /// The voltages at which these currents flow out of the leaves.
    pub fn solve(&self, mut residual: Vec<f64>, context: &Context) -> Result<Vec<f64>> {
        let (exits, mut last) = (self.exits(), f64::INFINITY);
        let [mut voltages, mut direction] = [(); 2].map(|()| vec![0.0; residual.len()]);
        for _ in 0..STEPS {
            context.tick(self.links.len() / 16)?;
            let guess = precondition(&exits, &residual);
            let size = dot(&guess, &residual);
            direction.iter_mut().zip(guess).for_each(|(old, new)| *old = new + size / last * *old);
            let change = self.currents(&direction);
            let length = size / dot(&direction, &change);
            if !(length > 0.0 && length.is_finite()) {
                break;
            }
            voltages.iter_mut().zip(&direction).for_each(|(sum, step)| *sum += length * step);
            residual.iter_mut().zip(change).for_each(|(rest, step)| *rest -= length * step);
            last = size;
        }
        Ok(voltages)
    }

    fn currents(&self, voltages: &[f64]) -> Vec<f64> {
        let mut currents = Vec::from_iter(self.ground.iter().zip(voltages).map(|(g, v)| g * v));
        for &([a, b], conductance) in &self.links {
            let current = conductance * (voltages[a as usize] - voltages[b as usize]);
            currents[a as usize] += current;
            currents[b as usize] -= current;
        }
        currents
    }

    /// The conductance out of each leaf, out of each subtree of four leaves, of sixteen, and so on.
    fn exits(&self) -> Vec<Vec<f64>> {
        let mut levels = vec![self.ground.clone()];
        while let Some(last) = levels.last().filter(|last| last.len() > 1) {
            levels.push(by_fours(last));
        }
        for &(mut ends, conductance) in &self.links {
            for level in &mut levels {
                if ends[0] == ends[1] {
                    break;
                }
                ends.iter().for_each(|&end| level[end as usize] += conductance);
                ends = ends.map(|end| end / 4);
            }
        }
        levels
    }
}

/// For each leaf, the sum over the subtrees that hold it of their current over their `exits`.
fn precondition(exits: &[Vec<f64>], currents: &[f64]) -> Vec<f64> {
    let above =
        if exits.len() > 1 { precondition(&exits[1..], &by_fours(currents)) } else { vec![0.0] };
    (0..currents.len()).map(|part| above[part / 4] + currents[part] / exits[0][part]).collect()
}

fn by_fours(values: &[f64]) -> Vec<f64> {
    values.chunks(4).map(|four| four.iter().sum()).collect()
}

fn dot(p: &[f64], q: &[f64]) -> f64 {
    p.iter().zip(q).map(|(p, q)| p * q).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_current_through_a_chain_drops_the_voltage_by_ohms_law() {
        let links = Vec::from_iter((1..20).map(|leaf| ([leaf - 1, leaf], 2.0)));
        let (mut ground, mut currents) = (vec![1e-12; 20], vec![0.0; 20]);
        (ground[0], currents[19]) = (1.0, 3.0);
        let voltages = Laplacian { links, ground }.solve(currents, &Context::serial()).unwrap();
        for (leaf, voltage) in (0..).zip(voltages) {
            assert!((voltage - (3.0 + 1.5 * f64::from(leaf))).abs() < 1e-6, "{leaf}: {voltage}");
        }
    }
}
