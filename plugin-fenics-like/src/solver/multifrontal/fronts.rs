//! The numerical factorisation of a run of nodes, and substitution with it.

use super::CellSystem;
use super::dense::{Front, eliminate};
use super::memory::factor_entries;
use super::tree::{CONSTRAINED, Node, Tree};
use crate::error::Error;
use crate::vector::{axpy, dot};
use std::array::from_fn;
use std::ops::Range;

/// A stack of Schur complements that wait for their parents.
pub(super) struct Update<const TRIANGLES: usize> {
    /// The size of each.
    sizes: Vec<usize>,
    /// Their unknowns' positions, ascending within each.
    unknowns: Vec<u32>,
    /// Their packed lower triangles, and those of their transposes.
    entries: [Vec<f64>; TRIANGLES],
}

/// The columns of the factor that some nodes eliminate.
///
/// They refer to a local vector: the nodes' own pivots, then the unknowns [outside](Self::outside).
pub(super) struct Fronts<const TRIANGLES: usize> {
    /// The size and the number of pivots of each front.
    shapes: Vec<[u32; 2]>,
    /// Each front's unknowns, pivots first.
    unknowns: Vec<u32>,
    /// Each front's columns, from the diagonal down.
    entries: [Vec<f64>; TRIANGLES],
    pivots: usize,
    outside: Vec<u32>,
}

struct Worker<'a, const TRIANGLES: usize> {
    system: &'a dyn CellSystem,
    tree: &'a Tree,
    parallel: bool,
    fronts: Fronts<TRIANGLES>,
    stack: Update<TRIANGLES>,
    front: [Front; TRIANGLES],
    /// The positions of the front's unknowns.
    unknowns: Vec<u32>,
    /// Where a child's unknowns lie in the front, or a cell's in its matrix.
    places: Vec<u32>,
    sorted: Vec<u64>,
    cell_matrix: Vec<f64>,
}

impl<'a, const TRIANGLES: usize> Worker<'a, TRIANGLES> {
    fn new(system: &'a dyn CellSystem, tree: &'a Tree, parallel: bool) -> Self {
        Self {
            system,
            tree,
            parallel,
            fronts: Fronts {
                shapes: Vec::new(),
                unknowns: Vec::new(),
                entries: from_fn(|_| Vec::new()),
                pivots: 0,
                outside: Vec::new(),
            },
            stack: Update {
                sizes: Vec::new(),
                unknowns: Vec::new(),
                entries: from_fn(|_| Vec::new()),
            },
            front: from_fn(|_| Front::default()),
            unknowns: Vec::new(),
            places: Vec::new(),
            sorted: Vec::new(),
            cell_matrix: vec![0.0; system.cell_dofs(0).len().pow(2)],
        }
    }

    /// Makes room for exactly the columns of these nodes.
    fn reserve(&mut self, nodes: impl Iterator<Item = usize>) -> Result<(), Error> {
        let count = factor_entries(nodes.map(|node| &self.tree.nodes[node])) as usize;
        let mut triangles = self.fronts.entries.iter_mut();
        let reserved = triangles.try_for_each(|entries| entries.try_reserve_exact(count));
        reserved.map_err(|_| Error::OutOfMemory)
    }

    fn factorize(&mut self, nodes: Range<usize>) -> Result<(), Error> {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for &node in &self.tree.nodes[nodes] {
                    if node.children == 0 {
                        self.load_cell(node)?
                    } else {
                        self.merge_children(node)?
                    }
                    debug_assert_eq!(self.unknowns.len() as u32, node.pivots + node.border);
                    self.eliminate(node.pivots as usize)?;
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn load_cell(&mut self, node: Node) -> Result<(), Error> {
        let dofs = self.system.cell_dofs(node.cell as usize);
        self.system
            .cell_matrix(node.cell as usize, &mut self.cell_matrix)?;
        self.sorted.clear();
        for (local, &dof) in dofs.iter().enumerate() {
            let position = self.tree.position[dof as usize];
            if position != CONSTRAINED {
                self.sorted.push(u64::from(position) << 32 | local as u64);
            }
        }
        self.sorted.sort_unstable();
        self.unknowns.clear();
        self.unknowns
            .extend(self.sorted.iter().map(|&key| (key >> 32) as u32));
        for (triangle, front) in self.front.iter_mut().enumerate() {
            front.reset(self.sorted.len())?;
            // The last triangle is that of the transpose, whose columns are the matrix's rows.
            let [down, across] = match triangle + 1 == TRIANGLES {
                true => [1, dofs.len()],
                false => [dofs.len(), 1],
            };
            for (column, &key) in self.sorted.iter().enumerate() {
                let source = &self.cell_matrix[key as u32 as usize * across..];
                let entries = front.column_mut(column)[column..].iter_mut();
                for (entry, &row) in entries.zip(&self.sorted[column..]) {
                    *entry = source[row as u32 as usize * down];
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn merge_children(&mut self, node: Node) -> Result<(), Error> {
        let Update {
            sizes,
            unknowns,
            entries,
        } = &mut self.stack;
        let children = sizes.len() - node.children as usize;
        self.unknowns.clear();
        self.unknowns
            .extend(&unknowns[unknowns.len() - sizes[children..].iter().sum::<usize>()..]);
        self.unknowns.sort_unstable();
        self.unknowns.dedup();
        for front in &mut self.front {
            front.reset(self.unknowns.len())?;
        }
        for size in sizes.drain(children..).rev() {
            let (first_unknown, first_entry) = (
                unknowns.len() - size,
                entries[0].len() - size * (size + 1) / 2,
            );
            self.places.clear();
            let mut place = 0;
            for &unknown in &unknowns[first_unknown..] {
                while self.unknowns[place] != unknown {
                    place += 1;
                }
                self.places.push(place as u32);
            }
            for (front, entries) in self.front.iter_mut().zip(&mut *entries) {
                let mut packed = &entries[first_entry..];
                for (index, &column) in self.places.iter().enumerate() {
                    let (target, (source, rest)) = (
                        front.column_mut(column as usize),
                        packed.split_at(size - index),
                    );
                    for (&row, value) in self.places[index..].iter().zip(source) {
                        target[row as usize] += value;
                    }
                    packed = rest;
                }
                entries.truncate(first_entry);
            }
            unknowns.truncate(first_unknown);
        }
        Ok(())
    }

    #[inline(always)]
    fn eliminate(&mut self, pivots: usize) -> Result<(), Error> {
        let size = self.unknowns.len();
        if pivots > 0 {
            eliminate(&mut self.front, pivots, self.parallel)?;
            self.fronts.shapes.push([size as u32, pivots as u32]);
            self.fronts.unknowns.extend(&self.unknowns);
            self.fronts.pivots += pivots;
        }
        self.stack.sizes.push(size - pivots);
        self.stack.unknowns.extend(&self.unknowns[pivots..]);
        for (triangle, front) in self.front.iter().enumerate() {
            front.pack(0..pivots, &mut self.fronts.entries[triangle])?;
            front.pack(pivots..size, &mut self.stack.entries[triangle])?;
        }
        Ok(())
    }

    /// Renumbers the fronts' unknowns for the local vector.
    fn finish(self) -> (Fronts<TRIANGLES>, Update<TRIANGLES>) {
        let Self {
            mut fronts,
            mut stack,
            ..
        } = self;
        fronts.outside = stack.unknowns.clone();
        let (first, pivots) = (
            fronts.unknowns.first().copied().unwrap_or(0),
            fronts.pivots as u32,
        );
        for unknown in &mut fronts.unknowns {
            *unknown = match *unknown - first {
                own if own < pivots => own,
                _ => pivots + fronts.outside.partition_point(|other| other < unknown) as u32,
            };
        }
        stack.entries.iter_mut().for_each(Vec::shrink_to_fit);
        (fronts, stack)
    }
}

impl<const TRIANGLES: usize> Fronts<TRIANGLES> {
    /// Factorises a complete subtree, and returns the Schur complement of its root too.
    pub fn of_subtree(
        system: &dyn CellSystem,
        tree: &Tree,
        nodes: Range<usize>,
    ) -> Result<(Self, Update<TRIANGLES>), Error> {
        let mut worker = Worker::<TRIANGLES>::new(system, tree, false);
        worker.reserve(nodes.clone())?;
        worker.factorize(nodes)?;
        Ok(worker.finish())
    }

    /// Factorises the nodes above the subtrees, from the Schur complements of those.
    pub fn of_top(
        system: &dyn CellSystem,
        tree: &Tree,
        updates: Vec<Update<TRIANGLES>>,
    ) -> Result<Self, Error> {
        let mut worker = Worker::<TRIANGLES>::new(system, tree, true);
        worker.reserve(tree.top_nodes())?;
        for (subtree, update) in updates.into_iter().enumerate() {
            worker.stack.sizes.extend(update.sizes);
            worker.stack.unknowns.extend(update.unknowns);
            for (stack, entries) in worker.stack.entries.iter_mut().zip(update.entries) {
                stack.extend(entries);
            }
            worker.factorize(tree.nodes_after(subtree))?;
        }
        Ok(worker.finish().0)
    }

    pub fn pivots(&self) -> usize {
        self.pivots
    }

    /// The positions of the unknowns that these fronts touch but do not eliminate.
    pub fn outside(&self) -> &[u32] {
        &self.outside
    }

    /// x ← L⁻¹ x
    pub fn forward(&self, triangle: usize, x: &mut [f64]) {
        let (mut unknowns, mut entries, mut local) =
            (&self.unknowns[..], &self.entries[triangle][..], Vec::new());
        for &[size, pivots] in &self.shapes {
            let (own, rest) = unknowns.split_at(size as usize);
            gather(x, own, &mut local);
            for pivot in 0..pivots as usize {
                let (column, rest) = entries.split_at(own.len() - pivot);
                let value = local[pivot] / column[0];
                local[pivot] = value;
                axpy(&mut local[pivot + 1..], -value, &column[1..]);
                entries = rest;
            }
            own.iter()
                .zip(&local)
                .for_each(|(&unknown, &value)| x[unknown as usize] = value);
            unknowns = rest;
        }
    }

    /// x ← L⁻ᵀ x
    pub fn backward(&self, triangle: usize, x: &mut [f64]) {
        let (mut unknowns, mut entries, mut local) =
            (&self.unknowns[..], &self.entries[triangle][..], Vec::new());
        for &[size, pivots] in self.shapes.iter().rev() {
            let (rest, own) = unknowns.split_at(unknowns.len() - size as usize);
            gather(x, own, &mut local);
            for pivot in (0..pivots as usize).rev() {
                let (rest, column) = entries.split_at(entries.len() - (own.len() - pivot));
                local[pivot] = (local[pivot] - dot(&column[1..], &local[pivot + 1..])) / column[0];
                x[own[pivot] as usize] = local[pivot];
                entries = rest;
            }
            unknowns = rest;
        }
    }
}

fn gather(x: &[f64], unknowns: &[u32], local: &mut Vec<f64>) {
    local.clear();
    local.extend(unknowns.iter().map(|&unknown| x[unknown as usize]));
}
