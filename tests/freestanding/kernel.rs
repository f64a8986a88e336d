//! Runs a kernel with no `std`, libc or allocator. `start.c` is the rest of the program.
#![no_std]

use fosls_core::{Basis, Element, Equation, Error, Field, Kernel, Options};

unsafe extern "C" {
    safe fn leave(status: i32) -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    leave(3)
}

/// η_K² of σ = 0 and u = x on the reference triangle.
fn indicator() -> Result<[f64; 2], Error> {
    let mut storage = [0.0; 1 << 14];
    let basis = Basis::builtin(Element::new(2, 0)?);
    let kernel = Kernel::new(&basis, Options::default(), |_| &mut storage[..])?;
    let equation = Equation::new(0.25, Field::Constant(&[3.0, 1.0]));
    let (vertices, x) = (
        [0.0, 0.0, 1.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
    );
    let mut parts = [0.0; 2];
    kernel.indicator(&equation, &vertices, &x, &mut parts)?;
    Ok(parts)
}

/// The exit status. The parts are ε |K| and β_x² |K|.
#[unsafe(no_mangle)]
extern "C" fn run() -> i32 {
    let is_close = |found: f64, expected: f64| (found / expected - 1.0).abs() < 1e-14;
    match indicator() {
        Ok([flux, balance]) if is_close(flux, 0.125) && is_close(balance, 4.5) => 0,
        Ok(_) => 1,
        Err(_) => 2,
    }
}
