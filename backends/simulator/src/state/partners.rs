//! Which positions of a state vector have shared a gate. That gives them an order, should they become a chain.

/// For each position, the others as a mask.
#[derive(Default)]
pub(super) struct Partners(Vec<u64>);

impl Partners {
    /// Becomes so many positions that have shared nothing.
    pub fn restart(&mut self, width: u32) {
        self.0.clear();
        self.0.resize(width as usize, 0);
    }

    #[inline(always)]
    pub fn link(&mut self, first: u32, second: u32) {
        self.0[first as usize] |= 1 << second;
        self.0[second as usize] |= 1 << first;
    }

    pub fn append(&mut self, other: &Self) {
        let width = self.0.len();
        self.0.extend(other.0.iter().map(|mask| mask << width));
    }

    /// Its partners may be left entangled, so they become each other's.
    pub fn remove(&mut self, position: u32) {
        let (theirs, below) = (self.0.remove(position as usize), (1 << position) - 1);
        for mask in &mut self.0 {
            let all = *mask | if *mask >> position & 1 == 1 { theirs } else { 0 };
            *mask = all & below | all >> 1 & !below;
        }
    }

    /// An order in which few links cross any cut. Each position in turn is the one that leaves the fewest.
    pub fn order(&self) -> Vec<u32> {
        let (mut order, mut placed) = (Vec::new(), 0_u64);
        let added = |position: u32, placed: u64| {
            let mask = self.0[position as usize] & !(1 << position);
            (
                i64::from((mask & !placed).count_ones()) - i64::from((mask & placed).count_ones()),
                mask & placed == 0,
            )
        };
        while let Some(next) =
            (0..self.0.len() as u32).filter(|it| placed >> it & 1 == 0).min_by_key(|&it| added(it, placed))
        {
            order.push(next);
            placed |= 1 << next;
        }
        order
    }
}
