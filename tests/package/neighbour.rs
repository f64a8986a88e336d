//! Another Rust library in the same program. It unwinds, so it brings a runtime of its own.

#[unsafe(no_mangle)]
extern "C" fn neighbour(divisor: i32) -> i32 {
    std::panic::catch_unwind(|| 1 / divisor).unwrap_or(0)
}
