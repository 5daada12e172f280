//! A tournament tree: the least of a list of values that change one at a time. It has no
//! unpredictable branch, which suits the usual dozen candidates, and an update takes logarithmic
//! time, which suits the many candidates of a heavy point.

use super::market::{Price, UNAVAILABLE};

#[derive(Default)]
pub(super) struct Tournament {
    /// The values are the leaves, from index `entrants` on. Entry `n` is the lesser of `2n` and
    /// `2n + 1`.
    table: Vec<(Price, u32)>,
    entrants: usize,
}

impl Tournament {
    #[inline(always)]
    pub fn enter(&mut self, values: impl ExactSizeIterator<Item = Price>) {
        self.entrants = values.len();
        if self.table.len() < 2 * self.entrants + 2 {
            self.table.resize(2 * self.entrants + 2, (UNAVAILABLE, 0));
        }
        self.table[1].0 = UNAVAILABLE;
        for (entry, (place, value)) in self.table[self.entrants..].iter_mut().zip((0..).zip(values))
        {
            *entry = (value, place);
        }
        (1..self.entrants).rev().for_each(|game| self.play(game));
    }

    /// The least value and its place; `UNAVAILABLE` if there is none.
    #[inline(always)]
    pub fn winner(&self) -> (Price, usize) {
        (self.table[1].0, self.table[1].1 as usize)
    }

    #[inline(always)]
    pub fn change(&mut self, place: usize, value: Price) {
        let mut game = self.entrants + place;
        self.table[game].0 = value;
        while game > 1 {
            game /= 2;
            self.play(game);
        }
    }

    #[inline(always)]
    fn play(&mut self, game: usize) {
        let (left, right) = (self.table[2 * game], self.table[2 * game + 1]);
        self.table[game] = std::hint::select_unpredictable(right.0 < left.0, right, left);
    }
}
