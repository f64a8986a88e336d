//! The layout of a front in tiles of 4 × 4.
//!
//! Empty rows and columns come before the pivots and after the border, so that both fill whole
//! tiles and no loop has a remainder.

pub(super) const TILE: usize = 4;
/// A tile's part of one column.
pub(super) type Strip = [f64; TILE];
/// `[column][row]`
pub(super) type Tile = [Strip; TILE];

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    /// How many unknowns are eliminated in the front.
    pub pivots: u32,
    /// How many it touches and leaves to later ones.
    pub border: u32,
}

impl Shape {
    /// The empty rows before the first pivot.
    #[inline(always)]
    pub fn lead(self) -> usize {
        self.pivot_tiles() * TILE - self.pivots as usize
    }

    /// The empty columns in a column of tiles.
    #[inline(always)]
    pub fn empty_columns(self, block: usize) -> usize {
        if block == 0 { self.lead() } else { 0 }
    }

    #[inline(always)]
    pub fn pivot_tiles(self) -> usize {
        (self.pivots as usize).div_ceil(TILE)
    }

    /// Along one side.
    #[inline(always)]
    pub fn tiles(self) -> usize {
        self.pivot_tiles() + (self.border as usize).div_ceil(TILE)
    }

    /// The strips of the pivots' columns, each from its diagonal tile down.
    pub fn factor_strips(self) -> u64 {
        let tiles = triangle(self.tiles()) - self.update_tiles();
        TILE as u64 * tiles - (self.lead() * self.tiles()) as u64
    }

    /// The tiles of the Schur complement, on and below the diagonal.
    #[inline(always)]
    pub fn update_tiles(self) -> u64 {
        triangle(self.tiles() - self.pivot_tiles())
    }

    /// The multiplications of the elimination, to within a factor. They outgrow 32 bits.
    #[inline(always)]
    pub fn work(self) -> u64 {
        let size = u64::from(self.pivots) + u64::from(self.border);
        size.pow(2).saturating_mul(self.pivots.into())
    }
}

#[inline(always)]
fn triangle(size: usize) -> u64 {
    size as u64 * (size as u64 + 1) / 2
}

/// target −= factor · strip
#[inline(always)]
pub(super) fn subtract(target: &mut Strip, factor: f64, strip: Strip) {
    for row in 0..TILE {
        target[row] -= factor * strip[row];
    }
}

#[cfg(test)]
mod tests {
    use super::Shape;

    #[test]
    fn the_work_of_a_large_front_does_not_wrap_at_32_bits() {
        let (pivots, border) = (1 << 10, 3 << 10);
        assert_eq!(Shape { pivots, border }.work(), 1 << 34);
    }
}
