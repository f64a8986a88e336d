//! A part of a table whose rows are read without further checks.

use crate::tables::Rows;

/// Some columns of a matrix, whose bounds are checked once rather than in each row.
#[derive(Clone, Copy)]
pub(super) struct Window<'a, R> {
    rows: Rows<'a, R>,
    /// The place of the first entry.
    start: usize,
    width: usize,
}

impl<'a, R: Copy> Window<'a, R> {
    pub const EMPTY: Self = Self {
        rows: Rows {
            values: &[],
            count: 0,
            stride: 0,
        },
        start: 0,
        width: 0,
    };

    #[inline(always)]
    pub fn new(rows: Rows<'a, R>, column: usize, width: usize) -> Self {
        assert!(
            rows.count == 0 || (rows.count - 1) * rows.stride + column + width <= rows.values.len()
        );
        Self {
            rows,
            start: column,
            width,
        }
    }

    #[inline(always)]
    pub fn rows(self) -> usize {
        self.rows.count
    }

    #[inline(always)]
    pub fn columns(self, first: usize, width: usize) -> Self {
        assert!(first <= self.width && width <= self.width - first);
        Self {
            start: self.start + first,
            width,
            ..self
        }
    }

    #[inline(always)]
    pub fn some_rows(self, first: usize, count: usize) -> Self {
        assert!(first <= self.rows.count && count <= self.rows.count - first);
        Self {
            start: self.start + first * self.rows.stride,
            rows: Rows { count, ..self.rows },
            ..self
        }
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> &'a [R] {
        assert!(row < self.rows.count);
        let start = self.start + row * self.rows.stride;
        // SAFETY: `new` has checked the end of the last row, and a window only ever shrinks.
        unsafe { self.rows.values.get_unchecked(start..start + self.width) }
    }
}
