//! Short loops that are written out before the compiler sees them.
//!
//! A routine is one large function, into which hundreds of such loops are inlined. Unrolling them there took
//! the optimiser a third of its time, and where it gave up, packs were left in memory.

/// Runs the body for each of the given indices that is below a constant count.
macro_rules! unroll {
    ($count:expr, $index:ident, $body:expr; $($each:literal)*) => {{
        const { assert!([$($each),*].split_at_checked($count).is_some()) };
        $(
            #[allow(unconditional_panic, reason = "the count guards the indices")]
            if const { $each < $count } {
                let $index: usize = $each;
                $body;
            }
        )*
    }};
}

/// For a count of at most 4: the axes, the vertices, or a vector with its scalar.
macro_rules! each_axis {
    ($count:expr, |$index:ident| $body:expr) => {
        unroll!($count, $index, $body; 0 1 2 3)
    };
}

/// For a count of at most [`MAX_LANES`](crate::tables::MAX_LANES).
macro_rules! each_lane {
    ($count:expr, |$index:ident| $body:expr) => {
        unroll!($count, $index, $body; 0 1 2 3 4 5 6 7)
    };
}
