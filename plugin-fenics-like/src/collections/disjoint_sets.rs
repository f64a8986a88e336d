/// Union–find with path halving.
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    /// The representative of an item's set.
    pub fn find(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let grandparent = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = grandparent;
            item = grandparent;
        }
        item
    }

    /// Merges two sets under the representative of the second.
    pub fn join(&mut self, item: u32, into: u32) {
        let (item, into) = (self.find(item), self.find(into));
        self.0[item as usize] = into;
    }
}
