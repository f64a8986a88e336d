//! Batches of the smallest matrices with a K or a radius that varies: the products of
//! [`pointwise`](super::pointwise), with one cell in each lane.

use super::call::{Call, known_sizes};
use super::diffusion::Diffusion;
use super::group::{Group, transpose_out};
use super::map::{Jacobian, Map};
use super::pack::Pack;
use super::sampler::Transport;
use super::scratch::{Filling, Scratch};
use super::window::Window;
use crate::tables::{Block, Rows, Sizes, Tabulated, Tensors, Unknown};
use core::ops::Range;

/// The largest element that is served.
const LARGEST: Sizes = known_sizes(2, 1);

/// All the checked cells of the call, in the lanes of `W`, with tables that are laid out for `P`.
pub(super) fn batch<W: Pack, P: Pack, const D: usize, const K: usize>(
    call: &Call<'_, W::Real>,
    cells: usize,
    out: &mut [W::Real],
) {
    W::enable_with(
        call,
        out,
        #[inline(always)]
        move |call, out| {
            let sizes = call.sizes::<D, K>(P::LANES);
            let n = sizes.dofs();
            let mut rows = Scratch::<W, { 3 * LARGEST.points * LARGEST.dofs() }>::new();
            let mut matrix = Scratch::<W, { LARGEST.dofs() * LARGEST.dofs() }>::new();
            let matrix = matrix.filled(n * n, W::zero());
            for group in Group::<W, true>::covering(cells) {
                let mut rows = rows.filling();
                let map = residuals::<W, D>(call, sizes, group, &mut rows);
                let mut products = Products::<W, D> {
                    call,
                    sizes,
                    rows: rows.values(),
                    matrix,
                };
                let (all, zero) = (0..D + 1, W::zero());
                // K cancels in σ·∇u and is not in div σ, so without a radius those terms are tensors.
                let [sigma, mixed] = if D == 2 && call.data.form.axisymmetric {
                    [(all.clone(), zero), (all.clone(), zero)]
                } else {
                    [
                        (0..D, map.balance * map.root * map.root),
                        (D..D + 1, map.flux * map.determinant * map.root),
                    ]
                };
                products.block(Block::SigmaSigma, Block::SigmaSigma.terms(D) - 1, sigma);
                products.block(Block::USigma, 0, mixed);
                products.block(Block::UU, 0, (all, zero));
                transpose_out(matrix, group.part_mut(out, n * n));
            }
        },
    );
}

/// Appends the [rooted residuals](Map::rooted) as `[point][unknown][residual]`, with the balance last.
/// Returns the map that has neither K nor a radius.
#[inline(always)]
fn residuals<P: Pack, const D: usize>(
    call: &Call<'_, P::Real>,
    sizes: Sizes,
    group: Group<P, true>,
    rows: &mut Filling<'_, P>,
) -> Map<P, D> {
    let (data, points) = (&call.data, sizes.points);
    let table = Tabulated(sizes);
    let sampler = call.sampler::<P, true, D>(sizes);
    let (jacobian, values) = (
        Jacobian::<P, D>::new(group, call.vertices),
        call.tables.tabulated(table),
    );
    let diffusion = Diffusion::new::<true>(group, data, points);
    let transport = Transport::new(group, data, points);
    let (plain, radii) = (jacobian.map(data.form), jacobian.radii());
    for q in 0..points {
        let point = sampler.point(q);
        let map = diffusion.local_map::<true>(data, &point, &radii, plain);
        let rooted = map.rooted(transport.at(&point, &map));
        each_axis!(2, |field| {
            let unknown = [Unknown::Sigma, Unknown::U][field];
            each_lane!(8, |i| if i < sizes.count(unknown) {
                let mut function = [P::zero(); 4];
                each_axis!(D + 1, |a| {
                    function[a] = P::splat(values[table.grid(unknown, a).index(q, i)]);
                });
                rows.append(&rooted[field].of(&function), D + 1);
            });
        });
    }
    plain
}

/// Sums the matrix of a group in squares of dim + 1 unknowns, which fit the registers.
struct Products<'a, P: Pack, const D: usize> {
    call: &'a Call<'a, P::Real>,
    sizes: Sizes,
    rows: &'a [P],
    matrix: &'a mut [P],
}

impl<P: Pack, const D: usize> Products<'_, P, D> {
    /// Writes a block and its mirror image: the products of some residuals, plus a multiple of one tensor.
    #[inline(always)]
    fn block(&mut self, block: Block, term: usize, (residuals, weight): (Range<usize>, P)) {
        let (of_rows, of_columns) = block.unknowns();
        let counts = [self.sizes.count(of_rows), self.sizes.count(of_columns)];
        let squares = [counts[0].div_ceil(D + 1), counts[1].div_ceil(D + 1)];
        each_axis!(3, |down| if down < squares[0] {
            each_axis!(3, |across| {
                if across < squares[1] && (of_rows != of_columns || across <= down) {
                    // The last square may overlap the one before.
                    let corner = [
                        (down * (D + 1)).min(counts[0] - (D + 1)),
                        (across * (D + 1)).min(counts[1] - (D + 1)),
                    ];
                    self.square(block, corner, residuals.clone(), (term, weight));
                }
            });
        });
    }

    #[inline(always)]
    fn square(
        &mut self,
        block: Block,
        [top, left]: [usize; 2],
        residuals: Range<usize>,
        (term, weight): (usize, P),
    ) {
        let (sizes, (of_rows, of_columns)) = (self.sizes, block.unknowns());
        let (n, view) = (sizes.dofs(), Tensors(sizes));
        let (row, column) = (
            sizes.range(of_rows).start + top,
            sizes.range(of_columns).start + left,
        );
        macro_rules! each_entry {
            (|$i:ident, $j:ident| $body:expr) => {
                each_axis!(D + 1, |$i| {
                    each_axis!(D + 1, |$j| if column + $j <= row + $i {
                        $body
                    });
                });
            };
        }
        let (tensors, mut sums) = (self.call.tables.tensors(view), [[P::zero(); 4]; 4]);
        each_entry!(|i, j| if block != Block::UU {
            sums[i][j] = weight * P::splat(tensors[view.index(block, top + i, left + j, term)]);
        });
        // With a count that it knows, the compiler would unroll more code than the processor's cache holds.
        let count = self.call.tables.sizes().points;
        let (values, stride) = (self.rows, n * (D + 1));
        let all = Window::new(
            Rows {
                values,
                count,
                stride,
            },
            0,
            stride,
        );
        for residual in residuals {
            let window = all.columns(residual, stride - D);
            for q in 0..count {
                let values = window.row(q);
                each_entry!(|i, j| {
                    let (a, b) = (values[(row + i) * (D + 1)], values[(column + j) * (D + 1)]);
                    sums[i][j] = a.mul_add(b, sums[i][j]);
                });
            }
        }
        each_entry!(|i, j| {
            self.matrix[(row + i) * n + column + j] = sums[i][j];
            self.matrix[(column + j) * n + row + i] = sums[i][j];
        });
    }
}
