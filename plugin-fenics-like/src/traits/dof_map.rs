/// A global numbering of the unknowns.
pub trait DofMap {
    /// The number of unknowns, constrained ones included.
    fn num_dofs(&self) -> usize;

    /// The numbers of a cell's unknowns, in the order of [`fosls_core::Element::layout`] for the
    /// cell's vertices sorted by their numbers.
    fn cell_dofs(&self, cell: usize, dofs: &mut [u32]);
}
