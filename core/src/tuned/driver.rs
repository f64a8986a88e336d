//! Checks a call, then takes its cells through a kernel in groups.

use super::group::Group;
use super::map::{Jacobian, Magnitudes, Map, Roots};
use super::pack::{Pack, Portable};
use crate::equation::{Equation, Extents, Field};
use crate::error::{Error, ErrorKind, output, require};
use crate::geometry::Simplex;
use crate::kernel::{Points, Tables};
use crate::scalar::{Real, abs, number, require_finite};

/// The inputs of a tuned kernel.
pub(crate) struct Call<'a, R> {
    pub tables: Tables<'a, R>,
    pub rule: Points,
    pub equation: &'a Equation<'a, R>,
    pub vertices: &'a [R],
    pub x: &'a [R],
}

impl<'a, R: Real> Call<'a, R> {
    /// f, which calls on the operator rule ignore.
    #[inline(always)]
    pub(super) fn f(&self) -> Field<'a, R> {
        if self.rule == Points::Source {
            self.equation.f
        } else {
            Field::Zero
        }
    }

    #[inline(always)]
    pub(super) fn points(&self) -> usize {
        self.tables.num_points(self.rule)
    }
}

/// A kernel for one element.
pub(super) trait Operation {
    const DIM: usize;
    /// The lengths of x and of the output for one cell.
    const INPUTS: usize;
    const OUTPUTS: usize;

    /// Whether to put several cells in a pack when there are enough.
    #[inline(always)]
    fn suits_groups<R: Real>(_: &Call<'_, R>) -> bool {
        true
    }

    /// `out` is the group's part.
    fn apply<P: Pack, const ACROSS: bool>(
        call: &Call<'_, P::Real>,
        group: Group<P, ACROSS>,
        map: &Map<P>,
        out: &mut [P::Real],
    );
}

#[inline(always)]
pub(super) fn run<P: Pack, O: Operation>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> Result<(), Error> {
    if const { O::DIM == 2 } {
        run_in::<P, O, 2>(call, out)
    } else {
        run_in::<P, O, 3>(call, out)
    }
}

#[inline(always)]
fn run_in<P: Pack, O: Operation, const D: usize>(
    call: &Call<'_, P::Real>,
    out: &mut [P::Real],
) -> Result<(), Error> {
    let cells = call.vertices.len() / ((D + 1) * D);
    require(
        call.vertices.len() == cells * (D + 1) * D,
        ErrorKind::WrongLength,
        "vertices",
    )?;
    call.equation.validate_shape(
        Extents {
            dim: D,
            cells,
            points: call.points(),
        },
        call.rule == Points::Source,
    )?;
    require(
        call.x.len() == cells.saturating_mul(O::INPUTS),
        ErrorKind::WrongLength,
        "x",
    )?;
    let out = output(out, cells.saturating_mul(O::OUTPUTS))?;
    let roots = Roots::new(call.equation, D);
    let data = magnitudes::<P>(call);

    let mut done = 0;
    if cells > 1 {
        let whole = cells - cells % P::LANES;
        let mut safe = true;
        for group in 0..cells / P::LANES {
            safe &= Jacobian::<P, D>::new(Group::<P, true>::new(group * P::LANES), call.vertices)
                .is_safe(roots, data);
        }
        for cell in whole..cells {
            safe &= Jacobian::<P, D>::new(Group::<P, false>::new(cell), call.vertices)
                .is_safe(roots, data);
        }
        if !safe {
            find_fault::<P::Real, D>(call, cells)?;
        }
        while done < whole && O::suits_groups(call) {
            let group = Group::<P, true>::new(done);
            let map = Jacobian::<P, D>::new(group, call.vertices).map(roots);
            O::apply(
                call,
                group,
                &map,
                &mut out[done * O::OUTPUTS..][..P::LANES * O::OUTPUTS],
            );
            done += P::LANES;
        }
    }
    for cell in done..cells {
        let group = Group::<P, false>::new(cell);
        let jacobian = Jacobian::<P, D>::new(group, call.vertices);
        // A lone cell is checked here, where its Jacobian is at hand.
        if cells == 1 && !jacobian.is_safe(roots, data) {
            find_fault::<P::Real, D>(call, cells)?;
        }
        O::apply(
            call,
            group,
            &jacobian.map(roots),
            &mut out[cell * O::OUTPUTS..][..O::OUTPUTS],
        );
    }
    Ok(())
}

#[inline(always)]
fn magnitudes<P: Pack>(call: &Call<'_, P::Real>) -> Magnitudes<P::Real> {
    Magnitudes {
        beta: absolute_sum::<P>(call.equation.beta.values()),
        c: absolute_sum::<P>(call.equation.c.values()),
        f: absolute_sum::<P>(call.f().values()),
        functions: number::<P::Real>(call.tables.gain())
            * (absolute_sum::<P>(call.x) + number(1.0)),
    }
}

/// A sum rather than a maximum, because it passes NaN on.
#[inline(always)]
fn absolute_sum<P: Pack>(values: &[P::Real]) -> P::Real {
    match *values {
        [] => P::Real::default(),
        [a] => abs(a),
        [a, b] => abs(a) + abs(b),
        [a, b, c] => abs(a) + abs(b) + abs(c),
        _ => {
            let (mut even, mut odd, mut rest) = (P::zero(), P::zero(), values);
            while rest.len() >= 2 * P::LANES {
                even = even + P::load(rest).abs();
                odd = odd + P::load(&rest[P::LANES..]).abs();
                rest = &rest[2 * P::LANES..];
            }
            if rest.len() > P::LANES {
                odd = odd + P::load(&rest[P::LANES..]).abs();
            }
            (even + P::load(rest).abs() + odd).sum()
        }
    }
}

/// Names the first faulty cell. There may be none, since the fast check pools the data of all cells.
#[cold]
#[inline(never)]
fn find_fault<R: Real, const D: usize>(call: &Call<'_, R>, cells: usize) -> Result<(), Error> {
    let check = |cell: usize| {
        let equation = call.equation.with_f(call.f()).of_cell(cell, cells);
        let [vertices, x] = [call.vertices, call.x]
            .map(|values| Field::PerCell(values).of_cell(cell, cells).values());
        Simplex::new(D, vertices)?;
        equation.validate(D, call.points())?;
        require_finite(x, "x")?;
        let data = magnitudes::<Portable<R>>(&Call {
            equation: &equation,
            vertices,
            x,
            ..*call
        });
        let jacobian = Jacobian::<Portable<R>, D>::new(Group::<_, false>::new(0), vertices);
        require(
            jacobian.is_safe(Roots::new(&equation, D), data),
            ErrorKind::Overflow,
            "result",
        )
    };
    (0..cells).try_for_each(|cell| check(cell).map_err(|error| error.in_cell(cell)))
}
