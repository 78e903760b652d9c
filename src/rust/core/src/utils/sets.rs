//! Connected components, by union and find.

pub(crate) struct Sets(Vec<usize>);

impl Sets {
    pub fn new(items: usize) -> Self {
        Sets((0..items).collect())
    }

    fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// The items of each set, in order.
    pub fn members(mut self) -> Vec<Vec<usize>> {
        let roots: Vec<usize> = (0..self.0.len()).map(|item| self.root(item)).collect();
        members(&roots).into_iter().filter(|set| !set.is_empty()).collect()
    }
}

/// The clusters of each tile, from the tile (counted from 0) of each cluster.
pub fn members(tile_of: &[usize]) -> Vec<Vec<usize>> {
    let mut tiles = vec![Vec::new(); tile_of.iter().max().map_or(0, |last| last + 1)];
    for (cluster, &tile) in tile_of.iter().enumerate() {
        crate::memory::check();
        tiles[tile].push(cluster);
    }
    tiles
}
