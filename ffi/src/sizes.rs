//! The scales of a problem, of its cells and of its layers.

use crate::arguments::{call, compute, require_finite};
use crate::status::*;
use fosls_core::{Layer, Real, Scales, peclet, streamline_weight};

/// The layer that may form on a wall, and cuts parallel to the facet that resolve it.
/// They lie at the distances first · ratio^j for j < count. Leave out those that do not fit.
/// Stretch no cell beyond 1e7 : 1, and prefer k ≥ 2: for k = 0 no cuts are advised.
#[repr(C)]
#[derive(Default)]
pub struct fosls_layer {
    /// sizeof this struct.
    pub size: usize,
    /// The distance over which the layer decays by the factor e.
    pub width: f64,
    /// The distance of the nearest cut.
    pub first: f64,
    /// The ratio of successive distances.
    pub ratio: f64,
    /// The number of cuts. Zero if the layer is not thin beside the length of the wall.
    pub count: usize,
}

impl fosls_layer {
    pub(crate) fn set(&mut self, advice: Layer) {
        (self.width, self.first) = (advice.width, advice.first);
        (self.ratio, self.count) = (advice.ratio, advice.count);
    }
}

fn speed_scale<R: Real>(epsilon: R, length: R, largest_beta: R, largest_c: R) -> Outcome<R> {
    let zero = R::default();
    for (value, in_range, status, name) in [
        (
            epsilon,
            epsilon > zero,
            FOSLS_ERROR_NON_POSITIVE_EPSILON,
            "epsilon",
        ),
        (length, length > zero, FOSLS_ERROR_OUT_OF_RANGE, "length"),
        (
            largest_beta,
            largest_beta >= zero,
            FOSLS_ERROR_OUT_OF_RANGE,
            "largest_beta",
        ),
        (
            largest_c,
            largest_c >= zero,
            FOSLS_ERROR_OUT_OF_RANGE,
            "largest_c",
        ),
    ] {
        require_finite(&[value], FOSLS_ERROR_NOT_FINITE, name)?;
        require(in_range, status, name)?;
    }
    let speed = Scales::of_problem(length, epsilon, largest_beta, largest_c).speed;
    require_finite(&[speed], FOSLS_ERROR_OVERFLOW, "result")?;
    Ok(speed)
}

/// The speed scale U that goes with a length scale L such as |Ω|^(1/d): the largest of |β|, |c| L
/// and ε / L. With both in the equation, results do not depend on the units.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_speed_scale_f64(
    epsilon: f64,
    length: f64,
    largest_beta: f64,
    largest_c: f64,
    speed: *mut f64,
) -> fosls_status {
    compute(speed, || {
        speed_scale(epsilon, length, largest_beta, largest_c)
    })
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_speed_scale_f32(
    epsilon: f32,
    length: f32,
    largest_beta: f32,
    largest_c: f32,
    speed: *mut f32,
) -> fosls_status {
    compute(speed, || {
        speed_scale(epsilon, length, largest_beta, largest_c)
    })
}

/// The speed scale that keeps η honest where the flow is slow to leave: the larger of L / `time` and
/// ε / L. `time` is the longest that a particle stays in the domain, and INFINITY where streamlines close.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_residence_speed_scale(
    epsilon: f64,
    length: f64,
    time: f64,
    speed: *mut f64,
) -> fosls_status {
    compute(speed, || {
        speed_scale(epsilon, length, 0.0, 0.0)?;
        require(!time.is_nan(), FOSLS_ERROR_NOT_FINITE, "time")?;
        require(time > 0.0, FOSLS_ERROR_OUT_OF_RANGE, "time")?;
        let speed = Scales::of_residence_time(length, epsilon, time).speed;
        require_finite(&[speed], FOSLS_ERROR_OVERFLOW, "result").map(|()| speed)
    })
}

/// Pe_K = speed h_K / 2ε, from the largest |β| on a cell and its diameter.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_peclet_f64(
    epsilon: f64,
    speed: f64,
    diameter: f64,
    number: *mut f64,
) -> fosls_status {
    compute(number, || Ok(peclet(epsilon, speed, diameter)?))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_peclet_f32(
    epsilon: f32,
    speed: f32,
    diameter: f32,
    number: *mut f32,
) -> fosls_status {
    compute(number, || Ok(peclet(epsilon, speed, diameter)?))
}

/// δ_K of the triple norm: 2 h_K / speed where Pe_K > 1, and h_K² / ε elsewhere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_streamline_weight_f64(
    epsilon: f64,
    speed: f64,
    diameter: f64,
    weight: *mut f64,
) -> fosls_status {
    compute(weight, || Ok(streamline_weight(epsilon, speed, diameter)?))
}

/// The same in single precision.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_streamline_weight_f32(
    epsilon: f32,
    speed: f32,
    diameter: f32,
    weight: *mut f32,
) -> fosls_status {
    compute(weight, || Ok(streamline_weight(epsilon, speed, diameter)?))
}

/// Advice for meshing a layer, from ε, β and c at a facet, its outward normal, the length of the
/// wall along the flow (the length scale will do), and the degree k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fosls_layer_advise(
    epsilon: f64,
    beta: *const f64,
    beta_len: usize,
    normal: *const f64,
    normal_len: usize,
    c: f64,
    length: f64,
    degree: usize,
    layer: *mut fosls_layer,
) -> fosls_status {
    call(|arguments| {
        let layer = arguments.sized_result(layer, "layer")?;
        let beta = arguments.input((beta, beta_len), "beta")?;
        let normal = arguments.input((normal, normal_len), "normal")?;
        layer.set(Layer::new(epsilon, beta, normal, c, length, degree)?);
        Ok(())
    })
}
