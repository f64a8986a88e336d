// libfosls: least-squares finite element kernels for −ε Δu + β·∇u + c u = f, with σ = −√ε ∇u.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Generated from ffi/src by `UPDATE_HEADER=1 cargo test -p fosls-tests --test c_abi header`.
//
// Conventions (docs/embedding.md has more):
// - Names end in _f64 or _f32 where they depend on the precision.
// - Arrays are flat, with the last index fastest, and come with their length in elements. Inputs
//   have their exact length. Outputs may be longer, are overwritten, and overlap no other argument.
//   An array of length 0 may be null.
// - A cell's unknowns are those of σ, then those of u. Facet i is opposite vertex i.
// - Set a struct's `size` to its sizeof, in outputs too. Later releases only append members.
// - A call that fails returns a status other than FOSLS_OK and leaves its outputs untouched.
// - Any number of threads may share a kernel. Only the _new functions allocate, and no function
//   keeps a pointer that it is given, except that a prepared equation refers to its kernel.

#ifndef FOSLS_H
#define FOSLS_H

#include <stddef.h>
#include <stdint.h>

// Zero everywhere, with no values.
#define FOSLS_FIELD_ZERO 0

// [component], the same everywhere.
#define FOSLS_FIELD_CONSTANT 1

// [cell][component], constant in each cell. Not for boundary data.
#define FOSLS_FIELD_PER_CELL 2

// [cell][vertex][component], linear in each cell. Not for boundary data or mapped cells.
#define FOSLS_FIELD_AT_VERTICES 3

// [cell][point][component], at the quadrature points of the call.
#define FOSLS_FIELD_AT_POINTS 4

// The cell's coefficients in the basis of u. For boundary data only. Give Dirichlet data this way,
// as the nodal interpolant: where g jumps, a penalty on u_h − g never becomes small.
#define FOSLS_FIELD_COEFFICIENTS 5

// K = 1, with no values.
#define FOSLS_DIFFUSIVITY_IDENTITY 0

// K has one component.
#define FOSLS_DIFFUSIVITY_SCALAR 1

// K has dim × dim components, row by row, symmetric up to round-off.
#define FOSLS_DIFFUSIVITY_TENSOR 2

// u = g strongly, which the host imposes. The term is zero.
#define FOSLS_TERM_G1 1

// The outflow penalty ‖u − g‖² / (ε n·K n h_e). It reads K, whose points are then the facet's.
// On a mapped facet without normals, pass the scalar n·K n.
#define FOSLS_TERM_G2 2

// The outflow penalty ‖u − g‖² / h_e.
#define FOSLS_TERM_G3 3

// ε n·K∇u + α u = g, as ‖α u − √ε σ·n − g‖² / (1 + h_e α²).
#define FOSLS_TERM_ROBIN 4

// The same condition on u itself, over the part of the facet where β·n < 0:
// L^(3−d) ‖(β·n / U) (ε n·K∇u + α u − g) / (ε n·K n + |α| L)‖². Add it on Neumann facets, with α = 0,
// and beside FOSLS_TERM_ROBIN. Without it, a u that breaks the condition costs only O(ε), though on
// an inflow side that is what determines u. It reads β and K, whose points are then the facet's. A
// mapped facet must be a fosls_extended_mapped_facet.
#define FOSLS_TERM_INFLOW_FLUX 5

// The tuned kernels, with the widest instruction set that the processor has.
#define FOSLS_PATH_AUTO 0

// Plain quadrature, written as in the paper. It is slow, and there to check the others.
#define FOSLS_PATH_PLAIN 1

// The tuned kernels, with no instructions beyond those of the build's target.
#define FOSLS_PATH_PORTABLE 2

// The tuned kernels, with AVX2 and FMA.
#define FOSLS_PATH_AVX2 3

// The tuned kernels, with AVX-512.
#define FOSLS_PATH_AVX512 4

// The tuned kernels, with NEON on AArch64.
#define FOSLS_PATH_NEON 5

// The rule of the matrix and the action, of degree 2k + 4.
#define FOSLS_POINTS_OPERATOR 0

// The rule of every call that involves f. Those need β and c at these points too.
#define FOSLS_POINTS_SOURCE 1

// The number of words in the histogram of a Dörfler search.
#define FOSLS_DOERFLER_HISTOGRAM_LEN 6144

// A mask entry: the cell is never marked and has no say in the threshold.
#define FOSLS_MASK_FROZEN 0

// A mask entry: the cell takes part fully. With an empty mask, all do.
#define FOSLS_MASK_FREE 1

// A mask entry: the cell is marked if it reaches the threshold, but has no say in it.
#define FOSLS_MASK_FOLLOWER 2

// An outflow layer has vanished this many widths from its facet.
#define FOSLS_OUTFLOW_REACH 20

// The state of one search for a Dörfler threshold. Unlike a kernel it changes, so it belongs to
// one thread at a time.
typedef struct fosls_doerfler_f32 fosls_doerfler_f32;

// The state of one search for a Dörfler threshold. Unlike a kernel it changes, so it belongs to
// one thread at a time.
typedef struct fosls_doerfler_f64 fosls_doerfler_f64;

// The tables of one element in one basis. Immutable.
typedef struct fosls_kernel_f32 fosls_kernel_f32;

// The tables of one element in one basis. Immutable.
typedef struct fosls_kernel_f64 fosls_kernel_f64;

// A kernel together with an equation. Immutable.
typedef struct fosls_prepared_f32 fosls_prepared_f32;

// A kernel together with an equation. Immutable.
typedef struct fosls_prepared_f64 fosls_prepared_f64;

// FOSLS_OK or one of the FOSLS_ERROR_ values. Later releases may add more.
typedef int fosls_status;

// The sizes of RT_k × P_(k+1).
typedef struct fosls_element_info {
  // sizeof this struct.
  size_t size;
  // dim RT_k.
  size_t sigma_dofs;
  // dim P_(k+1).
  size_t u_dofs;
  // Their sum, the length of a cell's vector.
  size_t dofs;
  // The unknowns of σ on each facet. In the built-in basis, those of facet i start at i times this.
  size_t facet_sigma_dofs;
  // The degree of the operator rule, at whose points a host tabulates its basis.
  size_t operator_degree;
} fosls_element_info;

// Where an unknown of the built-in basis lives. If each cell's vertices are sorted by their global
// numbers, neighbours agree on the unknown with a given field, entity and index, with no sign.
typedef struct fosls_dof {
  // sizeof this struct.
  size_t size;
  // Bit i is set if vertex i belongs to the vertex, edge, face or cell that owns the unknown.
  size_t entity;
  // Its rank among the unknowns of the same field on that entity.
  size_t index;
  // For an unknown of u, the barycentric coordinates of its node. Zeros for one of σ.
  double node[4];
} fosls_dof;

// Basis functions and their derivatives at a list of points.
typedef struct fosls_tabulation_f64 {
  // sizeof this struct.
  size_t size;
  // [point][function][axis]
  const double *sigma;
  // Its length.
  size_t sigma_len;
  // [point][function]
  const double *div_sigma;
  // Its length.
  size_t div_sigma_len;
  // [point][function]
  const double *u;
  // Its length.
  size_t u_len;
  // [point][function][axis]
  const double *grad_u;
  // Its length.
  size_t grad_u_len;
} fosls_tabulation_f64;

// The choices made when a kernel is built. Zero selects a member's default.
typedef struct fosls_options {
  // sizeof this struct.
  size_t size;
  // The degree of the rule for f and boundary data, up to 30. The default, 2k + 4, suits
  // polynomial data; raise it for an f with layers.
  size_t source_degree;
  // A FOSLS_PATH_ constant.
  int path;
} fosls_options;

// What a kernel was built with.
typedef struct fosls_kernel_info {
  // sizeof this struct.
  size_t size;
  // 2 or 3.
  size_t dim;
  // k.
  size_t degree;
  // The degree of the source rule.
  size_t source_degree;
  // The number of points of the operator rule.
  size_t operator_points;
  // The number of points of the source rule.
  size_t source_points;
  // The number of quadrature points on a facet.
  size_t facet_points;
  // The FOSLS_PATH_ in use, never FOSLS_PATH_AUTO.
  int path;
} fosls_kernel_info;

// The values of a coefficient. β has one component per axis, and the others have one. This struct
// never grows.
typedef struct fosls_field_f64 {
  // A FOSLS_FIELD_ constant.
  int kind;
  // Laid out as `kind` says.
  const double *values;
  // Their number.
  size_t len;
} fosls_field_f64;

// −ε Δu + β·∇u + c u = f on a cell or a batch. A call reads only the fields that it needs.
typedef struct fosls_equation_f64 {
  // sizeof this struct, or of the fosls_extended_equation that it starts.
  size_t size;
  // The diffusion, greater than zero.
  double epsilon;
  // A length L of the problem. L = U = 1 gives the paper's functional.
  double length_scale;
  // A speed U of the problem. See fosls_speed_scale.
  double speed_scale;
  // The velocity.
  struct fosls_field_f64 beta;
  // The reaction.
  struct fosls_field_f64 c;
  // The source.
  struct fosls_field_f64 f;
} fosls_equation_f64;

// The values of a coefficient. β has one component per axis, and the others have one. This struct
// never grows.
typedef struct fosls_field_f32 {
  // A FOSLS_FIELD_ constant.
  int kind;
  // Laid out as `kind` says.
  const float *values;
  // Their number.
  size_t len;
} fosls_field_f32;

// −ε Δu + β·∇u + c u = f on a cell or a batch. A call reads only the fields that it needs.
typedef struct fosls_equation_f32 {
  // sizeof this struct, or of the fosls_extended_equation that it starts.
  size_t size;
  // The diffusion, greater than zero.
  float epsilon;
  // A length L of the problem. L = U = 1 gives the paper's functional.
  float length_scale;
  // A speed U of the problem. See fosls_speed_scale.
  float speed_scale;
  // The velocity.
  struct fosls_field_f32 beta;
  // The reaction.
  struct fosls_field_f32 c;
  // The source.
  struct fosls_field_f32 f;
} fosls_equation_f32;

// A squared residual on a boundary facet.
typedef struct fosls_boundary_term_f64 {
  // sizeof this struct.
  size_t size;
  // A FOSLS_TERM_ constant.
  int kind;
  // The data.
  struct fosls_field_f64 g;
  // Read only for FOSLS_TERM_ROBIN and FOSLS_TERM_INFLOW_FLUX.
  struct fosls_field_f64 alpha;
} fosls_boundary_term_f64;

// A squared residual on a boundary facet.
typedef struct fosls_boundary_term_f32 {
  // sizeof this struct.
  size_t size;
  // A FOSLS_TERM_ constant.
  int kind;
  // The data.
  struct fosls_field_f32 g;
  // Read only for FOSLS_TERM_ROBIN and FOSLS_TERM_INFLOW_FLUX.
  struct fosls_field_f32 alpha;
} fosls_boundary_term_f32;

// A curved cell, quadrilateral or hexahedron with at most 384 unknowns, in the host's quadrature.
typedef struct fosls_mapped_cell_f64 {
  // sizeof this struct.
  size_t size;
  // 2 or 3.
  size_t dim;
  // The quadrature weights times |det J|.
  const double *weights;
  // The number of points.
  size_t weights_len;
  // The basis at those points, already mapped to the physical cell.
  const struct fosls_tabulation_f64 *basis;
} fosls_mapped_cell_f64;

// Basis functions and their derivatives at a list of points.
typedef struct fosls_tabulation_f32 {
  // sizeof this struct.
  size_t size;
  // [point][function][axis]
  const float *sigma;
  // Its length.
  size_t sigma_len;
  // [point][function]
  const float *div_sigma;
  // Its length.
  size_t div_sigma_len;
  // [point][function]
  const float *u;
  // Its length.
  size_t u_len;
  // [point][function][axis]
  const float *grad_u;
  // Its length.
  size_t grad_u_len;
} fosls_tabulation_f32;

// A curved cell, quadrilateral or hexahedron with at most 384 unknowns, in the host's quadrature.
typedef struct fosls_mapped_cell_f32 {
  // sizeof this struct.
  size_t size;
  // 2 or 3.
  size_t dim;
  // The quadrature weights times |det J|.
  const float *weights;
  // The number of points.
  size_t weights_len;
  // The basis at those points, already mapped to the physical cell.
  const struct fosls_tabulation_f32 *basis;
} fosls_mapped_cell_f32;

// A boundary facet of any cell, in the host's quadrature.
typedef struct fosls_mapped_facet_f64 {
  // sizeof this struct, or of the fosls_extended_mapped_facet that it starts.
  size_t size;
  // The dimension of the cell.
  size_t dim;
  // h_e, the facet's longest edge.
  double diameter;
  // The quadrature weights times the surface element.
  const double *weights;
  // The number of points.
  size_t weights_len;
  // σ·n of the cell's basis, as [point][function]. Except for FOSLS_TERM_ROBIN it may be empty,
  // which leaves σ out of all vectors and matrices.
  const double *normal_flux;
  // Its length.
  size_t normal_flux_len;
  // u of the cell's basis, as [point][function].
  const double *u;
  // Its length.
  size_t u_len;
} fosls_mapped_facet_f64;

// A boundary facet of any cell, in the host's quadrature.
typedef struct fosls_mapped_facet_f32 {
  // sizeof this struct, or of the fosls_extended_mapped_facet that it starts.
  size_t size;
  // The dimension of the cell.
  size_t dim;
  // h_e, the facet's longest edge.
  float diameter;
  // The quadrature weights times the surface element.
  const float *weights;
  // The number of points.
  size_t weights_len;
  // σ·n of the cell's basis, as [point][function]. Except for FOSLS_TERM_ROBIN it may be empty,
  // which leaves σ out of all vectors and matrices.
  const float *normal_flux;
  // Its length.
  size_t normal_flux_len;
  // u of the cell's basis, as [point][function].
  const float *u;
  // Its length.
  size_t u_len;
} fosls_mapped_facet_f32;

// The geometry of a facet. In 2D the third entry of a vector is zero.
typedef struct fosls_facet_info_f64 {
  // sizeof this struct.
  size_t size;
  // The outward unit normal.
  double normal[3];
  // The centroid, where β decides whether the facet is outflow.
  double centroid[3];
  // The length or area.
  double measure;
  // h_e, the longest edge.
  double diameter;
} fosls_facet_info_f64;

// The geometry of a facet. In 2D the third entry of a vector is zero.
typedef struct fosls_facet_info_f32 {
  // sizeof this struct.
  size_t size;
  // The outward unit normal.
  float normal[3];
  // The centroid, where β decides whether the facet is outflow.
  float centroid[3];
  // The length or area.
  float measure;
  // h_e, the longest edge.
  float diameter;
} fosls_facet_info_f32;

// The layer that may form on a wall, and cuts parallel to the facet that resolve it.
// They lie at the distances first · ratio^j for j < count. Leave out those that do not fit.
// Stretch no cell beyond 1e7 : 1, and prefer k ≥ 2: for k = 0 no cuts are advised.
typedef struct fosls_layer {
  // sizeof this struct.
  size_t size;
  // The distance over which the layer decays by the factor e.
  double width;
  // The distance of the nearest cut.
  double first;
  // The ratio of successive distances.
  double ratio;
  // The number of cuts. Zero if the layer is not thin beside the length of the wall.
  size_t count;
} fosls_layer;

// Any cell at points of one of its facets, for fosls_check_mapped_neighbours.
typedef struct fosls_mapped_side {
  // sizeof this struct.
  size_t size;
  // The physical points of the facet's quadrature rule, as [point][axis].
  const double *points;
  // Its length.
  size_t points_len;
  // σ·n of the cell's basis with its own outward normal, as [point][function].
  const double *normal_flux;
  // Its length.
  size_t normal_flux_len;
  // u of the cell's basis, as [point][function].
  const double *u;
  // Its length.
  size_t u_len;
  // The cell's coefficients.
  const double *x;
  // Their number.
  size_t x_len;
} fosls_mapped_side;

// The equation at one point of a boundary facet, affine or mapped.
typedef struct fosls_wall {
  // sizeof this struct.
  size_t size;
  // 2 or 3. Only so many entries of each vector are read.
  size_t dim;
  // The diffusion across the facet: ε, or ε n·K n for the unit normal.
  double diffusion;
  // The velocity.
  double beta[3];
  // An outward normal, of any length.
  double normal[3];
  // The reaction.
  double c;
} fosls_wall;

// The decision at one point of a Dirichlet facet. Where the flow does not leave, all are zero.
typedef struct fosls_outflow {
  // sizeof this struct.
  size_t size;
  // The distance over which the layer decays by the factor e.
  double width;
  // The error of the layer's form as a share of its height. It is large where the flow grazes.
  double relative_error;
  // Whether the cell is too thick to hold the layer.
  int is_thin;
  // Whether the layer is thin and its relative error is within the accuracy.
  int is_free;
} fosls_outflow;

// The size of g − g_h on a facet. η measures the error for the data g_h, and is blind to this.
typedef struct fosls_mismatch {
  // sizeof this struct.
  size_t size;
  // ∫ |g − g_h|
  double integral;
  // ∫ (g − g_h)²
  double square;
  // max |g − g_h|
  double largest;
  // What it adds to the mean square of u − u_h over the domain, if g is a value of u.
  double squared_error;
} fosls_mismatch;

// How far one remeshing may take a cell.
//
// A metric is a symmetric positive definite M in which an ideal edge e has eᵀ M e = 1. It is stored as
// its upper triangle by rows, as Mmg takes it: 3 entries in 2D and 6 in 3D. Indicators and targets are
// squared, as in marking. `rate` is that of η_K in h: k + 1 + dim / 2.
typedef struct fosls_metric_step {
  // sizeof this struct.
  size_t size;
  // The greatest factor on the aspect ratio, at least 1. A null struct has 4.
  double stretch;
  // The greatest divisor of the size. A null struct has 4.
  double refinement;
  // The greatest factor on the size. A null struct has 2.
  double coarsening;
  // Where u_h's highest terms vary by less than this, they shape nothing. A null struct has 0.
  double noise;
} fosls_metric_step;

// −div(ε K ∇u) + β·∇u + c u = f with σ = −√ε K ∇u, in the plane, in space or about an axis. Set
// `base.size` to the sizeof of the whole, and pass `&base` to any call that takes an equation.
typedef struct fosls_extended_equation_f64 {
  // ε, β, c, f and the scales.
  struct fosls_equation_f64 base;
  // A FOSLS_DIFFUSIVITY_ constant.
  int diffusivity_kind;
  // 0, or 1 in 2D for a body of revolution with the axis x and the radius y ≥ 0. The divergence is
  // then div σ + σ_y / y, and each integral of the functional has the weight 2π y / L. The host
  // imposes σ·n = 0 on the axis.
  int axisymmetric;
  // K, symmetric positive definite.
  struct fosls_field_f64 diffusivity;
  // y at the points of a mapped cell or facet. Read only there, and only under axisymmetry.
  const double *radii;
  // Their number.
  size_t radii_len;
} fosls_extended_equation_f64;

// −div(ε K ∇u) + β·∇u + c u = f with σ = −√ε K ∇u, in the plane, in space or about an axis. Set
// `base.size` to the sizeof of the whole, and pass `&base` to any call that takes an equation.
typedef struct fosls_extended_equation_f32 {
  // ε, β, c, f and the scales.
  struct fosls_equation_f32 base;
  // A FOSLS_DIFFUSIVITY_ constant.
  int diffusivity_kind;
  // 0, or 1 in 2D for a body of revolution with the axis x and the radius y ≥ 0. The divergence is
  // then div σ + σ_y / y, and each integral of the functional has the weight 2π y / L. The host
  // imposes σ·n = 0 on the axis.
  int axisymmetric;
  // K, symmetric positive definite.
  struct fosls_field_f32 diffusivity;
  // y at the points of a mapped cell or facet. Read only there, and only under axisymmetry.
  const float *radii;
  // Their number.
  size_t radii_len;
} fosls_extended_equation_f32;

// A mapped facet with what FOSLS_TERM_INFLOW_FLUX needs. Set `base.size` to the sizeof of the whole,
// and pass `&base` to any call that takes a mapped facet.
typedef struct fosls_extended_mapped_facet_f64 {
  // The weights, σ·n and u.
  struct fosls_mapped_facet_f64 base;
  // An outward normal of any length, as [point][axis]. With it, FOSLS_TERM_G2 takes a tensor K.
  const double *normals;
  // Its length.
  size_t normals_len;
  // ∇u of the cell's basis, as [point][function][axis]. For the other terms it may be empty.
  const double *grad_u;
  // Its length.
  size_t grad_u_len;
} fosls_extended_mapped_facet_f64;

// A mapped facet with what FOSLS_TERM_INFLOW_FLUX needs. Set `base.size` to the sizeof of the whole,
// and pass `&base` to any call that takes a mapped facet.
typedef struct fosls_extended_mapped_facet_f32 {
  // The weights, σ·n and u.
  struct fosls_mapped_facet_f32 base;
  // An outward normal of any length, as [point][axis]. With it, FOSLS_TERM_G2 takes a tensor K.
  const float *normals;
  // Its length.
  size_t normals_len;
  // ∇u of the cell's basis, as [point][function][axis]. For the other terms it may be empty.
  const float *grad_u;
  // Its length.
  size_t grad_u_len;
} fosls_extended_mapped_facet_f32;

// The call succeeded.
#define FOSLS_OK 0

// A required pointer is null.
#define FOSLS_ERROR_NULL_POINTER 1

// A pointer is not aligned for its type.
#define FOSLS_ERROR_MISALIGNED 2

// An input has another length than its layout gives, or an output is too short.
#define FOSLS_ERROR_WRONG_LENGTH 3

// A length exceeds the address space.
#define FOSLS_ERROR_LENGTH_OVERFLOW 4

// An output shares memory with another argument.
#define FOSLS_ERROR_OVERLAP 5

// A struct's `size` is not one that this release knows.
#define FOSLS_ERROR_STRUCT_SIZE 6

// An integer is none of the constants that are allowed in its place.
#define FOSLS_ERROR_UNKNOWN_ENUM 7

// The dimension, degree, rule, basis or instruction set is not available.
#define FOSLS_ERROR_UNSUPPORTED 8

// An input holds NaN or an infinity.
#define FOSLS_ERROR_NOT_FINITE 9

// ε ≤ 0.
#define FOSLS_ERROR_NON_POSITIVE_EPSILON 10

// An index, fraction, scale, mask entry or indicator is outside its range.
#define FOSLS_ERROR_OUT_OF_RANGE 11

// A cell's volume is lost in the round-off of its coordinates.
#define FOSLS_ERROR_DEGENERATE_CELL 12

// The inputs are finite, but the result might not be.
#define FOSLS_ERROR_OVERFLOW 13

// A handle could not be allocated.
#define FOSLS_ERROR_OUT_OF_MEMORY 14

// A bug in the library was caught. This status alone may leave outputs half written.
#define FOSLS_ERROR_INTERNAL 15

// The diffusivity K is not symmetric positive definite.
#define FOSLS_ERROR_NOT_POSITIVE_DEFINITE 20

// A host's quadrature weights give its cell a negative measure, or a square a negative integral.
#define FOSLS_ERROR_NEGATIVE_WEIGHTS 21

// A tabulation has the length of another degree.
#define FOSLS_ERROR_TABULATION_DEGREE 32

// A tabulation has its indices in another order.
#define FOSLS_ERROR_TABULATION_LAYOUT 33

// A tabulation was made at other points, or at the right ones in another order.
#define FOSLS_ERROR_TABULATION_POINT_ORDER 34

// The tabulated functions are dependent, or span another space.
#define FOSLS_ERROR_TABULATION_SPAN 35

// The tabulated divergences are not those of σ.
#define FOSLS_ERROR_TABULATION_DIVERGENCE 36

// The tabulated gradients are not those of u.
#define FOSLS_ERROR_TABULATION_GRADIENT 37

// The host's facet numbers do not name the facet that two cells share.
#define FOSLS_ERROR_HOST_FACET_NUMBER 48

// The host's signs reverse σ·n between two cells.
#define FOSLS_ERROR_HOST_SIGNS 49

// Two cells disagree on the order or the constraints of the unknowns that they share.
#define FOSLS_ERROR_HOST_ORIENTATION 50

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0". The string is static.
const char *fosls_version(void);

// What a status means. The string is static, and any integer has one.
const char *fosls_status_message(fosls_status status);

// This thread's last failure in UTF-8, naming the argument and the cell, or "" before the first.
// The string lasts until the thread fails again or ends. A success does not clear it.
const char *fosls_last_error_message(void);

// The first faulty cell of this thread's last failure, counted within that call, or -1.
ptrdiff_t fosls_last_error_cell(void);

// The sizes of RT_k × P_(k+1) with k = `degree`: 0 to 3 if `dim` is 2, and 0 to 2 if it is 3.
fosls_status fosls_element_get_info(size_t dim, size_t degree, struct fosls_element_info *info);

// Describes unknown number `unknown` of the built-in basis.
fosls_status fosls_element_get_dof(size_t dim, size_t degree, size_t unknown, struct fosls_dof *dof);

// The number of points of the rule of `degree` ≤ 30 on the simplex of dimension 1, 2 or 3.
fosls_status fosls_rule_count(size_t dim, size_t degree, size_t *count);

// That rule's points on the simplex with the vertices 0, e₁, …, e_d, as [point][axis], and its
// weights, which add up to 1.
fosls_status fosls_rule_get(size_t dim,
                            size_t degree,
                            double *points,
                            size_t points_len,
                            double *weights,
                            size_t weights_len);

// Checks a host's reference basis, tabulated at the points of the operator rule. If it is not a
// basis of the element, the status names the fault and the last error's message names the array.
fosls_status fosls_tabulation_check(size_t dim, size_t degree, const struct fosls_tabulation_f64 *basis);

// Builds the kernel of RT_k × P_(k+1) with k = `degree`. Null `options` select the defaults, and a
// null `basis` the built-in one. Otherwise `basis` is as for fosls_tabulation_check, and all
// vectors and matrices are in that basis, mapped by σ = J σ̂ / det J with the signed determinant.
fosls_status fosls_kernel_new_f64(size_t dim,
                                  size_t degree,
                                  const struct fosls_options *options,
                                  const struct fosls_tabulation_f64 *basis,
                                  struct fosls_kernel_f64 **kernel);

// The same in single precision.
fosls_status fosls_kernel_new_f32(size_t dim,
                                  size_t degree,
                                  const struct fosls_options *options,
                                  const struct fosls_tabulation_f64 *basis,
                                  struct fosls_kernel_f32 **kernel);

// Frees a kernel. Null is ignored.
void fosls_kernel_free_f64(struct fosls_kernel_f64 *kernel);

// The same in single precision.
void fosls_kernel_free_f32(struct fosls_kernel_f32 *kernel);

// Describes a kernel.
fosls_status fosls_kernel_get_info_f64(const struct fosls_kernel_f64 *kernel, struct fosls_kernel_info *info);

// The same in single precision.
fosls_status fosls_kernel_get_info_f32(const struct fosls_kernel_f32 *kernel, struct fosls_kernel_info *info);

// The physical points of a FOSLS_POINTS_ rule, as [cell][point][axis].
fosls_status fosls_kernel_points_f64(const struct fosls_kernel_f64 *kernel,
                                     int rule,
                                     const double *vertices,
                                     size_t vertices_len,
                                     double *out,
                                     size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_points_f32(const struct fosls_kernel_f32 *kernel,
                                     int rule,
                                     const float *vertices,
                                     size_t vertices_len,
                                     float *out,
                                     size_t out_len);

// The symmetric matrices A, as [cell][row][column]. Here and in the next four, `vertices` is
// [cell][vertex][axis] for any number of cells in either orientation, and `x` is [cell][unknown].
fosls_status fosls_kernel_matrix_f64(const struct fosls_kernel_f64 *kernel,
                                     const struct fosls_equation_f64 *equation,
                                     const double *vertices,
                                     size_t vertices_len,
                                     double *out,
                                     size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_matrix_f32(const struct fosls_kernel_f32 *kernel,
                                     const struct fosls_equation_f32 *equation,
                                     const float *vertices,
                                     size_t vertices_len,
                                     float *out,
                                     size_t out_len);

// The load vectors b, as [cell][unknown].
fosls_status fosls_kernel_load_f64(const struct fosls_kernel_f64 *kernel,
                                   const struct fosls_equation_f64 *equation,
                                   const double *vertices,
                                   size_t vertices_len,
                                   double *out,
                                   size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_load_f32(const struct fosls_kernel_f32 *kernel,
                                   const struct fosls_equation_f32 *equation,
                                   const float *vertices,
                                   size_t vertices_len,
                                   float *out,
                                   size_t out_len);

// A x, as [cell][unknown], without forming A.
fosls_status fosls_kernel_action_f64(const struct fosls_kernel_f64 *kernel,
                                     const struct fosls_equation_f64 *equation,
                                     const double *vertices,
                                     size_t vertices_len,
                                     const double *x,
                                     size_t x_len,
                                     double *out,
                                     size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_action_f32(const struct fosls_kernel_f32 *kernel,
                                     const struct fosls_equation_f32 *equation,
                                     const float *vertices,
                                     size_t vertices_len,
                                     const float *x,
                                     size_t x_len,
                                     float *out,
                                     size_t out_len);

// A x − b, as [cell][unknown]. It is formed from the residuals, and keeps digits that A has lost.
fosls_status fosls_kernel_gradient_f64(const struct fosls_kernel_f64 *kernel,
                                       const struct fosls_equation_f64 *equation,
                                       const double *vertices,
                                       size_t vertices_len,
                                       const double *x,
                                       size_t x_len,
                                       double *out,
                                       size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_gradient_f32(const struct fosls_kernel_f32 *kernel,
                                       const struct fosls_equation_f32 *equation,
                                       const float *vertices,
                                       size_t vertices_len,
                                       const float *x,
                                       size_t x_len,
                                       float *out,
                                       size_t out_len);

// The two parts of η_K², as [cell][2]: ‖σ + √ε ∇u‖², then ‖√ε div σ + β·∇u + c u − f‖².
fosls_status fosls_kernel_indicator_f64(const struct fosls_kernel_f64 *kernel,
                                        const struct fosls_equation_f64 *equation,
                                        const double *vertices,
                                        size_t vertices_len,
                                        const double *x,
                                        size_t x_len,
                                        double *out,
                                        size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_indicator_f32(const struct fosls_kernel_f32 *kernel,
                                        const struct fosls_equation_f32 *equation,
                                        const float *vertices,
                                        size_t vertices_len,
                                        const float *x,
                                        size_t x_len,
                                        float *out,
                                        size_t out_len);

// The quadrature points on a facet of one cell, as [point][axis].
fosls_status fosls_facet_points_f64(const struct fosls_kernel_f64 *kernel,
                                    const double *vertices,
                                    size_t vertices_len,
                                    size_t facet,
                                    double *out,
                                    size_t out_len);

// The same in single precision.
fosls_status fosls_facet_points_f32(const struct fosls_kernel_f32 *kernel,
                                    const float *vertices,
                                    size_t vertices_len,
                                    size_t facet,
                                    float *out,
                                    size_t out_len);

// A boundary term's matrix, of the size of the cell's. Facet calls do not read c or f, and only
// FOSLS_TERM_INFLOW_FLUX reads β.
fosls_status fosls_facet_matrix_f64(const struct fosls_kernel_f64 *kernel,
                                    const struct fosls_equation_f64 *equation,
                                    const struct fosls_boundary_term_f64 *term,
                                    const double *vertices,
                                    size_t vertices_len,
                                    size_t facet,
                                    double *out,
                                    size_t out_len);

// The same in single precision.
fosls_status fosls_facet_matrix_f32(const struct fosls_kernel_f32 *kernel,
                                    const struct fosls_equation_f32 *equation,
                                    const struct fosls_boundary_term_f32 *term,
                                    const float *vertices,
                                    size_t vertices_len,
                                    size_t facet,
                                    float *out,
                                    size_t out_len);

// A boundary term's load vector, of the size of the cell's.
fosls_status fosls_facet_load_f64(const struct fosls_kernel_f64 *kernel,
                                  const struct fosls_equation_f64 *equation,
                                  const struct fosls_boundary_term_f64 *term,
                                  const double *vertices,
                                  size_t vertices_len,
                                  size_t facet,
                                  double *out,
                                  size_t out_len);

// The same in single precision.
fosls_status fosls_facet_load_f32(const struct fosls_kernel_f32 *kernel,
                                  const struct fosls_equation_f32 *equation,
                                  const struct fosls_boundary_term_f32 *term,
                                  const float *vertices,
                                  size_t vertices_len,
                                  size_t facet,
                                  float *out,
                                  size_t out_len);

// A boundary term's matrix times `x`, less its load vector.
fosls_status fosls_facet_gradient_f64(const struct fosls_kernel_f64 *kernel,
                                      const struct fosls_equation_f64 *equation,
                                      const struct fosls_boundary_term_f64 *term,
                                      const double *vertices,
                                      size_t vertices_len,
                                      size_t facet,
                                      const double *x,
                                      size_t x_len,
                                      double *out,
                                      size_t out_len);

// The same in single precision.
fosls_status fosls_facet_gradient_f32(const struct fosls_kernel_f32 *kernel,
                                      const struct fosls_equation_f32 *equation,
                                      const struct fosls_boundary_term_f32 *term,
                                      const float *vertices,
                                      size_t vertices_len,
                                      size_t facet,
                                      const float *x,
                                      size_t x_len,
                                      float *out,
                                      size_t out_len);

// What a boundary term adds to the cell's η_K².
fosls_status fosls_facet_indicator_f64(const struct fosls_kernel_f64 *kernel,
                                       const struct fosls_equation_f64 *equation,
                                       const struct fosls_boundary_term_f64 *term,
                                       const double *vertices,
                                       size_t vertices_len,
                                       size_t facet,
                                       const double *x,
                                       size_t x_len,
                                       double *indicator);

// The same in single precision.
fosls_status fosls_facet_indicator_f32(const struct fosls_kernel_f32 *kernel,
                                       const struct fosls_equation_f32 *equation,
                                       const struct fosls_boundary_term_f32 *term,
                                       const float *vertices,
                                       size_t vertices_len,
                                       size_t facet,
                                       const float *x,
                                       size_t x_len,
                                       float *indicator);

// The values of the facet's unknowns of σ that impose ε n·K∇u = g. For the built-in basis only.
fosls_status fosls_facet_neumann_values_f64(const struct fosls_kernel_f64 *kernel,
                                            double epsilon,
                                            const struct fosls_field_f64 *g,
                                            const double *vertices,
                                            size_t vertices_len,
                                            size_t facet,
                                            double *out,
                                            size_t out_len);

// The same in single precision.
fosls_status fosls_facet_neumann_values_f32(const struct fosls_kernel_f32 *kernel,
                                            float epsilon,
                                            const struct fosls_field_f32 *g,
                                            const float *vertices,
                                            size_t vertices_len,
                                            size_t facet,
                                            float *out,
                                            size_t out_len);

// Checks an equation once, so that each later call checks only its cell. Constant fields are
// copied. Of the others only `kind` counts: the calls take their values as `coefficients`, in the
// order K, β, c, f. The kernel must outlive the handle.
fosls_status fosls_prepared_new_f64(const struct fosls_kernel_f64 *kernel,
                                    const struct fosls_equation_f64 *equation,
                                    struct fosls_prepared_f64 **prepared);

// The same in single precision.
fosls_status fosls_prepared_new_f32(const struct fosls_kernel_f32 *kernel,
                                    const struct fosls_equation_f32 *equation,
                                    struct fosls_prepared_f32 **prepared);

// Frees a prepared equation. Null is ignored.
void fosls_prepared_free_f64(struct fosls_prepared_f64 *prepared);

// The same in single precision.
void fosls_prepared_free_f32(struct fosls_prepared_f32 *prepared);

// The matrix A of one cell. Here and in the action, `coefficients` may leave f out.
fosls_status fosls_prepared_matrix_f64(const struct fosls_prepared_f64 *prepared,
                                       const double *vertices,
                                       size_t vertices_len,
                                       const double *coefficients,
                                       size_t coefficients_len,
                                       double *out,
                                       size_t out_len);

// The same in single precision.
fosls_status fosls_prepared_matrix_f32(const struct fosls_prepared_f32 *prepared,
                                       const float *vertices,
                                       size_t vertices_len,
                                       const float *coefficients,
                                       size_t coefficients_len,
                                       float *out,
                                       size_t out_len);

// The load vector b of one cell.
fosls_status fosls_prepared_load_f64(const struct fosls_prepared_f64 *prepared,
                                     const double *vertices,
                                     size_t vertices_len,
                                     const double *coefficients,
                                     size_t coefficients_len,
                                     double *out,
                                     size_t out_len);

// The same in single precision.
fosls_status fosls_prepared_load_f32(const struct fosls_prepared_f32 *prepared,
                                     const float *vertices,
                                     size_t vertices_len,
                                     const float *coefficients,
                                     size_t coefficients_len,
                                     float *out,
                                     size_t out_len);

// A x on one cell.
fosls_status fosls_prepared_action_f64(const struct fosls_prepared_f64 *prepared,
                                       const double *vertices,
                                       size_t vertices_len,
                                       const double *coefficients,
                                       size_t coefficients_len,
                                       const double *x,
                                       size_t x_len,
                                       double *out,
                                       size_t out_len);

// The same in single precision.
fosls_status fosls_prepared_action_f32(const struct fosls_prepared_f32 *prepared,
                                       const float *vertices,
                                       size_t vertices_len,
                                       const float *coefficients,
                                       size_t coefficients_len,
                                       const float *x,
                                       size_t x_len,
                                       float *out,
                                       size_t out_len);

// A x − b on one cell, formed from the residuals.
fosls_status fosls_prepared_gradient_f64(const struct fosls_prepared_f64 *prepared,
                                         const double *vertices,
                                         size_t vertices_len,
                                         const double *coefficients,
                                         size_t coefficients_len,
                                         const double *x,
                                         size_t x_len,
                                         double *out,
                                         size_t out_len);

// The same in single precision.
fosls_status fosls_prepared_gradient_f32(const struct fosls_prepared_f32 *prepared,
                                         const float *vertices,
                                         size_t vertices_len,
                                         const float *coefficients,
                                         size_t coefficients_len,
                                         const float *x,
                                         size_t x_len,
                                         float *out,
                                         size_t out_len);

// The two parts of η_K² on one cell.
fosls_status fosls_prepared_indicator_f64(const struct fosls_prepared_f64 *prepared,
                                          const double *vertices,
                                          size_t vertices_len,
                                          const double *coefficients,
                                          size_t coefficients_len,
                                          const double *x,
                                          size_t x_len,
                                          double *out,
                                          size_t out_len);

// The same in single precision.
fosls_status fosls_prepared_indicator_f32(const struct fosls_prepared_f32 *prepared,
                                          const float *vertices,
                                          size_t vertices_len,
                                          const float *coefficients,
                                          size_t coefficients_len,
                                          const float *x,
                                          size_t x_len,
                                          float *out,
                                          size_t out_len);

// A and b of one cell. If K, β or c is given at points, the kernel's two rules must be the same.
fosls_status fosls_prepared_matrix_and_load_f64(const struct fosls_prepared_f64 *prepared,
                                                const double *vertices,
                                                size_t vertices_len,
                                                const double *coefficients,
                                                size_t coefficients_len,
                                                double *matrix,
                                                size_t matrix_len,
                                                double *load,
                                                size_t load_len);

// The same in single precision.
fosls_status fosls_prepared_matrix_and_load_f32(const struct fosls_prepared_f32 *prepared,
                                                const float *vertices,
                                                size_t vertices_len,
                                                const float *coefficients,
                                                size_t coefficients_len,
                                                float *matrix,
                                                size_t matrix_len,
                                                float *load,
                                                size_t load_len);

// Eliminates unknowns from a cell's symmetric matrix and its vector, in any basis. `interior` is 1 for
// each of at most 64 unknowns to eliminate, and 0 for those to keep, which stay in their order. Add
// facet terms first. `recovery` gets kept + 1 numbers for each interior unknown, for fosls_expand.
fosls_status fosls_condense_f64(const double *matrix,
                                size_t matrix_len,
                                const double *vector,
                                size_t vector_len,
                                const uint8_t *interior,
                                size_t interior_len,
                                double *reduced_matrix,
                                size_t reduced_matrix_len,
                                double *reduced_vector,
                                size_t reduced_vector_len,
                                double *recovery,
                                size_t recovery_len);

// The same in single precision.
fosls_status fosls_condense_f32(const float *matrix,
                                size_t matrix_len,
                                const float *vector,
                                size_t vector_len,
                                const uint8_t *interior,
                                size_t interior_len,
                                float *reduced_matrix,
                                size_t reduced_matrix_len,
                                float *reduced_vector,
                                size_t reduced_vector_len,
                                float *recovery,
                                size_t recovery_len);

// All the unknowns `x` of a condensed cell, from the values of the kept ones.
fosls_status fosls_expand_f64(const double *recovery,
                              size_t recovery_len,
                              const uint8_t *interior,
                              size_t interior_len,
                              const double *kept,
                              size_t kept_len,
                              double *x,
                              size_t x_len);

// The same in single precision.
fosls_status fosls_expand_f32(const float *recovery,
                              size_t recovery_len,
                              const uint8_t *interior,
                              size_t interior_len,
                              const float *kept,
                              size_t kept_len,
                              float *x,
                              size_t x_len);

// The matrix A of a mapped cell. Fields are constant or given at the cell's points.
fosls_status fosls_mapped_cell_matrix_f64(const struct fosls_mapped_cell_f64 *cell,
                                          const struct fosls_equation_f64 *equation,
                                          double *out,
                                          size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_matrix_f32(const struct fosls_mapped_cell_f32 *cell,
                                          const struct fosls_equation_f32 *equation,
                                          float *out,
                                          size_t out_len);

// The load vector b of a mapped cell.
fosls_status fosls_mapped_cell_load_f64(const struct fosls_mapped_cell_f64 *cell,
                                        const struct fosls_equation_f64 *equation,
                                        double *out,
                                        size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_load_f32(const struct fosls_mapped_cell_f32 *cell,
                                        const struct fosls_equation_f32 *equation,
                                        float *out,
                                        size_t out_len);

// A x on a mapped cell.
fosls_status fosls_mapped_cell_action_f64(const struct fosls_mapped_cell_f64 *cell,
                                          const struct fosls_equation_f64 *equation,
                                          const double *x,
                                          size_t x_len,
                                          double *out,
                                          size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_action_f32(const struct fosls_mapped_cell_f32 *cell,
                                          const struct fosls_equation_f32 *equation,
                                          const float *x,
                                          size_t x_len,
                                          float *out,
                                          size_t out_len);

// The two parts of η_K² on a mapped cell.
fosls_status fosls_mapped_cell_indicator_f64(const struct fosls_mapped_cell_f64 *cell,
                                             const struct fosls_equation_f64 *equation,
                                             const double *x,
                                             size_t x_len,
                                             double *out,
                                             size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_indicator_f32(const struct fosls_mapped_cell_f32 *cell,
                                             const struct fosls_equation_f32 *equation,
                                             const float *x,
                                             size_t x_len,
                                             float *out,
                                             size_t out_len);

// A x − b on a mapped cell. It is formed from the residuals, and keeps digits that A has lost.
fosls_status fosls_mapped_cell_gradient_f64(const struct fosls_mapped_cell_f64 *cell,
                                            const struct fosls_equation_f64 *equation,
                                            const double *x,
                                            size_t x_len,
                                            double *out,
                                            size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_gradient_f32(const struct fosls_mapped_cell_f32 *cell,
                                            const struct fosls_equation_f32 *equation,
                                            const float *x,
                                            size_t x_len,
                                            float *out,
                                            size_t out_len);

// As fosls_kernel_error_norms, from the cell's diameter and the exact u and ∇u at its points.
fosls_status fosls_mapped_cell_error_norms_f64(const struct fosls_mapped_cell_f64 *cell,
                                               const struct fosls_equation_f64 *equation,
                                               const double *x,
                                               size_t x_len,
                                               const double *u,
                                               size_t u_len,
                                               const double *grad_u,
                                               size_t grad_u_len,
                                               double diameter,
                                               double *out,
                                               size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_cell_error_norms_f32(const struct fosls_mapped_cell_f32 *cell,
                                               const struct fosls_equation_f32 *equation,
                                               const float *x,
                                               size_t x_len,
                                               const float *u,
                                               size_t u_len,
                                               const float *grad_u,
                                               size_t grad_u_len,
                                               float diameter,
                                               float *out,
                                               size_t out_len);

// A boundary term's matrix on a mapped facet.
fosls_status fosls_mapped_facet_matrix_f64(const struct fosls_mapped_facet_f64 *facet,
                                           const struct fosls_equation_f64 *equation,
                                           const struct fosls_boundary_term_f64 *term,
                                           double *out,
                                           size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_facet_matrix_f32(const struct fosls_mapped_facet_f32 *facet,
                                           const struct fosls_equation_f32 *equation,
                                           const struct fosls_boundary_term_f32 *term,
                                           float *out,
                                           size_t out_len);

// A boundary term's load vector on a mapped facet.
fosls_status fosls_mapped_facet_load_f64(const struct fosls_mapped_facet_f64 *facet,
                                         const struct fosls_equation_f64 *equation,
                                         const struct fosls_boundary_term_f64 *term,
                                         double *out,
                                         size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_facet_load_f32(const struct fosls_mapped_facet_f32 *facet,
                                         const struct fosls_equation_f32 *equation,
                                         const struct fosls_boundary_term_f32 *term,
                                         float *out,
                                         size_t out_len);

// What a boundary term on a mapped facet adds to the cell's η_K².
fosls_status fosls_mapped_facet_indicator_f64(const struct fosls_mapped_facet_f64 *facet,
                                              const struct fosls_equation_f64 *equation,
                                              const struct fosls_boundary_term_f64 *term,
                                              const double *x,
                                              size_t x_len,
                                              double *indicator);

// The same in single precision.
fosls_status fosls_mapped_facet_indicator_f32(const struct fosls_mapped_facet_f32 *facet,
                                              const struct fosls_equation_f32 *equation,
                                              const struct fosls_boundary_term_f32 *term,
                                              const float *x,
                                              size_t x_len,
                                              float *indicator);

// A boundary term's matrix on a mapped facet times `x`, less its load vector.
fosls_status fosls_mapped_facet_gradient_f64(const struct fosls_mapped_facet_f64 *facet,
                                             const struct fosls_equation_f64 *equation,
                                             const struct fosls_boundary_term_f64 *term,
                                             const double *x,
                                             size_t x_len,
                                             double *out,
                                             size_t out_len);

// The same in single precision.
fosls_status fosls_mapped_facet_gradient_f32(const struct fosls_mapped_facet_f32 *facet,
                                             const struct fosls_equation_f32 *equation,
                                             const struct fosls_boundary_term_f32 *term,
                                             const float *x,
                                             size_t x_len,
                                             float *out,
                                             size_t out_len);

// The area or volume of each cell of `vertices`.
fosls_status fosls_simplex_measures_f64(size_t dim,
                                        const double *vertices,
                                        size_t vertices_len,
                                        double *out,
                                        size_t out_len);

// The same in single precision.
fosls_status fosls_simplex_measures_f32(size_t dim,
                                        const float *vertices,
                                        size_t vertices_len,
                                        float *out,
                                        size_t out_len);

// h_K, the longest edge of each cell of `vertices`.
fosls_status fosls_simplex_diameters_f64(size_t dim,
                                         const double *vertices,
                                         size_t vertices_len,
                                         double *out,
                                         size_t out_len);

// The same in single precision.
fosls_status fosls_simplex_diameters_f32(size_t dim,
                                         const float *vertices,
                                         size_t vertices_len,
                                         float *out,
                                         size_t out_len);

// The barycentric coordinates, as [point][vertex], of physical points, which may lie outside.
fosls_status fosls_simplex_to_barycentric_f64(size_t dim,
                                              const double *vertices,
                                              size_t vertices_len,
                                              const double *points,
                                              size_t points_len,
                                              double *out,
                                              size_t out_len);

// The same in single precision.
fosls_status fosls_simplex_to_barycentric_f32(size_t dim,
                                              const float *vertices,
                                              size_t vertices_len,
                                              const float *points,
                                              size_t points_len,
                                              float *out,
                                              size_t out_len);

// The physical points, as [point][axis], that have these barycentric coordinates.
fosls_status fosls_simplex_from_barycentric_f64(size_t dim,
                                                const double *vertices,
                                                size_t vertices_len,
                                                const double *points,
                                                size_t points_len,
                                                double *out,
                                                size_t out_len);

// The same in single precision.
fosls_status fosls_simplex_from_barycentric_f32(size_t dim,
                                                const float *vertices,
                                                size_t vertices_len,
                                                const float *points,
                                                size_t points_len,
                                                float *out,
                                                size_t out_len);

// Describes the facet opposite vertex `facet` of one cell.
fosls_status fosls_simplex_get_facet_f64(size_t dim,
                                         const double *vertices,
                                         size_t vertices_len,
                                         size_t facet,
                                         struct fosls_facet_info_f64 *info);

// The same in single precision.
fosls_status fosls_simplex_get_facet_f32(size_t dim,
                                         const float *vertices,
                                         size_t vertices_len,
                                         size_t facet,
                                         struct fosls_facet_info_f32 *info);

// 1 if β·n > 1e-12 |β| |n| for β at a facet's centroid and an outward normal n, or else 0.
fosls_status fosls_is_outflow_f64(const double *beta,
                                  size_t beta_len,
                                  const double *normal,
                                  size_t normal_len,
                                  int *outflow);

// The same in single precision.
fosls_status fosls_is_outflow_f32(const float *beta,
                                  size_t beta_len,
                                  const float *normal,
                                  size_t normal_len,
                                  int *outflow);

// The function with the coefficients `x` on one cell, at `points` given as barycentric coordinates
// [point][vertex]. Each point gets 2 dim + 2 values: u, ∇u, σ, div σ.
fosls_status fosls_kernel_evaluate_f64(const struct fosls_kernel_f64 *kernel,
                                       const double *vertices,
                                       size_t vertices_len,
                                       const double *x,
                                       size_t x_len,
                                       const double *points,
                                       size_t points_len,
                                       double *out,
                                       size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_evaluate_f32(const struct fosls_kernel_f32 *kernel,
                                       const float *vertices,
                                       size_t vertices_len,
                                       const float *x,
                                       size_t x_len,
                                       const float *points,
                                       size_t points_len,
                                       float *out,
                                       size_t out_len);

// One cell's share of ‖u − u_h‖², then of the squared triple norm of the error, from the exact u as
// [point] and its gradient as [point][axis] at the source points. Under G2 and G3 the triple norm
// also has each outflow facet's indicator, with the exact u for g.
fosls_status fosls_kernel_error_norms_f64(const struct fosls_kernel_f64 *kernel,
                                          const struct fosls_equation_f64 *equation,
                                          const double *vertices,
                                          size_t vertices_len,
                                          const double *x,
                                          size_t x_len,
                                          const double *u,
                                          size_t u_len,
                                          const double *grad_u,
                                          size_t grad_u_len,
                                          double *out,
                                          size_t out_len);

// The same in single precision.
fosls_status fosls_kernel_error_norms_f32(const struct fosls_kernel_f32 *kernel,
                                          const struct fosls_equation_f32 *equation,
                                          const float *vertices,
                                          size_t vertices_len,
                                          const float *x,
                                          size_t x_len,
                                          const float *u,
                                          size_t u_len,
                                          const float *grad_u,
                                          size_t grad_u_len,
                                          float *out,
                                          size_t out_len);

// Starts a distributed Dörfler marking. Repeat _fill, the host's sum over all processes, and
// _narrow, for at most six rounds, then call fosls_mark_from. Cells that tie with the last one
// needed are all marked, so the set is the same on every partition.
fosls_status fosls_doerfler_new_f64(double fraction, struct fosls_doerfler_f64 **search);

// The same in single precision.
fosls_status fosls_doerfler_new_f32(float fraction, struct fosls_doerfler_f32 **search);

// Frees a search. Null is ignored.
void fosls_doerfler_free_f64(struct fosls_doerfler_f64 *search);

// The same in single precision.
void fosls_doerfler_free_f32(struct fosls_doerfler_f32 *search);

// Writes this process's part of the round's histogram. A process may have no cells.
fosls_status fosls_doerfler_fill_f64(const struct fosls_doerfler_f64 *search,
                                     const double *indicators,
                                     size_t indicators_len,
                                     const uint8_t *mask,
                                     size_t mask_len,
                                     uint64_t *histogram,
                                     size_t histogram_len);

// The same in single precision.
fosls_status fosls_doerfler_fill_f32(const struct fosls_doerfler_f32 *search,
                                     const float *indicators,
                                     size_t indicators_len,
                                     const uint8_t *mask,
                                     size_t mask_len,
                                     uint64_t *histogram,
                                     size_t histogram_len);

// Takes the summed histogram. Sets `found` to 1 and writes `threshold`, or sets `found` to 0.
fosls_status fosls_doerfler_narrow_f64(struct fosls_doerfler_f64 *search,
                                       const uint64_t *histogram,
                                       size_t histogram_len,
                                       int *found,
                                       double *threshold);

// The same in single precision.
fosls_status fosls_doerfler_narrow_f32(struct fosls_doerfler_f32 *search,
                                       const uint64_t *histogram,
                                       size_t histogram_len,
                                       int *found,
                                       float *threshold);

// The paper's strategy: sets `marks` to 1 where η_K ≥ θ max η_K and to 0 elsewhere, and counts the
// ones. In all marking, `indicators` holds η_K², `mask` is empty or has a FOSLS_MASK_ entry for
// each cell, and cells with η_K = 0 are never marked.
fosls_status fosls_mark_maximum_f64(const double *indicators,
                                    size_t indicators_len,
                                    const uint8_t *mask,
                                    size_t mask_len,
                                    double theta,
                                    uint8_t *marks,
                                    size_t marks_len,
                                    size_t *count);

// The same in single precision.
fosls_status fosls_mark_maximum_f32(const float *indicators,
                                    size_t indicators_len,
                                    const uint8_t *mask,
                                    size_t mask_len,
                                    float theta,
                                    uint8_t *marks,
                                    size_t marks_len,
                                    size_t *count);

// Marks a smallest set of free cells that holds `fraction` of their Σ η_K², in linear time.
fosls_status fosls_mark_doerfler_f64(const double *indicators,
                                     size_t indicators_len,
                                     const uint8_t *mask,
                                     size_t mask_len,
                                     double fraction,
                                     uint8_t *marks,
                                     size_t marks_len,
                                     size_t *count);

// The same in single precision.
fosls_status fosls_mark_doerfler_f32(const float *indicators,
                                     size_t indicators_len,
                                     const uint8_t *mask,
                                     size_t mask_len,
                                     float fraction,
                                     uint8_t *marks,
                                     size_t marks_len,
                                     size_t *count);

// The first step of distributed maximum marking: the largest η_K² among the free cells, or zero.
fosls_status fosls_mark_local_maximum_f64(const double *indicators,
                                          size_t indicators_len,
                                          const uint8_t *mask,
                                          size_t mask_len,
                                          double *maximum);

// The same in single precision.
fosls_status fosls_mark_local_maximum_f32(const float *indicators,
                                          size_t indicators_len,
                                          const uint8_t *mask,
                                          size_t mask_len,
                                          float *maximum);

// Its second step: the threshold, from the maximum over all processes.
fosls_status fosls_mark_maximum_threshold_f64(double maximum, double theta, double *threshold);

// The same in single precision.
fosls_status fosls_mark_maximum_threshold_f32(float maximum, float theta, float *threshold);

// The last step of distributed marking: marks the cells with η_K² ≥ `threshold` that are not frozen.
fosls_status fosls_mark_from_f64(const double *indicators,
                                 size_t indicators_len,
                                 const uint8_t *mask,
                                 size_t mask_len,
                                 double threshold,
                                 uint8_t *marks,
                                 size_t marks_len,
                                 size_t *count);

// The same in single precision.
fosls_status fosls_mark_from_f32(const float *indicators,
                                 size_t indicators_len,
                                 const uint8_t *mask,
                                 size_t mask_len,
                                 float threshold,
                                 uint8_t *marks,
                                 size_t marks_len,
                                 size_t *count);

// The cell diameter below which refinement only feeds round-off. Pass the problem's own scales,
// even if the functional is not scaled.
fosls_status fosls_floor_size_f64(double epsilon, double length, double speed, double *size);

// The same in single precision.
fosls_status fosls_floor_size_f32(float epsilon, float length, float speed, float *size);

// The mask that keeps a jump in the data or a singular corner from capturing the marking. Leave
// frozen cells out of the stopping test, and report them.
fosls_status fosls_floor_mask_f64(double epsilon,
                                  double length,
                                  double speed,
                                  const double *diameters,
                                  size_t diameters_len,
                                  uint8_t *mask,
                                  size_t mask_len);

// The same in single precision.
fosls_status fosls_floor_mask_f32(float epsilon,
                                  float length,
                                  float speed,
                                  const float *diameters,
                                  size_t diameters_len,
                                  uint8_t *mask,
                                  size_t mask_len);

// The speed scale U that goes with a length scale L such as |Ω|^(1/d): the largest of |β|, |c| L
// and ε / L. With both in the equation, results do not depend on the units.
fosls_status fosls_speed_scale_f64(double epsilon,
                                   double length,
                                   double largest_beta,
                                   double largest_c,
                                   double *speed);

// The same in single precision.
fosls_status fosls_speed_scale_f32(float epsilon,
                                   float length,
                                   float largest_beta,
                                   float largest_c,
                                   float *speed);

// The speed scale that keeps η honest where the flow is slow to leave: the larger of L / `time` and
// ε / L. `time` is the longest that a particle stays in the domain, and INFINITY where streamlines close.
fosls_status fosls_residence_speed_scale(double epsilon, double length, double time, double *speed);

// Pe_K = speed h_K / 2ε, from the largest |β| on a cell and its diameter.
fosls_status fosls_peclet_f64(double epsilon, double speed, double diameter, double *number);

// The same in single precision.
fosls_status fosls_peclet_f32(float epsilon, float speed, float diameter, float *number);

// δ_K of the triple norm: 2 h_K / speed where Pe_K > 1, and h_K² / ε elsewhere.
fosls_status fosls_streamline_weight_f64(double epsilon, double speed, double diameter, double *weight);

// The same in single precision.
fosls_status fosls_streamline_weight_f32(float epsilon, float speed, float diameter, float *weight);

// Advice for meshing a layer, from ε, β and c at a facet, its outward normal, the length of the
// wall along the flow (the length scale will do), and the degree k.
fosls_status fosls_layer_advise(double epsilon,
                                const double *beta,
                                size_t beta_len,
                                const double *normal,
                                size_t normal_len,
                                double c,
                                double length,
                                size_t degree,
                                struct fosls_layer *layer);

// The values to give the global unknowns `first`, `first` + 1, … before a host is checked. Apply the
// constraints of hanging nodes to them, but no boundary conditions.
fosls_status fosls_check_trial_values(uint64_t first, double *out, size_t out_len);

// Checks that σ·n and u are continuous between two simplices, and returns a FOSLS_ERROR_HOST_ status
// if not. Give each cell's vertices, facet number and coefficients as for fosls_facet_indicator,
// gathered from the trial values. At a hanging node, one facet is a part of the other.
fosls_status fosls_check_neighbours(const struct fosls_kernel_f64 *kernel,
                                    const double *vertices,
                                    size_t vertices_len,
                                    size_t facet,
                                    const double *x,
                                    size_t x_len,
                                    const double *other_vertices,
                                    size_t other_vertices_len,
                                    size_t other_facet,
                                    const double *other_x,
                                    size_t other_x_len);

// The same for two cells of any shape, at the same points, which each may list in its own order.
fosls_status fosls_check_mapped_neighbours(size_t dim,
                                           const struct fosls_mapped_side *side,
                                           const struct fosls_mapped_side *other);

// Decides whether to impose nothing on a Dirichlet facet, and carry its layer as a function. Ask at
// each vertex of the facet, and free it only if all agree. The cell reaches `thickness` from the
// facet, and has k = `degree`. β and the layer's height change over no less than `length` (the length
// scale will do), and `accuracy` is the error allowed as a share of that height.
//
// The matrix stays positive definite while another facet or a reaction fixes the level of u.
fosls_status fosls_outflow_decide(const struct fosls_wall *wall,
                                  double thickness,
                                  size_t degree,
                                  double length,
                                  double accuracy,
                                  struct fosls_outflow *outflow);

// What the layer adds to u_h, then to ε n·K∇u_h, at `distance` from a free facet. `height` is g − u_h
// on the facet. Where outflow sides meet, add their layers in turn, each to the sum so far.
fosls_status fosls_outflow_evaluate(const struct fosls_wall *wall,
                                    double height,
                                    double distance,
                                    double *out,
                                    size_t out_len);

// The error that a `residual` of the equation within the layer leaves in u. For a source with a layer
// of its own, that is f on the facet less f beyond the layer. Mesh the layer if the error matters.
fosls_status fosls_outflow_error(const struct fosls_wall *wall, double residual, double *error);

// Where to sample the data of a constrained facet for a `node` that it shares with a free one, whose
// `wall` this is: beyond the layer, on the way to the constrained facet's centroid `inside`. At the
// node itself, the data would pin u_h to the wrong side of the layer. Each point has dim coordinates.
fosls_status fosls_outflow_outer_point(const struct fosls_wall *wall,
                                       const double *node,
                                       size_t node_len,
                                       const double *inside,
                                       size_t inside_len,
                                       double *out,
                                       size_t out_len);

// As fosls_layer_advise, for a wall with any condition. `shear` is the rate |∂β_t / ∂n| at which the
// flow speeds up away from the wall, which sets the width where it does not slip.
fosls_status fosls_wall_advise(const struct fosls_wall *wall,
                               double shear,
                               double length,
                               size_t degree,
                               struct fosls_layer *layer);

// The height of the layer on a Neumann (α = 0) or Robin wall, from what u_h leaves of the condition:
// `residual` = g − α u_h − ε n·K∇u_h. η weighs a layer by its area, and can be small while this is not.
fosls_status fosls_wall_layer_height(const struct fosls_wall *wall,
                                     double shear,
                                     double length,
                                     double alpha,
                                     double residual,
                                     double *height);

// Compares boundary `data` with the `discrete` data that were imposed, at the points of a facet rule
// whose `weights` include the facet's measure. A feature between the points is missed, so take many
// more than the element has nodes. For flux data, pass layer heights instead.
fosls_status fosls_boundary_mismatch(size_t dim,
                                     double epsilon,
                                     double length_scale,
                                     double speed_scale,
                                     const double *weights,
                                     size_t weights_len,
                                     const double *data,
                                     size_t data_len,
                                     const double *discrete,
                                     size_t discrete_len,
                                     struct fosls_mismatch *mismatch);

// The η_K² that each cell of a new mesh with this many `cells` will have, from the present η_K².
// Across processes, gather each one's result for `cells` = 1, and pass those as the indicators.
fosls_status fosls_metric_target_for_cells(size_t dim,
                                           double rate,
                                           const double *indicators,
                                           size_t indicators_len,
                                           double cells,
                                           double *target);

// The η_K² that each cell of the smallest mesh with η = `error` will have.
fosls_status fosls_metric_target_for_error(size_t dim,
                                           double rate,
                                           const double *indicators,
                                           size_t indicators_len,
                                           double error,
                                           double *target);

// A metric for each cell of a batch: its shape from the solution `x`, and the size at which its η_K²
// in `indicators` becomes `target`. `limits` may be null. For k = 0 no cell is stretched.
fosls_status fosls_metric_from_solution(const struct fosls_kernel_f64 *kernel,
                                        const struct fosls_metric_step *limits,
                                        const double *vertices,
                                        size_t vertices_len,
                                        const double *x,
                                        size_t x_len,
                                        const double *indicators,
                                        size_t indicators_len,
                                        double target,
                                        double *out,
                                        size_t out_len);

// The nodes at which fosls_metric_from_values takes a polynomial of `order` 1 to 5, as barycentric
// coordinates [node][vertex]. They are (order + dim)! / (order! dim!) in number.
fosls_status fosls_metric_lattice(size_t dim, size_t order, double *out, size_t out_len);

// As fosls_metric_from_solution, from the `values` of u_h on each cell's lattice of `order` k + 1, as
// [cell][node]. For a quadrilateral or hexahedron, give the image of a regular simplex with unit edges
// within the unit reference cell.
fosls_status fosls_metric_from_values(size_t dim,
                                      size_t order,
                                      double rate,
                                      const struct fosls_metric_step *limits,
                                      const double *vertices,
                                      size_t vertices_len,
                                      const double *values,
                                      size_t values_len,
                                      const double *indicators,
                                      size_t indicators_len,
                                      double target,
                                      double *out,
                                      size_t out_len);

// The metric with the size `across` along `normal`, and `along` in the other directions. With the
// advice of fosls_wall_advise, it starts a layer that u_h does not show yet.
fosls_status fosls_metric_layer(size_t dim,
                                const double *normal,
                                size_t normal_len,
                                double across,
                                double along,
                                double *out,
                                size_t out_len);

// The log-Euclidean mean of some metrics, such as those of the cells around a vertex. Means of means,
// with their total weights, give the same, so processes can share a vertex.
fosls_status fosls_metric_mean(size_t dim,
                               const double *metrics,
                               size_t metrics_len,
                               const double *weights,
                               size_t weights_len,
                               double *out,
                               size_t out_len);

// Clamps the sizes of each metric, then shrinks its long ones to `aspect` times its shortest.
fosls_status fosls_metric_bound(size_t dim,
                                const double *metrics,
                                size_t metrics_len,
                                double least,
                                double greatest,
                                double aspect,
                                double *out,
                                size_t out_len);

// Multiplies every size of each metric by `factor`.
fosls_status fosls_metric_scale(size_t dim,
                                const double *metrics,
                                size_t metrics_len,
                                double factor,
                                double *out,
                                size_t out_len);

// How many ideal simplices fill the regions of these metrics, whose areas or volumes are `measures`.
fosls_status fosls_metric_complexity(size_t dim,
                                     const double *metrics,
                                     size_t metrics_len,
                                     const double *measures,
                                     size_t measures_len,
                                     double *complexity);

// The factor for fosls_metric_scale that turns a total `complexity` into this many `cells`.
fosls_status fosls_metric_budget_factor(size_t dim, double complexity, double cells, double *factor);

// The coarsest metric that is as fine as both in every direction, for each pair.
fosls_status fosls_metric_intersect(size_t dim,
                                    const double *metrics,
                                    size_t metrics_len,
                                    const double *others,
                                    size_t others_len,
                                    double *out,
                                    size_t out_len);

// Refines one metric so that sizes grow by at most the factor `growth` > 1 from cell to cell, on the
// way from a point `offset` away that has the metric `other`. Sweep it over the edges of a mesh, unless
// the remesher grades by itself.
fosls_status fosls_metric_grade(size_t dim,
                                const double *metric,
                                size_t metric_len,
                                const double *other,
                                size_t other_len,
                                const double *offset,
                                size_t offset_len,
                                double growth,
                                double *out,
                                size_t out_len);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FOSLS_H */
