//! Limits on input, all far above real use. `docs/problem-files.md` states them.

/// Bytes in a problem file.
pub const PROBLEM_FILE_BYTES: u64 = 4 << 20;
/// `[[boundary]]` entries in a problem file.
pub const BOUNDARY_ENTRIES: usize = 10_000;
/// Probes in a problem file.
pub const PROBES: usize = 100_000;
/// Characters in one expression.
pub const EXPRESSION_LENGTH: usize = 100_000;
/// Brackets, calls, signs and powers nested in one expression.
pub const EXPRESSION_DEPTH: usize = 200;
/// Bytes in a mesh or data file.
pub const MESH_FILE_BYTES: u64 = 2 << 30;
/// Nodes in a mesh or data file.
pub const MESH_NODES: u64 = 100_000_000;
/// Elements in a mesh or data file.
pub const MESH_ELEMENTS: u64 = 100_000_000;
/// Physical groups that one curve or surface belongs to.
pub const GROUPS_PER_ENTITY: u64 = 100;
/// Bytes in one array of a VTK file, once it is decompressed.
pub const ARRAY_BYTES: u64 = 2 << 30;
/// Numbers in one array of a mesh or data file.
pub const ARRAY_VALUES: u64 = 500_000_000;
/// Components of a field in a data file.
pub const FIELD_COMPONENTS: u64 = 100;
