//! Layers at walls: those carried as functions, those to mesh, and data that the mesh has not seen.

use crate::arguments::{Arguments, call, require_finite, store};
use crate::sizes::fosls_layer;
use crate::status::*;
use fosls_core::outflow::OutflowLayer;
use fosls_core::{Layer, Mismatch, Scales};
use std::ffi::c_int;

/// An outflow layer has vanished this many widths from its facet.
pub const FOSLS_OUTFLOW_REACH: c_int = 20;
const _: () = assert!(FOSLS_OUTFLOW_REACH as f64 == OutflowLayer::REACH);

/// No higher degree fits the 384 unknowns of a mapped cell.
const MAX_DEGREE: usize = 13;

/// The equation at one point of a boundary facet, affine or mapped.
#[repr(C)]
pub struct fosls_wall {
    /// sizeof this struct.
    pub size: usize,
    /// 2 or 3. Only so many entries of each vector are read.
    pub dim: usize,
    /// The diffusion across the facet: ε, or ε n·K n for the unit normal.
    pub diffusion: f64,
    /// The velocity.
    pub beta: [f64; 3],
    /// An outward normal, of any length.
    pub normal: [f64; 3],
    /// The reaction.
    pub c: f64,
}

/// The decision at one point of a Dirichlet facet. Where the flow does not leave, all are zero.
#[repr(C)]
#[derive(Default)]
pub struct fosls_outflow {
    /// sizeof this struct.
    pub size: usize,
    /// The distance over which the layer decays by the factor e.
    pub width: f64,
    /// The error of the layer's form as a share of its height. It is large where the flow grazes.
    pub relative_error: f64,
    /// Whether the cell is too thick to hold the layer.
    pub is_thin: c_int,
    /// Whether the layer is thin and its relative error is within the accuracy.
    pub is_free: c_int,
}

/// The size of g − g_h on a facet. η measures the error for the data g_h, and is blind to this.
#[repr(C)]
pub struct fosls_mismatch {
    /// sizeof this struct.
    pub size: usize,
    /// ∫ |g − g_h|
    pub integral: f64,
    /// ∫ (g − g_h)²
    pub square: f64,
    /// max |g − g_h|
    pub largest: f64,
    /// What it adds to the mean square of u − u_h over the domain, if g is a value of u.
    pub squared_error: f64,
}

impl fosls_wall {
    fn vectors(&self) -> Outcome<(&[f64], &[f64])> {
        require(
            self.dim == 2 || self.dim == 3,
            FOSLS_ERROR_UNSUPPORTED,
            "dim",
        )?;
        let normal = &self.normal[..self.dim];
        let has_direction = normal.iter().any(|&entry| entry != 0.0);
        require(has_direction, FOSLS_ERROR_OUT_OF_RANGE, "normal")?;
        Ok((&self.beta[..self.dim], normal))
    }

    fn outflow(&self) -> Outcome<Option<OutflowLayer>> {
        let (beta, normal) = self.vectors()?;
        Ok(OutflowLayer::new(self.diffusion, beta, normal, self.c)?)
    }

    fn advice(&self, shear: f64, length: f64, degree: usize) -> Outcome<Layer> {
        let ((beta, normal), Self { diffusion, c, .. }) = (self.vectors()?, self);
        let layer = Layer::with_shear(*diffusion, beta, shear, normal, *c, length, degree);
        Ok(layer?)
    }
}

unsafe fn outflow_layer(arguments: &Arguments, wall: *const fosls_wall) -> Outcome<OutflowLayer> {
    let layer = arguments.sized(wall, "wall")?.outflow()?;
    layer.ok_or_else(|| {
        Failure::new(
            FOSLS_ERROR_OUT_OF_RANGE,
            "a wall that the flow does not leave",
        )
    })
}

fn finite(value: f64, name: &str) -> Outcome<f64> {
    require_finite(&[value], FOSLS_ERROR_NOT_FINITE, name).map(|()| value)
}

fn positive(value: f64, name: &str) -> Outcome<f64> {
    require(finite(value, name)? > 0.0, FOSLS_ERROR_OUT_OF_RANGE, name).map(|()| value)
}

fn representable(result: f64) -> Outcome<f64> {
    require_finite(&[result], FOSLS_ERROR_OVERFLOW, "result").map(|()| result)
}

/// Decides whether to impose nothing on a Dirichlet facet, and carry its layer as a function. Ask at
/// each vertex of the facet, and free it only if all agree. The cell reaches `thickness` from the
/// facet, and has k = `degree`. β and the layer's height change over no less than `length` (the length
/// scale will do), and `accuracy` is the error allowed as a share of that height.
///
/// The matrix stays positive definite while another facet or a reaction fixes the level of u.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_outflow_decide(
    wall: *const fosls_wall,
    thickness: f64,
    degree: usize,
    length: f64,
    accuracy: f64,
    outflow: *mut fosls_outflow,
) -> fosls_status {
    call(|arguments| {
        let outflow = arguments.sized_result(outflow, "outflow")?;
        let layer = arguments.sized(wall, "wall")?.outflow()?;
        positive(thickness, "thickness")?;
        require(degree <= MAX_DEGREE, FOSLS_ERROR_UNSUPPORTED, "degree")?;
        positive(length, "length")?;
        positive(accuracy, "accuracy")?;
        let size = outflow.size;
        *outflow = match layer {
            Some(layer) => fosls_outflow {
                size,
                width: layer.width(),
                relative_error: representable(layer.relative_error(length))?,
                is_thin: layer.is_thin(thickness, degree).into(),
                is_free: layer.is_free(thickness, degree, length, accuracy).into(),
            },
            None => fosls_outflow {
                size,
                ..Default::default()
            },
        };
        Ok(())
    })
}

/// What the layer adds to u_h, then to ε n·K∇u_h, at `distance` from a free facet. `height` is g − u_h
/// on the facet. Where outflow sides meet, add their layers in turn, each to the sum so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_outflow_evaluate(
    wall: *const fosls_wall,
    height: f64,
    distance: f64,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let layer = outflow_layer(arguments, wall)?;
        let (height, distance) = (finite(height, "height")?, finite(distance, "distance")?);
        let flux = representable(layer.flux(height, distance))?;
        store(out, &[layer.value(height, distance), flux])
    })
}

/// The error that a `residual` of the equation within the layer leaves in u. For a source with a layer
/// of its own, that is f on the facet less f beyond the layer. Mesh the layer if the error matters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_outflow_error(
    wall: *const fosls_wall,
    residual: f64,
    error: *mut f64,
) -> fosls_status {
    call(|arguments| {
        let error = arguments.result(error, "error")?;
        let layer = outflow_layer(arguments, wall)?;
        *error = representable(layer.error(finite(residual, "residual")?))?;
        Ok(())
    })
}

/// Where to sample the data of a constrained facet for a `node` that it shares with a free one, whose
/// `wall` this is: beyond the layer, on the way to the constrained facet's centroid `inside`. At the
/// node itself, the data would pin u_h to the wrong side of the layer. Each point has dim coordinates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_outflow_outer_point(
    wall: *const fosls_wall,
    node: *const f64,
    node_len: usize,
    inside: *const f64,
    inside_len: usize,
    out: *mut f64,
    out_len: usize,
) -> fosls_status {
    call(|arguments| {
        let out = arguments.output((out, out_len), "out")?;
        let dim = arguments.sized(wall, "wall")?.dim;
        let layer = outflow_layer(arguments, wall)?;
        let node = arguments.input((node, node_len), "node")?;
        let inside = arguments.input((inside, inside_len), "inside")?;
        if node.len() != dim {
            return Err(Failure::wrong_length(node.len(), dim, "node"));
        }
        store(out, &layer.outer_point(node, inside)?[..dim])
    })
}

/// As fosls_layer_advise, for a wall with any condition. `shear` is the rate |∂β_t / ∂n| at which the
/// flow speeds up away from the wall, which sets the width where it does not slip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_wall_advise(
    wall: *const fosls_wall,
    shear: f64,
    length: f64,
    degree: usize,
    layer: *mut fosls_layer,
) -> fosls_status {
    call(|arguments| {
        let layer = arguments.sized_result(layer, "layer")?;
        let wall = arguments.sized(wall, "wall")?;
        layer.set(wall.advice(shear, length, degree)?);
        Ok(())
    })
}

/// The height of the layer on a Neumann (α = 0) or Robin wall, from what u_h leaves of the condition:
/// `residual` = g − α u_h − ε n·K∇u_h. η weighs a layer by its area, and can be small while this is not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_wall_layer_height(
    wall: *const fosls_wall,
    shear: f64,
    length: f64,
    alpha: f64,
    residual: f64,
    height: *mut f64,
) -> fosls_status {
    call(|arguments| {
        let height = arguments.result(height, "height")?;
        let wall = arguments.sized(wall, "wall")?;
        let (alpha, residual) = (finite(alpha, "alpha")?, finite(residual, "residual")?);
        let layer = wall.advice(shear, length, 0)?;
        *height = representable(layer.height(wall.diffusion, alpha, residual))?;
        Ok(())
    })
}

/// Compares boundary `data` with the `discrete` data that were imposed, at the points of a facet rule
/// whose `weights` include the facet's measure. A feature between the points is missed, so take many
/// more than the element has nodes. For flux data, pass layer heights instead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_boundary_mismatch(
    dim: usize,
    epsilon: f64,
    length_scale: f64,
    speed_scale: f64,
    weights: *const f64,
    weights_len: usize,
    data: *const f64,
    data_len: usize,
    discrete: *const f64,
    discrete_len: usize,
    mismatch: *mut fosls_mismatch,
) -> fosls_status {
    call(|arguments| {
        let mismatch = arguments.sized_result(mismatch, "mismatch")?;
        let found = Mismatch::of_samples(
            arguments.input((weights, weights_len), "weights")?,
            arguments.input((data, data_len), "data")?,
            arguments.input((discrete, discrete_len), "discrete")?,
        )?;
        let scales = Scales {
            length: length_scale,
            speed: speed_scale,
        };
        *mismatch = fosls_mismatch {
            size: mismatch.size,
            integral: found.integral,
            square: found.square,
            largest: found.largest,
            squared_error: found.squared_error(dim, epsilon, scales)?,
        };
        Ok(())
    })
}
